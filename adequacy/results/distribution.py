"""How a yearly total is spread over the years: percentiles and the mean of the worst."""

from dataclasses import dataclass

import numpy as np

from labio.arrays import Floats, Integers

_PERCENTILES = (50, 90, 95, 99)
_TAILS = (95, 99)
_CURVE_POINTS = 80


@dataclass(frozen=True)
class YearlyDistribution:
    """The spread of one yearly total. Percentiles are good to 0.05 %."""

    #: "p95" is the least total that 95 % of the years stay within.
    percentiles: dict[str, float]
    #: "p95" is the mean total in the worst 5 % of the years (conditional value at risk).
    cvar: dict[str, float]
    #: (total, share of the years that reach it), from the commonest loss to the rarest.
    exceedance: tuple[tuple[float, float], ...]

    def to_json(self) -> dict[str, object]:
        return {"percentiles": self.percentiles, "cvar": self.cvar}


def summarise(levels: Floats, counts: Integers) -> YearlyDistribution:
    """Summarise a histogram of increasing `levels` from zero, each seen in `counts` years."""
    within = np.cumsum(counts)
    years = int(within[-1])
    reaching = years - within + counts

    def tail_mean(percent: int) -> float:
        tail_years = years * (100 - percent) / 100
        taken = np.clip(tail_years - (years - within), 0, counts)
        return float(levels @ (taken / tail_years))

    ranks = np.geomspace(max(years - counts[0], 1), 1, _CURVE_POINTS).round()
    shown = np.unique(np.searchsorted(within, years - ranks + 1))
    return YearlyDistribution(
        percentiles={
            f"p{p}": float(levels[np.searchsorted(100 * within, p * years)]) for p in _PERCENTILES
        },
        cvar={f"p{p}": tail_mean(p) for p in _TAILS},
        exceedance=tuple((float(levels[i]), float(reaching[i] / years)) for i in shown if i > 0),
    )
