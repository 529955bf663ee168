"""Linear regression with a random intercept for each unit, by maximum likelihood."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.degradation.scan import scan_minimum
from labio.arrays import Floats, Indices

# Readings without noise leave a residual of mere rounding. The ratio of the variances would then
# lie beyond any search, and sd_unit come out too small. So the residual is at least this.
_LEAST_SD_RESIDUAL = 1e-8


@dataclass(frozen=True)
class MixedFit:
    """y = X coefficients + unit effect + residual, both normal with mean zero."""

    coefficients: Floats
    covariance: Floats
    sd_unit: float
    sd_residual: float
    log_sd_unit_variance: float  # of the estimate of ln(sd_unit)
    log_likelihood: float
    unit_means: Floats  # for each unit, the means of the columns of X and then of y
    shrinkage: Floats  # the share of each unit's mean residual that is put down to the unit

    def predict(self, unit: int, row: Floats) -> tuple[float, float]:
        """The best linear prediction of one unit's true y at a row of X, and its variance."""
        share, means = self.shrinkage[unit], self.unit_means[unit]
        gradient = row - share * means[:-1]
        variance = gradient @ self.covariance @ gradient + (1 - share) * self.sd_unit**2
        return float(gradient @ self.coefficients + share * means[-1]), float(variance)


def fit_mixed_model(design: Floats, response: Floats, unit: Indices) -> MixedFit:
    """`unit` numbers the units from 0 with no gap; `design` has full rank.

    Given the ratio of the two variances, the rest has a closed form, so the search is over that
    ratio alone. Deviations from a unit's mean are independent of that mean, whose variance is
    (1 + n ratio) / n, so least squares on the two together is all that it takes.
    """
    sizes = np.bincount(unit)
    norms = np.append(np.linalg.norm(design, axis=0), 1.0)
    table = np.column_stack([design, response]) / norms
    means = np.column_stack([np.bincount(unit, column) / sizes for column in table.T])
    floor = np.append(np.zeros(design.shape[1]), _LEAST_SD_RESIDUAL * math.sqrt(len(unit)))
    within = np.linalg.qr(np.vstack([table - means[unit], floor]), mode="r")

    def solve(log_ratio: float) -> tuple[float, float, Floats]:
        """The deviance, the residual variance, and R of the QR factors of the whitened table."""
        inflation = 1 + sizes * math.exp(log_ratio)
        between = means * np.sqrt(sizes / inflation)[:, np.newaxis]
        factor = np.asarray(np.linalg.qr(np.vstack([within, between]), mode="r"))
        variance = float(factor[-1, -1] ** 2) / len(unit)
        deviance = len(unit) * (math.log(2 * math.pi * variance) + 1) + np.log(inflation).sum()
        return float(deviance), variance, factor

    def deviances(log_ratios: Floats) -> Floats:
        return np.array([solve(log_ratio)[0] for log_ratio in log_ratios])

    log_ratio = scan_minimum(deviances, np.linspace(-25, 45, 36))
    deviance, variance, factor = solve(log_ratio)
    ratio = math.exp(log_ratio)
    inverse = np.linalg.inv(factor[:-1, :-1]) / norms[:-1, np.newaxis]
    return MixedFit(
        coefficients=inverse @ factor[:-1, -1],
        covariance=variance * inverse @ inverse.T,
        sd_unit=math.sqrt(ratio * variance),
        sd_residual=math.sqrt(variance),
        log_sd_unit_variance=_log_sd_unit_variance(sizes, ratio),
        log_likelihood=-deviance / 2,
        unit_means=means * norms,
        shrinkage=sizes * ratio / (1 + sizes * ratio),
    )


def _log_sd_unit_variance(sizes: Indices, ratio: float) -> float:
    """Compute the variance of ln(sd_unit) from the expected information matrix."""
    share = sizes * ratio / (1 + sizes * ratio)  # of the variance of a unit's mean
    unit_unit = 2 * np.sum(share**2)
    mixed = 2 * np.sum(share * (1 - share))
    residual_residual = 2 * np.sum(sizes - 1 + (1 - share) ** 2)
    return float(1 / (unit_unit - mixed**2 / residual_residual))
