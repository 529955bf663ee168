"""Dates with the time of day in other columns: a clock, an hour's number or a settlement period."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from adequacy.series.calendar import DAY_S, HOUR_S
from adequacy.series.stamp_texts import Stamps, holds, marks_of, read_dates, with_tags
from adequacy.series.zones import named_zone, suggested_zone, words
from labio.arrays import Integers
from labio.tables import Column

STEPS_IN_A_DAY = (24, 48, 72, 96, 144, 288, 1440)
_TIME_OF_DAY = re.compile(
    r"\[?\d\d?:\d\d(?::\d\d)?(?:\s*[AP]\.?M\.?)?(?: ?[A-Z]{3,4}|[X*])?(\s*[-–].*)?"
    r"|\d\d?\s*[-–]\s*\d\d?",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"(?:HE?|hour)? ?(\d{1,4})(?:[.,]0+)? ?(X|\*|DST)?", re.IGNORECASE)
_HOUR_WORDS = frozenset(
    {"hour", "hr", "he", "hourending", "hora", "heure", "stunde", "ora", "uur", "time"}
)
_PERIOD_WORDS = frozenset({"period", "periodo", "settlementperiod", "interval", "sp"})
_MINUTE_WORDS = frozenset({"minute", "minuto", "min"})


def is_time_of_day(text: str) -> bool:
    return _TIME_OF_DAY.fullmatch(text) is not None


def clock_texts(clock: Column) -> list[str]:
    """A column of times of day, or the starts of its ranges, on 1 January 1970."""
    starts = {text: re.split("[-–]", text.lstrip("["))[0].strip() for text in set(clock.texts)}
    return [f"1970-01-01 {starts[text]}" for text in clock.texts]


def with_time_of_day(
    days: Stamps, columns: Sequence[Column], tags: Sequence[str] | None, *, by_name: bool
) -> Stamps:
    """Add to dates the time that other columns give. Numbers count `by_name`, or by their place."""
    clocks = [column for column in columns if holds(column, is_time_of_day)]
    if clocks:
        return _with_clock(days, clocks, tags)
    numbered = [column for column in columns if holds(column, _NUMBERED.fullmatch)]
    hour, period, minute = (
        _named(numbered, names) for names in (_HOUR_WORDS, _PERIOD_WORDS, _MINUTE_WORDS)
    )
    if not by_name and hour is None and period is None and numbered:
        period = numbered[0]
    leading = hour or period
    if leading is None or 1 < len(np.unique(days.written_s)) == len(days.written_s):
        return days
    numbers, own_tags = _numbers(leading)
    stamps = replace(
        days,
        columns=(*days.columns, *(each.header for each in (hour, period) if each)),
        zone=days.zone or named_zone(leading.header),
        likely_zone=days.likely_zone or suggested_zone(leading.header),
    )
    if hour and numbers.max() >= 2300 and (numbers % 100 < 60).all():  # 0, 30, 100 ... 2330
        stamps = _on_clock(stamps, numbers // 100 * HOUR_S + numbers % 100 * 60, leading)
    elif hour and minute and len(np.unique(minutes := _numbers(minute)[0])) + numbers.min() != 2:
        stamps = replace(stamps, columns=(*stamps.columns, minute.header))
        stamps = _on_clock(stamps, (numbers - min(numbers.min(), 1)) * HOUR_S + 60 * minutes, hour)
        if numbers.min() > 0:
            stamps = replace(stamps, marks="end" if minutes.max() == 60 else "start")
    else:
        parts = _numbers(period)[0] if hour and period else None
        stamps = _with_numbers(stamps, leading, numbers, parts, is_hour=hour is not None)
        stamps = replace(stamps, columns=(*stamps.columns, *([minute.header] if minute else [])))
    return with_tags(stamps, own_tags or tags)


def _named(columns: Sequence[Column], names: frozenset[str]) -> Column | None:
    """The column that is most plainly called so: `Hour` before `Sun hour`, and never `Hour MW`."""
    found = [
        column
        for column in columns
        if names & set(words(column.header))
        and len(words(column.header)) <= (1 if names is _MINUTE_WORDS else 4)
        and not {"mw", "kw", "mwh", "kwh", "load", "demand"} & set(words(column.header))
    ]
    return min(found, key=lambda column: len(words(column.header)), default=None)


def _numbers(column: Column) -> tuple[Integers, list[str] | None]:
    """Each row's number, and any tags such as the X of ISO-NE's repeated hour `02X`."""
    matches = {text: _NUMBERED.fullmatch(text) for text in set(column.texts)}
    valid = np.array([matches[text] is not None for text in column.texts])
    column.check(valid, "is not the number of an hour or period", "give a whole number")
    parts = {text: (int(m[1]), (m[2] or "").upper()) for text, m in matches.items() if m}
    tags = [parts[text][1] for text in column.texts]
    return np.array([parts[text][0] for text in column.texts]), tags if any(tags) else None


def _with_clock(days: Stamps, clocks: Sequence[Column], tags: Sequence[str] | None) -> Stamps:
    def preference(column: Column) -> tuple[bool, bool]:
        # REN's `hora` is the end of the step, and 23:59 for the last; `intervalo` shows the start.
        return not re.search("[-–]", column.texts[0]), marks_of(column.header) == "end"

    clock = min(clocks, key=preference)
    dates = days.written_s.astype("datetime64[s]").astype("datetime64[D]").astype(str).tolist()
    texts = [date + time[10:] for date, time in zip(dates, clock_texts(clock), strict=True)]
    header = f"{days.columns[-1]} and {clock.header}"
    stamps = read_dates(replace(clock, header=header, texts=texts), tags)
    return replace(
        stamps,
        columns=(*days.columns, *(column.header for column in clocks)),
        marks=(marks_of(clock.header) or days.marks) if preference(clock)[0] else "start",
        is_typical=days.is_typical,
        notes=days.notes,
    )


def _on_clock(days: Stamps, after_midnight_s: Integers, column: Column) -> Stamps:
    return replace(days, written_s=days.written_s + after_midnight_s, marks=marks_of(column.header))


def _with_numbers(
    days: Stamps, column: Column, numbers: Integers, parts: Integers | None, *, is_hour: bool
) -> Stamps:
    """Steps numbered from 1 end at that many steps past midnight; from 0, they are clock readings.

    `parts` number the intervals within each hour, or within the day.
    """
    if parts is not None and parts.max() > 12:
        numbers, parts, is_hour = parts, None, False
    if parts is not None and parts.min() == 1:
        numbers, is_hour = (numbers - min(numbers.min(), 1)) * parts.max() + parts, False
    _, day = np.unique(days.written_s, return_inverse=True)
    counts = numbers + (numbers.min() == 0)
    usual = 24 if is_hour and counts.max() <= 25 else _usual_count(column, counts, day)
    step_s = DAY_S // usual
    if numbers.min() == 0:
        return _on_clock(days, numbers * step_s, column)
    numbers = _with_extra_hour_renumbered(numbers, day, usual)
    elapsed_s = np.where(_counts_elapsed(numbers, day, usual), (numbers - 1) * step_s, 0)
    written_s = days.written_s + numbers * step_s - elapsed_s
    return replace(days, written_s=written_s, elapsed_s=elapsed_s, marks="end", step_s=step_s)


def _last_of_each_day(numbers: Integers, day: Integers) -> Integers:
    last = np.zeros(day.max() + 1, dtype=np.int64)
    np.maximum.at(last, day, numbers)
    return last


def _usual_count(column: Column, counts: Integers, day: Integers) -> int:
    """The steps in an ordinary day. One on which the clocks change has an hour more or less."""
    last = _last_of_each_day(counts, day)
    votes = {n: int(np.isin(last, (n, n * 23 // 24, n * 25 // 24)).sum()) for n in STEPS_IN_A_DAY}
    usual = max(votes, key=votes.__getitem__)
    if 2 * votes[usual] < len(last) or counts.max() > usual * 25 // 24:
        raise column.error(
            None,
            f"a day has {int(np.median(last))} periods, so their length is unclear",
            "give whole days, or a column of dates with times",
        )
    return usual


def _with_extra_hour_renumbered(numbers: Integers, day: Integers, usual: int) -> Integers:
    """Renumber hour 25 in `1, 2, 25, 3` as the second pass of hour 2."""
    before, after = np.roll(numbers, 1), np.roll(numbers, -1)
    is_inside = (numbers > usual) & (after == before + 1) & (np.roll(day, 1) == np.roll(day, -1))
    return np.where(is_inside, before, numbers)


def _counts_elapsed(numbers: Integers, day: Integers, usual: int) -> NDArray[np.bool_]:
    """The rows of days that count on through a change of clocks, to hour 23 or 25.

    The other days follow the wall clock: they end at hour 24, and skip or repeat a number.
    """
    counts_on: NDArray[np.bool_] = _last_of_each_day(numbers, day) != usual
    pairs, times = np.unique(day * 10_000 + numbers, return_counts=True)
    counts_on[pairs[times > 1] // 10_000] = False
    return counts_on[day]
