"""A whole floating test through each driver, its wire and its emulator."""

import math

import pytest

from acquisition.database.reader import LabReader
from drivers.emulators.calibration import Miscalibration
from drivers.emulators.launch import emulate
from drivers.settings import SimulatorSettings
from floatlab.bench.jobs import run_plan

EXACT = {"speed": math.inf, "calibration": Miscalibration()}
SUPERCAPACITOR = (
    {"capacitance": "0.5 F", "esr": "2 ohm", "life": "5 h"},
    {"check_current": "5 mA", "check_window": ["0.1 V", "0.75 V"]},
    0.9,
)
BATTERY = (
    {"capacity": "1 mAh", "esr": "0.5 ohm", "life": "5 h"},
    {"check_current": "50 mA", "taper_current": "10 mA", "check_window": ["3 V", "4.1 V"]},
    4.2,
)


def plan_for(driver, emulator, kind, **durations):
    _, check, float_v = kind
    channel = {"cell": "A1", "voltage": f"{float_v} V", "instrument": {"timeout": "30 s"}}
    return {
        "protocol": durations | {"check_cycles": 1} | check,
        "limits": {"min_voltage": "0 V", "max_voltage": "4.3 V", "max_current": "60 mA"},
        "channel": [channel | {"driver": driver, "address": emulator.address}],
    }


@pytest.mark.parametrize(
    ("driver", "kind"),
    [
        ("keithley2450", SUPERCAPACITOR),
        ("keithley2400", SUPERCAPACITOR),
        ("methodscript", SUPERCAPACITOR),
        ("keithley2450", BATTERY),
        ("methodscript", BATTERY),
    ],
)
def test_it_recovers_the_cells_life(tmp_path, driver, kind):
    cell, _, float_v = kind
    with emulate(driver, SimulatorSettings(**cell), voltage_v=float_v, **EXACT) as emulator:
        plan = plan_for(driver, emulator, kind, pulse="3 h", max_duration="20 h")
        [found] = run_plan(plan, tmp_path / "lab.db").cells
        assert emulator.cell.is_open and emulator.cell.highest_v < float_v + 0.01
    assert found.lifetime.failed, found.reason
    assert found.lifetime.time_s == pytest.approx(5 * 3600, rel=0.02)
    if kind is SUPERCAPACITOR:
        with LabReader(tmp_path / "lab.db") as lab:
            initial = lab.checks("A1")[0].discharge
        assert (initial.capacitance_f, initial.esr_ohm) == pytest.approx((0.5, 2), rel=0.02)


@pytest.mark.parametrize("driver", ["keithley2450", "methodscript"])
@pytest.mark.parametrize("farads", [0.041, 0.0041])
def test_a_brief_discharge_is_measured_well_and_needs_no_rest(tmp_path, driver, farads):
    cell = SimulatorSettings(capacitance=f"{farads} F", esr="2 ohm", noise="0 V")
    with emulate(driver, cell, **EXACT) as emulator:
        plan = plan_for(driver, emulator, SUPERCAPACITOR, pulse="10 s", max_duration="10 s")
        run_plan(plan, tmp_path / "lab.db")
    with LabReader(tmp_path / "lab.db") as lab:
        found = [(c.discharge.esr_ohm, c.discharge.capacity_c) for c in lab.checks("A1")]
        assert [sample.step for sample in lab.samples("A1")].count("rest") == 1
    assert found == [pytest.approx((2, farads * (0.65 - 2 * 2 * 0.005)), rel=0.005)] * 2
