"""The date beside each sample, which is used to check the elapsed time and its unit."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from acquisition.importing.times import DAY_S, HOUR_S, dates_s, holds_dates, written_times_s
from labio.arrays import Floats
from labio.columns import Column
from labio.errors import InputError

_ROWS = 400  # enough to tell a unit and to find a pause, and far quicker than every row
_SHORTEST_SPAN_S = 30.0  # clocks are written to the second
_SHORTEST_PAUSE_S = 600.0
_WIDEST_SHARE = 0.1  # of a date's number: five years or more, however it is counted
# A number in each range is a date of this era: in Excel's or Matlab's days, or in Unix time.
_SECONDS_PER_UNIT = {(3e4, 7e4): 86400.0, (7.2e5, 7.7e5): 86400.0, (5e8, 4e9): 1.0} | {
    (5e8 * 10**power, 4e9 * 10**power): 10.0**-power for power in (3, 6, 7, 9)
}


@dataclass(frozen=True)
class WallClock:
    """How far the elapsed time, in its own unit, and the date move between some of the rows."""

    header: str
    elapsed: Floats
    passed_s: Floats

    @property
    def seconds_per_unit(self) -> float:
        """Seconds in the elapsed time's unit: a median, which ignores pauses and summer time."""
        marks = np.cumsum(np.abs(self.passed_s)) // max(_SHORTEST_SPAN_S, self._usual_s)
        starts = np.flatnonzero(np.diff(marks, prepend=-1))
        passed_s, elapsed = (
            np.add.reduceat(each, starts) for each in (self.passed_s, self.elapsed)
        )
        return float(np.median(passed_s / elapsed))

    @property
    def _usual_s(self) -> float:
        return float(np.median(np.abs(self.passed_s)))

    def paused_s(self, seconds_per_unit: float) -> float:
        """For how long the elapsed time stood still. A jump of just one hour is summer time."""
        extra_s = self.passed_s - seconds_per_unit * self.elapsed
        paused = (extra_s > _SHORTEST_PAUSE_S) & (np.abs(extra_s - HOUR_S) > 60)
        return float(extra_s[paused].sum())


def read_wall_clock(column: Column, elapsed: Floats) -> WallClock | None:
    """The column as a clock, or None if it is none. It is only a check, so it is never refused."""
    rows = np.unique(np.linspace(0, len(elapsed) - 1, _ROWS).astype(int))
    of_day_s = _times_of_day_s(column)
    column = replace(column, texts=[column.texts[row] for row in rows])
    clocks = []
    for clock_s in _readings_s(column) if of_day_s is None else [of_day_s[rows]]:
        moved, passed_s = np.diff(elapsed[rows]), np.diff(clock_s)
        kept = (moved > 0) & np.isfinite(passed_s)
        if passed_s[kept].sum() >= 4 * _SHORTEST_SPAN_S and np.mean(passed_s[kept] > 0) > 0.25:
            clocks.append(WallClock(column.header, moved[kept], passed_s[kept]))
    # With the day and the month exchanged, the clock leaps at midnight.
    return min(clocks, key=lambda clock: np.abs(clock.passed_s).sum(), default=None)


def is_calendar(column: Column) -> bool:
    """Whether the column holds dates: in words, or as numbers that are all dates of one kind."""
    if holds_dates(column):
        return True
    try:
        values = column.numbers(blank_ok=True)
    except InputError:
        return False
    values = values[np.isfinite(values)]
    if not len(values) or np.ptp(values) > _WIDEST_SHARE * values.min():
        return False
    return numeric_dates_s(values) is not None


def _times_of_day_s(column: Column) -> Floats | None:
    """A clock with no date, counted on through midnight. It may go back as summer time ends."""
    try:
        clock_s = None if holds_dates(column) else written_times_s(column)
    except InputError:
        return None
    if clock_s is None or not ((clock_s >= 0) & (clock_s <= DAY_S)).all():
        return None
    back_s = HOUR_S + 60
    return np.append(0.0, np.cumsum((np.diff(clock_s) + back_s) % DAY_S - back_s))


def numeric_dates_s(values: Floats) -> Floats | None:
    """Dates that are written as numbers, in seconds. None if they are no dates."""
    usual = np.nanmedian(values) if np.isfinite(values).any() else 0.0
    scales = [scale for (low, high), scale in _SECONDS_PER_UNIT.items() if low < usual < high]
    return values * scales[0] if scales else None


def _readings_s(column: Column) -> list[Floats]:
    """The column in seconds, in each way that it can be read."""
    readings = []
    if not holds_dates(column):
        with contextlib.suppress(InputError):
            readings.append(numeric_dates_s(column.numbers(blank_ok=True)))
    for order in ("mdy", "dmy") if holds_dates(column) else ():
        table = column.table.with_options(date_order=order)
        with contextlib.suppress(InputError):
            readings.append(dates_s(replace(column, table=table))[0])
    return [reading for reading in readings if reading is not None]
