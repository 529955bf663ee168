"""The likelihood of y = design @ coefficients + sigma Z on censored responses.

In the working parameters (coefficients / sigma, 1 / sigma) every z is linear, so the
log-likelihood is concave and has no false maximum (Burridge, JRSS B 43, 1981).
"""

import numpy as np

from analysis.engine.censoring import Responses, row_terms
from analysis.engine.newton import Likelihood
from analysis.models.families import Family, SmallestExtremeValue
from labio.arrays import Floats


def standardiser(design: Floats) -> Floats:
    """The matrix T for which design @ T is centred and scaled. Column 0 is the intercept."""
    rows = len(design)
    columns = np.ascontiguousarray(design.T)
    centre = columns.sum(axis=1) / rows
    deviations = columns - centre[:, None]
    spread = np.sqrt((deviations * deviations).sum(axis=1) / rows)
    # A constant column is left as it is, to be found by its rank; its spread is only rounding.
    spread[spread <= 1e-12 * abs(centre)] = 1.0
    transform = np.diag(1 / spread)
    transform[0, 1:] = -centre[1:] / spread[1:]
    return transform


class LinearLikelihood(Likelihood):
    """The concave likelihood of a log-location-scale model at constant stress.

    The leading axes of `responses` may hold replicate data sets. Responses are replaced by their
    scaled least-squares residuals, so the search starts near the maximum and is the same in any
    unit of time or stress. `constant` is added to the value, for the change of variable from y to
    time.
    """

    def __init__(
        self,
        family: Family,
        responses: Responses,
        design: Floats,
        fixed_sigma: float | None = None,
        constant: float = 0.0,
    ) -> None:
        self.family, self.responses = family, responses
        self.free_sigma = fixed_sigma is None
        self._size = design.shape[1]
        self._transform = standardiser(design)
        columns = self._transform.T @ design.T
        residuals = self._remove_trend(columns)
        self._spread = (
            _spread(residuals)
            if fixed_sigma is None
            else np.full_like(residuals[..., :1], fixed_sigma)
        )
        # z = (a, tau) @ rows, with tau = spread / sigma.
        self.rows = np.empty((*residuals.shape[:-1], self._size + 1, len(design)))
        self.rows[..., :-1, :] = -columns
        self.rows[..., -1, :] = residuals / self._spread
        self._weighted_rows = self.rows * responses.weight
        self._exact_units = responses.exact @ responses.weight
        self._constant = constant - self._exact_units * np.log(self._spread[..., 0])
        self.width = responses.width / self._spread if responses.inspected.any() else None

    def _remove_trend(self, columns: Floats) -> Floats:
        gram = columns @ columns.T + 1e-9 * np.eye(self._size)  # the ridge lets any rank through
        trend = self.responses.value @ columns.T @ np.linalg.inv(gram)
        self._trend = trend @ self._transform.T
        return self.responses.value - trend @ columns

    def start(self) -> Floats:
        point = np.zeros(self.rows.shape[:-1])
        point[..., -1] = 1.0
        if isinstance(self.family, SmallestExtremeValue):
            # The best intercept for the other starting values; it keeps exp(z) in range.
            z, weight = self.rows[..., -1, :], self.responses.weight
            failures = np.maximum(self._exact_units + self.responses.inspected @ weight, 0.5)
            top = z.max(axis=-1)
            point[..., 0] = top + np.log(np.exp(z - top[..., None]) @ weight / failures)
        return point if self.free_sigma else point[..., :-1]

    def evaluate(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        point = self._with_tau(point)
        tau, weight = point[..., -1], self.responses.weight
        z = (point[..., None, :] @ self.rows)[..., 0, :]
        if self.width is None:
            terms, slope, curvature = self.family.exact_or_right(z, self.responses.exact)
        else:
            (terms, slope, curvature), widths = row_terms(
                self.family, z, self.width * tau[..., None], self.responses
            )
        value = terms @ weight + self._exact_units * np.log(tau) + self._constant
        gradient = (self._weighted_rows @ slope[..., None])[..., 0]
        hessian = (self._weighted_rows * curvature[..., None, :]) @ self.rows.swapaxes(-1, -2)
        if not self.free_sigma:
            return value, gradient[..., :-1], hessian[..., :-1, :-1]
        gradient[..., -1] += self._exact_units / tau
        hessian[..., -1, -1] -= self._exact_units / (tau * tau)
        if self.width is not None:
            width = np.where(np.isinf(self.width), 0.0, self.width)
            mixed = (self._weighted_rows @ (widths.mixed * width)[..., None])[..., 0]
            gradient[..., -1] += (widths.slope * width) @ weight
            hessian[..., -1, :] += mixed
            hessian[..., :, -1] += mixed
            hessian[..., -1, -1] += (widths.curvature * width * width) @ weight
        return value, gradient, hessian

    def natural(self, point: Floats) -> Floats:
        point = self._with_tau(point)
        sigma = self._spread / point[..., -1:]
        coefficients = self._trend + sigma * (point[..., :-1] @ self._transform.T)
        if not self.free_sigma:
            return coefficients
        return np.concatenate((coefficients, np.log(sigma)), axis=-1)

    def working(self, parameters: Floats) -> Floats:
        sigma = np.exp(parameters[-1:]) if self.free_sigma else self._spread
        slopes = np.linalg.solve(self._transform, parameters[: self._size] - self._trend) / sigma
        return np.append(slopes, self._spread / sigma) if self.free_sigma else slopes

    def jacobian(self, point: Floats) -> Floats:
        point = self._with_tau(point)
        tau = point[..., -1:]
        sigma = self._spread / tau
        jacobian = np.zeros((*point.shape, self._size + 1))
        jacobian[..., :-1, :-1] = sigma[..., None] * self._transform
        jacobian[..., :-1, -1] = -sigma / tau * (point[..., :-1] @ self._transform.T)
        jacobian[..., -1, -1:] = -1 / tau
        return jacobian if self.free_sigma else jacobian[..., :-1, :-1]

    def _with_tau(self, point: Floats) -> Floats:
        if self.free_sigma:
            return point
        return np.concatenate((point, np.ones_like(point[..., :1])), axis=-1)


def _spread(residuals: Floats) -> Floats:
    spread = np.sqrt((residuals * residuals).sum(axis=-1, keepdims=True) / residuals.shape[-1])
    return np.where(spread > 1e-7, spread, 1.0)  # rounding noise must not pass for scatter
