import math

import numpy as np
import pytest
from scipy import optimize, stats

from analysis.degradation.doubts import path_warnings
from analysis.degradation.forecast import forecast_life
from analysis.degradation.lifetimes import unit_life
from analysis.degradation.paths import PATH_MODELS, fit_path
from analysis.degradation.ranking import choose_path, rank_paths
from analysis.degradation.readings import Readings, UnitReadings
from analysis.degradation.typical_fade import typical_fade
from analysis.degradation.unit_lives import path_lives

TIMES = np.linspace(20, 400, 12)
CURVES = {
    "linear": (lambda t, a, b: a * t + b, {"a": -2e-4, "b": 1.0}),
    "square-root": (lambda t, a, b: a * np.sqrt(t) + b, {"a": -0.006, "b": 1.0}),
    "exponential": (lambda t, a, b: b * np.exp(a * t), {"a": -3e-4, "b": 1.0}),
    "power": (lambda t, a, b: b * t**a, {"a": -0.04, "b": 1.1}),
    "logarithmic": (lambda t, a, b: a * np.log(t) + b, {"a": -0.04, "b": 1.1}),
    "lloyd-lipow": (lambda t, a, b: a - b / t, {"a": 0.795, "b": -4.0}),
    "gompertz": (lambda t, a, b, c: a * b ** (c**t), {"a": 1.05, "b": 0.95, "c": 1.002}),
    "power-change": (lambda t, a, b, y0: y0 + b * t**a, {"a": 0.7, "b": -0.002, "y0": 1.0}),
}


def falling(*columns, times=TIMES):
    units = (UnitReadings(str(n), times, values) for n, values in enumerate(columns))
    return Readings(tuple(units), 0.8, False, relative=True, meaning="capacity")


@pytest.mark.parametrize("name", PATH_MODELS)
def test_each_path_is_recovered_ranked_first_and_saved(name):
    curve, parameters = CURVES[name]
    readings = falling(curve(TIMES, **parameters))
    best = rank_paths(readings)[0]
    (life,) = best.lives
    assert best.model.name == name
    assert life.fit.path.parameters == pytest.approx(parameters, rel=1e-5)
    crossing = optimize.brentq(lambda t: curve(t, **parameters) - 0.8, 1, 1e4)
    assert life.time == pytest.approx(crossing, rel=1e-5)
    lives = path_lives(readings, None, 0.9)
    saved = typical_fade(lives, lives.units).retention(TIMES / crossing)
    assert saved == pytest.approx(np.minimum(readings.units[0].values, 1), rel=1e-5)


@pytest.mark.parametrize("name", ["square-root", "lloyd-lipow", "power-change"])
def test_a_noisy_fit_and_its_error_match_scipys(name):
    curve, parameters = CURVES[name]
    values = curve(TIMES, **parameters) + np.random.default_rng(1).normal(0, 3e-4, 12)
    life = unit_life(PATH_MODELS[name], UnitReadings("", TIMES, values), 0.8, rising=False)
    found, covariance = optimize.curve_fit(curve, TIMES, values, list(parameters.values()))
    assert list(life.fit.path.parameters.values()) == pytest.approx(found, rel=1e-4)

    def log_life(point):
        return math.log(optimize.brentq(lambda t: curve(t, *point) - 0.8, 1, 1e4))

    gradient = optimize.approx_fprime(found, log_life, 1e-7 * np.abs(found))
    spread = stats.t.ppf(0.95, 12 - len(found)) * math.sqrt(gradient @ covariance @ gradient)
    assert np.log(np.array(life.bounds(0.9)) / life.time) == pytest.approx(
        [-spread, spread], rel=2e-3
    )


@pytest.mark.parametrize("name", PATH_MODELS)
def test_the_unit_of_time_changes_no_life(name):
    values = 1 - 0.002 * TIMES**0.7 + np.random.default_rng(2).normal(0, 1e-3, 12)
    hours, seconds = (fit_path(PATH_MODELS[name], TIMES * k, values).path for k in (1, 3.6e6))
    assert seconds.crossing(0.9, rising=False) == pytest.approx(
        3.6e6 * hours.crossing(0.9, rising=False), rel=1e-5
    )


def test_a_unit_that_does_not_fade_is_censored_and_named():
    lives = path_lives(falling(1 - 2e-4 * TIMES, np.ones(12), 1 + 1e-5 * TIMES), None, 0.9)
    chosen = lives.chosen
    assert [(life.status, round(life.time)) for life in chosen.lives] == [
        ("failed", 1000),
        ("right", 400),
        ("right", 400),
    ]
    assert "2 units (1, 2)" in next(path_warnings(lives, lives.units)).message


def test_a_path_gains_nothing_by_being_undefined_at_time_zero():
    # Capacity that rises at first, as a new cell's often does, and then falls in a straight line.
    times, rng = np.array([0.0, 39, 59, 84, 120]), np.random.default_rng(3)
    cells = [np.append(1, 1.03 - 8e-4 * times[1:] + rng.normal(0, 0.006, 4)) for _ in range(15)]
    assert choose_path(rank_paths(falling(*cells, times=times))).model.defined_at_zero


@pytest.mark.parametrize(("exponent", "checks"), [(0.5, 12), (0.75, 6), (1.0, 30), (1.5, 12)])
def test_forecast_bounds_hold_the_true_life(exponent, checks):
    times, rng, held = np.linspace(0, 0.3, checks), np.random.default_rng(1), []
    for _ in range(100):
        capacity = 1 - 0.2 * times**exponent + rng.normal(0, 1e-3, checks)
        found = forecast_life(times, capacity / capacity[0])
        held.append(found.lower <= 1 <= (found.upper or math.inf))
    assert np.mean(held) >= 0.9 - 2 * math.sqrt(0.09 / 100)


def test_a_forecast_takes_readings_in_any_order_and_skips_gaps():
    times = np.array([400, 0, 100, 250, 200, 300.0])
    found = forecast_life(times, np.where(times == 250, np.nan, 1 - 2e-4 * times))
    assert (found.life, found.remaining, found.path) == pytest.approx((1000, 600, "linear"))


@pytest.mark.parametrize(
    "values",
    [[], [1, 0.99, 0.98], [1] * 8, 1 + np.arange(8) / 100, [1, 0.99, 1.01, 0.99, 1, 1.01, 0.99, 1]],
)
def test_no_forecast_without_a_clear_fade(values):
    assert forecast_life(np.arange(len(values)), values) is None
