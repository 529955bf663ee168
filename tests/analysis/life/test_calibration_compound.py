"""Calibrated bounds of failure modes, a defective share, late entry and priors."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from analysis.bounds.calibration import calibrate
from analysis.bounds.confidence import Confidence
from analysis.life.model_choice import ModelChoice
from analysis.models.life_data import LifeData

TIMES = np.array([31.0, 58, 66, 90, 123, 140, 201])
TAILS = np.array([0.05, 0.95])


def calibrated(data, model="none", dist="weibull", **options):
    fit = ModelChoice(model, dist, **options).fit(data, Confidence(), None)
    calibration = calibrate(fit, 1)
    messages = [notice.message for notice in calibration.warnings]
    return fit.estimates + calibration.offsets(len(fit.estimates)), messages


def are_tails(values, limits):
    return (values[:, None] < limits).mean(axis=0) == pytest.approx(TAILS, abs=0.015)


def test_late_entry_gives_the_chi_square_of_the_time_that_was_watched():
    data = LifeData.build(TIMES).within(np.full(7, 25.0), np.full(7, np.inf))
    vectors, (message,) = calibrated(data, dist="exponential")
    assert are_tails(np.exp(vectors[:, 0]), 2 * (TIMES - 25).sum() / stats.chi2.isf(TAILS, 14))
    assert "truncated lives" in message


def test_a_weibull_whose_units_all_entered_late_has_a_proper_posterior():
    data = LifeData.build(TIMES + 50).within(np.full(7, 60.0), np.full(7, np.inf))
    vectors, (message,) = calibrated(data)
    assert "truncated lives" in message
    assert len(np.unique(vectors, axis=0)) > 500


def test_a_slope_that_one_level_cannot_show_keeps_the_range_of_its_prior():
    data = LifeData.build(TIMES, stress={"voltage_V": 2.7})
    vectors, messages = calibrated(data, "ipl", priors={"n": (4.0, 8.0)})
    assert are_tails(-vectors[:, 1], np.array([4.0, 8.0]))
    assert messages == []


def test_a_share_whose_failures_are_long_over_gets_jeffreys_binomial_bounds():
    data = LifeData.build([*TIMES, 1e9], [*TIMES, np.inf], count=[3] * 7 + [79])
    vectors, (message,) = calibrated(data, defective=True)
    assert are_tails(special.expit(vectors[:, -1]), stats.beta.ppf(TAILS, 21.5, 79.5))
    assert "a share of the units" in message


def test_each_mode_gets_the_bounds_that_it_has_alone():
    lives = np.random.default_rng(2).weibull([[1.5], [4.0]], (2, 24)) * [[120.0], [100.0]]
    data = LifeData.build(lives.min(axis=0))
    data = replace(data, modes=("seal", "wear"), mode_of=lives.argmin(axis=0))
    together, messages = calibrated(data)
    alone = np.hstack([calibrated(data.of_mode(index))[0] for index in range(2)])
    assert all(map(are_tails, together.T, np.quantile(alone, TAILS, axis=0).T))
    assert messages == []


def test_a_mode_with_two_failures_is_named_in_a_warning():
    modes = {"modes": ("seal", "wear"), "mode_of": np.array([0, 1, 0, 1, 1, 1, 1])}
    (message,) = calibrated(replace(LifeData.build(TIMES), **modes))[1]
    assert "seal" in message
    assert "only two failures" in message


def test_two_distant_populations_each_get_the_t_of_their_own_failures():
    logs = np.log(TIMES) / 4
    data = LifeData.build(np.exp(np.concatenate((logs, logs + 30))))
    vectors = calibrated(data, dist="lognormal", mixture=True)[0]
    limits = logs.mean() + stats.t.ppf(TAILS, 6) * stats.sem(logs)
    assert are_tails(vectors[:, 0], limits)
    assert are_tails(vectors[:, 2], limits + 30)
