"""Failure and repair rates, with bounds, from counts of events and the time in each state.

Times to failure and to repair are taken as exponential, as the simulator takes them. A rate is
then events over exposure, and twice the rate times the exposure is chi-square.
"""

import math
from collections.abc import Iterable
from dataclasses import astuple, dataclass

from scipy.special import fdtri, gammaincinv

from labio.estimate import Estimate
from labio.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class Exposure:
    """The events and hours that were observed for one unit, or for a pool of units."""

    failures: int
    #: Fewer than the failures if an outage is still open, and more if one began earlier.
    repairs: int
    service_h: float
    forced_h: float
    #: Time out for other reasons, which counts for neither rate.
    planned_h: float = 0.0
    open_outages: int = 0


_UNKNOWN = Estimate(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class OutageRates:
    """The rates of one unit, or of a pool of them. A value is NaN where the records give none."""

    name: str
    exposure: Exposure
    failures_per_h: Estimate
    repairs_per_h: Estimate
    forced_outage_rate: Estimate

    @property
    def mttf_h(self) -> Estimate:
        return self.failures_per_h.inverse()

    @property
    def mttr_h(self) -> Estimate:
        return self.repairs_per_h.inverse()

    @property
    def is_complete(self) -> bool:
        """Whether both rates are known and above zero, as a simulation needs them."""
        return self.failures_per_h.estimate > 0 and self.repairs_per_h.estimate > 0

    def to_json(self) -> dict[str, object]:
        per_year = self.failures_per_h.scaled(HOURS_PER_YEAR)
        return {
            "name": self.name,
            **vars(self.exposure),
            "failure_rate_per_h": self.failures_per_h.to_json(),
            "failure_rate_per_year": per_year.to_json(),
            "repair_rate_per_h": self.repairs_per_h.to_json(),
            "mttf_h": self.mttf_h.to_json(),
            "mttr_h": self.mttr_h.to_json(),
            "forced_outage_rate": self.forced_outage_rate.to_json(),
        }


def pooled(exposures: Iterable[Exposure]) -> Exposure:
    """The exposure of several units that are taken to share their rates."""
    return Exposure(*map(sum, zip(*map(astuple, exposures), strict=True)))


def estimate_rates(name: str, seen: Exposure, confidence: float) -> OutageRates:
    """Both rates, and the forced outage rate lambda / (lambda + mu)."""
    tail = (1 - confidence) / 2
    # Records stop at a date, not at a failure, so the upper bound allows for one more event.
    failures = _rate(seen.failures, seen.failures + 1, seen.service_h, tail)
    most_repairs = seen.repairs + bool(seen.open_outages or not seen.repairs)
    repairs = _rate(seen.repairs, most_repairs, seen.forced_h, tail)
    return OutageRates(name, seen, failures, repairs, _unavailability(seen, most_repairs, tail))


def _rate(events: int, most_events: int, hours: float, tail: float) -> Estimate:
    if hours <= 0:
        return _UNKNOWN
    lower = float(gammaincinv(events, tail)) if events else 0.0
    return Estimate(
        events / hours, lower / hours, float(gammaincinv(most_events, 1 - tail)) / hours
    )


def _unavailability(seen: Exposure, most_repairs: int, tail: float) -> Estimate:
    """Estimate the forced outage rate, with bounds from the F distribution of lambda / mu."""
    total_h = seen.service_h + seen.forced_h
    if not (seen.failures and seen.repairs and seen.service_h and seen.forced_h):
        return Estimate(seen.forced_h / total_h, math.nan, math.nan) if total_h else _UNKNOWN

    def share(failures: int, repairs: int, probability: float | None = None) -> float:
        odds = failures / seen.service_h / (repairs / seen.forced_h)
        if probability is not None:
            odds *= float(fdtri(2 * failures, 2 * repairs, probability))
        return odds / (1 + odds)

    return Estimate(
        share(seen.failures, seen.repairs),
        share(seen.failures, most_repairs, tail),
        share(seen.failures + 1, seen.repairs, 1 - tail),
    )
