"""Each unit's estimated life and remaining life, by the chosen path."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from analysis.degradation.lifetimes import Status
from analysis.degradation.pooled import PooledPath
from analysis.degradation.ranking import PathCandidate, life_bounds
from analysis.degradation.readings import Readings, UnitReadings
from labio.arrays import Floats
from labio.estimate import Estimate


@dataclass(frozen=True)
class UnitOutlook:
    """One unit's life and its bounds, which are NaN if missing. See `UnitLife` for `status`."""

    unit: UnitReadings
    status: Status
    life: float
    lower: float
    upper: float
    observed: float  # when the readings themselves passed the threshold for good, if they have
    path: Callable[[Floats], Floats] | None

    @property
    def extrapolation(self) -> float:
        return self.life / self.unit.last_time if self.status == "failed" else math.nan

    @property
    def remaining(self) -> Estimate:
        """The life left after the last reading, with its bounds. NaN if the path gives none."""
        if not math.isnan(self.observed):
            return Estimate(0.0, 0.0, 0.0)
        ends = [self.life if self.status == "failed" else math.nan, self.lower, self.upper]
        return Estimate(*np.maximum(np.array(ends) - self.unit.last_time, 0).tolist())


def own_outlooks(
    readings: Readings, chosen: PathCandidate, rivals: Sequence[PathCandidate], confidence: float
) -> tuple[UnitOutlook, ...]:
    """Estimate each unit's life from its own readings alone."""
    bounds = life_bounds(chosen, rivals, confidence).tolist()
    return tuple(
        UnitOutlook(
            life.unit,
            life.status,
            life.time,
            lower,
            upper,
            _observed(life.unit, readings),
            life.fit.path.value if life.fit else None,
        )
        for life, (lower, upper) in zip(chosen.lives, bounds, strict=True)
    )


def pooled_outlooks(
    readings: Readings, pooled: PooledPath, confidence: float
) -> tuple[UnitOutlook, ...]:
    """Estimate each unit's life from the mixed-effects model of all the units."""

    def outlook(unit: UnitReadings) -> UnitOutlook:
        life, lower, upper = pooled.unit_life(unit, confidence)
        observed = _observed(unit, readings)
        if math.isnan(life):
            return UnitOutlook(unit, "right", unit.last_time, lower, upper, observed, None)
        path = partial(pooled.reading, life=life, start=readings.start_of(unit))
        return UnitOutlook(unit, "failed", life, lower, upper, observed, path)

    return tuple(map(outlook, readings.units))


def _observed(unit: UnitReadings, readings: Readings) -> float:
    margin = (readings.threshold - unit.values) * (1 if readings.rising else -1)
    if margin[-1] > 0:
        return math.nan
    sound = np.flatnonzero(margin > 0)
    if not sound.size:
        return float(unit.times[0])
    pair = [sound[-1] + 1, sound[-1]]
    return float(np.interp(0.0, margin[pair], unit.times[pair]))
