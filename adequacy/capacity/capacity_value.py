"""Capacity value: effective load carrying capability (ELCC) and equivalent firm capacity."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from adequacy.capacity.search import Search
from adequacy.evaluation.assessment import Assessment, assess
from adequacy.evaluation.execution import Executor
from adequacy.model.sampling import Metric, SamplingOptions
from adequacy.model.system import System
from labio.estimate import Estimate
from labio.progress import Progress

_UNDEFINED = Estimate.mean(math.nan, math.nan)
_MOST_WIDENINGS = 12


@dataclass(frozen=True)
class CapacityValue:
    """A resource's ELCC and equivalent firm capacity. Both are NaN if the system has no risk."""

    resource: str
    metric: Metric
    #: The resource's rating; for a source that states none, its highest output.
    capacity_mw: float
    elcc_mw: Estimate
    efc_mw: Estimate

    @property
    def credit(self) -> float:
        """The ELCC as a share of the capacity."""
        return self.elcc_mw.estimate / self.capacity_mw if self.capacity_mw else math.nan

    def to_json(self) -> dict[str, Any]:
        return {
            "resource": self.resource,
            "metric": self.metric,
            "capacity_mw": self.capacity_mw,
            "elcc_mw": self.elcc_mw.to_json(),
            "efc_mw": self.efc_mw.to_json(),
            "credit": self.credit,
        }


def elcc(
    with_it: System,
    without: System,
    sampling: SamplingOptions,
    executor: Executor | None = None,
    *,
    most_mw: float,
    metric: Metric = "lole_h",
    progress: Progress | None = None,
) -> Estimate:
    """Find the constant load that the resource lets the system add without raising its risk."""
    reference = assess(without, sampling, executor)
    search = _search(_with_firm(with_it), reference, metric, sampling, executor, progress)
    firm_mw = _firm_to_match(search, reference, -most_mw, 0.0)
    return Estimate.mean(0.0 - firm_mw.estimate, firm_mw.stderr)


def equivalent_firm_capacity(
    with_it: System,
    without: System,
    sampling: SamplingOptions,
    executor: Executor | None = None,
    *,
    most_mw: float,
    metric: Metric = "lole_h",
    progress: Progress | None = None,
) -> Estimate:
    """Find the perfectly reliable capacity that gives the same risk as the resource does."""
    reference = assess(with_it, sampling, executor)
    search = _search(_with_firm(without), reference, metric, sampling, executor, progress)
    return _firm_to_match(search, reference, 0.0, most_mw)


def _with_firm(system: System) -> Callable[[float], System]:
    return lambda firm_mw: replace(system, firm_mw=system.firm_mw + firm_mw)


def _search(
    system_with: Callable[[float], System],
    reference: Assessment,
    metric: Metric,
    sampling: SamplingOptions,
    executor: Executor | None,
    progress: Progress | None,
) -> Search:
    same_years = replace(sampling, years=reference.years or sampling.years, target_error=None)
    target = reference.indices[metric].estimate
    return Search(system_with, metric, target, same_years, executor, progress)


def _firm_to_match(search: Search, reference: Assessment, low: float, high: float) -> Estimate:
    """The firm capacity at which the risk is the reference's; the bracket is widened if need be."""
    always_short = search.metric == "lole_h" and reference.indices["lolp"].estimate > 1 - 1e-9
    if search.target == 0 or always_short:
        return _UNDEFINED
    if low == high:
        return Estimate.mean(low)
    for _ in range(_MOST_WIDENINGS):
        if not search.meets(high):
            low, high = high, high + 2 * (high - low)
        elif search.risk(low) < search.target * (1 - 1e-9):
            low, high = low - 2 * (high - low), low
        else:
            firm_mw = search.least(low, high)
            difference = search.trials[firm_mw].minus(reference, search.metric)
            return Estimate.mean(firm_mw, search.stderr(firm_mw, difference.stderr))
    return _UNDEFINED
