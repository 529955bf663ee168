"""Likelihood-ratio bounds: a quantity's extremes over the likelihood confidence region."""

import math

import numpy as np
from scipy import special

from analysis.bounds.confidence import Bounds, Confidence
from analysis.bounds.quantities import ModelQuantity
from analysis.engine.fitting import LifeFit
from labio.arrays import Floats

_STEP = 1e-5
_FAR = 300.0  # standard errors; a region that reaches this far is taken to be open
_STAGES = (1, 6)  # a hard search approaches the confidence level in this many stages


class LikelihoodBounds(Bounds):
    """Finds each bound by constrained optimisation.

    The search uses coordinates u in which the Fisher confidence region is the ball |u| <= z.
    """

    name, title = "likelihood", "likelihood-ratio"

    def __init__(self, fit: LifeFit, confidence: Confidence) -> None:
        super().__init__(confidence)
        self._fit, self._z = fit, -float(special.ndtri(confidence.tail))
        self._size = size = len(fit.estimates) - fit.form.distribution.has_threshold
        point = fit.likelihood.working(fit.estimates[:size])
        root = np.linalg.cholesky(np.linalg.inv(-fit.likelihood.evaluate(point)[2]))
        self._axes = np.zeros((size, len(fit.estimates)))  # a threshold stays where it is
        self._axes[:, :size] = (fit.likelihood.jacobian(point) @ root).T
        self._difference_steps = _STEP * np.concatenate(
            (np.zeros((1, size)), np.eye(size), -np.eye(size))
        )

    def _span(self, quantity: ModelQuantity) -> tuple[float, float, float]:
        value, slope = self._value_and_gradient(quantity, np.zeros(self._size))
        error = float(np.linalg.norm(slope))
        if not 0 < error < math.inf or not self._z:
            return value, value, value
        return value, self._extreme(quantity, -slope, -error), self._extreme(quantity, slope, error)

    def _extreme(self, quantity: ModelQuantity, slope: Floats, scale: float) -> float:
        for stages in _STAGES:
            point: Floats | None = slope / abs(scale) * self._z / stages
            for stage in range(1, stages + 1):
                if point is not None:
                    point = self._maximise_on_boundary(
                        quantity, scale, point, self._z * stage / stages
                    )
            if point is not None:
                return self._value_and_gradient(quantity, point)[0]
        return math.nan

    def _maximise_on_boundary(
        self, quantity: ModelQuantity, scale: float, start: Floats, z: float
    ) -> Floats | None:
        """Maximise quantity / scale where the deviance is z^2. Return None if that fails."""
        from scipy.optimize import minimize  # slow to import, and Fisher bounds do without it

        def objective(point: Floats) -> tuple[float, Floats]:
            value, slope = self._value_and_gradient(quantity, point)
            return -value / scale, -slope / scale

        # Its logarithm tames a deviance that grows exponentially away from the maximum.
        constraint = {
            "type": "ineq",
            "fun": lambda point: math.log1p(z * z) - self._log_deviance(point)[0],
            "jac": lambda point: -self._log_deviance(point)[1],
        }
        point: Floats = minimize(
            objective,
            start,
            jac=True,
            method="SLSQP",
            constraints=[constraint],
            bounds=[(-_FAR, _FAR)] * self._size,
            options={"ftol": 1e-11, "maxiter": 60},
        ).x
        height, outward = self._log_deviance(point)
        uphill = -objective(point)[1]
        alignment = uphill @ outward / np.linalg.norm(uphill) / np.linalg.norm(outward)
        return point if abs(height - math.log1p(z * z)) < 1e-6 and alignment > 1 - 1e-5 else None

    def _value_and_gradient(self, quantity: ModelQuantity, point: Floats) -> tuple[float, Floats]:
        values = quantity.evaluate(
            self._fit.estimates + (point + self._difference_steps) @ self._axes
        )
        size = self._size
        return float(values[0]), (values[1 : size + 1] - values[size + 1 :]) / (2 * _STEP)

    def _log_deviance(self, point: Floats) -> tuple[float, Floats]:
        """ln(1 + deviance), and its gradient."""
        likelihood, axes = self._fit.likelihood, self._axes[:, : self._size]
        working = likelihood.working(self._fit.estimates[: self._size] + point @ axes)
        value, gradient, _ = likelihood.evaluate(working)
        deviance = max(2 * (self._fit.height - float(value)), 0.0)
        jacobian = likelihood.jacobian(working)
        usable = np.isfinite(gradient).all() and 0 < abs(np.linalg.det(jacobian)) < math.inf
        if not (deviance < 1e100 and usable):  # overflow: a slope that leads back to the centre
            return 230.0 + float(point @ point), 2 * point
        natural = np.linalg.solve(jacobian.T, gradient)
        return math.log1p(deviance), -2 * (axes @ natural) / (1 + deviance)
