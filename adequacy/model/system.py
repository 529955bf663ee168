"""A power system on one bus, as the immutable values that every method takes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from labio.arrays import Floats, Integers

if TYPE_CHECKING:
    from adequacy.fleet.plant import Fleet
    from adequacy.model.unit_table_account import TableAccount
    from adequacy.series.account import SeriesAccount
    from labio.notices import Notice

DispatchRule = Literal["order", "time-to-go"]

# Load is lost when supply is strictly below it. One watt of slack keeps rounding from turning a
# tie into a loss.
SHORTFALL_TOLERANCE_MW = 1e-6

# The usual seven-step normal model of forecast error, at -3 to +3 standard deviations.
_LOAD_LEVEL_WEIGHTS = (0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006)


class StoreEvents(NamedTuple):
    """Changes to one store: entries offsets[i]:offsets[i + 1] are those of the i-th year.

    At the start of `step` the store's limits become these shares of its ratings, and what it
    holds is multiplied by `kept_share`. Events at step 0 set the year's starting shares.
    """

    offsets: Integers
    step: Integers
    power_share: Floats
    energy_share: Floats
    kept_share: Floats


class Spans(NamedTuple):
    """The ranges of steps for which events are needed.

    Year i has spans first[i]:last[i], in order.

    Each runs from the step `start` to just before the step `stop`, and they may overlap.
    """

    first: Integers
    last: Integers
    start: Integers
    stop: Integers

    @classmethod
    def until(cls, stop_steps: Integers) -> Spans:
        """Make one span for each year, from step 0 to its entry in `stop_steps`."""
        each = np.arange(len(stop_steps))
        return cls(each, each + 1, np.zeros_like(each), stop_steps)

    @property
    def stop_steps(self) -> Integers:
        """Where each year's last span ends."""
        return self.stop[self.last - 1]


class StoreLife(Protocol):
    """The source of a store's changes through the year."""

    @property
    def events_per_year(self) -> float:
        """Roughly how many events a year has."""

    def events(self, seed: int, years: Integers, wanted: Spans) -> StoreEvents:
        """Return these years' events in order of step. They need be right only within `wanted`."""


class Weather(Protocol):
    """Renewable output that differs from one simulated year to the next."""

    @property
    def equally_likely_years(self) -> int | None:
        """The number of historical years replayed in turn, or None if weather is random."""

    def fill(self, seed: int, first_year: int, renewable_mw: Floats, hydro_mw: Floats) -> None:
        """Overwrite both (years, steps) buffers with the output from `first_year` on."""


@dataclass(frozen=True)
class OutageState:
    """A state that a unit enters from full output, and leaves by returning to it.

    With `timed` false only the ratio of the two times is known, as from a forced outage rate.
    """

    mttf_h: float
    mttr_h: float
    available_mw: float = 0.0
    timed: bool = True


@dataclass(frozen=True)
class Maintenance:
    """A planned outage of one unit of a group, from `start` up to `stop` (steps)."""

    unit: int
    start: int
    stop: int


@dataclass(frozen=True)
class GeneratingUnit:
    """A group of `count` identical generating units that fail independently."""

    name: str
    capacity_mw: float
    count: int = 1
    outages: tuple[OutageState, ...] = ()
    maintenance: tuple[Maintenance, ...] = ()
    technology: str = ""

    @property
    def state_probabilities(self) -> tuple[float, ...]:
        """The long-run probability of each outage state."""
        odds = [state.mttr_h / state.mttf_h for state in self.outages]
        return tuple(odd / (1.0 + sum(odds)) for odd in odds)


@dataclass(frozen=True)
class Import:
    """The share of an interconnector that can be counted on at every step."""

    name: str
    capacity_mw: float
    share: float = 1.0


@dataclass(frozen=True)
class Store:
    """A battery, supercapacitor or reservoir. Power limits are on the grid side."""

    name: str
    power_mw: float
    energy_mwh: float
    charge_power_mw: float | None = None
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    initial_charge: float = 1.0
    self_discharge_per_day: float = 0.0
    outage: OutageState | None = None
    fleet: Fleet | None = None
    lower_reservoir_mwh: float = math.inf
    lower_initial_charge: float = 0.0
    inflow_mw: float = 0.0
    hydro_share: float = 0.0
    shares_hydro_cap: bool = False
    technology: str = ""

    @property
    def charge_limit_mw(self) -> float:
        """The charging limit, which is the discharging one unless it is given."""
        return self.power_mw if self.charge_power_mw is None else self.charge_power_mw


@dataclass(frozen=True, eq=False)
class System:
    """Load, generators, renewables, imports and stores. A year is as long as the load."""

    step_h: float
    load_mw: Floats
    units: tuple[GeneratingUnit, ...] = ()
    stores: tuple[Store, ...] = ()
    imports: tuple[Import, ...] = ()
    #: Capacity that never fails, besides imports. If negative, it is a constant extra load.
    firm_mw: float = 0.0
    #: Output that is the same in every year; `weather` adds to it.
    renewable_mw: Floats | float = 0.0
    hydro_mw: Floats | float = 0.0
    weather: Weather | None = None
    #: How many historical years `weather` replays in turn, where it also draws at random.
    replayed_years: int = 1
    hydro_cap_mw: float = math.inf
    #: The standard deviation of a factor that scales a whole year's load.
    load_uncertainty: float = 0.0
    dispatch: DispatchRule = "order"
    start: datetime = datetime(2001, 1, 1)
    #: 24 x month + hour of each step, both from 0; by default counted on from `start`.
    month_hours: Integers | None = None
    warnings: tuple[Notice, ...] = ()
    #: How each series was read, the load first, and each unit table.
    series: tuple[SeriesAccount, ...] = ()
    unit_tables: tuple[TableAccount, ...] = ()
    files: tuple[Path, ...] = ()
    #: The SHA-256 of each file that the system was built from.
    inputs: Mapping[str, str] = field(default_factory=dict)

    @property
    def steps(self) -> int:
        """The number of steps in a year."""
        return len(self.load_mw)

    @property
    def year_h(self) -> float:
        """The length of a simulated year."""
        return self.steps * self.step_h

    @property
    def installed_mw(self) -> float:
        """The capacity of all generating units."""
        return math.fsum(unit.capacity_mw * unit.count for unit in self.units)

    @property
    def always_available_mw(self) -> float:
        """Firm capacity and firm imports together."""
        return self.firm_mw + math.fsum(link.capacity_mw * link.share for link in self.imports)

    @property
    def active_stores(self) -> tuple[Store, ...]:
        """The stores that can deliver something; a sweep may size one down to nothing."""
        return tuple(s for s in self.stores if s.power_mw > 0 and s.energy_mwh > 0)

    @property
    def is_random(self) -> bool:
        """Whether one simulated year can differ from another."""
        return self.has_draws or self.weather is not None

    @property
    def weather_cycle(self) -> int:
        """The number of historical years that are replayed in turn, or 1 without a replay."""
        if self.weather is None:
            return 1
        return self.weather.equally_likely_years or self.replayed_years

    @property
    def has_draws(self) -> bool:
        """Whether anything is drawn at random. Replayed weather years do not count as random."""
        return (
            any(unit.outages for unit in self.units)
            or any(store.outage or store.fleet for store in self.active_stores)
            or (self.weather is not None and not self.weather.equally_likely_years)
            or self.load_uncertainty > 0
        )

    def load_levels(self) -> tuple[Floats, Floats]:
        """The factors by which a year's load may be scaled, and their probabilities."""
        if self.load_uncertainty == 0:
            return np.ones(1), np.ones(1)
        return 1.0 + self.load_uncertainty * np.arange(-3, 4), np.array(_LOAD_LEVEL_WEIGHTS)

    def times(self) -> NDArray[np.datetime64]:
        """When each step begins, on a clock that ignores summer time."""
        seconds = np.rint(np.arange(self.steps) * self.step_h * 3600).astype("timedelta64[s]")
        return np.asarray(np.datetime64(self.start.replace(tzinfo=None), "s") + seconds)

    def day_starts(self) -> Integers:
        """The first step of each calendar day, and then the number of steps."""
        days = self.times().astype("datetime64[D]")
        return np.concatenate(([0], np.flatnonzero(days[1:] != days[:-1]) + 1, [self.steps]))

    def risk_cells(self) -> Integers:
        """24 x month + hour of each step: its cell in the month-by-hour map."""
        if self.month_hours is not None:
            return self.month_hours
        times = self.times()
        months = times.astype("datetime64[M]").astype(np.int64) % 12
        return 24 * months + times.astype("datetime64[h]").astype(np.int64) % 24
