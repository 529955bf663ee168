"""Each unit's pseudo-lifetime: the time at which its fitted path crosses the threshold."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from analysis.degradation.paths import PathFit, PathModel
from analysis.degradation.readings import UnitReadings
from analysis.degradation.two_stage import fit_any_path
from analysis.models.life_data import TIME_LIMITS

_NEVER = 1e15  # times the test's length: a crossing this late only overflows the life fit

Status = Literal["failed", "right", "left"]


@dataclass(frozen=True)
class UnitLife:
    """One unit's pseudo-lifetime under one path model.

    `failed`: the path crosses the threshold at `time`. `right`: it never does, or cannot be
    fitted, and `time` is the last reading. `left`: it was past it by the first reading, `time`.
    """

    unit: UnitReadings
    fit: PathFit | None
    status: Status
    time: float

    @property
    def extrapolation(self) -> float:
        return self.time / self.unit.last_time if self.status == "failed" else 1.0

    @property
    def rms_error(self) -> float:
        return self.fit.rms_error if self.fit else math.nan

    def bounds(self, confidence: float) -> tuple[float, float]:
        """Two-sided bounds on the life, if the path model is right; NaN where there are none."""
        if self.status != "failed" or self.fit is None or self.fit.degrees_of_freedom == 0:
            return math.nan, math.nan
        quantile = stdtrit(self.fit.degrees_of_freedom, (1 + confidence) / 2)
        with np.errstate(over="ignore"):
            factor = float(np.exp(quantile * self.fit.log_time_stderr(self.time)))
        return self.time / factor, self.time * factor


def unit_life(model: PathModel, unit: UnitReadings, threshold: float, *, rising: bool) -> UnitLife:
    fit = fit_any_path(model, unit.times, unit.values)
    crossing = fit.path.crossing(threshold, rising=rising) if fit else math.inf
    if TIME_LIMITS[0] < crossing < min(_NEVER * unit.last_time, TIME_LIMITS[1]):
        return UnitLife(unit, fit, "failed", crossing)
    # Without a crossing, the readings themselves still say whether the unit has failed.
    is_past = unit.values >= threshold if rising else unit.values <= threshold
    past_times = unit.times[is_past & (unit.times > 0)]
    if past_times.size and (is_past[-1] or crossing <= TIME_LIMITS[0]):
        return UnitLife(unit, fit, "left", float(past_times[0]))
    return UnitLife(unit, fit, "right", unit.last_time)
