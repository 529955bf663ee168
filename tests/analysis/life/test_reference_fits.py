"""Every fit of data/life/expected.json, most of which come from R's survreg."""

import json

import numpy as np
import pytest

from floatlab.life.jobs import fit, fit_cox

CASES = {
    "one_failure_per_voltage": 3,
    "insulating_fluid": 3,
    "insulating_fluid_left_censored": 3,
    "device_a": 4,
    "ic_device_interval": 2,
    "glass_capacitors": 5,
    "temperature_humidity": 2,
    "three_temperatures": 3,
    "voltage_step_stress": 1,
    "resistor_degradation": 2,
}
FITS = [(name, index) for name, count in CASES.items() for index in range(count)]


@pytest.fixture(scope="module")
def cases(shared_data):
    return json.loads((shared_data / "life" / "expected.json").read_text())["cases"]


@pytest.fixture
def analyse(cases, shared_data):
    def run(name, index, **options):
        case = cases[name]
        expected, source = case["fits"][index], shared_data / "life" / case["file"]
        if "pseudo_failures" in case:
            rows = case["pseudo_failures"]
            source = {key: [row[key] for row in rows] for key in ("time", "temperature_C")}
        if "profile_file" in case:
            options["profile"] = shared_data / "life" / case["profile_file"]
        if any("*" in term for term in expected["terms"]):
            options["terms"] = expected["terms"][1:-1]
        result = fit(
            source,
            model=expected["relationship"],
            dist=expected["distribution"],
            use=expected.get("at_use", {}).get("stress"),
            time_unit=case["time_unit"],
            **options,
        )
        return result.to_json(), expected

    return run


def ends(found):
    return [found["lower"], found["upper"]]


def test_no_reference_fit_is_left_out(cases):
    assert {name: len(case["fits"]) for name, case in cases.items()} == CASES


@pytest.mark.parametrize(("name", "index"), FITS)
def test_estimates_and_fisher_bounds(analyse, cases, name, index):
    found, expected = analyse(name, index)
    assert found["log_likelihood"] == pytest.approx(expected["log_likelihood"], abs=1e-6)
    if expected["relationship"] == "proportional_hazards":
        named = [found["parameter_bounds"][term] for term in expected["terms"]]
        estimates, errors = ([each[key] for each in named] for key in ("estimate", "stderr"))
    else:
        assert found["terms"] == expected["terms"]
        estimates, errors = found["estimates"], found["standard_errors"]
    assert estimates == pytest.approx(expected["estimates"], rel=1e-5)
    assert errors == pytest.approx(expected["standard_errors"], rel=1e-5)
    if "covariance" in expected:
        difference = np.subtract(found["covariance"], expected["covariance"])
        assert abs(difference / np.outer(errors, errors)).max() < 1e-5
    for parameter, value in expected.get("parameters", {}).items():
        assert found["parameters"][parameter] == pytest.approx(value, rel=1e-5, abs=0)
    for figure in expected.get("at_use", {}).keys() - {"stress"}:
        ours, theirs = found["at_use"][figure], expected["at_use"][figure]
        assert ours["estimate"] == pytest.approx(theirs["estimate"], rel=1e-5)
        assert ends(ours) == pytest.approx(theirs["fisher_90"], rel=1e-5)
    assert found["units_by_status"] == cases[name].get("units_by_status", {"failed": 29})


@pytest.mark.parametrize("name", sorted(CASES.keys() - {"voltage_step_stress"}))
def test_likelihood_ratio_bounds(analyse, name):
    found, expected = analyse(name, 0, bounds="likelihood")
    for term, limits in expected["likelihood_ratio_90"].items():
        assert ends(found["term_bounds"][term]) == pytest.approx(limits, rel=1e-5)
    for figure in ("scale", "b10"):
        limits = expected["at_use"][figure]["likelihood_ratio_90"]
        assert ends(found["at_use"][figure]) == pytest.approx(limits, rel=1e-5)


def test_a_one_sided_bound(analyse):
    found, expected = analyse("voltage_step_stress", 0, sides="lower")
    lower = expected["at_use"]["b10"]["fisher_lower_one_sided_90"]
    assert ends(found["at_use"]["b10"]) == [pytest.approx(lower, rel=1e-5), None]


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_cox_matches_coxph(cases, shared_data, ties):
    found = fit_cox(shared_data / "life" / "glass_capacitors.csv", ties=ties).to_json()
    expected = cases["glass_capacitors"]["cox"]
    assert found["terms"] == expected["terms"]
    for key in ("estimates", "standard_errors"):
        assert found[key] == pytest.approx(expected[ties][key], rel=1e-5)
    height = expected[ties]["log_partial_likelihood"]
    assert found["log_partial_likelihood"] == pytest.approx(height, abs=1e-6)
