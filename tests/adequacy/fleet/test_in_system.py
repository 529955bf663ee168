"""Fleets inside the chronological simulation."""

import numpy as np
import pytest

from adequacy.assessment import assess, assess_all
from adequacy.execution import Threads
from adequacy.sampling import Sampling
from adequacy.system import OutageState, Store, System, Unit
from analysis.degradation.fade import FadePath
from tests.adequacy.fleet.references import weibull_fleet, with_store


@pytest.mark.parametrize(
    ("age", "fade_path"), [("0 h", None), ("steady", None), ("20 y", FadePath("square-root"))]
)
def test_an_everlasting_cell_gives_the_ideal_stores_result_exactly(rts, age, fade_path):
    fleet = weibull_fleet(1e30, 2, 48, fade_path, strings=1000, age=age)
    ideal, everlasting = assess_all([rts, with_store(rts, fleet=fleet)], Sampling(years=3000))
    assert ideal.indices["lole_h"].estimate > 2
    assert everlasting.indices == ideal.indices
    assert everlasting.risk_map_h == ideal.risk_map_h


def test_shape_one_is_the_markov_unit_but_for_coming_back_empty():
    # Every other hour only the store can serve the load, and it refills in the hour between.
    system = System(1.0, np.tile([0.0, 11.0], 1000), (Unit("base", 10.0),), (Store("s", 5, 5),))
    markov = with_store(system, outage=OutageState(200, 50))
    strings = with_store(system, fleet=weibull_fleet(200, 1, 50, age="steady"))
    results = assess_all([markov, strings], Sampling(years=4000))
    for result, expected in zip(results, (50 / 250, 50 / 250 + 1 / 250), strict=True):
        lole_h = result.indices["lole_h"]
        assert lole_h.estimate == pytest.approx(1000 * expected, abs=3 * lole_h.stderr)


def test_a_string_that_is_replaced_at_once_still_comes_back_empty():
    system = System(1.0, np.tile([0.0, 11.0], 1000), (Unit("base", 10.0),), (Store("s", 5, 5),))
    strings = with_store(system, fleet=weibull_fleet(200, 1, 0))
    lole_h = assess(strings, Sampling(years=2000)).indices["lole_h"]
    assert lole_h.estimate == pytest.approx(1000 * -np.expm1(-1 / 200), abs=3 * lole_h.stderr)


def test_shape_one_matches_the_markov_unit_in_rts79(rts):
    markov = with_store(rts, outage=OutageState(2000, 400))
    strings = with_store(rts, fleet=weibull_fleet(2000, 1, 400, age="steady"))
    ideal, markov, strings = assess_all([rts, markov, strings], Sampling(years=20_000))
    for index in ("lole_h", "eens_mwh"):
        gap, added = strings.minus(markov, index), markov.minus(ideal, index)
        assert abs(gap.estimate) < 3 * gap.stderr < added.estimate / 4


def test_a_fleet_gives_the_same_result_on_any_number_of_workers(rts):
    fleet = weibull_fleet(3000, 3, 200, FadePath(), strings=30).at_ages(0.0, 2000.0, 9000.0)
    one, two = (
        assess(with_store(rts, fleet=fleet), Sampling(years=1000), Threads(workers)).indices
        for workers in (1, 2)
    )
    assert one == two
