"""The times of a table's rows: every column that gives them is read, and they are reconciled."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from adequacy.series.calendar import (
    DAY_S,
    HOUR_S,
    NOMINAL_YEAR,
    SeriesClock,
    day_of_leap_year,
    format_time,
    new_year_s,
    standard_offset_s,
    to_datetime,
)
from adequacy.series.clock_changes import RULES, usual_step_s
from adequacy.series.settings import FIRST_YEAR, LAST_YEAR
from adequacy.series.stamp_texts import Stamps, holds, is_date, read_dates
from adequacy.series.time_of_day import with_time_of_day
from adequacy.series.zones import SUMMER, WINTER, words
from labio.arrays import Integers
from labio.dates import EXCEL_EPOCH
from labio.errors import InputError, choose_from, excerpt
from labio.tables import Column, Table

DATE_NAMES = ("time", "timestamp", "datetime", "date_time", "date", "data", "data_e_hora")
TIME_NAMES = (*DATE_NAMES, "dia", "MTU", "year")
MONTH_NAMES = ("month", "mes", "monat", "mois", "mo", "mm")
DAY_NAMES = ("day", "dia", "tag", "jour", "dy", "dd", "tt", "jj")

_YEAR_NAMES = ("year", "ano", "jahr", "annee", "yyyy", "jjjj", "aaaa")
_DATE_WORDS = frozenset({"date", "datetime", "timestamp", "time", "datum", "fecha", "utc"})
# The range, epoch and unit (s) of a spreadsheet's days, and of Unix time in s and in ms.
_NUMBERED_DATES = (
    (20_000, 80_000, EXCEL_EPOCH.isoformat(), 86400, ""),
    (3e8, 1.9e9, "1970-01-01", 1, "Z"),
    (3e11, 4e12, "1970-01-01", 1e-3, "Z"),
)


def find_stamps(table: Table, names: Sequence[str] = ()) -> Stamps | None:
    """The times of the rows, or None if the table has no dates. `names` is `time_column`."""
    columns = [_required(table, name) for name in names] or list(table.columns)
    found = list(_readings(table, columns, is_named=bool(names)))
    if not found:
        if names:
            problem = f"{excerpt(columns[0].texts[0])} is not understood as a date"
            raise columns[0].error(
                0, problem, "name the column of dates in time_column, or omit it"
            )
        return None
    # A column that hardly changes, such as the time of publication, is not that of the rows.
    distinct = [len(np.unique(each.times_s)) if len(found) > 1 else 1 for each in found]
    able = [each for each, n in zip(found, distinct, strict=True) if n >= 0.9 * max(distinct)]
    stamps = _reconciled(table, [_marked_like_others(each, able) for each in able])
    return _on_one_year(_with_midnight_as_24(stamps))


def date_headers(table: Table) -> set[str]:
    """The columns of dates in words, whether or not they give the rows their times."""
    return {column.header for column in table.columns if holds(column, is_date)}


def _required(table: Table, name: str) -> Column:
    if (column := table.find(name)) is None:
        problem = f"time_column names {excerpt(name)}, which is not a column"
        remedy = choose_from(name, table.headers)
        raise InputError(problem, source=table.source, place="header", remedy=remedy)
    return column


def _readings(table: Table, columns: Sequence[Column], *, is_named: bool) -> Iterator[Stamps]:
    """Each way in which the columns give times. Only the first has to be readable."""
    tags = _tags(table)
    spelled = [_spelled_out(column, is_named=is_named) for column in columns]
    dated = [column for column in spelled if holds(column, is_date)]
    others = [column for column in spelled if column not in dated]
    by_name = table.has_header and not is_named
    # Without a header to go by, the last column holds the values.
    others = others if table.has_header or is_named else others[:-1]
    if not dated and (days := _from_numbered_days(table, others)):
        others = [column for column in others if column.header not in days.columns]
        yield with_time_of_day(days, others, tags, by_name=by_name)
    for column in dated:
        try:
            stamps = read_dates(column)
            if stamps.is_daily:
                yield with_time_of_day(stamps, others, tags, by_name=by_name)
            else:
                yield read_dates(column, tags) if tags else stamps
        except InputError:
            if column is dated[0]:
                raise


def _tags(table: Table) -> Sequence[str] | None:
    """The column that tells a row's clock: NYISO's `Time Zone`, or ERCOT's `DSTFlag`."""
    for column in table.columns:
        names = set(words(column.header))
        if names & {"zone", "timezone", "tz"} and column.texts[0] in WINTER | SUMMER:
            return column.texts
        if names & {"dst", "dstflag", "repeated"} and not column.is_numeric():
            return ["Y" if text.casefold() in ("y", "true") else "" for text in column.texts]
    return None


def _spelled_out(column: Column, *, is_named: bool) -> Column:
    """A column of dates held as numbers, written as dates; any other column as it is."""
    table = column.table
    is_sure = is_named or (column.name in DATE_NAMES and not column.unit)
    is_first_unnamed = not table.has_header and column.header == "1"
    may_be = len(table.columns) > 1 and (is_first_unnamed or _DATE_WORDS & {*words(column.header)})
    if not (is_sure or may_be) or not column.is_numeric():
        return column
    try:
        numbers = column.numbers()
    except InputError:
        if is_sure:
            raise
        return column
    rises = np.diff(numbers)
    for least, most, epoch, unit_s, zone in _NUMBERED_DATES:
        # Without a name to go by, 45000 is a day only if the numbers rise as times do.
        rises_like_time = ((rises >= 0) & (rises * unit_s <= DAY_S)).all()
        if least <= numbers.min() and numbers.max() <= most and (is_sure or rises_like_time):
            times = np.datetime64(epoch, "s") + np.rint(numbers * unit_s).astype("timedelta64[s]")
            return replace(column, texts=[f"{text}{zone}" for text in times.astype(str)])
    try:
        times = column.timestamps(compact=True).values
    except InputError:
        return column
    return replace(column, texts=times.astype("datetime64[s]").astype(str).tolist())


def _from_numbered_days(table: Table, columns: Sequence[Column]) -> Stamps | None:
    """RTS-GMLC's `Year, Month, Day`, and its kin."""
    parts = [table.find(*names) for names in (_YEAR_NAMES, MONTH_NAMES, DAY_NAMES)]
    if not table.has_header and _start_with_date_parts(table.columns):
        parts = list(table.columns[:3])
    found = [column for column in parts if column in columns and column]
    if len(found) < 3:
        return None
    numbers = []
    for column in found:
        values = column.numbers()
        whole = (values == np.rint(values)) & (values >= 0) & (values < 10_000)
        column.check(whole, "is not a part of a date or time", "give a whole number")
        numbers.append(values.astype(np.int64).tolist())
    texts = [f"{y:04d}-{m:02d}-{d:02d}" for y, m, d in zip(*numbers, strict=True)]
    days = read_dates(replace(found[2], texts=texts))
    return replace(days, columns=tuple(column.header for column in found))


def _start_with_date_parts(columns: Sequence[Column]) -> bool:
    """Whether unnamed columns can only be a year, a month and a day, with more after them."""
    ranges = ((FIRST_YEAR, LAST_YEAR), (1, 12), (1, 31))
    return len(columns) > 3 and all(
        text.isdecimal() and least <= int(text) <= most
        for column, (least, most) in zip(columns, ranges, strict=False)
        for text in set(column.texts)
    )


def _marked_like_others(stamps: Stamps, readings: Sequence[Stamps]) -> Stamps:
    """Infer whether times start or end their steps, from another column that says so."""
    if stamps.marks is not None:
        return stamps
    for silent in (each for each in readings if each.marks is None):
        for other in readings:
            if other.marks in ("start", "end") and other.is_absolute == silent.is_absolute:
                lag_s = int(np.median(silent.times_s - other.times_s))
                step_s = usual_step_s(other.times_s) or DAY_S
                after_start_s = lag_s + step_s * (other.marks == "end")
                if after_start_s in (0, step_s):
                    return replace(stamps, marks="end" if after_start_s else "start")
    return stamps


def _reconciled(table: Table, readings: Sequence[Stamps]) -> Stamps:
    """Combine the columns of times: the starts, with any ends and any second clock."""
    chosen = next((each for each in readings if each.marks == "start"), readings[0])
    others = [each for each in readings if each is not chosen]
    for other in others:
        is_end = (chosen.marks, other.marks) == ("start", "end") and other.step_s is None
        if is_end and other.is_absolute == chosen.is_absolute and chosen.lengths_s is None:
            shift_s = (other.utc_offset_s or 0) - (chosen.utc_offset_s or 0)
            lengths_s = other.times_s - shift_s - chosen.times_s
            chosen = replace(chosen, lengths_s=lengths_s, columns=chosen.columns + other.columns)
    for other in others:
        if other.marks == chosen.marks and other.is_absolute != chosen.is_absolute:
            utc, local = (chosen, other) if chosen.is_absolute else (other, chosen)
            if (both := _on_both_clocks(table, utc, local)) is not None:
                return both
    return chosen


def _on_both_clocks(table: Table, utc: Stamps, local: Stamps) -> Stamps | None:
    """The instants of `utc` on the standard time of `local`, or None if they are unrelated."""
    instants_s = utc.times_s - (utc.utc_offset_s or 0)
    offsets_s = local.times_s - instants_s
    usual_s = int(np.quantile(offsets_s, 0.5, method="lower"))
    is_summer = (offsets_s == usual_s - HOUR_S).sum() > (offsets_s == usual_s + HOUR_S).sum()
    winter_s = usual_s - HOUR_S * int(is_summer)
    agree = (offsets_s == winter_s) | (offsets_s == winter_s + HOUR_S)
    if agree.mean() < 0.9 or abs(winter_s) > 14 * HOUR_S or winter_s % 900:
        return None
    order = np.argsort(instants_s, kind="stable")
    changes = order[1:][np.diff(offsets_s[order]) != 0]
    # Clocks do not change twice in a week.
    agree[changes[:-1][np.diff(instants_s[changes]) < 7 * DAY_S]] = False
    if not agree.all():
        row = int(agree.argmin())
        raise InputError(
            f"{format_time(local.times_s[row])} in {excerpt(local.columns[0])} and "
            f"{format_time(instants_s[row])} UTC are not as far apart as in the other rows",
            source=table.source,
            place=table.place(row),
            remedy=f'correct the row, or trust one column with time_column = "{utc.columns[0]}"',
        )
    both = replace(
        utc,
        columns=utc.columns + local.columns,
        lengths_s=local.lengths_s if utc.lengths_s is None else utc.lengths_s,
    )
    first_s = utc.times_s.min() - (usual_step_s(instants_s) or 0) * (utc.marks == "end")
    if first_s % DAY_S == 0:  # a file of whole UTC days keeps its days and years
        return both
    zone = local.zone
    if zone:
        winter_s = standard_offset_s(zone, to_datetime(int(instants_s.max())).year)
    elif len(changes):
        zone = _best_rule(instants_s + winter_s, local.times_s)
    return replace(
        both, written_s=instants_s + winter_s, elapsed_s=0, zone=zone, utc_offset_s=winter_s
    )


def _best_rule(standard_s: Integers, wall_s: Integers) -> str | None:
    """The rule of summer time that turns most of these standard times into these readings."""
    fits = {rule: (SeriesClock(rule).wall_times_s(standard_s) == wall_s).mean() for rule in RULES}
    best = max(fits, key=fits.__getitem__)
    return best if fits[best] > 0.9 else None


def _with_midnight_as_24(stamps: Stamps) -> Stamps:
    """Read a day's last row as 24:00 where it says 23:59, or 00:00 under the same date."""
    written_s = stamps.written_s
    clock_s, before_s = written_s % DAY_S, np.roll(written_s, 1)
    closes = (clock_s == 0) & (before_s - written_s >= 23 * HOUR_S) & (before_s - written_s < DAY_S)
    closes[0] = False
    if not closes.any() or 2 * closes.sum() <= (clock_s == 0).sum():
        closes = clock_s == DAY_S - 60
        if not closes.any() or (clock_s[~closes] % 300).any() or closes.all() or not clock_s.all():
            return stamps
    closed_s = np.where(closes, written_s - clock_s + DAY_S, written_s)
    return replace(stamps, written_s=closed_s, marks=stamps.marks or "end")


def _on_one_year(stamps: Stamps) -> Stamps:
    """A typical year, whose months come from different years, laid on a nominal one."""
    written_s = stamps.written_s
    step_s, rest_s = divmod(365 * DAY_S, len(written_s))
    if rest_s or step_s > DAY_S or (np.abs(np.diff(written_s)) > 300 * DAY_S).sum() < 2:
        return stamps
    nominal_s = new_year_s(NOMINAL_YEAR) + written_s[0] % DAY_S + step_s * np.arange(len(written_s))
    same = day_of_leap_year(nominal_s) == day_of_leap_year(written_s)
    if (same & (nominal_s % DAY_S == written_s % DAY_S)).mean() < 0.999:
        return stamps
    return replace(stamps, written_s=nominal_s, is_typical=True)
