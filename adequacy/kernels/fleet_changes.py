"""Turning an ageing fleet into the yearly events that change a store's power and energy limits."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from adequacy.fleet.plant import Fleet
from adequacy.kernels.fleet_sampler import draw_years, new_counts
from adequacy.kernels.fleet_table import FleetYear, YearTable
from adequacy.kernels.streams import component_key
from adequacy.model.system import Spans, StoreEvents, StoreLife
from labio.arrays import Floats, Integers
from labio.units import HOURS_PER_YEAR

_GOLDEN_RATIO = (1 + 5**0.5) / 2
_BATCH_YEARS = 64


# A search for an ELCC or a size simulates one fleet many times over.
@lru_cache(maxsize=2)
def store_life(fleet: Fleet, *, name: str, steps: int, step_h: float) -> StoreLife:
    """The source of events for the store called `name`."""
    key = component_key("life", name)
    lives = tuple(_one_age(FleetYear(fleet, age_h, steps, step_h), key) for age_h in fleet.ages_h)
    return lives[0] if len(lives) == 1 else _MixedAges(lives)


def simulate_service(fleet: Fleet, *, name: str, years: int, seed: int) -> Floats:
    """Each year's mean share of the power in service, hour by hour as the simulator draws it."""
    life, means = store_life(fleet, name=name, steps=HOURS_PER_YEAR, step_h=1.0), []
    for first in range(0, years, _BATCH_YEARS):
        batch = np.arange(first, min(first + _BATCH_YEARS, years))
        events = life.events(seed, batch, Spans.until(np.full(len(batch), HOURS_PER_YEAR)))
        hours = np.diff(events.step, append=0)
        hours[events.offsets[1:] - 1] += HOURS_PER_YEAR
        means.append(np.add.reduceat(hours * events.power_share, events.offsets[:-1]))
    return np.asarray(np.concatenate(means) / HOURS_PER_YEAR)


def _one_age(year: FleetYear, key: np.uint64) -> StoreLife:
    if year.fleet.instant_replacement or year.fleet.uses_expected_state:
        return _ExpectedEvents(year.expected_events())
    return _SampledEvents(year.table(), key, year.events)


@dataclass(frozen=True, eq=False)
class _SampledEvents:
    """Events that are sampled at random, string by string."""

    table: YearTable
    key: np.uint64
    events_per_year: float

    def events(self, seed: int, years: Integers, wanted: Spans) -> StoreEvents:
        table, steps = self.table, len(self.table.energy_share)
        room = steps + 1 + int(len(years) * min(1.2 * self.events_per_year + 8, steps))
        offsets, tally = np.zeros(len(years) + 1, np.int64), new_counts(table)
        while True:
            events = StoreEvents(offsets, np.empty(room, np.int64), *np.empty((3, room)))
            if draw_years(table, np.uint64(seed), self.key, years, wanted, tally, events):
                return _pick(events, slice(offsets[-1]), offsets)
            room *= 2


@dataclass(frozen=True, eq=False)
class _ExpectedEvents:
    """The expected events, repeated in every year."""

    year: StoreEvents

    @property
    def events_per_year(self) -> float:
        return len(self.year.step)

    def events(self, seed: int, years: Integers, wanted: Spans) -> StoreEvents:
        counts = np.searchsorted(self.year.step, wanted.stop_steps)
        return _years_from(self.year, np.zeros_like(counts), counts)


@dataclass(frozen=True, eq=False)
class _MixedAges:
    """The simulated years are shared evenly among the ages, so one run averages over a project.

    Ages are assigned by a golden-ratio sequence. In plain rotation, an age could be paired with
    the same replayed weather year every time.
    """

    lives: tuple[StoreLife, ...]

    @property
    def events_per_year(self) -> float:
        return sum(life.events_per_year for life in self.lives) / len(self.lives)

    def events(self, seed: int, years: Integers, wanted: Spans) -> StoreEvents:
        turns = (years * _GOLDEN_RATIO % 1 * len(self.lives)).astype(np.int64)
        starts, counts = np.zeros((2, len(years)), np.int64)
        parts, before = [], 0
        for turn in np.union1d(turns, [0]):  # turn 0 gives empty columns if there are no years
            chosen = turns == turn
            spans = wanted._replace(first=wanted.first[chosen], last=wanted.last[chosen])
            part = self.lives[turn].events(seed, years[chosen], spans)
            starts[chosen], counts[chosen] = before + part.offsets[:-1], np.diff(part.offsets)
            before += len(part.step)
            parts.append(part)
        return _years_from(
            StoreEvents(*map(np.concatenate, zip(*parts, strict=True))), starts, counts
        )


def _years_from(events: StoreEvents, starts: Integers, counts: Integers) -> StoreEvents:
    """Build one year from each of `starts`, made of the next `counts` events."""
    offsets = np.concatenate(([0], np.cumsum(counts)))
    return _pick(events, np.repeat(starts - offsets[:-1], counts) + np.arange(offsets[-1]), offsets)


def _pick(events: StoreEvents, places: Integers | slice, offsets: Integers) -> StoreEvents:
    shares = (events.power_share, events.energy_share, events.kept_share)
    return StoreEvents(offsets, events.step[places], *(share[places] for share in shares))
