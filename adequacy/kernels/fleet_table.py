"""What the simulation needs to draw one year of a fleet's life.

A year is not reached by replaying each string from commissioning. The renewal equation gives the
distribution of a string's first removal in the year, so only the strings that go are ever drawn,
and the cost depends on neither the fleet's age nor the number of strings that stay.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from adequacy.fleet.curves import PiecewiseLinear
from adequacy.fleet.expected_state import ExpectedState, state_from_renewal, steady_state
from adequacy.fleet.plant import Fleet
from adequacy.fleet.renewal import solve_renewal, steady_next_removal
from adequacy.fleet.settings import STEADY
from adequacy.model.system import StoreEvents
from labio.arrays import Floats, Integers

#: The number of equal bins in a guide table for inverting a distribution.
CELLS = 4096
# Retention is rounded to steps of this size, each set to the mean over the time that it covers.
_RETENTION_STAIR = 0.001


class InverseCdf(NamedTuple):
    """The part of a distribution that falls within the year, ready for inversion."""

    #: The probability of falling within the year.
    total: float
    #: One row for each segment: its first probability, its first time, and d time / d probability.
    segments: Floats
    #: The segment at each of evenly spaced probabilities (Chen and Asau's guide table).
    guide: NDArray[np.int32]
    cells_per_probability: float


class YearTable(NamedTuple):
    """The tables for sampling one year of a fleet. Times are in steps from the year's start."""

    strings: int
    installed: int
    replacement_steps: float
    #: The distribution of how many strings go at least once, from `fewest` upwards.
    fewest: int
    count_probabilities: Floats
    first_removal: InverseCdf
    #: At place s, the cell of the random number that gives a first removal at time s - 1.
    first_cells: Integers
    life: InverseCdf
    #: The share of rated energy at each step if all strings are in service.
    energy_share: Floats
    #: One bit for each step, set where `energy_share` changes.
    marks: NDArray[np.uint64]


class FleetYear:
    """One year of a fleet's life, from `age_h` on."""

    def __init__(self, fleet: Fleet, age_h: float, steps: int, step_h: float) -> None:
        self.fleet, self.step_h = fleet, step_h
        times_h = step_h * np.arange(steps, dtype=np.float64)
        self._window_h = times_h[-1] + fleet.replacement_h
        self.state: ExpectedState
        if age_h == STEADY:
            self.state = steady_state(fleet, times_h)
            self._first = steady_next_removal(fleet.life, fleet.replacement_h, self._window_h)
        else:
            renewal = solve_renewal(fleet.life, fleet.replacement_h, age_h + steps * step_h)
            self.state = state_from_renewal(fleet, renewal, age_h + times_h)
            self._first = renewal.next_removal(age_h, self._window_h)
        self.energy_share = fleet.energy_scale * _stairs(self.state.retention)

    @property
    def events(self) -> float:
        """Roughly how many steps see a change."""
        removals = self.state.removals[-1] - self.state.removals[0]
        stairs = np.count_nonzero(np.diff(self.energy_share))
        return float(min(1 + stairs + 2 * removals, len(self.energy_share)))

    def table(self) -> YearTable:
        fleet, removed = self.fleet, self.fleet.life.removed
        lives_h = np.append(removed.times_h[removed.times_h < self._window_h], self._window_h)
        first_steps = (self._first.times_h - fleet.replacement_h) / self.step_h
        first = _invert(PiecewiseLinear(first_steps, self._first.values))
        gone = np.interp(np.arange(len(self.energy_share) + 1), first_steps, self._first.values)
        changes = np.diff(self.energy_share, prepend=math.nan) != 0
        changes = np.pad(changes, (0, -len(changes) % 64))
        return YearTable(
            fleet.settings.strings,
            fleet.installed_strings,
            fleet.replacement_h / self.step_h,
            *_binomial(fleet.installed_strings, first.total),
            first_removal=first,
            first_cells=np.append(0, gone * first.cells_per_probability).astype(np.int64),
            life=_invert(PiecewiseLinear(lives_h / self.step_h, removed.at(lives_h))),
            energy_share=self.energy_share,
            marks=np.packbits(changes, bitorder="little").view("<u8").astype(np.uint64),
        )

    def expected_events(self) -> StoreEvents:
        """Return the year's events from the expected state, with no sampling."""
        state, installed = self.state, self.fleet.installed_strings
        power, kept = np.ones((2, len(self.energy_share)))
        if not self.fleet.instant_replacement:
            power, in_service = state.availability, state.string_availability
            staying = np.maximum(in_service[:-1] - np.diff(state.removals) / installed, 0.0)
            charged = staying / np.maximum(in_service[1:], 1e-12)
            kept[1:] = np.minimum(charged * power[1:] / np.maximum(power[:-1], 1e-12), 1.0)
        energy = power * self.energy_share
        step: Integers = np.flatnonzero((np.diff(energy, prepend=math.nan) != 0) | (kept < 1))
        return StoreEvents(np.array([0, len(step)]), step, power[step], energy[step], kept[step])


def _stairs(retention: Floats) -> Floats:
    heights = np.rint(retention / _RETENTION_STAIR)
    stair = np.cumsum(np.diff(heights, prepend=heights[0]) != 0)
    # Rounding drops the solver's noise, so that a cell that never fades keeps exactly 1.
    return np.asarray(np.round(np.bincount(stair, retention) / np.bincount(stair), 7)[stair])


def _invert(distribution: PiecewiseLinear) -> InverseCdf:
    probabilities, times = distribution.values, distribution.times_h
    total = float(probabilities[-1])
    rising = np.flatnonzero(np.diff(probabilities) > 0)
    slopes = np.diff(times)[rising] / np.maximum(np.diff(probabilities)[rising], 1e-200)
    rows = np.column_stack((probabilities[rising], times[rising], slopes))
    segments = np.vstack((rows, [math.inf, math.inf, 0.0]))  # the last row ends every search
    cells_per_probability = CELLS / max(total, 1e-200)
    levels = np.arange(CELLS + 1) / cells_per_probability
    guide = np.maximum(np.searchsorted(segments[:, 0], levels, side="right") - 1, 0)
    return InverseCdf(total, segments, guide.astype(np.int32), cells_per_probability)


def _binomial(trials: int, probability: float) -> tuple[int, Floats]:
    """Tabulate the binomial CDF where it is not negligible.

    Return the first count and the table.
    """
    mean = trials * probability
    reach = 9 * math.sqrt(mean * (1 - probability)) + 20
    counts = np.arange(max(0, int(mean - reach)), min(trials, int(mean + reach)) + 1)
    return int(counts[0]), np.append(special.bdtr(counts[:-1], trials, probability), 1.0)
