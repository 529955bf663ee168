"""One unit's life: what its readings showed, or else what is forecast for it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from analysis.degradation.lifetimes import Status
from analysis.degradation.observation import Observation, averaged, clearly_moves
from analysis.degradation.progress import Progress
from analysis.degradation.readings import Readings, UnitReadings
from labio.arrays import Floats
from labio.estimate import Estimate

Basis = Literal["observed", "like units", "path", "recent pace"]

_TREND_CONFIDENCE = 0.99  # for a second quantity to end a life that it has not yet ended
_PACE_DOUBT = 3.0  # the factor on the life left, where only the recent pace gives it
_MAY_QUICKEN = 1.0  # standard errors, by which a fade that quickens may be a knee


@dataclass(frozen=True)
class UnitOutlook:
    """One unit's life and its bounds, which are NaN if missing. See `UnitLife` for `status`."""

    unit: UnitReadings
    status: Status
    life: float
    lower: float
    upper: float
    seen: Observation
    progress: Progress | None
    path: Callable[[Floats], Floats] | None
    path_life: float  # where `path` crosses the limit, or NaN
    cause: str  # the quantity that ends the life
    basis: Basis = "path"
    guides: int = 0  # like units that were seen to fail, and that the bounds rest on

    @property
    def observed(self) -> float:
        """When the readings themselves passed the threshold for good, or NaN."""
        return self.seen.crossing

    @property
    def extrapolation(self) -> float:
        return self.life / self.unit.last_time if self.status == "failed" else math.nan

    @property
    def blind_to_knee(self) -> bool:
        """Whether this is a forecast, and no unit has shown the rest of the way."""
        return self.status == "failed" and not (self.seen.failed or self.guides)

    @property
    def remaining(self) -> Estimate:
        """The life left after the last reading, with its bounds. NaN if there is no forecast."""
        if self.seen.failed:
            return Estimate(0.0, 0.0, 0.0)
        ends = [self.life if self.status == "failed" else math.nan, self.lower, self.upper]
        return Estimate(*np.maximum(np.array(ends) - self.unit.last_time, 0).tolist())

    def course(self, times: Floats, burn_in: float = 0.0) -> Floats:
        """The readings that go with this life: its path's, or its own and then a curve onward."""
        measured = np.interp(times, *averaged(self.seen.unit))
        if self.basis == "path" and self.path:
            return np.where(times < burn_in, measured, self.path(times))
        if self.seen.failed or self.status != "failed" or self.progress is None:
            return measured
        return np.where(times > self.progress.age, self.progress.onward(times, self.life), measured)


def settle(
    unit: UnitReadings,
    seen: Observation,
    readings: Readings,
    forecast: Sequence[float],
    path: Callable[[Floats], Floats] | None,
) -> UnitOutlook:
    """Hold a path's `forecast` (life, lower and upper; NaN for none) to what was observed."""
    life, lower, upper = forecast
    progress, sound = Progress.of(seen, readings), seen.last_sound
    own = UnitOutlook(
        unit, "failed", life, lower, upper, seen, progress, path, life, readings.quantity
    )
    if seen.failed and math.isnan(sound):
        later = seen.unit.times[seen.unit.times > 0]
        status: Status = "left" if later.size else "right"
        time = float(later[0]) if later.size else 0.0
        return replace(
            own, status=status, life=time, lower=math.nan, upper=math.nan, basis="observed"
        )
    if seen.failed:
        return replace(
            own, life=seen.crossing, lower=sound, upper=seen.first_past, basis="observed"
        )
    if life > sound:
        return replace(own, lower=sound if seen.unconfirmed else float(np.maximum(lower, sound)))
    if math.isnan(life) or progress is None:
        return replace(own, status="right", life=sound, lower=math.nan, upper=math.nan)
    # The unit has outlived its path.
    life = progress.life_at_recent_pace
    upper = float(np.fmax(upper, sound + _PACE_DOUBT * (life - sound)))
    return replace(own, life=life, lower=sound, upper=upper, basis="recent pace")


def with_quickening(own: UnitOutlook) -> UnitOutlook:
    """Allow for a knee that has just begun, and that the path does not follow.

    It may well go on quickening, so the lower bound is sooner than even the recent pace gives.
    """
    progress = own.progress
    if own.basis != "path" or own.status != "failed" or progress is None:
        return own
    life = progress.life_at_recent_pace
    if progress.quickening < _MAY_QUICKEN or life >= own.life:
        return own
    lower = progress.age + (life - progress.age) / _PACE_DOUBT
    return replace(own, lower=float(np.fmin(own.lower, lower)))


def first_to_end(main: UnitOutlook, second: UnitOutlook | None) -> UnitOutlook:
    """One unit's life by whichever of two quantities reaches its limit first.

    An observed end wins over a forecast. The result keeps the readings and the path of `main`.
    """
    if second is None or second.status == "right":
        return main
    if not second.seen.failed and (main.seen.failed or not _heads_for_limit(second)):
        return main
    first = second
    if main.status != "right" and main.seen.failed == second.seen.failed:
        first = min(main, second, key=lambda each: each.life)
        lower, upper = np.fmin([main.lower, main.upper], [second.lower, second.upper]).tolist()
        if first.status == "failed" and not first.seen.failed:
            first = replace(first, lower=lower, upper=upper)
    return replace(first, unit=main.unit, path=main.path)


def _heads_for_limit(outlook: UnitOutlook) -> bool:
    rising = outlook.progress is not None and outlook.progress.way > 0
    return clearly_moves(outlook.seen.unit, rising=rising, confidence=_TREND_CONFIDENCE)
