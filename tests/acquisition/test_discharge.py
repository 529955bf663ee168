import numpy as np
import pytest
from pytest import approx

from acquisition.discharge import measure_discharge


def ideal(start_v=2.7, end_v=0.1, farads=25.0, ohms=0.02, amperes=3.0):
    top_v = start_v - amperes * ohms
    time_s = np.linspace(0, farads * (top_v - end_v) / amperes, 200)
    return time_s, top_v - amperes * time_s / farads, np.full(200, -amperes)


def test_an_ideal_capacitor_gives_its_closed_forms():
    found = measure_discharge(*ideal(), rated_voltage_v=2.7, before=(2.7, 0.0))
    assert found.capacity_c == approx(25 * (2.64 - 0.1))
    assert found.energy_j == approx(25 * (2.64**2 - 0.1**2) / 2)
    assert (found.capacitance_slope_f, found.capacitance_energy_f) == approx((25, 25))
    assert found.esr_ohm == approx(0.02)
    assert (found.capacitance_method, found.esr_method) == ("slope-80-40", "line-90-70")


def test_straight_after_a_charge_the_current_step_is_twice_as_large():
    found = measure_discharge(*ideal(), rated_voltage_v=2.7, before=(2.76, 3.0))
    assert found.esr_ohm == approx(0.02)


@pytest.mark.parametrize(
    ("prefer_energy", "farads", "method"),
    [(False, 20 + 4 * 1.62, "slope-80-40"), (True, 20 + 4 * 2.17125, "energy-90-70")],
)
def test_each_method_reads_its_own_part_of_a_bent_curve(prefer_energy, farads, method):
    # dQ/dU = 20 + 4 U. The slope method averages that over U, and the energy method over U².
    voltage_v = np.linspace(2.7, 0.1, 2000)
    time_s = 20 * (2.7 - voltage_v) + 2 * (2.7**2 - voltage_v**2)
    found = measure_discharge(
        time_s, voltage_v, -np.ones(2000), rated_voltage_v=2.7, prefer_energy=prefer_energy
    )
    assert (found.capacitance_f, found.capacitance_method) == (approx(farads, rel=1e-5), method)


def test_a_window_that_lacks_the_standard_levels_says_so():
    found = measure_discharge(*ideal(end_v=1.35), rated_voltage_v=2.7)
    assert (found.capacitance_f, found.capacitance_method) == (approx(25), "slope-80-40-of-window")
    assert found.esr_ohm is None


def test_a_battery_has_capacity_and_resistance_but_no_capacitance():
    found = measure_discharge([0, 3600, 7200], [4.15, 3.7, 3.0], [-1, -1, -1], before=(4.2, 0))
    assert (found.capacity_c, found.esr_ohm, found.capacitance_f) == (7200, approx(0.05), None)
