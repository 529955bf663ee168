import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from drivers.settings import SimulatorSettings
from drivers.simulated_cell import LI_ION_CURVE, OPEN, SimulatedCell, VoltageSource

HOUR = 3600.0


def cell_of(voltage_v=0.9, temperature_k=298.15, name="A1", **keys):
    return SimulatedCell(
        SimulatorSettings(**keys), voltage_v=voltage_v, temperature_k=temperature_k, name=name
    )


def hold(cell, voltage_v, seconds):
    cell.inner_v = voltage_v
    cell.connect(VoltageSource(voltage_v, 1.0))
    cell.advance(seconds)


@pytest.mark.parametrize("seconds", [10.0, 83.0, 88.0, 95.0])
def test_one_long_step_matches_numerical_integration(seconds):
    cell = cell_of(capacitance="0.5 F", esr="8 ohm", leakage="90 uA", life="1e9 h")
    cell.connect(VoltageSource(0.9, 0.005))
    cell.advance(seconds)

    def slope(_, u):
        return (np.clip((0.9 - u) / 8, -0.005, 0.005) - 1e-4 * u) / 0.5

    reference = solve_ivp(slope, (0, seconds), [0.0], rtol=1e-10, atol=1e-12, max_step=0.5)
    assert cell.inner_v == pytest.approx(reference.y[0, -1], rel=1e-7)


@pytest.mark.parametrize("seconds", [600.0, 3000.0, 3500.0, 4000.0])
def test_a_battery_follows_its_open_circuit_curve(seconds):
    cell = cell_of(capacity="2 Ah", esr="0.1 ohm", leakage="0 A", life="1e12 h", voltage_v=4.2)
    cell.connect(VoltageSource(3.0, 1.0))
    cell.advance(seconds)
    charges, volts = np.transpose(LI_ION_CURVE)

    def slope(_, charge):
        return np.clip((3.0 - np.interp(charge, charges, volts)) / 0.1, -1, 1) / 7200

    reference = solve_ivp(slope, (0, seconds), [0.5], rtol=1e-10, atol=1e-12, max_step=5)
    assert cell.inner_v == pytest.approx(np.interp(reference.y[0, -1], charges, volts), rel=1e-6)


def test_an_open_cell_discharges_through_its_leakage():
    cell = cell_of(capacitance="0.5 F", leakage="9 uA", initial_voltage="0.9 V")
    cell.connect(OPEN)
    cell.advance(5e4)
    assert cell.terminal().voltage_v == pytest.approx(0.9 / math.e)


def test_a_fifth_is_lost_after_life_at_the_channels_stress():
    cell = cell_of(life="117 h", esr="2 ohm", esr_growth=0.5)
    hold(cell, 0.9, 117 * HOUR)
    assert (cell.retention, cell.esr_ohm) == pytest.approx((0.8, 3.0))


def test_ageing_follows_a_power_of_voltage_and_arrhenius():
    keys = {"life": "100 h", "life_voltage": "1 V", "life_temperature": "25 degC"}
    cell = cell_of(temperature_k=338.15, voltage_exponent=4, activation_energy_ev=0.5, **keys)
    hold(cell, 1.2, HOUR)
    arrhenius = math.exp(0.5 * 11604.518 * (1 / 298.15 - 1 / 338.15))
    assert cell.damage == pytest.approx(1.2**4 * arrhenius / 100, rel=1e-6)


def test_constant_current_does_not_age_the_cell():
    cell = cell_of(life="1 s")
    cell.connect(VoltageSource(0.9, 0.005))
    cell.advance(60)
    assert cell.terminal().limited
    assert cell.retention == 1


def test_noise_is_seeded_by_name_and_has_the_stated_size():
    def samples(name):
        cell = cell_of(name=name, noise="1 mV")
        return [cell.measure().voltage_v for _ in range(2000)]

    assert samples("A1") == samples("A1") != samples("A2")
    assert np.std(samples("A1")) == pytest.approx(1e-3, rel=0.06)


def test_saved_state_carries_age_and_charge_to_a_new_cell():
    old, new = cell_of(life="10 h"), cell_of(life="10 h")
    hold(old, 0.9, 5 * HOUR)
    new.restore_state(old.saved_state())
    assert (new.retention, new.inner_v) == pytest.approx((0.9, 0.9), rel=1e-5)


def test_a_short_never_reaches_its_voltage():
    cell = cell_of(fault="short", fault_after="1 h")
    hold(cell, 0.9, HOUR - 1)
    assert not cell.terminal().limited
    cell.advance(2)
    voltage_v, current_a, limited = cell.terminal()
    assert limited and current_a == 1.0 and voltage_v < 0.01


def test_an_open_lead_passes_no_current():
    cell = cell_of(fault="open_lead")
    cell.connect(VoltageSource(0.75, 0.005))
    cell.advance(100)
    assert cell.terminal() == (0.75, 0.0, False)
    assert cell.inner_v == 0
