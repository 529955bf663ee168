"""Stress that changes with time, as steps and linear ramps that repeat."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.stress import stresses
from analysis.stress.relationships import Relationship
from labio.arrays import Floats, Indices
from labio.errors import InputError

MAX_SEGMENTS = 1_000_000
# Stands for a stress of exactly zero (a rest), at which a power law does no damage.
NO_STRESS = 1e-100
_RAMP_PIECES = 512
_PIECE_BUDGET = 50_000


@dataclass(frozen=True, eq=False)
class Profile:
    """Segments in order from time 0, after which the whole repeats.

    Each stress moves linearly from `start` to `end` within a segment; a step has them equal.
    """

    duration: Floats
    start: Mapping[str, Floats]
    end: Mapping[str, Floats]
    time_unit: str

    @classmethod
    def build(
        cls,
        duration: ArrayLike,
        stress: Mapping[str, ArrayLike],
        *,
        time_unit: str,
        end: Mapping[str, ArrayLike] | None = None,
    ) -> Self:
        """A checked profile. `end` holds the stresses that ramp, at the end of each segment."""
        durations = np.atleast_1d(np.asarray(duration, dtype=float))
        if not 0 < durations.size <= MAX_SEGMENTS:
            raise InputError(
                f"The profile has {durations.size:,} segments.",
                remedy=f"Give between 1 and {MAX_SEGMENTS:,}.",
            )
        usable = np.isfinite(durations) & (durations > 0)
        if not usable.all():
            raise InputError(
                f"A segment of the profile lasts {durations[~usable][0]:g} {time_unit}.",
                place=f"segment {np.argmin(usable) + 1}",
                remedy="Give every segment a positive duration.",
            )
        first = stresses.checked(stress, durations.size)
        ramps = stresses.checked(end or {}, durations.size)
        ramped = [stresses.find(name, list(first)) for name in ramps]
        return cls(durations, first, first | stresses.select(ramps, ramped), time_unit)

    @property
    def edges(self) -> Floats:
        return np.concatenate(([0.0], np.cumsum(self.duration)))

    @property
    def ramps(self) -> bool:
        return any((self.start[name] != self.end[name]).any() for name in self.start)

    def expressed_in(self, names: Sequence[str], time_unit: str) -> Self:
        """The same profile with just these stresses, in their units."""
        return type(self)(
            self.duration * stresses.time_factor(self.time_unit, time_unit),
            stresses.select(self.start, names),
            stresses.select(self.end, names),
            time_unit,
        )

    def beside(self, constant: Mapping[str, ArrayLike]) -> Self:
        """The same profile, with these other stresses held constant throughout."""
        for name in constant:
            if stresses.match(name, list(self.start)):
                raise InputError(
                    f"{name} is given both as a constant and in the profile.",
                    remedy="Keep only one.",
                )
        steady = {name: np.full(len(self.duration), level) for name, level in constant.items()}
        return replace(self, start={**self.start, **steady}, end={**self.end, **steady})

    def stress_at(self, segment: Indices, share: Floats) -> dict[str, Floats]:
        """The stress at a share of the way through each segment, flattened."""
        return {
            name: (first[segment] + share * (self.end[name] - first)[segment]).ravel()
            for name, first in self.start.items()
        }

    def locate(self, time: Floats) -> tuple[Floats, Indices, Floats]:
        """Return each time's completed cycles, its segment, and the fraction of that segment done.

        A segment includes its end.
        """
        edges = self.edges
        # The margin keeps a time that is typed as the end of a step inside that step.
        inside = time * (1 - 1e-12)
        cycles = np.floor(inside / edges[-1])
        segment = np.searchsorted(edges, inside - cycles * edges[-1], side="right") - 1
        segment = np.clip(segment, 0, len(self.duration) - 1)
        share = (time - cycles * edges[-1] - edges[segment]) / self.duration[segment]
        return cycles, segment, np.clip(share, 0.0, 1.0)

    def terms_at(
        self, relationship: Relationship, segment: Indices, share: Floats
    ) -> tuple[Floats, Floats]:
        """The relationship's design and offset there, shaped like `segment` and `share`."""
        shape = np.broadcast_shapes(segment.shape, share.shape)
        stress = {
            name: np.where(level == 0, NO_STRESS, level)
            for name, level in self.stress_at(segment, share).items()
        }
        rows = int(np.prod(shape))
        design = relationship.design(stress, rows)
        return design.reshape(*shape, design.shape[1]), relationship.offset(stress, rows).reshape(
            shape
        )


@cache
def gauss_nodes(count: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


@dataclass(frozen=True, eq=False)
class DamageCycle:
    """Turns time under a repeating profile into the age that does the same damage.

    Damage is the integral of dt / life (Nelson's cumulative exposure). The equivalent age is
    damage times `scale`, the harmonic mean of life, so it equals time after each whole cycle.
    """

    times: Floats
    ages: Floats
    log_scale: float

    @classmethod
    def build(cls, profile: Profile, relationship: Relationship, coefficients: Floats) -> Self:
        segments = len(profile.duration)
        pieces = max(1, min(_RAMP_PIECES, _PIECE_BUDGET // segments)) if profile.ramps else 1
        nodes, weights = gauss_nodes(4 if profile.ramps else 1)
        share = (np.arange(pieces)[:, None] + nodes) / pieces
        design, offset = profile.terms_at(relationship, np.arange(segments)[:, None, None], share)
        log_rate = -(design @ coefficients + offset)
        top = log_rate.max()
        width = np.repeat(profile.duration / pieces, pieces)
        damage = np.cumsum(np.append(0.0, width * (np.exp(log_rate - top) @ weights).ravel()))
        times = np.cumsum(np.append(0.0, width))
        stretch = times[-1] / damage[-1]
        return cls(times, damage * stretch, float(np.log(stretch) - top))

    def in_unit(self, factor: float) -> Self:
        return type(self)(self.times * factor, self.ages * factor, self.log_scale + np.log(factor))

    def age(self, time: Floats) -> Floats:
        return _repeat(time, self.times, self.ages)

    def time(self, age: Floats) -> Floats:
        return _repeat(age, self.ages, self.times)

    def mean_delays(self, ages: Floats) -> Floats:
        """The exact average of time - age between each two of these rising ages."""
        delays, widths = self.times - self.ages, np.diff(self.ages)
        areas = np.cumsum(np.append(0.0, widths * (delays[:-1] + delays[1:]) / 2))
        with np.errstate(invalid="ignore", divide="ignore"):
            cycles, rest = np.divmod(ages, self.ages[-1])
            piece = np.minimum(np.searchsorted(self.ages, rest, side="right") - 1, len(widths) - 1)
            delay = np.interp(rest, self.ages, delays)
            within = areas[piece] + (rest - self.ages[piece]) * (delays[piece] + delay) / 2
            means: Floats = (np.diff(cycles) * areas[-1] + np.diff(within)) / np.diff(ages)
        return np.nan_to_num(means)

    def pace(self, time: Floats) -> Floats:
        """Return the rate of ageing at each time: d(equivalent age) / d(time)."""
        piece = np.searchsorted(self.times, time % self.times[-1]) - 1  # -1: the cycle's last
        return np.asarray((np.diff(self.ages) / np.diff(self.times))[piece])


def _repeat(value: Floats, source: Floats, target: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        rest = value % source[-1]
        return np.where(np.isinf(value), value, value - rest + np.interp(rest, source, target))
