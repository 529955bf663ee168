"""The core loop: walk through each year, dispatch the stores and record the load lost."""

from typing import Any, NamedTuple

import numpy as np

from adequacy.capacity_trace import Flags, Needs, Outages, trace_outages
from adequacy.compilation import inlined, kernel
from adequacy.dispatch import Rules, dispatch
from adequacy.outage_table import Records
from adequacy.store_changes import Changes, apply_changes, start_year
from adequacy.system import Floats, Integers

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

#: How far the walk through a year has come.
CURSOR = np.dtype(
    [
        ("year", "i8"),
        ("step", "i8"),
        ("next_change", "i8"),
        ("traced_from", "i8"),
        ("traced_until", "i8"),
        ("traces", "i8"),
        ("event_start", "i8"),
        ("event_stop", "i8"),
        ("event_mw_steps", "f8"),
    ]
)

# Each trace reads all of the year's outages, so after this many the rest is traced at once.
_MOST_TRACES = 12
# How many steps are taken through safe days before asking again whether the stores are full.
_STRIDE = 48


class Walk(NamedTuple):
    """The working state of the loop."""

    cursor: Records
    stores: Records
    order: Integers
    out_mw: Floats
    unserved_mw: Floats
    #: The state of the feeds and stores, to return to if a look back proves nothing.
    saved: Floats
    #: (steps, stores, 3): output, stored energy and lower reservoir; no rows unless it is wanted.
    history: Floats


class Batch(NamedTuple):
    """Everything that is known about a batch of years before they are walked."""

    outages: Outages
    needs: Needs
    rules: Rules
    day_starts: Integers
    #: Enough steps to refill every store; 0 if the stores do not forget their past.
    look_back: int


@inlined
def _all_full(stores: Records) -> bool:
    full = True
    for store in stores:
        full &= store.stored_mwh >= store.energy_mwh
    return full


@kernel
def _advance(walk: Walk, batch: Batch, changes: Changes, stop: int) -> bool:
    """Step on until `stop`, writing `unserved_mw`, and return whether any load was lost."""
    cursor, stores, outages = walk.cursor[0], walk.stores, batch.outages
    start, row = cursor.step, batch.needs.row_of_year[cursor.year]
    excess_mw, hydro_mw = batch.needs.excess_mw[row], batch.needs.hydro_mw[row]
    if start < cursor.traced_from or stop > cursor.traced_until:
        cursor.traces += 1
        cursor.traced_from = start
        cursor.traced_until = stop if cursor.traces < _MOST_TRACES else len(excess_mw)
        entries = outages.entries[outages.offsets[cursor.year] : outages.offsets[cursor.year + 1]]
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
            _keep(stores, walk.history[step])
    cursor.step, cursor.next_change = stop, next_change
    return lost_mw > 0.0


@inlined
def _keep(stores: Records, history: Floats) -> None:
    for i, store in enumerate(stores):
        history[i, 0], history[i, 1] = store.output_mw, store.stored_mwh
        history[i, 2] = store.lower_mwh


@inlined
def _refills(walk: Walk, batch: Batch, changes: Changes, stop: int) -> bool:
    """Whether stores that were empty a little before `stop` would be full by then.

    If so they are full whatever came earlier, and the walk has reached `stop`. If not, it is
    left where it was.
    """
    cursor, stores, saved = walk.cursor[0], walk.stores, walk.saved
    step, next_change = cursor.step, cursor.next_change
    for i, feed in enumerate(changes.feeds):
        saved[i, 0], saved[i, 1], saved[i, 2] = feed.next, feed.power_share, feed.energy_share
    cursor.step = stop - batch.look_back
    for i, store in enumerate(stores):
        saved[i, 3], store.stored_mwh = store.stored_mwh, 0.0
    _advance(walk, batch, changes, stop)
    if _all_full(stores):
        return True
    for i, feed in enumerate(changes.feeds):
        feed.next, feed.power_share, feed.energy_share = saved[i, 0], saved[i, 1], saved[i, 2]
    apply_changes(stores, changes, step - 1)
    for i, store in enumerate(stores):
        store.stored_mwh = saved[i, 3]
    cursor.step, cursor.next_change = step, next_change
    return False


@inlined
def _cross_safe_days(walk: Walk, batch: Batch, changes: Changes, stop: int) -> None:
    """Bring the stores to step `stop` through days without a shortfall, stepping only if needed."""
    cursor = walk.cursor[0]
    may_look_back = batch.look_back > 0
    while cursor.step < stop:
        if not batch.rules.drifts and cursor.next_change >= stop and _all_full(walk.stores):
            cursor.step = stop
        elif may_look_back and stop - cursor.step > 2 * batch.look_back:
            may_look_back = _refills(walk, batch, changes, stop)
        else:
            _advance(walk, batch, changes, min(stop, cursor.step + _STRIDE))


@inlined
def _record_day(walk: Walk, batch: Batch, day: int, totals: Any, losses: Integers) -> None:
    """Add a day with a loss of load to its year's totals, and to the count for each step."""
    cursor = walk.cursor[0]
    excess_mw = batch.needs.excess_mw[batch.needs.row_of_year[cursor.year]]
    peak = batch.day_starts[day]
    for step in range(batch.day_starts[day], batch.day_starts[day + 1]):
        if excess_mw[step] > excess_mw[peak]:
            peak = step
        if walk.unserved_mw[step] > 0.0:
            if step != cursor.event_stop:
                totals.events += 1
                cursor.event_start, cursor.event_mw_steps = step, 0.0
            cursor.event_stop = step + 1
            cursor.event_mw_steps += walk.unserved_mw[step]
            if cursor.event_mw_steps > totals.worst_mw_steps:
                totals.worst_mw_steps = cursor.event_mw_steps
                totals.worst_start, totals.worst_stop = cursor.event_start, cursor.event_stop
            totals.loss_steps += 1
            totals.unserved_mw_steps += walk.unserved_mw[step]
            losses[step] += 1
    totals.loss_days += 1
    totals.peak_loss_days += walk.unserved_mw[peak] > 0.0


@kernel
def walk_years(
    walk: Walk,
    batch: Batch,
    changes: Changes,
    years: Integers,
    at_risk: Flags,
    totals: Records,
    losses: Integers,
) -> None:
    """Walk the days at risk of the chosen `years` of a batch, adding to `totals` and `losses`."""
    cursor = walk.cursor[0]
    for run, year in enumerate(years):
        cursor.year, cursor.step, cursor.event_stop = year, 0, -1
        cursor.traced_from = cursor.traced_until = cursor.traces = 0
        cursor.next_change = start_year(walk.stores, changes, run)
        for day, risky in enumerate(at_risk[year]):
            if risky:
                _cross_safe_days(walk, batch, changes, batch.day_starts[day])
                if _advance(walk, batch, changes, batch.day_starts[day + 1]):
                    _record_day(walk, batch, day, totals[year], losses)


def new_walk(stores: Records, steps: int, *, keep_history: bool = False) -> Walk:
    """Working state for one thread."""
    return Walk(
        cursor=np.zeros(1, CURSOR),
        stores=stores.copy(),
        order=np.arange(len(stores), dtype=np.int64),
        out_mw=np.empty(steps + 1),
        unserved_mw=np.empty(steps),
        saved=np.empty((2 * len(stores), 4)),
        history=np.empty((steps if keep_history else 0, len(stores), 3)),
    )
