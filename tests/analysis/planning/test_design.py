import itertools
import math

import numpy as np
import pytest

from analysis.engine.fitting import fit_life
from analysis.models.families import NORMAL, SMALLEST_EXTREME_VALUE
from analysis.models.life_data import LifeData
from analysis.models.life_model import LifeModel
from analysis.models.model_form import ModelForm
from analysis.planning.design import design_test
from analysis.planning.information import (
    cell_information,
    log_quantile_gradient,
    standard_information,
)
from labio.errors import InputError

USE = {"voltage_V": np.array([0.75])}


def prior(distribution="weibull", shape=2.0, relationship="ipl"):
    form = ModelForm.build(relationship, distribution, ["voltage_V"])
    slope = -6.0 if relationship == "ipl" else -5.0
    intercept = math.log(500) - (0 if relationship == "ipl" else slope)
    sigma = 1 / shape if distribution == "weibull" else shape
    return LifeModel(form, (intercept, slope, math.log(sigma)), ((0.0,) * 3,) * 3, "h")


def design(model, cells=40, deadline=600.0, share=0.1, **more):
    ranges = {"voltage_V": (0.85, 1.3)}
    return design_test(
        model, cells=cells, ranges=ranges, deadline=deadline, use=USE, share=share, **more
    )


def test_uncensored_information_has_its_closed_form():
    euler, never = 1 - np.euler_gamma, np.array([np.inf])
    assert standard_information(NORMAL, never)[0] == pytest.approx(np.diag([1, 2]), abs=1e-9)
    assert standard_information(SMALLEST_EXTREME_VALUE, never)[0] == pytest.approx(
        np.array([[1, euler], [euler, math.pi**2 / 6 + euler**2]]), abs=1e-9
    )


def test_a_censored_weibull_informs_its_location_by_the_chance_of_failing():
    deadlines = np.array([-8.0, -2.0, 0.0, 1.0])
    information = standard_information(SMALLEST_EXTREME_VALUE, deadlines)
    assert information[:, 0, 0] == pytest.approx(-np.expm1(-np.exp(deadlines)), rel=1e-8)


def test_without_censoring_the_plan_is_hoel_and_levines():
    # To extrapolate a line, use the two ends, with cells in proportion to the far end's distance.
    model = prior("lognormal", 0.5, "exponential-voltage")
    best = design(model, cells=130, deadline=1e12, share=0.5)
    assert [(level.stress["voltage_V"], level.cells) for level in best.levels] == [
        (0.85, 110),
        (1.3, 20),
    ]
    assert best.variance == pytest.approx(0.25 / 130 * (0.65 / 0.45) ** 2)


@pytest.mark.parametrize("deadline", [150.0, 600.0, 3000.0])
def test_no_plan_on_two_levels_is_better(deadline):
    model, voltages = prior(), np.linspace(0.85, 1.3, 46)
    information = cell_information(model, {"voltage_V": voltages}, deadline)
    gradient = log_quantile_gradient(model, USE, 0.1)
    low, high = np.array(list(itertools.combinations(range(46), 2))).T
    totals = [n * information[low] + (20 - n) * information[high] for n in range(1, 20)]
    least = (np.linalg.inv(totals) @ gradient @ gradient).min()
    best = design(model, cells=20, deadline=deadline)
    assert best.variance <= least * (1 + 1e-6)
    assert best.variance < best.even_variance
    assert sum(level.cells for level in best.levels) == 20


@pytest.mark.parametrize(("distribution", "shape"), [("weibull", 2.0), ("lognormal", 0.6)])
def test_simulated_tests_scatter_as_the_plan_says(distribution, shape):
    model, rng = prior(distribution, shape), np.random.default_rng(1)
    best = design(model, cells=200)
    voltages = np.repeat(
        *zip(*((e.stress["voltage_V"], e.cells) for e in best.levels), strict=True)
    )
    life = model.form.life(np.array(model.estimates), {"voltage_V": voltages})
    b_lives, failures = [], []
    for _ in range(600):
        times = life.quantile(rng.random(200))
        upper = np.where(times < 600, times, np.inf)
        data = LifeData.build(np.minimum(times, 600), upper, stress={"voltage_V": voltages})
        b_lives.append(fit_life(data, model.form).model.life(USE).quantile(0.1))
        failures.append(data.failures)
    assert np.var(np.log(b_lives)) == pytest.approx(best.variance, rel=3 * math.sqrt(2 / 600))
    expected = sum(level.expected_failures for level in best.levels)
    assert np.mean(failures) == pytest.approx(expected, abs=3 * np.std(failures) / math.sqrt(600))


def test_a_middle_level_costs_a_little_and_makes_the_law_testable():
    two, three = design(prior()), design(prior(), middle_share=0.2)
    assert [len(plan.levels) for plan in (two, three)] == [2, 3]
    assert three.levels[1].cells == 8
    assert two.variance < three.variance < 1.3 * two.variance
    assert [notice.code for notice in two.warnings] == ["untestable_relationship"]
    assert not three.warnings


def test_a_deadline_before_any_failure_is_refused():
    with pytest.raises(InputError, match="Too few cells would fail"):
        design(prior(), deadline=1.0)
