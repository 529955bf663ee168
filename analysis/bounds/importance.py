"""Equally weighted draws from a posterior, by adaptive importance sampling."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from analysis.bounds.pivots import Pivots
from labio.arrays import Floats, Indices

LogDensity = Callable[[Floats], Floats]

_FREEDOM = 4  # of the Student's t that proposes; its tails must outlast the posterior's
_PILOT_SHARE = 8  # a pilot has this many times fewer points than the final sample
_MAX_PILOTS = 5
_SETTLED = 0.55  # the efficiency at which a pilot's proposal needs only one more adjustment


class WeightedSample(NamedTuple):
    """Equally weighted vectors, and the number of independent draws that they are worth."""

    vectors: Floats
    effective: float


def sample(
    log_density: LogDensity, pivots: Pivots, *, proposals: int, draws: int, seed: int
) -> WeightedSample:
    """Draw from a density on parameter vectors. If it is nowhere finite, none are effective.

    Small pilot samples move and stretch the proposal until it fits. Quasi-random points and
    systematic resampling make the percentiles steadier than those of as many random draws.
    """
    rng, size = np.random.default_rng(seed), pivots.size
    centre, root = np.zeros(size), np.eye(size)

    def weighted(count: int) -> tuple[Floats, Floats, Floats]:
        steps, log_proposal = _student(count, size, rng)
        points = centre + steps @ root
        vectors, log_jacobian = pivots.vectors(points)
        log_weights = log_density(vectors) + log_jacobian - log_proposal
        log_weights[~np.isfinite(vectors).all(axis=1)] = -np.inf
        return points, vectors, _normalised(log_weights)

    pilot = proposals // _PILOT_SHARE
    for _ in range(_MAX_PILOTS):
        points, _, weights = weighted(pilot)
        centre, root = _adapted(centre, root, points, weights)
        if _effective(weights) > _SETTLED * pilot:
            break
    points, vectors, weights = weighted(proposals)
    order = np.argsort(points[:, 0])  # so that the resampling is stratified on the last parameter
    chosen = order[_systematic(weights[order], draws, rng.random())]
    return WeightedSample(vectors[rng.permutation(chosen)], _effective(weights))


def _adapted(centre: Floats, root: Floats, points: Floats, weights: Floats) -> tuple[Floats, ...]:
    """Move the proposal towards the weighted points, as far as their number justifies."""
    effective = _effective(weights)
    trust = effective / (effective + 2 * len(centre))
    moved = centre + trust * (weights @ points - centre)
    deviations = points - moved
    spread = trust * (deviations.T * weights) @ deviations + (1 - trust) * root.T @ root
    return moved, np.asarray(np.linalg.cholesky(spread).T)


def _normalised(log_weights: Floats) -> Floats:
    usable = np.isfinite(log_weights)
    if not usable.any():
        return np.zeros(len(log_weights))
    weights = np.exp(np.where(usable, log_weights - log_weights[usable].max(), -np.inf))
    return np.asarray(weights / weights.sum())


def _effective(weights: Floats) -> float:
    return float(1 / (weights @ weights)) if weights.any() else 0.0


def _systematic(weights: Floats, count: int, offset: float) -> Indices:
    marks = (np.arange(count) + offset) / count
    return np.minimum(np.searchsorted(np.cumsum(weights), marks), len(weights) - 1)


def _student(count: int, size: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Quasi-random points of a multivariate t, and ln of their density up to a constant."""
    freedom = max(_FREEDOM, size)  # in many dimensions, heavy tails would waste most points
    uniform = (_halton(count, size + 1) + rng.random(size + 1)) % 1
    normal = special.ndtri(np.clip(uniform[:, 1:], 1e-12, 1 - 1e-12))
    steps = normal * _stretches(count, freedom)[(uniform[:, :1] * count).astype(np.intp)]
    return steps, -(freedom + size) / 2 * np.log1p((steps * steps).sum(axis=1) / freedom)


@lru_cache(maxsize=16)
def _stretches(count: int, freedom: int) -> Floats:
    """Evenly spaced quantiles of the factor that turns a normal into Student's t."""
    chi_square = 2 * special.gammaincinv(freedom / 2, (np.arange(count) + 0.5) / count)
    return np.asarray(np.sqrt(freedom / chi_square))


@lru_cache(maxsize=16)
def _halton(count: int, size: int) -> Floats:
    """Halton's points, with shuffled digits so that those of large bases do not line up."""
    rng, points, base = np.random.default_rng(0), np.zeros((count, size)), 1
    for column in points.T:
        base += 1
        while any(base % factor == 0 for factor in range(2, math.isqrt(base) + 1)):
            base += 1
        place = 1
        while place < count:
            column += rng.permutation(base)[np.arange(count) // place % base] / (place * base)
            place *= base
    return points
