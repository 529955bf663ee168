"""Capacity, capacitance and resistance from the samples of one constant-current discharge."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from labio.arrays import Floats

# Fractions of the rated voltage U_R between which each method reads the curve.
_SLOPE_LEVELS = (0.8, 0.4)  # after IEC 62391-1
_ENERGY_LEVELS = (0.9, 0.7)  # after IEC 62576

SLOPE_METHOD = "slope-80-40"
ENERGY_METHOD = "energy-90-70"
LINE_METHOD = "line-90-70"
STEP_METHOD = "first-step"
OF_WINDOW = "-of-window"


@dataclass(frozen=True)
class Discharge:
    """The capacity, energy, capacitance and ESR of one discharge; None where it gives no value."""

    capacity_c: float
    energy_j: float | None
    capacitance_f: float | None = None
    capacitance_method: str | None = None
    capacitance_slope_f: float | None = None
    capacitance_energy_f: float | None = None
    esr_ohm: float | None = None
    esr_method: str | None = None

    def charge_across_c(self, window_v: float) -> float:
        """Return the charge that the cell holds across its check window, of this many volts."""
        # A high resistance leaves the measured capacity far below what the capacitance holds.
        return max(self.capacity_c, (self.capacitance_f or 0.0) * window_v)


@dataclass(frozen=True)
class _DischargeCurve:
    time_s: Floats
    voltage_v: Floats
    drawn_a: Floats

    def crossing_s(self, level_v: float) -> float | None:
        """When the voltage first falls through a level, by linear interpolation."""
        after = int(np.argmax(self.voltage_v <= level_v))
        if after == 0:
            return None
        (t0, t1), (v0, v1) = (x[after - 1 : after + 1] for x in (self.time_s, self.voltage_v))
        return float(t0 + (t1 - t0) * (v0 - level_v) / (v0 - v1))

    def between(self, high_v: float, low_v: float) -> "_DischargeCurve | None":
        """The part between the first crossings of two levels, with both ends interpolated."""
        start_s, end_s = self.crossing_s(high_v), self.crossing_s(low_v)
        if start_s is None or end_s is None or end_s <= start_s:
            return None
        inside = (self.time_s > start_s) & (self.time_s < end_s)
        time_s = np.concatenate(([start_s], self.time_s[inside], [end_s]))
        voltage_v = np.concatenate(([high_v], self.voltage_v[inside], [low_v]))
        return _DischargeCurve(time_s, voltage_v, np.interp(time_s, self.time_s, self.drawn_a))

    def charge_c(self) -> float:
        return float(np.trapezoid(self.drawn_a, self.time_s))

    def energy_j(self) -> float:
        return float(np.trapezoid(self.drawn_a * self.voltage_v, self.time_s))


def measure_discharge(
    time_s: ArrayLike,
    voltage_v: ArrayLike,
    current_a: ArrayLike,
    *,
    rated_voltage_v: float | None = None,
    before: tuple[float, float] | None = None,
    prefer_energy: bool = False,
) -> Discharge:
    """Measure one discharge of two samples or more; the sign of its current is ignored.

    `rated_voltage_v` is U_R of a capacitor; without it the cell is taken for a battery and
    has no capacitance. `before` is the (voltage, signed current) just before the discharge
    began, without which there is no resistance.
    """
    curve = _DischargeCurve(
        np.asarray(time_s, dtype=float),
        np.asarray(voltage_v, dtype=float),
        np.abs(np.asarray(current_a, dtype=float)),
    )
    if rated_voltage_v is None:
        esr_ohm = _resistance(before, float(curve.voltage_v[0]), curve)
        method = None if esr_ohm is None else STEP_METHOD
        return Discharge(curve.charge_c(), curve.energy_j(), esr_ohm=esr_ohm, esr_method=method)

    slope_part, slope_suffix = _part(curve, rated_voltage_v, _SLOPE_LEVELS)
    energy_part, energy_suffix = _part(curve, rated_voltage_v, _ENERGY_LEVELS)
    by_slope = None if slope_part is None else _capacitance_by_slope(slope_part)
    by_energy = None if energy_part is None else _capacitance_by_energy(energy_part)
    chosen, method = by_slope, SLOPE_METHOD + slope_suffix
    if by_energy is not None and (prefer_energy or by_slope is None):
        chosen, method = by_energy, ENERGY_METHOD + energy_suffix
    start_v, esr_method = _start_voltage(curve, energy_part, energy_suffix)
    esr_ohm = _resistance(before, start_v, curve)
    return Discharge(
        capacity_c=curve.charge_c(),
        energy_j=curve.energy_j(),
        capacitance_f=chosen,
        capacitance_method=None if chosen is None else method,
        capacitance_slope_f=by_slope,
        capacitance_energy_f=by_energy,
        esr_ohm=esr_ohm,
        esr_method=None if esr_ohm is None else esr_method,
    )


def spans_method(window_v: tuple[float, float], *, prefer_energy: bool) -> bool:
    """Whether a discharge through this window can reach the levels of the standard method."""
    low_v, high_v = window_v
    return low_v < (_ENERGY_LEVELS if prefer_energy else _SLOPE_LEVELS)[1] * high_v


def _part(
    curve: _DischargeCurve, rated_v: float, levels: tuple[float, float]
) -> tuple[_DischargeCurve | None, str]:
    """The stretch that a method reads, and a suffix for the method's name.

    A discharge that stops at half of U_R, or whose first drop passes 0.9 U_R, lacks the
    standard levels. The same fractions of its own span stand in, and the name says so.
    """
    standard = curve.between(levels[0] * rated_v, levels[1] * rated_v)
    if standard is not None:
        return standard, ""
    top_v, bottom_v = float(curve.voltage_v[0]), float(curve.voltage_v.min())
    high_v, low_v = (bottom_v + level * (top_v - bottom_v) for level in levels)
    return curve.between(high_v, low_v), OF_WINDOW


def _capacitance_by_slope(part: _DischargeCurve) -> float:
    """C = I (t2 - t1) / (U1 - U2)."""
    return part.charge_c() / float(part.voltage_v[0] - part.voltage_v[-1])


def _capacitance_by_energy(part: _DischargeCurve) -> float | None:
    """C = 2 W / (U1² - U2²), which means nothing for a curve that crosses zero."""
    high_v, low_v = float(part.voltage_v[0]), float(part.voltage_v[-1])
    return 2 * part.energy_j() / (high_v**2 - low_v**2) if low_v >= 0 else None


def _start_voltage(
    curve: _DischargeCurve, straight: _DischargeCurve | None, suffix: str
) -> tuple[float, str]:
    """Extrapolate the linear part of the curve back to the start of the discharge.

    Its interpolated ends join the fit only if there are few samples.
    """
    if straight is None:
        return float(curve.voltage_v[0]), STEP_METHOD
    elapsed_s = straight.time_s - curve.time_s[0]
    rows = slice(1, -1) if elapsed_s[-2] > elapsed_s[1] else slice(None)
    intercept_v = np.polyfit(elapsed_s[rows], straight.voltage_v[rows], 1)[1]
    return float(intercept_v), LINE_METHOD + suffix


def _resistance(
    before: tuple[float, float] | None, start_v: float, curve: _DischargeCurve
) -> float | None:
    """Compute R = dV / dI at the start of the discharge. Straight after a charge, dI is 2 I."""
    if before is None:
        return None
    drop_v = before[0] - start_v
    step_a = before[1] + float(np.median(curve.drawn_a[:9]))
    return drop_v / step_a if drop_v > 0 and step_a > 0 else None
