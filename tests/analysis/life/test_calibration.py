"""Calibrated bounds against closed forms and plain quadrature, and on every kind of model."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from analysis.bounds import posterior, thinning
from analysis.bounds.calibration import calibrate
from analysis.bounds.censoring_plan import InspectionSchedule
from analysis.bounds.matching_prior import MatchingPrior, stepped_power
from analysis.bounds.pivots import Pivots
from analysis.bounds.surface import Surface
from analysis.engine.fitting import fit_life
from analysis.engine.linear import LinearLikelihood
from analysis.engine.newton import maximise
from analysis.models.life_data import LifeData
from analysis.models.model_form import ModelForm
from analysis.stress.profiles import Profile

TIMES = np.array([31.0, 58, 66, 90, 123, 140, 201])
TAILS = np.array([0.05, 0.95])
STEPS = Profile.build([300, 100, 50, 20], {"voltage_V": [1.0, 1.3, 1.6, 2.0]}, time_unit="h")


def fitted(data, dist="weibull", model=None, **options):
    model = model or ("ipl" if data.stress_names else "none")
    return fit_life(data, ModelForm.build(model, dist, data.stress_names, **options))


def drawn(fit, seed=1):
    return fit.estimates + calibrate(fit, seed).offsets(len(fit.estimates))


def shares_below(values, limits):
    return (values[:, None] < limits).mean(axis=0)


def is_tails(shares, within=0.01):
    return shares == pytest.approx(TAILS, abs=within)


def stopped(life, deadline, **columns):
    upper = np.where(life <= deadline, life, np.inf)
    return LifeData.build(np.minimum(life, deadline), upper, **columns)


def accelerated(each=8, deadline=np.inf, seed=3):
    voltage = np.repeat([1.0, 1.3, 1.6], each)
    life = 1000 * voltage**-5 * np.random.default_rng(seed).weibull(2, 3 * each)
    return stopped(life, deadline, stress={"voltage_V": voltage})


def inspected(data, every=100.0):
    lower = np.floor(data.lower / every) * every
    return replace(data, lower=lower, upper=np.where(data.failed, lower + every, np.inf))


def stepped(data):
    return replace(data, stress={}, profiles=(STEPS,), profile_of=np.zeros(len(data), np.intp))


def codes_of(fit):
    return [notice.code for notice in calibrate(fit, 1).warnings]


@pytest.mark.parametrize("dist", ["lognormal", "normal"])
def test_a_complete_sample_gets_t_chi_square_and_noncentral_t(dist):
    times = TIMES if dist == "lognormal" else TIMES + 400
    values = np.log(times) if dist == "lognormal" else times
    mean, spread, z = values.mean(), values.std(ddof=1), stats.norm.ppf(0.1)
    location, log_sigma = drawn(fitted(LifeData.build(times), dist)).T
    location, sigma = location if dist == "lognormal" else np.exp(location), np.exp(log_sigma)
    b10 = mean + stats.nct.ppf(TAILS, 6, z * np.sqrt(7)) * spread / np.sqrt(7)
    assert is_tails(shares_below(location, mean + stats.t.ppf(TAILS, 6) * spread / np.sqrt(7)))
    assert is_tails(shares_below(sigma, spread * np.sqrt(6 / stats.chi2.isf(TAILS, 6))))
    assert is_tails(shares_below(location + z * sigma, b10))


def test_a_lognormal_slope_gets_the_t_of_least_squares():
    data = accelerated(each=2)
    line = stats.linregress(np.log(data.stress["voltage_V"]), np.log(data.time))
    limits = line.slope + stats.t.ppf(TAILS, 4) * line.stderr
    assert is_tails(shares_below(drawn(fitted(data, "lognormal"))[:, 1], limits))


@pytest.mark.parametrize(
    ("deadline", "survivors", "freedom"),
    [(np.inf, 0, 14), (90.0, 3, 8), (90.5, 100_000, 9)],
    ids=["complete", "stopped at a failure", "stopped at a deadline"],
)
def test_an_exponential_mean_gets_chi_square(deadline, survivors, freedom):
    """With a deadline it is 2r + 1, midway between the usual conservative 2r and 2r + 2."""
    life = np.append(TIMES[deadline >= TIMES], [np.inf] * bool(survivors))
    data = stopped(life, deadline, count=np.where(life < np.inf, 1, survivors))
    limits = 2 * (data.count @ data.time) / stats.chi2.isf(TAILS, freedom)
    assert is_tails(shares_below(np.exp(drawn(fitted(data, "exponential"))[:, 0]), limits))


def test_a_weibull_shape_under_heavy_censoring_gets_its_conditional_chi_square():
    """Given their number, the early failures' ln(deadline / t) are exponential with rate beta."""
    data = stopped(np.append(TIMES, np.inf), 250.0, count=[1] * 7 + [5000])
    limits = stats.chi2.ppf(TAILS, 14) / (2 * np.log(250 / TIMES).sum())
    assert is_tails(shares_below(np.exp(-drawn(fitted(data))[:, 1]), limits))


def test_a_failure_censored_weibull_agrees_with_quadrature():
    location, log_sigma = np.meshgrid(np.linspace(2, 12, 500), np.linspace(-2.5, 2.5, 300))
    law = stats.weibull_min(np.exp(-log_sigma), scale=np.exp(location))
    density = np.exp(sum(law.logpdf(time) for time in TIMES[:5]) + 2 * law.logsf(123.0))
    vectors = drawn(fitted(stopped(TIMES, 123.0)))
    z = np.log(-np.log(0.9))
    limits = np.quantile(vectors[:, 0] + z * np.exp(vectors[:, 1]), TAILS)
    b10 = location + z * np.exp(log_sigma)
    assert is_tails(np.array([density[b10 < limit].sum() for limit in limits]) / density.sum())


def test_an_exponential_threshold_gets_its_exact_bounds():
    """n (first failure - threshold) over the estimated scale is F on 2 and 2n - 2."""
    times = TIMES + 500
    scale = (times - times[0]).sum() / 6
    limits = times[0] - stats.f.isf(TAILS, 2, 12) * scale / 7
    vectors = drawn(fitted(LifeData.build(times), "exponential-2p"))
    assert is_tails(shares_below(vectors[:, -1], limits))


@pytest.mark.parametrize(("deadline", "power"), [(np.inf, 0), (60.0, 2)])
def test_the_power_of_sigma_runs_from_none_to_one_for_each_coefficient(deadline, power):
    data = accelerated(each=4000, deadline=deadline / 3)
    fit = fitted(data)
    axes = Pivots(fit.estimates, fit.covariance).axes
    prior = MatchingPrior(
        InspectionSchedule.of(data, ("voltage_V",)), fit.form, fit.estimates, axes
    )
    assert prior.power == pytest.approx(power, abs=0.1)


def test_steps_raise_that_power_only_where_stress_changes_within_a_profile():
    data, form = accelerated(), ModelForm.build("ipl", "weibull", ["voltage_V"])
    steady = tuple(Profile.build(1e4, {"voltage_V": v}, time_unit="h") for v in (1.0, 1.3, 1.6))
    constant = replace(data, stress={}, profiles=steady, profile_of=np.repeat([0, 1, 2], 8))
    assert stepped_power(constant, form) == pytest.approx(0)
    assert stepped_power(stepped(data), form) == pytest.approx(1)
    assert codes_of(fitted(stepped(data))) == ["approximate_bounds"]


def test_bounds_miss_evenly_where_a_deadline_leaves_most_units_running():
    below = []
    for seed in range(300):
        data = accelerated(each=30, deadline=150.0, seed=seed)
        below.append((drawn(fitted(data), seed)[:, 0] < np.log(1000)).mean())
    assert stats.kstest(below, "uniform").pvalue > 0.01
    assert shares_below(np.array(below), TAILS) == pytest.approx(TAILS, abs=0.03)


MODELS = {
    "weibull": lambda: fitted(accelerated(deadline=700)),
    "inspected": lambda: fitted(inspected(accelerated(deadline=700)), "lognormal"),
    "normal": lambda: fitted(inspected(accelerated(deadline=700)), "normal"),
    "fixed shape": lambda: fitted(accelerated(deadline=700), shape=2.0),
    "hazards": lambda: fitted(accelerated(deadline=700), model="proportional-hazards"),
    "threshold": lambda: fitted(accelerated(deadline=700), "weibull-3p"),
    "stepped": lambda: fitted(stepped(accelerated(deadline=700))),
    "stepped, inspected": lambda: fitted(stepped(inspected(accelerated(deadline=700), 50.0))),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_quick_likelihoods_are_those_of_the_fit(name):
    fit = MODELS[name]()
    vectors = drawn(fit)[:20]
    assert len(np.unique(vectors, axis=0)) > 15
    size = len(fit.estimates) - fit.form.distribution.has_threshold
    vectors[:, size:] = fit.estimates[size:]
    quick = fit.likelihood.at_vectors if fit.data.profiles else Surface(fit.data, fit.form)
    with np.errstate(all="ignore"):
        assert quick(vectors) == pytest.approx(posterior.log_likelihoods(fit, vectors[:, :size]))


@pytest.mark.parametrize("dist", ["weibull", "normal", "exponential-2p"])
@pytest.mark.parametrize("each", [8, 150])
def test_neither_row_order_nor_units_change_the_draws(dist, each):
    data = accelerated(each, deadline=700)
    other = data.take(np.random.default_rng(0).permutation(len(data)))
    millivolts = {"voltage_mV": 1000 * other.stress["voltage_V"]}
    other = replace(other, lower=60 * other.lower, upper=60 * other.upper, stress=millivolts)

    def b10(table, use):
        fit = fitted(table, dist)
        return np.quantile(fit.form.life(drawn(fit), use).quantile(0.1), TAILS)

    expected = 60 * b10(data, {"voltage_V": np.array([0.8])})
    assert b10(other, {"voltage_mV": np.array([800.0])}) == pytest.approx(expected, rel=1e-5)


def test_the_seed_decides_the_draws():
    fit = MODELS["weibull"]()
    assert calibrate(fit, 4) == calibrate(fit, 4) != calibrate(fit, 5)


def test_counts_are_as_good_as_a_row_to_each_unit():
    data = inspected(accelerated(deadline=700))
    rows, count = np.unique(
        [data.lower, data.upper, data.stress["voltage_V"]], axis=1, return_counts=True
    )
    grouped = LifeData.build(rows[0], rows[1], count=count, stress={"voltage_V": rows[2]})
    assert drawn(fitted(grouped)) == pytest.approx(drawn(fitted(data)), rel=1e-5)


def test_a_long_table_is_thinned_without_moving_its_bounds(monkeypatch):
    rng = np.random.default_rng(5)
    voltage = rng.uniform(1, 1.6, 3000)
    life = 1000 * voltage**-5 * rng.weibull(2, 3000)
    fit = fitted(stopped(life, rng.uniform(1, 35, 3000), stress={"voltage_V": voltage}))
    kept = thinning.thinned(fit)
    assert len(kept) <= 401
    assert kept.failed.sum() == fit.data.failures
    vectors = drawn(fit)
    monkeypatch.setattr(thinning, "_ROWS", 3000)
    for thin, limits in zip(vectors.T, np.quantile(drawn(fit), TAILS, axis=0).T, strict=True):
        assert is_tails(shares_below(thin, limits), within=0.02)


def test_a_likelihood_of_another_class_is_asked_for_its_own_values():
    class Pinned(LinearLikelihood):
        def evaluate(self, point):
            value, gradient, hessian = super().evaluate(point)
            pull = np.array([0, 1e4])  # holds 1 / sigma
            miss = point - [0, 1]
            return value - pull @ miss**2 / 2, gradient - pull * miss, hessian - np.diag(pull)

    fit = fitted(LifeData.build(TIMES), "lognormal")
    pinned = Pinned(fit.likelihood.family, fit.likelihood.responses, np.ones((7, 1)))
    covariance = maximise(pinned, pinned.start()).covariance
    vectors = drawn(replace(fit, likelihood=pinned, covariance=covariance))
    limits = stats.norm.ppf(TAILS, np.log(TIMES).mean(), np.log(TIMES).std() / np.sqrt(7))
    assert is_tails(shares_below(vectors[:, 0], limits), within=0.015)


def test_fisher_takes_over_only_if_every_coefficient_has_many_failures():
    assert calibrate(fitted(accelerated(each=300)), 1).method == "fisher"
    life = np.append(np.random.default_rng(1).weibull(2, 900), [30.0, 50.0])
    lopsided = LifeData.build(life, stress={"voltage_V": [2.0] * 900 + [1.0] * 2})
    assert calibrate(fitted(lopsided), 1).method == "posterior"


def test_too_few_failures_at_a_level_are_warned_of_until_a_longer_test_gives_three():
    life, stress = np.append(TIMES, 10 * TIMES), {"voltage_V": np.repeat([2.0, 1.0], 7)}
    (notice,) = calibrate(fitted(stopped(life, 600.0, stress=stress)), 1).warnings
    assert notice.code == "approximate_bounds"
    assert "only two failures" in notice.message
    assert codes_of(fitted(stopped(life, 700.0, stress=stress))) == ["small_censored_test"]


def test_exact_bounds_are_not_warned_of_however_few_the_failures():
    assert codes_of(fitted(accelerated(each=1))) == []
    assert codes_of(fitted(stopped(TIMES, 58.0))) == []
    assert codes_of(fitted(stopped(TIMES, 60.0))) == ["approximate_bounds"]


def test_a_singular_covariance_gives_fishers_bounds_and_says_so():
    fit = replace(MODELS["weibull"](), covariance=np.ones((3, 3)))
    assert (calibrate(fit, 1).method, codes_of(fit)) == ("fisher", ["not_calibrated"])


def test_a_test_too_large_for_a_slow_likelihood_says_so(monkeypatch):
    monkeypatch.setattr(posterior, "_MAX_COST", 10)
    assert codes_of(MODELS["stepped"]()) == ["not_calibrated"]
