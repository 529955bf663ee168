"""Three ways to draw the units' forced outages (Billinton and Li, 1994, chapter 3).

Each writes a run of years into `outages`, with year i at offsets[i]:offsets[i + 1], and returns
False if that buffer is too small. The two chronological samplers work in continuous time, and a
unit is out for the steps at whose start it is down.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from adequacy.kernels.compilation import inlined, kernel
from adequacy.kernels.outage_table import OutageTable, Records
from adequacy.kernels.streams import component_key, exponential, stream, uniform
from labio.arrays import Floats, Integers

Sampler = Callable[[OutageTable, int, int, int, Records, Integers], bool]

_UP = -1
_BLOCK = 32
_TRANSITIONS_KEY = component_key("state transitions")


@inlined
def _state_at_random(unit: Any, states: Records, draw: float) -> int:
    """The unit's state at a moment chosen at random, given a uniform number."""
    for state in range(unit.first_state, unit.last_state + 1):
        if draw < states[state].probability:
            return state
    return _UP


@inlined
def _state_on_failure(unit: Any, states: Records, origin: np.uint64, counter: int) -> int:
    """The state that the unit falls into when it leaves full output."""
    state = int(unit.first_state)
    if state < unit.last_state:
        draw = uniform(origin, counter)
        while state < unit.last_state and draw >= states[state].share_of_failures:
            state += 1
    return state


@inlined
def _add(outages: Records, count: int, start: float, stop: float, state: int) -> int:
    """Append an outage, unless it falls between two steps, and return the new count."""
    outage = outages[np.uint64(count)]
    outage.start = math.ceil(start)
    outage.stop = math.ceil(stop)
    outage.state = state
    return count + int(outage.stop > outage.start)


@kernel
def _sample_durations(
    table: OutageTable,
    steps: int,
    seed: int,
    first_year: int,
    outages: Records,
    offsets: Integers,
    draws: Floats,
) -> bool:
    states, count = table.states, 0
    for year in range(len(offsets) - 1):
        for unit in table.units:
            origin = stream(seed, first_year + year, unit.key)
            state = _state_at_random(unit, states, uniform(origin, 0))
            time, drawn = 0.0, 0
            while time <= steps - 1:
                if count + len(draws) > len(outages):
                    return False
                # Drawn a block at a time, which the processor does side by side.
                for i in range(len(draws)):
                    draws[i] = exponential(origin, drawn + i + 1)
                for i in range(len(draws) // 2):
                    if state == _UP:
                        time += unit.mean_up_steps * draws[2 * i]
                        if time > steps - 1:
                            break
                        state = _state_on_failure(unit, states, ~origin, drawn // 2 + i)
                    repaired = time + states[np.uint64(state)].mean_steps * draws[2 * i + 1]
                    count = _add(outages, count, time, min(repaired, steps), state)
                    time, state = repaired, _UP
                drawn += len(draws)
        offsets[year + 1] = count
    return True


def sample_durations(
    table: OutageTable, steps: int, seed: int, first_year: int, outages: Records, offsets: Integers
) -> bool:
    """State duration sampling: each unit alternates exponential times up and down."""
    return _sample_durations(table, steps, seed, first_year, outages, offsets, np.empty(_BLOCK))


@kernel
def sample_states(
    table: OutageTable, steps: int, seed: int, first_year: int, outages: Records, offsets: Integers
) -> bool:
    """Stationary sampling: every unit's state is drawn afresh at every step."""
    states, count = table.states, 0
    for year in range(len(offsets) - 1):
        for unit in table.units:
            origin = stream(seed, first_year + year, unit.key)
            down = states[unit.last_state].probability
            # The run of steps up before the next one down is geometric.
            mean_run = -1.0 / math.log1p(-down)
            step, counter = np.floor(mean_run * exponential(origin, 0)), 0
            while step < steps:
                if count == len(outages):
                    return False
                counter += 2
                state = _state_at_random(unit, states, down * uniform(origin, counter - 1))
                count = _add(outages, count, step, step + 1.0, max(state, unit.first_state))
                step += 1.0 + np.floor(mean_run * exponential(origin, counter))
        offsets[year + 1] = count
    return True


@inlined
def _set_rate(rates: Floats, unit: int, rate: float) -> None:
    """Change one leaf of a binary tree in which each node is the sum of its children."""
    node = len(rates) // 2 + unit
    rates[node] = rate
    while node > 1:
        node //= 2
        rates[node] = rates[2 * node] + rates[2 * node + 1]


@inlined
def _unit_by_rate(rates: Floats, draw: float) -> int:
    """Pick a leaf of that tree with probability in proportion to its rate."""
    node, rest = 1, draw * rates[1]
    while node < len(rates) // 2:
        right = rest >= rates[2 * node]
        rest -= right * rates[2 * node]
        node = 2 * node + right
    return node - len(rates) // 2


@inlined
def _rate_of_leaving(unit: Any, states: Records, state: int) -> float:
    return float(1.0 / (unit.mean_up_steps if state == _UP else states[state].mean_steps))


@kernel
def _sample_transitions(
    table: OutageTable,
    steps: int,
    seed: int,
    first_year: int,
    outages: Records,
    offsets: Integers,
    scratch: tuple[Floats, Integers, Floats],
) -> bool:
    units, states, count = table.units, table.states, 0
    rates, current, since = scratch
    for year in range(len(offsets) - 1):
        for i, unit in enumerate(units):
            draw = uniform(stream(seed, first_year + year, unit.key), 0)
            current[i], since[i] = _state_at_random(unit, states, draw), 0.0
            _set_rate(rates, i, _rate_of_leaving(unit, states, current[i]))
        origin = stream(seed, first_year + year, _TRANSITIONS_KEY)
        time, counter = exponential(origin, 0) / rates[1], 0
        while time <= steps - 1 and count < len(outages):
            counter += 3
            i = _unit_by_rate(rates, uniform(origin, counter - 2))
            if current[i] == _UP:
                current[i] = _state_on_failure(units[i], states, origin, counter - 1)
                since[i] = time
            else:
                count = _add(outages, count, since[i], time, current[i])
                current[i] = _UP
            _set_rate(rates, i, _rate_of_leaving(units[i], states, current[i]))
            time += exponential(origin, counter) / rates[1]
        if count + len(units) > len(outages):
            return False
        for i in range(len(units)):
            if current[i] != _UP:
                count = _add(outages, count, since[i], float(steps), current[i])
        offsets[year + 1] = count
    return True


def sample_transitions(
    table: OutageTable, steps: int, seed: int, first_year: int, outages: Records, offsets: Integers
) -> bool:
    """State transition sampling: the time to the system's next event, then which unit moved."""
    units = len(table.units)
    if units == 0:
        return True
    scratch = (np.zeros(2 * units), np.zeros(units, np.int64), np.zeros(units))
    return _sample_transitions(table, steps, seed, first_year, outages, offsets, scratch)


@kernel
def overlay_maintenance(
    table: OutageTable, forced: Records, offsets: Integers, outages: Records
) -> bool:
    """Add the planned outages to each year and cut the forced ones around them.

    A unit cannot be out twice over. `offsets` is rewritten to index `outages`.
    """
    count, first = 0, 0
    for year in range(len(offsets) - 1):
        stop = offsets[year + 1]
        if count + stop - first + 2 * len(table.planned) >= len(outages):
            return False
        for planned in table.planned:
            count = _add(outages, count, planned.start, planned.stop, planned.state)
        for outage in forced[first:stop]:
            state, start = table.states[outage.state], outage.start
            for planned in table.planned[state.first_planned : state.stop_planned]:
                if planned.start < outage.stop and planned.stop > start:
                    count = _add(outages, count, start, planned.start, outage.state)
                    start = planned.stop
            count = _add(outages, count, start, outage.stop, outage.state)
        offsets[year + 1], first = count, stop
    return True


SAMPLERS: dict[str, Sampler] = {
    "sequential": sample_durations,
    "transition": sample_transitions,
    "stationary": sample_states,
}


def outages_per_year(table: OutageTable, steps: int, method: str) -> float:
    """The mean number of entries that a sampler writes for one year, or a little more."""
    down = table.states["probability"][table.units["last_state"]]
    per_step = down if method == "stationary" else (1 - down) / table.units["mean_up_steps"]
    return float(np.sum(steps * per_step + down)) + 2 * len(table.planned)
