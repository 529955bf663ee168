"""Another maker's cycler on a simulated cell: it samples at a fixed pace, and keeps the truth."""

import random

from drivers.settings import SimulatorSettings
from drivers.simulated_cell import OPEN, SimulatedCell, VoltageSource

SUPERCAPACITOR = {"capacitance": "0.5 F", "esr": "2 ohm", "life": "5.5 h", "leakage": "2 uA"}
BATTERY = {"capacity": "2 Ah", "esr": "40 mohm", "life": "110 h"}


class Cycler:
    """`marks_ends` adds a sample where a limit is met; without it a step ends between samples."""

    def __init__(self, cell, float_v, *, marks_ends=True, noise_a=0.0, resolution_a=0.0):
        self.cell = SimulatedCell(SimulatorSettings(**cell), voltage_v=float_v, temperature_k=298)
        self.rows, self.discharges_c, self.time_s, self.floated_s = [], [], 0.0, 0.0
        self._marks_ends, self._noise_a, self._resolution_a = marks_ends, noise_a, resolution_a
        self._gauss = random.Random(1).gauss

    def drive(self, current_a, cutoff_v, every_s):
        self.cell.connect(VoltageSource(100 * current_a / abs(current_a), abs(current_a)))
        began_s = self.time_s
        self._sample()
        while True:
            state, step_s = self.cell.saved_state(), every_s
            self.cell.advance(step_s)
            if (self.cell.terminal().voltage_v - cutoff_v) * current_a >= 0:
                break
            self.time_s += step_s
            self._sample()
        low_s = 0.0
        for _ in range(24):
            self.cell.restore_state(state)
            self.cell.advance(middle_s := (low_s + step_s) / 2)
            beyond = (self.cell.terminal().voltage_v - cutoff_v) * current_a >= 0
            low_s, step_s = (low_s, middle_s) if beyond else (middle_s, step_s)
        self.time_s += step_s
        if self._marks_ends:
            self._sample()
        if current_a < 0:
            self.discharges_c.append(-current_a * (self.time_s - began_s))

    def hold(self, voltage_v, seconds, every_s, *, floating=True):
        self._stay(VoltageSource(voltage_v, 1e3), seconds, every_s)
        self.floated_s += seconds * floating

    def rest(self, seconds, every_s):
        self._stay(OPEN, seconds, every_s)

    def save(self, path, header="time (s),voltage (V),current (A)", row=None):
        row = row or (lambda t, v, i: f"{t:.4f},{v:.6f},{i:.6e}")
        path.write_text("\n".join([header, *(row(*each) for each in self.rows), ""]))
        return path

    def _stay(self, source, seconds, every_s):
        self.cell.connect(source)
        if self._marks_ends:
            self._sample()
        for _ in range(round(seconds / every_s)):
            self.cell.advance(every_s)
            self.time_s += every_s
            self._sample()

    def _sample(self):
        voltage_v, current_a, _ = self.cell.measure()
        current_a += self._gauss(0, self._noise_a)
        if self._resolution_a:
            current_a = round(current_a / self._resolution_a) * self._resolution_a
        self.rows.append((self.time_s, voltage_v, current_a))


def floated_supercapacitor(
    *, float_v=0.9, cycles=3, pulses=7, rest_s=0, every_s=0.25, cell=None, **cycler_keys
):
    """An hour at the float voltage between checks from 0.75 V to 0.1 V. Its life is 5.5 h."""
    cycler = Cycler(SUPERCAPACITOR | (cell or {}), float_v, **cycler_keys)
    for pulse in range(pulses + 1):
        if pulse:
            cycler.drive(0.005, float_v, every_s)
            cycler.hold(float_v, 3600, 20)
            cycler.drive(-0.005, 0.1, every_s)
        for _ in range(cycles):
            cycler.drive(0.005, 0.75, every_s)
            cycler.rest(rest_s, 1)
            cycler.drive(-0.005, 0.1, every_s)
            cycler.rest(rest_s, 1)
    return cycler


def cycle_battery(cycler, *, current_a=1.0, cutoff_v=3.0, taper_s=1800):
    cycler.drive(1.0, 4.2, 30)
    if taper_s:
        cycler.hold(4.2, taper_s, 30, floating=False)
    cycler.rest(600, 30)
    cycler.drive(-current_a, cutoff_v, 30)
    cycler.rest(600, 30)
