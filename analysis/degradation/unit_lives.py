"""The life of every unit of a test by one quantity, from a path for each or from a pooled one."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from analysis.degradation.back_test import with_path_error
from analysis.degradation.lifetimes import UnitLife
from analysis.degradation.like_units import with_like_units
from analysis.degradation.observation import Observation, observe
from analysis.degradation.outlook import UnitOutlook, first_to_end, settle, with_quickening
from analysis.degradation.pooled import PooledPath
from analysis.degradation.ranking import PathCandidate, choose_path, life_bounds, rank_paths
from analysis.degradation.readings import Readings, UnitReadings

_CLEAR_BEND = 4.0  # times the RMS error of the path


@dataclass(frozen=True)
class PathLives:
    """The paths fitted to one quantity, the one that is used, and each unit's life."""

    readings: Readings
    ranking: tuple[PathCandidate, ...]
    chosen: PathCandidate
    units: tuple[UnitOutlook, ...]


def path_lives(readings: Readings, path: str | None, confidence: float) -> PathLives:
    """A named `path` sets every forecast life, and like units then only widen the bounds."""
    seen = [observe(unit, readings) for unit in readings.units]
    steady = tuple(_after_burn_in(each, readings.burn_in) for each in seen)
    ranking = rank_paths(replace(readings, units=steady))
    chosen = choose_path(ranking, path)
    bounds = life_bounds(chosen, () if path else ranking, confidence)
    bounds = with_path_error(chosen.lives, bounds, confidence, rising=readings.rising)
    units = []
    for unit, own, life, ends in zip(readings.units, seen, chosen.lives, bounds, strict=True):
        forecast = [life.time if life.status == "failed" else math.nan, *ends.tolist()]
        outlook = settle(unit, own, readings, forecast, life.fit.path.value if life.fit else None)
        if _path_places_crossing(own, life, readings.threshold, named=path is not None):
            outlook = replace(outlook, life=life.time)
        units.append(with_quickening(outlook))
    guided = with_like_units(units, confidence, keep_lives=path is not None)
    return PathLives(readings, ranking, chosen, guided)


def ends_of_life(main: PathLives, second: PathLives | None) -> tuple[UnitOutlook, ...]:
    """Each unit's life by whichever quantity reaches its limit first."""
    others = {each.unit.name: each for each in second.units} if second else {}
    return tuple(first_to_end(each, others.get(each.unit.name)) for each in main.units)


def best_path_lives(readings: Readings, confidence: float) -> PathLives:
    """By the path that fits best, or by a straight line if no unit has three readings."""
    ranked = any(
        len(np.unique(unit.times[unit.times >= readings.burn_in])) > 2 for unit in readings.units
    )
    return path_lives(readings, None if ranked else "linear", confidence)


def pooled_outlooks(
    readings: Readings, pooled: PooledPath, confidence: float
) -> tuple[UnitOutlook, ...]:
    """Forecast each unit's life from the mixed-effects model of all the units."""

    def outlook(unit: UnitReadings) -> UnitOutlook:
        forecast = tuple(pooled.unit_life(unit, confidence))
        path = partial(pooled.reading, life=forecast[0], start=readings.start_of(unit))
        known = not math.isnan(forecast[0])
        return settle(unit, observe(unit, readings), readings, forecast, path if known else None)

    units = tuple(map(outlook, readings.units))
    if not any(each.seen.failed for each in units):  # the model has already pooled the rest
        return units
    return with_like_units(units, confidence, keep_lives=True)


def _after_burn_in(seen: Observation, burn_in: float) -> UnitReadings:
    """The readings that a path is fitted to. A unit still in its burn-in keeps only its last."""
    return seen.unit.between(min(burn_in, seen.unit.last_time), math.inf)


def _path_places_crossing(seen: Observation, life: UnitLife, limit: float, *, named: bool) -> bool:
    """Whether the path places an observed crossing better than a chord between two readings does.

    It must cross between them. It is better if it shows a bend there, such as a knee, far beyond
    its own error; or if the user named it, and the record ends within that error of the limit.
    """
    fit = life.fit
    if (
        fit is None
        or fit.degrees_of_freedom < 3
        or not seen.last_sound < life.time < seen.first_past
    ):
        return False
    bend = abs(float(fit.path.value(seen.crossing)) - limit)
    if bend > _CLEAR_BEND * fit.rms_error:
        return True
    ends_there = seen.first_past == seen.unit.last_time
    return named and ends_there and max(bend, abs(seen.unit.values[-1] - limit)) < fit.rms_error
