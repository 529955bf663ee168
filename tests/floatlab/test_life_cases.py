"""Invented tables in the shapes of real ones, run as a user would run them.

The expected fits are those of R's `survreg`, of surpyval for one mode, or of SciPy.
"""

import ast
import inspect
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from floatlab.degradation.jobs import degrade
from floatlab.life.jobs import fit
from floatlab.service.jobs.kinds import KINDS

CASES = Path(__file__).parent / "life_cases"


@pytest.fixture
def run(cli):
    def command(line, *more):
        job, name, *options = shlex.split(line)
        return cli(job, CASES / name, *options, *more, "--json")

    return command


def weibull(found):
    return found["parameters"]["beta"], found["parameters"]["eta"]


def scipy_weibull(failed, survived):
    data = stats.CensoredData(uncensored=failed, right=survived)
    beta, _, eta = stats.weibull_min.fit(data, 2, scale=max(failed), floc=0)
    return pytest.approx((beta, eta), rel=1e-4)


def lives(found):
    return [unit["life"]["estimate"] for unit in found["units"]]


def message(found, code):
    return next(each["message"] for each in found["warnings"] if each["code"] == code)


def test_not_equal_leaves_that_batch_out(run):
    found = run("fit where_not.csv --use voltage_V=2.5 --where batch!=B").json
    assert found["at_use"]["median"]["estimate"] == pytest.approx(4916.9, abs=0.05)
    assert found["input"]["left_out"] == [{"where": "batch!=B", "rows": 6}]


def test_at_most_keeps_every_level_up_to_it(run):
    found = run("fit where_not.csv --where voltage_V<=2.9").json
    assert found["input"]["rows_used"] == 8
    assert found["parameters"]["beta"] == pytest.approx(1.3803, abs=5e-5)
    assert found["parameters"]["n"] == pytest.approx(10.273, abs=5e-4)


def test_a_batch_is_a_term_and_a_saved_model_knows_its_levels(run, cli, tmp_path):
    model = tmp_path / "model.json"
    found = run("fit where_not.csv --term ln(voltage_V) --term batch --out", model).json
    names = ("beta", "ln(voltage_V)", "batch[B vs A]")
    expected = pytest.approx([7.3102, -10.557, -1.6584], rel=5e-5)
    assert [found["parameters"][name] for name in names] == expected
    a, b, c = (
        cli("predict", model, "--use", "voltage_V=2.5", "--use", f"batch={batch}", "--json")
        for batch in "AbC"
    )
    medians = [each.json["at_use"]["median"]["estimate"] for each in (a, b)]
    assert np.log(medians[1] / medians[0]) == pytest.approx(-1.6584, rel=5e-5)
    assert (c.status, "No unit had the batch 'C'" in c.stderr) == (2, True)


def test_a_survivor_in_the_mode_column(run):
    assert weibull(run("fit suspended_in_mode.csv").json) == pytest.approx((1.7467, 700.10), 5e-5)


@pytest.mark.parametrize(
    ("mode", "expected"), [("seal", (0.68224, 1875.1)), ("wear", (7.0135, 824.32))]
)
def test_choosing_a_mode_is_warned_of_and_the_advice_censors_the_rest(run, mode, expected):
    warning = message(run(f"fit modes.csv --where mode={mode}").json, "selected_by_outcome")
    advice = re.search("give (--.*) in its place", warning)[1]
    assert weibull(run(f"fit modes.csv {advice}").json) == pytest.approx(expected, rel=5e-5)


def test_every_mode_is_fitted_as_the_warning_on_choosing_one_advises(run):
    warning = message(run("fit modes.csv --where mode=seal").json, "selected_by_outcome")
    found = run(f"fit modes.csv {re.search('--modes [a-z]+', warning)[0]} --time 500").json
    assert {each["mode"]: weibull(each) for each in found["modes"]} == {
        "seal": pytest.approx((0.68224, 1875.1), rel=5e-5),
        "wear": pytest.approx((7.0135, 824.32), rel=5e-5),
    }
    both = np.exp(-((500 / 1875.1) ** 0.68224) - (500 / 824.32) ** 7.0135)
    assert found["at_use"]["times"][0]["reliability"]["estimate"] == pytest.approx(both, rel=5e-5)


def test_late_entry(run):
    found = run("fit left_truncated.csv").json
    assert weibull(found) == pytest.approx((1.41626, 998.53), rel=5e-6)
    assert found["at_use"]["b10"]["estimate"] == pytest.approx(203.8, abs=0.05)


def test_failures_that_level_off_are_warned_of_and_the_advice_fits_their_share(run):
    warning = message(run("fit plateau.csv").json, "failures_level_off")
    found = run(f"fit plateau.csv {re.search('--[a-z]+', warning)[0]}").json
    expected = {"p": 0.0550, "eta": 5.9305, "beta": 0.97689}
    assert found["parameters"] == pytest.approx(expected, rel=1e-5)
    assert found["log_likelihood"] == pytest.approx(-73.300, abs=5e-4)
    assert [found["at_use"][name]["estimate"] for name in ("b10", "median", "mean")] == [None] * 3


def test_no_failures_give_a_lower_limit_and_no_estimate(run):
    assert "--shape BETA --sides lower" in " ".join(run("fit zero_failures.csv").stderr.split())
    found = run("fit zero_failures.csv --shape 3 --sides lower").json
    limit = {"estimate": None, "lower": pytest.approx(3467.5, abs=0.05), "upper": None}
    assert found["at_use"]["scale"] == limit
    assert found["parameter_bounds"]["eta"] == {**limit, "stderr": None}


def test_samples_that_pass_or_fail(run):
    assert weibull(run("fit pass_fail_counts.csv").json) == pytest.approx((2.40425, 792.41), 1e-5)


@pytest.mark.parametrize(
    ("name", "failed", "survived", "unit"),
    [
        ("header_from_row", [6100, 9400, 11000], [7200, 15000], "miles"),
        ("category_fc", [310, 310, 455, 620, 620, 620], [900] * 9, "h"),
        ("kilohours", [1.2, 2.5, 3.1], [4], "kh"),
        ("months", [12, 25, 31], [40], "months"),
    ],
)
def test_times_survivors_and_their_unit(run, name, failed, survived, unit):
    found = run(f"fit {name}.csv").json
    assert weibull(found) == scipy_weibull(failed, survived)
    assert found["time_unit"] == unit


@pytest.mark.parametrize(
    ("name", "asked", "time"), [("months", "2 y", 24), ("kilohours", "2000 h", 2)]
)
def test_a_time_is_asked_in_another_unit(run, name, asked, time):
    found = run(f"fit {name}.csv --time", asked).json
    beta, eta = weibull(found)
    reliability = found["at_use"]["times"][0]["reliability"]["estimate"]
    assert reliability == pytest.approx(np.exp(-((time / eta) ** beta)))


def test_the_temperature_unit_applies_to_the_use_level_too(run):
    refusal = run("fit use_temp.csv --use temp=120")
    assert (refusal.status, "--temperature-unit C" in refusal.stderr) == (2, True)
    found = run("fit use_temp.csv --temperature-unit C --use temp=120").json
    table = pd.read_csv(CASES / "use_temp.csv").rename(columns={"temp": "temperature_C"})
    expected = fit(table, use={"temperature_K": 393.15}).at_use.median.estimate
    assert found["at_use"]["median"]["estimate"] == pytest.approx(expected)


@pytest.mark.parametrize("level", ["--threshold 20", "--end-of-life 0.8", ""])
def test_a_change_that_rises_from_zero_is_a_loss(run, level):
    found = run(f"degrade rising_loss.csv --path linear {level}").json
    assert lives(found) == pytest.approx([250.1, 199.4], abs=0.05)


def test_excels_day_numbers(run):
    found = run("degrade date_serial.csv --path linear").json
    assert (found["time_unit"], lives(found)) == ("d", pytest.approx([199, 171], abs=0.5))


def test_a_column_for_each_cell(run):
    table = pd.read_csv(CASES / "wide.csv", index_col="hours")
    slopes, starts = np.polyfit(table.index, table, 1)
    found = run("degrade wide.csv").json
    assert lives(found) == pytest.approx((0.8 - starts) / slopes)
    assert [unit["unit"] for unit in found["units"]] == list(table)


def test_lives_are_where_the_readings_cross_after_a_knee(run):
    found = run("degrade knee.csv").json
    assert lives(found) == pytest.approx([1108, 1172, 1236, 1300], abs=1)
    bounds = [(unit["life"]["lower"], unit["life"]["upper"]) for unit in found["units"]]
    assert bounds == [(1000, 1200)] * 2 + [(1200, 1400)] * 2


def test_an_esr_that_doubles_first_ends_the_life(run):
    found, table = run("degrade esr_first.csv").json, pd.read_csv(CASES / "esr_first.csv")
    doubled = [
        np.interp(2 * rows.esr_mohm.iloc[0], rows.esr_mohm, rows.time_h)
        for _, rows in table.groupby("cell")
    ]
    assert lives(found) == pytest.approx(doubled)
    assert {unit["cause"] for unit in found["units"]} == {"esr_mohm"}
    found = run("degrade esr_first.csv --value esr_mohm --threshold 20").json
    crossed = [np.interp(20, rows.esr_mohm, rows.time_h) for _, rows in table.groupby("cell")]
    assert lives(found) == pytest.approx(crossed)


@pytest.mark.parametrize("options", ["", "--burn-in 336h", "--burn-in 300 --path linear"])
def test_an_early_drop_is_followed_by_steady_fade(run, options):
    found, truths = run(f"degrade burn_in.csv {options}").json, [4667, 4242, 5185, 4444]
    assert lives(found) == pytest.approx(truths, rel=0.05)
    for unit, truth in zip(found["units"], truths, strict=True):
        assert unit["life"]["lower"] < truth < unit["life"]["upper"]


def test_the_terminal_says_what_was_understood(cli):
    shown = " ".join(
        cli("fit", CASES / "suspended_in_mode.csv", "--where", "hours>150").stdout.split()
    )
    assert "Columns: time 'hours', status 'failure mode'." in shown
    assert "Rows used: 7 of 8; left out 1 by --where 'hours>150'." in shown
    assert "Survivors are marked in 'failure mode': 'Suspended'." in shown


def flags_named_in(folder):
    """Those in any text of the package, such as a remedy or a warning."""
    paths = (Path(__file__).parents[2] / "analysis" / folder).glob("*.py")
    nodes = (node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    texts = (str(node.value) for node in nodes if isinstance(node, ast.Constant))
    return set(re.findall(r"--[a-z][a-z-]+", " ".join(texts)))


def test_the_readers_name_only_options_that_exist(cli):
    def offered(job):
        return set(re.findall(r"--[a-z][a-z-]+", cli(job, "--help").stdout))

    def keywords(flags):
        plurals = {"column": "columns", "term": "terms"}
        return {plurals.get(flag[2:], flag[2:].replace("-", "_")) for flag in flags}

    named = flags_named_in("tables")
    assert {"--column", "--where"} <= named <= offered("fit")
    assert flags_named_in("degradation") <= offered("degrade")
    others = {"--destructive", "--pooled", "--out"}  # in Python, `method` and `model.save`
    assert keywords(flags_named_in("degradation") - others) <= {
        *inspect.signature(degrade).parameters
    }
    assert (
        keywords(named)
        <= inspect.signature(fit).parameters.keys() & KINDS["fit"].model_fields.keys()
    )


def test_the_service_takes_conditions_as_well_as_values_to_keep():
    for where in (["batch!=B"], {"batch": "A"}):
        request = KINDS["fit"].model_validate({"where": where, "use": {"voltage_V": 2.5}})
        result = fit(CASES / "where_not.csv", **request.model_dump(exclude_unset=True))
        assert result.at_use.median.estimate == pytest.approx(4916.9, abs=0.05)
