"""When a unit that is still under test will reach the threshold."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.degradation.like_units import with_like_units
from analysis.degradation.observation import clearly_moves
from analysis.degradation.outlook import UnitOutlook
from analysis.degradation.readings import Readings, UnitReadings
from analysis.degradation.unit_lives import best_path_lives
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
    basis: str = "path"  # or "observed", "like units" or "recent pace"
    blind_to_knee: bool = True  # no like unit has failed, so a knee would not be foreseen


def forecast_life(
    times: ArrayLike,
    values: ArrayLike,
    *,
    threshold: float = 0.8,
    confidence: float = 0.9,
    like: Sequence[tuple[ArrayLike, ArrayLike]] = (),
) -> LifeForecast | None:
    """Find when one unit's readings reach `threshold`, as `degrade` does.

    The two-sided bounds hold every path that the readings cannot rule out, and the error that the
    path made on the earlier readings. The answer is None until the readings have crossed, or
    there are five times with a clear trend towards the threshold.

    Args:
        times: When each reading was taken, in any one unit.
        values: The readings, such as the share of capacity that is left.
        threshold: The reading at which the unit fails.
        confidence: The confidence of the bounds.
        like: The times and values of like units at the same stress. Those that are further along
            show what comes later. Without them, a knee that has not begun is not foreseen.
    """
    if not 0 < confidence < 1:
        raise InputError(f"The confidence is {confidence:g}.", remedy="Give a share, such as 0.9.")
    unit, *others = (_in_order(*pair) for pair in ((times, values), *like))
    own = lone_life(unit, threshold, confidence)
    if own is None:
        return None
    guides = [found[1] for each in others if (found := lone_life(each, threshold, confidence))]
    path, outlook = own[0], with_like_units([own[1], *guides], confidence)[0]
    if not is_clear(outlook):
        return None
    lower, upper = (end if 0 < end < math.inf else None for end in (outlook.lower, outlook.upper))
    return LifeForecast(
        outlook.life,
        lower,
        upper,
        outlook.remaining.estimate,
        path,
        outlook.extrapolation,
        outlook.basis,
        outlook.blind_to_knee,
    )


def lone_life(
    unit: UnitReadings, threshold: float, confidence: float, quantity: str = "reading"
) -> tuple[str, UnitOutlook] | None:
    """The path that fits one unit best, and the unit's life by its own readings, if it has two."""
    if len(np.unique(unit.times)) < 2:
        return None
    readings = Readings((unit,), threshold, bool(threshold > unit.values[0]), quantity=quantity)
    lives = best_path_lives(readings, confidence)
    return lives.chosen.model.name, lives.units[0]


def is_clear(outlook: UnitOutlook) -> bool:
    """Whether a life is sure enough to show while the test runs."""
    if outlook.status != "failed" or outlook.progress is None:
        return False
    unit, rising = outlook.seen.unit, outlook.progress.way > 0
    return outlook.seen.failed or (
        len(np.unique(unit.times)) >= _LEAST_TIMES
        and clearly_moves(unit, rising=rising, confidence=_TREND_CONFIDENCE)
    )


def _in_order(times: ArrayLike, values: ArrayLike) -> UnitReadings:
    x, y = np.asarray(times, dtype=float), np.asarray(values, dtype=float)
    if x.ndim != 1 or x.shape != y.shape:
        raise InputError(
            "A forecast takes one reading for each time.",
            remedy="Give two lists of the same length.",
        )
    usable = np.flatnonzero(np.isfinite(x) & np.isfinite(y) & (x >= 0))
    order = usable[np.argsort(x[usable], kind="stable")]
    return UnitReadings("", x[order], y[order])
