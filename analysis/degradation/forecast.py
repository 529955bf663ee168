"""When one unit that is still under test will reach the threshold."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from analysis.degradation.ranking import choose_path, life_bounds, rank_paths
from analysis.degradation.readings import Readings, UnitReadings
from labio.arrays import Floats
from labio.errors import InputError

_LEAST_TIMES = 5
_TREND_CONFIDENCE = 0.999  # high, because a live test asks again after every check


@dataclass(frozen=True)
class LifeForecast:
    """One unit's forecast life, in the unit of its times. A missing bound is None."""

    life: float
    lower: float | None
    upper: float | None
    remaining: float  # after the last reading
    path: str
    extrapolation: float  # the life over the time on test


def forecast_life(
    times: ArrayLike, values: ArrayLike, *, threshold: float = 0.8, confidence: float = 0.9
) -> LifeForecast | None:
    """Extend one unit's readings to `threshold` along the path that fits them best.

    The two-sided bounds hold every path that the readings cannot rule out. The answer is None
    until there are readings at five times, with a clear trend towards the threshold.

    Args:
        times: When each reading was taken, in any one unit.
        values: The readings, such as the share of capacity that is left.
        threshold: The reading at which the unit fails.
        confidence: The confidence of the bounds.
    """
    x, y = np.asarray(times, dtype=float), np.asarray(values, dtype=float)
    if x.ndim != 1 or x.shape != y.shape or not 0 < confidence < 1:
        raise InputError(
            "A forecast takes one reading for each time, and a confidence between 0 and 1.",
            remedy="Give two lists of the same length.",
        )
    usable = np.flatnonzero(np.isfinite(x) & np.isfinite(y) & (x >= 0))
    order = usable[np.argsort(x[usable], kind="stable")]
    unit = UnitReadings("", x[order], y[order])
    if len(np.unique(unit.times)) < _LEAST_TIMES:
        return None
    rising = bool(threshold > unit.values[0])
    if not _clearly_rises(unit.times, unit.values if rising else -unit.values):
        return None
    ranking = rank_paths(Readings((unit,), threshold, rising))
    chosen = choose_path(ranking)
    (life,) = chosen.lives
    if life.status != "failed":
        return None
    ends = life_bounds(chosen, ranking, confidence)[0]
    lower, upper = (float(end) if 0 < end < math.inf else None for end in ends)
    remaining = max(life.time - unit.last_time, 0.0)
    return LifeForecast(life.time, lower, upper, remaining, chosen.model.name, life.extrapolation)


def _clearly_rises(times: Floats, values: Floats) -> bool:
    """A one-sided t test of the correlation with time, with its root, or with its square."""
    if not np.ptp(values):
        return False
    freedom = len(times) - 2
    critical = stdtrit(freedom, _TREND_CONFIDENCE)
    transformed = (times / times[-1]) ** np.array([[0.5], [1.0], [2.0]])
    correlation = np.corrcoef(values, transformed)[0, 1:].max()
    return bool(correlation > critical / math.sqrt(freedom + critical**2))
