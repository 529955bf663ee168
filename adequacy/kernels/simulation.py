"""Monte Carlo simulation of a run of years: sample outages, then step through the days at risk."""

import math
from typing import NamedTuple

import numpy as np

from adequacy.kernels.capacity_trace import BatchOutages, screen_days
from adequacy.kernels.chronology import (
    FURTHER_BACK,
    YEAR,
    Batch,
    LoopState,
    new_loop_state,
    simulate_days_at_risk,
)
from adequacy.kernels.dispatch import rules_of, store_records
from adequacy.kernels.net_load import NetLoad
from adequacy.kernels.outage_table import OUTAGE, OutageTable, Records, tabulate
from adequacy.kernels.samplers import SAMPLERS, outages_per_year, overlay_maintenance
from adequacy.kernels.store_changes import StoreChanges, gather, outage_events
from adequacy.model.system import GeneratingUnit, Spans, StoreEvents, StoreLife, System
from labio.arrays import Flags, Floats, Integers

# A batch holds about this many outages and events, so that it stays in the processor's cache.
_BATCH_ENTRIES = 100_000
_WEATHER_BATCH_YEARS = 16


class SimulatedYears(NamedTuple):
    """The outcome of a run of years."""

    #: One `chronology.YEAR` record for each year.
    totals: Records
    #: In how many of the years each step lost load.
    losses: Integers


class YearHistory(NamedTuple):
    """One year, step by step."""

    load_mw: Floats
    #: Units, imports and renewables, without storage.
    supply_mw: Floats
    unserved_mw: Floats
    #: (steps, stores): power to the grid, and the energy held at the end of the step.
    output_mw: Floats
    stored_mwh: Floats
    lower_mwh: Floats


class _OutageSource:
    """Draws the outages of one table of units."""

    def __init__(self, table: OutageTable, steps: int, method: str) -> None:
        self.table, self.steps, self.method = table, steps, method
        self.per_year = outages_per_year(table, steps, method)

    def draw(self, seed: int, first_year: int, years: int) -> BatchOutages:
        table, sample = self.table, SAMPLERS[self.method]
        room = int(1.1 * years * self.per_year) + len(table.units) + 64
        while True:
            entries, offsets = np.empty(room, OUTAGE), np.zeros(years + 1, np.int64)
            fits = sample(table, self.steps, seed, first_year, entries, offsets)
            if fits and len(table.planned):
                forced, entries = entries, np.empty(room + 1, OUTAGE)
                fits = overlay_maintenance(table, forced, offsets, entries)
            if fits:
                return BatchOutages(entries, offsets, table.states)
            room *= 2


class Simulation:
    """A system made ready for one sampling method. Threads may share it, and it pickles."""

    def __init__(self, system: System, method: str) -> None:
        self.system = system
        step_h, steps, stores = system.step_h, system.steps, system.active_stores
        self._units = _OutageSource(tabulate(system.units, step_h), steps, method)
        self._net_load = NetLoad(system)
        self._stores = store_records(stores, step_h)
        self._rules = rules_of(system)
        self._day_starts = system.day_starts()
        day_lengths = np.diff(self._day_starts)
        self._day_of_step = np.repeat(np.arange(len(day_lengths), dtype=np.uint32), day_lengths)
        self._lives = _lives(system)
        self._converters = {
            i: _OutageSource(
                tabulate(
                    [GeneratingUnit(store.name, 1.0, outages=(store.outage,))], step_h, "store"
                ),
                steps,
                "sequential",
            )
            for i, store in enumerate(stores)
            if store.outage is not None
        }
        self._look_back = self._steps_to_refill()
        # Replacements of strings are first drawn only near the days at risk, and then for the
        # whole of the few years in which that is not enough to know the stores' charge.
        near = (FURTHER_BACK * self._look_back,) if self._lives and self._look_back else ()
        self._known_steps = (*near, steps)
        self._entries_per_year = (
            self._units.per_year
            + sum(life.events_per_year for life in self._lives.values())
            + sum(2 * converter.per_year for converter in self._converters.values())
            + len(day_lengths) / 12
        )

    @property
    def batch_years(self) -> int:
        """How many years are sampled at once."""
        if self.system.weather is not None:
            return _WEATHER_BATCH_YEARS
        return max(1, min(int(_BATCH_ENTRIES / self._entries_per_year), 4096))

    @property
    def most_seconds_per_year(self) -> float:
        """A rough ceiling on the cost of a year, by which the work is cut into tasks."""
        per_step = 4 + 4 * len(self._stores) + (20 if self.system.weather else 0)
        return 1e-9 * (30 * self._entries_per_year + per_step * self.system.steps)

    def run(self, seed: int, first_year: int, years: int) -> SimulatedYears:
        """Simulate `years` years from `first_year` on."""
        if years > 1 and not self.system.is_random:
            one = self.run(seed, first_year, 1)
            return SimulatedYears(np.repeat(one.totals, years), one.losses * years)
        totals, losses = np.zeros(years, YEAR), np.zeros(self.system.steps, np.int64)
        walk = new_loop_state(self._stores, self.system.steps)
        size = self.batch_years
        buffer = self._net_load.buffer(min(size, years))
        for done in range(0, years, size):
            part = totals[done : done + size]
            batch = self._sample(seed, first_year + done, len(part), buffer)
            at_risk, days_needed = self._screen(batch)
            chosen = np.flatnonzero(days_needed)
            days_done = np.zeros_like(chosen)
            for known_steps in self._known_steps:
                wanted = self._wanted(at_risk, days_needed, chosen, known_steps)
                changes = self._changes(seed, first_year + done, len(part), chosen, wanted)
                simulate_days_at_risk(
                    walk, batch, changes, chosen, at_risk, known_steps, days_done, part, losses
                )
                unfinished = days_done < days_needed[chosen]
                chosen, days_done = chosen[unfinished], days_done[unfinished]
                if not len(chosen):
                    break
        return SimulatedYears(totals, losses)

    def history(self, seed: int, year: int) -> YearHistory:
        """Simulate one year with no step skipped, and keep every step."""
        system, steps = self.system, self.system.steps
        walk = new_loop_state(self._stores, steps, keep_history=True)
        batch = self._sample(seed, year, 1, self._net_load.buffer(1))
        only = np.zeros(1, np.int64)
        changes = self._changes(seed, year, 1, only, Spans.until(only + steps))
        whole_year = batch._replace(day_starts=np.array([0, steps], np.int64))
        at_risk = np.ones((1, 1), np.bool_)
        totals, losses = np.zeros(1, YEAR), np.zeros(steps, np.int64)
        simulate_days_at_risk(
            walk, whole_year, changes, only, at_risk, steps, only.copy(), totals, losses
        )
        factor = system.load_levels()[0][self._net_load.levels(seed, year, 1)[0]]
        return _history(walk, batch, factor * system.load_mw)

    def _sample(self, seed: int, first_year: int, years: int, buffer: Floats) -> Batch:
        levels = self._net_load.levels(seed, first_year, years)
        return Batch(
            outages=self._units.draw(seed, first_year, years),
            needs=self._net_load.needs(seed, first_year, levels, buffer),
            rules=self._rules,
            day_starts=self._day_starts,
            look_back=self._look_back,
        )

    def _screen(self, batch: Batch) -> tuple[Flags, Integers]:
        years, days = len(batch.needs.row_of_year), len(self._day_starts) - 1
        at_risk, needed = np.empty((years, days), np.bool_), np.empty(years, np.int64)
        scratch = np.empty(days + 1)
        screen_days(batch.outages, batch.needs, self._day_of_step, scratch, at_risk, needed)
        return at_risk, needed

    def _wanted(
        self, at_risk: Flags, days_needed: Integers, chosen: Integers, known_steps: int
    ) -> Spans:
        """The days at risk of the chosen years, each with the `known_steps` before it."""
        starts = self._day_starts
        if known_steps >= self.system.steps:
            return Spans.until(starts[days_needed[chosen]])
        year, day = np.divmod(np.flatnonzero(at_risk), at_risk.shape[1])
        first, last = np.searchsorted(year, (chosen, chosen + 1))
        return Spans(first, last, np.maximum(starts[day] - known_steps, 0), starts[day + 1])

    def _changes(
        self, seed: int, first_year: int, years: int, chosen: Integers, wanted: Spans
    ) -> StoreChanges:
        events: list[tuple[int, StoreEvents]] = [
            (store, life.events(seed, first_year + chosen, wanted))
            for store, life in self._lives.items()
        ]
        for store, converter in self._converters.items():
            outages = converter.draw(seed, first_year, years)
            events.append((store, outage_events(outages.entries, outages.offsets, chosen)))
        return gather(events, len(chosen))

    def _steps_to_refill(self) -> int:
        """Return twice the steps that the slowest store needs to fill, or 0 for no look back.

        A lower reservoir's level depends on the whole year, and under time-to-go a store that
        starts fuller can end emptier. In both cases an empty start gives no lower bound.
        """
        stores = self._stores
        added_mwh = stores["rated_charge_mw"] * stores["mwh_per_mw_in"]
        remembers = self._rules.by_time_to_go or np.isfinite(stores["lower_capacity_mwh"]).any()
        if remembers or len(stores) == 0 or not added_mwh.all():
            return 0
        steps = 2 * np.max(stores["rated_energy_mwh"] / added_mwh)
        return math.ceil(min(steps, self.system.steps))


def _lives(system: System) -> dict[int, StoreLife]:
    """The source of events of each store that ages, by the store's index."""
    if all(store.fleet is None for store in system.active_stores):
        return {}
    # Only a study with an ageing store pays for importing the life models.
    from adequacy.kernels.fleet_changes import store_life

    return {
        i: store_life(store.fleet, name=store.name, steps=system.steps, step_h=system.step_h)
        for i, store in enumerate(system.active_stores)
        if store.fleet is not None
    }


def _history(walk: LoopState, batch: Batch, load_mw: Floats) -> YearHistory:
    shortfall_mw = batch.needs.excess_mw[batch.needs.row_of_year[0]] + walk.out_mw[:-1]
    output_mw, stored_mwh, lower_mwh = np.moveaxis(walk.history, 2, 0)
    return YearHistory(
        load_mw, load_mw - shortfall_mw, walk.unserved_mw, output_mw + 0.0, stored_mwh, lower_mwh
    )
