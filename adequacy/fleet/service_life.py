"""How long a string stays in service, as a table.

Every distribution, stress profile and string length ends up in this one form, so the renewal
solver and the simulation know nothing about life models.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from adequacy.fleet.curves import PiecewiseLinear
from analysis.models.fade import FadePath
from labio.arrays import Floats

# A string's cumulative hazard at each knot: reliabilities from 1 - 1e-13 down to 1e-15. Straight
# lines between them give the mean of a Weibull life of shape 0.5 or more within 1e-5.
KNOT_HAZARDS: Floats = np.exp(
    np.concatenate((np.linspace(-30, -6, 800, endpoint=False), np.linspace(-6, 3.55, 3200)))
)
# Lives are cut here, far beyond any project, so that an everlasting cell overflows nothing.
LONGEST_LIFE_H = 1e100
# A planned replacement is a jump in the distribution. A ramp this short keeps the knots distinct.
_JUMP_H = 1e-6


@dataclass(frozen=True, eq=False)
class ServiceLife:
    """The time from a string's installation to its removal, worn out or as planned."""

    worn_out: PiecewiseLinear
    planned_age_h: float | None = None
    fade: FadePath | None = None

    @classmethod
    def from_quantiles(
        cls, lives_h: Floats, planned_age_h: float | None = None, fade: FadePath | None = None
    ) -> Self:
        """`lives_h` are the times at which a string's cumulative hazard reaches KNOT_HAZARDS."""
        times = np.concatenate(([0.0], np.clip(lives_h, _JUMP_H, LONGEST_LIFE_H)))
        probabilities = np.concatenate(([0.0], -np.expm1(-KNOT_HAZARDS[:-1]), [1.0]))
        # Of knots that share a time, as after clipping, the last carries their probability.
        distinct = np.append(np.diff(times) > 0, True)
        return cls(PiecewiseLinear(times[distinct], probabilities[distinct]), planned_age_h, fade)

    @cached_property
    def removed(self) -> PiecewiseLinear:
        """The distribution function of the time in service."""
        if not self.planned_share or self.planned_age_h is None:
            return self.worn_out
        eve_h = self.planned_age_h - _JUMP_H
        earlier = self.worn_out.times_h < eve_h
        return PiecewiseLinear(
            np.append(self.worn_out.times_h[earlier], [eve_h, self.planned_age_h]),
            np.append(self.worn_out.values[earlier], [1 - self.planned_share, 1.0]),
        )

    @cached_property
    def planned_share(self) -> float:
        """The share of strings that last until their planned replacement."""
        if self.planned_age_h is None:
            return 0.0
        return 1.0 - float(self.worn_out.at(self.planned_age_h - _JUMP_H))

    @cached_property
    def surviving(self) -> PiecewiseLinear:
        return PiecewiseLinear(self.removed.times_h, 1 - self.removed.values)

    @property
    def mean_h(self) -> float:
        return self.surviving.area

    @property
    def spread_h(self) -> float:
        """The interquartile range of the time to wear out."""
        lower, upper = self._quantile(np.array([0.25, 0.75]))
        return float(upper - lower)

    @cached_property
    def lost_capacity(self) -> PiecewiseLinear:
        """E[1 - retention(t / life); still in service at t]: the capacity that fade takes."""
        if self.fade is None:
            return PiecewiseLinear(np.zeros(1), np.zeros(1))
        # A long-lived string has no knots in its early life, where fade is fastest.
        early = min(self.removed.times_h[-1], self._quantile(np.array([0.5]))[0])
        early_h = early * np.linspace(0, 1, 128) ** 3
        coarse_h = np.union1d(early_h, self.worn_out.times_h[:-1:24])
        times = np.union1d(early_h, self.removed.times_h)
        loss = np.interp(times, coarse_h, 1 - self._survivors_retention(self.fade, coarse_h))
        return PiecewiseLinear(times, loss * self.surviving.at(times))

    def _survivors_retention(self, fade: FadePath, times_h: Floats) -> Floats:
        """Mean retention of the strings that outlive each time, by the midpoint rule."""
        # Midpoints in a cosine crowd at both ends, where the quantile function is steepest.
        edges = (1 - np.cos(np.linspace(0, np.pi, 65))) / 2
        gone = self.worn_out.at(times_h)[:, None]
        lives_h = self._quantile(gone + (1 - gone) * (edges[:-1] + edges[1:]) / 2)
        return np.asarray(fade.retention(times_h[:, None] / lives_h) @ np.diff(edges))

    def _quantile(self, probabilities: Floats) -> Floats:
        return np.asarray(np.interp(probabilities, self.worn_out.values, self.worn_out.times_h))
