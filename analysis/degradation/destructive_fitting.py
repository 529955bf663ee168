"""Fitting each path to destructive readings, by maximum likelihood."""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize

from analysis.degradation.destructive import (
    READING_DISTRIBUTIONS,
    DestructiveFit,
    LocationModel,
    ReadingDistribution,
    stress_terms,
)
from analysis.degradation.paths import PATH_MODELS, PathModel, fit_path
from analysis.degradation.readings import Readings
from analysis.stress.relationships import Relationship
from labio.arrays import Floats
from labio.errors import InputError, choose_from


def rank_destructive(
    readings: Readings, relationship: Relationship, distribution: str, path: str | None = None
) -> tuple[DestructiveFit, ...]:
    """Fit every path that the readings determine, and rank them by AICc with `path` first."""
    if distribution not in READING_DISTRIBUTIONS:
        raise InputError(
            f"Destructive readings cannot be {distribution}.",
            remedy=choose_from(distribution, READING_DISTRIBUTIONS),
        )
    if path is not None and path not in PATH_MODELS:
        raise InputError(
            f"The {path} path needs several readings of each unit.",
            remedy=f"Use one of: {', '.join(PATH_MODELS)}.",
        )
    scatter = READING_DISTRIBUTIONS[distribution]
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


def _fit(
    readings: Readings, relationship: Relationship, scatter: ReadingDistribution, model: PathModel
) -> DestructiveFit | None:
    unit, times, values = readings.stacked()
    stress = {name: levels[unit] for name, levels in readings.stress_columns().items()}
    observed, rows = np.log(values) if scatter.logarithmic else values, len(times)
    terms = stress_terms(relationship, stress, rows)
    sign = -1.0 if model.log_reading and observed.mean() < 0 else 1.0
    location = LocationModel(model, relationship, terms.mean(axis=0), sign)
    if not (model.defined_at_zero or times.all()):
        return None
    # Without a floor on sigma, a path that fits exactly has no maximum, and a worse one would win.
    least_sigma = max(1e-6 * float(np.ptp(observed)), 1e-8 * float(np.abs(observed).max()))

    def residuals(vector: Floats) -> Floats:
        return observed - location.at(vector, times, stress, rows)

    def log_likelihood(vector: Floats) -> float:
        log_sigma = 0.0 if scatter.fixed_sigma else vector[-1]
        density = scatter.family.log_density(residuals(vector) / np.exp(log_sigma)) - log_sigma
        total = density.sum() - scatter.logarithmic * observed.sum()  # of y, not of ln y
        total -= rows * (least_sigma / np.exp(log_sigma)) ** 2 / 2
        return float(total) if np.isfinite(total) else -1e300

    guess = _first_guess(model, times, sign * observed, terms[:, :-1].std(axis=0))
    start = guess and _least_squares(
        residuals, *guess, least_sigma, fixed_sigma=scatter.fixed_sigma
    )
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
    """Return starting values from a fit that ignores stress, and a step size for each."""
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
    residuals: Callable[[Floats], Floats],
    guess: Floats,
    steps: Floats,
    least_sigma: float,
    *,
    fixed_sigma: bool,
) -> tuple[Floats, Floats] | None:
    """Find a start by least squares, with axes that make the likelihood nearly a unit normal."""
    if not np.isfinite(residuals(guess)).all():
        return None
    try:
        fit = optimize.least_squares(
            lambda u: residuals(guess + steps * u), 0 * guess, max_nfev=200
        )
    except ValueError:  # the search ran into an overflow
        return None
    _, singular, axes = np.linalg.svd(np.nan_to_num(fit.jac), full_matrices=False)
    sigma = 1.0 if fixed_sigma else math.sqrt(np.mean(fit.fun**2) + least_sigma**2)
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
    """Return the maximum and a square root of its covariance, or None if it is not a strict one."""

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
