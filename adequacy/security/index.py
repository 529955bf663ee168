"""From a table of metrics to one index a case: robust sigmoid scores and entropy weights.

The method is that of R. R. Freitas (MSc thesis, Universidade Federal do Maranhão, 2026), who
leaves open the three degenerate cases that are settled here.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, xlogy

from labio.arrays import Floats
from labio.notices import Notice

HIGH_IS_BETTER = {
    "lolp": False,
    "eens": False,
    "prm": True,
    "mttr": False,
    "mtbf": True,
    "availability": True,
    "diversity": True,
}
METRICS = tuple(HIGH_IS_BETTER)
DEFAULT_STEEPNESS = 4.0
MAX_CASES = 20_000

_ROUNDING = 1e-12  # relative differences below this are arithmetic, not data
_IQR_PER_MEAN_DEVIATION = 1.3489795 / math.sqrt(2 / math.pi)  # in a normal distribution


@dataclass(frozen=True)
class SecurityIndex:
    scores: Floats  # cases x METRICS, from 0 (worst) to 1 (best)
    weights: Floats  # one for each of METRICS; they add up to 1
    warnings: tuple[Notice, ...]

    @property
    def index(self) -> Floats:
        return np.asarray(np.sum(self.scores * self.weights, axis=1))


def security_index(metrics: Floats, steepness: float = DEFAULT_STEEPNESS) -> SecurityIndex:
    """Score `metrics`, which has a row for each case and finite columns ordered as METRICS."""
    metrics = metrics / np.maximum(np.abs(metrics).max(axis=0), 5e-324)  # scores have no unit
    deviation = metrics - np.median(metrics, axis=0)
    first, third = np.percentile(metrics, [25, 75], axis=0)
    constant = np.ptp(metrics, axis=0) <= _ROUNDING
    no_iqr = ~constant & (third - first <= _ROUNDING * np.maximum(abs(first), abs(third)))
    stand_in = _IQR_PER_MEAN_DEVIATION * np.abs(deviation).mean(axis=0)
    spread = np.select([constant, no_iqr], [np.inf, stand_in], third - first)
    sign = np.where(list(HIGH_IS_BETTER.values()), 1.0, -1.0)
    with np.errstate(over="ignore"):
        scores = expit(steepness * sign * deviation / spread)  # 1 - s(z) is s(-z)
    warnings = _warnings(len(metrics), constant, no_iqr)
    return SecurityIndex(scores, _entropy_weights(scores, constant), warnings)


def _entropy_weights(scores: Floats, constant: NDArray[np.bool_]) -> Floats:
    # Half of the cases score 0.5 or more on every metric, so no column sums to zero.
    shares = scores / scores.sum(axis=0)
    # This is (1 - entropy) ln m; the ln m cancels in the weights, and is zero for one case.
    information = xlogy(shares, shares * len(scores)).sum(axis=0)
    information = np.where(constant, 0.0, np.maximum(information, 0.0))
    if information.sum() == 0:
        return np.full(len(METRICS), 1 / len(METRICS))
    return np.asarray(information / information.sum())


def _warnings(
    cases: int, constant: NDArray[np.bool_], no_iqr: NDArray[np.bool_]
) -> tuple[Notice, ...]:
    if constant.all():
        reason = "There is only one case" if cases == 1 else "All the cases are the same"
        message = (
            f"{reason}, and the index only compares cases. It is 0.5, with equal weights, and "
            "says nothing of security. Add cases that differ."
        )
        return (Notice("single_case" if cases == 1 else "identical_cases", message),)
    names = np.array(METRICS)
    notices = []
    if constant.any():
        message = f"The same in every case, so given no weight: {', '.join(names[constant])}."
        notices.append(Notice("constant_metric", message))
    if no_iqr.any():
        message = (
            f"The interquartile range is zero for {', '.join(names[no_iqr])}. The mean distance "
            "from the median stands in for it, so a few cases decide that score."
        )
        notices.append(Notice("zero_iqr", message))
    return tuple(notices)
