"""The chronological loop: step through each year, dispatch the stores and record lost load."""

from typing import Any, NamedTuple

import numpy as np

from adequacy.kernels.capacity_trace import BatchDemand, BatchOutages, trace_outages
from adequacy.kernels.compilation import inlined, kernel
from adequacy.kernels.dispatch import DispatchOptions, dispatch
from adequacy.kernels.outage_table import Records
from adequacy.kernels.store_changes import StoreChanges, apply_changes, start_year
from labio.arrays import Flags, Floats, Integers

#: What happened in one year. The last three fields describe its largest event.
YEAR = np.dtype(
    [
        ("loss_steps", "i8"),
        ("unserved_mw_steps", "f8"),
        ("events", "i8"),
        ("loss_days", "i8"),
        ("peak_loss_days", "i8"),
        ("worst_mw_steps", "f8"),
        ("worst_start", "i8"),
        ("worst_stop", "i8"),
    ]
)

#: The loop's position within a year.
CURSOR = np.dtype(
    [
        ("year", "i8"),
        ("step", "i8"),
        ("next_change", "i8"),
        ("traced_from", "i8"),
        ("traced_until", "i8"),
        ("ahead", "i8"),
        ("event_start", "i8"),
        ("event_stop", "i8"),
        ("event_mw_steps", "f8"),
    ]
)

# `trace_outages` reads all of the year's outages, and days at risk come in runs. So it is asked
# for extra steps: at first about as many as cost the same as that reading, then twice as many.
_OUTAGES_PER_STEP_AHEAD = 4
# How many steps are taken through safe days before asking again whether the stores are full.
_STRIDE = 48
#: If a look back leaves a store unfilled, it is tried once more from this many times as far.
FURTHER_BACK = 4


class LoopState(NamedTuple):
    """The working state of the loop."""

    cursor: Records
    stores: Records
    order: Integers
    out_mw: Floats
    unserved_mw: Floats
    #: The state of the feeds and stores, to restore if a look back leaves one unfilled.
    saved: Floats
    #: (steps, stores, 3): output, stored energy and lower reservoir; no rows unless it is wanted.
    history: Floats


class Batch(NamedTuple):
    """The sampled outages, net load and dispatch options of a batch of years."""

    outages: BatchOutages
    needs: BatchDemand
    rules: DispatchOptions
    day_starts: Integers
    #: Enough steps to refill every store; 0 if their charge depends on the whole year.
    look_back: int


@inlined
def _all_full(stores: Records) -> bool:
    full = True
    for store in stores:
        full &= store.stored_mwh >= store.energy_mwh
    return full


@kernel
def _advance(walk: LoopState, batch: Batch, changes: StoreChanges, stop: int) -> bool:
    """Step until `stop`, writing `unserved_mw`, and return whether any load was lost."""
    cursor, stores, outages = walk.cursor[0], walk.stores, batch.outages
    start, row = cursor.step, batch.needs.row_of_year[cursor.year]
    excess_mw, hydro_mw = batch.needs.excess_mw[row], batch.needs.hydro_mw[row]
    if start < cursor.traced_from or stop > cursor.traced_until:
        entries = outages.entries[outages.offsets[cursor.year] : outages.offsets[cursor.year + 1]]
        cursor.ahead = max(2 * cursor.ahead, len(entries) // _OUTAGES_PER_STEP_AHEAD)
        cursor.ahead = min(cursor.ahead, len(excess_mw))
        cursor.traced_from, cursor.traced_until = start, min(stop + cursor.ahead, len(excess_mw))
        trace_outages(entries, outages.states, start, cursor.traced_until, walk.out_mw)
    next_change, lost_mw = cursor.next_change, 0.0
    for step in range(np.uint64(start), np.uint64(stop)):
        if np.int64(step) >= next_change:
            next_change = apply_changes(stores, changes, np.int64(step))  # type: ignore[arg-type]
        shortfall_mw = excess_mw[step] + walk.out_mw[step]
        unserved_mw = dispatch(stores, walk.order, batch.rules, shortfall_mw, hydro_mw[step])
        walk.unserved_mw[step] = unserved_mw
        lost_mw += unserved_mw
        if len(walk.history):
            _record_stores(stores, walk.history[step])
    cursor.step, cursor.next_change = stop, next_change
    return lost_mw > 0.0


@inlined
def _record_stores(stores: Records, history: Floats) -> None:
    for i, store in enumerate(stores):
        history[i, 0], history[i, 1] = store.output_mw, store.stored_mwh
        history[i, 2] = store.lower_mwh


@inlined
def _save_and_empty(stores: Records, feeds: Records, saved: Floats) -> None:
    for i in range(len(feeds)):
        feed = feeds[i]
        saved[i, 0], saved[i, 1], saved[i, 2] = feed.next, feed.power_share, feed.energy_share
    for i in range(len(stores)):
        store = stores[i]
        saved[i, 3], saved[i, 4] = store.stored_mwh, store.energy_mwh
        saved[i, 5], saved[i, 6] = store.power_mw, store.charge_mw
        store.stored_mwh = 0.0


@inlined
def _restore(stores: Records, feeds: Records, saved: Floats) -> None:
    for i in range(len(feeds)):
        feed = feeds[i]
        feed.next, feed.power_share, feed.energy_share = saved[i, 0], saved[i, 1], saved[i, 2]
    for i in range(len(stores)):
        store = stores[i]
        store.stored_mwh, store.energy_mwh = saved[i, 3], saved[i, 4]
        store.power_mw, store.charge_mw = saved[i, 5], saved[i, 6]


@inlined
def _record_day(
    cursor: Any, start: int, excess_mw: Floats, unserved_mw: Floats, totals: Any, losses: Integers
) -> None:
    """Add the day just walked, which lost load, to its year's totals and to each step's count."""
    peak = start
    for step in range(start, cursor.step):
        if excess_mw[step] > excess_mw[peak]:
            peak = step
        if unserved_mw[step] > 0.0:
            if step != cursor.event_stop:
                totals.events += 1
                cursor.event_start, cursor.event_mw_steps = step, 0.0
            cursor.event_stop = step + 1
            cursor.event_mw_steps += unserved_mw[step]
            if cursor.event_mw_steps > totals.worst_mw_steps:
                totals.worst_mw_steps = cursor.event_mw_steps
                totals.worst_start, totals.worst_stop = cursor.event_start, cursor.event_stop
            totals.loss_steps += 1
            totals.unserved_mw_steps += unserved_mw[step]
            losses[step] += 1
    totals.loss_days += 1
    totals.peak_loss_days += unserved_mw[peak] > 0.0


@kernel
def simulate_days_at_risk(
    walk: LoopState,
    batch: Batch,
    changes: StoreChanges,
    years: Integers,
    at_risk: Flags,
    known_steps: int,
    days_done: Integers,
    totals: Records,
    losses: Integers,
) -> None:
    """Walk the days at risk of the chosen `years` of a batch, adding to `totals` and `losses`.

    The safe days between them matter only to the stores, and are crossed in one of three ways.
    Full stores that nothing disturbs jump them. Otherwise the walk looks back: if stores that were
    empty a little before the day at risk would be full by then, they are full whatever came
    earlier. Failing that, it steps. One loop does all three, because each further call of
    `_advance` would add a second to compiling.

    `changes` are right only from `known_steps` before each day at risk. A year that needs earlier
    ones is left unfinished: `days_done` counts the days of each that are already in the totals.
    """
    cursor, stores = walk.cursor[0], walk.stores
    for run in range(len(years)):
        cursor.year, cursor.step, cursor.event_stop = years[run], 0, -1
        cursor.traced_from = cursor.traced_until = cursor.ahead = 0
        cursor.next_change = start_year(stores, changes, run)
        excess_mw = batch.needs.excess_mw[batch.needs.row_of_year[cursor.year]]
        for day in range(at_risk.shape[1]):
            if not at_risk[cursor.year, day]:
                continue
            start, end = batch.day_starts[day], batch.day_starts[day + 1]
            back, lost = batch.look_back, False
            while cursor.step < end:
                known = start - cursor.step <= known_steps
                undisturbed = known and not batch.rules.drifts and cursor.next_change >= start
                if undisturbed and _all_full(stores):
                    cursor.step = start
                step, next_change = cursor.step, cursor.next_change
                looks_back = back > 0 and (start - step > 2 * back or not known)
                if looks_back:
                    _save_and_empty(stores, changes.feeds, walk.saved)
                    cursor.step, stop = start - back, start
                elif known:
                    stop = end if step == start else min(start, step + _STRIDE)
                else:
                    break
                lost = _advance(walk, batch, changes, stop)
                if looks_back and not _all_full(stores):
                    _restore(stores, changes.feeds, walk.saved)
                    cursor.step, cursor.next_change = step, next_change
                    back = FURTHER_BACK * back if back == batch.look_back else 0
            if cursor.step < end:
                break
            if lost and day >= days_done[run]:
                _record_day(cursor, start, excess_mw, walk.unserved_mw, totals[cursor.year], losses)
            days_done[run] = max(days_done[run], day + 1)


def new_loop_state(stores: Records, steps: int, *, keep_history: bool = False) -> LoopState:
    """Allocate the loop's working state for one thread."""
    return LoopState(
        cursor=np.zeros(1, CURSOR),
        stores=stores.copy(),
        order=np.arange(len(stores), dtype=np.int64),
        out_mw=np.empty(steps + 1),
        unserved_mw=np.empty(steps),
        saved=np.empty((2 * len(stores), 7)),
        history=np.empty((steps if keep_history else 0, len(stores), 3)),
    )
