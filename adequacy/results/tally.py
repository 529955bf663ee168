"""Running totals over simulated years, in memory that does not grow with their number.

Years are added one by one in their own order, so the sums do not depend, even in the last bit,
on how the work was cut up.
"""

import math

import numpy as np

from adequacy.kernels.outage_table import Records
from adequacy.kernels.simulation import SimulatedYears
from adequacy.model.sampling import SamplingOptions
from adequacy.model.system import System
from adequacy.results.strata import Strata, StratumMinima
from labio.arrays import Floats, Integers

#: The yearly totals that are averaged, in the order of the rows of `Tally.sums`.
TOTALS = ("loss_steps", "unserved_mw_steps", "events", "loss_days", "peak_loss_days")
LOSS, UNSERVED, EVENTS, LOSS_DAYS, PEAK_LOSS_DAYS = range(len(TOTALS))
# The pairs of totals whose products are summed.
_PAIRS = (*((total, total) for total in range(len(TOTALS))), (LOSS, EVENTS))

#: Year y belongs to group y mod GROUPS. Paired differences take their error from the groups.
GROUPS = 512

# A run to a target error must have seen this much before its standard errors are believed.
_LEAST_YEARS = 100
_LEAST_LOSS_YEARS = 30

# Bins keep this many leading bits of a total, so that each is at most 0.05 % wide.
_BIN_BITS = 11


class Histogram:
    """The distribution of a yearly total: the count and the sum in each of many narrow bins."""

    def __init__(self) -> None:
        self._bins: Integers = np.zeros(0, np.int64)
        self._counts: Integers = np.zeros(0, np.int64)
        self._sums: Floats = np.zeros(0)

    def add(self, positive: Floats) -> None:
        """Add years in which the total was above zero."""
        bins = positive.view(np.int64) >> (52 - _BIN_BITS)
        if len(self._bins) == 0 and len(bins):
            self._bins = np.arange(bins[0], bins[0] + 1)
            self._counts, self._sums = np.zeros(1, np.int64), np.zeros(1)
        if len(bins) and (bins.min() < self._bins[0] or bins.max() > self._bins[-1]):
            pad = max(self._bins[0] - bins.min(), 0), max(bins.max() - self._bins[-1], 0)
            self._bins = np.arange(self._bins[0] - pad[0], self._bins[-1] + pad[1] + 1)
            self._counts, self._sums = np.pad(self._counts, pad), np.pad(self._sums, pad)
        if len(bins):
            np.add.at(self._counts, bins - self._bins[0], 1)
            np.add.at(self._sums, bins - self._bins[0], positive)

    def levels(self, years: int) -> tuple[Floats, Integers]:
        """The mean of each bin in use, rising from zero, and how many of `years` are in it."""
        used = self._counts > 0
        counts = self._counts[used]
        return np.append(0.0, self._sums[used] / counts), np.append(years - counts.sum(), counts)


class Tally:
    """The running sums of the simulated years, from which the indices are computed."""

    def __init__(self, system: System, sampling: SamplingOptions) -> None:
        self.years = 0
        self.loss_years = 0
        #: In how many years each step lost load.
        self.losses: Integers = np.zeros(system.steps, np.int64)
        self.histograms = Histogram(), Histogram()
        #: (years, LOSS mean, its error, UNSERVED mean, its error) at each checkpoint.
        self.convergence: list[tuple[int, float, float, float, float]] = []
        #: The year with the largest event, and that year's record.
        self.worst: tuple[int, np.void] | None = None
        self.kept: list[Records] = []
        self._sampling = sampling
        # Sums are of differences from the first year, so equal years give a spread of exactly 0.
        self._first = np.zeros(len(TOTALS))
        self._sums = np.zeros((len(TOTALS), GROUPS))
        self._squares = np.zeros((len(_PAIRS), GROUPS))
        self._has_draws = system.has_draws
        self._strata = Strata(system.weather_cycle, len(TOTALS), _PAIRS)
        self._minima = StratumMinima(system.weather_cycle)
        self._checkpoint = next_checkpoint(0, sampling.years)

    @property
    def finished(self) -> bool:
        """Whether the last year, or a checkpoint that meets the target error, has been reached."""
        at_checkpoint = bool(self.convergence) and self.convergence[-1][0] == self.years
        return self.years == self._sampling.years or (at_checkpoint and self.meets_target)

    @property
    def varied_years(self) -> int:
        """The number of years in which random outages added loss.

        The standard errors rest on these.
        """
        return self._minima.worse_years

    @property
    def relative_error(self) -> float:
        """The larger relative standard error of the time and the energy lost."""
        if self.years < max(_LEAST_YEARS, self._strata.count):
            return math.inf
        if not self._has_draws:
            return 0.0
        if self.varied_years < _LEAST_LOSS_YEARS:
            return math.inf
        return max(self.stderr(total) / self.mean(total) for total in (LOSS, UNSERVED))

    @property
    def meets_target(self) -> bool:
        """Whether there is a target error, and it is met."""
        target = self._sampling.target_error
        return target is not None and self.relative_error <= target

    def add(self, years: SimulatedYears) -> None:
        """Add the next run of years. With a target error it must not pass a checkpoint."""
        self.losses += years.losses
        if self._sampling.keep_totals:
            self.kept.append(years.totals)
        rest = years.totals
        while len(rest):
            room = self._checkpoint - self.years
            self._add(rest[:room])
            rest = rest[room:]
            if self.years == self._checkpoint:
                loss, unserved = ((self.mean(k), self.stderr(k)) for k in (LOSS, UNSERVED))
                self.convergence.append((self.years, *loss, *unserved))
                self._checkpoint = next_checkpoint(self.years, self._sampling.years)

    def mean(self, total: int) -> float:
        """The mean of one of `TOTALS`, in which every replayed year weighs the same."""
        if self._each_replayed(1):
            return float(self._strata.means(total).mean())
        return float(self._first[total] + self._sums[total].sum() / self.years)

    def stderr(self, total: int) -> float:
        """The standard error of that mean; NaN after a single year, or part of a replay."""
        return math.sqrt(max(self._covariance(total, total), 0.0))

    def ratio_stderr(self) -> float:
        """Return the standard error of the mean event duration, by the delta method."""
        ratio = self.mean(LOSS) / self.mean(EVENTS)
        variance = (
            self._covariance(LOSS, LOSS)
            - 2 * ratio * self._covariance(LOSS, EVENTS)
            + ratio**2 * self._covariance(EVENTS, EVENTS)
        )
        return math.sqrt(max(variance, 0.0)) / self.mean(EVENTS)

    def group_means(self, total: int) -> Floats:
        """The mean of a total within each group of years that has any."""
        groups = np.arange(min(self.years, GROUPS))
        sizes = (self.years - groups + GROUPS - 1) // GROUPS
        means = np.asarray(self._first[total] + self._sums[total, groups] / sizes)
        if self._each_replayed(2):
            return self._strata.without_replay(means, total, GROUPS)
        return means

    def _each_replayed(self, times: int) -> bool:
        """Whether there is a replay, and each of its years has been simulated this often."""
        return self._strata.count > 1 and self.years >= times * self._strata.count

    def _covariance(self, a: int, b: int) -> float:
        """The covariance of two means."""
        n = self.years
        if n < self._strata.count:
            return math.nan
        if not self._has_draws:
            return 0.0
        if self._each_replayed(2):
            return self._strata.covariance(a, b)
        # With fewer than two years in each stratum, all the variance counts as sampling error.
        products = self._squares[_PAIRS.index((a, b))].sum()
        spread = products - self._sums[a].sum() * self._sums[b].sum() / n
        return float(spread / (n * (n - 1))) if n > 1 else math.nan

    def _add(self, totals: Records) -> None:
        values = np.array([totals[name] for name in TOTALS], np.float64)
        if self.years == 0:
            self._first = values[:, 0].copy()
        shifted = values - self._first[:, None]
        squares = np.array([shifted[a] * shifted[b] for a, b in _PAIRS])
        if self._strata.count > 1:
            self._strata.add(values)
        self._minima.add(values[UNSERVED])
        done = 0
        while done < len(totals):
            group = (self.years + done) % GROUPS
            count = min(GROUPS - group, len(totals) - done)
            self._sums[:, group : group + count] += shifted[:, done : done + count]
            self._squares[:, group : group + count] += squares[:, done : done + count]
            done += count
        lost = values[LOSS] > 0
        for histogram, total in zip(self.histograms, (LOSS, UNSERVED), strict=True):
            histogram.add(values[total][lost])
        largest = int(np.argmax(totals["worst_mw_steps"]))
        if totals["worst_mw_steps"][largest] > (
            self.worst[1]["worst_mw_steps"] if self.worst else 0
        ):
            self.worst = (self.years + largest, totals[largest].copy())
        self.loss_years += int(np.count_nonzero(lost))
        self.years += len(totals)


def next_checkpoint(years: int, most_years: int) -> int:
    """Return the next number of years at which to record convergence: 10, 20 ... 100, 110 ..."""
    rounding = 10 ** max(len(str(years)) - 2, 1)
    return min(max(int(years * 1.1) // rounding * rounding, years + rounding), most_years)
