import json

import numpy as np
import pytest
from scipy.integrate import quad

from analysis.models.fade import FadePath
from labio.errors import InputError

PATHS = [
    FadePath("linear"),
    FadePath("square-root", 0.7, start=1.01),
    FadePath("exponential"),
    FadePath("power-change", shape=2.5),
    FadePath("power", shape=0.04),
    FadePath("logarithmic", shape=0.03),
    FadePath("lloyd-lipow", shape=0.001),
    FadePath("gompertz", shape=-2.0),
    FadePath("gompertz", shape=0.0),
    FadePath("tabulated", points=((0, 1), (0.8, 0.95), (1, 0.8))),
]


@pytest.mark.parametrize("path", PATHS, ids=str)
def test_falls_from_one_to_the_end_of_life_and_survives_json(path):
    retention = path.retention(np.linspace(0, 1.5, 151))
    assert retention[0] == 1
    assert retention[100:] == pytest.approx(path.end_of_life)
    assert np.all(np.diff(retention) <= 0)
    assert FadePath.from_json(json.loads(json.dumps(path.to_json()))) == path


@pytest.mark.parametrize(
    ("path", "mean"),
    [
        (FadePath("linear"), 0.9),
        (FadePath("tabulated", points=((0, 1), (0.5, 1), (1, 0.9))), 0.975),
        (FadePath("square-root"), 1 - 0.2 * 2 / 3),
        (FadePath("exponential"), -0.2 / np.log(0.8)),
    ],
)
def test_retention_has_the_mean_of_its_closed_form(path, mean):
    assert quad(path.retention, 0, 1)[0] == pytest.approx(mean, rel=1e-7)


@pytest.mark.parametrize(
    "data",
    [
        [],
        {"model": "cubic", "end_of_life": 0.8},
        {"model": ["linear"], "end_of_life": 0.8},
        {"model": "linear", "end_of_life": 80},
        {"model": "linear", "end_of_life": "0.8"},
        {"model": "linear", "end_of_life": float("nan")},
        {"model": "linear", "end_of_life": 0.8, "shape": 2},
        {"model": "power-change", "end_of_life": 0.8},
        {"model": "tabulated", "end_of_life": 0.8},
        {"model": "tabulated", "end_of_life": 0.8, "points": [0, 1]},
        {"model": "tabulated", "end_of_life": 0.8, "points": [[0, 1], [0.5, 0.8]]},
        {"model": "tabulated", "end_of_life": 0.8, "points": [[0, 0.9], [1, 1]]},
        {"model": "linear", "end_of_life": 0.8, "points": [[0, 1], [1, 0.8]]},
    ],
)
def test_refuses_a_damaged_entry(data):
    with pytest.raises(InputError, match="fade path"):
        FadePath.from_json(data)
