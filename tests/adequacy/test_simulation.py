from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adequacy.kernels import simulation as simulation_module
from adequacy.kernels import streams
from adequacy.kernels.simulation import Simulation
from adequacy.model.system import GeneratingUnit, Store, System
from tests.adequacy import plain_simulator as plain
from tests.adequacy.small_systems import RandomLife, random_system

SEED, FIRST_YEAR, YEARS = 11, 5, 3


def test_the_generator_gives_splitmix64s_published_numbers():
    drawn = [streams.bits(np.uint64(1234567), counter) for counter in range(3)]
    assert drawn == [6457827717110365317, 3203168211198807973, 9817491932198370423]


def test_the_fast_logarithm_is_the_logarithm():
    origin = np.uint64(99)
    fast = [streams.exponential(origin, counter) for counter in range(5000)]
    slow = [-np.log(plain.uniform(99, counter)) for counter in range(5000)]
    assert fast == pytest.approx(slow, rel=0, abs=1e-12)


@pytest.mark.parametrize("number", range(60))
def test_the_kernel_agrees_step_for_step_with_the_plain_simulator(number, monkeypatch):
    system = random_system(number)
    lives = {0: RandomLife(system.steps)} if system.stores and number % 3 == 0 else {}
    monkeypatch.setattr(simulation_module, "_lives", lambda _: lives)
    simulation = Simulation(system, "sequential")
    totals, losses = simulation.run(SEED, FIRST_YEAR, YEARS)
    for year, total in enumerate(totals, FIRST_YEAR):
        changes = {store: life.changes(year) for store, life in lives.items()}
        expected = plain.simulate_year(system, SEED, year, changes)
        found = simulation.history(SEED, year)
        for name in ("supply_mw", "unserved_mw", "output_mw", "stored_mwh"):
            np.testing.assert_allclose(getattr(found, name), getattr(expected, name), atol=1e-6)

        # `run` skips what it can, and must come to the same totals.
        lost = expected.unserved_mw > 0
        events = [sum(run) for short, run in groupby(expected.unserved_mw, bool) if short]
        days = (np.arange(system.steps) * system.step_h) // 24
        assert total["loss_steps"] == lost.sum()
        assert total["events"] == len(events)
        assert total["loss_days"] == len(set(days[lost]))
        assert total["unserved_mw_steps"] == pytest.approx(sum(events), abs=1e-5)
        assert total["worst_mw_steps"] == pytest.approx(max(events, default=0), abs=1e-5)
        losses -= lost
    assert not losses.any()


@given(st.integers(0, 10**6), st.sampled_from(["sequential", "transition"]))
def test_skipping_safe_days_changes_nothing(number, method):
    simulation = Simulation(random_system(number), method)
    unserved_mw = np.array([simulation.history(SEED, year).unserved_mw for year in range(8)])
    totals, losses = simulation.run(SEED, 0, 8)
    np.testing.assert_allclose(totals["unserved_mw_steps"], unserved_mw.sum(axis=1), rtol=1e-12)
    np.testing.assert_array_equal(losses, np.count_nonzero(unserved_mw, axis=0))


@given(st.integers(0, 10**6))
def test_energy_is_conserved(number):
    system = replace(random_system(number), weather=None)
    year, step_h = Simulation(system, "sequential").history(SEED, 0), system.step_h
    shortfall_mw = year.load_mw - year.supply_mw
    delivered_mw, taken_mw = np.maximum(year.output_mw, 0), np.maximum(-year.output_mw, 0)
    gap_mw = np.maximum(shortfall_mw, 0) - delivered_mw.sum(axis=1)
    np.testing.assert_allclose(year.unserved_mw, gap_mw, atol=2e-6)
    assert np.all(taken_mw.sum(axis=1) <= np.maximum(-shortfall_mw, 0) + 1e-9)

    for i, store in enumerate(system.stores):
        after = year.stored_mwh[:, i]
        before = np.append(store.initial_charge * store.energy_mwh, after[:-1])
        inflow_mw = store.inflow_mw + store.hydro_share * system.hydro_mw
        pumped = taken_mw[:, i] * step_h * store.charge_efficiency
        drawn = delivered_mw[:, i] * step_h / store.discharge_efficiency
        kept = before * (1 - store.self_discharge_per_day) ** (step_h / 24)
        spilt = kept + inflow_mw * step_h / store.discharge_efficiency + pumped - drawn - after
        assert np.all((after >= 0) & (after <= store.energy_mwh))
        assert np.all(delivered_mw[:, i] <= store.power_mw)
        assert np.all(taken_mw[:, i] <= store.charge_limit_mw)
        # Nothing appears, and all that goes missing is inflow over the brim of a full store.
        assert np.all(spilt > -1e-9)
        assert np.all(spilt[(after < store.energy_mwh) | (inflow_mw == 0)] < 1e-9)
        if np.isfinite(size := store.lower_reservoir_mwh):
            below = year.lower_mwh[:, i]
            arrived = np.append(store.lower_initial_charge * size, below[:-1]) + drawn + spilt
            np.testing.assert_allclose(below, np.minimum(arrived - pumped, size), atol=1e-9)
            assert np.all(below >= 0)


def by_hand(load_mw, *stores, **options):
    """A year of a few hours, with one unit of 100 MW that never fails."""
    system = System(
        1.0, np.array(load_mw, float), (GeneratingUnit("firm", 100),), stores, **options
    )
    return Simulation(system, "sequential").history(1, 0)


def test_a_store_gives_what_it_has_when_that_covers_only_part_of_a_step():
    store = Store("battery", 50, 50, charge_efficiency=0.9, discharge_efficiency=0.8)
    year = by_hand([130, 130, 80, 100, 130], store)
    assert year.output_mw[:, 0] == pytest.approx([30, 10, -20, 0, 14.4])
    assert year.unserved_mw == pytest.approx([0, 20, 0, 0, 15.6])


def test_time_to_go_saves_the_load_that_the_listed_order_loses():
    stores = (Store("short", 10, 10), Store("long", 10, 40))
    assert by_hand([110, 120], *stores).unserved_mw == pytest.approx([0, 10])
    assert by_hand([110, 120], *stores, dispatch="time-to-go").unserved_mw == pytest.approx([0, 0])


def test_pumping_needs_water_below_and_the_lower_reservoir_spills():
    store = Store("dam", 30, 100, initial_charge=0.5, lower_reservoir_mwh=20)
    year = by_hand([50, 130, 50, 50], store)
    assert year.output_mw[:, 0] == pytest.approx([0, 30, -20, 0])
    assert year.lower_mwh[:, 0] == pytest.approx([0, 20, 0, 0])


def test_pumped_hydro_shares_its_cap_with_the_rivers_and_a_battery_does_not():
    stores = (Store("dam", 30, 100, shares_hydro_cap=True), Store("battery", 5, 100))
    year = by_hand([170], *stores, hydro_mw=40.0, hydro_cap_mw=50)
    assert year.output_mw[0] == pytest.approx([10, 5])
    assert year.unserved_mw == pytest.approx([15])
