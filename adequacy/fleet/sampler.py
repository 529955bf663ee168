"""Compiled: draws the strings that go out in a year, and lists the store's changes in order."""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from adequacy.compilation import inlined, kernel
from adequacy.fleet.year_table import Inverse, YearTable
from adequacy.streams import bits, stream, uniform
from adequacy.system import Integers, StoreEvents


class Tally(NamedTuple):
    """How many strings leave and return at each step. It is all zeros between years."""

    moves: NDArray[np.int32]
    #: One bit for each step, set where something happens.
    marks: NDArray[np.uint64]


def new_tally(table: YearTable) -> Tally:
    return Tally(np.zeros((len(table.energy_share), 2), np.int32), np.zeros_like(table.marks))


@inlined
def _time_at(inverse: Inverse, probability: float) -> float:
    """The quantile at a probability below `inverse.total`."""
    segments = inverse.segments
    row = np.uint64(inverse.guide[np.uint64(probability * inverse.cells_per_probability)])
    while segments[row + np.uint64(1), 0] <= probability:
        row += np.uint64(1)
    return float(segments[row, 1] + (probability - segments[row, 0]) * segments[row, 2])


@inlined
def _count(tally: Tally, time: float, direction: int, stop: int) -> None:
    """Count a move at the first step that sees it: a string is looked at as each step starts."""
    step = np.uint64(math.ceil(max(time, 0.0)))
    if np.int64(step) < stop:
        tally.moves[step, direction] += 1
        tally.marks[step >> np.uint64(6)] |= np.uint64(1) << (step & np.uint64(63))


@inlined
def _strings_that_go(table: YearTable, origin: np.uint64) -> int:
    probability, low, high = uniform(origin, 0), 0, len(table.count_probabilities) - 1
    while low < high:
        middle = (low + high) // 2
        if table.count_probabilities[middle] < probability:
            low = middle + 1
        else:
            high = middle
    return table.fewest + low


@inlined
def _tally_year(table: YearTable, origin: np.uint64, stop: int, tally: Tally) -> None:
    first, life = table.first_removal, table.life
    for string in range(_strings_that_go(table, origin)):
        # Each string has its own stream, so stopping early changes nothing before the stop.
        own, renewals = bits(origin, string + 1), 0
        time = _time_at(first, first.total * uniform(own, 0))
        while time < stop:
            _count(tally, time, 0, stop)
            time += table.replacement_steps
            _count(tally, time, 1, stop)
            renewals += 1
            probability = uniform(own, renewals)
            if probability >= life.total:
                break
            time += _time_at(life, probability)


@inlined
def _list_changes(table: YearTable, stop: int, tally: Tally, events: StoreEvents, at: int) -> int:
    """Empty the tally into `events` from place `at` on, and return the next free place."""
    up, power = table.installed, 1.0
    for word in range((stop + 63) // 64):
        marks = tally.marks[word] | table.marks[word]
        tally.marks[word] = 0
        while marks:
            step = np.uint64(64 * word) + np.uint64(trailing_zeros(marks))  # type: ignore[call-arg]
            marks &= marks - np.uint64(1)
            left, returned = tally.moves[step, 0], tally.moves[step, 1]
            tally.moves[step, 0] = tally.moves[step, 1] = 0
            staying, before = max(up - left, 0), power
            up += returned - left
            power = min(up, table.strings) / table.strings
            place = np.uint64(at)
            events.step[place], events.power_share[place] = step, power
            events.energy_share[place] = power * table.energy_share[step]
            # Strings in service share one state of charge, and a new one brings no charge.
            events.kept_share[place] = staying * power / max(up * before, 1e-300)
            at += 1
    return at


@kernel
def draw_years(
    table: YearTable,
    seed: np.uint64,
    key: np.uint64,
    years: Integers,
    stop_steps: Integers,
    tally: Tally,
    events: StoreEvents,
) -> bool:
    """Fill `events` with these years, or return False if it may be too short for them."""
    for i in range(len(years)):
        at, stop = events.offsets[i], stop_steps[i]
        if at + len(table.energy_share) > len(events.step):
            return False
        _tally_year(table, stream(seed, years[i], key), stop, tally)
        events.offsets[i + 1] = _list_changes(table, stop, tally, events, at)
    return True
