"""The fade path of a typical unit: the chosen path's formula, or else a table of its course."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.degradation.outlook import UnitOutlook
from analysis.degradation.paths import DegradationPath
from analysis.degradation.ranking import PathCandidate
from analysis.degradation.readings import Readings
from analysis.degradation.unit_lives import PathLives
from analysis.models.fade import FadePath
from labio.arrays import Floats
from labio.errors import InputError

_MOST_UNITS = 200  # of which the median is taken
_LIFE_USED = np.concatenate([[0, 0.002, 0.005, 0.01, 0.02, 0.035], np.arange(2, 41) / 40])
_CLOSE = 0.05  # of the fade to the end of life: a formula this near the units' course is kept
_STARTS_AT_INTERCEPT = ("linear", "square-root", "power-change", "exponential", "gompertz")


def median_course(lives: PathLives, ends: Sequence[UnitOutlook], life_used: Floats) -> Floats:
    """The median reading at each share of life. `ends` has the lives, whatever ended them."""
    pairs = [pair for pair in zip(lives.units, ends, strict=True) if pair[1].status == "failed"]
    pairs = [pair for pair in pairs if pair[0].basis != "like units"] or pairs  # not their copies
    courses = [
        own.course(life_used * end.life, lives.readings.burn_in)
        for own, end in pairs[:: len(pairs) // _MOST_UNITS + 1]
    ]
    return np.asarray(np.median(courses, axis=0)) if courses else np.full_like(life_used, np.nan)


def typical_fade(lives: PathLives, ends: Sequence[UnitOutlook]) -> FadePath | None:
    """The median shape over the units; None unless the readings are a capacity that fades."""
    readings = lives.readings
    end_of_life = retention_at_failure(readings)
    if end_of_life is None:
        return None
    course = median_course(lives, ends, _LIFE_USED[1:]) / readings.threshold
    if np.isnan(course).any():
        return None
    left = 1 - course * (1 - end_of_life) if readings.meaning == "loss" else course * end_of_life
    left = np.minimum.accumulate(np.clip(left, end_of_life, 1.0))
    formula = _formula(readings, lives.chosen, end_of_life)
    if formula and np.abs(formula.retention(_LIFE_USED[1:]) - left).max() < _CLOSE * (
        1 - end_of_life
    ):
        return formula
    points = zip(_LIFE_USED.tolist(), [1.0, *left.tolist()], strict=True)
    return FadePath("tabulated", end_of_life, points=tuple(points))


def _formula(readings: Readings, chosen: PathCandidate, end_of_life: float) -> FadePath | None:
    lives = [(life, life.fit.path) for life in chosen.lives if life.fit and life.status == "failed"]
    if not lives or chosen.model.stages > 1:
        return None
    name, start, shape = chosen.model.name, 1.0, None
    if readings.meaning == "loss":
        # A loss from zero: the power of time that passes through its value at half the life.
        half = np.median([path.value(life.time / 2) for life, path in lives]) / readings.threshold
        name, shape = "power-change", -math.log2(half) if 0 < half < 1 else math.nan
    else:
        initial = readings.threshold / end_of_life
        shapes = [_shape(path, life.time, initial) for life, path in lives]
        shape = float(np.median(shapes)) if not np.isnan(shapes).any() else None
        if name in _STARTS_AT_INTERCEPT:
            start = float(np.median([path.value(0.0) for _, path in lives])) / initial
    try:
        return FadePath(name, end_of_life, shape, start)
    except InputError:  # the paths are too wild for any fade curve
        return None


def pooled_fade(readings: Readings, exponent: float) -> FadePath | None:
    end_of_life = retention_at_failure(readings)
    if end_of_life is None or exponent >= 100:
        return None
    return FadePath("power-change", end_of_life, exponent)


def retention_at_failure(readings: Readings) -> float | None:
    """The share of the capacity left at the threshold, if the readings tell it."""
    if readings.meaning in ("capacity", "retention") and not readings.rising:
        initial = 1.0 if readings.relative else np.median([u.values[0] for u in readings.units])
        retention = float(readings.threshold / initial) if initial > 0 else math.nan
    elif readings.meaning == "loss" and readings.whole:
        retention = 1 - abs(readings.threshold) / readings.whole
    else:
        return None
    return retention if 0 < retention < 1 else None


def _shape(path: DegradationPath, life: float, initial: float) -> float:
    """Convert a path's parameter to `FadePath.shape`, for which time is a fraction of life."""
    return {
        "power-change": path.bend,
        "gompertz": path.bend * life,
        "power": -path.slope,
        "logarithmic": -path.slope / initial,
        "lloyd-lipow": -path.slope / (initial * life),
    }.get(path.model.name, math.nan)
