"""The times of a table's rows, in the layouts that operators and spreadsheets use."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from adequacy.series.calendar import DAY_S, HOUR_S
from adequacy.series.settings import FIRST_YEAR, LAST_YEAR
from labio.arrays import Integers
from labio.dates import is_timestamp
from labio.tables import Column, Table

DATE_NAMES = ("time", "timestamp", "datetime", "date_time", "date", "data", "data_e_hora")
TIME_NAMES = (*DATE_NAMES, "dia", "MTU", "year")

# The range, epoch and unit (s) of a spreadsheet's days, and of Unix time in s and in ms.
_NUMBERED_DATES = (
    (20_000, 80_000, "1899-12-30", 86400, ""),
    (3e8, 1.9e9, "1970-01-01", 1, "Z"),
    (3e11, 4e12, "1970-01-01", 1e-3, "Z"),
)
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(\d\d)?(\d\d)?")

_TIME_OF_DAY = re.compile(r"\[?(\d{1,2}):(\d\d)(?::\d\d)?(?:\s*[AP]M)?(\s*[-–].*)?", re.IGNORECASE)
_RANGE = re.compile(r"(.*?\d)(?: \([A-Z/]+\))? - .+")
_ZONE_LABEL = re.compile(r"(?<![A-Za-z])(UTC|GMT|WES?T|CES?T|EES?T)(?![A-Za-z+-])", re.IGNORECASE)
_ZONES = {
    "U": "UTC",
    "G": "UTC",
    "W": "Europe/Lisbon",
    "C": "Europe/Brussels",
    "E": "Europe/Athens",
}
_OFFSET = re.compile(r":\d\d(?:[.,]\d+)?\s*([+-])(\d\d):?(\d\d)?$")


@dataclass(frozen=True, eq=False)
class Stamps:
    """Each row starts `elapsed_s` after the clock read `written_s`.

    The two differ where rows are numbered from midnight, and a day may have 23 or 25 hours.
    """

    written_s: Integers
    columns: tuple[str, ...]
    elapsed_s: Integers | int = 0
    #: The zone that the file names.
    zone: str | None = None
    #: Set if the file gives UTC offsets; `written_s` is then the standard time at this one.
    utc_offset_s: int | None = None


def find_stamps(table: Table) -> Stamps | None:
    """The times of the rows, or None if the table has no dates."""
    columns = [_spelled_out(column) for column in table.columns]
    dated = [column for column in columns if _holds(column, _starts_with_date)]
    if not dated:
        return _from_numbered_days(table)
    # Of a start and an end, or of UTC and local time, the first is taken.
    stamps = _from_dates(dated[0])
    others = tuple(column.header for column in dated)
    if stamps.utc_offset_s is None and not (stamps.written_s % DAY_S).any():
        stamps = _with_time_of_day(table, dated[0], stamps)
    return replace(stamps, columns=(*stamps.columns, *others))


def is_time_of_day(text: str) -> bool:
    return _TIME_OF_DAY.fullmatch(text) is not None


def _holds(column: Column, test: Callable[[str], bool]) -> bool:
    sample = column.texts[:21]
    return 2 * sum(map(test, sample)) > len(sample)


def _starts_with_date(text: str) -> bool:
    # 1.234.567 is a number with thousands separators.
    return is_timestamp(text) and not re.fullmatch(r"\d+(\.\d{3})+(,.*)?", text)


def _spelled_out(column: Column) -> Column:
    """A column of dates held as numbers, written as dates; any other column as it is."""
    if column.name not in DATE_NAMES or column.unit or not column.is_numeric():
        return column
    numbers = column.numbers()
    for least, most, epoch, unit_s, zone in _NUMBERED_DATES:
        if least <= numbers.min() and numbers.max() <= most:
            times = np.datetime64(epoch, "s") + np.rint(numbers * unit_s).astype("timedelta64[s]")
            return replace(column, texts=[f"{text}{zone}" for text in times.astype(str)])
    compact = [_COMPACT.fullmatch(text) for text in column.texts]
    if all(compact):
        texts = [f"{m[1]}-{m[2]}-{m[3]} {m[4] or 0}:{m[5] or '00'}" for m in compact if m]
        return replace(column, texts=texts)
    return column


def _from_dates(column: Column) -> Stamps:
    label = _ZONE_LABEL.search(f"{column.header} {column.texts[0]}")
    if _RANGE.fullmatch(column.texts[0]):  # ENTSO-E: 01.01.2022 00:00 - 01.01.2022 01:00 (CET/CEST)
        starts = [match[1] if (match := _RANGE.fullmatch(text)) else text for text in column.texts]
        column = replace(column, texts=starts)
    times = column.timestamps()
    # To the minute: a spreadsheet's running sum drifts to 00:59:59.998.
    written_s = (times.values.astype(np.int64) + 30_000) // 60_000 * 60
    years = times.values.astype("datetime64[Y]").astype(np.int64) + 1970
    column.check((years >= FIRST_YEAR) & (years <= LAST_YEAR), "is not a likely date", "correct it")
    if times.utc:
        offset_s = min(map(_offset_s, column.texts[:: max(1, len(column.texts) // 100)]))
        return Stamps(written_s + offset_s, (column.header,), utc_offset_s=offset_s)
    return Stamps(written_s, (column.header,), zone=_ZONES[label[1][0].upper()] if label else None)


def _offset_s(text: str) -> int:
    match = _OFFSET.search(text)
    return int(f"{match[1]}60") * (60 * int(match[2]) + int(match[3] or 0)) if match else 0


def _with_time_of_day(table: Table, days: Column, midnights: Stamps) -> Stamps:
    clocks = [column for column in table.columns if _holds(column, is_time_of_day)]
    if not clocks:
        return _with_numbered_steps(table, midnights)
    # REN's `hora` is the end of the step, and 23:59 for the last; `intervalo` shows the start.
    clock = max(clocks, key=lambda column: bool(re.search("[-–]", column.texts[0])))
    starts = {text: re.split("[-–]", text.lstrip("["))[0].strip() for text in set(clock.texts)}
    texts = [f"{day[:10] if ':' in day else day} " for day in days.texts]
    texts = [day + starts[time] for day, time in zip(texts, clock.texts, strict=True)]
    stamps = _from_dates(replace(days, header=f"{days.header} and {clock.header}", texts=texts))
    return replace(stamps, columns=tuple(column.header for column in clocks))


def _from_numbered_days(table: Table) -> Stamps | None:
    """RTS-GMLC's `Year, Month, Day, Period`, and its kin."""
    year, month, day = (
        table.find("year", "ano"),
        table.find("month", "mes"),
        table.find("day", "dia"),
    )
    if year is None or month is None or day is None:
        return None
    parts = zip(*(_whole(column).tolist() for column in (year, month, day)), strict=True)
    texts = [f"{y:04d}-{m:02d}-{d:02d}" for y, m, d in parts]
    midnights = _from_dates(replace(day, texts=texts))
    return _with_numbered_steps(
        table, replace(midnights, columns=(year.header, month.header, day.header))
    )


def _with_numbered_steps(table: Table, midnights: Stamps) -> Stamps:
    hour = table.find("hour", "hora", "hour ending", "HE", "hr")
    column = hour or table.find("period", "periodo", "settlement period", "interval")
    if column is None:
        return midnights
    numbers = _whole(column)
    steps = numbers - min(int(numbers.min()), 1)
    step_s = HOUR_S if hour and steps.max() < 25 else _period_s(column, steps, midnights.written_s)
    elapsed_s, columns = steps * step_s, (*midnights.columns, column.header)
    if hour and (minute := table.find("minute", "minuto", "min")):
        elapsed_s, columns = elapsed_s + 60 * _whole(minute), (*columns, minute.header)
    if numbers.min() == 0:  # hours from 0 to 23 are readings of the clock
        return replace(midnights, written_s=midnights.written_s + elapsed_s, columns=columns)
    return replace(midnights, elapsed_s=elapsed_s, columns=columns)


def _period_s(column: Column, steps: Integers, midnights_s: Integers) -> int:
    _, day = np.unique(midnights_s, return_inverse=True)
    last = np.zeros(day.max() + 1, dtype=np.int64)
    np.maximum.at(last, day, steps)
    periods = int(np.bincount(last).argmax()) + 1
    if periods not in (24, 48, 72, 96, 144, 288, 1440):
        raise column.error(
            None,
            f"a day has {periods} periods, so their length is unclear",
            "give whole days, or a column of dates with times",
        )
    return DAY_S // periods


def _whole(column: Column) -> Integers:
    values = column.numbers()
    whole = (values == np.rint(values)) & (values >= 0) & (values < 10_000)
    column.check(whole, "is not a part of a date or time", "give a whole number")
    return values.astype(np.int64)
