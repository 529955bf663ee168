"""One path for all units, whose rate depends on stress and varies from unit to unit.

    ln(change) = intercept + exponent ln(t) + sum of coefficient x term + unit effect + residual

Solving for the time at which the change reaches the threshold gives a lognormal life, with
sigma = sd_unit / exponent. Units that have hardly moved borrow the exponent from those that have.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from analysis.degradation.mixed_model import MixedFit, fit_mixed_model
from analysis.degradation.readings import Readings, UnitReadings, one_level
from analysis.models.distributions import DISTRIBUTIONS
from analysis.models.life_model import LifeModel
from analysis.models.model_form import ModelForm
from analysis.stress.relationships import Relationship
from labio.arrays import Floats
from labio.errors import InputError
from labio.estimate import Estimate
from labio.notices import Notice

# The path models that are a power of time in the change; None where the power is fitted.
POOLED_EXPONENTS = {"power-change": None, "power": None, "linear": 1.0, "square-root": 0.5}
_LEAST_SCATTER = 1e-3  # of sd_residual; below it the units cannot be told apart


@dataclass(frozen=True)
class PooledPath:
    """A mixed-effects degradation model, fitted to the readings of all units together."""

    relationship: Relationship
    mixed: MixedFit
    fixed_exponent: float | None
    start: float  # a typical unit's
    threshold: float
    modelled: Mapping[str, int]  # each unit's number in `mixed`; those that never moved have none
    warnings: tuple[Notice, ...]

    @property
    def terms(self) -> tuple[str, ...]:
        intercept, *stress_terms = self.relationship.term_names
        return (intercept, *["ln(time)"] * (self.fixed_exponent is None), *stress_terms)

    @property
    def distance(self) -> float:
        return abs(self.threshold - self.start)

    @property
    def exponent(self) -> float:
        return self.fixed_exponent or float(self.mixed.coefficients[1])

    def life_parameters(self) -> tuple[Floats, Floats]:
        """The lognormal life's coefficients and ln(sigma), and their delta-method covariance."""
        mixed, exponent = self.mixed, self.exponent
        size = len(mixed.coefficients) + 1  # with ln(sd_unit), which is independent of the rest
        rates = [index for index, term in enumerate(self.terms) if term != "ln(time)"]
        coefficients = -mixed.coefficients[rates] / exponent
        coefficients[0] += math.log(self.distance) / exponent
        vector = np.append(coefficients, math.log(mixed.sd_unit / exponent))

        jacobian = np.zeros((len(vector), size))
        jacobian[np.arange(len(rates)), rates] = -1 / exponent
        jacobian[-1, -1] = 1.0
        if self.fixed_exponent is None:
            jacobian[:, 1] = -np.append(coefficients, 1.0) / exponent
        covariance = np.zeros((size, size))
        covariance[:-1, :-1] = mixed.covariance
        covariance[-1, -1] = mixed.log_sd_unit_variance if _has_scatter(mixed) else 0.0
        return vector, jacobian @ covariance @ jacobian.T

    def life_model(self, readings: Readings) -> LifeModel:
        estimates, covariance = self.life_parameters()
        levels = readings.stress_columns()
        return LifeModel(
            form=ModelForm(DISTRIBUTIONS["lognormal"], self.relationship),
            estimates=tuple(estimates.tolist()),
            covariance=tuple(map(tuple, covariance.tolist())),
            time_unit=readings.time_unit,
            tested_range={name: (float(x.min()), float(x.max())) for name, x in levels.items()},
            units=len(readings.units),
            failures=len(self.modelled),
            simulated=readings.simulated,
        )

    def median_life(self, stress: Mapping[str, float]) -> float:
        return self._life_at(float(self._row(stress, 1.0) @ self.mixed.coefficients), stress)

    def median_reading(self, times: Floats, stress: Mapping[str, float]) -> Floats:
        return self.reading(times, self.median_life(stress))

    def reading(self, times: Floats, life: float, start: float | None = None) -> Floats:
        """The path of a unit with this life."""
        start = self.start if start is None else start
        return start + (self.threshold - start) * (times / life) ** self.exponent

    def unit_life(self, unit: UnitReadings, confidence: float) -> Estimate:
        """One unit's life and its bounds, from its own readings and those of all the others."""
        number = self.modelled.get(unit.name)
        if number is None:
            return Estimate(math.nan, math.nan, math.nan)
        life = self._life_at(
            self.mixed.predict(number, self._row(unit.stress, 1.0))[0], unit.stress
        )
        variance = self.mixed.predict(number, self._row(unit.stress, life))[1]
        factor = _exp(ndtri((1 + confidence) / 2) * math.sqrt(variance) / self.exponent)
        return Estimate(life, life / factor, life * factor)

    def _row(self, stress: Mapping[str, float], time: float) -> Floats:
        row = self.relationship.design(one_level(stress), 1)[0]
        log_time = math.log(time) - self._offset(stress)
        return row if self.fixed_exponent else np.insert(row, 1, log_time)

    def _offset(self, stress: Mapping[str, float]) -> float:
        return float(self.relationship.offset(one_level(stress), 1)[0])

    def _life_at(self, response: float, stress: Mapping[str, float]) -> float:
        """Return the life that follows from the fitted ln(change) at time 1."""
        log_life = (math.log(self.distance) - response) / self.exponent
        return _exp(log_life + (self._offset(stress) if self.fixed_exponent else 0.0))


def _has_scatter(mixed: MixedFit) -> bool:
    return mixed.sd_unit > _LEAST_SCATTER * mixed.sd_residual


def _exp(exponent: float) -> float:
    return math.exp(min(max(exponent, -700), 700))


def fit_pooled(
    readings: Readings, relationship: Relationship, path: str | None = None
) -> PooledPath:
    if path is not None and path not in POOLED_EXPONENTS:
        raise InputError(
            f"The pooled path is a power of time, which the {path} path is not.",
            remedy=f"Use --path {', '.join(POOLED_EXPONENTS)}, or leave out --pooled.",
        )
    fixed_exponent = POOLED_EXPONENTS.get(path or "power")
    unit, times, values = readings.stacked()
    starts = _starts(readings)
    start, distances = float(np.median(starts)), np.abs(readings.threshold - starts)
    distance = abs(readings.threshold - start)
    # Scaled so that every unit fails at the same change, wherever it started.
    change = (values - starts[unit]) * (1 if readings.rising else -1) * distance / distances[unit]
    used = (times > 0) & (change > 0)
    unit, count, stress = unit[used], len(readings.units), readings.stress_columns()

    design = relationship.design(stress, count)[unit]
    log_time = np.log(times[used]) - relationship.offset(stress, count)[unit]
    response = np.log(change[used]) - (fixed_exponent or 0.0) * log_time
    if fixed_exponent is None:
        design = np.insert(design, 1, log_time, axis=1)
    kept, renumbered = np.unique(unit, return_inverse=True)
    _require_enough(design, len(kept), len(relationship.term_names))
    mixed = fit_mixed_model(design, response, renumbered)
    if fixed_exponent is None and mixed.coefficients[1] < 0.01:
        raise InputError(
            "The readings do not move towards the threshold as time passes.",
            remedy="Check the threshold and the --value column, or test for longer.",
        )
    warnings = _dropped(int(np.sum((times > 0) & ~used)), int(np.sum(times > 0)))
    if not _has_scatter(mixed):
        message = (
            "The units differ no more than their readings scatter, so the model gives them all "
            "one life. That understates early failures: test more units, or for longer."
        )
        warnings += (Notice("no_scatter", message),)
    modelled = {readings.units[index].name: number for number, index in enumerate(kept)}
    level = (start, readings.threshold)
    return PooledPath(relationship, mixed, fixed_exponent, *level, modelled, warnings)


def _starts(readings: Readings) -> Floats:
    starts = []
    for unit in readings.units:
        start = readings.start_of(unit)
        if start is None:
            raise InputError(
                f"The pooled path counts change from the start, and unit {unit.name} has no "
                "reading at time zero.",
                remedy="Add one, give --end-of-life instead of --threshold, or leave out --pooled.",
            )
        if start == readings.threshold or (start > readings.threshold) == readings.rising:
            raise InputError(
                f"Unit {unit.name} starts at {start:g}, already past the threshold.",
                remedy="Check the threshold, or remove the unit.",
            )
        starts.append(start)
    return np.array(starts)


def _require_enough(design: Floats, units: int, life_terms: int) -> None:
    if units <= life_terms or len(design) <= units + 1:
        raise InputError(
            f"The pooled path needs over {life_terms} units, each with several readings that have "
            f"moved towards the threshold; there are {units} units and {len(design)} readings.",
            remedy="Add readings, or use --destructive for one reading a unit.",
        )
    norms = np.linalg.norm(design, axis=0)
    if not norms.all() or np.linalg.matrix_rank(design / norms, tol=1e-10) < design.shape[1]:
        raise InputError(
            "The stresses have one level only or change together, so their effects cannot be "
            "told apart.",
            remedy="Test at more levels, or choose a --model with fewer terms.",
        )


def _dropped(dropped: int, total: int) -> tuple[Notice, ...]:
    if not dropped:
        return ()
    message = (
        f"{dropped} of {total} readings are no worse than their unit's start, have no logarithm, "
        "and are left out of the pooled path. If they are many, the early loss is overstated."
    )
    return (Notice("readings_dropped", message),)
