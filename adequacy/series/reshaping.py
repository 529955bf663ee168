"""Tables with many series down one column, with repeated rows, or with numbers for a header."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from adequacy.series.day_rows import DAYS_IN_A_YEAR
from adequacy.series.settings import FIRST_YEAR, LAST_YEAR
from labio.arrays import Integers
from labio.errors import InputError, choose_from, excerpt
from labio.faults import quoted
from labio.row_filter import rows_with
from labio.tables import Column, Table

Where = tuple[tuple[str, tuple[str, ...]], ...]

_SERIES_LABEL = re.compile(
    r"(?:\w+_)?(?:region|zone|area|node|bus|site|country|scenario|project|tech|technology)s?"
    r"(?:_(?:id|name|code))?"
)


def with_numbers_as_header(table: Table) -> Table:
    """Take a first row of weather years, or of pandas' numbered columns, as the header."""
    if table.has_header or len(table) < 3:
        return table
    first = tuple(texts[0] for texts in table.cells)
    # pandas leaves the cell above its index empty, whatever the columns are called.
    is_above_index = not first[0] and all(first[1:]) and all(table.cells[0][1:])
    # Values could count up by chance, so the other rows must also make whole days.
    are_days = len(table) % 24 == 1 or len(table) - 1 in DAYS_IN_A_YEAR
    if is_above_index or (are_days and _counts_up(first)):
        return replace(table.with_rows(range(1, len(table))), headers=first, has_header=True)
    return table


def _counts_up(cells: Sequence[str]) -> bool:
    """Whether the cells are like `0, 1, 2` or `1982, 1983, 1984`."""
    if not all(map(str.isdecimal, cells)):
        return False
    first, *_ = numbers = [int(text) for text in cells]
    is_label = first in (0, 1) or FIRST_YEAR <= first <= LAST_YEAR
    return is_label and numbers == list(range(first, first + len(numbers)))


def chosen_series(table: Table, where: Where) -> list[Table]:
    """The rows that `where` chooses, as a table for each combination of its values."""
    columns, chosen = [], np.ones(len(table), dtype=np.bool_)
    for name, patterns in where:
        if (column := table.find(name)) is None:
            problem = f"where names {excerpt(name)}, which is not a column"
            remedy = choose_from(name, table.headers)
            raise InputError(problem, source=table.source, place="header", remedy=remedy)
        chosen = rows_with(column, patterns, chosen)
        columns.append(column)
    groups = defaultdict(list)
    for row in np.flatnonzero(chosen).tolist():
        groups[tuple(column.texts[row] for column in columns)].append(row)
    return [table.with_rows(rows) for rows in groups.values()]


def refuse_several_series(table: Table, times_s: Integers, where: Where) -> None:
    """Refuse a table in which a column, such as the area, tells apart the rows of each time."""
    distinct, time = np.unique(times_s, return_inverse=True)
    if len(distinct) > 0.6 * len(table):
        return
    best: tuple[float, Column] | None = None
    for column in table.columns:
        names, code = np.unique(np.array(list(column.texts)), return_inverse=True)
        pairs = len(np.unique(time * len(names) + code))
        is_label = not column.is_numeric() or len(names) * len(distinct) <= 1.2 * len(table)
        if is_label and pairs > 1.5 * len(distinct) and 2 * len(names) <= len(table):
            score = round(pairs / len(table), 2) - 0.001 * column.is_numeric()
            best = (score, column) if best is None or score > best[0] else best
    if best is not None:
        raise _several_series(best[1], where)


def refuse_several_places(table: Table, where: Where) -> None:
    """Without dates, the series of several regions would otherwise be read one after another."""
    for column in table.columns:
        if _SERIES_LABEL.fullmatch(column.name) and not column.unit and column.name != "time_zone":
            rows = Counter(column.texts)
            # A column of numbers may be the series itself, so its values must come equally often.
            is_label = not column.is_numeric() or len(set(rows.values())) == 1
            if is_label and len(rows) > 1 and min(rows.values()) > 3 and "" not in rows:
                raise _several_series(column, where)


def _several_series(column: Column, where: Where) -> InputError:
    values = list(dict.fromkeys(column.texts))
    keys = {name: each[0] if len(each) == 1 else each for name, each in where}
    example = where_key((keys | {column.header: values[0]}).items())
    listed = ", ".join(map(excerpt, values[:40])) + ", ..." * (len(values) > 40)
    return column.error(
        None,
        f"each time has several rows, one for each of {listed}",
        f'choose one with {example}; a list or "*" sums them',
    )


def where_key(choices: Iterable[tuple[str, object]]) -> str:
    """The key `where` with these columns and values, as a study would have it."""
    pairs = ", ".join(f"{quoted(name)} = {quoted(value)}" for name, value in choices)
    return f"where = {{ {pairs} }}"


def without_copies(table: Table) -> Table | None:
    """The table without the rows that repeat another cell for cell, as overlapping downloads do."""
    first_rows: dict[tuple[str, ...], int] = {}
    for row, cells in enumerate(zip(*table.cells, strict=True)):
        first_rows.setdefault(cells, row)
    has_some = len(table) / 2 <= len(first_rows) < len(table)
    return table.with_rows(list(first_rows.values())) if has_some else None
