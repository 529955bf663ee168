"""Fleets inside the chronological simulation."""

import math

import numpy as np
import pytest

from adequacy.evaluation.assessment import assess, assess_all
from adequacy.evaluation.execution import Threads
from adequacy.kernels.simulation import Simulation
from adequacy.model.sampling import SamplingOptions
from adequacy.model.system import GeneratingUnit, OutageState, Store, System
from analysis.models.fade import FadePath
from tests.adequacy.fleet.references import weibull_fleet, with_store


@pytest.mark.parametrize(
    ("age", "fade_path"), [("0 h", None), ("steady", None), ("20 y", FadePath("square-root"))]
)
def test_an_everlasting_cell_gives_the_ideal_stores_result_exactly(rts, age, fade_path):
    fleet = weibull_fleet(1e30, 2, 48, fade_path, strings=1000, age=age)
    ideal, everlasting = assess_all(
        [rts, with_store(rts, fleet=fleet)], SamplingOptions(years=3000)
    )
    assert ideal.indices["lole_h"].estimate > 2
    assert everlasting.indices == ideal.indices
    assert everlasting.risk_map_h == ideal.risk_map_h


def test_shape_one_is_the_markov_unit_but_for_coming_back_empty():
    # Every other hour only the store can serve the load, and it refills in the hour between.
    system = System(
        1.0, np.tile([0.0, 11.0], 1000), (GeneratingUnit("base", 10.0),), (Store("s", 5, 5),)
    )
    markov = with_store(system, outage=OutageState(200, 50))
    strings = with_store(system, fleet=weibull_fleet(200, 1, 50, age="steady"))
    results = assess_all([markov, strings], SamplingOptions(years=4000))
    for result, expected in zip(results, (50 / 250, 50 / 250 + 1 / 250), strict=True):
        lole_h = result.indices["lole_h"]
        assert lole_h.estimate == pytest.approx(1000 * expected, abs=3 * lole_h.stderr)


def test_a_string_that_is_replaced_at_once_still_comes_back_empty():
    system = System(
        1.0, np.tile([0.0, 11.0], 1000), (GeneratingUnit("base", 10.0),), (Store("s", 5, 5),)
    )
    strings = with_store(system, fleet=weibull_fleet(200, 1, 0))
    lole_h = assess(strings, SamplingOptions(years=2000)).indices["lole_h"]
    assert lole_h.estimate == pytest.approx(1000 * -np.expm1(-1 / 200), abs=3 * lole_h.stderr)


def test_shape_one_matches_the_markov_unit_in_rts79(rts):
    markov = with_store(rts, outage=OutageState(2000, 400))
    strings = with_store(rts, fleet=weibull_fleet(2000, 1, 400, age="steady"))
    ideal, markov, strings = assess_all([rts, markov, strings], SamplingOptions(years=20_000))
    for index in ("lole_h", "eens_mwh"):
        gap, added = strings.minus(markov, index), markov.minus(ideal, index)
        assert abs(gap.estimate) < 3 * gap.stderr < added.estimate / 4


@pytest.mark.parametrize("seed", range(12))
def test_drawing_only_near_the_days_at_risk_changes_no_year(seed):
    random, steps = np.random.default_rng(seed), 24 * 60
    # In the lean weeks the stores cannot refill, so a look back proves nothing.
    load_mw = np.repeat(random.choice([70, 79.99], 10), steps // 10) + 20 * (seed % 2)
    load_mw[random.integers(0, steps, 6)] = 130
    keys = {"strings": random.choice([1, 7, 600]).item(), "spare_strings": seed % 3}
    keys["replacement_age"] = ("never", "never", "never", "700 h")[seed % 4]
    life = (random.choice([150, 1500, 9000]), 3, random.choice([0.4, 7.5, 48]).item(), FadePath())
    fleet = weibull_fleet(*life, **keys).at_ages(0.0, 690.0, math.inf)
    stores = (
        Store("ageing", 30, 60, initial_charge=0.5, fleet=fleet, outage=OutageState(500, 20)),
        Store("leaky", 5, 5, self_discharge_per_day=0.01),
    )
    unit = GeneratingUnit("unit", 20.0, 4 + seed % 2, (OutageState(20_000, 30),))
    simulation = Simulation(System(1.0, load_mw, (unit,), stores[: 1 + seed // 6]), "sequential")
    years = simulation.run(seed, 0, 20)
    unserved_mw = np.array([simulation.history(seed, year).unserved_mw for year in range(20)])
    assert years.losses.tolist() == (unserved_mw > 0).sum(axis=0).tolist()
    assert years.totals["unserved_mw_steps"] == pytest.approx(unserved_mw.sum(axis=1), rel=1e-12)


def test_a_fleet_gives_the_same_result_on_any_number_of_workers(rts):
    fleet = weibull_fleet(3000, 3, 200, FadePath(), strings=30).at_ages(0.0, 2000.0, 9000.0)
    one, two = (
        assess(with_store(rts, fleet=fleet), SamplingOptions(years=1000), Threads(workers)).indices
        for workers in (1, 2)
    )
    assert one == two
