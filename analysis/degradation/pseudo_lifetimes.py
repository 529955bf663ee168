"""The units' lives as life data, and the typical unit that a fit to them describes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.degradation.outlook import UnitOutlook
from analysis.degradation.readings import Readings
from analysis.degradation.typical_fade import median_course
from analysis.degradation.unit_lives import PathLives
from analysis.models.life_data import LifeData
from analysis.models.life_model import LifeModel
from labio.arrays import Floats


def life_data(readings: Readings, units: Sequence[UnitOutlook]) -> LifeData:
    """Collect the lives, leaving out units that have only an initial reading."""
    times = np.array([each.life for each in units])
    status, seen = np.array([each.status for each in units]), times > 0
    return LifeData.build(
        np.where(status == "left", 0.0, times)[seen],
        np.where(status == "right", np.inf, times)[seen],
        stress={name: levels[seen] for name, levels in readings.stress_columns().items()},
        time_unit=readings.time_unit,
        simulated=readings.simulated,
    )


@dataclass(frozen=True)
class StretchedPaths:
    """Every unit's course, with its time stretched to end at the model's median life."""

    lives: PathLives
    ends: Sequence[UnitOutlook]  # each unit's life, by whichever quantity ends it
    model: LifeModel

    def median_life(self, stress: Mapping[str, float]) -> float:
        return float(self.model.life(stress).quantile(0.5))

    def median_reading(self, times: Floats, stress: Mapping[str, float]) -> Floats:
        return median_course(self.lives, self.ends, times / self.median_life(stress))
