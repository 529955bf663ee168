"""Likelihoods whose z = residual / sigma is not linear in the coefficients.

They are the normal, whose mean is the exponential of the linear predictor, and cumulative
damage. Neither is concave, so their callers climb from several starts.
"""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.engine.censoring import Responses, row_terms
from analysis.engine.linear import standardiser
from analysis.engine.newton import Likelihood
from analysis.families import NORMAL, Family


class Curve(NamedTuple):
    """A value for each row, with its gradient and Hessian in the working coefficients."""

    value: Floats
    gradient: Floats
    hessian: Floats


class CurvedLikelihood(Likelihood):
    """Working parameters: coefficients of the standardised design, then ln(sigma / `unit`)."""

    def __init__(
        self,
        family: Family,
        responses: Responses,
        design: Floats,
        fixed_sigma: float | None,
        unit: float = 1.0,
    ) -> None:
        self.family, self.responses = family, responses
        self.transform = standardiser(design)
        self._size, self._unit, self._fixed_sigma = design.shape[1], unit, fixed_sigma

    @abstractmethod
    def residuals(self, coefficients: Floats) -> tuple[Curve, Curve, Curve]:
        """The residual, an interval's width in it, and ln(d residual / d time)."""

    def evaluate(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        size, weight = self._size, self.responses.weight
        log_sigma = (
            point[-1] + np.log(self._unit)
            if self._fixed_sigma is None
            else np.log(self._fixed_sigma)
        )
        residual, width, change = self.residuals(point[:size])
        z, span = _over_sigma(residual, log_sigma), _over_sigma(width, log_sigma)
        rows, widths = row_terms(self.family, z.value, span.value, self.responses)
        exact = weight * self.responses.exact
        value = rows.value @ weight + exact @ (change.value - log_sigma)
        gradient = (weight * rows.slope) @ z.gradient + (weight * widths.slope) @ span.gradient
        gradient += np.append(exact @ change.gradient, -exact.sum())
        mixed = (z.gradient.T * (weight * widths.mixed)) @ span.gradient
        hessian = mixed + mixed.T
        for curve, terms in ((z, rows), (span, widths)):
            hessian += (curve.gradient.T * (weight * terms.curvature)) @ curve.gradient
            hessian += np.einsum("i,ijk->jk", weight * terms.slope, curve.hessian)
        hessian[:size, :size] += np.einsum("i,ijk->jk", exact, change.hessian)
        free = len(point)
        return value, gradient[:free], hessian[:free, :free]

    def natural(self, point: Floats) -> Floats:
        size = self._size
        return np.append(self.transform @ point[:size], point[size:] + np.log(self._unit))

    def working(self, parameters: Floats) -> Floats:
        coefficients = np.linalg.solve(self.transform, parameters[: self._size])
        return np.append(coefficients, parameters[self._size :] - np.log(self._unit))

    def jacobian(self, point: Floats) -> Floats:
        jacobian = np.eye(len(point))
        jacobian[: self._size, : self._size] = self.transform
        return jacobian


def _over_sigma(curve: Curve, log_sigma: float) -> Curve:
    """curve / sigma, with ln(sigma) as one more parameter."""
    tau = np.exp(-log_sigma)
    finite = np.where(np.isinf(curve.value), 0.0, curve.value)  # a left-censored row's width
    gradient = tau * np.column_stack((curve.gradient, -finite))
    hessian = np.empty((*gradient.shape, gradient.shape[1]))
    hessian[:, :-1, :-1] = tau * curve.hessian
    hessian[:, -1, :] = hessian[:, :, -1] = -gradient
    return Curve(tau * curve.value, gradient, hessian)


class NormalLikelihood(CurvedLikelihood):
    """Life is normal, with ln(mean) linear in the terms and the same sigma at every stress."""

    def __init__(
        self, responses: Responses, design: Floats, offset: Floats, fixed_sigma: float | None
    ) -> None:
        super().__init__(NORMAL, responses, design, fixed_sigma, float(responses.value.mean()))
        self._design, self._offset = design @ self.transform, offset
        self._products = self._design[:, :, None] * self._design[:, None, :]

    def residuals(self, coefficients: Floats) -> tuple[Curve, Curve, Curve]:
        mean = np.exp(self._design @ coefficients + self._offset)
        residual = Curve(
            self.responses.value - mean,
            -mean[:, None] * self._design,
            -mean[:, None, None] * self._products,
        )
        zero = Curve(*(np.zeros_like(part) for part in residual))
        return residual, zero._replace(value=self.responses.width), zero
