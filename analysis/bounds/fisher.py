"""Fisher-matrix bounds: the delta method on the observed information."""

import math

import numpy as np
from scipy import special

from analysis.bounds.confidence import Bounds, Confidence
from analysis.bounds.quantities import ModelQuantity
from labio.arrays import Floats

_STEP = 1e-4  # of a standard error


class FisherBounds(Bounds):
    """Normal-approximation bounds, with gradients by central differences."""

    name, title = "fisher", "Fisher"

    def __init__(self, estimates: Floats, covariance: Floats, confidence: Confidence) -> None:
        super().__init__(confidence)
        errors = np.sqrt(covariance.diagonal())
        steps = np.diag(_STEP * errors)
        # The estimates, then a step up and a step down in each parameter.
        self.difference_points = estimates + np.concatenate(
            (np.zeros_like(steps[:1]), steps, -steps)
        )
        errors[errors == 0] = 1.0
        self._correlation = covariance / errors / errors[:, None]
        self._z = -float(special.ndtri(confidence.tail))

    def standard_error(self, values: Floats) -> float:
        """Compute a quantity's standard error by the delta method.

        `values` holds the quantity at each parameter vector of `difference_points`.
        """
        size = len(self._correlation)
        change = values[1 : size + 1] - values[size + 1 :]
        return math.sqrt(abs(change @ self._correlation @ change)) / (2 * _STEP)

    def _span(self, quantity: ModelQuantity) -> tuple[float, float, float]:
        values = quantity.evaluate(self.difference_points)
        margin = self._z * self.standard_error(values)
        return values[0], values[0] - margin, values[0] + margin
