"""The error of a path itself, from forecasting a unit's last reading with its earlier ones.

A path of the wrong shape strays further the further it is extended. So its error is counted in
ln(time) for each unit of ln(time) by which it was extended, and carried on to the unit's life.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from analysis.degradation.lifetimes import UnitLife
from analysis.degradation.two_stage import fit_any_path
from labio.arrays import Floats

_CUTS = (0.4, 0.6, 0.8)  # of the time on test
_WORST = 1.0  # given to a path that never gets where the unit did


def with_path_error(
    lives: Sequence[UnitLife], bounds: Floats, confidence: float, *, rising: bool
) -> Floats:
    """Widen each forecast's bounds by its path's error.

    Three cuts of one unit say little, so its mean square is averaged with that of all the units.
    """
    ahead = np.array([life.extrapolation > 1 for life in lives])
    squares = np.array(
        [
            _mean_square(life, rising) if own else math.nan
            for life, own in zip(lives, ahead, strict=True)
        ]
    )
    if np.isnan(squares).all():
        return bounds
    usual = np.nanmean(squares)
    errors = np.sqrt((np.nan_to_num(squares, nan=usual) + usual) / 2)
    reach = np.log([max(life.extrapolation, 1.0) for life in lives])
    spread = stdtrit(len(_CUTS), (1 + confidence) / 2) * errors * reach
    times = np.array([[life.time] for life in lives])
    with np.errstate(all="ignore"):
        widths = np.hypot(np.log(bounds / times), spread[:, np.newaxis])
        return np.where(ahead[:, np.newaxis], times * np.exp(widths * [-1, 1]), bounds)


def _mean_square(life: UnitLife, rising: bool) -> float:
    """The squared error over the cuts, less what the scatter of the readings explains."""
    assert life.fit is not None
    unit, path, end = life.unit, life.fit.path, life.unit.last_time
    level, squares = float(path.value(end)), []
    for cut in _CUTS:
        early = unit.between(0, cut * end)
        fit = fit_any_path(path.model, early.times, early.values) if early.times.size else None
        if fit is None or fit.degrees_of_freedom < 1:
            continue
        forecast, reach = fit.path.crossing(level, rising=rising), math.log(end / early.last_time)
        error, scatter = _WORST, fit.log_time_stderr(end) / reach
        if 0 < forecast < math.inf:
            error = min(abs(math.log(forecast / end)) / reach, _WORST)
        squares.append(error**2 - float(np.fmin(scatter, _WORST)) ** 2)
    return max(float(np.mean(squares)), 0.0) if squares else math.nan
