"""Finding the smallest amount of a resource that brings a system's risk down to a target.

Every trial has the same random numbers, so the risk is a fixed function of the amount and an
ordinary root finder applies.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from adequacy.evaluation.assessment import Assessment, assess
from adequacy.evaluation.execution import Executor
from adequacy.model.sampling import SamplingOptions
from adequacy.model.system import System
from labio.progress import Progress

#: About how many simulations one search takes.
USUAL_TRIALS = 8

# Two ways of summing the same risk may differ by this share.
_ROUNDING = 1e-11
# The slope is taken between trials whose risks differ by this factor, to smooth over the steps.
_SLOPE_FACTOR = 1.1


@dataclass(frozen=True)
class Search:
    """A root search over `system_with(amount)`, whose risk falls as the amount grows."""

    system_with: Callable[[float], System]
    #: The name of an index, such as "lole_h".
    metric: str
    target: float
    sampling: SamplingOptions
    executor: Executor | None = None
    progress: Progress | None = None
    trials: dict[float, Assessment] = field(default_factory=dict)

    def risk(self, amount: float) -> float:
        """Return the metric for this amount, simulating it only the first time."""
        if amount not in self.trials:
            system = self.system_with(amount)
            self.trials[amount] = assess(system, self.sampling, self.executor, self._report)
        return self.trials[amount].indices[self.metric].estimate

    def meets(self, amount: float) -> bool:
        """Whether this amount is enough."""
        return self.risk(amount) <= self.target * (1 + _ROUNDING)

    def least(self, low: float, high: float) -> float:
        """Find the smallest amount from `low` to `high` that meets the target, as `high` must."""
        from scipy.optimize import brentq

        if self.meets(low):
            return low
        is_sampled = self.sampling.method != "exact" and self.system_with(high).has_draws
        share = 5e-4 if is_sampled else 1e-7
        brentq(self._excess, low, high, xtol=share * (high - low) / 10, rtol=share, disp=False)
        return min(amount for amount in self.trials if amount >= low and self.meets(amount))

    def stderr(self, amount: float, risk_stderr: float) -> float:
        """Convert the risk's standard error into that of the amount, by the local slope."""
        risk = self.risk(amount)
        others = [other for other in self.trials if 0 < self.risk(other) != risk]
        if risk_stderr == 0:
            return 0.0
        if risk == 0 or not others:
            return math.nan

        def rise(other: float) -> float:
            return abs(math.log(self.risk(other) / risk))

        distant = [other for other in others if rise(other) >= math.log(_SLOPE_FACTOR)]
        chosen = min(distant, key=rise) if distant else max(others, key=rise)
        return risk_stderr / risk * abs(chosen - amount) / rise(chosen)

    def _excess(self, amount: float) -> float:
        """Return ln(risk / target), which is nearly linear in the amount and so quick to solve."""
        floor = 1e-3 * self.target or 1e-9
        distance = abs(math.log((self.risk(amount) + floor) / (self.target + floor))) + _ROUNDING
        return -distance if self.meets(amount) else distance

    def _report(self, done: float, total: float) -> None:
        if self.progress is not None:
            # The number of trials is not known ahead, so the bar slows as it nears its end.
            trials = len(self.trials) + done / total
            self.progress(math.tanh(1.5 * trials / USUAL_TRIALS), 1.0)
