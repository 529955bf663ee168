"""What real cells do beyond a capacitor and a resistor, and two real discharges."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from drivers.settings import SimulatorSettings
from drivers.simulated_cell import OPEN, SimulatedCell, VoltageSource

HOUR = 3600.0


def cell_of(**keys):
    settings = SimulatorSettings(**{"leakage": "0 A"} | keys)
    return SimulatedCell(settings, voltage_v=2.7, temperature_k=298.15)


def test_a_rising_capacitance_holds_the_charge_of_its_integral():
    cell = cell_of(capacitance="10 F", capacitance_rise=0.2)
    cell.connect(VoltageSource(5, 1))
    cell.advance(10 * (2 + 0.2 * 2**2 / 2))
    assert cell.inner_v == pytest.approx(2)


@pytest.mark.parametrize("rest_s", [0, 30, 1e6])
def test_redistribution_matches_numerical_integration(rest_s):
    cell = cell_of(capacitance="10 F", redistribution=0.25, redistribution_time="50 s")
    cell.connect(VoltageSource(5, 1))
    cell.advance(20)
    cell.connect(OPEN)
    cell.advance(rest_s)

    def slope(time_s, volts):
        into_pores_a = (volts[0] - volts[1]) * 2.5 / 50
        return ((time_s < 20) - into_pores_a) / 10, into_pores_a / 2.5

    reference = solve_ivp(slope, (0, 20 + min(rest_s, 2000)), [0, 0], rtol=1e-9, atol=1e-11)
    assert cell.inner_v == pytest.approx(reference.y[0, -1], abs=2e-3)
    assert (cell.inner_v == pytest.approx(20 / 12.5, abs=1e-4)) == (rest_s == 1e6)


def test_an_early_drop_comes_first_and_leaves_the_life_as_it_was():
    cell = cell_of(life="100 h", early_drop=0.08, initial_voltage="2.7 V")
    cell.connect(VoltageSource(2.7, 1))
    cell.advance(20 * HOUR)
    assert cell.retention == pytest.approx(1 - 0.08 - 0.12 * 0.2, abs=1e-3)
    cell.advance(80 * HOUR)
    assert cell.retention == pytest.approx(0.8)


def test_a_rest_gives_part_of_the_loss_back_until_the_next_float():
    keys = {"life": "100 h", "recovery": 0.3, "recovery_time": "1 h", "initial_voltage": "2.7 V"}
    cell, resumed = cell_of(**keys), cell_of(**keys)
    cell.connect(VoltageSource(2.7, 1))
    cell.advance(50 * HOUR)
    cell.connect(OPEN)
    cell.advance(HOUR)
    resumed.restore_state(cell.saved_state())
    assert resumed.retention == pytest.approx(0.9 + 0.03 * (1 - 1 / math.e))
    resumed.connect(VoltageSource(2.7, 1))
    resumed.advance(50 * HOUR)
    assert resumed.retention == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("name", "current_a"), [("supercap_maxwell_25F_3A", 3.0), ("supercap_kyocera_25F_300mA", 0.3)]
)
def test_it_follows_a_real_discharge(shared_data, name, current_a):
    log = np.loadtxt(shared_data / "lab" / f"{name}.csv", delimiter=",", skiprows=26)
    end = np.argmax(log[:, 1] < 0.4)
    time_s, volts = log[np.linspace(0, end, 61).astype(int), :2].T

    def misses(guess):
        farads, ohms, rise, pores, pores_s = (*guess, 0, 0, 100)[:5]
        keys = {"capacitance_rise": rise, "redistribution": pores}
        keys |= {"redistribution_time": f"{pores_s} s", "initial_voltage": f"{volts[0]} V"}
        cell = cell_of(capacitance=f"{farads} F", esr=f"{ohms} ohm", **keys)
        cell.connect(VoltageSource(0, current_a))
        found = [cell.advance(step) or cell.terminal().voltage_v for step in np.diff(time_s)]
        return found - volts[1:]

    def rms_v(start, least, most):
        fit = least_squares(misses, start, bounds=(least, most), x_scale=start, max_nfev=25)
        return np.sqrt(np.mean(fit.fun**2))

    span_s = time_s[-1] - time_s[0]
    plain_v = rms_v([25, 0.03], [10, 1e-3], [40, 1])
    start = [20, 0.03, 0.1, 0.1, span_s / 2]
    full_v = rms_v(start, [10, 1e-3, 0, 0, span_s / 10], [40, 1, 1, 1, span_s * 10])
    assert full_v < 0.001 and plain_v > 0.02
