"""How well a model predicts a stress level that it was not fitted on."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from analysis.degradation.readings import Readings, UnitReadings
from analysis.stress import stresses
from labio.arrays import Floats
from labio.errors import InputError

MAX_LEVELS = 30


class TypicalUnit(Protocol):
    """A fitted model's prediction for the median unit at a stress."""

    def median_life(self, stress: Mapping[str, float]) -> float: ...

    def median_reading(self, times: Floats, stress: Mapping[str, float]) -> Floats: ...


@dataclass(frozen=True)
class UnitError:
    """The prediction for one held-out unit, beside its readings.

    `own_life` is the unit's pseudo-lifetime, which is itself an extrapolation, or NaN if it has
    none.
    """

    unit: UnitReadings
    predicted: Floats  # at each of the unit's times
    predicted_life: float
    own_life: float

    @property
    def errors(self) -> Floats:
        """Predicted minus measured readings, after time zero."""
        return np.asarray((self.predicted - self.unit.values)[self.unit.times > 0])


@dataclass(frozen=True)
class HeldOutLevel:
    """The prediction errors at one stress level that was left out of the fit."""

    stress: Mapping[str, float]
    units: tuple[UnitError, ...]

    @property
    def rms_error(self) -> float:
        errors = np.concatenate([unit.errors for unit in self.units])
        return math.sqrt(np.mean(errors**2))

    @property
    def largest_error(self) -> float:
        errors = np.concatenate([unit.errors for unit in self.units])
        return float(errors[np.argmax(np.abs(errors))])

    @property
    def life_ratio(self) -> float:
        """The geometric mean of predicted life over pseudo-lifetime."""
        ratios = [u.predicted_life / u.own_life for u in self.units if u.own_life > 0]
        with np.errstate(divide="ignore"):
            return float(np.exp(np.mean(np.log(ratios)))) if ratios else math.nan


def held_out_levels(
    readings: Readings,
    request: str,
    own_lives: Mapping[str, float],
    refit: Callable[[Readings], TypicalUnit],
    temperature_unit: str | None = None,
) -> Iterator[HeldOutLevel]:
    """Refit without a stress level, and compare the prediction with its readings.

    `request` names one level, as in `temperature_C=25`, or a stress whose levels are left out in
    turn.
    """
    name, levels, chosen = _levels(readings, request, temperature_unit)
    for level in chosen:
        inside = np.isclose(levels, level, rtol=1e-6, atol=1e-9)
        rest = tuple(unit for unit, held in zip(readings.units, inside, strict=True) if not held)
        try:
            typical = refit(replace(readings, units=rest))
        except InputError as error:
            problem = f"Without {stresses.describe({name: level})}: {error.problem}"
            raise InputError(problem, place="--hold-out", remedy=error.remedy) from None
        units = tuple(
            UnitError(
                unit,
                typical.median_reading(unit.times, unit.stress),
                typical.median_life(unit.stress),
                own_lives.get(unit.name, math.nan),
            )
            for unit, held in zip(readings.units, inside, strict=True)
            if held and unit.last_time > 0
        )
        if units:
            yield HeldOutLevel({name: level}, units)


def _levels(
    readings: Readings, request: str, temperature_unit: str | None
) -> tuple[str, Floats, list[float]]:
    """The stress, each unit's level of it, and the levels to leave out."""
    key, _, written = (part.strip() for part in request.partition("="))
    columns = readings.stress_columns()
    try:
        name = stresses.find(key, list(columns))
    except InputError as error:
        raise error.at(place="--hold-out") from None
    tested = np.unique(columns[name]).tolist()
    listed = ", ".join(f"{level:g}" for level in tested[:MAX_LEVELS])
    if len(tested) < 3 or (not written and len(tested) > MAX_LEVELS):
        raise InputError(
            f"Leaving levels out takes 3 to {MAX_LEVELS} of them, and {name} has {len(tested)}.",
            place="--hold-out",
            remedy=f"With more, name one: --hold-out {name}=VALUE.",
        )
    if not written:
        return name, columns[name], tested
    level = stresses.select(
        stresses.checked(stresses.with_temperature_unit({key: written}, temperature_unit)), [name]
    )[name].item()
    if not np.isclose(tested, level, rtol=1e-6, atol=1e-9).any():
        raise InputError(
            f"No unit was tested at {stresses.describe({name: level})}.",
            place="--hold-out",
            remedy=f"Use one of {listed}.",
        )
    return name, columns[name], [level]
