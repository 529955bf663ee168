"""Destructive degradation: each unit gives one reading, so only their distribution has a path.

The reading (its logarithm, for the Weibull, lognormal and exponential) has a constant spread and
a location that follows a path model. Stress changes the pace of that path's time. A unit has
failed if its reading would be past the threshold.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analysis.degradation.paths import DegradationPath, PathModel
from analysis.degradation.readings import one_level
from analysis.models.families import NORMAL, SMALLEST_EXTREME_VALUE, Family
from analysis.stress.relationships import Relationship
from labio.arrays import Floats
from labio.estimate import Estimate

StressArrays = Mapping[str, Floats]


@dataclass(frozen=True)
class ReadingDistribution:
    """The distribution of the readings at one time."""

    name: str
    family: Family
    logarithmic: bool
    fixed_sigma: bool = False


READING_DISTRIBUTIONS = {
    scatter.name: scatter
    for scatter in (
        ReadingDistribution("normal", NORMAL, logarithmic=False),
        ReadingDistribution("gumbel", SMALLEST_EXTREME_VALUE, logarithmic=False),
        ReadingDistribution("lognormal", NORMAL, logarithmic=True),
        ReadingDistribution("weibull", SMALLEST_EXTREME_VALUE, logarithmic=True),
        ReadingDistribution(
            "exponential", SMALLEST_EXTREME_VALUE, logarithmic=True, fixed_sigma=True
        ),
    )
}


@dataclass(frozen=True)
class LocationModel:
    """The location against time and stress, for a vector of parameters.

    The vector is the path's intercept, slope and any bend; the coefficients of ln(life) on the
    stress terms; then ln(sigma) unless it is fixed. The path is that at the mean of the terms.
    """

    model: PathModel
    relationship: Relationship
    centre: Floats  # the means of the terms, and then of the offset
    sign: float = 1.0  # an exponential, power or Gompertz path may lie below zero

    def path(self, vector: Floats) -> DegradationPath:
        return DegradationPath(self.model, *vector[: self.model.parameter_count].tolist())

    def coefficients(self, vector: Floats) -> Floats:
        return vector[self.model.parameter_count :][: len(self.relationship.terms)]

    def pace(self, vector: Floats, stress: StressArrays, rows: int = 1) -> Floats:
        """Return the acceleration factor of each row, relative to the mean stress."""
        terms = stress_terms(self.relationship, stress, rows) - self.centre
        return np.asarray(np.exp(-terms @ np.append(self.coefficients(vector), 1.0)))

    def at(self, vector: Floats, times: Floats, stress: StressArrays, rows: int = 1) -> Floats:
        return self.sign * self.path(vector).value(times * self.pace(vector, stress, rows))


@dataclass(frozen=True)
class DestructiveFit:
    """One path model fitted to destructive readings by maximum likelihood."""

    scatter: ReadingDistribution
    location: LocationModel
    vector: Floats
    covariance_root: Floats  # times its own transpose, the covariance of `vector`
    log_likelihood: float
    count: int
    threshold: float
    rising: bool
    relative: bool  # whether the threshold is a share of the fitted median at time zero

    @property
    def aicc(self) -> float:
        size = len(self.vector)
        return -2 * self.log_likelihood + 2 * size * self.count / (self.count - size - 1)

    @property
    def parameters(self) -> dict[str, float]:
        location, sigma = self.location, self._sigma(self.vector)
        named = location.path(self.vector).parameters
        named["a" if location.model.name == "gompertz" else "b"] *= location.sign
        names = location.relationship.term_names[1:]
        named |= zip(names, location.coefficients(self.vector).tolist(), strict=True)
        return named | ({"beta": 1 / sigma} if self.scatter.name == "weibull" else {"sigma": sigma})

    def reading(self, probability: float, times: ArrayLike, stress: StressArrays) -> Floats:
        """Return the quantile of the readings at these times."""
        centre = self.location.at(self.vector, np.asarray(times, dtype=float), stress)
        z = self.scatter.family.quantile(np.asarray(probability))
        value = centre + self._sigma(self.vector) * z
        return np.exp(value) if self.scatter.logarithmic else value

    def median_reading(self, times: Floats, stress: Mapping[str, float]) -> Floats:
        return self.reading(0.5, times, one_level(stress))

    def median_life(self, stress: Mapping[str, float]) -> float:
        return self._life(self.vector, 0.5, one_level(stress))

    def unreliability(self, times: ArrayLike, stress: StressArrays) -> Floats:
        centre = self.location.at(self.vector, np.asarray(times, dtype=float), stress)
        z, family = (
            (self._level(self.vector) - centre) / self._sigma(self.vector),
            self.scatter.family,
        )
        with np.errstate(over="ignore"):
            return np.exp(family.log_survival(z) if self.rising else family.log_cdf(z))

    def life(self, probability: float, stress: StressArrays, confidence: float) -> Estimate:
        """Return the time by which this share has failed, with two-sided bounds.

        The bounds are NaN if that time is zero or infinite.
        """
        estimate = self._life(self.vector, probability, stress)
        steps = 1e-4 * self.covariance_root.T
        with np.errstate(all="ignore"):
            ahead = np.log([self._life(self.vector + step, probability, stress) for step in steps])
            behind = np.log([self._life(self.vector - step, probability, stress) for step in steps])
            stderr = np.linalg.norm(ahead - behind) / 2e-4
            factor = float(np.exp(self._critical_value(confidence) * stderr))
        return Estimate(estimate, estimate / factor, estimate * factor)

    def _critical_value(self, confidence: float) -> float:
        """Return Student's t, corrected for the bias of sigma. The normal value is too small."""
        if self.scatter.fixed_sigma:
            return float(special.ndtri((1 + confidence) / 2))
        freedom = self.count - len(self.vector) + 1
        return float(special.stdtrit(freedom, (1 + confidence) / 2)) * math.sqrt(
            self.count / freedom
        )

    def _life(self, vector: Floats, probability: float, stress: StressArrays) -> float:
        location = self.location
        below = 1 - probability if self.rising else probability
        z = self.scatter.family.quantile(np.asarray(below))
        level = location.sign * (self._level(vector) - self._sigma(vector) * float(z))
        time = location.path(vector).crossing(level, rising=self.rising == (location.sign > 0))
        return time / float(location.pace(vector, stress)[0])

    def _sigma(self, vector: Floats) -> float:
        return 1.0 if self.scatter.fixed_sigma else math.exp(vector[-1])

    def _level(self, vector: Floats) -> float:
        """Return the threshold on the location's scale. A relative one depends on `vector`."""
        start = 0.0 if self.scatter.logarithmic else 1.0
        if self.relative:
            median_z = float(self.scatter.family.quantile(np.asarray(0.5)))
            start = self.location.sign * float(self.location.path(vector).value(0.0))
            start += self._sigma(vector) * median_z
        if self.scatter.logarithmic:
            return start + math.log(self.threshold)
        return start * self.threshold


def stress_terms(relationship: Relationship, stress: StressArrays, rows: int) -> Floats:
    design = relationship.design(stress, rows)
    return np.column_stack([design[:, 1:], relationship.offset(stress, rows)])
