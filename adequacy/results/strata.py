"""Totals kept apart for each replayed year of weather.

Simulated year y replays historical year y mod n. That is no random draw, so the spread between
the historical years is not sampling error. Each is a stratum: the estimate is the mean of their
means, and its variance comes from the spread within them.
"""

import math

import numpy as np

from labio.arrays import Floats


class Strata:
    """Sums of yearly totals and of their products, by stratum."""

    def __init__(self, count: int, totals: int, pairs: tuple[tuple[int, int], ...]) -> None:
        self.count = count
        self.years = 0
        self._pairs = pairs
        # Sums are of differences from a stratum's first year, so equal years have no spread at all.
        self._first = np.zeros((totals, count))
        self._sums = np.zeros((totals, count))
        self._products = np.zeros((len(pairs), count))

    def add(self, values: Floats) -> None:
        """Add the next years, given as (totals, years)."""
        years = self.years + np.arange(values.shape[1])
        stratum, is_first = years % self.count, years < self.count
        self._first[:, stratum[is_first]] = values[:, is_first]
        shifted = values - self._first[:, stratum]
        for sums, row in zip(self._sums, shifted, strict=True):
            np.add.at(sums, stratum, row)
        for sums, (a, b) in zip(self._products, self._pairs, strict=True):
            np.add.at(sums, stratum, shifted[a] * shifted[b])
        self.years += len(years)

    def means(self, total: int) -> Floats:
        """The mean of a total in each stratum. Every stratum must have a year."""
        return np.asarray(self._first[total] + self._sums[total] / self._sizes())

    def covariance(self, a: int, b: int) -> float:
        """The covariance of two estimates. Every stratum must have two years."""
        sizes = self._sizes()
        spread = self._products[self._pairs.index((a, b))] - self._sums[a] * self._sums[b] / sizes
        return float(np.sum(spread / (sizes * (sizes - 1))) / self.count**2)

    def without_replay(self, group_means: Floats, total: int, groups: int) -> Floats:
        """Remove from each group's mean the part that is due to the weather years it replays.

        Year y is in group y mod `groups`. The residuals are scaled up for the degrees of freedom
        that the strata's means have used.
        """
        cycle = math.lcm(groups, self.count)
        years = np.arange(min(cycle, self.years))
        repeats = (self.years - years + cycle - 1) // cycle
        means = self.means(total)
        expected = np.bincount(years % groups, repeats * means[years % self.count])
        residuals = group_means - expected / np.bincount(years % groups, repeats)
        widening = math.sqrt((self.years - 1) / (self.years - self.count))
        return np.asarray(means.mean() + widening * residuals)

    def _sizes(self) -> Floats:
        return np.asarray(
            (self.years - np.arange(self.count) + self.count - 1) // self.count, float
        )


class StratumMinima:
    """Counts the years that lost more than the minimum of their stratum.

    Only those carry information about the variance. Usually they are the years with loss.
    """

    def __init__(self, count: int) -> None:
        self._years = 0
        self._least = np.full(count, np.inf)
        self._ties = np.zeros(count, np.int64)

    def add(self, values: Floats) -> None:
        count = len(self._least)
        stratum = (self._years + np.arange(len(values))) % count
        before = self._least.copy()
        np.minimum.at(self._least, stratum, values)
        self._ties[self._least < before] = 0
        self._ties += np.bincount(stratum[values == self._least[stratum]], minlength=count)
        self._years += len(values)

    @property
    def worse_years(self) -> int:
        return self._years - int(self._ties.sum())
