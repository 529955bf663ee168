"""Each kind of life model, from its table to its file, report, fleet and plans."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

from floatlab.life.jobs import fit, load_model, predict

USE = {"voltage_V": 1.0}
KINDS = {
    "modes": {"modes": "mode"},
    "mixture": {"mixture": True},
    "defective": {
        "defective": True,
        "status": {"wear": "right", "other": "failed"},
        "columns": {"status": "mode"},
    },
    "entry": {"columns": {"entry": "watched from (h)"}},
    "prior": {"priors": {"beta": "1:3"}},
    "factor": {"terms": ["ln(voltage_V)", "maker"]},
}
FLEET = """
[[storage]]
name = "bank"
power = "1 MW"
energy = "1 MWh"

[storage.life]
model = "model.json"
replacement_time = "100 h"
cells_per_string = 3
stress = {{ voltage_V = 1.0{more} }}
"""


@pytest.fixture(scope="module")
def table():
    rng, voltage = np.random.default_rng(5), np.repeat([1.0, 1.2, 1.4], 24)
    weak, maker = rng.random(72) < 0.35, np.tile(["Acme", "Bolt"], 36)
    life = np.where(weak, 80 * rng.weibull(2, 72), 1500 * rng.weibull(5, 72)) * voltage**-3
    life *= np.where(maker == "Bolt", 0.8, 1)
    columns = {"time_h": life, "voltage_V": voltage, "maker": maker}
    late = {"watched from (h)": np.where(life > 300, 200, 0)}
    return pd.DataFrame(columns | late | {"mode": np.where(weak, "seal", "wear")})


def use_of(kind):
    return USE | ({"maker": "Bolt"} if kind == "factor" else {})


@pytest.fixture(scope="module")
def fitted(table):
    return {kind: fit(table, use=use_of(kind), times=[50], **KINDS[kind]) for kind in KINDS}


@pytest.fixture
def saved(fitted, tmp_path):
    def save(kind):
        fitted[kind].save(tmp_path / "model.json")
        return tmp_path / "model.json"

    return save


@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_model_gives_the_figures_and_bounds_of_its_fit(fitted, saved, kind):
    path, result = saved(kind), fitted[kind]
    again = predict(path, use=use_of(kind), times=[50])
    assert load_model(path) == result.model
    assert json.dumps(again.to_json()["at_use"]) == json.dumps(result.to_json()["at_use"])
    misread = kind in ("modes", "mixture", "defective")
    assert json.loads(path.read_text())["format_version"] == 1 + misread


@pytest.mark.parametrize("kind", KINDS)
def test_calibrated_bounds_are_near_those_of_the_likelihood_ratio(table, fitted, kind):
    profile = fit(table, use=use_of(kind), bounds="likelihood", **KINDS[kind]).at_use.b10
    calibrated = fitted[kind].at_use.calibrated.b10
    assert calibrated.lower < calibrated.estimate < calibrated.upper
    width = np.log(profile.upper / profile.lower)
    assert np.log(calibrated)[1:] == pytest.approx(np.log(profile)[1:], abs=0.2 * width)


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("modes", "Each mode alone"),
        ("mixture", "of the units is weak"),
        ("defective", "does not exist"),
        ("entry", "watched only from the age"),
        ("prior", "beta (prior assumed)"),
        ("factor", "maker Bolt"),
    ],
)
def test_the_report_says_what_kind_it_is_and_draws_every_plot(fitted, tmp_path, kind, words):
    fitted[kind].write_report(tmp_path / "report.html")
    assert words in (tmp_path / "report.html").read_text("utf-8")


def fleet_of(cli, model, more=""):
    study = model.with_name("study.toml")
    study.write_text(FLEET.format(more=more))
    return cli("availability", study, "--json", "--draws", 20, "--project-years", 1)


@pytest.mark.parametrize("kind", ["modes", "mixture", "factor", "prior"])
def test_a_fleet_lives_as_the_model_says(cli, fitted, saved, kind):
    found = fleet_of(cli, saved(kind), ', maker = "Bolt"' * (kind == "factor")).json
    life = fitted[kind].model.life(use_of(kind))
    mean = integrate.quad(lambda time: life.reliability(time) ** 3, 0, 2e4, points=[100, 2000])[0]
    steady = found["storage"][0]["steady_availability"]
    assert steady == pytest.approx(mean / (mean + 100), rel=1e-4)
    assert ("assumed_prior" in {each["code"] for each in found["warnings"]}) == (kind == "prior")


def test_a_fleet_refuses_cells_that_never_fail(cli, saved):
    refusal = fleet_of(cli, saved("defective"))
    assert (refusal.status, "never wear out" in " ".join(refusal.stderr.split())) == (2, True)


DECISIONS = {
    "plan": ("--cells", 20, "--deadline", "2000 h"),
    "demonstration": ("--reliability", 0.9, "--life", "50 h"),
    "replacement": ("--planned-cost", 1, "--failure-cost", 10),
}


@pytest.mark.parametrize("job", DECISIONS)
@pytest.mark.parametrize("kind", ["modes", "mixture", "defective"])
def test_decisions_that_need_one_shape_refuse_a_compound_model(cli, saved, job, kind):
    refusal = cli(job, saved(kind), "--use", "voltage_V=1", *DECISIONS[job])
    assert (refusal.status, "one shape" in " ".join(refusal.stderr.split())) == (2, True)


def test_a_factor_suits_every_decision_but_a_plan(cli, fitted, saved):
    use = ("--use", "voltage_V=1", "--use", "maker=Bolt", "--json")
    found = {job: cli(job, saved("factor"), *use, *options) for job, options in DECISIONS.items()}
    assert "maker is a category" in " ".join(found.pop("plan").stderr.split())
    assert [each.json["use"]["maker[Bolt vs Acme]"] for each in found.values()] == [1, 1]


def test_a_factor_is_held_beside_a_duty(fitted):
    duty, result = {"duration_h": [1], "voltage_V": [1.0]}, fitted["factor"]
    found = predict(result.fit.model, duty=duty, use={"maker": "Bolt"})
    assert found.median.estimate == pytest.approx(result.at_use.median.estimate)


def test_the_springs_agree_with_survreg(shared_data):
    terms = ["ln(centimeters)", "fahrenheit", "method"]
    found = fit(shared_data / "life" / "springs_factor.csv", terms=terms)
    expected = [1.755953, 32.02694, -5.509572, -0.000882972, -1.272389]
    assert list(found.parameters.values()) == pytest.approx(expected, rel=1e-5)
    assert found.log_likelihood == pytest.approx(-625.7562, abs=5e-5)
