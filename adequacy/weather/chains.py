"""First-order Markov chains of output, fitted by counting the transitions of a history.

A chain stores no matrix. It keeps, for each state, the list of the states that followed it, so
that a step is one uniform draw into that list. Each period (a month, or the whole year) has its
own states. A period's readings are joined end to start into one ring, which has three effects:
every state has a successor, every state can be reached, and the chain's stationary distribution
is exactly that of the history.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adequacy.series.calendar import DAY_S, month_of
from adequacy.weather.clear_sky import clear_sky_envelope, envelope_at
from labio.arrays import Floats, Integers

Indices = NDArray[np.uint32]

# Below this share of the day's envelope, the ratio to it says little about the sky.
_DIM_SHARE = 0.2
_SPELL_GRADES = 8


@dataclass(frozen=True, eq=False)
class ChainInput:
    """One source's history, and the options for dividing it into states."""

    output: Floats
    states: int
    daily_shape: bool = False
    solar: bool = False
    #: If above 0, a state also tells how high the mean over this many steps stands.
    memory_steps: int = 0


@dataclass(frozen=True, eq=False)
class StateOutputs:
    """One source's output in each state of a chain.

    The output is `table[period, step of the day, bin_of_state[state]]`, times the envelope if there
    is one. Without a daily shape the table has a single step of the day.
    """

    bin_of_state: Indices
    table: Floats
    envelope: Floats | None


@dataclass(frozen=True, eq=False)
class Chain:
    """The joint chain of one or more sources.

    State s is followed by one of `successors[state_start[s]:state_start[s + 1]]`. The lists of
    period p fill `successors[period_start[p]:period_start[p + 1]]`, from low output to high.
    """

    step_s: int
    successors: Indices
    state_start: Indices
    period_start: Indices
    levels: tuple[StateOutputs, ...]

    @property
    def monthly(self) -> bool:
        """Whether each month has its own states."""
        return len(self.period_start) > 2

    def period_of(self, times_s: Integers) -> Integers:
        """Return the period of each time."""
        return month_of(times_s) if self.monthly else np.zeros_like(times_s)


def fit_chain(
    times_s: Integers, step_s: int, sources: Sequence[ChainInput], *, monthly: bool
) -> Chain:
    """Fit one chain to sources read at the same times. A state is a bin of each source."""
    periods = 12 if monthly else 1
    period = month_of(times_s) if monthly else np.zeros_like(times_s)
    binned = [_bin_source(times_s, step_s, period, periods, source) for source in sources]

    state = period
    for source in sources:
        if source.memory_steps:
            state = _refined(state, _spell_bins(source, period))
    for bins, _, _ in binned:
        state = _refined(state, bins)
    order = np.argsort(state, kind="stable")
    state_start = np.concatenate([[0], np.cumsum(np.bincount(state))])
    one_of_each = order[state_start[:-1]]
    return Chain(
        step_s=step_s,
        successors=_next_in_ring(state, period)[order].astype(np.uint32),
        state_start=state_start.astype(np.uint32),
        period_start=np.searchsorted(period[order], np.arange(periods + 1)).astype(np.uint32),
        levels=tuple(
            StateOutputs(bins[one_of_each].astype(np.uint32), table, envelope)
            for bins, table, envelope in binned
        ),
    )


def _refined(state: Integers, bins: Integers) -> Integers:
    """Split each state by bin, and number the new states that occur, in order."""
    return np.unique(state * (bins.max() + 1) + bins, return_inverse=True)[1]


def _spell_bins(source: ChainInput, period: Integers) -> Integers:
    """Bin each reading by the rank of its running mean within its period."""
    total = np.concatenate([[0.0], np.cumsum(source.output)])
    first = np.arange(len(period)) - source.memory_steps // 2
    first, stop = np.clip([first, first + source.memory_steps], 0, len(period))
    running_mean = (total[stop] - total[first]) / (stop - first)
    bins = np.empty_like(period)
    for members in _groups(period).values():
        bins[members] = _ranks(running_mean[members]) * _SPELL_GRADES
    return bins


def _next_in_ring(state: Integers, period: Integers) -> Integers:
    following = np.empty_like(state)
    for members in _groups(period).values():
        following[members] = np.roll(state[members], -1)
    return following


def _bin_source(
    times_s: Integers, step_s: int, period: Integers, periods: int, source: ChainInput
) -> tuple[Integers, Floats, Floats | None]:
    """Return each reading's bin, the table of levels and the envelope."""
    if source.daily_shape:
        return _bin_by_time_of_day(times_s, step_s, period, periods, source)
    bins = _equal_bins(source.output, source.states)
    cell, cells = period * source.states + bins, periods * source.states
    count = np.maximum(np.bincount(cell, minlength=cells), 1)
    table = np.bincount(cell, source.output, cells) / count
    return bins, table.reshape(periods, 1, source.states), None


def _bin_by_time_of_day(
    times_s: Integers, step_s: int, period: Integers, periods: int, source: ChainInput
) -> tuple[Integers, Floats, Floats | None]:
    """Bin each reading by its rank among those of the same period and time of day.

    A bin that holds the chain's 20th to 30th percentile then gives, at each time of day, the mean
    of that time's readings between the same percentiles. The mean day is thus the history's.
    """
    slots = DAY_S // step_s
    envelope, weight = None, np.ones(len(times_s))
    bright = weight > 0
    if source.solar:
        envelope = clear_sky_envelope(times_s, source.output, step_s)
        weight = envelope_at(envelope, times_s)
        bright = weight >= _DIM_SHARE * envelope_at(envelope.max(axis=1, keepdims=True), times_s)
    lit = np.flatnonzero(weight > 0)
    ratio = source.output / np.where(weight > 0, weight, np.inf)
    cell = period * slots + times_s % DAY_S // step_s
    cells = {key: lit[members] for key, members in _groups(cell[lit]).items()}

    rank = np.full(len(times_s), 0.5)
    for members in cells.values():
        rank[members] = _ranks(ratio[members])
    # Overnight the sky passes evenly from its state at dusk to that at dawn.
    bins = _equal_bins(np.interp(times_s, times_s[bright], rank[bright]), source.states)

    visits = np.bincount(period * source.states + bins, minlength=periods * source.states)
    counts = visits.reshape(periods, source.states)
    table = np.zeros((periods * slots, source.states))
    for key, members in cells.items():
        table[key] = _slice_means(ratio[members], weight[members], counts[key // slots])
    return bins, table.reshape(periods, slots, source.states), envelope


def _groups(keys: Integers) -> dict[int, Integers]:
    order = np.argsort(keys, kind="stable")
    distinct, first = np.unique(keys[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(order, first[1:]), strict=False))


def _equal_bins(values: Floats, count: int) -> Integers:
    span = float(np.ptp(values)) or 1.0
    bins: Integers = ((values - values.min()) / span * count).astype(np.int64)
    return np.minimum(bins, count - 1)


def _ranks(values: Floats) -> Floats:
    """Return ranks between 0 and 1; equal values share one."""
    ordered = np.sort(values)
    below, up_to = np.searchsorted(ordered, values), np.searchsorted(ordered, values, "right")
    return (below + up_to) / (2.0 * len(values))


def _slice_means(values: Floats, weights: Floats, shares: Integers) -> Floats:
    """Cut a weighted sample, from low to high, into slices of given sizes and average each."""
    order = np.argsort(values)
    mass = np.concatenate([[0.0], np.cumsum(weights[order])])
    moment = np.concatenate([[0.0], np.cumsum((weights * values)[order])])
    edges = np.concatenate([[0.0], np.cumsum(shares)]) * (mass[-1] / shares.sum())
    width = np.diff(edges)
    means: Floats = np.diff(np.interp(edges, mass, moment)) / np.where(width > 0, width, np.inf)
    return means
