"""A series on an unbroken grid of standard time, with its gaps in plain sight."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np

from adequacy.series.calendar import (
    DAY_S,
    HOUR_S,
    LEAP_DAY,
    SeriesClock,
    day_of_leap_year,
    format_time,
    new_year_s,
    year_of,
)
from adequacy.series.origin import SeriesOrigin
from labio.arrays import Floats, Integers
from labio.errors import InputError
from labio.notices import Notice
from labio.units import format_duration

MAX_STEPS = 20_000_000
SeriesUnit = Literal["MW", "pu"] | None
# The warnings whose assumption, if it is wrong, leaves gaps.
_CAUSE_GAPS = ("rows_sorted", "date_order")


@dataclass(frozen=True, eq=False)
class Series:
    """Mean values over equal steps; NaN marks a gap.

    A series without timestamps is not `dated`, and starts on a nominal Monday 1 January.
    """

    label: str
    start_s: int
    step_s: int
    values: Floats = field(repr=False)
    unit: SeriesUnit = "MW"
    clock: SeriesClock = field(default_factory=SeriesClock)
    dated: bool = True
    #: The installed capacity, where the file states it.
    capacity_mw: float | None = None
    #: The years that were asked for, if any were; the others hold NaN without being gaps.
    chosen_years: tuple[int, ...] | None = None
    files: tuple[Path, ...] = ()
    warnings: tuple[Notice, ...] = ()
    origin: SeriesOrigin = field(default_factory=SeriesOrigin)

    def times_s(self) -> Integers:
        """When each step starts."""
        return self.start_s + self.step_s * np.arange(len(self.values))

    @cached_property
    def years(self) -> tuple[int, ...]:
        """The calendar years that hold a value."""
        return tuple(np.unique(year_of(self.times_s()[~np.isnan(self.values)])).tolist())

    def error(self, problem: str, remedy: str) -> InputError:
        return InputError(problem, source=self.label, remedy=remedy)

    def noting(self, code: str, message: str) -> "Series":
        """The same series with one more warning."""
        return replace(self, warnings=(*self.warnings, Notice(code, f"{self.label}: {message}")))

    def only(self, years: tuple[int, ...]) -> "Series":
        """The part of the series that lies in these years."""
        if not self.dated:
            raise self.error("years cannot be chosen without timestamps", "add a column of times")
        if absent := sorted(set(years) - set(self.years)):
            raise self.error(
                f"there are no values for {format_years(absent)}",
                f"add the files, or choose years from {format_years(self.years)}",
            )
        wanted = np.isin(year_of(self.times_s()), years)
        first, last = np.flatnonzero(wanted)[[0, -1]]
        return replace(
            self,
            start_s=self.start_s + int(first) * self.step_s,
            values=np.where(wanted, self.values, np.nan)[first : last + 1],
            chosen_years=years,
        )

    def at_step(self, step_s: int) -> "Series":
        """The series averaged to a longer step, or held over a shorter one. Energy is kept."""
        if step_s == self.step_s:
            return self
        fine_s = math.gcd(step_s, self.step_s)
        repeats, group = self.step_s // fine_s, step_s // fine_s
        require_size(len(self.values) * repeats, self.label)
        skipped = -(self.start_s % DAY_S // fine_s) % group
        fine = np.repeat(self.values, repeats)[skipped:]
        steps = len(fine) // group
        if steps == 0:
            raise self.error("the series is shorter than one step", "shorten the study's step")
        values = fine[: steps * group].reshape(steps, group).mean(axis=1)
        series = replace(
            self, start_s=self.start_s + skipped * fine_s, step_s=step_s, values=values
        )
        if left_s := (len(self.values) * repeats - steps * group) * fine_s:
            message = f"{format_duration(left_s)} at its ends fill no whole step and are left out."
            return series.noting("part_step", message)
        return series

    def omitted_leap_days(self) -> Integers:
        """The steps of each 29 February that is absent as a whole, as many data sets have it."""
        empty = np.flatnonzero(np.isnan(self.values))
        times_s = self.start_s + empty * self.step_s
        leap = day_of_leap_year(times_s) == LEAP_DAY
        _, day, count = np.unique(times_s[leap] // DAY_S, return_inverse=True, return_counts=True)
        return np.asarray(empty[leap][count[day] * self.step_s >= DAY_S])

    def gaps(self) -> list[range]:
        """The runs of steps that lack a value."""
        missing = np.isnan(self.values)
        missing[self.omitted_leap_days()] = False
        if self.chosen_years is not None:
            missing &= np.isin(year_of(self.times_s()), self.chosen_years)
        edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
        return [range(first, stop) for first, stop in edges.reshape(-1, 2).tolist()]

    def inner_gaps(self) -> list[range]:
        """The gaps that have values on both sides; the others only make the series shorter."""
        return [gap for gap in self.gaps() if gap.start > 0 and gap.stop < len(self.values)]

    def describe(self, gaps: list[range]) -> str:
        """Gaps in words: how many, how long and where."""
        total = format_duration(sum(map(len, gaps)) * self.step_s)
        first = f"step {gaps[0].start + 1}"
        if self.dated:
            start_s = np.array([self.start_s + gaps[0].start * self.step_s])
            first = format_time(self.clock.wall_times_s(start_s)[0])
        if len(gaps) == 1:
            return f"a gap of {total} from {first}"
        return f"{len(gaps):,} gaps, {total} in all, the first from {first}"

    def gap_error(self, gaps: list[range], also: str | None = None) -> InputError:
        """The refusal of these gaps, with any doubt about the times that may have made them."""
        longest_s = max(map(len, gaps)) * self.step_s
        remedy = f'complete the file, or set fill_gaps = "{format_duration(longest_s)}"'
        remedy += " to interpolate" + ", which loses the peaks there" * (longest_s >= DAY_S)
        if len(self.years) > 1 and (whole := self._whole_years()):
            choose = f"choose from the years without a gap ({format_years(whole)})"
            remedy = f"{choose}, as in years = {whole[-1]}; or {remedy}"
        first_s = self.start_s + gaps[0].start * self.step_s
        could_be_skipped = len(gaps[0]) * self.step_s == HOUR_S and first_s % DAY_S <= 3 * HOUR_S
        if self.dated and self.clock == SeriesClock() and could_be_skipped:
            remedy += "; if the clocks changed there, set time_zone to the file's zone"
        causes = (each.message for each in self.warnings if each.code in _CAUSE_GAPS)
        doubts = [message.removeprefix(f"{self.label}: ") for message in causes]
        remedy = ". Also, ".join(text.rstrip(".") for text in (remedy, *doubts, also) if text)
        return self.error(f"the series has {self.describe(gaps)}", remedy)

    def _whole_years(self) -> list[int]:
        """The calendar years that have a value at every step."""
        has_value = ~np.isnan(self.values)
        has_value[self.omitted_leap_days()] = True
        years, steps = np.unique(year_of(self.times_s()[has_value]), return_counts=True)
        return [
            year
            for year, count in zip(years.tolist(), steps.tolist(), strict=True)
            if count * self.step_s == new_year_s(year + 1) - new_year_s(year)
        ]

    def filled(self, longest_s: float) -> "Series":
        """The series with its gaps up to a length interpolated, and a warning that says so."""
        # Lengths are shown to three figures, and the figure shown must be enough.
        gaps = [gap for gap in self.gaps() if len(gap) * self.step_s <= 1.005 * longest_s]
        if not gaps:
            return self
        known = np.flatnonzero(~np.isnan(self.values))
        steps = np.concatenate([np.arange(gap.start, gap.stop) for gap in gaps])
        values = self.values.copy()
        values[steps] = np.interp(steps, known, self.values[known])
        message = f"filled by interpolation: {self.describe(gaps)}."
        origin = replace(self.origin, steps_filled=len(steps))
        return replace(self, values=values, origin=origin).noting("gap_filled", message)

    def trimmed(self) -> "Series":
        """The series without the empty steps at its ends, such as hours not yet published."""
        first, last = np.flatnonzero(~np.isnan(self.values))[[0, -1]].tolist()
        if not (empty := len(self.values) - (last + 1 - first)):
            return self
        start_s = self.start_s + first * self.step_s
        series = replace(self, start_s=start_s, values=self.values[first : last + 1])
        message = f"{format_duration(empty * self.step_s)} at its ends have no values"
        return series.noting("empty_ends", f"{message}, and are left out.")


def on_common_steps(series: Sequence[Series], step_s: int) -> tuple[Integers, list[Floats]]:
    """The times, on the first one's clock, at which all have a value; and those values."""
    stepped = [each.at_step(step_s) for each in series]
    firsts = [(each.start_s - each.clock.ahead_of_s(series[0].clock)) // step_s for each in stepped]
    pairs = list(zip(firsts, (each.values for each in stepped), strict=True))
    first = max(firsts)
    steps = max(min(at + len(values) for at, values in pairs) - first, 0)
    windows = np.array([values[first - at :][:steps] for at, values in pairs])
    known = np.flatnonzero(~np.isnan(windows).any(axis=0))
    return (first + known) * step_s, [window[known] for window in windows]


def require_size(steps: int, source: str) -> None:
    """Refuse a series too long to hold."""
    if steps > MAX_STEPS:
        raise InputError(
            f"the series spans more than the limit of {MAX_STEPS:,} steps",
            source=source,
            remedy="check its first and last dates, or use a longer step",
        )


def format_years(years: tuple[int, ...] | list[int]) -> str:
    """Years with runs joined: `2010-2012, 2017`."""
    runs = np.split(np.array(years), np.flatnonzero(np.diff(years) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)
