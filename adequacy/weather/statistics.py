"""The statistics by which a simulated series is compared with its history."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adequacy.series.calendar import DAY_S, HOUR_S, MONTH_HOURS, month_of
from labio.arrays import Floats, Integers
from labio.units import HOURS_PER_YEAR

LAGS_H = (1, 3, 6, 12, 18, 24, 48, 96, 168)
# Autocorrelation and lulls cost ten times as much as the rest, and settle sooner.
_PERSISTENCE_YEARS = 128


@dataclass(frozen=True, eq=False)
class SeriesStatistics:
    """The statistics of one series. A value is NaN if the series is too short to give it."""

    mean_mw: float
    sd_mw: float
    #: From January, for months of a year of 365 days.
    monthly_gwh: Floats
    #: The mean output in each step of the day, from midnight in standard time.
    mean_day_mw: Floats
    #: By lag in hours.
    autocorrelation: dict[int, float]
    #: Each length of lull that was seen, rising, and how many a year last at least as long.
    lull_h: Floats
    lulls_per_year: Floats

    @property
    def mean_lull_h(self) -> float:
        if not len(self.lull_h):
            return math.nan
        return float(np.average(self.lull_h, weights=-np.diff(self.lulls_per_year, append=0)))

    @property
    def yearly_lull_h(self) -> float:
        """The length that a lull reaches once a year on average."""
        reached_h = self.lull_h[self.lulls_per_year >= 1 - 1e-9]
        return float(reached_h[-1]) if len(reached_h) else math.nan

    def to_json(self) -> dict[str, object]:
        return {
            "mean_mw": self.mean_mw,
            "sd_mw": self.sd_mw,
            "monthly_gwh": self.monthly_gwh,
            "mean_day_mw": self.mean_day_mw,
            "autocorrelation": [{"lag_h": h, "value": r} for h, r in self.autocorrelation.items()],
            "lulls_per_year": self.lulls_per_year[0] if len(self.lull_h) else 0.0,
            "mean_lull_h": self.mean_lull_h,
            "yearly_lull_h": self.yearly_lull_h,
        }


@dataclass(frozen=True)
class Lull:
    """A lull is a run of steps, or of whole days' means, below a level."""

    below_mw: float
    by_day: bool


def summarise(batches: Iterable[Floats], start_s: int, step_s: int, lull: Lull) -> SeriesStatistics:
    """Summarise batches of (rows, steps), each row starting at `start_s`. NaN is no reading."""
    lags = {h: h * HOUR_S // step_s for h in LAGS_H if h * HOUR_S % step_s == 0}
    per_day = DAY_S // step_s
    block = per_day if lull.by_day else 1
    sums: Floats | float = 0.0
    pairs = np.zeros((1 + len(lags), 4))
    lengths: Counter[int] = Counter()
    for values in batches:
        sums = sums + _step_sums(values)
        if pairs[0, 3] * step_s < _PERSISTENCE_YEARS * 365 * DAY_S:
            filled, weights = np.nan_to_num(values), (~np.isnan(values)).astype(np.float64)
            pairs += [_pair_sums(filled, weights, lag) for lag in (0, *lags.values())]
            whole_days = values[:, -(start_s // step_s) % block :]
            lengths.update(_run_lengths(_block_means(whole_days, block) < lull.below_mw))

    total, squares, count = np.asarray(sums)
    times_s = start_s + step_s * np.arange(len(total))
    mean_mw = float(total.sum() / count.sum())
    runs = np.array(sorted(lengths), dtype=np.int64)
    years = pairs[0, 3] * step_s / HOUR_S / HOURS_PER_YEAR
    with np.errstate(invalid="ignore", divide="ignore"):
        product, early, late = (pairs[:, :3] / pairs[:, 3:]).T
        covariance = product - early * late
        correlations = (covariance[1:] / covariance[0]).tolist()
        return SeriesStatistics(
            mean_mw=mean_mw,
            sd_mw=math.sqrt(max(squares.sum() / count.sum() - mean_mw**2, 0.0)),
            monthly_gwh=_means_by(month_of(times_s), 12, total, count) * MONTH_HOURS / 1000,
            mean_day_mw=_means_by(times_s % DAY_S // step_s, per_day, total, count),
            autocorrelation=dict(zip(lags, correlations, strict=True)),
            lull_h=np.asarray(runs * (block * step_s / HOUR_S), np.float64),
            lulls_per_year=np.cumsum([lengths[run] for run in runs[::-1]])[::-1] / years,
        )


def _step_sums(values: Floats) -> Floats:
    """For each step, the sum of its readings, of their squares, and their number."""
    total, count = values.sum(axis=0), np.full(values.shape[1], len(values))
    if np.isnan(total).any():
        count, values = np.sum(~np.isnan(values), axis=0), np.nan_to_num(values)
        total = values.sum(axis=0)
    return np.stack([total, np.einsum("ij,ij->j", values, values), count])


def _pair_sums(filled: Floats, weights: Floats, lag: int) -> list[float]:
    """Over pairs of readings `lag` apart: the sums of products, firsts, seconds and ones."""
    stop = max(filled.shape[1] - lag, 0)
    factors = ((filled, filled), (filled, weights), (weights, filled), (weights, weights))
    return [float(np.einsum("ij,ij->", early[:, :stop], late[:, lag:])) for early, late in factors]


def _block_means(values: Floats, block: int) -> Floats:
    blocks = values.shape[1] // block
    return np.asarray(values[:, : blocks * block].reshape(len(values), blocks, block).mean(axis=2))


def _run_lengths(flags: NDArray[np.bool_]) -> dict[int, int]:
    edges = np.flatnonzero(np.diff(flags, axis=1, prepend=False, append=False))
    lengths, counts = np.unique(edges[1::2] - edges[::2], return_counts=True)
    return dict(zip(lengths.tolist(), counts.tolist(), strict=True))


def _means_by(group: Integers, groups: int, total: Floats, count: Floats) -> Floats:
    return np.asarray(np.bincount(group, total, groups) / np.bincount(group, count, groups))
