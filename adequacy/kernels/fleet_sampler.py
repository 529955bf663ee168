"""Compiled kernels that sample a year's string removals, and list the store's changes in order."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from adequacy.kernels.compilation import inlined, kernel
from adequacy.kernels.fleet_table import CELLS, InverseCdf, YearTable
from adequacy.kernels.streams import stream, uniform
from adequacy.model.system import Spans, StoreEvents
from labio.arrays import Floats, Integers

# Strings are drawn this many at a time, in short loops without branches, which the processor
# overlaps. That is about twice as fast as following one string after another.
_GROUP = 256


class StringCounts(NamedTuple):
    """Working arrays that count the strings that leave and return at each step.

    They are all zero between years. Moves after the last wanted step are counted in one extra place
    at the end, which is never read.
    """

    moves: NDArray[np.int32]
    #: One bit for each step, set where something happens.
    marks: NDArray[np.uint64]
    #: 1 at each step at which a string that leaves is out for some of a wanted span.
    relevant: NDArray[np.uint8]
    #: The same for each bin of the uniform numbers from which first removals are drawn.
    cell_relevant: NDArray[np.uint8]
    #: The current group's removal times that affect a wanted span.
    removals: Floats
    # The current group of strings: their numbers, times and latest random numbers.
    strings: Integers
    times: Floats
    chances: Floats


def new_counts(table: YearTable) -> StringCounts:
    words = len(table.marks)
    moves, marks = np.zeros((64 * words + 1, 2), np.int32), np.zeros(words + 1, np.uint64)
    relevant = np.zeros(len(moves), np.uint8), np.zeros(CELLS + 1, np.uint8)
    removals, times, chances = np.empty((3, _GROUP))
    return StringCounts(
        moves, marks, *relevant, removals, np.empty(_GROUP, np.int64), times, chances
    )


@inlined
def _time_at(inverse: InverseCdf, probability: float) -> float:
    """The quantile at a probability below `inverse.total`."""
    segments, one = inverse.segments, np.uint64(1)
    row = np.uint64(inverse.guide[np.uint64(np.int64(probability * inverse.cells_per_probability))])
    row += np.uint64(segments[row + one, 0] <= probability)  # so that the loop is seldom entered
    while segments[row + one, 0] <= probability:
        row += one
    return float(segments[row, 1] + (probability - segments[row, 0]) * segments[row, 2])


@inlined
def _count(tally: StringCounts, time: float, direction: int, stop: int) -> None:
    """Count a removal (0) or return (1) at the first step that starts after it."""
    seen = max(math.ceil(time), 0)
    step = np.uint64(seen + (seen >= stop) * (len(tally.moves) - 1 - seen))
    tally.moves[step, direction] += 1
    tally.marks[step >> np.uint64(6)] |= np.uint64(1) << (step & np.uint64(63))


@inlined
def _mark_relevant(
    table: YearTable, wanted: Spans, year: int, tally: StringCounts, flag: int
) -> None:
    """Set or clear the marks of the removal times that affect this year's wanted spans."""
    reach, stop = math.ceil(table.replacement_steps) + 1, 0
    for span in range(wanted.first[year], wanted.last[year]):
        start, stop = max(wanted.start[span] - reach, stop), wanted.stop[span]
        for step in range(np.uint64(start), np.uint64(stop)):
            tally.relevant[step] = flag
        first, last = table.first_cells[start], table.first_cells[stop + 1]
        for cell in range(np.uint64(first), np.uint64(last + 1)):
            tally.cell_relevant[cell] = flag


@inlined
def _removal_count(table: YearTable, origin: np.uint64) -> int:
    """Draw the number of strings that are removed at least once in the year."""
    probability, low, high = uniform(origin, 0), 0, len(table.count_probabilities) - 1
    while low < high:
        middle = (low + high) // 2
        if table.count_probabilities[middle] < probability:
            low = middle + 1
        else:
            high = middle
    return table.fewest + low


@inlined
def _count_year(table: YearTable, origin: np.uint64, stop: int, tally: StringCounts) -> None:
    """Sample a year's removals and returns.

    A string's n-th random number has a fixed place in the stream, so stopping early changes no
    earlier event.
    """
    going = _removal_count(table, origin)
    for start in range(0, going, _GROUP):
        size = _first_group(table, origin, start + 1, min(_GROUP, going - start), tally)
        renewals = 0
        while size:
            renewals += 1
            size = _replace_group(table, origin, renewals << 32, size, stop, tally)


@inlined
def _first_group(
    table: YearTable, origin: np.uint64, string: int, size: int, tally: StringCounts
) -> int:
    """Draw a group's first removals, keeping the strings that may affect a wanted span."""
    first, times, chances, kept = table.first_removal, tally.times, tally.chances, np.uint64(0)
    for i in range(size):
        times[i] = uniform(origin, string + i)
        chances[i] = uniform(origin, (1 << 32) + string + i)
    for i in range(size):
        relevant = tally.cell_relevant[np.uint64(np.int64(times[i] * CELLS))]
        tally.strings[kept], times[kept] = string + i, times[i]
        kept += np.uint64(relevant | (chances[i] < table.life.total))
    for i in range(np.int64(kept)):
        times[i] = _time_at(first, first.total * times[i])
    return int(np.int64(kept))


@inlined
def _count_removals(table: YearTable, size: int, stop: int, tally: StringCounts) -> None:
    """Count the group's removals that affect a wanted span, and the returns after them."""
    times, counted = tally.times, np.uint64(0)
    for i in range(size):
        tally.removals[counted] = times[i]
        counted += tally.relevant[np.uint64(min(max(math.ceil(times[i]), 0), stop))]
    for i in range(np.int64(counted)):
        _count(tally, tally.removals[i], 0, stop)
        _count(tally, tally.removals[i] + table.replacement_steps, 1, stop)


@inlined
def _replace_group(
    table: YearTable, origin: np.uint64, place: int, size: int, stop: int, tally: StringCounts
) -> int:
    """Replace each string of the group, keeping those whose replacement also fails in the year."""
    strings, times, chances, kept = tally.strings, tally.times, tally.chances, np.uint64(0)
    _count_removals(table, size, stop, tally)
    for i in range(size):
        string, back = strings[i], times[i] + table.replacement_steps
        chance = uniform(origin, place + string)
        strings[kept], times[kept], chances[kept] = string, back, chance
        kept += np.uint64((back < stop) & (chance < table.life.total))
    for i in range(np.int64(kept)):
        times[i] += _time_at(table.life, chances[i])
    return int(np.int64(kept))


def _count_trailing_zeros(_typing: Any, _word: Any) -> Any:
    """The place of the lowest set bit of a 64-bit word, or 64 if it has none."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.uint64(types.uint64), generate


_trailing_zeros: Any = intrinsic(_count_trailing_zeros)


@inlined
def _list_steps(table: YearTable, stop: int, tally: StringCounts, steps: Integers, at: int) -> int:
    """Write the marked steps from place `at` on, and return the next free place."""
    place = np.uint64(at)
    for word in range((stop + 63) // 64):
        marks = tally.marks[word] | table.marks[word]
        tally.marks[word] = 0
        while True:
            # Four at a time, wanted or not, since a test for each would be mispredicted.
            for _ in range(4):
                steps[place] = 64 * word + np.int64(_trailing_zeros(marks))
                place += np.uint64(marks != 0)
                marks &= marks - np.uint64(1)
            if not marks:
                break
    return int(np.int64(place))


@inlined
def _list_shares(
    table: YearTable, tally: StringCounts, events: StoreEvents, start: int, end: int
) -> None:
    """Write the power and energy shares of events `start` to `end`, and clear their counts."""
    up, power = table.installed, 1.0
    for place in range(np.uint64(start), np.uint64(end)):
        step = np.uint64(events.step[place])
        left, returned = tally.moves[step, 0], tally.moves[step, 1]
        tally.moves[step, 0] = tally.moves[step, 1] = 0
        staying, before = max(up - left, 0), power
        up += returned - left
        power = min(up, table.strings) / table.strings
        events.power_share[place] = power
        events.energy_share[place] = power * table.energy_share[step]
        # Strings in service share one state of charge, and a new one brings no charge.
        events.kept_share[place] = staying * power / max(up * before, 1e-300)


@kernel
def draw_years(
    table: YearTable,
    seed: np.uint64,
    key: np.uint64,
    years: Integers,
    wanted: Spans,
    tally: StringCounts,
    events: StoreEvents,
) -> bool:
    """Fill `events` with these years, or return False if it may be too short for them."""
    for i in range(len(years)):
        at, stop = events.offsets[i], wanted.stop[wanted.last[i] - 1]
        if at + len(table.energy_share) >= len(events.step):
            return False
        _mark_relevant(table, wanted, i, tally, 1)
        _count_year(table, stream(seed, years[i], key), stop, tally)
        _mark_relevant(table, wanted, i, tally, 0)
        events.offsets[i + 1] = _list_steps(table, stop, tally, events.step, at)
        _list_shares(table, tally, events, at, events.offsets[i + 1])
    return True
