"""The unit of time in which a degradation result is shown."""

import numpy as np

from analysis.stress.stresses import time_factor
from floatlab.degradation.findings import DegradationFindings
from floatlab.life.tables import sensible_unit


def shown_unit(result: DegradationFindings, typical: float | None = None) -> tuple[str, float]:
    """The unit, and the factor to it. The readings' own stays if asked for, or if it reads well."""
    unit = result.readings.time_unit
    lives = [each.life for each in result.units] or [u.last_time for u in result.readings.units]
    best = unit if result.unit_asked else sensible_unit(typical or float(np.median(lives)), unit)
    return best, time_factor(unit, best)
