"""Every set point of a plan is held to its limits, wherever in the plan it stands."""

import pytest

import floatlab

WARM = {"temperature": "25 degC"}


def stepped(*steps):
    return {"voltage": None, "steps": list(steps)}


@pytest.mark.parametrize(
    ("channels", "tables", "words"),
    [
        ([{}], {"limits": {"min_voltage": "1.3 V"}}, "min_voltage is not below max_voltage"),
        (
            [WARM],
            {"limits": {"min_temperature": "25 degC", "max_temperature": "25 degC"}},
            "min_temperature is not below max_temperature",
        ),
        ([{}], {"limits": {"min_temperature": "10 degC"}}, "this channel has none"),
        ([WARM], {"limits": {"min_temperature": "30 degC"}}, "below limits.min_temperature"),
        ([{}], {"protocol": {"charge_current": "21 mA"}}, "charge_current: 0.021 A is above"),
        ([{}], {"protocol": {"check_window": ["0.1 V", "1.4 V"]}}, "check_window: 1.4 V is above"),
        ([{}, {"voltage": "1.4 V"}], {}, "channel 2 (A2).voltage: 1.4 V is above"),
        (
            [stepped({"voltage": "1 V", "duration": "1 h"}, {"voltage": "1.4 V"})],
            {},
            "steps 2: 1.4 V is above",
        ),
        ([stepped({"voltage": "1 V"}, {"voltage": "1.1 V"})], {}, "a step has no duration"),
        ([WARM | {"chamber": {"address": "COM3"}}], {}, "both a stated temperature and a chamber"),
    ],
)
def test_a_plan_that_is_unsafe_or_unclear_is_refused(make_plan, channels, tables, words):
    with pytest.raises(floatlab.InputError) as refusal:
        make_plan(*channels, **tables)
    assert words in str(refusal.value)


@pytest.mark.parametrize("key", ["check_current", "charge_current", "float_current"])
def test_each_current_is_held_to_what_the_instrument_can_give(make_plan, key):
    currents = {"charge_current": "5 mA", "float_current": "5 mA", key: "9 A"}
    channel = {"driver": "keithley2400", "address": "COM3"}
    plan = make_plan(channel, protocol=currents, limits={"max_current": "9 A"})
    with pytest.raises(floatlab.InputError, match="needs 9 A"):
        floatlab.estimate_plan(plan)
