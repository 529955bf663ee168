"""Likelihoods whose z = residual / sigma is not linear in the coefficients.

They are the normal, whose mean is the exponential of the linear predictor, and cumulative
damage. Neither is concave, so their callers maximise from several starts.
"""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from analysis.engine.censoring import Responses, RowTerms, WidthTerms, row_terms
from analysis.engine.linear import standardiser
from analysis.engine.newton import Likelihood
from analysis.models.families import NORMAL, Family
from labio.arrays import Floats


class RowDerivatives(NamedTuple):
    """A value for each row, with its gradient and Hessian in the working coefficients."""

    value: Floats
    gradient: Floats
    hessian: Floats

    def weighted_hessian(self, weights: Floats) -> Floats:
        return (weights @ self.hessian.reshape(len(weights), -1)).reshape(self.hessian.shape[1:])


class CurvedLikelihood(Likelihood):
    """A likelihood whose residual is nonlinear in the coefficients.

    Its working parameters are the coefficients of the standardised design, then ln(sigma / `unit`).
    """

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
    def residuals(
        self, coefficients: Floats
    ) -> tuple[RowDerivatives, RowDerivatives, RowDerivatives]:
        """Return the residual, an interval's width on that scale, and ln(d residual / d time)."""

    def evaluate(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        size, weight = self._size, self.responses.weight
        log_sigma = (
            point[-1] + np.log(self._unit)
            if self._fixed_sigma is None
            else np.log(self._fixed_sigma)
        )
        residual, width, change = self.residuals(point[:size])
        tau, exact = np.exp(-log_sigma), weight * self.responses.exact
        z, z_gradient = tau * residual.value, _gradient_over_sigma(residual, tau)
        gradient = np.append(exact @ change.gradient, -exact.sum())
        hessian = np.zeros((size + 1, size + 1))
        hessian[:size, :size] = change.weighted_hessian(exact)
        parts: list[tuple[RowDerivatives, Floats, RowTerms | WidthTerms]] = []
        if self.responses.inspected.any():
            rows, widths = row_terms(self.family, z, tau * width.value, self.responses)
            width_gradient = _gradient_over_sigma(width, tau)
            mixed = (z_gradient.T * (weight * widths.mixed)) @ width_gradient
            hessian += mixed + mixed.T
            parts.append((width, width_gradient, widths))
        else:
            rows = RowTerms(*self.family.exact_or_right(z, self.responses.exact))
        for curve, slopes, terms in (*parts, (residual, z_gradient, rows)):
            pull = (weight * terms.slope) @ slopes
            gradient += pull
            hessian += (slopes.T * (weight * terms.curvature)) @ slopes
            hessian[:size, :size] += tau * curve.weighted_hessian(weight * terms.slope)
            # Differentiating curve / sigma once more in ln(sigma) only changes its sign.
            hessian[-1, :] -= pull
            hessian[:-1, -1] -= pull[:-1]
        value = rows.value @ weight + exact @ (change.value - log_sigma)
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


def _gradient_over_sigma(curve: RowDerivatives, tau: float) -> Floats:
    """The gradient of curve / sigma, with ln(sigma) as one more parameter; tau is 1 / sigma."""
    finite = np.where(np.isinf(curve.value), 0.0, curve.value)  # a left-censored row's width
    return tau * np.column_stack((curve.gradient, -finite))


class NormalLikelihood(CurvedLikelihood):
    """Life is normal, with ln(mean) linear in the terms and the same sigma at every stress."""

    def __init__(
        self, responses: Responses, design: Floats, offset: Floats, fixed_sigma: float | None
    ) -> None:
        super().__init__(NORMAL, responses, design, fixed_sigma, float(responses.value.mean()))
        self._design, self._offset = design @ self.transform, offset
        self._products = self._design[:, :, None] * self._design[:, None, :]
        self._zero = RowDerivatives(*map(np.zeros_like, (offset, self._design, self._products)))

    def residuals(
        self, coefficients: Floats
    ) -> tuple[RowDerivatives, RowDerivatives, RowDerivatives]:
        mean = np.exp(self._design @ coefficients + self._offset)
        residual = RowDerivatives(
            self.responses.value - mean,
            -mean[:, None] * self._design,
            -mean[:, None, None] * self._products,
        )
        return residual, self._zero._replace(value=self.responses.width), self._zero
