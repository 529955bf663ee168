"""Life distributions: their names, and the life of a unit at one stress or under one profile."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.models.families import NORMAL, SMALLEST_EXTREME_VALUE, Family
from analysis.stress.profiles import DamageCycle
from labio.arrays import Floats
from labio.errors import InputError, choose_from, excerpt

_MEAN_SLICES = 4000


@dataclass(frozen=True)
class DistributionKind:
    """A named life distribution, without values for its parameters.

    Its scale is eta for the Weibull, the median for the lognormal, and otherwise the mean.
    """

    name: str
    family: Family
    scale_name: str
    shape_name: str | None  # None fixes sigma at 1
    logarithmic: bool = True  # z is linear in ln t; for the normal it is linear in t
    has_threshold: bool = False


DISTRIBUTIONS = {
    distribution.name: distribution
    for distribution in (
        DistributionKind("weibull", SMALLEST_EXTREME_VALUE, "eta", "beta"),
        DistributionKind("lognormal", NORMAL, "median", "sigma"),
        DistributionKind("exponential", SMALLEST_EXTREME_VALUE, "mean", None),
        DistributionKind("normal", NORMAL, "mean", "sigma", logarithmic=False),
        DistributionKind("weibull-3p", SMALLEST_EXTREME_VALUE, "eta", "beta", has_threshold=True),
        DistributionKind(
            "exponential-2p", SMALLEST_EXTREME_VALUE, "scale", None, has_threshold=True
        ),
    )
}


def find_distribution(name: str) -> DistributionKind:
    if name.lower() not in DISTRIBUTIONS:
        problem = f"There is no distribution {excerpt(name)}."
        raise InputError(problem, remedy=choose_from(name, DISTRIBUTIONS))
    return DISTRIBUTIONS[name.lower()]


class LifeDistribution(ABC):
    """The distribution of one unit's life. Every method takes and returns arrays.

    Its parameters may be arrays too, which is how bounds try many models at once.
    """

    distribution: DistributionKind
    log_scale: Floats
    cycle: DamageCycle | None = None

    @property
    def scale(self) -> float:
        """The scale. Under a profile, it is that of the constant stress that does equal damage."""
        with np.errstate(over="ignore"):
            return float(np.exp(self.log_scale))

    @property
    def mean(self) -> float:
        with np.errstate(over="ignore"):
            return float(np.exp(self.log_mean()))

    def reliability(self, time: ArrayLike) -> Floats:
        return np.exp(self.log_reliability(time))

    def unreliability(self, time: ArrayLike) -> Floats:
        return -np.expm1(self.log_reliability(time))

    def hazard(self, time: ArrayLike) -> Floats:
        return np.exp(self.log_hazard(time))

    def density(self, time: ArrayLike) -> Floats:
        return np.exp(self.log_hazard(time) + self.log_reliability(time))

    def quantile(self, probability: ArrayLike) -> Floats:
        """The time by which this share of units has failed: 0.1 gives the B10 life."""
        with np.errstate(divide="ignore"):
            return self.at_log_reliability(np.log1p(-np.asarray(probability, dtype=float)))

    def log_failing_between(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """ln of the chance of failing after `start` and by `end`.

        An infinite `end` gives the chance of outliving `start`, even if some units never fail.
        """
        before = self.log_reliability(start)
        after = np.where(np.isinf(end), -np.inf, self.log_reliability(end))
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(np.isinf(after), before, before + np.log(-np.expm1(after - before)))

    @abstractmethod
    def log_reliability(self, time: ArrayLike) -> Floats: ...

    @abstractmethod
    def at_log_reliability(self, log_reliability: ArrayLike) -> Floats:
        """The inverse of `log_reliability`, exact in both tails."""

    @abstractmethod
    def standardised(self, time: ArrayLike) -> Floats:
        """Return the standardised value z of each time, its ordinate on probability paper."""

    @abstractmethod
    def time_at(self, z: Floats) -> Floats:
        """The inverse of `standardised`."""

    @abstractmethod
    def log_hazard(self, time: ArrayLike) -> Floats: ...

    @abstractmethod
    def log_mean(self) -> Floats: ...

    @abstractmethod
    def in_unit(self, factor: float) -> Self:
        """Return the same distribution with every time multiplied by `factor`."""


@dataclass(frozen=True, eq=False)
class LocationScaleLife(LifeDistribution):
    """The life of one population that fails in one way.

    Nothing ages before `threshold`. The normal's share of negative lives fails at time 0.
    """

    distribution: DistributionKind
    log_scale: Floats
    sigma: Floats
    threshold: Floats
    cycle: DamageCycle | None = None

    def log_reliability(self, time: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return self.distribution.family.log_survival(self.standardised(time))

    def at_log_reliability(self, log_reliability: ArrayLike) -> Floats:
        family = self.distribution.family
        with np.errstate(divide="ignore"):
            return self.time_at(family.at_log_survival(np.asarray(log_reliability, dtype=float)))

    def standardised(self, time: ArrayLike) -> Floats:
        age = self._age(np.asarray(time, dtype=float))
        if not self.distribution.logarithmic:
            return (age - np.exp(self.log_scale)) / self.sigma
        with np.errstate(divide="ignore"):
            return (np.log(age) - self.log_scale) / self.sigma

    def time_at(self, z: Floats) -> Floats:
        with np.errstate(over="ignore"):
            if self.distribution.logarithmic:
                age = np.exp(self.log_scale + self.sigma * z)
            else:
                age = np.maximum(np.exp(self.log_scale) + self.sigma * z, 0.0)
        if self.cycle is None:
            return age + self.threshold
        return self.cycle.time(age + self.cycle.age(self.threshold))

    def log_hazard(self, time: ArrayLike) -> Floats:
        times = np.asarray(time, dtype=float)
        with np.errstate(divide="ignore", invalid="ignore"):
            value = self.distribution.family.log_hazard(self.standardised(times))
            value = value - np.log(self.sigma)
            if self.cycle is not None:
                value = value + np.log(self.cycle.pace(times))
            if not self.distribution.logarithmic:
                return value
            age = self._age(times)
            return np.where(age > 0, value - np.log(age), -np.inf)

    def log_mean(self) -> Floats:
        family, value = self.distribution.family, self.log_scale
        if self.distribution.logarithmic:
            value = value + family.log_mean_factor(self.sigma)
        if self.cycle is not None:
            return np.asarray(np.log(np.exp(value) + self._mean_delay(self.cycle)))
        if self.distribution.has_threshold:
            return np.log(np.exp(value) + self.threshold)
        return value

    def in_unit(self, factor: float) -> Self:
        return replace(
            self,
            log_scale=self.log_scale + np.log(factor),
            sigma=self.sigma if self.distribution.logarithmic else self.sigma * factor,
            threshold=self.threshold * factor,
            cycle=self.cycle and self.cycle.in_unit(factor),
        )

    def _age(self, time: Floats) -> Floats:
        if self.cycle is None:
            return np.maximum(time - self.threshold, 0.0)
        return np.maximum(self.cycle.age(time) - self.cycle.age(self.threshold), 0.0)

    def _mean_delay(self, cycle: DamageCycle) -> float:
        """E[time - equivalent age] at failure, summed over thin slices of the distribution."""
        family = self.distribution.family
        z = np.linspace(*family.span, _MEAN_SLICES + 1)
        head_start = cycle.age(self.threshold)
        ages = replace(self, cycle=None, threshold=head_start).time_at(z)
        shares = -np.diff(np.exp(family.log_survival(z)))
        return float(head_start + shares @ cycle.mean_delays(ages))
