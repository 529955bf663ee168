"""Bounds from a test without failures, which limits life from below and estimates nothing."""

import math

import numpy as np

from analysis.bounds.confidence import Bounds, Confidence
from analysis.bounds.quantities import ModelQuantity
from labio.arrays import Floats
from labio.estimate import Estimate

_UNMOVED = 1e-9


class LowerLimitBounds(Bounds):
    """`limit` is the parameter vector of the shortest life that the test does not reject.

    A quantity has its bound on the side away from which a longer life moves it. One that does not
    depend on the length of life, such as the shape, is as it was assumed.
    """

    name, title = "weibayes", "zero-failure"

    def __init__(self, limit: Floats, confidence: float) -> None:
        super().__init__(Confidence(confidence, "lower"))
        self._vectors = np.stack((limit, limit + np.eye(len(limit))[0]))

    def _span(self, quantity: ModelQuantity) -> tuple[float, float, float]:
        at_limit, longer = quantity.evaluate(self._vectors)
        if math.isclose(at_limit, longer, rel_tol=_UNMOVED):
            return at_limit, math.nan, math.nan
        return (
            (math.nan, at_limit, math.nan) if longer > at_limit else (math.nan, math.nan, at_limit)
        )

    def __call__(self, quantity: ModelQuantity) -> Estimate:
        return Confidence().estimate(*self.span(quantity))
