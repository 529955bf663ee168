"""A response surface of risk against a fleet's state, fitted to a few simulations."""

import itertools
from dataclasses import dataclass

import numpy as np

from labio.arrays import Floats, Integers

_HIGHEST_DEGREE = 3


@dataclass(frozen=True, eq=False)
class ResponseSurface:
    """A polynomial in the state, known only up to a constant."""

    degree: int
    centre: Floats
    scale: Floats
    coefficients: Floats
    #: The leave-one-out residual of each observed change.
    held_out_errors: Floats

    def change(self, before: Floats, after: Floats) -> Floats:
        """Predict the change from one state to another. Each state lies along the last axis."""
        start, end = (_terms((x - self.centre) / self.scale, self.degree) for x in (before, after))
        return np.asarray(end @ self.coefficients - start @ self.coefficients)


def fit_response(before: Floats, after: Floats, changes: Floats) -> ResponseSurface:
    """Fit by least squares, choosing the polynomial's degree by leave-one-out error."""
    states = np.concatenate((before, after))
    centre, scale = states.mean(axis=0), np.maximum(np.ptp(states, axis=0), 1e-6)
    fits = []
    for degree in range(1, _HIGHEST_DEGREE + 1):
        start, end = (_terms((x - centre) / scale, degree) for x in (before, after))
        design = end - start
        inverse = np.linalg.pinv(design, rcond=1e-6)
        coefficients, leverage = inverse @ changes, np.diag(design @ inverse)
        errors = (changes - design @ coefficients) / np.maximum(1 - leverage, 1e-6)
        if degree == 1 or 2 * design.shape[1] <= len(changes):
            fits.append(ResponseSurface(degree, centre, scale, coefficients, errors))
    return min(fits, key=lambda fit: float(np.sum(fit.held_out_errors**2)))


def spread_out(points: Floats, count: int) -> Integers:
    """Choose up to `count` rows, each the farthest from those chosen before it."""
    distances, chosen = np.linalg.norm(points - points.mean(axis=0), axis=1), []
    for _ in range(count):
        chosen.append(int(np.argmax(distances)))
        latest = np.linalg.norm(points - points[chosen[-1]], axis=1)
        distances = latest if len(chosen) == 1 else np.minimum(distances, latest)
        if not distances.any():
            break
    return np.array(chosen)


def _terms(states: Floats, degree: int) -> Floats:
    powers = itertools.product(range(degree + 1), repeat=states.shape[-1])
    columns = [np.prod(states**each, axis=-1) for each in powers if 0 < sum(each) <= degree]
    return np.stack(columns, axis=-1)
