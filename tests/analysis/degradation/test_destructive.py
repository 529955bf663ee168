import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from analysis.degradation.destructive_fitting import rank_destructive
from analysis.degradation.readings import Readings, UnitReadings
from analysis.stress.relationships import Relationship
from labio.errors import InputError

TIMES = np.repeat([10.0, 30, 60, 100], 8)
PLAIN = Relationship.build("none")
# The distribution of a reading, for a location and a spread.
SCIPY = {
    "normal": lambda mu, s: stats.norm(mu, s),
    "gumbel": lambda mu, s: stats.gumbel_l(mu, s),
    "lognormal": lambda mu, s: stats.lognorm(s, scale=np.exp(mu)),
    "weibull": lambda mu, s: stats.weibull_min(1 / s, scale=np.exp(mu)),
    "exponential": lambda mu, s: stats.expon(scale=np.exp(mu)),
}


def once_each(values, threshold, *, rising=False, times=TIMES, celsius=None):
    stress = [{}] * len(times) if celsius is None else [{"temperature_C": c} for c in celsius]
    units = map(UnitReadings, map(str, times), times[:, None], values[:, None], stress)
    return Readings(tuple(units), threshold, rising)


@pytest.mark.parametrize("name", SCIPY)
def test_each_distribution_reaches_scipys_maximum(name):
    values = SCIPY[name](4 - 0.02 * TIMES, 0.2).rvs(random_state=1)
    fit = rank_destructive(once_each(values, 1.5), PLAIN, name, "linear")[0]

    def cost(point):
        return -SCIPY[name](point[0] + point[1] * TIMES / 100, point[2]).logpdf(values).sum()

    best = optimize.minimize(cost, [4, -2, 0.2], method="Nelder-Mead", tol=1e-7)
    intercept, slope, spread = best.x
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-6)
    assert [fit.parameters[k] for k in "ba"] == pytest.approx([intercept, slope / 100], rel=1e-4)
    b10 = fit.life(0.1, {}, 0.9)[0]
    assert SCIPY[name](intercept + slope * b10 / 100, spread).cdf(1.5) == pytest.approx(0.1, 1e-3)
    assert fit.unreliability([b10], {}) == pytest.approx(0.1)


def test_bounds_on_a_rising_normal_line_have_their_closed_form():
    values = 1 + 0.03 * TIMES + np.random.default_rng(1).normal(0, 0.3, 32)
    fit = rank_destructive(once_each(values, 6.0, rising=True), PLAIN, "normal", "linear")[0]
    line = stats.linregress(TIMES, values)
    median = (6 - line.intercept) / line.slope
    sigma = np.std(values - line.intercept - line.slope * TIMES, ddof=2)
    leverage = (1 + (median - TIMES.mean()) ** 2 / TIMES.var()) / 32
    factor = math.exp(stats.t.ppf(0.95, 30) * sigma * math.sqrt(leverage) / line.slope / median)
    assert fit.life(0.5, {}, 0.9) == pytest.approx([median, median / factor, median * factor], 1e-4)


def test_stress_sets_the_pace_of_the_path():
    times, celsius = np.tile(TIMES, 3), np.repeat([50.0, 60, 70], 32)
    pace = np.exp(7000 * (1 / 298.15 - 1 / (celsius + 273.15)))
    values = 100 - np.sqrt(times * pace) + np.random.default_rng(1).normal(0, 1, 96)
    readings = once_each(values, 50.0, times=times, celsius=celsius)
    best = rank_destructive(readings, Relationship.build("arrhenius", ["temperature_C"]), "normal")
    assert best[0].location.model.name == "square-root"
    assert best[0].parameters["1/T"] == pytest.approx(7000, rel=0.05)
    _, lower, upper = best[0].life(0.5, {"temperature_C": np.array([25.0])}, 0.99)
    assert lower < 2500 < upper < 1.5 * lower


@pytest.mark.parametrize("distribution", ["normal", "gumbel"])
def test_readings_without_scatter_give_the_path_that_they_lie_on(distribution):
    best = rank_destructive(once_each(100 - 0.02 * TIMES, 80.0), PLAIN, distribution)[0]
    assert best.location.model.name == "linear"
    assert best.median_life({}) == pytest.approx(1000)


def test_readings_at_one_time_give_no_path():
    with pytest.raises(InputError, match="do not determine any path"):
        rank_destructive(once_each(np.arange(9.0), -5, times=np.ones(9)), PLAIN, "normal")


def test_a_share_of_the_initial_reading_depends_on_the_rate_alone():
    times = TIMES - 10
    logs = 0.3 - 0.01 * times + np.random.default_rng(1).normal(0, 0.1, 32)
    readings = replace(once_each(np.exp(logs), 0.5, times=times), relative=True)
    fit = rank_destructive(readings, PLAIN, "lognormal", "linear")[0]
    line = stats.linregress(times, logs)
    median = math.log(0.5) / line.slope
    factor = math.exp(stats.t.ppf(0.95, 30) * line.stderr / -line.slope)
    assert fit.life(0.5, {}, 0.9) == pytest.approx([median, median / factor, median * factor], 1e-4)
