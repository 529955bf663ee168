"""What every driver must do, checked on the simulator and on each driver against its emulator."""

import math

import pytest

from drivers.errors import CommandRefused
from drivers.potentiostat import Demands

DRIVERS = ["simulator", "keithley2450", "keithley2400-serial", "keithley2400-tcp", "methodscript"]
DEMANDS = Demands(0.1, 0.9, 0.02)
TIMING = {"timeout_s": 1e4, "interval_s": 1.0}
CELL = {"capacitance": "0.5 F", "esr": "2 ohm"}

pytestmark = pytest.mark.parametrize("driver", DRIVERS)


@pytest.fixture
def prepared(rig, driver):
    def make(demands=DEMANDS, cell=CELL, **more):
        made = rig(driver, cell | more)
        made.instrument.connect()
        made.instrument.prepare(demands)
        return made.instrument, made.cell

    return make


def read_until(instrument, done, interval_s=1.0):
    readings = [instrument.read()]
    while not done(readings[-1]):
        assert len(readings) < 1000
        instrument.clock.sleep(interval_s)
        readings.append(instrument.read())
    return readings


def test_it_identifies_itself_as_simulated(rig, driver):
    identity = rig(driver).instrument.connect()
    assert identity.simulated and identity.serial and identity.model in str(identity)


def test_preparing_leaves_the_circuit_open(prepared):
    _, cell = prepared(initial_voltage="0.5 V")
    assert cell.is_open
    assert cell.inner_v == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("start_v", "current_a", "cutoff_v"), [(0.1, 5e-3, 0.75), (0.75, -5e-3, 0.1)]
)
def test_a_drive_follows_the_cells_law_to_its_cutoff(prepared, start_v, current_a, cutoff_v):
    instrument, _ = prepared(initial_voltage=f"{start_v} V")
    started_s = instrument.clock.now_s()
    instrument.drive_current(current_a, cutoff_v=cutoff_v, **TIMING)
    *driven, last = read_until(instrument, lambda reading: reading.at_cutoff)
    for reading in driven:
        expected_v = start_v + current_a * (2 + (reading.time_s - started_s) / 0.5)
        assert reading.voltage_v == pytest.approx(expected_v, abs=5e-4)
        assert reading.current_a == pytest.approx(current_a, rel=1e-3)
        assert reading.limited
    assert len(driven) >= 63
    assert last.voltage_v == pytest.approx(cutoff_v, abs=1.5e-3)
    assert 63.9 <= last.time_s - started_s <= 65.1


@pytest.mark.parametrize(("current_a", "cutoff_v"), [(0.02, 0.9), (-0.02, 0.1)])
def test_the_cutoff_holds_with_no_host_watching(prepared, current_a, cutoff_v):
    instrument, cell = prepared(initial_voltage="0.5 V")
    instrument.drive_current(current_a, cutoff_v=cutoff_v, **TIMING)
    instrument.clock.sleep(5000)
    assert instrument.read().at_cutoff
    assert cell.lowest_v > 0.095 and cell.highest_v < 0.905


def test_a_cell_beyond_the_cutoff_is_reported_at_once(prepared):
    instrument, cell = prepared(initial_voltage="0.85 V")
    instrument.drive_current(0.005, cutoff_v=0.5, **TIMING)
    assert instrument.read().at_cutoff
    assert cell.highest_v <= 0.85


@pytest.mark.parametrize("start_v", [0.1, 0.88])
def test_a_hold_approaches_at_the_limit_and_settles_to_the_leakage(prepared, start_v):
    instrument, cell = prepared(initial_voltage=f"{start_v} V", leakage="10 uA")
    instrument.hold_voltage(0.6, current_limit_a=0.01, **TIMING)
    readings = read_until(instrument, lambda reading: not reading.limited)
    assert readings[0].limited
    assert max(abs(reading.current_a) for reading in readings) <= 0.01001
    assert not any(reading.at_cutoff for reading in readings)
    instrument.clock.sleep(600)
    settled = instrument.read()
    assert settled.voltage_v == pytest.approx(0.6, abs=5e-4)
    assert settled.current_a == pytest.approx(cell.terminal().current_a, rel=1e-2)
    assert 5e-6 < settled.current_a < 1e-5
    assert instrument.clock.now_s() - 1.001 <= settled.time_s <= instrument.clock.now_s()


def test_resuming_a_hold_does_not_lift_a_resistive_cell_past_it(prepared):
    instrument, cell = prepared(initial_voltage="0.895 V", esr="10 ohm")
    instrument.hold_voltage(0.9, current_limit_a=0.02, **TIMING)
    read_until(instrument, lambda reading: not reading.limited)
    assert cell.highest_v < 0.91  # the full current would give 1.095 V


def test_a_rest_measures_the_voltage_and_passes_nothing(prepared):
    instrument, cell = prepared(initial_voltage="0.62 V", leakage="0 A")
    instrument.rest(**TIMING)
    instrument.clock.sleep(100)
    reading = instrument.read()
    assert (reading.voltage_v, reading.current_a) == pytest.approx((0.62, 0), abs=5e-4)
    assert not reading.limited and cell.inner_v == 0.62
    instrument.drive_current(-0.005, cutoff_v=0.1, **TIMING)
    assert instrument.read().voltage_v == pytest.approx(0.61, abs=3e-3)


def test_a_battery_charges_at_constant_current_then_constant_voltage(prepared):
    instrument, _ = prepared(Demands(3.0, 4.2, 0.1), {"capacity": "5 mAh", "esr": "1 ohm"})
    instrument.hold_voltage(4.2, current_limit_a=0.1, **TIMING)
    readings = read_until(instrument, lambda r: not r.limited and r.current_a < 1e-4)
    charge_c = sum(reading.current_a for reading in readings)  # one a second
    assert charge_c == pytest.approx(9.0, rel=0.02)


@pytest.mark.parametrize("way_out", ["open_circuit", "prepare", "close"])
def test_every_way_out_leaves_the_cell_open_and_charged(prepared, way_out):
    instrument, cell = prepared(initial_voltage="0.8 V", leakage="0 A")
    instrument.hold_voltage(0.9, current_limit_a=0.02, **TIMING)
    instrument.clock.sleep(60)
    if way_out == "prepare":  # as after a lost link
        instrument.connect()
        instrument.prepare(DEMANDS)
    else:
        getattr(instrument, way_out)()
    assert cell.is_open
    assert cell.lowest_v > 0.799 and cell.inner_v == pytest.approx(0.9)
    with pytest.raises(CommandRefused, match="no step"):
        instrument.read()


def test_an_interrupt_inside_the_context_opens_the_circuit(rig, driver):
    made = rig(driver)
    with pytest.raises(KeyboardInterrupt), made.instrument as instrument:
        instrument.prepare(DEMANDS)
        instrument.hold_voltage(0.9, current_limit_a=0.02, **TIMING)
        instrument.clock.sleep(5)
        assert not made.cell.is_open
        raise KeyboardInterrupt
    assert made.cell.is_open


def test_set_points_outside_the_demands_never_reach_the_cell(prepared):
    instrument, cell = prepared()
    for voltage_v, current_a in [
        (0.91, 0.01),
        (0.0, 0.01),
        (0.5, 0.03),
        (0.5, 0),
        (math.nan, 0.01),
    ]:
        with pytest.raises(CommandRefused, match="outside"):
            instrument.hold_voltage(voltage_v, current_limit_a=current_a, **TIMING)
        with pytest.raises(CommandRefused, match="outside"):
            instrument.drive_current(-current_a, cutoff_v=voltage_v, **TIMING)
    assert cell.is_open


def test_a_shorted_cell_stays_at_the_current_limit(prepared):
    instrument, _ = prepared(fault="short")
    instrument.hold_voltage(0.9, current_limit_a=0.02, **TIMING)
    instrument.clock.sleep(100)
    reading = instrument.read()
    assert reading.limited
    assert (reading.voltage_v, reading.current_a) == pytest.approx((0, 0.02), abs=5e-4)


def test_an_open_lead_reaches_the_cutoff_at_once(prepared):
    instrument, _ = prepared(fault="open_lead")
    instrument.drive_current(0.005, cutoff_v=0.75, **TIMING)
    assert instrument.read().at_cutoff
