"""Pseudo-lifetimes as life data, and the typical unit that a fit to them describes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analysis.degradation.ranking import PathCandidate
from analysis.degradation.readings import Readings
from analysis.models.life_data import LifeData
from analysis.models.life_model import LifeModel
from labio.arrays import Floats

_MOST_PATHS = 200  # of which the median is taken


def life_data(readings: Readings, chosen: PathCandidate) -> LifeData:
    """Collect the pseudo-lifetimes, leaving out units that have only an initial reading."""
    times = np.array([life.time for life in chosen.lives])
    status, seen = np.array([life.status for life in chosen.lives]), times > 0
    return LifeData.build(
        np.where(status == "left", 0.0, times)[seen],
        np.where(status == "right", np.inf, times)[seen],
        stress={name: levels[seen] for name, levels in readings.stress_columns().items()},
        time_unit=readings.time_unit,
        simulated=readings.simulated,
    )


@dataclass(frozen=True)
class StretchedPaths:
    """Every unit's path, with its time stretched to end at the model's median life."""

    chosen: PathCandidate
    model: LifeModel

    def median_life(self, stress: Mapping[str, float]) -> float:
        return float(self.model.life(stress).quantile(0.5))

    def median_reading(self, times: Floats, stress: Mapping[str, float]) -> Floats:
        used = times / self.median_life(stress)
        lives = [life for life in self.chosen.lives if life.status == "failed"]
        some = lives[:: len(lives) // _MOST_PATHS + 1]
        paths = [life.fit.path.value(used * life.time) for life in some if life.fit]
        return np.asarray(np.median(paths, axis=0)) if paths else np.full_like(times, np.nan)
