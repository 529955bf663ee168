"""The age at which replacing a sound unit costs least in the long run."""

import math
from dataclasses import dataclass

from scipy import optimize, special

from analysis.libraries import contained
from labio.errors import InputError

# `reliability` scans 10,000 ages from 1 to 3 scales, so it needs a scale far above 1.
_SCAN_SCALE = 1e6
_SCAN_STEP = 3 / 10_000
_MAX_SHAPE = 600  # the scan raises 3 to this power
_NO_SAVING = 1 - 1e-6


@dataclass(frozen=True)
class Replacement:
    """An age-replacement policy.

    `age` is infinite if running to failure is cheapest, and the rates are costs per unit of time.
    """

    age: float
    cost_rate: float
    run_to_failure_cost_rate: float
    failing_first: float  # the share of units that fail before they reach `age`

    @property
    def saving(self) -> float:
        return 1 - self.cost_rate / self.run_to_failure_cost_rate


def optimal_replacement(
    scale: float, shape: float, *, planned_cost: float, failure_cost: float
) -> Replacement:
    """Find the cheapest replacement age for a Weibull life.

    A unit is renewed at that age or on failure, whichever comes first.
    """
    mean = float(special.gamma(1 + 1 / shape))  # here and below, times are in scales
    run_to_failure = failure_cost / mean
    never = Replacement(math.inf, run_to_failure / scale, run_to_failure / scale, 1.0)
    if shape <= 1 or planned_cost >= failure_cost:
        return never
    if shape > _MAX_SHAPE:
        raise InputError(
            f"The Weibull shape is {shape:.4g}, and the limit is {_MAX_SHAPE}.",
            remedy="Lives this alike need no optimum: replace just before the shortest of them.",
        )

    def cost_rate(age: float) -> float:
        failed = -math.expm1(-(age**shape))
        in_service = mean * special.gammainc(1 / shape, age**shape)
        return float((planned_cost * (1 - failed) + failure_cost * failed) / in_service)

    # The scan brackets the minimum, but is too coarse if failures are very expensive.
    rough = _scanned_age(shape, planned_cost, failure_cost)
    bounds = (max(rough - _SCAN_STEP, 0.0), rough + _SCAN_STEP)
    best = optimize.minimize_scalar(cost_rate, bounds=bounds, options={"xatol": 1e-12})
    if best.fun >= _NO_SAVING * run_to_failure:
        return never
    age = float(best.x)
    failing_first = -math.expm1(-(age**shape))
    return Replacement(age * scale, float(best.fun) / scale, run_to_failure / scale, failing_first)


def _scanned_age(shape: float, planned_cost: float, failure_cost: float) -> float:
    with contained():
        from reliability.Repairable_systems import optimal_replacement_time

        scan = optimal_replacement_time(
            cost_PM=planned_cost,
            cost_CM=failure_cost,
            weibull_alpha=_SCAN_SCALE,
            weibull_beta=shape,
            show_time_plot=False,
            show_ratio_plot=False,
            print_results=False,
        )
    return float(scan.ORT) / _SCAN_SCALE
