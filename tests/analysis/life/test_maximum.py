"""Hard data reach the true maximum, and data without one are refused with the reason."""

import numpy as np
import pytest
from scipy import optimize, stats

from analysis.engine.existence import NoMaximumError
from analysis.engine.fitting import fit_life, likelihood_of
from analysis.models.life_data import LifeData
from analysis.models.model_form import ModelForm
from floatlab.life.jobs import fit

pytestmark = pytest.mark.filterwarnings("error")
INF = np.inf
LEVELS = np.repeat([20.0, 30.0, 40.0], 4)
SCATTER = np.tile([0.3, 0.8, 1.1, 1.9], 3)
HARD = {
    "five early failures among 100 survivors": LifeData.build(
        [1, 2, 3, 4, 5, 6], [1, 2, 3, 4, 5, INF], count=[1, 1, 1, 1, 1, 100]
    ),
    "five failures long before 100 survivors": LifeData.build(
        [1, 2, 3, 4, 5, 1e6], [1, 2, 3, 4, 5, INF], count=[1, 1, 1, 1, 1, 100]
    ),
    "thousands censored at the last failure": LifeData.build(
        [95, 98, 99, 100, 100], [95, 98, 99, 100, INF], count=[1, 1, 1, 1, 50_000]
    ),
    "intervals spanning decades": LifeData.build(
        [0, 1e-3, 1, 1e3, 1e6, 1e9], [1e-3, 1, 1e3, 1e6, 1e9, INF], count=[1, 3, 6, 7, 2, 1]
    ),
    "seconds near 1e9": LifeData.build(1e9 + 1e6 * SCATTER[:4]),
    "K near 1e-29": LifeData.build(1e29 * LEVELS**-18 * SCATTER, stress={"voltage_kV": LEVELS}),
}


def plain_log_likelihood(data, dist, vector):
    """With SciPy's distributions, sharing nothing with the engine."""
    log_scale = vector[0] + sum(vector[1] * np.log(level) for level in data.stress.values())
    scale, sigma = np.exp(log_scale) + np.zeros(len(data)), np.exp(vector[-1])
    life = {
        "weibull": stats.weibull_min(1 / sigma, scale=scale),
        "lognormal": stats.lognorm(sigma, scale=scale),
    }[dist]
    with np.errstate(all="ignore"):
        between = np.log(life.sf(data.lower) - life.sf(data.upper))
        rows = np.where(data.failed, between, life.logsf(data.lower))
        return data.count @ np.where(data.exact, life.logpdf(data.lower), rows)


@pytest.mark.parametrize("dist", ["weibull", "lognormal"])
@pytest.mark.parametrize("name", HARD)
def test_hard_data_reach_the_maximum(name, dist):
    data = HARD[name]
    result = fit(
        data, dist=dist, use={"voltage_kV": 15} if data.stress else None, bounds="likelihood"
    )
    best, axes = result.fit.estimates, np.linalg.cholesky(result.fit.covariance).T
    assert plain_log_likelihood(data, dist, best) == pytest.approx(result.log_likelihood, abs=1e-6)
    # A twentieth of a standard error, either way along each axis, must lose 1/800.
    for step in 0.05 * np.concatenate((axes, -axes)):
        loss = result.log_likelihood - plain_log_likelihood(data, dist, best + step)
        assert loss == pytest.approx(1 / 800, rel=0.25)
    for life in (result.at_use.b10, result.at_use.scale):
        assert 0 < life.lower < life.estimate < life.upper < INF
    assert result.to_json()["ranking"]


VOLTS = {"voltage_V": [1, 1, 2, 2]}
NO_MAXIMUM = {
    "no_failures": LifeData.build([5, 6, 7, 8], [INF] * 4, stress=VOLTS),
    "no_survival": LifeData.build([0] * 4, [5, 6, 7, 8], stress=VOLTS),
    "one_failing_level": LifeData.build([9, 9, 3, 4], [INF, INF, 3, 4], stress=VOLTS),
    "no_scatter": LifeData.build([9, 9, 3, 3], stress=VOLTS),
    "confounded": LifeData.build([9, 8, 3, 4], stress=VOLTS | {"temperature_C": [20, 20, 60, 60]}),
    "separation": LifeData.build(
        [9, 8, 3, 4, 20, 20],
        [9, 8, 3, 4, INF, INF],
        stress={"voltage_V": [1, 1, 2, 2, 1, 2], "temperature_C": [60, 60, 60, 60, 20, 20]},
    ),
    "no_ageing": LifeData.build([0, 1, 0, 9], [1, INF, 9, INF], count=[6, 4, 4, 6]),
}


@pytest.mark.parametrize("dist", ["weibull", "lognormal", "normal"])
@pytest.mark.parametrize("reason", NO_MAXIMUM)
def test_no_maximum_is_explained(reason, dist):
    data = NO_MAXIMUM[reason]
    model = ("none", "ipl", "temperature-nonthermal")[len(data.stress)]
    with pytest.raises(NoMaximumError) as refusal:
        fit_life(data, ModelForm.build(model, dist, list(data.stress)))
    assert refusal.value.reason == reason


def test_failures_at_the_middle_level_alone_do_have_a_maximum():
    data = LifeData.build([2, 3, 5, 2], [INF, 3, 5, INF], stress={"voltage_V": [1, 2, 2, 4]})
    # The survivors on either side pull equally, so the slope is zero.
    assert fit(data, model="ipl").parameters["n"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("dist", ["weibull", "lognormal", "normal", "exponential"])
def test_gradient_and_hessian_match_differences(dist):
    data = LifeData.build(
        [0, 4, 6, 9, 1, 2, 2.5], [3, 4, 8, INF, 1, 2.2, INF], count=[1, 2, 1, 3, 1, 2, 1],
        stress={"voltage_V": [1, 1, 1, 1, 2, 2, 2]},
    )  # fmt: skip
    form = ModelForm.build("ipl", dist, ["voltage_V"])
    likelihood = likelihood_of(data, form)
    point = likelihood.working(fit_life(data, form).estimates) + 0.1
    _, gradient, hessian = likelihood.evaluate(point)
    for order, analytic in enumerate((gradient, hessian)):
        numeric = optimize.approx_fprime(
            point, lambda at, k=order: likelihood.evaluate(at)[k], 1e-7
        )
        assert analytic == pytest.approx(numeric, rel=1e-4, abs=1e-4)


def test_three_parameter_weibull_matches_scipy():
    times = 50 + 100 * np.random.default_rng(3).weibull(2.6, 80)
    shape, threshold, scale = stats.weibull_min.fit(times, 2.5, loc=45, scale=100)
    found = fit(times, dist="weibull-3p").parameters
    assert found == pytest.approx({"beta": shape, "eta": scale, "gamma": threshold}, rel=1e-4)


def test_a_threshold_that_runs_into_the_first_failure_is_refused():
    with pytest.raises(ValueError, match="three-parameter Weibull has no maximum"):
        fit(50 + np.random.default_rng(3).weibull(0.5, 40), dist="weibull-3p")


def test_closed_forms():
    table = {"time": np.array([12.0, 15, 21, 40, 50]), "failed": [1, 1, 1, 1, 0]}
    assert fit(table, dist="exponential").parameters["mean"] == pytest.approx(138 / 4)
    shifted = fit(table, dist="exponential-2p").parameters
    assert [shifted["gamma"], shifted["scale"]] == pytest.approx([12, (138 - 5 * 12) / 4])
    eta = (np.sum(table["time"] ** 3) / 4) ** (1 / 3)
    assert fit(table, shape=3).parameters == pytest.approx({"beta": 3, "eta": eta})
    normal = fit(table["time"], dist="normal").parameters
    assert normal == pytest.approx({"mean": 27.6, "sigma": table["time"].std()})


def test_the_makers_law_recovers_its_constants():
    voltage, celsius = np.tile([2.5, 2.7, 2.9], 4), np.repeat([45.0, 65, 45, 65], 3)
    life = 1e12 * np.exp(-voltage / 0.29 - celsius / 14.4) * np.repeat([1.1, 1 / 1.1], 6)
    table = {"time": life, "voltage_V": voltage, "temperature_C": celsius}
    found = fit(table, model="exponential-voltage-temperature", dist="lognormal").parameters
    assert found == pytest.approx({"sigma": np.log(1.1), "C": 1e12, "V0": 0.29, "T0": 14.4})


def test_a_large_normal_fit_is_least_squares(simulate):
    table = simulate(0, each=1500, beta=4)
    (k, n), _ = optimize.curve_fit(
        lambda v, k, n: 1 / (k * v**n), table["voltage_V"], table["time"], (1e-3, 5)
    )
    found = fit(table, dist="normal").parameters
    assert [found["K"], found["n"]] == pytest.approx([k, n], rel=1e-5)
