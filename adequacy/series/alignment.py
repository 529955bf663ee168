"""Laying a series on the steps of the simulated year."""

import math

import numpy as np

from adequacy.series.calendar import (
    DAY_S,
    LEAP_DAY,
    Calendar,
    day_of_leap_year,
    format_time,
    new_year_s,
)
from adequacy.series.timeline import Series, format_years, require_size
from labio.arrays import Floats, Integers
from labio.units import format_duration


def on_calendar(series: Series, calendar: Calendar) -> Floats:
    """The one stretch of the series that belongs with the load.

    That is the same instants if it has them, and otherwise the same dates of its only year.
    Where either lacks timestamps and they are equally long, they are paired row by row.
    """
    year_s, series_s = calendar.steps * calendar.step_s, len(series.values) * series.step_s
    times_s = _fine_times_s(series, calendar)
    is_dated = series.dated and calendar.dated
    if not is_dated and series_s == year_s and not _shift_s(series, calendar):
        values = _means(series, times_s - times_s[0, 0] + series.start_s)
    elif is_dated and _spans(series, times_s) and series.chosen_years is None:
        values = _means(series, times_s)
    elif len(series.years) == 1 and year_s <= 366 * DAY_S and (series.dated or _is_year(series_s)):
        values = same_dates(series, series.years[0], calendar)
    elif series.dated and len(series.years) > 1:
        raise series.error(
            f"the series holds {format_years(series.years)}, and not the load's own dates",
            'choose one with years = ..., or use them all with model = "replay" or "markov"',
        )
    else:
        raise series.error(
            f"the series is {format_duration(series_s)} long ({len(series.values):,} steps) "
            f"and the load {format_duration(year_s)} ({calendar.steps:,} steps)",
            "make them equally long, or give this series its own step",
        )
    if np.isnan(values).any():
        raise lacks_values(series, values, calendar)
    return values


def same_dates(series: Series, year: int, calendar: Calendar) -> Floats:
    """One year of the series at the calendar's dates and times of day; NaN where it has none.

    A year without 29 February gives its 28th twice. Hours that a difference of time zone pushes
    past one end of the year are taken from its other end.
    """
    times_s = _fine_times_s(series, calendar)
    day = day_of_leap_year(times_s)
    is_leap = new_year_s(year + 1) - new_year_s(year) > 365 * DAY_S
    if not is_leap:
        day -= day >= LEAP_DAY
    elif not has_leap_day(series, year):
        day -= day == LEAP_DAY
    return _means(series, new_year_s(year) + day * DAY_S + times_s % DAY_S)


def has_leap_day(series: Series, year: int) -> bool:
    """Whether the series has a value on 29 February of this year."""
    times_s = new_year_s(year) + LEAP_DAY * DAY_S + np.arange(0, DAY_S, series.step_s)
    is_leap = day_of_leap_year(times_s[:1])[0] == LEAP_DAY
    return bool(is_leap) and not np.isnan(_means(series, times_s[:, None])).all()


def lacks_values(series: Series, values: Floats, calendar: Calendar) -> Exception:
    """The error for a series that leaves steps of the simulated year without a value."""
    if gaps := series.gaps():
        return series.gap_error(gaps)
    first = format_time(calendar.times_s()[np.isnan(values).argmax()])[5:]
    missing = format_duration(np.isnan(values).sum() * calendar.step_s)
    return series.error(
        f"the series does not cover {missing} of the simulated year, the first at {first}",
        "give it the same dates as the load",
    )


def _is_year(length_s: int) -> bool:
    return length_s in (365 * DAY_S, 366 * DAY_S)


def _shift_s(series: Series, calendar: Calendar) -> int:
    return series.clock.ahead_of_s(calendar.clock)


def _fine_times_s(series: Series, calendar: Calendar) -> Integers:
    """For each step of the calendar, times on the series' clock that sample it evenly."""
    starts_s = calendar.times_s() + _shift_s(series, calendar)
    fine_s = math.gcd(series.step_s, calendar.step_s, int(starts_s[0]) - series.start_s)
    require_size(calendar.steps * (calendar.step_s // fine_s), series.label)
    return starts_s[:, None] + np.arange(0, calendar.step_s, fine_s)


def _spans(series: Series, times_s: Integers) -> bool:
    end_s = series.start_s + len(series.values) * series.step_s
    return bool(series.start_s <= times_s[0, 0] and times_s[-1, -1] < end_s)


def _means(series: Series, times_s: Integers) -> Floats:
    index = (times_s - series.start_s) // series.step_s
    inside = (index >= 0) & (index < len(series.values))
    means: Floats = np.where(inside, series.values[np.where(inside, index, 0)], np.nan).mean(axis=1)
    return means
