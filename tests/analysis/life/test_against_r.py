"""Fits of the tables in survreg/, against the answers that survreg/make.R got from R."""

import json
import math
from pathlib import Path
from statistics import NormalDist

import pytest
from pytest import approx

import floatlab

FOLDER = Path(__file__).parent / "survreg"
ANSWERS = json.loads((FOLDER / "answers.json").read_text())
RELATIVE, LOG_LIKELIHOOD = 1e-5, 1e-6
Z_90 = NormalDist().inv_cdf(0.95)


def each_answer_of(function, variant):
    return pytest.mark.parametrize(
        "r", ANSWERS[function], ids=lambda r: f"{r['table']}-{r[variant]}"
    )


def test_every_table_has_its_answers():
    assert {r["table"] for r in ANSWERS["survreg"]} == {path.name for path in FOLDER.glob("*.csv")}
    assert (len(ANSWERS["survreg"]), len(ANSWERS["coxph"])) == (60, 12)


@each_answer_of("survreg", "dist")
def test_a_fit_matches_survreg(r):
    found = floatlab.fit(FOLDER / r["table"], model=r["model"], dist=r["dist"], use=r["use"])
    found = found.to_json()
    assert sum(found["units_by_status"].values()) == r["units"]
    assert found["log_likelihood"] == approx(r["log_likelihood"], abs=LOG_LIKELIHOOD)

    count = len(r["coefficients"])
    assert found["terms"][1:count] == r["terms"]
    assert found["estimates"][:count] == approx(r["coefficients"], rel=RELATIVE)
    scales = [math.exp(log_scale) for log_scale in found["estimates"][count:]]
    assert scales == ([] if r["dist"] == "exponential" else [approx(r["scale"], rel=RELATIVE)])
    assert found["standard_errors"] == approx(r["standard_errors"], rel=RELATIVE)

    b10 = found["at_use"]["b10"]
    assert b10["estimate"] == approx(r["b10"], rel=RELATIVE)
    if r["dist"] == "normal":
        margins = [b10["estimate"] - b10["lower"], b10["upper"] - b10["estimate"]]
    else:  # the bounds are symmetric in ln(time)
        ratios = [b10["estimate"] / b10["lower"], b10["upper"] / b10["estimate"]]
        margins = [b10["estimate"] * math.log(ratio) for ratio in ratios]
    assert margins == approx([Z_90 * r["b10_standard_error"]] * 2, rel=RELATIVE)


@each_answer_of("coxph", "ties")
def test_a_cox_fit_matches_coxph(r):
    found = floatlab.fit_cox(FOLDER / r["table"], terms=r["terms"], ties=r["ties"]).to_json()
    assert found["terms"] == r["terms"]
    assert found["estimates"] == approx(r["coefficients"], rel=RELATIVE)
    assert found["standard_errors"] == approx(r["standard_errors"], rel=RELATIVE)
    height = r["log_partial_likelihood"]
    assert found["log_partial_likelihood"] == approx(height, abs=LOG_LIKELIHOOD)
