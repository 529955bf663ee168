"""A header of several rows, as pandas writes a MultiIndex and spreadsheets merge cells."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, takewhile

from adequacy.series.exports import is_series_unit
from labio.headers import Row, extent, is_value, is_word, name_key
from labio.tables import Table
from labio.units import split_header

JOINT = " / "
_MOST_LEVELS = 12
# These rows describe a column without naming it.
_REMARKS = ("comment", "comments", "description", "note", "notes", "source", "web", "url")
_LONGEST_NAME = 80
_OVER_FIGURES = re.compile(r"year|(?:^|_)id$|node|bus|zone|site|region|scenario|sample", re.I)


def with_one_header(table: Table) -> Table:
    """The table with each column's names joined, as in `north / demand (MW)`.

    A header that names every column by itself stays as it is, whatever stands above it.
    """
    width, first = len(table.headers), table.cells[0]
    below = len(list(takewhile(is_word, first[: _MOST_LEVELS + 1])))
    if below > _MOST_LEVELS or below == len(table) or not first[below][:1].isdigit():
        below = 0
    is_named = len(set(table.headers)) == width and all(table.headers[1:])
    if not table.has_header or width < 2 or (is_named and not below):
        return table
    titles = reversed(table.preamble[-_MOST_LEVELS:])
    above = list(takewhile(lambda row: len(row) >= width >= extent(row) > 1, titles))[::-1]
    lower = (tuple(texts[row] for texts in table.cells) for row in range(below))
    levels = [*(row[:width] for row in above), table.headers, *lower]
    if len(levels) == 1 or any(_is_record(row) for row in levels[len(above) + 1 :]):
        return table
    # Under the levels, pandas gives the names of the index a row of their own.
    index = levels[-1][: extent(levels[-1])]
    if all(index) and len(index) < width:
        levels.pop()
    else:
        index = levels[-1][:1] if not below else table.headers[:1]
    names = [row for row in levels if not _is_remark(row)] or levels
    # A merged cell holds its name only above the first of its columns.
    names[:-1] = [
        row if row[0] else tuple(accumulate(row, lambda a, b: b or a)) for row in names[:-1]
    ]
    headers = (*index, *map(_joined, list(zip(*names, strict=True))[len(index) :]))
    return replace(table.with_rows(range(below, len(table))) if below else table, headers=headers)


def has_levels(header: str, name: str) -> bool:
    """Whether `name` is one of a joined header's names, or several with `/` between them."""
    levels = header.split(JOINT)
    keys = {name_key(text) for level in levels for text in (level, split_header(level)[0])}
    wanted = [name] if name_key(name) in keys else name.split("/")
    return len(levels) > 1 and all(name_key(part) in keys for part in wanted)


def _is_record(row: Row) -> bool:
    """Whether a row holds readings with a damaged time, and not years or sites of a header."""
    return any(map(is_value, row[1:])) and not _OVER_FIGURES.search(row[0])


def _is_remark(row: Row) -> bool:
    is_prose = any(len(cell) > _LONGEST_NAME or "://" in cell for cell in row)
    return is_prose or row[0].casefold() in _REMARKS


def _joined(cells: Sequence[str]) -> str:
    names = [cell for cell in cells if cell and not cell.startswith("Unnamed: ")]
    unit = next((name for name in names[1:] if is_series_unit(name.strip("()[]"))), None)
    joined = JOINT.join(name for name in names if name != unit)
    return f"{joined} ({unit.strip('()[]')})" if unit else joined
