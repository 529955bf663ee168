"""An EmStat's hold, where the voltage that it applies is not the one that it measures."""

import pytest

from drivers.emulators.calibration import Miscalibration
from drivers.potentiostat import Demands

# The capacitance, the resistance, the current limit, and whether the potentiostat can hold it.
CELLS = [
    (0.5, 0.5, 0.008, False),
    (25, 0.05, 0.02, False),
    (0.05, 0.01, 0.02, False),
    (5, 0.15, 0.1, False),
    (5, 0.18, 0.1, True),
    (0.5, 1, 0.02, True),
]


def holding(rig, cell, limit_a, signs=(1, 1), timeout_s=1e4):
    made = rig("methodscript", cell, calibration=Miscalibration.at_limits(*signs))
    made.instrument.connect()
    made.instrument.prepare(Demands(1.0, 2.7, limit_a))
    made.instrument.hold_voltage(2.7, current_limit_a=limit_a, timeout_s=timeout_s, interval_s=1)
    return made


@pytest.mark.parametrize("start_v", [2.65, 2.7])
@pytest.mark.parametrize("signs", [(1, 1), (-1, -1)])
@pytest.mark.parametrize(("farads", "ohms", "limit_a", "potentiostatic"), CELLS)
def test_the_current_stays_within_its_limit(
    rig, farads, ohms, limit_a, potentiostatic, signs, start_v
):
    cell = {"capacitance": f"{farads} F", "esr": f"{ohms} ohm", "initial_voltage": f"{start_v} V"}
    made = holding(rig, cell, limit_a, signs)
    for _ in range(100):
        made.instrument.clock.sleep(1)
        reading = made.instrument.read()
    assert made.cell.largest_a <= limit_a * 1.00401  # the galvanostat's own error
    assert not reading.limited and reading.voltage_v == pytest.approx(2.7, abs=5e-4)
    assert made.cell.terminal().voltage_v == pytest.approx(2.7, abs=7e-3)
    assert made.cell.lowest_v > 2.55 and made.cell.highest_v < 2.72
    assert made.cell.terminal().limited != potentiostatic


LOW_RESISTANCE = {"capacitance": "1 F", "esr": "0.05 ohm", "initial_voltage": "2.69 V"}


def test_a_steered_hold_ends_by_itself_when_the_host_has_gone(rig):
    made = holding(rig, LOW_RESISTANCE, 0.02, timeout_s=60)
    made.emulator.advance(59)
    assert not made.cell.is_open
    made.emulator.advance(6)
    assert made.cell.is_open


def test_a_cell_that_shorts_in_a_steered_hold_stays_at_the_current_limit(rig):
    made = holding(rig, LOW_RESISTANCE | {"fault": "short", "fault_after": "10 s"}, 0.02)
    made.instrument.clock.sleep(30)
    reading = made.instrument.read()
    assert reading.limited and reading.voltage_v < 0.01 and made.cell.largest_a < 0.0201


@pytest.mark.parametrize("ohms", [0.1, 1])
def test_the_hand_over_is_never_read_as_a_current_that_has_tapered(rig, ohms):
    start_v = 2.69 - 0.05 * ohms
    cell = {"capacitance": "500 F", "esr": f"{ohms} ohm", "initial_voltage": f"{start_v} V"}
    instrument = holding(rig, cell, 0.05).instrument
    while (reading := instrument.read()).limited:
        assert reading.time_s < 300 and reading.current_a > 0.045
    assert reading.voltage_v == pytest.approx(2.7, abs=5e-4)
    assert reading.current_a > 0.045
