import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import gamma

from analysis.bounds.censoring_plan import CensoringSimulator
from analysis.models.life_data import LifeData
from floatlab.life.jobs import fit
from labio.errors import InputError

USE = {"voltage_V": 0.75}
TIMES = np.array([31.0, 58, 66, 90, 123, 140, 201])


def ends(found):
    return [found.lower, found.upper]


def test_bootstrap_gives_the_exact_lognormal_bounds():
    """Student's t for the median, chi-square for sigma, and the noncentral t for B10."""
    result = fit(TIMES, dist="lognormal", bounds="bootstrap", replicates=40_000)
    logs, tails = np.log(TIMES), np.array([0.05, 0.95])
    mean, spread = logs.mean(), logs.std(ddof=1)
    median = mean + stats.t.ppf(tails, 6) * spread / np.sqrt(7)
    b10 = mean + stats.nct.ppf(tails, 6, stats.norm.ppf(0.1) * np.sqrt(7)) * spread / np.sqrt(7)
    sigma = spread * np.sqrt(6 / stats.chi2.isf(tails, 6))
    assert ends(result.at_use.median) == pytest.approx(np.exp(median), rel=0.015)
    assert ends(result.at_use.b10) == pytest.approx(np.exp(b10), rel=0.025)
    assert ends(result.parameter_bounds["sigma"]) == pytest.approx(sigma, rel=0.015)


def test_bootstrap_gives_the_exact_exponential_bounds():
    mean = fit(TIMES, dist="exponential", bounds="bootstrap", replicates=40_000).at_use.mean
    assert ends(mean) == pytest.approx(
        2 * TIMES.sum() / stats.chi2.isf([0.05, 0.95], 14), rel=0.015
    )


def test_bootstrap_covers_at_thirteen_units_where_fisher_does_not(simulate):
    truth, tests = 1000 * 0.75**-5 * (-np.log(0.9)) ** 0.5, 600
    hits = {"fisher": 0, "bootstrap": 0}
    for seed in range(tests):
        table = simulate(seed, np.linspace(0.9, 3, 13), each=1)
        for bounds in hits:
            b10 = fit(table, use=USE, bounds=bounds, seed=seed, replicates=119).at_use.b10
            hits[bounds] += b10.lower <= truth <= b10.upper
    assert 0.87 <= hits["bootstrap"] / tests <= 0.93
    assert hits["fisher"] / tests < 0.85


def test_the_seed_decides_the_bootstrap(thirteen):
    def b10(seed):
        return fit(thirteen, use=USE, bounds="bootstrap", seed=seed, replicates=200).at_use.b10

    assert b10(4) == b10(4) != b10(5)


@pytest.mark.parametrize("dist", ["weibull", "normal"])
@pytest.mark.parametrize("bounds", ["likelihood", "bootstrap"])
def test_the_methods_agree_on_a_large_censored_test(simulate, bounds, dist):
    table = simulate(2, levels=(1.0, 1.05), each=150, beta=3.6, deadline=1000)
    options = {"dist": dist, "use": {"voltage_V": 0.95}, "replicates": 400}
    wald, found = (fit(table, bounds=name, **options).at_use.scale for name in ("fisher", bounds))
    assert ends(found) == pytest.approx(ends(wald), abs=0.15 * (wald.upper - wald.lower))


def test_likelihood_bounds_on_the_mean_lie_on_its_profile():
    def profile(mean):
        def loss(beta):
            return -stats.weibull_min.logpdf(TIMES, beta, scale=mean / gamma(1 + 1 / beta)).sum()

        return -optimize.minimize_scalar(loss, bounds=(0.3, 9), method="bounded").fun

    result = fit(TIMES, bounds="likelihood")
    for mean in ends(result.at_use.mean):
        assert 2 * (result.log_likelihood - profile(mean)) == pytest.approx(2.705543, abs=1e-4)


@pytest.mark.parametrize("bounds", ["likelihood", "bootstrap"])
def test_bounds_on_reliability_mirror_those_on_a_b_life(thirteen, bounds):
    use = fit(thirteen, use=USE, bounds=bounds, replicates=200).at_use
    assert use.at_time(use.b10.lower).reliability.lower == pytest.approx(0.9, abs=1e-6)
    assert use.at_time(use.b10.upper).unreliability.lower == pytest.approx(0.1, abs=1e-6)


@pytest.mark.parametrize("bounds", ["fisher", "likelihood", "bootstrap"])
def test_a_one_sided_bound_is_one_end_of_a_wider_pair(thirteen, bounds):
    def found(**options):
        result = fit(thirteen, use=USE, bounds=bounds, replicates=200, **options)
        return result.at_use.b10, result.parameter_bounds["n"]

    lowers, uppers = found(sides="lower"), found(sides="upper")
    for pair, lower, upper in zip(found(confidence=0.8), lowers, uppers, strict=True):
        assert ends(lower) == [pytest.approx(pair.lower), None]
        assert ends(upper) == [None, pytest.approx(pair.upper)]


def test_a_constant_that_may_be_infinite_has_no_bounds():
    table = {"time": [5.0, 9, 6, 7], "voltage_V": [1, 1, 2, 2]}
    assert ends(fit(table, model="exponential-voltage").parameter_bounds["V0"]) == [None, None]


def test_a_bound_that_the_data_do_not_set_is_left_out(codes):
    """Pass-or-fail data that hardly rise with time allow any scatter, and so any B10 life."""
    data = LifeData.build([0, 1, 0, 9], [1, np.inf, 9, np.inf], count=[4, 6, 5, 5])
    result = fit(data, bounds="likelihood")
    assert result.at_use.b10.lower is None
    assert "missing_bound" in codes(result)


def record(data, lives):
    lower, upper = CensoringSimulator(data, ()).record(
        np.array([lives], float), np.random.default_rng(0)
    )
    return list(zip(lower[0], upper[0], strict=True))


def test_a_simulated_test_keeps_the_deadline():
    data = LifeData.build([3, 5, 10], [3, 5, np.inf])
    assert record(data, [12, 4, 7]) == [(10, np.inf), (4, 4), (7, 7)]


def test_a_simulated_test_keeps_the_inspections():
    data = LifeData.build([0, 2, 4, 8], [2, 4, 8, np.inf])
    assert record(data, [9, 1, 3, 5]) == [(8, np.inf), (0, 2), (2, 4), (4, 8)]


def test_a_simulated_test_keeps_a_late_first_look():
    data = LifeData.build([0, 3, 5], [1, 3, 5])
    assert record(data, [2, 0.5, 7]) == [(2, 2), (0, 1), (7, 7)]


def test_a_simulated_pass_or_fail_test_looks_once_at_each_unit():
    data = LifeData.build([0, 2, 0, 6], [2, np.inf, 6, np.inf])
    assert record(data, [3, 1, 4, 1]) == [(2, np.inf), (0, 2), (0, 6), (0, 6)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"confidence": 90}, "such as --confidence 0.9"),
        ({"bounds": "bootstrp"}, "Did you mean 'bootstrap'"),
        ({"bounds": "bootstrap", "replicates": 20}, "from 100 to"),
        ({"bounds": "bootstrap", "seed": -1}, "seed"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        fit(TIMES, **options)


def test_a_huge_bootstrap_is_refused():
    with pytest.raises(InputError, match="--bounds likelihood"):
        fit({"time": TIMES, "count": [10**8] * 7}, bounds="bootstrap")


def test_the_advice_follows_the_censoring(codes):
    table = {"time": [*TIMES, 210], "failed": [1] * 7 + [0], "count": [1] * 7 + [40]}
    assert "--bounds bootstrap" in fit(TIMES).warnings[-1].message
    assert "--bounds likelihood" in fit(table).warnings[-1].message
    assert "heavy_censoring" in codes(fit(table, bounds="bootstrap", replicates=100))
