"""How far a unit had gone towards its limit at each age, and how fast, as it looked at the time.

Progress is 0 at the unit's start and 1 at the limit. No figure uses a later reading, so the
earlier part of a unit's record is what a forecast made then would have had.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.degradation.observation import Observation, averaged
from analysis.degradation.readings import Readings
from labio.arrays import Floats, Indices

_MOST_AGES = 200
_RECENT, _LONGER = 0.15, 0.5  # the shares of its age over which a unit's pace is taken
_ROUNDING = 1e-6
_SLOWEST = 0.05  # of the mean pace so far: noise can make a measured pace zero, or negative


@dataclass(frozen=True)
class Progress:
    """A unit's smoothed progress, and its recent and longer-run pace, at each of `ages`."""

    start: float
    way: float  # from the start to the limit, in the reading's unit
    noise: float  # of one reading, as progress
    ages: Floats
    levels: Floats
    paces: Floats  # two rows
    quickening: float  # of late, at the last reading, in standard errors of the recent pace

    @classmethod
    def of(cls, seen: Observation, readings: Readings) -> Self | None:
        """None for a unit that was read once, or that started past the limit."""
        times, values = averaged(seen.unit)
        start = readings.start_of(seen.unit)
        start = float(values[0]) if start is None else start
        way = readings.threshold - start
        if len(times) < 2 or way == 0 or (way > 0) != readings.rising:
            return None
        ends = np.unique(np.linspace(1, len(times) - 1, _MOST_AGES).round().astype(int))
        progress = (values - start) / way
        levels, recent = _trailing_lines(times, progress, ends, _RECENT)
        paces = np.array([recent, _trailing_lines(times, progress, ends, _LONGER)[1]])
        noise, late = seen.noise / abs(way), times[_window(times, ends[-1:], _RECENT)[0] :]
        stderr = max(noise, _ROUNDING) / float(np.linalg.norm(late - late.mean()))
        quickening = float(paces[0, -1] - paces[1, -1]) / stderr
        paces = np.maximum(paces, _SLOWEST * np.maximum(levels, _SLOWEST) / times[ends])
        return cls(start, way, noise, times[ends], levels, paces, quickening)

    @property
    def age(self) -> float:
        return float(self.ages[-1])

    @property
    def level(self) -> float:
        """The progress of a unit that has not failed, which is short of 1 however it scatters."""
        return self.level_at(-1)

    def level_at(self, row: int) -> float:
        return min(float(self.levels[row]), 1 - min(max(self.noise / 2, 1e-3), 0.1))

    @property
    def life_at_recent_pace(self) -> float:
        return self.age + (1 - self.level) / float(self.paces[0, -1])

    def row_at(self, level: float, before: float) -> int | None:
        """The reading, before that age, at which the unit had come nearest to `level` for good."""
        passed = np.minimum.accumulate(self.levels[::-1])[::-1][self.ages < before]
        gaps = np.abs(passed - level)[::-1]
        return len(gaps) - 1 - int(np.argmin(gaps)) if gaps.size else None

    def onward(self, times: Floats, life: float) -> Floats:
        """Readings along a smooth curve that leaves at the recent pace, and ends at `life`."""
        left, span = 1 - self.level, max(life - self.age, 1e-9 * self.age)
        lean = min(float(self.paces[0, -1]) * span / left, 2.0)
        share = np.clip((times - self.age) / span, 0, 1)
        return self.start + self.way * (self.level + left * share * (lean + (1 - lean) * share))


def _window(times: Floats, ends: Indices, share: float) -> Indices:
    """The first reading in the last `share` of each age. There are always two or more."""
    return np.minimum(np.searchsorted(times, (1 - share) * times[ends]), ends - 1)


def _trailing_lines(
    times: Floats, values: Floats, ends: Indices, share: float
) -> tuple[Floats, Floats]:
    """The level and slope at each of `ends`, by a line through the last `share` of that age."""
    firsts = _window(times, ends, share)
    x = (times - times[0]) / (times[-1] - times[0])
    sums = np.cumsum([np.ones_like(x), x, values, x * x, x * values], axis=1)
    sums = np.pad(sums, ((0, 0), (1, 0)))
    count, *totals = sums[:, ends + 1] - sums[:, firsts]
    mean_x, mean_y, mean_xx, mean_xy = totals / count
    slopes = (mean_xy - mean_x * mean_y) / np.maximum(mean_xx - mean_x**2, 1e-30)
    return mean_y + slopes * (x[ends] - mean_x), slopes / (times[-1] - times[0])
