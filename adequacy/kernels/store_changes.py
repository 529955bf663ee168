"""Changes to the stores' limits through a year: ageing strings and forced outages."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adequacy.kernels.compilation import inlined, kernel
from adequacy.kernels.outage_table import Records
from adequacy.model.system import StoreEvents
from labio.arrays import Floats, Integers

NEVER = 2**62

#: One stream of events that acts on one store, and how far into it the year has come.
FEED = np.dtype(
    [("store", "i8"), ("next", "i8"), ("stop", "i8"), ("power_share", "f8"), ("energy_share", "f8")]
)


class StoreChanges(NamedTuple):
    """All the stores' events: feed f has offsets[f, i]:offsets[f, i + 1] in the i-th year run."""

    feeds: Records
    offsets: Integers
    step: Integers
    power_share: Floats
    energy_share: Floats
    kept_share: Floats


def gather(events: Sequence[tuple[int, StoreEvents]], years: int) -> StoreChanges:
    """Join streams of events, each given with the index of its store."""
    feeds = np.zeros(len(events), FEED)
    offsets = np.zeros((len(events), years + 1), np.int64)
    before = 0
    for feed, (store, stream) in enumerate(events):
        feeds["store"][feed] = store
        offsets[feed] = stream.offsets + before
        before += len(stream.step)
    if len(events) == 1:
        return StoreChanges(feeds, offsets, *events[0][1][1:])
    nothing = (np.zeros(0, np.int64), np.zeros(0), np.zeros(0), np.zeros(0))
    columns = zip(nothing, *(stream[1:] for _, stream in events), strict=True)
    return StoreChanges(feeds, offsets, *(np.concatenate(column) for column in columns))


def outage_events(outages: Records, offsets: Integers, years: Integers) -> StoreEvents:
    """A store's forced outages in the chosen `years` of a batch. It keeps its energy while out."""
    counts = offsets[years + 1] - offsets[years]
    ends = np.cumsum(counts)
    chosen = outages[np.repeat(offsets[years] - (ends - counts), counts) + np.arange(counts.sum())]
    steps = np.column_stack((chosen["start"], chosen["stop"])).astype(np.int64).ravel()
    whole = np.ones(len(steps))
    power = np.tile([0.0, 1.0], len(chosen))
    return StoreEvents(2 * np.concatenate(([0], ends)), steps, power, whole, whole)


@kernel
def apply_changes(stores: Records, changes: StoreChanges, step: int) -> int:
    """Apply the events up to and including `step`, and return the step of the next one."""
    following = NEVER
    for store in stores:
        store.power_mw = store.rated_power_mw
        store.charge_mw = store.rated_charge_mw
        store.energy_mwh = store.rated_energy_mwh
    for feed in changes.feeds:
        store, event, kept = stores[feed.store], feed.next, 1.0
        while event < feed.stop and changes.step[event] <= step:
            kept *= changes.kept_share[event]
            event += 1
        if event > feed.next:
            feed.power_share = changes.power_share[event - 1]
            feed.energy_share = changes.energy_share[event - 1]
            feed.next = event
        if event < feed.stop:
            following = min(following, changes.step[event])
        store.power_mw *= feed.power_share
        store.charge_mw *= feed.power_share
        store.energy_mwh *= feed.energy_share
        store.stored_mwh *= kept
    for store in stores:
        store.stored_mwh = min(store.stored_mwh, store.energy_mwh)
    return following


@inlined
def start_year(stores: Records, changes: StoreChanges, run: int) -> int:
    """Set the stores as the `run`-th year begins, and return the step of the first change."""
    for i, feed in enumerate(changes.feeds):
        feed.next, feed.stop = changes.offsets[i, run], changes.offsets[i, run + 1]
        feed.power_share = feed.energy_share = 1.0
    following = apply_changes(stores, changes, np.int64(0))  # type: ignore[arg-type]
    for store in stores:
        store.stored_mwh = store.initial_charge * store.energy_mwh
        store.lower_mwh = store.lower_initial_mwh
    return following
