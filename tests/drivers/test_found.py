"""What a driver finds on connecting, before it changes anything."""

import pytest

from drivers.potentiostat import Demands

KEITHLEYS = ["keithley2450", "keithley2400-serial"]
DEMANDS = Demands(0.1, 0.9, 0.02)
CELL = {"capacitance": "0.5 F", "esr": "2 ohm", "initial_voltage": "0.85 V", "leakage": "10 uA"}


def floating(made):
    made.instrument.connect()
    made.instrument.prepare(DEMANDS)
    made.instrument.hold_voltage(0.9, current_limit_a=0.02, timeout_s=1e4, interval_s=10)
    made.instrument.clock.sleep(100)
    return made.instrument


@pytest.mark.parametrize("driver", KEITHLEYS)
def test_a_keithley_is_found_floating_and_left_so_until_it_is_prepared(rig, driver):
    made = rig(driver, CELL)
    instrument = floating(made)
    assert (instrument.found_driven, instrument.found) == (False, None)
    source = made.cell.source
    instrument.connect()
    assert instrument.found_driven and not instrument.found.limited
    assert instrument.found.voltage_v == pytest.approx(0.9, abs=instrument.voltage_error_v(0.9))
    assert made.cell.source == source and not made.emulator.device.errors
    instrument.prepare(DEMANDS)
    assert made.cell.is_open and instrument.found_driven


def test_a_2400_that_a_reading_would_switch_off_is_not_read(rig):
    made = rig("keithley2400-tcp", CELL)
    instrument = floating(made)
    made.emulator.device.setup.auto_off = True
    instrument.connect()
    assert (instrument.found_driven, instrument.found) == (True, None)
    assert not made.cell.is_open


def test_an_output_that_cannot_be_read_is_still_switched_off(rig):
    made = rig("keithley2400-tcp", CELL)
    instrument = floating(made)
    made.emulator.device.setup.elements = ("VOLT", "CURR", "TIME", "STAT")
    instrument.connect()
    assert (instrument.found_driven, instrument.found) == (None, None)
    instrument.prepare(DEMANDS)
    assert made.cell.is_open


def test_an_emstat_is_found_floating_only_while_its_script_runs(rig):
    made = rig("methodscript", CELL)
    instrument = floating(made)
    instrument.read()
    made.emulator.faults.inject("late")  # so that opening the port does not flush the packet
    instrument.clock.sleep(10)
    instrument.connect()
    assert instrument.found_driven and made.cell.is_open
    assert instrument.found.voltage_v == pytest.approx(0.9, abs=instrument.voltage_error_v(0.9))
    instrument.connect()
    assert (instrument.found_driven, instrument.found) == (None, None)


def test_a_driver_that_says_nothing_has_the_defaults(rig):
    instrument = floating(rig("simulator", CELL))
    instrument.connect()
    assert (instrument.found_driven, instrument.found) == (None, None)
    assert instrument.voltage_error_v(2.7) == 2e-3


def test_the_voltage_error_is_that_of_the_range_in_use(rig):
    instrument = rig("keithley2400-tcp").instrument
    assert instrument.voltage_error_v(1) == pytest.approx(4.25e-3, rel=1e-3)
    instrument.connect()
    instrument.prepare(Demands(0, 1, 0.02))
    assert instrument.voltage_error_v(1) == pytest.approx(1.22e-3, rel=1e-3)
