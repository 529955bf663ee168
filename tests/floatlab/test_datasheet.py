"""A model from a rating, against the rules worked by hand."""

import math

import pytest

import floatlab

RATED = ("--life", "1500 h", "--at", "voltage_V=2.7", "--at", "temperature_C=65", "--shape", 4)
RULES = ("--halves", "0.2 V", "--halves", "10 K")
AT = {"voltage_V": 2.7, "temperature_C": 65}


def test_life_halves_by_its_rules_and_the_model_is_assumed_wherever_it_is_used(
    cli, tmp_path, config_dir
):
    file, use = tmp_path / "model.json", ("--use", "voltage_V=2.3", "--use", "temperature_C=35")
    made = cli("datasheet", *RATED, *RULES, "--out", file, "--json").json
    assert made["at_use"]["median"]["estimate"] == pytest.approx(1500)
    predicted = cli("predict", file, *use, "--json").json
    assert predicted["at_use"]["median"]["estimate"] == pytest.approx(1500 * 2**2 * 2**3)
    ranges = ("--range", "voltage_V=2.5:2.9", "--range", "temperature_C=55:85")
    planned = cli("plan", file, *use, *ranges, "--cells", 24, "--deadline", "2000 h", "--json").json
    assert sum(level["cells"] for level in planned["levels"]) == 24
    life = {"model": str(file), "stress": AT, "strings": 4, "replacement_time": "7 d"}
    study = config_dir / "rts79-battery.toml"
    fleet = floatlab.availability(study, overrides={"storage.battery.life": life}).to_json()
    for result in (made, predicted, planned, fleet):
        assert [each["code"] for each in result["warnings"]].count("assumed_model") == 1
    assert "Lower" not in cli("predict", file, *use).stdout


@pytest.mark.parametrize(
    ("options", "use", "ratio"),
    [
        ({"halves": ["200 mV"]}, {"voltage_V": 2.5}, 2),
        ({"halves": ["18 degF"]}, {"temperature_C": 55}, 2),
        ({"halves": ["10°C"]}, {"temperature_K": 318.15}, 4),
        ({"halves": ["temperature_C=10"]}, {"temperature_C": 75}, 0.5),
        ({"exponents": {"voltage": 6}}, {"voltage_V": 1.35}, 64),
        (
            {"activation_energy": 0.6, "halves": ["0.2 V"]},
            {"voltage_V": 2.5, "temperature_C": 25},
            2 * math.exp(0.6 / 8.617333262e-5 * (1 / 298.15 - 1 / 338.15)),
        ),
    ],
)
@pytest.mark.parametrize("dist", ["weibull", "lognormal"])
def test_each_rule_moves_the_rated_b_life(options, use, ratio, dist):
    made = floatlab.datasheet(life="2 y", b_life=10, at=AT, shape=0.8, dist=dist, **options)
    assert floatlab.predict(made.model, use=use).b10.estimate == pytest.approx(2 * ratio)
    assert made.model.time_unit == "y"


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"life": "1500"}, "no unit"),
        ({"life": "1,500 h"}, "decimal point"),
        ({"life": "-3 h"}, "positive"),
        ({"shape": None}, "scatter"),
        ({"b_life": 100}, "B100"),
        ({"halves": ["0.2"]}, "fits no stress"),
        ({"halves": ["3 A"]}, "fits no stress"),
        ({"halves": ["10 K"], "activation_energy": 0.6}, "two rules"),
        ({"activation_energy": 60}, "kJ/mol"),
        ({"exponents": {"current_A": 2}}, "has no current_A"),
    ],
)
def test_what_cannot_make_a_model_is_refused(change, said):
    with pytest.raises(floatlab.InputError, match=said):
        floatlab.datasheet(**{"life": "1500 h", "at": AT, "shape": 4} | change)
