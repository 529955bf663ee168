"""Tables that are not one row to a step: a day across each row, or many series down one column."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from adequacy.series.calendar import DAY_S
from adequacy.series.settings import FIRST_YEAR, LAST_YEAR
from adequacy.series.stamp_texts import holds, is_date
from adequacy.series.stamps import find_stamps
from adequacy.series.time_of_day import STEPS_IN_A_DAY, is_time_of_day
from labio.arrays import Integers
from labio.errors import InputError, choose_from, excerpt
from labio.faults import quoted
from labio.numbers import MISSING
from labio.row_filter import rows_with
from labio.tables import Column, Table

Where = tuple[tuple[str, tuple[str, ...]], ...]

_NUMBERED_STEP = re.compile(
    r"(?:he|hr?|hour(?:[ _]?ending)?|hora|p|period)?[ _]?(\d{1,3})h?(?:[ _]?\(?[kMG]Wh?\)?)?",
    re.IGNORECASE,
)
_SERIES_LABEL = re.compile(
    r"(?:\w+_)?(?:region|zone|area|node|bus|site|country|scenario|project|tech|technology)s?"
    r"(?:_(?:id|name|code))?"
)
_DAYS_IN_A_YEAR = (364, 365, 366)


def with_numbers_as_header(table: Table) -> Table:
    """Take a first row of weather years, or of pandas' numbered columns, as the header."""
    if table.has_header or len(table) < 3:
        return table
    first = tuple(texts[0] for texts in table.cells)
    # pandas leaves the cell above its index empty, whatever the columns are called.
    is_above_index = not first[0] and all(first[1:]) and all(table.cells[0][1:])
    # Values could count up by chance, so the other rows must also make whole days.
    are_days = len(table) % 24 == 1 or len(table) - 1 in _DAYS_IN_A_YEAR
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


def steps_across(table: Table) -> list[Column]:
    """The columns that are the steps of a day, in a table with a row for each day; or none."""
    columns = [column for column in table.columns if is_time_of_day(column.header)]
    if not table.has_header:
        columns = list(table.columns[holds(table.columns[0], is_date) :])
    elif len(columns) < 24:
        columns = [column for column in table.columns if _NUMBERED_STEP.fullmatch(column.header)]
        numbers = [_number(column) for column in columns]
        if sorted(numbers) not in (list(range(first, first + len(numbers))) for first in (0, 1)):
            return []
    if not any(len(columns) in (count, count * 25 // 24) for count in STEPS_IN_A_DAY):
        return []
    if not (rest := [column for column in table.columns if column not in columns]):
        return columns if len(table) in _DAYS_IN_A_YEAR else []
    if (stamps := find_stamps(_of_columns(table, rest))) is not None:
        return columns if stamps.is_daily else []
    is_by_day = any(column.name in ("day", "dia", "date") for column in rest)
    has_hours = any(column.name in ("hour", "hora", "time", "period") for column in rest)
    return columns if not has_hours and (is_by_day or len(table) in _DAYS_IN_A_YEAR) else []


def one_row_a_step(table: Table, across: Sequence[Column]) -> Table:
    """The cells of `across` as one last column, beside the time of day and the other columns."""
    rest = [column for column in table.columns if column not in across]
    is_dated = bool(rest) and find_stamps(_of_columns(table, rest)) is not None
    count = max(each for each in STEPS_IN_A_DAY if each <= len(across))
    if is_time_of_day(across[0].header):
        labels = [column.header for column in across]
    elif is_dated:
        labels = [str(_number(c) if table.has_header else n) for n, c in enumerate(across, 1)]
    else:
        minutes = range(0, 1500, DAY_S // count // 60)
        labels = [f"{each // 60}:{each % 60:02d}" for each in minutes]
    # The hour that a day lacks, and the 25th of most days, are empty; the 25th may hold 0.
    places = [
        (row, step)
        for row in range(len(table))
        for step, column in enumerate(across)
        if not (is_dated and column.texts[row].casefold() in MISSING)
        and not (len(across) > count and _is_spare(column, step, count, row, table))
    ]
    if not places:
        raise InputError("there are no values", source=table.source, remedy="add them")
    long = _of_columns(table, rest).with_rows([row for row, _ in places])
    unit = f" ({across[0].unit})" if across[0].unit else ""
    return replace(
        long,
        headers=(*long.headers, "period" if is_dated else "time", f"value{unit}"),
        cells=(
            *long.cells,
            [labels[step] for _, step in places],
            [across[step].texts[row] for row, step in places],
        ),
        has_header=True,
    )


def _is_spare(column: Column, step: int, count: int, row: int, table: Table) -> bool:
    is_extra = (
        _number(column) > count if table.has_header and ":" not in column.header else step >= count
    )
    return is_extra and not column.texts[row].strip("0.,")


def _number(column: Column) -> int:
    return int(re.findall(r"\d+", column.header)[0])


def _of_columns(table: Table, columns: Sequence[Column]) -> Table:
    headers = tuple(column.header for column in columns)
    return replace(table, headers=headers, cells=tuple(column.texts for column in columns))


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
