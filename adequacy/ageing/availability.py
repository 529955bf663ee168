"""A store's availability and usable energy, against age and in the long run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adequacy.fleet.expected_state import expected_state, project_ages, year_means
from adequacy.fleet.long_run import TwoStateUnit, long_run
from adequacy.fleet.plant import Fleet
from adequacy.fleet.renewal import COARSE, FINE, Resolution
from adequacy.fleet.settings import STEADY
from adequacy.fleet.uncertainty import FitUncertainty, ModelDraws
from adequacy.model.system import Store
from labio.arrays import Floats
from labio.units import HOURS_PER_YEAR

_CURVE_POINTS = 481
# A fleet is close to its steady state after this many lives.
_LIVES_SHOWN = 6


@dataclass(frozen=True)
class PeriodMeans:
    """A store's means over one year or in the long run, including its converter's outages."""

    #: The equivalent two-state unit, as other adequacy tools would model the store.
    unit: TwoStateUnit
    #: The share of the rated energy that is in service.
    usable_energy: float
    replacements_per_year: float

    @property
    def energy_when_up(self) -> float:
        """The share of the rated energy that the two-state unit holds."""
        return self.usable_energy / self.unit.availability if self.unit.availability else 0.0

    def to_json(self) -> dict[str, float]:
        return {
            "availability": self.unit.availability,
            "usable_energy": self.usable_energy,
            "replacements_per_year": self.replacements_per_year,
            "mttf_h": self.unit.mttf_h,
            "mttr_h": self.unit.mttr_h,
            "forced_outage_rate": self.unit.forced_outage_rate,
        }


@dataclass(frozen=True, eq=False)
class AgeCurve:
    """Shares of the rated power and energy at each of `ages_h`."""

    ages_h: Floats
    availability: Floats
    usable_energy: Floats
    #: From the lab's uncertainty: (lower or upper, availability or usable energy, age).
    bounds: Floats | None

    def to_json(self) -> dict[str, Any]:
        columns = {
            "age_h": self.ages_h,
            "availability": self.availability,
            "usable_energy": self.usable_energy,
        }
        if self.bounds is not None:
            for side, (availability, energy) in zip(("lower", "upper"), self.bounds, strict=True):
                columns |= {f"availability_{side}": availability, f"usable_energy_{side}": energy}
        return {name: values.tolist() for name, values in columns.items()}


@dataclass(frozen=True, eq=False)
class StoreAvailability:
    """One store's availability. A store without a life model has only `steady`."""

    store: Store
    steady: PeriodMeans
    years: tuple[PeriodMeans, ...] = ()
    curve: AgeCurve | None = None
    #: Intervals on the long-run "availability", "usable_energy" and "replacements_per_year".
    intervals: dict[str, FitUncertainty] | None = None
    #: The long-run availability of simulated strings and its standard error, if asked for.
    simulated: tuple[float, float] | None = None

    @property
    def name(self) -> str:
        return self.store.name

    @property
    def steady_availability(self) -> float:
        return self.steady.unit.availability

    def to_json(self) -> dict[str, Any]:
        store, fleet, steady = self.store, self.store.fleet, self.steady.to_json()
        summary = {
            "name": store.name,
            "steady_availability": steady.pop("availability"),
            **steady,
            "usable_energy_mwh": self.steady.usable_energy * store.energy_mwh,
            "converter_availability": converter_of(store).availability,
        }
        if fleet is None:
            return summary
        return {
            **summary,
            "string_availability": long_run(fleet).string_availability,
            "string_mean_life_h": fleet.life.mean_h,
            "description": fleet.describe_strings(),
            "lab_uncertainty": self.intervals
            and {name: interval.to_json() for name, interval in self.intervals.items()},
            "simulated_availability": self.simulated
            and dict(zip(("estimate", "stderr"), self.simulated, strict=True)),
            "by_year": [{"year": n, **year.to_json()} for n, year in enumerate(self.years, 1)],
            "by_age": self.curve and self.curve.to_json(),
        }


def store_availability(
    store: Store, project_years: int, draws: ModelDraws, ages_h: Sequence[float] = ()
) -> StoreAvailability:
    """Compute a store's availability in the long run, by year and against age.

    Without `ages_h`, the curve covers the project, or the first few lives if they are short.
    """
    fleet = store.fleet
    if fleet is None:
        converter = converter_of(store)
        return StoreAvailability(store, PeriodMeans(converter, converter.availability, 0.0))
    ages = np.unique(ages_h) if ages_h else _curve_ages(fleet, project_years * HOURS_PER_YEAR)
    intervals = bounds = None
    if draws.apply_to(fleet):
        drawn = draws.measure(fleet, lambda each: _headline(steady_period(store, each)))
        names = ("availability", "usable_energy", "replacements_per_year")
        intervals = {name: draws.interval(drawn[..., i]) for i, name in enumerate(names)}
        curves = [shares_at(store, each, ages, COARSE) for each in draws.fleets(fleet)]
        bounds = draws.bounds(np.array(curves))
    availability, energy = shares_at(store, fleet, ages)
    return StoreAvailability(
        store,
        steady_period(store, fleet),
        year_periods(store, fleet, project_years),
        AgeCurve(ages, availability, energy, bounds),
        intervals,
    )


def with_simulation(result: StoreAvailability, years: int, seed: int) -> StoreAvailability:
    """Add a simulated long-run availability, as a check on the analytical one.

    The strings are simulated for `years`, and multiplied by the converter's expected availability.
    """
    from adequacy.kernels.fleet_changes import simulate_service  # only this needs the compiler

    store = result.store
    if store.fleet is None:
        return result
    means = simulate_service(store.fleet.at_ages(STEADY), name=store.name, years=years, seed=seed)
    means *= converter_of(store).availability
    return replace(result, simulated=(float(means.mean()), float(means.std(ddof=1) / years**0.5)))


def converter_of(store: Store) -> TwoStateUnit:
    """Return the store's own forced outages as a unit. Its MTTR is NaN if the study gives none."""
    outage = store.outage
    if outage is None:
        return TwoStateUnit(1.0, math.nan)
    availability = outage.mttf_h / (outage.mttf_h + outage.mttr_h)
    return TwoStateUnit(availability, outage.mttr_h if outage.timed else math.nan)


def steady_period(store: Store, fleet: Fleet) -> PeriodMeans:
    strings = long_run(fleet)
    figures = (strings.availability, strings.usable_energy, strings.replacements_per_year)
    return _period(store, fleet, *figures)


def year_periods(store: Store, fleet: Fleet, years: int) -> tuple[PeriodMeans, ...]:
    """Return the store's means in each year from commissioning."""
    return tuple(
        _period(store, fleet, year.availability, year.usable_energy, year.replacements)
        for year in year_means(fleet, project_ages(years))
    )


def shares_at(store: Store, fleet: Fleet, ages_h: Floats, resolution: Resolution = FINE) -> Floats:
    """Return two rows: the expected shares of rated power and energy in service at each age."""
    state = expected_state(fleet, ages_h, resolution)
    shares = np.array([state.availability, state.usable_energy * fleet.energy_scale])
    return shares * converter_of(store).availability


def _period(
    store: Store, fleet: Fleet, availability: float, usable_energy: float, replacements: float
) -> PeriodMeans:
    converter = converter_of(store)
    unit = TwoStateUnit(availability, fleet.replacement_h).in_series(converter)
    return PeriodMeans(
        unit, usable_energy * fleet.energy_scale * converter.availability, replacements
    )


def _headline(period: PeriodMeans) -> tuple[float, float, float]:
    return period.unit.availability, period.usable_energy, period.replacements_per_year


def _curve_ages(fleet: Fleet, project_h: float) -> Floats:
    horizon_h = min(project_h, _LIVES_SHOWN * (fleet.life.mean_h + fleet.replacement_h))
    ages_h = np.linspace(0, horizon_h, _CURVE_POINTS)
    planned_h = fleet.settings.replacement_age
    if planned_h is None:
        return ages_h
    # A planned replacement makes a dip so brief that evenly spaced ages would miss it.
    cycle_h = planned_h + fleet.replacement_h
    starts_h = planned_h + cycle_h * np.arange(_LIVES_SHOWN)
    notches_h = starts_h[:, None] + fleet.replacement_h * np.array([-0.01, 0.01, 0.99, 1.01])
    return np.union1d(ages_h, notches_h[(notches_h > 0) & (notches_h < horizon_h)])
