"""How far the ranking of the cases depends on the weights."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adequacy.security.index import METRICS, SecurityIndex
from labio.arrays import Floats

RANDOM_WEIGHTINGS = 1000


@dataclass(frozen=True)
class Reweighting:
    name: str
    rank_correlation: float  # Spearman's, with the ranking under the entropy weights
    best_case: int
    index: Floats


@dataclass(frozen=True)
class Stability:
    """How the ranking changes under named alternative weights, and under uniformly random ones."""

    reweightings: tuple[Reweighting, ...]
    median_correlation: float
    low_correlation: float  # 5 % of the random weightings fall below it
    first_share: Floats  # for each case, the share of the random weightings that it leads
    rank_range: NDArray[np.int32]  # cases x 2: its rank at the 5th and 95th percentiles


def ranks(index: Floats) -> NDArray[np.int32]:
    """Rank the cases from 1, the best. Tied cases share the better rank."""
    return _rankings(index)[0]


def ranking_stability(
    scored: SecurityIndex, seed: int, own_weights: Mapping[str, float] | None = None
) -> Stability:
    base = _rankings(scored.index)[1]
    columns = np.ascontiguousarray(scored.scores.T)

    def index_under(weights: Floats) -> Floats:
        # Not a matrix product, whose rounding can differ between identical rows and break ties.
        return np.asarray(sum(map(np.multiply, columns, weights / weights.sum())))

    named = {"equal weights": np.ones(len(METRICS))}
    if own_weights:
        named["your weights"] = np.array([own_weights.get(name, 0.0) for name in METRICS])
    for left_out, name in enumerate(METRICS):
        weights = np.where(np.arange(len(METRICS)) == left_out, 0.0, scored.weights)
        if weights.any():
            named[f"without {name}"] = weights
    indices = {name: index_under(weights) for name, weights in named.items()}

    drawn = np.random.default_rng(seed).dirichlet(np.ones(len(METRICS)), RANDOM_WEIGHTINGS)
    drawn_ranks, correlations = np.empty((len(drawn), len(base)), np.int32), []
    for row, weights in zip(drawn_ranks, drawn, strict=True):
        row[:], centred = _rankings(index_under(weights))
        correlations.append(_correlation(base, centred))
    return Stability(
        reweightings=tuple(
            Reweighting(name, _correlation(base, _rankings(index)[1]), int(np.argmax(index)), index)
            for name, index in indices.items()
        ),
        median_correlation=float(np.median(correlations)),
        low_correlation=float(np.percentile(correlations, 5)),
        first_share=np.mean(drawn_ranks == 1, axis=0),
        rank_range=np.percentile(drawn_ranks, [5, 95], axis=0, method="nearest").T.astype(np.int32),
    )


def _rankings(index: Floats) -> tuple[NDArray[np.int32], Floats]:
    """Return the ranks, and the centred mid-ranks that Spearman's coefficient needs."""
    _, group, sizes = np.unique(-index, return_inverse=True, return_counts=True)
    ahead = np.cumsum(sizes) - sizes
    return (ahead + 1).astype(np.int32)[group], (ahead + (sizes - len(index)) / 2)[group]


def _correlation(base: Floats, other: Floats) -> float:
    if np.array_equal(base, other):
        return 1.0
    scale = np.sqrt(np.sum(base**2) * np.sum(other**2))
    return float(np.sum(base * other) / scale) if scale else 0.0
