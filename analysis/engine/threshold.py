"""Estimating a threshold (failure-free period) by profile likelihood."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.engine.existence import NoMaximumError
from analysis.engine.newton import Maximum

# The gap from the threshold to the first failure, as a share of that time.
_LOG_GAPS = np.log(np.concatenate((np.linspace(1, 0.1, 19), np.geomspace(0.07, 1e-11, 26))))


def maximise_threshold(
    fit_at: Callable[[float], Maximum], first_failure: float, *, may_touch: bool
) -> Maximum:
    """The highest local maximum from 0 to the first failure; the threshold is its last parameter.

    With a free shape, the likelihood is infinite where the threshold touches an exact failure.
    That is no estimate, and the local maximum is the consistent one (Smith, Biometrika 72, 1985).
    """
    from scipy.optimize import minimize_scalar  # slow to import, and few models need it

    def threshold_at(log_gap: float) -> float:
        return float(first_failure * abs(np.expm1(log_gap)))

    def height(log_gap: float) -> float:
        try:
            return float(fit_at(threshold_at(log_gap)).log_likelihood)
        except NoMaximumError:
            if log_gap == 0:
                raise
            return np.nan

    heights = np.array([height(log_gap) for log_gap in _LOG_GAPS])
    padded = np.concatenate(([-np.inf], heights, [-np.inf if may_touch else np.inf]))
    peaks = np.flatnonzero((heights >= padded[:-2]) & (heights >= padded[2:]))
    if not peaks.size:
        raise NoMaximumError("no_threshold")
    peak = peaks[np.argmax(heights[peaks])]
    if peak < len(heights) - 1:
        found = minimize_scalar(
            lambda log_gap: -height(log_gap),
            bounds=(_LOG_GAPS[peak + 1], _LOG_GAPS[max(peak - 1, 0)]),
            method="bounded",
            options={"xatol": 1e-10},
        )
        if -found.fun > heights[0] or peak > 0:
            threshold = threshold_at(found.x)
            return _with_threshold(fit_at, threshold, 1e-3 * (first_failure - threshold))
    return _with_threshold(fit_at, threshold_at(_LOG_GAPS[peak]), 0.0)


def _with_threshold(fit_at: Callable[[float], Maximum], threshold: float, step: float) -> Maximum:
    """Append the threshold to a fit.

    Its variance is -1 / (the profile likelihood's curvature), or 0 if it lies at a limit.
    """
    centre = fit_at(threshold)
    covariance = np.pad(centre.covariance, (0, 1))
    if step:
        below, above = fit_at(threshold - step), fit_at(threshold + step)
        fall = 2 * centre.log_likelihood - below.log_likelihood - above.log_likelihood
        drift = np.append((above.parameters - below.parameters) / (2 * step), 1.0)
        if fall > 0:
            covariance += np.outer(drift, drift) * step * step / fall
    return replace(
        centre, parameters=np.append(centre.parameters, threshold), covariance=covariance
    )
