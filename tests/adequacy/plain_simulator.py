"""The sequential method written the slow and obvious way, to check the compiled kernels against.

It shares nothing with them but the definition of the random streams: every unit is followed
through every step, every store is stepped all year, and nothing is skipped.
"""

import hashlib
import math
from dataclasses import dataclass

import numpy as np

WORD = 2**64
TOLERANCE_MW = 1e-6


def mix(word):
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % WORD
    word = (word ^ word >> 27) * 0x94D049BB133111EB % WORD
    return word ^ word >> 31


def bits(origin, counter):
    return mix((origin + (counter + 1) * 0x9E3779B97F4A7C15) % WORD)


def origin_of(seed, year, *names):
    key = hashlib.blake2b("\0".join(names).encode(), digest_size=8).digest()
    return mix(bits(bits(seed, 0), year) ^ int.from_bytes(key, "little"))


def uniform(origin, counter):
    return ((bits(origin, counter) >> 12) + 0.5) / 2**52


def pick(choices, weights, draw):
    return choices[int(np.searchsorted(np.cumsum(weights) / sum(weights), draw, side="right"))]


def states_by_step(outages, origin, steps, step_h):
    """The outage state at the start of each step, or None while the unit is up."""
    states = [None] * steps
    if not outages:
        return states
    rates = [1 / each.mttf_h for each in outages]
    odds = [each.mttr_h / each.mttf_h for each in outages]
    state, time_h, cycle = pick([*outages, None], [*odds, 1], uniform(origin, 0)), 0.0, 0
    while time_h < steps * step_h:
        if state is None:
            time_h -= math.log(uniform(origin, 2 * cycle + 1)) / sum(rates)
            state = pick(outages, rates, uniform(WORD - 1 - origin, cycle))
        repaired_h = time_h - math.log(uniform(origin, 2 * cycle + 2)) * state.mttr_h
        for step in range(math.ceil(time_h / step_h), min(math.ceil(repaired_h / step_h), steps)):
            states[step] = state
        state, time_h, cycle = None, repaired_h, cycle + 1
    return states


def available_mw(system, seed, year):
    total = np.zeros(system.steps)
    for group in system.units:
        for number in range(group.count):
            origin = origin_of(seed, year, "unit", group.name, str(number))
            states = states_by_step(group.outages, origin, system.steps, system.step_h)
            output = np.array([group.capacity_mw if s is None else s.available_mw for s in states])
            for window in group.maintenance:
                if window.unit == number:
                    output[window.start : window.stop] = 0
            total += output
    return total


class PlainStore:
    def __init__(self, store, system, seed, year, changes):
        self.store, self.step_h, self.changes = store, system.step_h, changes
        origin = origin_of(seed, year, "store", store.name, "0")
        outages = [store.outage] if store.outage else []
        self.down = states_by_step(outages, origin, system.steps, system.step_h)
        self.power_share, self.energy_share, _ = changes.get(0, (1, 1, 1))
        self.stored = store.initial_charge * store.energy_mwh * self.energy_share
        limited = math.isfinite(store.lower_reservoir_mwh)
        self.lower = store.lower_initial_charge * store.lower_reservoir_mwh if limited else math.inf

    def begin(self, step, hydro_mw):
        store = self.store
        if step and step in self.changes:
            self.power_share, self.energy_share, kept = self.changes[step]
            self.stored = min(self.stored * kept, store.energy_mwh * self.energy_share)
        self.share = 0 if self.down[step] else self.power_share
        self.size = store.energy_mwh * self.energy_share
        self.stored *= (1 - store.self_discharge_per_day) ** (self.step_h / 24)
        inflow_mw = store.inflow_mw + store.hydro_share * hydro_mw
        self.stored += inflow_mw * self.step_h / store.discharge_efficiency

    def time_to_go(self):
        power_mw = self.store.power_mw * self.share
        return self.stored * self.store.discharge_efficiency / power_mw if power_mw else 0

    def discharge(self, wanted_mw):
        efficiency = self.store.discharge_efficiency
        lasts_mw = self.stored * efficiency / self.step_h
        self.output = min(wanted_mw, self.store.power_mw * self.share, lasts_mw)
        self.let_down(
            self.stored if self.output == lasts_mw else self.output * self.step_h / efficiency
        )
        return self.output

    def charge(self, offered_mw):
        efficiency = self.store.charge_efficiency
        most_mwh = (
            min(offered_mw, self.store.charge_limit_mw * self.share) * self.step_h * efficiency
        )
        room = max(self.size - self.stored, 0)
        added = min(most_mwh, room, self.lower)
        self.stored = self.size if 0 < room == added else self.stored + added
        self.lower -= added
        self.output = -added / efficiency / self.step_h
        return -self.output

    def let_down(self, energy_mwh):
        self.stored -= energy_mwh
        self.lower = min(self.lower + energy_mwh, self.store.lower_reservoir_mwh)


@dataclass
class PlainYear:
    supply_mw: np.ndarray
    unserved_mw: np.ndarray
    output_mw: np.ndarray
    stored_mwh: np.ndarray


def dispatch(system, stores, shortfall_mw, river_mw):
    short = bool(shortfall_mw > TOLERANCE_MW)
    if system.dispatch == "time-to-go":
        stores = sorted(stores, key=PlainStore.time_to_go, reverse=short)
    turbines_mw = system.hydro_cap_mw - river_mw
    for each in stores:
        if not short:
            shortfall_mw += each.charge(max(-shortfall_mw, 0))
        elif each.store.shares_hydro_cap:
            shortfall_mw -= each.discharge(min(shortfall_mw, turbines_mw))
            turbines_mw -= each.output
        else:
            shortfall_mw -= each.discharge(shortfall_mw)
        each.let_down(max(each.stored - each.size, 0))
    return shortfall_mw if shortfall_mw > TOLERANCE_MW else 0.0


def simulate_year(system, seed, year, changes=None):
    """`changes` maps a store's index to {step: (power share, energy share, share kept)}."""
    renewable_mw, hydro_mw = np.zeros((2, 1, system.steps))
    if system.weather is not None:
        system.weather.fill(seed, year, renewable_mw, hydro_mw)
    hydro_mw = hydro_mw[0] + system.hydro_mw
    diverted = sum(store.hydro_share for store in system.stores)
    river_mw = np.minimum((1 - diverted) * hydro_mw, system.hydro_cap_mw)
    supply_mw = available_mw(system, seed, year) + renewable_mw[0] + system.renewable_mw + river_mw
    supply_mw += system.firm_mw + sum(link.share * link.capacity_mw for link in system.imports)
    draw = uniform(origin_of(seed, year, "load uncertainty"), 0)
    deviations = pick(range(-3, 4), [6, 61, 242, 382, 242, 61, 6], draw)
    load_mw = system.load_mw * (1 + system.load_uncertainty * deviations)
    stores = [
        PlainStore(store, system, seed, year, (changes or {}).get(i, {}))
        for i, store in enumerate(system.stores)
    ]
    unserved_mw, output_mw, stored_mwh = [], [], []
    for step in range(system.steps):
        for each in stores:
            each.begin(step, hydro_mw[step])
        shortfall_mw = load_mw[step] - supply_mw[step]
        unserved_mw.append(dispatch(system, stores, shortfall_mw, river_mw[step]))
        output_mw.append([each.output for each in stores])
        stored_mwh.append([each.stored for each in stores])
    return PlainYear(supply_mw, *map(np.array, (unserved_mw, output_mw, stored_mwh)))
