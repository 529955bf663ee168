"""What protects a cell between steps, and when the host or the instrument is not as expected."""

import math
from dataclasses import replace

import pytest

from drivers.chamber import Chamber
from drivers.emulators.launch import emulate
from drivers.errors import CommandRefused, LinkLost, UnsupportedPlan, WrongInstrument
from drivers.modbus import framed
from drivers.potentiostat import Demands
from drivers.settings import ChamberSettings

KEITHLEYS = ["keithley2450", "keithley2400-tcp"]
DEMANDS = Demands(0.1, 0.9, 0.02)
TIMING = {"timeout_s": 1e4, "interval_s": 1.0}
CELL = {"capacitance": "0.5 F", "esr": "2 ohm", "initial_voltage": "0.5 V", "leakage": "0 A"}


@pytest.fixture
def prepared(rig):
    def make(driver, **cell):
        made = rig(driver, CELL | cell)
        made.instrument.connect()
        made.instrument.prepare(DEMANDS)
        return made

    return make


@pytest.mark.parametrize("key", TIMING)
@pytest.mark.parametrize("seconds", [0, math.inf, math.nan])
def test_a_step_without_a_time_limit_or_a_pace_is_refused(prepared, key, seconds):
    made = prepared("simulator")
    with pytest.raises(CommandRefused, match="positive timeout and interval"):
        made.instrument.hold_voltage(0.9, current_limit_a=0.02, **TIMING | {key: seconds})
    assert made.cell.is_open


def test_a_negative_voltage_is_held_to_the_rating_too(rig):
    with pytest.raises(UnsupportedPlan, match="needs 30 V"):
        rig("keithley2450").instrument.check(Demands(-30, 1, 0.02))


def test_asking_an_instrument_what_it_is_leaves_its_output_alone(rig):
    made = rig("keithley2450", CELL)
    made.emulator.device.receive(b":SOUR:VOLT 0.5\n:OUTP ON\n")  # as from its front panel
    with made.instrument:
        assert not made.cell.is_open
    assert not made.cell.is_open


def test_another_model_with_the_same_serial_number_is_another_instrument(rig):
    made = rig("keithley2450")
    made.instrument.connect()
    made.emulator.device.nameplate = made.emulator.device.nameplate._replace(model="2460")
    with pytest.raises(WrongInstrument, match=r"is now .*2460"):
        made.instrument.connect()


def test_only_an_emulator_can_speed_up_the_clock(rig, monkeypatch):
    instrument = rig("keithley2450").instrument
    identify = instrument._open_link
    monkeypatch.setattr(instrument, "_open_link", lambda: replace(identify(), simulated=False))
    assert "speed=inf" in instrument.connect().firmware
    assert instrument.clock.speed == 1


@pytest.mark.parametrize("driver", KEITHLEYS)
@pytest.mark.parametrize("currents_a", [(0.02, 0.001), (0.001, 0.02)])
def test_between_steps_no_level_meets_a_higher_limit_than_its_own(
    prepared, monkeypatch, driver, currents_a
):
    made, seen = prepared(driver), []
    limit_at = dict(zip((0.9, 0.1), currents_a, strict=True))
    made.instrument.hold_voltage(0.9, current_limit_a=limit_at[0.9], **TIMING)
    connect = made.cell.connect
    monkeypatch.setattr(made.cell, "connect", lambda source: (seen.append(source), connect(source)))
    made.instrument.hold_voltage(0.1, current_limit_a=limit_at[0.1], **TIMING)
    assert seen[-1] == (0.1, limit_at[0.1])
    assert all(limit_a <= limit_at[level_v] for level_v, limit_a in seen)


@pytest.mark.parametrize("driver", KEITHLEYS)
def test_a_keithley_changes_what_it_sources_only_with_the_circuit_open(
    prepared, monkeypatch, driver
):
    made, open_at_each_change = prepared(driver), []
    made.instrument.hold_voltage(0.9, current_limit_a=0.02, **TIMING)
    receive = made.emulator.device.receive

    def line_by_line(data):
        for line in data.splitlines(keepends=True):
            if b":SOUR:FUNC " in line:
                open_at_each_change.append(made.cell.is_open)
            receive(line)

    monkeypatch.setattr(made.emulator.device, "receive", line_by_line)
    made.instrument.rest(**TIMING)
    assert open_at_each_change == [True]


def test_an_emstat_opens_the_circuit_when_a_held_cell_drives_too_much_back(prepared):
    made = prepared("methodscript")
    made.instrument.hold_voltage(0.6, current_limit_a=0.02, **TIMING)
    made.instrument.clock.sleep(60)
    made.cell.inner_v = 0.8  # 100 mA through 2 ohm
    made.instrument.clock.sleep(5)
    assert made.cell.is_open
    with pytest.raises(CommandRefused, match="passed its limit"):
        made.instrument.read()


@pytest.mark.parametrize(("leak_a", "trips"), [(0.0204, False), (0.022, True)])
def test_an_emstat_trips_just_above_the_current_limit(prepared, leak_a, trips):
    made = prepared("methodscript", capacitance="1000 F", initial_voltage="0.6 V")
    made.instrument.hold_voltage(0.6, current_limit_a=0.02, **TIMING)
    made.instrument.clock.sleep(5)
    made.cell.inner_v = 0.6 - 2 * leak_a
    made.instrument.clock.sleep(5)
    assert made.cell.is_open == trips


def test_an_emstat_does_not_force_its_voltage_on_a_cell_that_never_arrived(prepared):
    made = prepared("methodscript", capacitance="1000 F")
    made.instrument.hold_voltage(0.9, current_limit_a=0.02, timeout_s=10, interval_s=1)
    made.instrument.clock.sleep(60)
    assert made.cell.is_open
    assert made.cell.inner_v == pytest.approx(0.5 + 0.02 * 10 / 1000, abs=2e-5)


@pytest.mark.parametrize(
    ("reply", "error"),
    [("02 03 02 00 fa", LinkLost), ("01 83 02", CommandRefused)],
    ids=["from another unit", "a refusal"],
)
def test_an_intact_frame_that_is_no_temperature_is_not_believed(monkeypatch, reply, error):
    with emulate("watlow") as emulator:
        device = emulator.device
        frame = framed(bytes.fromhex(reply))
        monkeypatch.setattr(device, "receive", lambda _request: device.outbox.append(frame))
        chamber = Chamber(ChamberSettings(address=emulator.address, timeout="30 s"), fresh_s=0)
        with pytest.raises(error, match=r"damaged Modbus frame|Modbus exception 2"):
            chamber.read_temperature_k()


def test_a_chamber_is_read_afresh():
    with emulate("watlow", temperature_k=298.15) as emulator:
        chamber = Chamber(ChamberSettings(address=emulator.address, timeout="30 s"), fresh_s=0)
        chamber.read_temperature_k()
        emulator.device.temperature_k = 338.15
        assert chamber.read_temperature_k() == pytest.approx(338.15)
