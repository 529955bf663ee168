"""How far the ranking of the cases depends on the weights."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adequacy.security.index import METRICS, Array, SecurityIndex

RANDOM_WEIGHTINGS = 1000


@dataclass(frozen=True)
class Reweighting:
    name: str
    rank_correlation: float  # Spearman's, with the ranking under the entropy weights
    best_case: int
    index: Array


@dataclass(frozen=True)
class Stability:
    """Named weightings, and random ones spread evenly over all that add up to 1."""

    reweightings: tuple[Reweighting, ...]
    median_correlation: float
    low_correlation: float  # 5 % of the random weightings fall below it
    first_share: Array  # for each case, the share of the random weightings that it leads
    rank_range: NDArray[np.int32]  # cases x 2: its rank at the 5th and 95th percentiles


def ranks(index: Array) -> NDArray[np.int32]:
    """1 is the best. Equal cases share the better rank."""
    return (np.searchsorted(np.sort(-index), -index) + 1).astype(np.int32)


def ranking_stability(
    scored: SecurityIndex, seed: int, own_weights: Mapping[str, float] | None = None
) -> Stability:
    base = _mid_ranks(scored.index)

    def index_under(weights: Array) -> Array:
        # Not a matrix product, whose rounding can differ between identical rows and break ties.
        return np.asarray(np.sum(scored.scores * weights, axis=1) / weights.sum())

    named = {"equal weights": np.ones(len(METRICS))}
    if own_weights:
        named["your weights"] = np.array([own_weights.get(name, 0.0) for name in METRICS])
    for left_out, name in enumerate(METRICS):
        weights = np.where(np.arange(len(METRICS)) == left_out, 0.0, scored.weights)
        if weights.any():
            named[f"without {name}"] = weights
    indices = {name: index_under(weights) for name, weights in named.items()}

    drawn = np.random.default_rng(seed).dirichlet(np.ones(len(METRICS)), RANDOM_WEIGHTINGS)
    drawn_ranks = np.array([ranks(index_under(weights)) for weights in drawn])
    correlations = [_correlation(base, -row.astype(float)) for row in drawn_ranks]
    return Stability(
        reweightings=tuple(
            Reweighting(name, _correlation(base, index), int(np.argmax(index)), index)
            for name, index in indices.items()
        ),
        median_correlation=float(np.median(correlations)),
        low_correlation=float(np.percentile(correlations, 5)),
        first_share=np.mean(drawn_ranks == 1, axis=0),
        rank_range=np.percentile(drawn_ranks, [5, 95], axis=0, method="nearest").T,
    )


def _mid_ranks(index: Array) -> Array:
    """Ranks about their mean, with ties averaged, as Spearman's coefficient takes them."""
    return np.asarray((ranks(index) - ranks(-index)) / 2, dtype=float)


def _correlation(base_ranks: Array, index: Array) -> float:
    other = _mid_ranks(index)
    if np.array_equal(base_ranks, other):
        return 1.0
    scale = np.linalg.norm(base_ranks) * np.linalg.norm(other)
    return float(base_ranks @ other / scale) if scale else 0.0
