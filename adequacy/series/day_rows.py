"""Tables with a row for each day and a column for each of its steps."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from adequacy.series.calendar import DAY_S
from adequacy.series.grid import TimeGrid
from adequacy.series.stamp_texts import holds, is_date
from adequacy.series.stamps import DAY_NAMES, MONTH_NAMES, find_stamps
from adequacy.series.time_of_day import STEPS_IN_A_DAY, is_time_of_day
from labio.errors import InputError, excerpt
from labio.numbers import MISSING
from labio.tables import Column, Table

DAYS_IN_A_YEAR = (364, 365, 366)
#: The mark that a time in the second pass of autumn's repeated hour is given here.
SECOND_PASS = "*"

_NUMBERED_STEP = re.compile(
    r"(?:he|hr?|hour(?:[ _]?ending)?|hora|p|period)?[ _]?(\d{1,3})h?(?:[ _]?\(?[kMG]Wh?\)?)?",
    re.IGNORECASE,
)
# A time and whatever follows it, as in Elia's `2:15"`, `02:00 B` or pandas' `2:15.1`.
_MARKED_TIME = re.compile(r"(\d\d?:\d\d(?::\d\d)?)(?![:\d])(.{0,8})")


def steps_across(table: Table) -> list[Column]:
    """The columns that are the steps of a day, in order of time; none in any other table."""
    columns = [column for column in table.columns if is_time_of_day(column.header)]
    repeats = _second_passes(table) if table.has_header else {}
    columns = [column for column in columns if column not in repeats]
    if not table.has_header:
        columns = list(table.columns[holds(table.columns[0], is_date) :])
    elif len(columns) < 24:
        columns = [column for column in table.columns if _NUMBERED_STEP.fullmatch(column.header)]
        numbers = [_number(column) for column in columns]
        if sorted(numbers) not in (list(range(first, first + len(numbers))) for first in (0, 1)):
            return []
    if not any(len(columns) in (count, count * 25 // 24) for count in STEPS_IN_A_DAY):
        return []
    if not (rest := [c for c in table.columns if c not in columns and c not in repeats]):
        return columns if len(table) in DAYS_IN_A_YEAR else []
    if (stamps := find_stamps(_of_columns(table, rest))) is not None:
        return _with_repeated_hour(columns, repeats) if stamps.is_daily else []
    is_by_day = any(column.name in ("day", "dia", "date") for column in rest)
    has_hours = any(column.name in ("hour", "hora", "time", "period") for column in rest)
    return columns if not has_hours and (is_by_day or len(table) in DAYS_IN_A_YEAR) else []


def _second_passes(table: Table) -> dict[Column, Column]:
    """The columns whose time an earlier column has too, whatever marks them, each with that one."""
    first: dict[str, Column] = {}
    repeats = {}
    for column in table.columns:
        if match := _MARKED_TIME.fullmatch(column.header):
            earlier = first.setdefault(match[1], column)
            # `1:00 PM` is no second `1:00 AM`.
            if earlier is not column and not re.search(r"[ap]\.?m", match[2], re.IGNORECASE):
                repeats[column] = earlier
    return repeats


def _with_repeated_hour(columns: list[Column], repeats: dict[Column, Column]) -> list[Column]:
    """The steps with one hour's second pass after its first, if that is what `repeats` are."""
    if 24 * len(repeats) != len(columns) or not set(repeats.values()) <= set(columns):
        return columns
    after = max(map(columns.index, repeats.values())) + 1
    return [*columns[:after], *repeats, *columns[after:]]


def one_row_a_step(table: Table, across: Sequence[Column]) -> Table:
    """The cells of `across` as one last column, beside the time of day and the other columns."""
    repeats = _second_passes(table) if table.has_header else {}
    rest = [column for column in table.columns if column not in across and column not in repeats]
    is_dated = bool(rest) and find_stamps(_of_columns(table, rest)) is not None
    count = max(each for each in STEPS_IN_A_DAY if each <= len(across))
    if is_time_of_day(across[0].header):
        labels = [repeats[c].header + SECOND_PASS if c in repeats else c.header for c in across]
    elif is_dated:
        labels = [str(_number(c) if table.has_header else n) for n, c in enumerate(across, 1)]
    else:
        minutes = range(0, 1500, DAY_S // count // 60)
        labels = [f"{each // 60}:{each % 60:02d}" for each in minutes]
    # The hour that a day lacks, and the 25th of most days, are empty; the 25th may hold 0.
    spare = [c for c in across if c in repeats] or _beyond(across, count)
    unused = [all(_is_nothing(c.texts[row]) for c in spare) for row in range(len(table))]
    places = [
        (row, step)
        for row in range(len(table))
        for step, column in enumerate(across)
        if not (is_dated and column.texts[row].casefold() in MISSING)
        and not (unused[row] and column in spare)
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


def unread_columns(
    table: Table, across: Sequence[Column], grid: TimeGrid
) -> Iterator[tuple[str, str]]:
    """Warnings of columns that may hold steps or dates, and were read as neither."""
    rest = [c for c in table.columns if c not in across and c.header not in grid.columns]
    timed = [column for column in rest if _MARKED_TIME.fullmatch(column.header)]
    if steps := [column for column in timed if not all(map(_is_nothing, column.texts))]:
        message = f"the values under {_listed(steps)} are left out."
        remedy = "A repeated hour is read if each row has a date, and each step of it a column."
        yield "columns_not_read", f"{message} {remedy}"
    dates = [c for c in rest if c not in timed and _may_be_part_of_date(c)]
    if grid.start_s is None and dates and table.has_header:
        message = f"no date is found in {_listed(dates)}, so the days are taken in order from"
        remedy = "To place them by date, call the columns year, month and day."
        yield "dates_not_followed", f"{message} 1 January. {remedy}"


def _may_be_part_of_date(column: Column) -> bool:
    """Whether the column could be a month or a day of one. Known ones are checked elsewhere."""
    texts = set(column.texts)
    is_known = column.name in (*MONTH_NAMES, *DAY_NAMES)
    return not is_known and all(map(str.isdecimal, texts)) and len(texts) in (12, 31)


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(excerpt(column.header) for column in columns[:8])


def _beyond(across: Sequence[Column], count: int) -> list[Column]:
    """The columns after the `count` steps of an ordinary day."""
    if across[0].table.has_header and ":" not in across[0].header and len(across) > count:
        return [column for column in across if _number(column) > count]
    return list(across[count:])


def _is_nothing(text: str) -> bool:
    return not text.strip("0.,") or text.casefold() in MISSING


def _number(column: Column) -> int:
    return int(re.findall(r"\d+", column.header)[0])


def _of_columns(table: Table, columns: Sequence[Column]) -> Table:
    headers = tuple(column.header for column in columns)
    return replace(table, headers=headers, cells=tuple(column.texts for column in columns))
