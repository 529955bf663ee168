import pytest
from pytest import approx
from scipy import stats

from acquisition.campaign_truth import campaign_truth
from acquisition.estimate import estimate
from floatlab.bench.jobs import load_plan, run_plan
from labio.errors import InputError

KEITHLEY = {"driver": "keithley2450", "address": "127.0.0.1:5025"}


@pytest.mark.parametrize(
    ("channels", "tables", "words"),
    [
        ([{"voltage": "1.4 V"}], {}, "channel 1 (A1).voltage: 1.4 V is above limits.max_voltage"),
        ([{}], {"protocol": {"check_current": "1 A"}}, "protocol.check_current: 1 A is above"),
        ([{}], {"protocol": {"float_current": "1 A"}}, "protocol.float_current: 1 A is above"),
        ([{}], {"protocol": {"check_window": ["-1 V", "1 V"]}}, "below limits.min_voltage"),
        ([{}], {"protocol": {"check_window": ["1 V", "0.1 V"]}}, "lower voltage first"),
        ([{}], {"protocol": {"pulse": "-1 h"}}, "protocol.pulse: '-1 h' is out of range"),
        ([{}], {"protocol": {"pulse": "1 V"}}, "not a unit of time"),
        ([{}], {"protocol": {"pulze": "1 h"}}, "Did you mean 'pulse'"),
        ([{}], {"protocol": {"pulse": "1 ms"}}, "more than 1,000,000 pulses"),
        ([{}], {"protocol": {"taper_current": "6 mA"}}, "taper_current is not below"),
        ([{}], {"limits": {"max_temperature": "60 degC"}}, "this channel has none"),
        (
            [{"temperature": "70 degC"}],
            {"limits": {"max_temperature": "60 degC"}},
            "70 degC is above",
        ),
        ([{"voltage": None}], {}, "needs a voltage or steps"),
        ([{"voltage": None, "steps": [{"voltage": "2 V"}]}], {}, "steps 1: 2 V is above"),
        ([{}, {"cell": "A1"}], {}, "channel 1 has the same cell"),
        ([KEITHLEY, KEITHLEY | {"address": "localhost:5025"}], {}, "has the same address"),
        ([{"cell": "two\nlines"}], {}, "cannot be a name"),
        ([{}], {"channel_defaults": 3}, "channel_defaults: this is not a table"),
        ([{}], {"format": 2}, "Upgrade floatlab"),
    ],
)
def test_a_bad_plan_is_refused_with_its_place(make_plan, channels, tables, words):
    with pytest.raises(InputError) as refusal:
        make_plan(*channels, **tables)
    assert str(refusal.value).startswith("plan.toml")
    assert words in str(refusal.value)


def test_a_channel_inherits_defaults_key_by_key(make_plan):
    defaults = {"temperature": "300 K", "voltage": "1 V", "simulator": {"seed": 7, "esr": "9 ohm"}}
    [channel] = make_plan(channel_defaults=defaults).channel
    assert (channel.temperature, channel.voltage) == (300, 0.9)
    assert (channel.simulator.seed, channel.simulator.esr) == (7, 2)


def test_a_name_has_one_spelling(make_plan):
    assert make_plan({"cell": " Ce\u0301lula\xa01 "}).channel[0].cell == "C\xe9lula 1"


def test_scattered_lives_follow_the_stated_weibull(make_plan):
    cell = {"voltage": "1.2 V", "simulator": {"life": "100 s", "life_voltage": "0.6 V"}}
    truth = campaign_truth(make_plan(*[cell] * 500, scatter={"weibull_shape": 3}))
    assert truth.scale_s(1.2) == approx(100 / 2**6)
    weibull = stats.weibull_min(3, scale=100 / 2**6)
    assert stats.kstest(list(truth.lives_s.values()), weibull.cdf).pvalue > 0.05


def test_cells_under_different_laws_have_no_one_truth(make_plan):
    with pytest.raises(InputError, match="one IPL-Weibull law"):
        campaign_truth(make_plan({}, {"voltage": "1 V"}, scatter={"weibull_shape": 3}))


@pytest.mark.parametrize("protocol", [{"check_cycles": 3}, {"pulse": "7 h", "check_hold": "5 min"}])
def test_the_estimate_is_close_to_what_a_run_then_takes(make_plan, db, protocol):
    plan = make_plan({"simulator": {"life": "9 y"}}, protocol=protocol | {"max_duration": "30 h"})
    expected, [cell] = estimate(plan), run_plan(plan, db).cells
    assert expected.channels[0].checks == cell.check_count
    assert expected.duration_s == approx(cell.time_s, rel=0.01)
    assert expected.channels[0].samples == approx(cell.sample_count, rel=0.15)
    assert expected.size_bytes == approx(db.stat().st_size, rel=0.15, abs=80_000)


def test_the_estimate_says_when_it_cannot_time_the_checks(make_plan, config_dir):
    assert [each.code for each in estimate(make_plan(KEITHLEY)).warnings] == ["check_time_unknown"]
    template = estimate(load_plan(config_dir / "hardware-test.toml"))
    assert [each.code for each in template.warnings] == ["no_thermometer"]


def test_the_estimate_refuses_what_no_model_of_the_driver_can_do(make_plan):
    plan = make_plan(KEITHLEY, protocol={"check_current": "9 A"}, limits={"max_current": "9 A"})
    with pytest.raises(InputError, match=r"channel 1 \(A1\).*needs 9 A"):
        estimate(plan)
