"""The fade path of a typical unit, from the paths fitted to each."""

import math

import numpy as np

from analysis.degradation.paths import DegradationPath
from analysis.degradation.ranking import PathCandidate
from analysis.degradation.readings import Readings
from analysis.models.fade import FadePath
from labio.errors import InputError

_STARTS_AT_INTERCEPT = ("linear", "square-root", "power-change", "exponential", "gompertz")


def typical_fade(readings: Readings, chosen: PathCandidate) -> FadePath | None:
    """The median shape over the units; None unless the readings are a capacity that fades."""
    lives = [(life, life.fit.path) for life in chosen.lives if life.fit and life.status == "failed"]
    end_of_life = retention_at_failure(readings)
    if end_of_life is None or not lives:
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
