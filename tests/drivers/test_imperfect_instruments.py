"""Whole tests on instruments whose errors are at the limits of their data sheets."""

import math

import pytest

from drivers.emulators.calibration import Miscalibration
from drivers.emulators.launch import emulate
from drivers.settings import SimulatorSettings
from floatlab.bench.jobs import run_plan

DRIVERS = ["keithley2450", "keithley2400", "methodscript"]
LIFE_S = 3600
# The cell, the check and the float voltage. An EmStat must steer the supercapacitor.
CELLS = {
    "supercapacitor": (
        {"capacitance": "0.5 F", "esr": "0.1 ohm"},
        {"check_window": ["1.35 V", "2.5 V"]},
        2.7,
    ),
    "li-ion": (
        {"capacity": "0.3 mAh", "esr": "0.5 ohm"},
        {"check_window": ["3 V", "4.1 V"], "taper_current": "10 mA"},
        4.2,
    ),
}


@pytest.mark.parametrize("signs", [(1, 1), (-1, -1), (1, -1), (-1, 1)], ids=str)
@pytest.mark.parametrize("kind", CELLS)
@pytest.mark.parametrize("driver", DRIVERS)
def test_the_life_is_found_within_the_limits(tmp_path, driver, kind, signs):
    cell, check, float_v = CELLS[kind]
    settings = SimulatorSettings(**cell, life=f"{LIFE_S} s")
    keys = {
        "voltage_v": float_v,
        "speed": math.inf,
        "calibration": Miscalibration.at_limits(*signs),
    }
    with emulate(driver, settings, **keys) as emulator:
        channel = {"cell": "A1", "voltage": f"{float_v} V", "instrument": {"timeout": "30 s"}}
        timing = {"pulse": "35 min", "max_duration": "3 h", "check_cycles": 1}
        limits = {"min_voltage": "0 V", "max_voltage": f"{float_v} V", "max_current": "50 mA"}
        plan = {
            "protocol": timing | check | {"check_current": "50 mA"},
            "limits": limits,
            "channel": [channel | {"driver": driver, "address": emulator.address}],
        }
        [found] = run_plan(plan, tmp_path / "lab.db").cells
    assert found.lifetime.failed, found.reason
    assert found.lifetime.time_s == pytest.approx(LIFE_S, rel=0.02)
    # The current source's own error is up to 0.41 % here.
    assert emulator.cell.is_open and emulator.cell.largest_a <= 0.05 * 1.0041


@pytest.mark.parametrize("driver", DRIVERS)
def test_by_default_the_errors_are_drawn_from_the_seed(driver):
    def errors(seed):
        with emulate(driver, SimulatorSettings(seed=seed)) as emulator:
            return emulator.device.calibration

    assert errors(1) == errors(1) != errors(2)
    assert all(0 < abs(share) <= 1 for error in errors(None) for share in error)


def test_a_2400_shows_its_data_sheets_errors():
    cell = SimulatorSettings(initial_voltage="2.7 V", noise="0 V")
    with emulate("keithley2400", cell, calibration=Miscalibration.at_limits(1, 1)) as emulator:
        pass
    device = emulator.device
    device.receive(b':SENS:CURR:PROT 0.1;:SENS:FUNC "VOLT";:SOUR:VOLT 2.7;:OUTP ON;:READ?\r')
    assert device.cell.terminal().voltage_v == pytest.approx(2.7 * 1.0002 + 2.4e-3)
    assert float(device.outbox[0].split(b",")[0]) == pytest.approx(2.70294 * 1.00015 + 1.5e-3)
    assert device.busy_s > 0.02  # a mains cycle, for which the reply is held back
