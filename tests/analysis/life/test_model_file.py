import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from floatlab.life.exports import LifeModel
from floatlab.life.jobs import fit, load_model, predict
from labio.errors import InputError

FIRST_FORMAT = Path(__file__).with_name("model-format-1.json")
USE = {"voltage_V": 0.75}


def test_a_model_of_the_first_release_still_opens():
    scale = predict(FIRST_FORMAT, use=USE).scale
    assert list(vars(scale).values()) == pytest.approx([8132.49327, 4783.49034, 13826.1901])


@pytest.mark.parametrize(
    "options",
    [
        {"dist": "lognormal"},
        {"dist": "weibull-3p"},
        {"shape": 2.5},
        {"model": "proportional-hazards"},
        {"terms": ["ln(voltage_V)", "voltage_V*voltage_V"]},
    ],
)
def test_a_saved_model_predicts_as_its_fit_did(simulate, tmp_path, options):
    result = fit(simulate(0, beta=4), use=USE, times=[100], **options)
    result.model.save(tmp_path / "model.json")
    assert load_model(tmp_path / "model.json") == result.model
    again = predict(tmp_path / "model.json", use=USE, times=[100])
    assert again.to_json()["at_use"] == result.to_json()["at_use"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "newer format 3"),
        ({"estimates": [1, 2]}, "key 'estimates'"),
        ({"covariance": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, "key 'covariance'"),
        ({"parameters": {"beta": 3, "K": 1, "n": 1}}, "Undo the edit"),
        ({"time_unit": "kg"}, "key 'time_unit'"),
        ({"distribution": "gamma"}, "no distribution 'gamma'"),
    ],
)
def test_a_damaged_or_newer_model_is_refused(tmp_path, change, message):
    path = tmp_path / "model.json"
    path.write_text(json.dumps(json.loads(FIRST_FORMAT.read_text()) | change))
    with pytest.raises(InputError, match=message) as refusal:
        load_model(path)
    assert "model.json" in str(refusal.value)


def test_predictions_convert_units():
    minutes = predict(FIRST_FORMAT, use=USE, times=[6000], age=60)
    hours = predict(
        FIRST_FORMAT, use={"voltage": "750 mV"}, times=[100], age="60 min", time_unit="h"
    )
    assert hours.mean.upper == pytest.approx(minutes.mean.upper / 60)
    assert hours.times[0].hazard.lower == pytest.approx(minutes.times[0].hazard.lower * 60)
    survival = [vars(each.times[0].conditional_reliability) for each in (hours, minutes)]
    assert survival[0] == pytest.approx(survival[1])


@pytest.mark.parametrize(
    ("name", "shape", "reference"),
    [
        ("weibull", 0.7, stats.weibull_min(0.7, scale=50)),
        ("lognormal", 0.8, stats.lognorm(0.8, scale=50)),
        ("normal", 5, stats.norm(50, 5)),
        ("exponential", None, stats.expon(scale=50)),
    ],
)
def test_distributions_match_scipy(name, shape, reference):
    life, times = LifeModel.assumed(50, shape=shape, distribution=name).life(), [30.0, 50, 70]
    assert life.mean == pytest.approx(reference.mean())
    assert life.reliability(times) == pytest.approx(reference.sf(times))
    assert life.density(times) == pytest.approx(reference.pdf(times))
    assert life.quantile([1e-9, 0.1, 0.99]) == pytest.approx(reference.ppf([1e-9, 0.1, 0.99]))


def test_eyring_s_activation_energy_includes_its_prefactor():
    at = {"temperature_K": 300}
    model = LifeModel.assumed(50, shape=2, relationship="eyring", at=at, slopes=[7000])
    energy = predict(model, use={"temperature_C": 76.85}).activation_energy_ev
    assert energy.estimate == pytest.approx(8.617333262e-5 * (7000 + 350))


def test_draws_follow_student_s_t():
    times = np.array([31.0, 58, 66, 90, 123, 140, 201])
    draws = fit(times, dist="lognormal").model.draws(5000, seed=1)
    logs = np.log(times)
    exact = stats.t(6, logs.mean(), logs.std(ddof=1) / np.sqrt(7))
    assert stats.kstest([draw.estimates[0] for draw in draws], exact.cdf).pvalue > 0.05
