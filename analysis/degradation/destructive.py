"""Destructive degradation: each unit gives one reading, so only their distribution has a path.

The reading (its logarithm, for the Weibull, lognormal and exponential) has a constant spread and
a location that follows a path model. Stress changes the pace of that path's time. A unit has
failed if its reading would be past the threshold.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from analysis.arrays import Floats
from analysis.degradation.paths import PATH_MODELS, Path, PathModel, fit_path
from analysis.degradation.readings import Readings, one_level
from analysis.families import NORMAL, SMALLEST_EXTREME_VALUE, Family
from analysis.relationships import Relationship
from labio.errors import InputError, choose_from

Stress = Mapping[str, Floats]


@dataclass(frozen=True)
class Scatter:
    """The distribution of the readings at one time."""

    name: str
    family: Family
    logarithmic: bool
    fixed_sigma: bool = False


SCATTERS = {
    scatter.name: scatter
    for scatter in (
        Scatter("normal", NORMAL, logarithmic=False),
        Scatter("gumbel", SMALLEST_EXTREME_VALUE, logarithmic=False),
        Scatter("lognormal", NORMAL, logarithmic=True),
        Scatter("weibull", SMALLEST_EXTREME_VALUE, logarithmic=True),
        Scatter("exponential", SMALLEST_EXTREME_VALUE, logarithmic=True, fixed_sigma=True),
    )
}


@dataclass(frozen=True)
class Location:
    """The location against time and stress, for a vector of parameters.

    The vector is the path's intercept, slope and any bend; the coefficients of ln(life) on the
    stress terms; then ln(sigma) unless it is fixed. The path is that at the mean of the terms.
    """

    model: PathModel
    relationship: Relationship
    centre: Floats  # the means of the terms, and then of the offset
    sign: float = 1.0  # an exponential, power or Gompertz path may lie below zero

    def path(self, vector: Floats) -> Path:
        return Path(self.model, *vector[: self.model.parameter_count].tolist())

    def coefficients(self, vector: Floats) -> Floats:
        return vector[self.model.parameter_count :][: len(self.relationship.terms)]

    def pace(self, vector: Floats, stress: Stress, rows: int = 1) -> Floats:
        terms = _terms(self.relationship, stress, rows) - self.centre
        return np.asarray(np.exp(-terms @ np.append(self.coefficients(vector), 1.0)))

    def at(self, vector: Floats, times: Floats, stress: Stress, rows: int = 1) -> Floats:
        return self.sign * self.path(vector).value(times * self.pace(vector, stress, rows))


@dataclass(frozen=True)
class DestructiveFit:
    scatter: Scatter
    location: Location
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

    def reading(self, probability: float, times: ArrayLike, stress: Stress) -> Floats:
        """The reading that this share of the units lies below."""
        centre = self.location.at(self.vector, np.asarray(times, dtype=float), stress)
        z = self.scatter.family.quantile(np.asarray(probability))
        value = centre + self._sigma(self.vector) * z
        return np.exp(value) if self.scatter.logarithmic else value

    def median_reading(self, times: Floats, stress: Mapping[str, float]) -> Floats:
        return self.reading(0.5, times, one_level(stress))

    def median_life(self, stress: Mapping[str, float]) -> float:
        return self._life(self.vector, 0.5, one_level(stress))

    def unreliability(self, times: ArrayLike, stress: Stress) -> Floats:
        centre = self.location.at(self.vector, np.asarray(times, dtype=float), stress)
        z, family = (
            (self._level(self.vector) - centre) / self._sigma(self.vector),
            self.scatter.family,
        )
        with np.errstate(over="ignore"):
            return np.exp(family.log_survival(z) if self.rising else family.log_cdf(z))

    def life(
        self, probability: float, stress: Stress, confidence: float
    ) -> tuple[float, float, float]:
        """When this share has failed, with two-sided bounds (NaN if that is at once or never)."""
        estimate = self._life(self.vector, probability, stress)
        steps = 1e-4 * self.covariance_root.T
        with np.errstate(all="ignore"):
            ahead = np.log([self._life(self.vector + step, probability, stress) for step in steps])
            behind = np.log([self._life(self.vector - step, probability, stress) for step in steps])
            stderr = np.linalg.norm(ahead - behind) / 2e-4
            factor = float(np.exp(self._critical_value(confidence) * stderr))
        return estimate, estimate / factor, estimate * factor

    def _critical_value(self, confidence: float) -> float:
        """Student's t on the unbiased spread, as in regression: the normal's is too small."""
        if self.scatter.fixed_sigma:
            return float(special.ndtri((1 + confidence) / 2))
        spare = self.count - len(self.vector) + 1
        return float(special.stdtrit(spare, (1 + confidence) / 2)) * math.sqrt(self.count / spare)

    def _life(self, vector: Floats, probability: float, stress: Stress) -> float:
        location = self.location
        below = 1 - probability if self.rising else probability
        z = self.scatter.family.quantile(np.asarray(below))
        level = location.sign * (self._level(vector) - self._sigma(vector) * float(z))
        time = location.path(vector).crossing(level, rising=self.rising == (location.sign > 0))
        return time / float(location.pace(vector, stress)[0])

    def _sigma(self, vector: Floats) -> float:
        return 1.0 if self.scatter.fixed_sigma else math.exp(vector[-1])

    def _level(self, vector: Floats) -> float:
        """The threshold on the scale of the location. As a share, it is as uncertain as the fit."""
        start = 0.0 if self.scatter.logarithmic else 1.0
        if self.relative:
            median_z = float(self.scatter.family.quantile(np.asarray(0.5)))
            start = self.location.sign * float(self.location.path(vector).value(0.0))
            start += self._sigma(vector) * median_z
        if self.scatter.logarithmic:
            return start + math.log(self.threshold)
        return start * self.threshold


def rank_destructive(
    readings: Readings, relationship: Relationship, distribution: str, path: str | None = None
) -> tuple[DestructiveFit, ...]:
    """The paths that these readings can determine, best first by AICc, but led by the named one."""
    if distribution not in SCATTERS:
        raise InputError(
            f"Destructive readings cannot be {distribution}.",
            remedy=choose_from(distribution, SCATTERS),
        )
    scatter = SCATTERS[distribution]
    if scatter.logarithmic and min(readings.stacked()[2].min(), readings.threshold) <= 0:
        raise InputError(
            f"The {distribution} distribution needs readings and a threshold above zero.",
            remedy="Use --dist normal or --dist gumbel.",
        )
    with np.errstate(all="ignore"):
        fits = [_fit(readings, relationship, scatter, model) for model in PATH_MODELS.values()]
    ranked = sorted(filter(None, fits), key=lambda fit: (fit.location.model.name != path, fit.aicc))
    if not ranked or path not in (None, ranked[0].location.model.name):
        fitted = ", ".join(fit.location.model.name for fit in ranked)
        raise InputError(
            f"The readings do not determine {f'the {path}' if ranked else 'any'} path.",
            remedy=f"Use one of: {fitted}."
            if ranked
            else "Read more units, at two or more times and levels, or choose a simpler --model.",
        )
    return tuple(ranked)


def _terms(relationship: Relationship, stress: Stress, rows: int) -> Floats:
    design = relationship.design(stress, rows)
    return np.column_stack([design[:, 1:], relationship.offset(stress, rows)])


def _fit(
    readings: Readings, relationship: Relationship, scatter: Scatter, model: PathModel
) -> DestructiveFit | None:
    unit, times, values = readings.stacked()
    stress = {name: levels[unit] for name, levels in readings.stress_columns().items()}
    observed, rows = np.log(values) if scatter.logarithmic else values, len(times)
    terms = _terms(relationship, stress, rows)
    sign = -1.0 if model.log_reading and observed.mean() < 0 else 1.0
    location = Location(model, relationship, terms.mean(axis=0), sign)
    if not (model.defined_at_zero or times.all()):
        return None

    def residuals(vector: Floats) -> Floats:
        return observed - location.at(vector, times, stress, rows)

    def log_likelihood(vector: Floats) -> float:
        log_sigma = 0.0 if scatter.fixed_sigma else vector[-1]
        density = scatter.family.log_density(residuals(vector) / np.exp(log_sigma)) - log_sigma
        total = density.sum() - scatter.logarithmic * observed.sum()  # of y, not of ln y
        return float(total) if np.isfinite(total) else -1e300

    guess = _first_guess(model, times, sign * observed, terms[:, :-1].std(axis=0))
    start = guess and _least_squares(residuals, *guess, fixed_sigma=scatter.fixed_sigma)
    found = start and _maximise(log_likelihood, *start)
    if not found or rows <= len(found[0]) + 1:
        return None
    relative = readings.relative and readings.meaning != "retention"
    level = (readings.threshold, readings.rising, relative)
    vector, root = found
    return DestructiveFit(scatter, location, vector, root, log_likelihood(vector), rows, *level)


def _first_guess(
    model: PathModel, times: Floats, observed: Floats, term_spreads: Floats
) -> tuple[Floats, Floats] | None:
    """The path that ignores stress, and the size of a modest step in each parameter."""
    floor = 0.01 * np.abs(observed).mean() if model.log_reading else -np.inf
    fit = fit_path(model, times, np.maximum(observed, floor))
    if fit is None or not fit.line_variance >= 0 or not term_spreads.all():
        return None
    path = fit.path
    spread = float(np.ptp(path.line(times))) + math.sqrt(fit.line_variance)
    vector = [path.intercept, path.slope]
    steps = [spread, spread / np.ptp(model.clock(times, path.bend))]
    if model.bends is not None:
        vector.append(path.bend)
        steps.append(np.ptp(model.bends(times.max())) / 50)
    return np.append(vector, 0 * term_spreads), np.append(steps, 1 / term_spreads)


def _least_squares(
    residuals: Callable[[Floats], Floats], guess: Floats, steps: Floats, *, fixed_sigma: bool
) -> tuple[Floats, Floats] | None:
    """A start for the likelihood, with axes along which it is close to a unit normal."""
    if not np.isfinite(residuals(guess)).all():
        return None
    try:
        fit = optimize.least_squares(
            lambda u: residuals(guess + steps * u), 0 * guess, max_nfev=200
        )
    except ValueError:  # the search ran into an overflow
        return None
    _, singular, axes = np.linalg.svd(np.nan_to_num(fit.jac), full_matrices=False)
    sigma = 1.0 if fixed_sigma else math.sqrt(np.mean(fit.fun**2))
    if not singular[-1] > 1e-7 * singular[0] or sigma == 0:
        return None
    vector, root = guess + steps * fit.x, sigma * steps[:, np.newaxis] * axes.T / singular
    if fixed_sigma:
        return vector, root
    root = np.pad(root, (0, 1))
    root[-1, -1] = 1 / math.sqrt(2 * len(fit.fun))
    return np.append(vector, math.log(sigma)), root


def _maximise(
    log_likelihood: Callable[[Floats], float], start: Floats, root: Floats
) -> tuple[Floats, Floats] | None:
    """The maximum and a root of its covariance, or None unless it is a true, flat-topped peak."""

    def cost(u: Floats) -> float:
        return -log_likelihood(start + root @ u)

    best = optimize.minimize(cost, 0 * start, jac="3-point", options={"maxiter": 200})
    steps = 1e-3 * np.eye(len(start))
    hessian = [
        [sum(i * j * cost(best.x + i * a + j * b) for i in (-1, 1) for j in (-1, 1)) for b in steps]
        for a in steps
    ]
    curvature, axes = np.linalg.eigh(np.nan_to_num(np.array(hessian) / 4e-6))
    if not (curvature[0] > 1e-4 and np.abs(best.jac).max() < 1e-2):
        return None
    return start + root @ best.x, root @ axes / np.sqrt(curvature)
