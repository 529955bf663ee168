import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from adequacy.fleet.duty import mean_level, read_duty, with_level
from adequacy.fleet.expected_state import covered_share, expected_state, project_ages, year_means
from adequacy.fleet.long_run import TwoStateUnit, long_run
from analysis.models.fade import FadePath
from analysis.models.life_model import LifeModel
from tests.adequacy.fleet.references import (
    renewal_by_quadrature,
    replay_strings,
    standard_scores,
    weibull_fleet,
)


@pytest.mark.parametrize("shape", [0.8, 1, 5])
def test_availability_solves_the_renewal_equation(shape):
    times, available = renewal_by_quadrature(1000, shape, 200, 6000, 0.5)
    course = expected_state(weibull_fleet(1000, shape, 200), times)
    assert course.availability == pytest.approx(available, abs=1e-4)


@pytest.mark.parametrize("shape", [0.5, 0.8, 1.4663, 5, 40])
@pytest.mark.parametrize("cells", [1, 6, 400])
def test_long_run_is_mean_over_mean_plus_replacement(shape, cells):
    mean_h = 135.5 * cells ** (-1 / shape) * math.gamma(1 + 1 / shape)
    values = long_run(weibull_fleet(135.5, shape, 24, cells_per_string=cells, strings=7))
    assert values.availability == pytest.approx(mean_h / (mean_h + 24), rel=1e-5)
    assert (values.mttf_h, values.mttr_h) == pytest.approx((mean_h, 24), rel=1e-5)
    assert values.replacements_per_year == pytest.approx(7 * 8760 / (mean_h + 24), rel=1e-5)


@pytest.mark.parametrize("scale_h", [0.02, 3, 135, 5000])
def test_an_old_fleet_reaches_the_long_run_whatever_the_life(scale_h):
    fleet = weibull_fleet(scale_h, 1.5, 24, FadePath("square-root"))
    (year,) = year_means(fleet, np.array([99 * 8760.0]))
    values = long_run(fleet)
    assert year.availability == pytest.approx(values.availability, rel=1e-3)
    assert year.usable_energy == pytest.approx(values.usable_energy, rel=1e-3)
    assert year.replacements == pytest.approx(values.replacements_per_year, rel=1e-3)


def test_a_lognormal_string_lasts_as_long_as_its_first_cell():
    fleet = weibull_fleet(1, 1, cells_per_string=20)
    fleet = replace(fleet, model=LifeModel.assumed(900, shape=0.6, distribution="lognormal"))
    cell = stats.lognorm(0.6, scale=900)
    mean_h, _ = integrate.quad(lambda time: cell.sf(time) ** 20, 0, 5000)
    assert fleet.life.mean_h == pytest.approx(mean_h, rel=1e-5)


@pytest.mark.parametrize("planned_h", [math.inf, 800])
def test_fade_and_planned_replacement_match_a_replay_of_each_string(planned_h):
    keys = {} if planned_h == math.inf else {"replacement_age": f"{planned_h} h"}
    fleet = weibull_fleet(1000, 3, 100, FadePath("square-root", 0.7), **keys)
    ages_h = np.linspace(310, 5010, 48)
    rng = np.random.default_rng(1)
    replayed = replay_strings(
        lambda count: 1000 * rng.weibull(3, count),
        *(100, ages_h, 40_000, planned_h),
        retention=lambda used: 1 - 0.3 * np.sqrt(used),
    )
    course = expected_state(fleet, ages_h)
    expected = (course.availability, course.usable_energy, course.removals)
    for samples, values in zip(replayed, expected, strict=True):
        assert abs(standard_scores(samples, values)).max() < 4


def test_long_run_fade_is_the_mean_of_the_path():
    values = long_run(weibull_fleet(1000, 3, 100, FadePath("square-root", 0.7)))
    assert values.usable_energy / values.availability == pytest.approx(1 - 0.3 * 2 / 3, abs=1e-4)


def test_a_fleet_commissioned_together_wears_out_together():
    years = year_means(weibull_fleet(10 * 8760, 12, 2000, strings=100), project_ages(15))
    replacements = [year.replacements for year in years]
    assert np.argmax(replacements) == 9
    assert replacements[9] > 35
    assert sum(replacements[:5]) + replacements[13] < 0.5


def test_a_replacement_counts_in_the_year_of_its_outage():
    fleet = weibull_fleet(1e30, 2, 876, strings=10, replacement_age="2 y")
    years = year_means(fleet, project_ages(3))
    assert [year.replacements for year in years] == pytest.approx([0, 0, 10], abs=1e-6)
    assert [year.availability for year in years] == pytest.approx([1, 1, 0.9])


@pytest.mark.parametrize(("needed", "spares"), [(1, 1), (1, 3), (10, 2), (500, 60)])
def test_spares_cover_a_binomial_count(needed, spares):
    counts = np.arange(needed + spares + 1)
    chances = stats.binom.pmf(counts, needed + spares, 0.88)
    fleet = weibull_fleet(1, 1, strings=needed, spare_strings=spares)
    expected = chances @ np.minimum(counts, needed) / needed
    assert covered_share(fleet, np.array([0.88, 0, 1])) == pytest.approx([expected, 0, 1])


def test_two_blocks_in_series():
    both = TwoStateUnit(900 / 1000, 100).in_series(TwoStateUnit(0.98, 24))
    assert both.availability == pytest.approx(0.9 * 0.98)
    assert both.mttf_h == pytest.approx(1 / (1 / 900 + 1 / 1176))
    assert TwoStateUnit(1.0, 100).with_converter(1176, 24) == pytest.approx((1176, 24))


def profiled_fleet():
    steps = [{"duration": "6 h", "voltage_V": 1.0}, {"duration": "18 h", "voltage": "500 mV"}]
    fleet = weibull_fleet(1, 1, profile=steps, stress={"temperature_C": 25}, rated_voltage="1 V")
    model = LifeModel.assumed(1e5, shape=2, relationship="ipl", at={"voltage_V": 1}, slopes=[-3])
    return replace(fleet, model=model, duty=read_duty(fleet.settings))


def test_a_profile_ages_by_miners_rule_and_stores_by_the_mean_square_voltage():
    fleet = profiled_fleet()
    scale_h = 1e5 / (0.25 + 0.75 * 0.5**3)
    assert fleet.life.mean_h == pytest.approx(scale_h * math.gamma(1.5), rel=1e-4)
    assert fleet.energy_scale == pytest.approx(0.25 + 0.75 * 0.25)


def test_a_profile_keeps_its_swing_at_another_level():
    duty = with_level(profiled_fleet().duty, "voltage_V", 0.7)
    assert duty.start["voltage_V"] == pytest.approx([1.075, 0.575])
    assert mean_level(with_level(duty, "temperature_K", 313.15), "temperature_C") == pytest.approx(
        40
    )
