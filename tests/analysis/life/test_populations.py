"""A defective share, and a mixture of two populations."""

import numpy as np
import pytest
from scipy import special

from floatlab.life.jobs import fit
from labio.errors import InputError
from tests.analysis.life.plain_scipy import maximum, weibull


def stopped(life, deadline, **columns):
    return {"time": np.minimum(life, deadline), "failed": life < deadline, **columns}


def two_populations(seed=1):
    rng = np.random.default_rng(seed)
    return stopped(np.append(100 * rng.weibull(1.5, 30), 1000 * rng.weibull(4, 70)), 1100)


def test_the_circuits_agree_with_surpyval(shared_data, codes):
    table = shared_data / "life" / "circuits_defective.csv"
    plain, found = fit(table, bounds="fisher"), fit(table, defective=True, bounds="fisher")
    expected = {"p": 0.006744, "eta": 28.367, "beta": 0.49598}
    assert found.parameters == pytest.approx(expected, rel=1e-4)
    assert (plain.log_likelihood, found.log_likelihood) == pytest.approx(
        (-303.03, -293.03), abs=5e-3
    )
    assert "failures_level_off" in codes(plain) - codes(found)


def test_a_defective_share_under_stress_agrees_with_scipy():
    rng, voltage = np.random.default_rng(2), np.repeat([1.0, 1.5], 100)
    life = np.where(rng.random(200) < 0.3, 100 * voltage**-3 * rng.weibull(2, 200), np.inf)
    table = stopped(life, 400, voltage_V=voltage)

    def log_likelihood(log_beta, log_eta, n, logit):
        own, p = weibull(log_beta, log_eta - n * np.log(voltage)), special.expit(logit)
        time = table["time"]
        return np.log(np.where(table["failed"], p * own.pdf(time), 1 - p * own.cdf(time))).sum()

    (log_beta, log_eta, n, logit), height = maximum(log_likelihood, [0.7, 4.6, 3, -1])
    found = fit(table, defective=True, use={"voltage_V": 1}, bounds="fisher")
    expected = {"p": special.expit(logit), "beta": np.exp(log_beta), "K": np.exp(-log_eta), "n": n}
    assert found.parameters == pytest.approx(expected, rel=1e-5)
    assert found.log_likelihood == pytest.approx(height, abs=1e-7)
    b10 = weibull(log_beta, log_eta).ppf(0.1 / expected["p"])
    assert found.at_use.b10.estimate == pytest.approx(b10, rel=1e-5)
    assert found.at_use.median.estimate == found.at_use.mean.estimate == np.inf


def test_a_mixture_agrees_with_scipy(codes):
    table = two_populations()

    def log_likelihood(logit, *x):
        weak, strong, p, t = weibull(*x[:2]), weibull(*x[2:]), special.expit(logit), table["time"]
        density = p * weak.pdf(t) + (1 - p) * strong.pdf(t)
        return np.log(
            np.where(table["failed"], density, p * weak.sf(t) + (1 - p) * strong.sf(t))
        ).sum()

    (logit, *logs), height = maximum(log_likelihood, [-1, 0.4, 4.6, 1.4, 6.9])
    found, p = fit(table, mixture=True, bounds="fisher"), special.expit(logit)
    assert list(found.parameters.values()) == pytest.approx([p, *np.exp(logs)], rel=1e-5)
    assert found.log_likelihood == pytest.approx(height, abs=1e-7)
    weak, strong = weibull(*logs[:2]), weibull(*logs[2:])
    assert found.at_use.mean.estimate == pytest.approx(
        p * weak.mean() + (1 - p) * strong.mean(), 1e-5
    )
    assert not {"share_not_shown", "share_uncertain"} & codes(found)
    shares, life = np.array([1e-12, 0.1, p, 0.9, 1 - 1e-9]), found.fit.model.life()
    assert life.unreliability(life.quantile(shares)) == pytest.approx(shares, rel=1e-9, abs=0)


@pytest.mark.parametrize("option", ["mixture", "defective"])
@pytest.mark.parametrize("seed", range(6))
def test_one_population_is_never_taken_for_two_with_confidence(option, seed, codes):
    table = stopped(np.random.default_rng(seed).weibull(2, 40), 1.0)
    try:
        said = codes(fit(table, bounds="fisher", **{option: True}))
    except InputError as refusal:
        said = {"share_not_shown"} if "Leave out" in refusal.remedy else set()
    assert {"share_not_shown", "share_uncertain"} & said


def test_sound_tests_are_seldom_said_to_level_off(codes):
    tables = (stopped(np.random.default_rng(seed).weibull(2, 30), 1.0) for seed in range(100))
    assert sum("failures_level_off" in codes(fit(x, bounds="fisher")) for x in tables) <= 3


def test_a_long_table_is_searched_in_brief_and_fitted_in_full():
    rng = np.random.default_rng(3)
    table = stopped(np.where(rng.random(20_000) < 0.2, rng.weibull(2, 20_000), np.inf), 5)
    share = fit(table, defective=True, bounds="fisher").parameters["p"]
    assert share == pytest.approx(table["failed"].mean(), rel=1e-6)
