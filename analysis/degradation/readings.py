"""The readings of a degradation test, unit by unit, and the level at which a unit has failed."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np

from labio.arrays import Floats, Indices

# A capacity, the share of it that is left, the amount lost, or anything else.
Meaning = Literal["capacity", "retention", "loss", "other"]


@dataclass(frozen=True)
class UnitReadings:
    """One unit's readings, in order of time, at a constant stress."""

    name: str
    times: Floats
    values: Floats
    stress: Mapping[str, float] = field(default_factory=dict)

    @property
    def last_time(self) -> float:
        return float(self.times[-1])

    @property
    def initial(self) -> float | None:
        """The reading at time zero, if one was taken."""
        at_zero = self.values[self.times == 0]
        return float(at_zero.mean()) if at_zero.size else None

    def between(self, first: float, last: float) -> Self:
        """The readings from the time `first` to `last`, inclusive."""
        kept = (self.times >= first) & (self.times <= last)
        return replace(self, times=self.times[kept], values=self.values[kept])


@dataclass(frozen=True)
class Readings:
    """The readings of all the units of a degradation test, with their failure threshold."""

    units: tuple[UnitReadings, ...]
    threshold: float = math.nan
    rising: bool = False  # whether a unit fails by rising to the threshold, or by falling to it
    relative: bool = False  # whether the values are shares of each unit's initial reading
    quantity: str = "reading"
    time_unit: str = "h"
    simulated: bool = False
    meaning: Meaning = "other"  # only a capacity, or a loss of it, gives a fade path
    whole: float | None = None  # 100 for a column in per cent, 1 for a fraction, if that is known
    burn_in: float = 0.0  # no path is fitted to the readings before this time
    trusted: frozenset[str] = frozenset()  # units whose last reading needs no confirming

    @property
    def label(self) -> str:
        return f"{self.quantity}, share of initial" if self.relative else self.quantity

    def start_of(self, unit: UnitReadings) -> float | None:
        """The level from which a unit's change is counted, or None if it is unknown."""
        if unit.initial is not None:
            return unit.initial
        if self.relative:
            return 1.0
        # A rising quantity that nobody read at time zero is itself a change: wear, drift, loss.
        return 0.0 if self.rising else None

    def stress_columns(self) -> dict[str, Floats]:
        """Each stress, with one value for each unit."""
        return {
            name: np.array([unit.stress[name] for unit in self.units])
            for name in self.units[0].stress
        }

    def stacked(self) -> tuple[Indices, Floats, Floats]:
        """Every reading's unit number, time and value."""
        sizes = [len(unit.times) for unit in self.units]
        return (
            np.repeat(np.arange(len(sizes)), sizes),
            np.concatenate([unit.times for unit in self.units]),
            np.concatenate([unit.values for unit in self.units]),
        )

    def digest(self) -> str:
        """A hash of the numbers that an analysis rests on, whatever file they came from."""
        levels = self.stress_columns().values()
        content = np.hstack([*self.stacked(), *levels, self.threshold]).astype("<f8").tobytes()
        return f"sha256:{hashlib.sha256(content).hexdigest()}"


def one_level(stress: Mapping[str, float]) -> dict[str, Floats]:
    """A stress level as the columns of one row, which is how relationships take it."""
    return {name: np.array([level]) for name, level in stress.items()}


def name_units(units: Sequence[UnitReadings]) -> str:
    names = ", ".join(unit.name for unit in units[:5]) + (", ..." if len(units) > 5 else "")
    return f"unit {names}" if len(units) == 1 else f"{len(units)} units ({names})"
