"""A simulated supercapacitor or Li-ion cell, stepped in closed form.

Both are a capacitor behind a series resistance R, with a leakage conductance G across it. A
battery's capacitance is the slope dQ/dU of its open-circuit curve, constant between the knots. A
voltage source V with a current limit gives I = clip((V - U) / R), so between a knot and a change
of regulation the inner voltage obeys C dU/dt = a - b U, and a step of any length is exact.

A supercapacitor may also have deep pores: a second capacitor behind a large resistance (Zubieta and
Bonert's two branches). Charge is exchanged with it between short steps.
"""

import math
import random
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

from drivers.settings import SimulatorSettings

BOLTZMANN_EV_PER_K = 8.617333262e-5
FADE_AT_LIFE = 0.2
LEAST_RETENTION = 0.02
SELF_DISCHARGE_TIME_S = 1e7
SHORT_OHM = 1e-3
EARLY_DROP_DAMAGE = 0.04  # the early drop's time constant, in lives
_KNOTS_V = tuple(step / 20 for step in range(1, 121))  # of a capacitance that rises with voltage
_EXCHANGES_PER_TIME_CONSTANT, _SETTLED_V = 100, 1e-4
CURRENT_NOISE_PER_VOLT = 1.0  # 0.1 mV of noise goes with 0.01 % of the current

# (state of charge, volts), invented in the shape of a graphite and layered-oxide cell.
LI_ION_CURVE = (
    (-0.01, 2.0),
    (0.0, 3.0),
    (0.05, 3.4),
    (0.15, 3.55),
    (0.5, 3.72),
    (0.8, 3.98),
    (1.0, 4.2),
    (1.05, 4.7),
)


class VoltageSource(NamedTuple):
    """A voltage source with a current limit. With a limit of zero the circuit is open."""

    voltage_v: float
    limit_a: float


OPEN = VoltageSource(0.0, 0.0)


class Terminal(NamedTuple):
    """What an instrument sees at the cell's terminals."""

    voltage_v: float
    current_a: float
    limited: bool


class SimulatedCell:
    """A cell that ages while a voltage is held on it, and only then.

    A floating test counts life as time at the float voltage, so `life` is exactly what it should
    find. Damage grows at (V / V0)^n exp(Ea / k (1 / T0 - 1 / T)) / life and is 1 at 80 % capacity.
    V0 is `voltage_v`, or where that is None the highest voltage held so far.
    """

    def __init__(
        self,
        settings: SimulatorSettings,
        *,
        voltage_v: float | None,
        temperature_k: float,
        name: str = "",
    ) -> None:
        self._settings = settings
        self._knots_v, self._farads = _capacitance_curve(settings)
        self._life_voltage_v = abs(settings.life_voltage or voltage_v or 0.0)
        self._highest_held_v = 0.0
        coldness = 1 / (settings.life_temperature or temperature_k) - 1 / temperature_k
        arrhenius = math.exp(settings.activation_energy_ev / BOLTZMANN_EV_PER_K * coldness)
        self._damage_per_s = arrhenius / settings.life
        if settings.leakage is None:
            self._leakage_s = min(self._farads) / SELF_DISCHARGE_TIME_S
        else:
            self._leakage_s = settings.leakage / abs(voltage_v or 1.0)
        seed = zlib.crc32(name.encode()) if settings.seed is None else settings.seed
        self._gauss = random.Random(seed).gauss

        self.source, self._steered = OPEN, False
        self.fault: str | None = None
        self.inner_v = self._deep_v = settings.starting_voltage_v
        self._rested = 0.0
        self.lowest_v = self.highest_v = self.inner_v
        self.damage = self.held_s = self.largest_a = 0.0
        self._wear()

    @property
    def is_open(self) -> bool:
        return self.source.limit_a == 0

    def connect(self, source: VoltageSource, *, steered: bool = False) -> None:
        """Put a source across the terminals, in place of the last one.

        `steered` says that its current is being adjusted to hold a voltage, which ages the cell.
        """
        self.source, self._steered = source, steered
        self._note_extremes()

    def advance(self, seconds: float) -> None:
        """Let time pass under the present source."""
        while seconds > 0:
            taken_s = self._advance_to_next_event(min(seconds, self._longest_step_s()))
            self._redistribute(taken_s)
            seconds -= taken_s
        self._note_extremes()

    def terminal(self) -> Terminal:
        """The true voltage and current."""
        target_v, limit_a = self.source
        if self.fault == "open_lead":
            return Terminal(target_v if limit_a else 0.0, 0.0, False)
        current_a = (target_v - self.inner_v) / self.esr_ohm
        if abs(current_a) < limit_a:
            return Terminal(target_v, current_a, False)
        current_a = math.copysign(limit_a, current_a) if limit_a else 0.0
        return Terminal(self.inner_v + current_a * self.esr_ohm, current_a, limit_a > 0)

    def measure(self) -> Terminal:
        """The voltage and current with the meter's noise."""
        voltage_v, current_a, limited = self.terminal()
        noise_v = self._settings.noise
        return Terminal(
            voltage_v + self._gauss(0.0, noise_v),
            current_a * (1 + self._gauss(0.0, noise_v * CURRENT_NOISE_PER_VOLT)),
            limited,
        )

    def saved_state(self) -> dict[str, float]:
        state = {"inner_v": self.inner_v, "damage": self.damage, "held_s": self.held_s}
        return state | {"deep_v": self._deep_v, "rested": self._rested}

    def restore_state(self, state: Mapping[str, float]) -> None:
        self.inner_v, self.damage, self.held_s = state["inner_v"], state["damage"], state["held_s"]
        self._deep_v, self._rested = state.get("deep_v", self.inner_v), state.get("rested", 0.0)
        self.lowest_v = self.highest_v = self.inner_v
        self._wear()

    def _longest_step_s(self) -> float:
        """How long the deep pores can be left out, which is longer once they have settled."""
        settings = self._settings
        if not settings.redistribution:
            return math.inf
        short_s = settings.redistribution_time / _EXCHANGES_PER_TIME_CONSTANT
        if abs(self.inner_v - self._deep_v) > _SETTLED_V:
            return short_s
        net_a = abs(self.terminal().current_a - self._leakage_s * self.inner_v)
        return max(short_s, _SETTLED_V * settings.size * self.retention / (net_a or 1e-30))

    def _redistribute(self, seconds: float) -> None:
        settings = self._settings
        if not settings.redistribution or self.fault == "short":
            return
        farads = self._farads[bisect_left(self._knots_v, self.inner_v)]
        ratio = settings.redistribution * settings.size / farads
        closed = -math.expm1(-seconds * (1 + ratio) / settings.redistribution_time)
        rise_v = (self.inner_v - self._deep_v) * closed / (1 + ratio)
        self._deep_v += rise_v
        self.inner_v -= rise_v * ratio

    def _advance_to_next_event(self, at_most_s: float) -> float:
        """Advance to a knot, a change of regulation or `at_most_s`; return the time taken."""
        if self.fault == "short":
            return at_most_s
        target_v, limit_a = OPEN if self.fault == "open_lead" else self.source
        inner_v, ohms, leakage_s = self.inner_v, self.esr_ohm, self._leakage_s
        low_v, high_v = target_v - limit_a * ohms, target_v + limit_a * ohms
        source_a = max(-limit_a, min(limit_a, (target_v - inner_v) / ohms))
        rising = source_a > leakage_s * inner_v

        # On a boundary, the regime and the segment are those that the voltage is moving into.
        side = bisect_right if rising else bisect_left
        regime, segment = side((low_v, high_v), inner_v), side(self._knots_v, inner_v)
        holding = regime == 1
        if holding:
            drive_a, slope_s = target_v / ohms, 1 / ohms + leakage_s
        else:
            drive_a, slope_s = (limit_a if regime == 0 else -limit_a), leakage_s
        edges_v = (low_v, high_v, *self._knots_v)
        if rising:
            edge_v = min((edge for edge in edges_v if edge > inner_v), default=math.inf)
        else:
            edge_v = max((edge for edge in edges_v if edge < inner_v), default=-math.inf)

        farads = self._farads[segment] * self.retention
        rate_v_per_s, decay_per_s = (drive_a - slope_s * inner_v) / farads, slope_s / farads
        seconds = _time_to_move(edge_v - inner_v, rate_v_per_s, decay_per_s)
        if seconds <= at_most_s:
            self.inner_v = edge_v
        else:
            seconds = at_most_s
            self.inner_v += _movement(seconds, rate_v_per_s, decay_per_s)
        held = holding or self._steered
        if self._settings.recovery:
            share = -math.expm1(-seconds / self._settings.recovery_time)
            self._rested += ((0 if held else 1) - self._rested) * share
            self._wear()
        if held:
            self._age(target_v if holding else self.terminal().voltage_v, seconds)
        return seconds

    def _age(self, voltage_v: float, seconds: float) -> None:
        self._highest_held_v = max(self._highest_held_v, abs(voltage_v))
        reference_v = self._life_voltage_v or self._highest_held_v or 1.0
        stress = (abs(voltage_v) / reference_v) ** self._settings.voltage_exponent
        self.damage += seconds * stress * self._damage_per_s
        self.held_s += seconds
        self._wear()

    def _wear(self) -> None:
        settings = self._settings
        wear = self.damage**settings.fade_exponent
        early = settings.early_drop * -math.expm1(-self.damage / EARLY_DROP_DAMAGE)
        loss = early + (FADE_AT_LIFE - settings.early_drop) * wear
        loss *= 1 - settings.recovery * self._rested
        self.retention: float = max(LEAST_RETENTION, 1 - loss)
        self.esr_ohm: float = settings.series_ohm * (1 + settings.esr_growth * wear)
        if settings.fault and self.held_s >= settings.fault_after:
            self.fault = settings.fault
        if self.fault == "short":
            self.inner_v, self.esr_ohm = 0.0, SHORT_OHM

    def _note_extremes(self) -> None:
        voltage_v, current_a, _ = self.terminal()
        self.largest_a = max(self.largest_a, abs(current_a))
        if voltage_v < self.lowest_v:
            self.lowest_v = voltage_v
        elif voltage_v > self.highest_v:
            self.highest_v = voltage_v


def _capacitance_curve(settings: SimulatorSettings) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The inner knots in volts, and the capacitance of the segments that they part."""
    if settings.capacitance_rise:
        middles_v = (knot - _KNOTS_V[0] / 2 for knot in (*_KNOTS_V, _KNOTS_V[-1]))
        return _KNOTS_V, tuple(
            settings.size * (1 + settings.capacitance_rise * v) for v in middles_v
        )
    if not settings.is_battery:
        return (), (settings.size,)
    capacity_c = settings.size
    farads = [capacity_c * (s1 - s0) / (v1 - v0) for (s0, v0), (s1, v1) in pairwise(LI_ION_CURVE)]
    return tuple(volts for _, volts in LI_ION_CURVE[1:-1]), tuple(farads)


def _movement(seconds: float, rate: float, decay: float) -> float:
    """How far a quantity moves when its rate of change starts at `rate` and decays at `decay`."""
    return rate * seconds if decay == 0 else -rate * math.expm1(-decay * seconds) / decay


def _time_to_move(distance: float, rate: float, decay: float) -> float:
    """The inverse of `_movement`, infinite for a distance that is never covered."""
    if rate == 0 or math.isinf(distance) or distance / rate < 0:
        return math.inf
    if decay == 0:
        return distance / rate
    share = decay * distance / rate
    return math.inf if share >= 1 else -math.log1p(-share) / decay
