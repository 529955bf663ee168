"""The knee and early-drop paths, against SciPy's least squares."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from analysis.degradation.lifetimes import unit_life
from analysis.degradation.ranking import rank_paths
from analysis.degradation.readings import Readings, UnitReadings
from analysis.degradation.two_stage import EVERY_PATH, fit_any_path

TIMES = np.linspace(0, 400, 21)
CURVES = {
    "knee": (
        lambda t, a, b, c, k: a * t + b + c * np.maximum(t - k, 0),
        {"a": -1e-4, "b": 1.0, "c": -4e-4, "k": 270.0},
    ),
    "early-drop": (
        lambda t, a, b, c, k: a * t + b + c * (1 - np.exp(-t / k)),
        {"a": -1e-4, "b": 1.0, "c": -0.06, "k": 30.0},
    ),
}


@pytest.mark.parametrize("scale", [1, 3.6e6])
@pytest.mark.parametrize("name", CURVES)
def test_a_noisy_fit_ranks_first_and_matches_scipys(name, scale):
    curve, parameters = CURVES[name]
    values = curve(TIMES, **parameters) + np.random.default_rng(1).normal(0, 3e-4, len(TIMES))
    unit = UnitReadings("", TIMES * scale, values)
    assert rank_paths(Readings((unit,), 0.8))[0].model.name == name
    found, covariance = optimize.curve_fit(curve, TIMES, values, list(parameters.values()))

    def log_life(point):
        return math.log(scale * optimize.brentq(lambda t: curve(t, *point) - 0.8, 1, 1e4))

    life = unit_life(EVERY_PATH[name], unit, 0.8, rising=False)
    assert life.time == pytest.approx(math.exp(log_life(found)), rel=1e-5)
    gradient = optimize.approx_fprime(found, log_life, 1e-7 * np.abs(found))
    spread = stats.t.ppf(0.95, len(TIMES) - 4) * math.sqrt(gradient @ covariance @ gradient)
    assert np.log(np.array(life.bounds(0.9)) / life.time) == pytest.approx([-spread, spread], 2e-3)


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize("time", [10, 300, 5000])
def test_a_path_crosses_each_level_where_it_reaches_it(name, time):
    curve, parameters = CURVES[name]
    path = fit_any_path(EVERY_PATH[name], TIMES, curve(TIMES, **parameters)).path
    assert path.parameters == pytest.approx(parameters, rel=1e-5)
    assert path.crossing(curve(time, **parameters), rising=False) == pytest.approx(time, rel=1e-5)
    assert path.crossing(1.1, rising=True) == math.inf


@pytest.mark.parametrize("name", CURVES)
def test_noise_seldom_makes_a_second_stage(name):
    noise = np.random.default_rng(2).normal(0, 0.002, (100, len(TIMES)))
    fits = [fit_any_path(EVERY_PATH[name], TIMES, 1 - 1e-4 * TIMES + each) for each in noise]
    assert sum(fit.path.slope != 0 for fit in fits) <= 4
