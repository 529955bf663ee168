"""The standard distributions of z = (ln t - location) / sigma.

Both densities are log-concave, which is what makes a maximum of the likelihood unique.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from labio.arrays import Flags, Floats

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


class Family(ABC):
    """A standard distribution, on logarithmic scales that keep both tails exact."""

    span: ClassVar[tuple[float, float]]  # holds all of the probability but about 1e-13

    @abstractmethod
    def log_density(self, z: Floats) -> Floats: ...

    @abstractmethod
    def log_density_slope(self, z: Floats) -> Floats: ...

    @abstractmethod
    def log_survival(self, z: Floats) -> Floats: ...

    @abstractmethod
    def log_cdf(self, z: Floats) -> Floats: ...

    @abstractmethod
    def log_hazard(self, z: Floats) -> Floats: ...

    @abstractmethod
    def at_log_survival(self, log_survival: Floats) -> Floats:
        """The inverse of `log_survival`."""

    @abstractmethod
    def log_mean_factor(self, sigma: Floats) -> Floats:
        """ln E[exp(sigma Z)]: the logarithm of mean life over scale."""

    @abstractmethod
    def exact_or_right(self, z: Floats, exact: Flags) -> tuple[Floats, Floats, Floats]:
        """ln density where `exact`, else ln survival, with two derivatives in z."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats: ...

    def quantile(self, probability: Floats) -> Floats:
        return self.at_log_survival(np.log1p(-probability))


@dataclass(frozen=True)
class SmallestExtremeValue(Family):
    """The logarithm of a Weibull life; on a plain scale, the Gumbel distribution of minima."""

    span = (-30.0, 4.0)

    def log_density(self, z: Floats) -> Floats:
        return z - np.exp(z)

    def log_density_slope(self, z: Floats) -> Floats:
        return 1 - np.exp(z)

    def log_survival(self, z: Floats) -> Floats:
        return -np.exp(z)

    def log_cdf(self, z: Floats) -> Floats:
        # Below -36, 1 - exp(-exp(z)) equals exp(z) to the last bit and would soon underflow.
        return np.where(z < -36, z, np.log(-np.expm1(-np.exp(np.maximum(z, -36)))))

    def log_hazard(self, z: Floats) -> Floats:
        return z

    def at_log_survival(self, log_survival: Floats) -> Floats:
        return np.log(-log_survival)

    def log_mean_factor(self, sigma: Floats) -> Floats:
        return np.asarray(special.gammaln(1 + sigma))

    def exact_or_right(self, z: Floats, exact: Flags) -> tuple[Floats, Floats, Floats]:
        log_survival = -np.exp(z)
        return exact * z + log_survival, log_survival + exact, log_survival

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return np.log(rng.standard_exponential(shape))


@dataclass(frozen=True)
class Normal(Family):
    span = (-7.5, 7.5)

    def log_density(self, z: Floats) -> Floats:
        return -0.5 * z * z - _LOG_ROOT_TWO_PI

    def log_density_slope(self, z: Floats) -> Floats:
        return -z

    def log_survival(self, z: Floats) -> Floats:
        return np.asarray(special.log_ndtr(-z))

    def log_cdf(self, z: Floats) -> Floats:
        return np.asarray(special.log_ndtr(z))

    def log_hazard(self, z: Floats) -> Floats:
        return self.log_density(z) - self.log_survival(z)

    def at_log_survival(self, log_survival: Floats) -> Floats:
        return np.asarray(-special.ndtri_exp(log_survival))

    def log_mean_factor(self, sigma: Floats) -> Floats:
        return 0.5 * sigma * sigma

    def exact_or_right(self, z: Floats, exact: Flags) -> tuple[Floats, Floats, Floats]:
        value, slope, curvature = self.log_density(z), -z, np.full(z.shape, -1.0)
        right = ~exact
        if right.any():
            survivors = z[right]
            log_survival = self.log_survival(survivors)
            hazard = np.exp(value[right] - log_survival)
            value[right], slope[right] = log_survival, -hazard
            curvature[right] = hazard * (survivors - hazard)
        return value, slope, curvature

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.standard_normal(shape)


SMALLEST_EXTREME_VALUE = SmallestExtremeValue()
NORMAL = Normal()
