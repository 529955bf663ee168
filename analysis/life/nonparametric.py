"""The share failed against time, with no distribution assumed."""

from dataclasses import dataclass

import numpy as np

from analysis.libraries import contained
from labio.arrays import Floats

_MAX_TURNBULL_ENDS = 120  # lifelines' estimator takes time in the square of this
_TURNBULL_STEPS = 1000


@dataclass(frozen=True, eq=False)
class EmpiricalCdf:
    """A nonparametric estimate, in which the share `failed[i]` has failed by `times[i]`."""

    estimator: str
    times: Floats
    failed: Floats

    @property
    def midpoints(self) -> Floats:
        """Plotting positions for probability paper, which cannot show 0 or 1."""
        if self.estimator == "Turnbull":
            return np.where(self.failed < 1 - 1e-6, self.failed, self._halfway)
        return self._halfway

    @property
    def _halfway(self) -> Floats:
        return self.failed - np.diff(self.failed, prepend=0.0) / 2


def share_failed(lower: Floats, upper: Floats, count: Floats) -> EmpiricalCdf:
    """Kaplan-Meier for failures and survivors; Turnbull if a row is only known to an interval.

    Rows are (lower, upper] on any rising scale, with infinity for an open end.
    """
    if ((lower == upper) | (upper == np.inf)).all():
        return _kaplan_meier(lower, upper, count)
    return _turnbull(lower, upper, count)


def _kaplan_meier(lower: Floats, upper: Floats, count: Floats) -> EmpiricalCdf:
    times, rank = np.unique(lower, return_inverse=True)
    with contained():
        from lifelines import KaplanMeierFitter

        curve = KaplanMeierFitter().fit(rank + 1, lower == upper, weights=count)
    failed = 1 - curve.survival_function_.to_numpy()[1:, 0]
    rises = np.diff(failed, prepend=0.0) > 0
    return EmpiricalCdf("Kaplan-Meier", times[rises], failed[rises])


def _turnbull(lower: Floats, upper: Floats, count: Floats) -> EmpiricalCdf:
    ends = np.unique(np.concatenate((lower, upper)))
    exact = lower == upper
    if len(ends) > _MAX_TURNBULL_ENDS:  # each row is widened to a coarser grid
        ends = ends[np.linspace(0, len(ends) - 1, _MAX_TURNBULL_ENDS).round().astype(int)]
        exact &= np.isin(lower, ends)
    # lifelines' intervals are closed. With end i at 2i, an open lower end lies at 2i + 1.
    left = 2 * (np.searchsorted(ends, lower, side="right") - 1) + ~exact
    right = 2 * np.searchsorted(ends, upper)
    pairs, which = np.unique(np.column_stack((left, right)), axis=0, return_inverse=True)
    with contained():
        from lifelines.fitters.npmle import npmle

        weights = np.bincount(which.ravel(), count)
        mass, intervals = npmle(*pairs.T, weights=weights, max_iter=_TURNBULL_STEPS)
    times = ends[[int(interval.right) // 2 for interval in intervals]]
    mass = np.nan_to_num(mass / mass.sum(), nan=1.0)
    shown = np.isfinite(times) & (mass > 1e-6)
    return EmpiricalCdf("Turnbull", times[shown], np.minimum(np.cumsum(mass), 1.0)[shown])
