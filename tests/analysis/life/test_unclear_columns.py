"""Life tables with a column that could be read in two ways."""

import re

import numpy as np
import pytest

import floatlab

TIMES = [120, 250, 310, 420, 530, 640, 700, 810]
FAILED = [True, False, True, True, False, True, False, True]
LEVELS = [360, 360, 340, 340, 320, 320, 300, 300]


def fit(table, **options):
    return floatlab.fit({"time_h": TIMES, **table}, **options)


def codes(result):
    return {warning.code for warning in result.warnings}


def failed(result):
    assert result.data.lower.tolist() == TIMES
    return np.isfinite(result.data.upper).tolist()


def marked(failure, survivor):
    return [failure if each else survivor for each in FAILED]


@pytest.mark.parametrize(("letter", "name"), [("K", "temperature_K"), ("v", "voltage_V")])
@pytest.mark.parametrize("model", [None, "log-linear"])
def test_a_stress_known_by_one_letter_is_announced(letter, name, model):
    result = fit({letter: LEVELS}, model=model)
    assert list(result.data.stress_names) == [name] and "stress_inferred" in codes(result)


@pytest.mark.parametrize(
    "options",
    [
        {"stress": ["K"]},
        {"columns": {"temperature_K": "K"}},
        {"use": {"temperature_C": 25}},
        {"ignore": ["K"]},
    ],
)
def test_saying_what_the_letter_is_settles_it(options):
    result = fit({"K": LEVELS}, **options)
    assert "stress_inferred" not in codes(result)
    assert len(result.data.stress_names) == ("ignore" not in options)


def test_levels_that_no_temperature_has_are_refused_with_the_way_out():
    with pytest.raises(floatlab.InputError, match=r"no temperature, give .*ignore"):
        fit({"K": range(7, -1, -1)})


@pytest.mark.parametrize("header", ["comment", "result", "mode"])
@pytest.mark.parametrize("word", ["intact", "Undamaged", "alive", "intakt"])
def test_a_survivors_word_in_a_remark_marks_a_survivor(header, word):
    assert failed(fit({header: marked("cracked", word)})) == FAILED


@pytest.mark.parametrize(
    ("header", "word"),
    [
        ("specimen", "intact"),
        ("inspection", "OK"),
        ("condition", "healthy"),
        ("comment", "working"),
        ("comment", "intact at end of test"),
        ("notes", "survived 500 h"),
    ],
)
def test_a_word_that_likely_marks_a_survivor_is_refused_until_it_is_explained(header, word):
    table = {header: marked("cracked", word)}
    with pytest.raises(floatlab.InputError, match="may mark a survivor") as refusal:
        fit(table)
    key = re.search(r'(\w+)(?:=right|": "right)', str(refusal.value))[1]
    assert failed(fit(table, status={key: "right"})) == FAILED
    assert all(failed(fit(table, ignore=[header])))


def test_a_word_that_every_unit_has_marks_none():
    assert all(failed(fit({"calibration": ["OK"] * 8})))


@pytest.mark.parametrize(
    ("serials", "warned"),
    [
        (range(101, 109), False),
        ([3, 1, 4, 8, 5, 2, 7, 6], False),
        ([1012, 1207, 1311, 2040, 2417, 3003, 3150, 4999], False),
        ([1, 2, 4, 5, 7, 8, 9, 12], True),
    ],
)
def test_a_serial_number_headed_entry_is_no_age(serials, warned):
    result = fit({"entry": serials, "status": marked("F", "S")})
    assert failed(result) == FAILED and not result.data.stress_names
    assert codes(result) - {"few_failures", "small_censored_test"} == (
        {"doubtful_entry"} if warned else set()
    )


@pytest.mark.parametrize(
    "table", [{"entry": [5, 100, 31, 220, 64, 300, 18, 450]}, {"entry (h)": range(101, 109)}]
)
def test_ages_at_entry_are_no_serial_numbers(table):
    result = fit({**table, "status": marked("F", "S")})
    assert [list(result.data.entry)] == [list(ages) for ages in table.values()]
