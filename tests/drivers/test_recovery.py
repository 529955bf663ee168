"""Faults of the link, refusals, and instruments that are not what they were."""

import contextlib

import pytest

from drivers.errors import CommandRefused, LinkLost, UnsupportedPlan, WrongInstrument
from drivers.potentiostat import Demands

WIRED = ["keithley2450", "keithley2400-serial", "methodscript"]
DEMANDS = Demands(0.1, 0.9, 0.02)
TIMING = {"timeout_s": 1e4, "interval_s": 1.0}
CELL = {"capacitance": "0.5 F", "esr": "2 ohm", "initial_voltage": "0.5 V", "leakage": "0 A"}


def insist(action):
    """With the short timeout of these tests, a busy computer can be late too."""
    for _ in range(20):
        with contextlib.suppress(LinkLost):
            return action()
    return action()


def reconnect(made):
    made.instrument.connect()
    made.instrument.prepare(DEMANDS)


def charging(made):
    def start():
        reconnect(made)
        made.instrument.drive_current(0.005, cutoff_v=0.9, **TIMING)
        return made.instrument.read()

    return insist(start)


@pytest.mark.parametrize("fault", ["late", "garbled", "silent", "drop"])
@pytest.mark.parametrize("driver", WIRED)
def test_after_a_fault_the_next_reading_is_the_present_one(rig, driver, fault):
    made = rig(driver, CELL, timeout="0.2 s")
    charging(made)
    made.emulator.faults.late_s = 0.6
    made.emulator.faults.inject(fault)
    with pytest.raises(LinkLost):
        made.instrument.clock.sleep(0.9 if driver == "methodscript" else 1)
        for _ in range(3):
            made.instrument.read()
    insist(lambda: reconnect(made))
    assert made.cell.is_open
    made.cell.inner_v = 0.7
    assert charging(made).voltage_v == pytest.approx(0.71, abs=3e-3)
    insist(made.instrument.open_circuit)


@pytest.mark.parametrize("driver", WIRED)
def test_closing_opens_the_circuit_through_a_dropped_link(rig, driver):
    made = rig(driver, CELL, timeout="1 s")
    charging(made)
    made.emulator.faults.inject("drop")
    made.instrument.close()
    assert made.cell.is_open and made.emulator.faults.injected["drop"] == 1


@pytest.mark.parametrize("driver", WIRED)
def test_another_instrument_at_the_address_is_not_driven(rig, driver):
    made = rig(driver, CELL)
    charging(made)
    made.instrument.open_circuit()
    device = made.emulator.device
    device.nameplate = device.nameplate._replace(serial="EMULATED-OTHER")
    with pytest.raises(WrongInstrument, match="EMULATED-OTHER"):
        reconnect(made)
    with pytest.raises(LinkLost, match="not connected"):
        made.instrument.hold_voltage(0.9, current_limit_a=0.02, **TIMING)
    with pytest.raises(LinkLost, match="could not be confirmed"):
        made.instrument.close()
    assert made.cell.is_open


@pytest.mark.parametrize(
    ("driver", "model", "demands", "message"),
    [
        ("methodscript", "espico", DEMANDS, "no galvanostat"),
        ("methodscript", "es4_lr", DEMANDS, "at most 0.01 A"),
        ("methodscript", "es4_lr", Demands(3, 4.2, 0.001), "reaches 3 V"),
        ("keithley2450", "2450", Demands(0, 2.7, 3), "at most 1.05 A"),
        ("keithley2450", "2460", Demands(0, 20, 7), "at most 100 W"),
        ("keithley2400", "2440", Demands(0, 1, 1e-6), "cannot regulate"),
    ],
)
def test_too_much_is_refused_before_any_current_flows(rig, driver, model, demands, message):
    made = rig(driver, CELL, model=model)
    made.instrument.connect()
    source = made.cell.source
    with pytest.raises(UnsupportedPlan, match=message):
        made.instrument.prepare(demands)
    assert made.cell.source == source and made.cell.inner_v == 0.5


@pytest.mark.parametrize("driver", WIRED[:2])
def test_a_power_cut_is_recovered_but_the_output_key_is_respected(rig, driver):
    made = rig(driver, CELL)
    charging(made)
    made.emulator.device.reset()
    with pytest.raises(LinkLost, match="power cut"):
        made.instrument.read()
    reconnect(made)
    assert made.cell.is_open
    charging(made)
    made.emulator.device.press_output_key()
    with pytest.raises(CommandRefused, match="left off"):
        made.instrument.read()
    assert made.cell.is_open


def test_an_emstat_opens_the_circuit_by_itself_when_the_host_has_gone(rig):
    made = rig("methodscript", CELL)
    charging(made)
    made.instrument.hold_voltage(0.9, current_limit_a=0.02, timeout_s=600, interval_s=10)
    made.emulator.advance(500)
    assert not made.cell.is_open
    made.emulator.advance(200)
    assert made.cell.is_open and made.cell.highest_v < 0.905


def test_an_emstat_opens_the_circuit_when_a_held_cell_shorts(rig):
    made = rig("methodscript", CELL | {"fault": "short", "fault_after": "30 s"})
    charging(made)
    made.instrument.hold_voltage(0.9, current_limit_a=0.02, **TIMING)
    made.instrument.clock.sleep(100)
    with pytest.raises(CommandRefused, match="short"):
        made.instrument.read()
    assert made.cell.is_open


@pytest.mark.parametrize("ending", ["\r", "\n", "\r\n", "\n\r"])
@pytest.mark.parametrize("link", ["serial", "tcp"])
def test_a_2400_is_understood_whatever_its_panel_ends_replies_with(rig, link, ending):
    made = rig(f"keithley2400-{link}")
    made.emulator.device._terminator = ending
    made.instrument.connect()
    made.instrument.prepare(DEMANDS)
    made.instrument.drive_current(0.005, cutoff_v=0.9, **TIMING)
    assert made.instrument.read().current_a == pytest.approx(0.005, rel=0.01)
