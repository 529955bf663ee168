"""The one reader of tables: CSV and its kin, gzipped or not, xlsx, and columns in memory."""

import re
from array import array
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from os import PathLike
from typing import Any

from labio.cells import as_cells
from labio.columns import Column, Table, TableOptions
from labio.errors import InputError, choose_from, excerpt
from labio.layout import (
    SAMPLE_ROWS,
    Row,
    find_header,
    find_separator,
    is_comment,
    is_unit_row,
    matches,
    split_rows,
)
from labio.text import decode, read_bytes
from labio.units import plain_name, split_header
from labio.workbook import read_sheets

__all__ = [
    "Column",
    "Table",
    "TableOptions",
    "parse_table",
    "read_table",
    "table_from_columns",
    "table_from_rows",
]

MAX_ROWS = 20_000_000
MAX_COLUMNS = 5_000
_SUMMARIES = frozenset(
    {"total", "totals", "grand_total", "sum", "soma", "average", "mean", "media"}
)
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def read_table(
    path: str | PathLike[str],
    options: TableOptions | None = None,
    *,
    expect: Collection[str] = (),
    max_rows: int = MAX_ROWS,
) -> Table:
    """Read the table in a file. `expect` lists names that help to find its header."""
    options = options or TableOptions()
    source, data = str(path), read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "this is an old or password-protected Excel file",
            source=source,
            remedy="save it as xlsx or CSV",
        )
    if data.startswith(b"PK\x03\x04"):
        rows = _choose_sheet(read_sheets(data, source), options.sheet, expect, source)
        return table_from_rows(
            enumerate(rows, 1), source, options, expect=expect, max_rows=max_rows
        )
    text = decode(data, source, options.encoding)
    return parse_table(text, source, options, expect=expect, max_rows=max_rows)


def parse_table(
    text: str,
    source: str,
    options: TableOptions | None = None,
    *,
    expect: Collection[str] = (),
    max_rows: int = MAX_ROWS,
    separator: str | None = None,
    skip_lines: int = 0,
) -> Table:
    """As `read_table`, for decoded text. A format that fixes its layout can state it."""
    if text.count("\n") > 2 * max_rows + SAMPLE_ROWS + skip_lines:
        raise _too_many_rows(source, max_rows)
    lines = islice((match[0] for match in _LINE.finditer(text)), skip_lines, None)
    head = list(islice(lines, SAMPLE_ROWS))
    if any(max(map(line.count, ",;\t|")) > 4 * MAX_COLUMNS for line in head):
        raise _too_many_columns(source)
    separator = separator or find_separator(head, expect)
    rows = split_rows(chain(["\n"] * skip_lines, head, lines), separator)
    return table_from_rows(
        islice(rows, skip_lines, None),
        source,
        options,
        expect=expect,
        max_rows=max_rows,
        separator=separator,
    )


def table_from_rows(
    rows: Iterable[tuple[int, Row]],
    source: str,
    options: TableOptions | None = None,
    *,
    expect: Collection[str] = (),
    max_rows: int = MAX_ROWS,
    separator: str | None = None,
) -> Table:
    """The table in rows that are already split, each given with its line number."""
    try:
        rest = iter(rows)
        head = [(line, row) for line, row in islice(rest, SAMPLE_ROWS) if any(row)]
        index = _require_header([row for _, row in head], expect)
        preamble, header = tuple(row for _, row in head[:index]), head[index][1]
        below = head[index + 1 :]
        units = below.pop(0)[1] if len(below) > 1 and _gives_units(below[0][1], below[1][1]) else ()
        if len(header) > MAX_COLUMNS:
            raise _too_many_columns(source)
        body = _body(chain(below, rest), header, "line" if separator else "row")
        lines, cells = _transpose(body, len(header), max_rows, source)
    except InputError as error:
        raise error.at(source) from None
    named = [
        (_with_unit(name, unit), texts)
        for name, unit, texts in zip(header, chain(units, [""] * len(header)), cells, strict=False)
        if name or any(texts)
    ]
    headers, columns = zip(*named, strict=True)
    table = Table(source, headers, columns, lines, preamble, separator, options or TableOptions())
    _refuse_summary(table)
    return table


def table_from_columns(columns: Any, source: str = "the table") -> Table:
    """The table in a DataFrame, or in a mapping from header to values."""
    named = [(str(name), as_cells(values)) for name, values in columns.items()]
    lengths = {len(texts) for _, texts in named}
    if len(lengths) != 1 or 0 in lengths:
        raise InputError(
            "the columns are empty or differ in length",
            source=source,
            remedy="give every column one value for each row",
        )
    headers, cells = zip(*named, strict=True)
    return Table(source, headers, cells, range(1, lengths.pop() + 1))


def _too_many_rows(source: str, limit: int) -> InputError:
    return InputError(
        f"the table has more than the limit of {limit:,} rows",
        source=source,
        remedy="split the file, or check that it is the right one",
    )


def _too_many_columns(source: str) -> InputError:
    return InputError(
        f"the table has more than the limit of {MAX_COLUMNS:,} columns",
        source=source,
        remedy="put one record on each row",
    )


def _choose_sheet(
    sheets: dict[str, list[Row]], wanted: str | None, expect: Collection[str], source: str
) -> list[Row]:
    if wanted is not None:
        names = [name for name in sheets if name.casefold() == wanted.casefold()]
        if not names:
            problem = f"no sheet called {excerpt(wanted)} holds data"
            raise InputError(problem, source=source, remedy=choose_from(wanted, sheets))
        return sheets[names[0]]
    likely = [name for name, rows in sheets.items() if any(matches(r, expect) for r in rows[:50])]
    names = likely or list(sheets)
    if len(names) > 1:
        raise InputError(
            f"several sheets hold data: {', '.join(map(excerpt, names[:20]))}",
            source=source,
            remedy='choose one with --sheet NAME (in TOML: sheet = "NAME")',
        )
    return sheets[names[0]] if names else []


def _require_header(rows: Sequence[Row], expect: Collection[str]) -> int:
    if not rows:
        raise InputError("the file is empty", remedy="give it a header and at least one row")
    index = find_header(rows, expect)
    if index is not None:
        return index
    # A header narrower than its rows is still the header; the first long row is then refused.
    for index, row in enumerate(rows[:50]):
        if matches(row, expect):
            return index
    raise InputError(
        "no row names every column", remedy="put a header above the values, one name to a column"
    )


def _gives_units(row: Row, following: Row) -> bool:
    return is_unit_row(row) and not is_unit_row(following)


def _with_unit(name: str, unit: str) -> str:
    name, unit = " ".join(name.removeprefix("# ").split()), unit.strip("()[]-# ")
    return f"{name} ({unit})" if unit and split_header(name)[1] is None else name


def _body(rows: Iterable[tuple[int, Row]], header: Row, noun: str) -> Iterator[tuple[int, Row]]:
    """The rows of values: no blank rows, comments or repeats of the header."""
    for line, row in rows:
        if not any(row) or row == header or (row[0][:1] == "#" and is_comment(row)):
            continue
        if len(row) > len(header) and any(row[len(header) :]):
            raise InputError(
                f"the row has {len(row)} cells but the header names {len(header)}",
                place=f"{noun} {line}",
                remedy="name every column, and quote values that hold a separator or decimal comma",
            )
        yield line, row


def _transpose(
    rows: Iterator[tuple[int, Row]], width: int, max_rows: int, source: str
) -> tuple[Sequence[int], list[list[str]]]:
    """Line numbers and columns, gathered in blocks so that rows and columns are not both held."""
    lines = array("q")
    columns: list[list[str]] = [[] for _ in range(width)]
    while block := list(islice(rows, 500)):
        lines.extend(line for line, _ in block)
        if len(lines) > max_rows:
            raise _too_many_rows(source, max_rows)
        padded = zip_longest(("",) * width, *(row for _, row in block), fillvalue="")
        for column, cells in zip(columns, padded, strict=False):
            column.extend(cells[1:])
    if not lines:
        raise InputError("there are no rows under the header", remedy="add the values")
    return lines, columns


def _refuse_summary(table: Table) -> None:
    """A spreadsheet's closing total would otherwise be read as one more record."""
    last = len(table) - 1
    for row in range(max(1, last - 2), last + 1):
        texts = next((texts for texts in table.cells if texts[row]), None)
        if texts and plain_name(texts[row]) in _SUMMARIES and texts[row] not in texts[:row]:
            raise InputError(
                f"the row {excerpt(texts[row])} looks like a summary of those above",
                source=table.source,
                place=table.place(row),
                remedy="delete it, or rename it if it is a record",
            )
