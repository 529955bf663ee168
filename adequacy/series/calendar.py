"""The calendar of the simulated year, and date arithmetic on times held as whole seconds.

A time here is seconds since 1970 on a *standard* clock: local time without summer time. Such a
clock has no skipped or repeated hour, and the sun stands highest at the same reading all year.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from labio.arrays import Floats, Integers

HOUR_S = 3600
DAY_S = 86400
LEAP_DAY = 59
"""The place of 29 February in `day_of_leap_year`."""
#: Years that begin on a Monday, as the test systems do, for rows of no particular year.
NOMINAL_YEAR, NOMINAL_LEAP_YEAR = 2001, 2024
MONTH_HOURS = 24.0 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])

_EPOCH = datetime(1970, 1, 1)


def new_year_s(year: int) -> int:
    """The time at which a year begins."""
    return (datetime(year, 1, 1) - _EPOCH).days * DAY_S


def to_datetime(time_s: int) -> datetime:
    """A time as a naive datetime."""
    return _EPOCH + timedelta(seconds=int(time_s))


def format_time(time_s: int) -> str:
    """A time as messages show it."""
    return to_datetime(time_s).isoformat(" ", "minutes")


def year_of(times_s: Integers) -> Integers:
    """The calendar year of each time."""
    return _month_count(times_s) // 12 + 1970


def month_of(times_s: Integers) -> Integers:
    """The month of each time, January being 0."""
    return _month_count(times_s) % 12


def weekday_of(times_s: Integers) -> Integers:
    """The day of the week of each time, Monday being 0."""
    return (times_s // DAY_S + 3) % 7


def day_of_leap_year(times_s: Integers) -> Integers:
    """The day of the year from 0 to 365, with 1 March at 60 in every year."""
    months = _month_count(times_s)
    first_days = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    days_before = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30], dtype=np.int64)
    day: Integers = days_before[months % 12] + times_s // DAY_S - first_days
    return day


def daily_profile_at(profile: Sequence[float] | Floats, times_s: Integers, step_s: int) -> Floats:
    """The mean, over each step, of a profile that divides the day into equal parts."""
    edges_s = np.linspace(0, 2 * DAY_S, 2 * len(profile) + 1)
    integral = np.concatenate([[0.0], np.cumsum(np.tile(profile, 2) * np.diff(edges_s))])
    starts_s = times_s % DAY_S
    before, after = (np.interp(at, edges_s, integral) for at in (starts_s, starts_s + step_s))
    return np.asarray((after - before) / step_s)


def standard_offset_s(zone: str, year: int) -> int:
    """How far a zone's winter clock is ahead of UTC."""
    offsets = (ZoneInfo(zone).utcoffset(datetime(year, month, 15)) for month in (1, 7))
    return min(int(offset.total_seconds()) for offset in offsets if offset is not None)


def _month_count(times_s: Integers) -> Integers:
    return times_s.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64)


@dataclass(frozen=True)
class SeriesClock:
    """What is known of the clock on which times were written.

    `zone` gives the rules of summer time. `utc_offset_s` is that of standard time, and may be
    known without the rules (stamps that end in +01:00) or unknown with them (rules inferred).
    """

    zone: str | None = None
    utc_offset_s: int | None = None

    def ahead_of_s(self, other: "SeriesClock") -> int:
        """How far this clock is ahead of another, or 0 if either is unknown."""
        if self.utc_offset_s is None or other.utc_offset_s is None:
            return 0
        return self.utc_offset_s - other.utc_offset_s

    def wall_times_s(self, times_s: Integers) -> Integers:
        """Standard times as wall clocks show them, with summer time."""
        if self.zone is None:
            return times_s
        import pandas as pd

        winter_s = standard_offset_s(self.zone, to_datetime(times_s[-1]).year)
        utc = pd.DatetimeIndex((times_s - winter_s).astype("datetime64[s]"), tz="UTC")
        wall_s: Integers = utc.tz_convert(self.zone).tz_localize(None).as_unit("s").asi8
        return wall_s


@dataclass(frozen=True)
class Calendar:
    """The steps of the simulated year, which is as long as the load series."""

    start_s: int
    step_s: int
    steps: int
    clock: SeriesClock = field(default_factory=SeriesClock)
    dated: bool = True
    skips_leap_day: bool = False

    @property
    def step_h(self) -> float:
        """The length of a step in hours."""
        return self.step_s / HOUR_S

    def times_s(self) -> Integers:
        """The standard time at which each step starts."""
        if not self.skips_leap_day:
            return self.start_s + self.step_s * np.arange(self.steps)
        times_s = self.start_s + self.step_s * np.arange(2 * self.steps + DAY_S // self.step_s)
        return np.asarray(times_s[day_of_leap_year(times_s) != LEAP_DAY][: self.steps])

    def months(self) -> Integers:
        """Each step's month, January being 0."""
        return month_of(self.times_s())

    def hours(self) -> Integers:
        """Each step's hour of the day on the wall clock."""
        return self.clock.wall_times_s(self.times_s()) % DAY_S // HOUR_S
