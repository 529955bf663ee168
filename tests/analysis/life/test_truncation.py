"""Late entry and right truncation."""

import numpy as np
import pytest

from floatlab.life.jobs import fit, fit_cox
from labio.errors import InputError
from tests.analysis.life.plain_scipy import maximum, weibull


@pytest.fixture(scope="module")
def windows():
    """Lives at three voltages, of which only those between `entry` and `horizon` were recorded."""
    rng, voltage = np.random.default_rng(4), np.repeat([1.0, 1.2, 1.4], 50)
    life = 1000 * voltage**-3 * rng.weibull(2.5, 150)
    entry, horizon = rng.choice([0, 150, 300], 150), rng.uniform(500, 1500, 150)
    kept = (entry < life) & (life < horizon)
    return life[kept], entry[kept], horizon[kept], voltage[kept]


@pytest.mark.parametrize("header", ["right_truncation_h", "right truncation time (h)"])
def test_both_truncations_under_stress_agree_with_scipy(windows, header):
    life, entry, horizon, voltage = windows

    def log_likelihood(log_beta, log_eta, n):
        own = weibull(log_beta, log_eta - n * np.log(voltage))
        return (own.logpdf(life) - np.log(own.sf(entry) - own.sf(horizon))).sum()

    (log_beta, log_eta, n), height = maximum(log_likelihood, [1, 7, 3])
    table = {"time_h": life, "entry_d": entry / 24, header: horizon, "voltage_V": voltage}
    found = fit(table, bounds="fisher")
    expected = {"beta": np.exp(log_beta), "K": np.exp(-log_eta), "n": n}
    assert found.parameters == pytest.approx(expected, rel=1e-5)
    assert found.log_likelihood == pytest.approx(height, abs=1e-7)
    assert [each.kind for each in found.checks.lack_of_fit.departures] == ["curvature"]
    assert not {"outlier", "lack_of_fit"} & {notice.code for notice in found.warnings}


def test_late_entry_with_inspections_agrees_with_scipy():
    lower, upper = (
        np.array([0, 100, 200, 300, 0, 400.0]),
        np.array([100, 200, 300, 400, 300, np.inf]),
    )
    entry, count = np.array([0, 0, 100, 100, 200, 200.0]), np.array([2, 5, 9, 6, 3, 4])

    def log_likelihood(*x):
        own = weibull(*x)
        return count @ np.log((own.sf(np.maximum(lower, entry)) - own.sf(upper)) / own.sf(entry))

    ends = {"time_lower": lower, "time_upper": np.where(np.isinf(upper), np.nan, upper)}
    found = fit(ends | {"entry_h": entry, "count": count}, bounds="fisher").parameters
    assert list(found.values()) == pytest.approx(np.exp(maximum(log_likelihood, [1, 5.7])[0]), 1e-5)


def test_a_column_called_truncation_is_told_by_its_side_of_the_times(windows):
    life, entry, horizon, _ = windows
    for name, ages in (("entry_h", entry), ("right_truncation_h", horizon)):
        named, bare = (fit({"time_h": life, key: ages}) for key in (name, "truncation_h"))
        assert bare.parameters == named.parameters != fit(life).parameters


@pytest.mark.parametrize("seed", range(4))
def test_calibrated_bounds_do_not_drift_to_the_long_lives_that_right_truncation_hides(seed):
    rng, life = np.random.default_rng(seed), weibull(np.log(4), np.log(1000))
    horizon = rng.uniform(900, 1600, 30)
    table = {"time_h": life.ppf(life.cdf(horizon) * rng.random(30)), "right_truncation_h": horizon}
    b10 = fit(table).at_use.calibrated.b10
    assert b10.estimate / 2 < b10.lower < b10.estimate < b10.upper < 3 * b10.estimate


def test_entry_at_age_zero_is_a_plain_fit():
    times = [410, 530, 700, 820]
    found = fit({"time_h": times, "entry_h": [0] * 4}, bounds="bootstrap")
    assert found.fit.model.data_hash == fit(times).fit.model.data_hash


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"entry_h": [0, 600, 0, 0]}, {}, "not before the unit's time"),
        ({"entry_h": [0, -5, 0, 0]}, {}, "negative age"),
        ({"truncated": [0, 1, 1, 0]}, {}, "are no ages"),
        ({"right_truncation_h": [900, 500, 900, 900]}, {}, "before the unit's failure"),
        ({"right_truncation_h": [900] * 4, "failed": [1, 1, 1, 0]}, {}, "truncates a survivor"),
        (
            {"time_h": [100, 800, 810, 820], "right_truncation_h": [825] * 4},
            {},
            "too little of the distribution",
        ),
        ({"entry_h": [0, 100, 0, 0]}, {"bounds": "bootstrap"}, "watched from new"),
        ({"entry_h": [0, 100, 0, 0]}, {"dist": "weibull-3p"}, "Truncation cannot be fitted"),
    ],
)
def test_impossible_truncation_is_refused(columns, options, message):
    with pytest.raises(InputError, match=message):
        fit({"time_h": [410, 530, 700, 820], **columns}, **options)


def test_cox_s_model_does_not_ignore_late_entry(windows):
    life, entry, _, voltage = windows
    with pytest.raises(InputError, match="without truncation"):
        fit_cox({"time_h": life, "entry_h": entry, "voltage_V": voltage})
