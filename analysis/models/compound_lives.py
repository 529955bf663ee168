"""Lives made of several: competing failure modes, and mixed populations.

Each answers the same questions as a single distribution, so bounds, plots and fleets need not
know which they have.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.models.distributions import DistributionKind, LifeDistribution
from labio.arrays import Floats

_MAX_STEPS = 100
_LOG_TIME_LIMIT = 700.0
_MEAN_POINTS = 1000


@dataclass(frozen=True, eq=False)
class CompoundLife(LifeDistribution):
    """Its `parts` share one kind of distribution, on whose probability paper it is a curve."""

    distribution: DistributionKind
    parts: tuple[LifeDistribution, ...]

    @cached_property
    def log_scale(self) -> Floats:  # type: ignore[override]
        """Where it crosses z = 0: the life by which 63.2 % fail, if the parts are Weibull."""
        with np.errstate(divide="ignore"):
            return np.log(self.time_at(np.zeros(())))

    def standardised(self, time: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return self.distribution.family.at_log_survival(self.log_reliability(time))

    def time_at(self, z: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return self.at_log_reliability(self.distribution.family.log_survival(z))

    def in_unit(self, factor: float) -> Self:
        return replace(self, parts=tuple(part.in_unit(factor) for part in self.parts))

    def _time_between(self, earliest: Floats, latest: Floats, target: Floats) -> Floats:
        """The time at which ln(reliability) falls to `target`.

        It is Newton's method on ln(cumulative hazard) against ln(time), with bisection to fall
        back on.
        """
        with np.errstate(all="ignore"):
            low, high = np.clip(np.log([earliest, latest]), -_LOG_TIME_LIMIT, _LOG_TIME_LIMIT)
            log_time, last_move = (low + high) / 2, high - low
            for _ in range(_MAX_STEPS):
                time = np.exp(log_time)
                reached = self.log_reliability(time)
                excess = np.log(reached / target)
                low, high = (
                    np.where(excess < 0, log_time, low),
                    np.where(excess < 0, high, log_time),
                )
                step = excess * reached / (time * self.hazard(time))
                inside = (low <= log_time + step) & (log_time + step <= high)
                closing = inside & (abs(step) <= last_move / 2)
                move = np.where(closing | (abs(step) < 1e-12), step, (low + high) / 2 - log_time)
                log_time, last_move = log_time + move, abs(move)
                if not (last_move > 1e-12).any():
                    break
            return np.where(earliest < latest, np.exp(log_time), latest)


@dataclass(frozen=True, eq=False)
class CompetingLife(CompoundLife):
    """A unit fails by whichever of its independent modes comes first, so their hazards add."""

    def log_reliability(self, time: ArrayLike) -> Floats:
        return reduce(np.add, (part.log_reliability(time) for part in self.parts))

    def log_hazard(self, time: ArrayLike) -> Floats:
        return _log_sum(part.log_hazard(time) for part in self.parts)

    def log_mean(self) -> Floats:
        """The area under the reliability, by the trapezium rule in ln(time)."""
        with np.errstate(all="ignore"):
            # Before `first`, either nothing has failed or too little time has passed to matter.
            first = np.maximum(self._first(np.array(-1e-9)), 1e-6 * self._first(np.array(-1.0)))
            log_times = np.linspace(
                np.log(first), np.log(self._first(np.array(-50.0))), _MEAN_POINTS
            )
            times = np.exp(log_times)
            area = np.trapezoid(self.reliability(times) * times, log_times, axis=0)
            return np.asarray(np.log(first * self.reliability(first) + area))

    def at_log_reliability(self, log_reliability: ArrayLike) -> Floats:
        target = np.asarray(log_reliability, dtype=float)
        earliest = self._first(target / len(self.parts))
        return self._time_between(earliest, self._first(target), target)

    def _first(self, log_reliability: Floats) -> Floats:
        return reduce(np.minimum, (x.at_log_reliability(log_reliability) for x in self.parts))


@dataclass(frozen=True, eq=False)
class MixedLife(CompoundLife):
    """Each unit belongs to one of the parts, with the chances exp(`log_shares`)."""

    log_shares: tuple[Floats, ...]

    def log_reliability(self, time: ArrayLike) -> Floats:
        logs = [part.log_reliability(time) for part in self.parts]
        pairs = list(zip(self.log_shares, logs, strict=True))
        failed = reduce(np.add, (-np.exp(share) * np.expm1(log) for share, log in pairs))
        surviving = _log_sum(share + log for share, log in pairs)
        return np.where(failed < 0.5, np.log1p(-np.minimum(failed, 0.5)), surviving)

    def log_hazard(self, time: ArrayLike) -> Floats:
        log_density = _log_sum(
            share + part.log_hazard(time) + part.log_reliability(time)
            for share, part in zip(self.log_shares, self.parts, strict=True)
        )
        return log_density - self.log_reliability(time)

    def log_mean(self) -> Floats:
        pairs = zip(self.log_shares, self.parts, strict=True)
        return _log_sum(share + part.log_mean() for share, part in pairs)

    def at_log_reliability(self, log_reliability: ArrayLike) -> Floats:
        target = np.asarray(log_reliability, dtype=float)
        times = [part.at_log_reliability(target) for part in self.parts]
        return self._time_between(reduce(np.minimum, times), reduce(np.maximum, times), target)


@dataclass(frozen=True, eq=False)
class DefectiveLife(CompoundLife):
    """The share exp(`log_share`) has the life of the one part, and the rest never fail.

    The mean is infinite, and so is any B-life beyond that share.
    """

    log_share: Floats

    @cached_property
    def log_scale(self) -> Floats:  # type: ignore[override]
        """The scale of the defective units."""
        return self.parts[0].log_scale

    def log_reliability(self, time: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log1p(-np.exp(self.log_share) * self.parts[0].unreliability(time))

    def log_hazard(self, time: ArrayLike) -> Floats:
        part = self.parts[0]
        log_density = self.log_share + part.log_hazard(time) + part.log_reliability(time)
        return log_density - self.log_reliability(time)

    def log_mean(self) -> Floats:
        return np.full_like(self.log_scale, np.inf)

    def at_log_reliability(self, log_reliability: ArrayLike) -> Floats:
        failed = -np.expm1(np.asarray(log_reliability, dtype=float))
        return self.parts[0].quantile(np.minimum(failed / np.exp(self.log_share), 1.0))


def _log_sum(logs: Iterable[Floats]) -> Floats:
    with np.errstate(invalid="ignore"):
        return reduce(np.logaddexp, logs)
