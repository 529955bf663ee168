import pytest

import floatlab

KEITHLEY = {"driver": "keithley2400", "address": "COM3"}  # a dry run opens no link
CHAMBER = {"chamber": {"address": "COM4"}}


def remarks(plan):
    codes = (notice.code for notice in floatlab.estimate_plan(plan).warnings)
    return [code for code in codes if code != "check_time_unknown"]


@pytest.mark.parametrize(
    ("low", "method", "stored"),
    [
        ("0.28 V", "slope", "slope-80-40"),
        ("0.32 V", "slope", "slope-80-40-of-window"),
        ("0.32 V", "energy", "energy-90-70"),
        ("0.55 V", "energy", "energy-90-70-of-window"),
    ],
)
def test_a_window_is_remarked_on_just_when_it_changes_the_method(
    make_plan, db, sql, low, method, stored
):
    protocol = {"check_window": [low, "0.75 V"], "capacitance_method": method}
    changed = remarks(make_plan(protocol=protocol)) == ["window_changes_method"]
    floatlab.run_plan(make_plan(protocol=protocol | {"max_duration": "1 h"}), db)
    assert sql("SELECT DISTINCT capacitance_method FROM capacity_checks") == [(stored,)]
    assert changed == stored.endswith("-of-window")


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"max_voltage": "0.901 V"}, ["limit_within_error"]),
        ({"min_voltage": "0.1 V"}, ["limit_within_error"]),
        ({"max_voltage": "0.91 V"}, []),
    ],
)
def test_a_limit_within_the_meters_error_is_remarked_on(make_plan, limits, expected):
    assert remarks(make_plan(KEITHLEY, limits=limits)) == expected


def test_a_temperature_limit_needs_a_thermometer_to_mean_anything(make_plan):
    limits = {"max_temperature": "60 degC"}
    assert remarks(make_plan({"temperature": "25 degC"}, limits=limits)) == ["no_thermometer"]
    assert remarks(make_plan(CHAMBER, limits=limits)) == []
