"""Whole numbers of cells on candidate levels, to minimise the variance of one estimate.

With information M = sum of n_i M_i and gradient c, that variance is c' M^-1 c. It is convex in
the n_i, so fractional cells are easy to place; rounding them and then exchanging cells between
levels until nothing helps gives the whole-number plan.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np

from labio.arrays import Floats, Indices

# A plan must also determine the whole model, or it could not be fitted. This small weight on
# the variance of all the parameters rules out those that do not, and moves no other plan.
_WHOLE_MODEL_WEIGHT = 1e-6
_RIDGE = 1e-13
_FRACTIONAL_STEPS = 400
_FEW_LEVELS = 10
_FINEST_SHARE = 300  # moving a smaller share of the cells changes the variance by next to nothing
_IMPROVEMENT = 1 - 1e-9
_WORTH_A_LEVEL = 1.002  # one more level to set up must cut the variance by at least this factor


@dataclass(frozen=True)
class VarianceCriterion:
    """The variance to minimise, scaled so that the mean information matrix is the identity."""

    information: Floats  # candidates x parameters x parameters
    gradient: Floats

    @classmethod
    def build(cls, information: Floats, gradient: Floats) -> Self | None:
        """Build the criterion, or return None if no allocation would determine the model."""
        mean = information.mean(axis=0)
        scale = np.sqrt(np.diag(mean))
        if not np.all(scale > 0):
            return None
        values, axes = np.linalg.eigh(mean / np.outer(scale, scale))
        if values[0] < 1e-13:
            return None
        whiten = (axes / np.sqrt(values)).T / scale
        return cls(whiten @ information @ whiten.T, whiten @ gradient)

    def total(self, cells: Floats | Indices) -> Floats:
        return np.tensordot(cells, self.information, axes=1)

    def variance(self, cells: Indices) -> float:
        return float(self.gradient @ self._inverse(self.total(cells)) @ self.gradient)

    def cost(self, totals: Floats) -> Floats:
        value = np.einsum("...ij,ij", self._inverse(totals), self._target)
        return np.where(value > 0, value, np.inf)

    def benefit(self, cells: Floats) -> Floats:
        """How fast the cost falls with one more cell, at each candidate."""
        inverse = self._inverse(self.total(cells))
        return np.maximum(np.tensordot(self.information, inverse @ self._target @ inverse), 0.0)

    @property
    def _target(self) -> Floats:
        whole = _WHOLE_MODEL_WEIGHT * self.gradient @ self.gradient * np.eye(len(self.gradient))
        return np.asarray(np.outer(self.gradient, self.gradient) + whole)

    def _inverse(self, totals: Floats) -> Floats:
        ridge = _RIDGE * (1 + np.abs(totals).max()) * np.eye(len(self.gradient))
        return np.asarray(np.linalg.inv(totals + ridge), dtype=float)


def allocate(criterion: VarianceCriterion, cells: int, reserved: Indices) -> Indices:
    """Place `cells` more beside those already `reserved` for each candidate."""
    fractions = np.full(len(reserved), cells / len(reserved))
    for _ in range(_FRACTIONAL_STEPS):  # the multiplicative algorithm for optimal designs
        fractions *= np.sqrt(criterion.benefit(fractions + reserved))
        fractions *= cells / fractions.sum()
    placed = np.diff(np.rint(np.cumsum(fractions)), prepend=0).astype(np.intp)
    step = max(cells // _FINEST_SHARE, 1)
    while (better := _best_move(criterion, placed, reserved, step)) is not None:
        placed = better
    return np.asarray(placed + reserved)


def _best_move(
    criterion: VarianceCriterion, placed: Indices, reserved: Indices, step: int
) -> Indices | None:
    """Return the best plan that one exchange gives, or None if none is better.

    An exchange moves `step` cells, one whole level or two whole levels to one candidate.
    """
    information = criterion.information
    levels = np.count_nonzero(placed + reserved)
    best = None
    least = (
        criterion.cost(criterion.total(placed + reserved)) * _WORTH_A_LEVEL**levels * _IMPROVEMENT
    )
    for taken in _removals(placed, step):
        left, moved = placed + reserved - taken, taken.sum()
        costs = criterion.cost(criterion.total(left) + moved * information)
        costs = costs * _WORTH_A_LEVEL ** (np.count_nonzero(left) + (left == 0))
        target = int(np.argmin(costs))
        if costs[target] < least:
            best, least = placed - taken, costs[target]
            best[target] += moved
    return best


def _removals(placed: Indices, step: int) -> Iterator[Indices]:
    sources, candidates = np.flatnonzero(placed), np.arange(len(placed))
    for source in sources:
        yield (candidates == source) * min(step, placed[source])
    # Merging pairs is for tidying up, and too slow while the cells are still spread thin.
    for size in (1, 2) if len(sources) <= _FEW_LEVELS else (1,):
        for group in combinations(sources, size):
            yield placed * np.isin(candidates, group)
