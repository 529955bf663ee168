"""Choosing, by the data, a method whose bounds cover as they claim."""

import numpy as np

from analysis.bounds.doubts import doubts, not_calibrated
from analysis.bounds.pivots import Pivots
from analysis.bounds.posterior import Posterior, log_likelihoods
from analysis.engine.fitting import LifeFit
from analysis.models.calibration import Calibration

_MANY_FAILURES = 500
_QUADRATIC_WITHIN = 0.1  # of the fall in log-likelihood, two standard errors from the maximum
_LEAST_EFFECTIVE = 25  # draws, below which percentiles are no better than Fisher's bounds


def calibrate(fit: LifeFit, seed: int) -> Calibration:
    """Draw from the posterior under a matching prior, unless Fisher's bounds are as good.

    It does not raise. Where the bounds may not cover as they claim, its warnings say why.
    """
    if not fit.data.failures:  # the fit is then itself an exact lower limit
        return Calibration("fisher")
    posterior = Posterior(fit)
    with np.errstate(all="ignore"):  # a far proposal may overflow; it then has no weight
        try:
            if _fisher_suffices(fit):
                return Calibration("fisher")
            if not posterior.is_affordable:
                return _uncalibrated("This model is too slow to calibrate on so large a test")
            vectors, effective = posterior.sample(seed)
        except np.linalg.LinAlgError:
            effective = 0.0
        if effective < _LEAST_EFFECTIVE:
            return _uncalibrated("The data hardly determine some parameter of this model")
        return Calibration.of("posterior", vectors, fit.estimates, doubts(posterior, effective))


def _uncalibrated(reason: str) -> Calibration:
    return Calibration("fisher", warnings=(not_calibrated(reason),))


def _fisher_suffices(fit: LifeFit) -> bool:
    """Whether there are many failures, and the log-likelihood is quadratic along every axis.

    It is not if some level or population has only a few of those failures.
    """
    if fit.data.failures < _MANY_FAILURES or fit.form.distribution.has_threshold:
        return False
    axes = Pivots(fit.estimates, fit.covariance).axes
    heights = log_likelihoods(fit, fit.estimates + 2 * np.vstack((0 * axes[0], axes, -axes)))
    return bool((abs((heights[0] - heights[1:]) / 2 - 1) < _QUADRATIC_WITHIN).all())
