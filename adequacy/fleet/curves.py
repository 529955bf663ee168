"""Piecewise-linear functions of a string's time in service."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from labio.arrays import Floats


@dataclass(frozen=True, eq=False)
class PiecewiseLinear:
    """A function that is zero before time 0, linear between its knots, and constant after them."""

    times_h: Floats
    values: Floats

    def at(self, times_h: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(times_h, float), self.times_h, self.values, left=0))

    def integral(self, until_h: ArrayLike) -> Floats:
        """The exact area under the curve from time 0."""
        until = np.maximum(np.asarray(until_h, float), 0.0)
        knot = np.searchsorted(self.times_h, until, side="right") - 1
        height = (self.values[knot] + self.at(until)) / 2
        return np.asarray(self._areas[knot] + height * (until - self.times_h[knot]))

    def cell_means(self, edges_h: Floats) -> Floats:
        return np.asarray(np.diff(self.integral(edges_h)) / np.diff(edges_h))

    @property
    def area(self) -> float:
        """The area up to the last knot."""
        return float(self._areas[-1])

    @cached_property
    def _areas(self) -> Floats:
        strips = np.diff(self.times_h) * (self.values[:-1] + self.values[1:]) / 2
        return np.concatenate(([0.0], np.cumsum(strips)))
