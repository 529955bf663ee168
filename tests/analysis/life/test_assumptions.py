"""Priors, and lower limits from tests without failures."""

import numpy as np
import pytest
from scipy import stats

from floatlab.life.jobs import fit, predict
from labio.errors import InputError
from tests.analysis.life.plain_scipy import maximum, weibull

Z = stats.norm.ppf(0.95)
SURVIVORS = {"time_h": [2000, 1500], "status": ["S", "S"], "count": [12, 4], "voltage_V": [2.9] * 2}


def test_priors_on_the_shape_and_the_exponent_agree_with_scipy(simulate):
    table = simulate(1, each=2)

    def log_likelihood(log_beta, log_eta, n):
        own = weibull(log_beta, log_eta - n * np.log(table["voltage_V"]))
        return own.logpdf(table["time"]).sum()

    def log_posterior(log_beta, log_eta, n):
        shape = stats.norm.logpdf(log_beta, np.log(3) / 2, np.log(3) / 2 / Z)
        return log_likelihood(log_beta, log_eta, n) + shape + stats.norm.logpdf(n, 5, 1 / Z)

    best = maximum(log_posterior, [0.7, 7, 5])[0]
    found = fit(table, priors={"beta": "1:3", "n": (4, 6)}, bounds="fisher")
    expected = {"beta": np.exp(best[0]), "K": np.exp(-best[1]), "n": best[2]}
    assert found.parameters == pytest.approx(expected, rel=1e-5)
    assert found.log_likelihood == pytest.approx(log_likelihood(*best), abs=1e-5)


@pytest.mark.parametrize(
    ("model", "stress", "name", "ends"),
    [
        ("ipl", {"voltage_V": 2.9}, "n", (8, 12)),
        ("arrhenius", {"temperature_C": 85}, "activation_energy_eV", (0.6, 0.8)),
        ("exponential-voltage", {"voltage_V": 2.9}, "V0", (0.2, 0.4)),
    ],
)
def test_one_level_says_nothing_of_a_slope_so_its_bounds_are_the_prior(model, stress, name, ends):
    table = {"time": [410, 530, 700, 820], **{key: [x] * 4 for key, x in stress.items()}}
    found = fit(table, model=model, priors={name: ends}, bounds="fisher").parameter_bounds
    assert tuple(found[name])[1:] == pytest.approx(ends, rel=1e-4)
    assert found["beta"].estimate == pytest.approx(fit(table["time"]).parameters["beta"], 1e-6)


def test_a_prior_that_the_data_contradict_is_warned_of(simulate, codes):
    table = simulate(1)
    assert "prior_conflict" in codes(fit(table, priors={"n": "9:10"}, bounds="fisher"))
    assert "prior_conflict" not in codes(fit(table, priors={"n": "4:6"}, bounds="fisher"))


def test_a_prior_under_a_profile_pulls_the_fit_towards_it(config_dir):
    table, profile = (config_dir / f"simulated-step-{x}.csv" for x in ("lifetimes", "profile"))
    free = fit(table, profile=profile).parameters
    loose, tight = (
        fit(table, profile=profile, priors={"beta": ends}).parameters
        for ends in ((1e-30, 1e30), (0.999, 1.001))
    )
    assert loose == pytest.approx(free, rel=1e-3)
    assert tight == pytest.approx(fit(table, profile=profile, shape=1).parameters, rel=1e-3)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"K": "1:2"}, "not a free shape or a stress coefficient"),
        ({"beta": "4:2"}, "not a range"),
        ({"beta": "0:2"}, "not a range"),
        ({"beta": "3"}, "not a range"),
        ({"n": "1:inf"}, "not a range"),
    ],
)
def test_a_prior_that_means_nothing_is_refused(simulate, priors, message):
    with pytest.raises(InputError, match=message):
        fit(simulate(1), priors=priors)


@pytest.mark.parametrize(("sides", "tail"), [("lower", 0.1), ("two", 0.05)])
def test_at_the_lower_limit_all_would_survive_with_the_chance_of_the_tail(sides, tail):
    found = fit(SURVIVORS, dist="lognormal", shape=0.5, sides=sides, times=[1000]).at_use
    life = stats.lognorm(0.5, scale=found.median.lower)
    assert life.sf(2000) ** 12 * life.sf(1500) ** 4 == pytest.approx(tail)
    assert found.times[0].unreliability.upper == pytest.approx(life.cdf(1000))
    assert np.isnan(found.median.estimate)


def test_a_limit_at_another_stress_takes_the_worse_end_of_the_prior(tmp_path):
    options = {"model": "ipl", "shape": 3, "sides": "lower", "use": {"voltage_V": 2.5}}
    with pytest.raises(InputError, match="Assume each slope"):
        fit(SURVIVORS, **options)
    found = fit(SURVIVORS, priors={"n": "8:12"}, out=tmp_path / "model.json", **options)
    tested = ((12 * 2000**3 + 4 * 1500**3) / np.log(10)) ** (1 / 3)
    assert found.at_use.scale.lower == pytest.approx(tested * (2.9 / 2.5) ** 8)
    again = predict(tmp_path / "model.json", use={"voltage_V": 2.5})
    assert (again.scale.lower, again.scale.upper) == (found.at_use.scale.lower, None)
