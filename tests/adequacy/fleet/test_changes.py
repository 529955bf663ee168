import math

import numpy as np
import pytest

from adequacy.fleet.long_run import long_run
from adequacy.kernels.fleet_changes import store_life
from adequacy.model.system import Spans
from analysis.models.fade import FadePath
from tests.adequacy.fleet.references import (
    renewal_by_quadrature,
    replay_strings,
    shares_by_step,
    standard_scores,
    weibull_fleet,
)


def draw(fleet, years, steps=2000, step_h=1.0, stop=None, seed=1):
    life = store_life(fleet, name="store", steps=steps, step_h=step_h)
    years = np.arange(years) if isinstance(years, int) else np.array(years, np.int64)
    return life.events(seed, years, Spans.until(np.full(len(years), stop or steps)))


@pytest.mark.parametrize("shape", [0.8, 1, 5])
@pytest.mark.parametrize("age_h", [0, 150, 1100, 4000])
def test_simulated_availability_solves_the_renewal_equation(shape, age_h):
    times, available = renewal_by_quadrature(1000, shape, 200, 6000, 1.0)
    steps = np.arange(0, 4000, 200)[(age_h < 1000) * 3 :]
    fleet = weibull_fleet(1000, shape, 200, strings=50, age=f"{age_h} h")
    shares = shares_by_step(draw(fleet, 1000, 4000, 0.5), steps)
    expected = np.interp(age_h + steps / 2, times, available)
    assert abs(standard_scores(shares, expected)).max() < 4


@pytest.mark.parametrize("age", ["steady", "30 years"])
@pytest.mark.parametrize("cells", [1, 6])
def test_simulated_long_run(age, cells):
    fleet = weibull_fleet(135.54, 1.4663, 24, strings=20, cells_per_string=cells, age=age)
    mean_h = 135.54 * cells ** (-1 / 1.4663) * math.gamma(1 + 1 / 1.4663)
    shares = shares_by_step(draw(fleet, 2000, 400), np.array([0, 1, 23, 24, 25, 100, 399]))
    assert abs(standard_scores(shares, mean_h / (mean_h + 24))).max() < 4


@pytest.mark.parametrize("age_h", [800, 850, 900, 2500])
def test_planned_replacement_spares_and_fade_match_a_replay(age_h):
    keys = {"strings": 4, "spare_strings": 1, "replacement_age": "800 h", "age": f"{age_h} h"}
    fleet = weibull_fleet(1000, 3, 100, FadePath("linear", 0.7), **keys)
    steps, rng = np.arange(0, 2000, 50), np.random.default_rng(2)
    in_service, capacity, _ = replay_strings(
        lambda count: 1000 * rng.weibull(3, count),
        *(100, age_h + steps, 5 * 8000, 800),
        retention=lambda used: 1 - 0.3 * used,
    )
    up, capacity = (each.reshape(8000, 5, -1).sum(axis=1) for each in (in_service, capacity))
    power = np.minimum(up, 4) / 4
    energy = power * capacity / np.maximum(up, 1)
    events = draw(fleet, 8000)
    drawn_power = shares_by_step(events, steps)
    drawn_energy = shares_by_step(events, steps, "energy_share")
    # The product of two steps tests how outages follow one another, not only how common they are.
    lagged = (drawn_power[:, 18:] * drawn_power[:, :-18], power[:, 18:] * power[:, :-18])
    for drawn, replayed in ((drawn_power, power), (drawn_energy, energy), lagged):
        assert abs(standard_scores(drawn - replayed, 0)).max() < 4


def test_a_string_is_out_for_the_replacement_time_and_comes_back_empty():
    events = draw(weibull_fleet(1e30, 2, 48, replacement_age="500 h"), 1, 1100)
    assert events.step.tolist() == [0, 500, 548, 1048, 1096]
    assert events.power_share.tolist() == [1, 0, 1, 0, 1]
    assert events.kept_share.tolist() == [1, 0, 0, 0, 0]


def test_the_strings_that_stay_keep_their_charge():
    events = draw(weibull_fleet(5000, 1, 48, strings=10), 1, 8736)
    before, after = events.power_share[:-1], events.power_share[1:]
    assert len(after) > 10
    assert events.kept_share[1:] == pytest.approx(np.minimum(after / before, 1))


@pytest.mark.parametrize("age", ["0 h", "20 years", "steady"])
@pytest.mark.parametrize("scale_h", [1e30, 1e300])
def test_an_everlasting_cell_changes_nothing(age, scale_h):
    events = draw(weibull_fleet(scale_h, 2, strings=1000, age=age), 50)
    assert events.step.tolist() == [0] * 50
    assert {*events.power_share, *events.energy_share, *events.kept_share} == {1.0}


@pytest.mark.parametrize("ages_h", [(900.0,), (0.0, 500.0, 900.0)])
def test_a_year_depends_on_neither_its_batch_nor_where_it_stops(ages_h):
    fleet, steps = weibull_fleet(700, 2, strings=30).at_ages(*ages_h), np.arange(700)
    whole = shares_by_step(draw(fleet, 12), steps)
    assert (shares_by_step(draw(fleet, [4, 11], stop=700), steps) == whole[[4, 11]]).all()
    assert (shares_by_step(draw(fleet.at_ages(900.0), [11]), steps) == whole[11]).all()
    assert (shares_by_step(draw(fleet, 12, seed=2), steps) != whole).any()
    assert len(draw(fleet, []).step) == 0


def test_100_000_long_lived_strings_are_drawn_with_binomial_scatter():
    fleet = weibull_fleet(10 * 8760, 5, 720, strings=100_000, age="steady")
    shares = shares_by_step(draw(fleet, 600), np.array([0, 1999]))
    availability = long_run(fleet).availability
    assert not fleet.uses_expected_state
    assert abs(standard_scores(shares, availability)).max() < 4
    assert shares.var() == pytest.approx(availability * (1 - availability) / 100_000, rel=0.15)


def test_a_huge_short_lived_fleet_follows_the_mean_of_drawn_ones():
    huge, drawn = (weibull_fleet(135, 3, 24, strings=strings) for strings in (100_000, 500))
    steps = np.arange(60, 500, 20)
    assert [notice.code for notice in huge.warnings] == ["assumed_model", "expected_course"]
    for column in ("power_share", "kept_share"):
        expected = shares_by_step(draw(huge, 2, 500), steps, column)[1]
        samples = shares_by_step(draw(drawn, 300, 500), steps[3:], column)
        assert samples.mean(axis=0) == pytest.approx(expected[3:], abs=0.003)
