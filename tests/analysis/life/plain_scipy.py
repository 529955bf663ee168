"""Maximising a likelihood that a test writes out with SciPy's distributions alone."""

import numpy as np
from scipy import optimize, stats


def weibull(log_beta, log_eta):
    return stats.weibull_min(np.exp(log_beta), scale=np.exp(log_eta))


def maximum(log_likelihood, start):
    """The parameters at the maximum nearest to `start`, and the log-likelihood there."""
    found = optimize.minimize(
        lambda x: -log_likelihood(*x), start, method="BFGS", jac="3-point", options={"gtol": 1e-7}
    )
    return found.x, -found.fun
