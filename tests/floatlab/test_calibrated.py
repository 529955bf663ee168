"""Calibrated bounds lead, travel in model.json, and leave the released keys as they were."""

import json

import numpy as np
import pytest
from scipy.stats import chi2

import floatlab
from tests.floatlab.service.rig import plan, simulated

USE = {"voltage_V": 2.5}


@pytest.fixture(scope="module")
def table(config_dir):
    return config_dir.parent / "tests" / "floatlab" / "life_cases" / "where_not.csv"


def ends(figure):
    return figure["lower"], figure["upper"]


def test_the_released_keys_stay_fishers_and_the_terminal_leads_with_the_calibrated(cli, table):
    fit = ("fit", table, "--where", "batch=A", "--use", "voltage_V=2.5", "--time", "900")
    found, fisher = cli(*fit, "--json").json, cli(*fit, "--bounds", "fisher", "--json").json
    for key in (("at_use", "b10"), ("parameter_bounds", "beta"), ("term_bounds", "intercept")):
        figure, plain = found[key[0]][key[1]], fisher[key[0]][key[1]]
        assert ends(figure) == ends(plain)
        assert "calibrated" not in plain
        assert ends(figure["calibrated"]) != ends(plain)
    assert "calibrated" in found["at_use"]["times"][0]["reliability"]
    b10, shown = found["at_use"]["b10"], cli(*fit)
    row = next(line for line in shown.stdout.splitlines() if line.startswith(" B10"))
    printed = [float(text.replace(",", "")) for text in row.split()[4:8]]
    assert printed == pytest.approx([*ends(b10["calibrated"]), *ends(b10)], rel=1e-4)
    assert "Note (extrapolation)" in shown.stderr
    assert "Note (few_failures)" in shown.stderr


@pytest.mark.parametrize("bounds", [None, "bootstrap"])
def test_predict_gives_the_bounds_that_the_fit_led_with(table, tmp_path, bounds):
    fitted = floatlab.fit(table, where="batch=A", use=USE, bounds=bounds, out=tmp_path / "m.json")
    led = (fitted.calibrated or fitted).at_use.b10
    assert tuple(floatlab.predict(tmp_path / "m.json", use=USE).calibrated.b10) == pytest.approx(
        tuple(led), rel=1e-9
    )
    models = floatlab.load_model(tmp_path / "m.json").calibrated_draws(2000, seed=3)
    b10s = [model.life(USE).quantile(0.1) for model in models]
    assert np.percentile(b10s, [5, 95]) == pytest.approx([led.lower, led.upper], rel=0.02)


def test_a_confidence_beyond_the_draws_is_warned_of(table):
    codes = [each.code for each in floatlab.fit(table, use=USE, confidence=0.9999).warnings]
    assert "too_few_draws" in codes


def test_a_damaged_calibration_is_refused(table, tmp_path):
    content = floatlab.fit(table).model.to_json()
    content["calibration"]["offsets"] = content["calibration"]["offsets"][:-32]
    (tmp_path / "m.json").write_text(json.dumps(content))
    with pytest.raises(floatlab.InputError, match="key 'calibration'"):
        floatlab.load_model(tmp_path / "m.json")


def test_a_databases_lives_are_shown_in_hours_and_a_bare_time_is_warned_of(cli, tmp_path):
    lives = (simulated(f"C{n}", life=f"{hours} h") for n, hours in enumerate((4, 5, 6, 8)))
    floatlab.run_plan(plan(*lives), tmp_path / "lab.db")
    bare = cli("fit", tmp_path / "lab.db", "--time", "5")
    assert "Median, h" in bare.stdout
    assert "Warning (bare_time)" in bare.stderr
    for stated in (("--time", "5 h"), ("--time", "5", "--time-unit", "h")):
        assert "bare_time" not in cli("fit", tmp_path / "lab.db", *stated).stderr
    fitted = floatlab.fit(tmp_path / "lab.db")
    axes = fitted.plots()["reliability"].axes[0]
    assert axes.get_xlabel() == "Time (h)"
    labelled = [3600 * float(label.get_text()) for label in axes.get_xticklabels()]
    assert labelled == pytest.approx(axes.get_xticks())


def test_arrhenius_is_straight_on_its_plot():
    table = {"time": [900, 1100, 260, 330, 70, 95], "temperature_C": [40, 40, 80, 80, 130, 130]}
    axes = floatlab.fit(table, use={"temperature_C": 0}).plots()["life-stress"].axes[0]
    x, y = axes.transData.transform(axes.lines[0].get_xydata()).T
    assert np.polyval(np.polyfit(x, y, 1), x) == pytest.approx(y, abs=1e-3)


def test_an_interval_that_excludes_a_biased_estimate_is_still_given():
    table = {"time": [410, 520, 95, 160], "voltage_V": [1, 1, 1.3, 1.3]}
    sigma = floatlab.fit(table, dist="lognormal", confidence=0.5).calibrated.parameter_bounds[
        "sigma"
    ]
    exact = sigma.estimate * np.sqrt(4 / chi2.ppf([0.75, 0.25], 2))
    assert sigma.estimate < exact[0]
    assert [sigma.lower, sigma.upper] == pytest.approx(exact, rel=0.03)


def test_cox_leaves_idle_options_alone_as_the_release_did(cli, table):
    assert cli("fit", table, "--model", "cox", "--seed", 3, "--dist", "lognormal").status == 0
    assert "--shape needs" in cli("fit", table, "--model", "cox", "--shape", 2).stderr


def test_a_small_censored_test_says_that_its_bounds_cover_a_little_less():
    times = [410, 530, 700, 820, 950, 1100, 1300, 1300]
    for failed, noted in (([1] * 6 + [0] * 2, True), ([1] * 8, False)):
        warnings = floatlab.predict(floatlab.fit({"time": times, "failed": failed})).warnings
        assert (
            any(each.code == "small_censored_test" and each.is_note for each in warnings) is noted
        )
