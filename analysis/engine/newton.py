"""Newton's method, with a check that the point it stops at is a maximum."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from labio.arrays import Flags, Floats

# g' H^-1 g is twice the log-likelihood still to gain. One more step from here squares it.
_DECREMENT = 1e-11
# A search that diverges also ends with a small decrement, but on a surface as flat as that
# decrement. Working parameters are of order 1, so a variance below this rules it out.
_FLAT_VARIANCE = 1e5
_ROUNDING = 1e-12
_MAX_STEPS = 200
_MAX_REPLICATE_STEPS = 40
_MAX_HALVINGS = 60


class Likelihood(ABC):
    """A log-likelihood in working parameters of its own choice, scaled to order 1.

    The natural parameters are the coefficients, then ln(sigma) unless sigma is fixed.
    """

    @abstractmethod
    def evaluate(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the log-likelihood, its gradient and its Hessian at a working point."""

    @abstractmethod
    def natural(self, point: Floats) -> Floats: ...

    @abstractmethod
    def working(self, parameters: Floats) -> Floats: ...

    @abstractmethod
    def jacobian(self, point: Floats) -> Floats:
        """Return the derivatives of the natural parameters with respect to the working ones."""


@dataclass(frozen=True)
class Maximum:
    """The result of a maximisation, in natural parameters. Leading axes hold replicates."""

    parameters: Floats
    covariance: Floats
    log_likelihood: Floats
    converged: Flags
    verified: Flags  # converged, and curved downwards in every direction


def maximise(likelihood: Likelihood, start: Floats) -> Maximum:
    with np.errstate(all="ignore"):  # a trial step may overflow; it is then halved
        point, converged = start, False
        value, gradient, hessian = likelihood.evaluate(point)
        for _ in range(_MAX_STEPS):
            step, concave = ascent_step(gradient, hessian)
            decrement = gradient @ step
            if not decrement > _DECREMENT:
                converged = concave and bool(decrement >= 0)
                point, value = point + step, value + decrement / 2
                break
            floor = value - _ROUNDING * (1 + abs(value))
            for _ in range(_MAX_HALVINGS):
                trial = likelihood.evaluate(point + step)
                if trial[0] >= floor:
                    break
                step = step / 2
            else:
                break
            point = point + step
            value, gradient, hessian = trial
        identity = np.eye(len(point))
        inverse = dposv(-hessian, identity)[1] if converged else identity
        return _maximum(likelihood, point, value, inverse, np.asarray(converged))


def maximise_replicates(likelihood: Likelihood, start: Floats) -> Maximum:
    """Maximise many concave likelihoods at once, one for each row of `start`."""
    with np.errstate(all="ignore"):
        point, length = start.copy(), np.ones(len(start))
        value, gradient, hessian = likelihood.evaluate(point)
        ridge = 1e-12 * np.eye(point.shape[-1])
        for _ in range(_MAX_REPLICATE_STEPS):
            inverse = _inverses(ridge - hessian)
            step = (inverse @ gradient[..., None])[..., 0]
            decrement = (gradient * step).sum(axis=-1)
            climbing = decrement > _DECREMENT
            if not climbing.any():
                break
            trial_point = point + length[:, None] * step
            trial = likelihood.evaluate(trial_point)
            better = climbing & (trial[0] >= value - _ROUNDING * (1 + abs(value)))
            for kept, new in zip((point, value, gradient, hessian), (trial_point, *trial)):  # noqa: B905
                kept[better] = new[better]
            length = np.where(better, 1.0, length / 4)
        return _maximum(likelihood, point, value, inverse, abs(decrement) <= _DECREMENT)


def ascent_step(gradient: Floats, hessian: Floats) -> tuple[Floats, bool]:
    """Return the Newton step and True, or an uphill step and False where it is not concave."""
    _, step, failed = dposv(-hessian, gradient)
    if not failed:
        return step, True
    if not np.isfinite(hessian).all():
        return np.full_like(gradient, np.nan), False
    curvatures, axes = np.linalg.eigh(-hessian)
    curvatures = np.maximum(abs(curvatures), 1e-8 * abs(curvatures).max() + 1e-12)
    return axes @ (gradient @ axes / curvatures), False


def _inverses(matrices: Floats) -> Floats:
    """Invert a batch of matrices, giving NaN for a singular one instead of raising."""
    usable = (np.linalg.det(matrices) > 0)[:, None, None]
    return np.where(
        usable, np.linalg.inv(np.where(usable, matrices, np.eye(matrices.shape[-1]))), np.nan
    )


def _maximum(
    likelihood: Likelihood, point: Floats, value: Floats, inverse: Floats, converged: Flags
) -> Maximum:
    jacobian = likelihood.jacobian(point)
    return Maximum(
        parameters=likelihood.natural(point),
        covariance=jacobian @ inverse @ jacobian.swapaxes(-1, -2),
        log_likelihood=value,
        converged=converged,
        verified=converged & (inverse.trace(axis1=-2, axis2=-1) < _FLAT_VARIANCE),
    )
