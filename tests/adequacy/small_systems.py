"""Small seeded systems in which every feature of the simulator is likely to matter."""

import math
from dataclasses import dataclass

import numpy as np

from adequacy.model.system import (
    GeneratingUnit,
    Import,
    Maintenance,
    OutageState,
    Store,
    StoreEvents,
    System,
)


@dataclass(frozen=True)
class NoisyWeather:
    equally_likely_years: int | None = None

    def fill(self, seed, first_year, renewable_mw, hydro_mw):
        for row in range(len(renewable_mw)):
            year = first_year + row
            key = [year % self.equally_likely_years] if self.equally_likely_years else [seed, year]
            draws = np.random.default_rng(key).uniform(0, 8, (2, renewable_mw.shape[1]))
            renewable_mw[row], hydro_mw[row] = draws


@dataclass(frozen=True)
class RandomLife:
    """Changes to a store's limits, as an ageing fleet would make them."""

    steps: int
    events_per_year: float = 6

    def changes(self, year):
        random = np.random.default_rng([7, year])
        steps = np.unique([0, *random.integers(0, self.steps, 5)])
        return {int(step): tuple(random.uniform(0.3, 1, 3)) for step in steps}

    def events(self, seed, years, wanted):
        each = [
            [(step, *shares) for step, shares in self.changes(year).items() if step < stop]
            for year, stop in zip(years, wanted.stop_steps, strict=True)
        ]
        step, *shares = np.reshape([row for rows in each for row in rows], (-1, 4)).T.copy()
        return StoreEvents(np.cumsum([0, *map(len, each)]), step.astype(np.int64), *shares)


def random_store(random, name):
    def sometimes(value, otherwise):
        return value if random.random() < 0.25 else otherwise

    power_mw = random.uniform(3, 25)
    return Store(
        name,
        power_mw,
        energy_mwh=power_mw * random.uniform(0.2, 5),
        charge_power_mw=sometimes(random.uniform(1, 10), None),
        charge_efficiency=random.uniform(0.7, 1),
        discharge_efficiency=random.uniform(0.7, 1),
        initial_charge=random.choice([0, 0.5, 1]),
        self_discharge_per_day=sometimes(random.uniform(0, 0.3), 0.0),
        outage=sometimes(OutageState(random.uniform(20, 200), random.uniform(2, 30)), None),
        lower_reservoir_mwh=sometimes(random.uniform(5, 60), math.inf),
        lower_initial_charge=random.choice([0, 0.4]),
        inflow_mw=sometimes(random.uniform(0, 1), 0.0),
        hydro_share=sometimes(random.uniform(0, 0.3), 0.0),
        shares_hydro_cap=sometimes(True, False),
    )


def random_unit(random, name, steps):
    capacity_mw, count = random.uniform(8, 25), int(random.integers(1, 4))
    outages = [OutageState(random.uniform(10, 300), random.uniform(0.5, 15))]
    outages += [
        OutageState(random.uniform(50, 300), random.uniform(1, 20), capacity_mw * random.random())
        for _ in range(random.choice([0, 0, 1, 2]))
    ]
    edges = np.sort(random.choice(steps + 1, 2 * random.choice([0, 0, 1, 2]), replace=False))
    windows = tuple(Maintenance(count - 1, *pair) for pair in edges.reshape(-1, 2).tolist())
    return GeneratingUnit(
        name, capacity_mw, count, tuple(outages) if random.random() < 0.9 else (), windows
    )


def random_system(seed, *, most_stores=3, weather=None):
    """A few weeks with a few days of high load, so that days are both skipped and walked."""
    random = np.random.default_rng(seed)
    step_h = random.choice([1, 1, 0.5, 0.25])
    steps = int(random.integers(200, 500) / step_h**0.5)
    units = tuple(random_unit(random, f"unit {i}", steps) for i in range(random.integers(2, 5)))
    hours = np.arange(steps) * step_h
    daily_peak = random.choice([0.35, 0.5, 1.05], 30, p=[0.5, 0.3, 0.2])[hours.astype(int) // 24]
    installed_mw = sum(unit.capacity_mw * unit.count for unit in units)
    shape = 0.85 + 0.15 * np.sin(hours * np.pi / 12)
    return System(
        step_h=step_h,
        load_mw=10 + installed_mw * daily_peak * shape * random.uniform(0.95, 1.05, steps),
        units=units,
        stores=tuple(
            random_store(random, f"store {i}") for i in range(random.integers(0, most_stores + 1))
        ),
        imports=(Import("tie", 6.0, random.random()),),
        renewable_mw=random.uniform(0, 3, steps),
        hydro_mw=random.uniform(0, 5, steps),
        weather=weather or (NoisyWeather() if random.random() < 0.3 else None),
        hydro_cap_mw=random.choice([math.inf, 4.0, 12.0]),
        load_uncertainty=random.choice([0, 0, 0.05]),
        dispatch=random.choice(["order", "order", "time-to-go"]),
    )
