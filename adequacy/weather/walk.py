"""Sampling paths of a Markov chain through simulated years: the compiled loop and its inputs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from adequacy.kernels.compilation import inlined, kernel
from adequacy.kernels.streams import bits, stream
from adequacy.series.calendar import DAY_S
from adequacy.weather.chains import Chain, Indices
from adequacy.weather.clear_sky import envelope_at
from labio.arrays import Floats, Integers

#: The number of years sampled together, which hides the latency of memory.
LANES = 16

# Steps whose random numbers are drawn at once, in a loop that the processor vectorises.
_TILE = 128
_ONE, _HALF = np.uint64(1), np.uint64(32)
# The draws that choose a period's first state lie far from those of the steps.
_ENTRY_COUNTER = 2**40


class ChainWalk(NamedTuple):
    """The arrays from which the kernel samples one source's output at given times."""

    successors: Indices
    state_start: Indices
    period_start: Indices
    #: The walk spends steps run_start[i]:run_start[i + 1] in period run_period[i].
    run_start: Integers
    run_period: Integers
    #: The output at a step is levels[row[step] + bin_of_state[state]] * shape[step].
    levels: Floats
    row: Indices
    bin_of_state: Indices
    shape: Floats


def plan_walk(chain: Chain, member: int, times_s: Integers) -> ChainWalk:
    """Prepare one of a chain's sources for steps that start at these times."""
    levels, period = chain.levels[member], chain.period_of(times_s)
    _, slots, bins = levels.table.shape
    run_start = np.flatnonzero(np.diff(period, prepend=-1, append=-1))
    shape = np.ones(len(times_s))
    if levels.envelope is not None:
        shape = envelope_at(levels.envelope, times_s)
    return ChainWalk(
        successors=chain.successors,
        state_start=chain.state_start,
        period_start=chain.period_start,
        run_start=run_start,
        run_period=period[run_start[:-1]],
        levels=levels.table.ravel(),
        row=((period * slots + times_s % DAY_S * slots // DAY_S) * bins).astype(np.uint32),
        bin_of_state=levels.bin_of_state,
        shape=shape,
    )


class _Scratch(NamedTuple):
    origins: NDArray[np.uint64]
    states: NDArray[np.uint64]
    #: A tile's random words for each lane, and the same memory as draws of 32 bits.
    words: NDArray[np.uint64]
    draws: Indices


class Site(NamedTuple):
    """One site of a source. Sites with the same chain and key pass through the same states."""

    walk: ChainWalk
    key: np.uint64
    factor_mw: float

    def add_output(self, seed: int, first_year: int, output_mw: Floats) -> None:
        """Add the output, from `first_year` on, to a buffer of (years, steps)."""
        words = np.empty((LANES, _TILE // 2), np.uint64)
        origins, states = np.zeros((2, LANES), np.uint64)
        scratch = _Scratch(origins, states, words, words.view(np.uint32).ravel())
        for done in range(0, len(output_mw), LANES):
            _walk(self, seed, first_year + done, output_mw[done : done + LANES], scratch)


@inlined
def _pick(first: np.uint64, stop: np.uint64, draw: np.uint64) -> np.uint64:
    """A place in first:stop, given 32 random bits."""
    return np.uint64(first) + ((np.uint64(stop) - np.uint64(first)) * draw >> _HALF)


@inlined
def _enter(walk: ChainWalk, run: int, state: np.uint64, draw: np.uint64) -> int:
    """Choose a period's first state: at random in the first period, and later at the same rank.

    So it follows the period's own distribution, and a lull can continue past a month's end.
    """
    starts, periods = walk.state_start, walk.period_start
    share = np.int64(draw) * 2.0**-32
    if run > 0:
        before = walk.run_period[run - 1]
        first, stop = starts[state], starts[state + _ONE]
        place = first - periods[before] + share * (stop - first)
        share = place / (periods[before + 1] - periods[before])
    period = walk.run_period[run]
    size = int(periods[period + 1] - periods[period])
    place = periods[period] + min(int(share * size), size - 1)
    low, high = 0, len(starts) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if starts[middle] <= place else (low, middle)
    return low


@inlined
def _fetch(walk: ChainWalk, period: int) -> int:
    """Prefetch a period's successors in order, which is far faster than random access."""
    total = 0
    for place in range(walk.period_start[period], walk.period_start[period + 1], 16):
        total += walk.successors[place]
    return total


@inlined
def _step(site: Site, scratch: _Scratch, first: int, stop: int, output_mw: Floats) -> None:
    """Add the output of steps first:stop, and move every lane on."""
    walk, states = site.walk, scratch.states
    starts, successors, bin_of_state = walk.state_start, walk.successors, walk.bin_of_state
    for i in range(np.uint64(stop - first)):
        step = np.uint64(first) + np.uint64(i)
        levels, factor_mw = walk.levels[walk.row[step] :], walk.shape[step] * site.factor_mw
        for lane in range(len(output_mw)):
            state, draw = states[lane], scratch.draws[np.uint64(lane * _TILE) + np.uint64(i)]
            output_mw[lane, step] += levels[bin_of_state[state]] * factor_mw
            states[lane] = successors[_pick(starts[state], starts[state + _ONE], draw)]


@kernel
def _walk(site: Site, seed: int, first_year: int, output_mw: Floats, scratch: _Scratch) -> int:
    """Sample up to `LANES` years into `output_mw`.

    The return value only keeps the compiler from removing `_fetch`.
    """
    walk, origins, states, fetched = site.walk, scratch.origins, scratch.states, 0
    for lane in range(len(output_mw)):
        origins[lane] = stream(seed, first_year + lane, site.key)
    for run, period in enumerate(walk.run_period):
        fetched += _fetch(walk, period)
        for lane in range(len(output_mw)):
            draw = bits(origins[lane], _ENTRY_COUNTER + run) >> _HALF
            states[lane] = _enter(walk, run, states[lane], draw)
        stop = walk.run_start[run + 1]
        for first in range(walk.run_start[run], stop, _TILE):
            for lane in range(len(output_mw)):
                origin, words = origins[lane], scratch.words[lane]
                for i in range(len(words)):
                    words[i] = bits(origin, first + i)
            _step(site, scratch, first, min(first + _TILE, stop), output_mw)
    return fetched
