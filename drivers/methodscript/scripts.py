"""The script for each kind of step.

Each has its own cut-off and time limit, and ends with the circuit open.

A script runs on when the host dies, so everything that protects the cell is in the script.
Variables: t time, v volts, c amperes, n ticks since the last packet, k the `StepOutcome`.
"""

import math
from enum import IntEnum

from drivers.methodscript.packets import literal
from drivers.potentiostat import Step

CELL_OFF = ("cell_off",)
LOOK_S = 0.02  # one mains cycle, to measure the cell's voltage before it is connected

_SHORTEST_TICK_S, _LONGEST_TICK_S = 0.02, 0.1
_LONGEST_INTERVAL_S = 10.0
_SOFT_START = (1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2)
_OVERCURRENT = 1.05
_HEADROOM_V = 0.3
_POTENTIOSTAT, _GALVANOSTAT = 2, 6
_SEND = ("timer_get t", "pck_start", "pck_add t", "pck_add v", "pck_add c", "pck_add k", "pck_end")


class StepOutcome(IntEnum):
    """The state of the step, as each packet reports it."""

    RUNNING = 0
    CUT_OFF = 1
    OVERCURRENT = 2


def packet_interval_s(step: Step) -> float:
    """The longest time between two of a step's packets."""
    return min(max(step.interval_s, _SHORTEST_TICK_S), _LONGEST_INTERVAL_S, step.timeout_s)


def script_for(step: Step, peak_v: float) -> list[str]:
    body = {"hold": _hold, "drive": _drive, "rest": _rest}[step.kind](step)
    return [
        *(f"var {name}" for name in "tvcnk"),
        "store_var c 0 db",
        _outcome(StepOutcome.RUNNING),
        "timer_start",
        "cell_off",
        "set_pgstat_chan 0",
        f"set_pgstat_mode {_POTENTIOSTAT if step.kind == 'rest' else _GALVANOSTAT}",
        "set_max_bandwidth 200",
        f"set_range ab {literal(peak_v + _HEADROOM_V)}",
        *((f"set_range db {literal(abs(step.current_a))}", "set_i 0") if step.current_a else ()),
        f"meas {literal(LOOK_S)} v ab",
        *body,
        "on_finished:",
        *CELL_OFF,
    ]


def _rest(step: Step) -> list[str]:
    timing = f"{literal(packet_interval_s(step))} {literal(step.timeout_s)}"
    return [*_SEND, f"meas_loop_ocp v {timing}", *_SEND, "endloop"]


def _drive(step: Step) -> list[str]:
    tick_s = min(max(packet_interval_s(step) / 10, _SHORTEST_TICK_S), _LONGEST_TICK_S)
    short_of, reached = _comparisons(step.current_a, step.voltage_v)
    return [
        f"if {short_of}",
        "cell_on",
        *_constant_current(step, step.current_a, tick_s),
        "endif",
        "cell_off",
        f"if {reached}",
        _outcome(StepOutcome.CUT_OFF),
        *_SEND,
        "endif",
    ]


def _hold(step: Step) -> list[str]:
    """Reach the voltage at constant current, then hold it.

    The two phases are needed because the potentiostatic mode has no current limit.
    """
    volts, amperes = literal(step.voltage_v), literal(step.current_a)
    most_a = step.current_a * _OVERCURRENT
    trip = (_outcome(StepOutcome.OVERCURRENT), *_SEND, "breakloop", "endif")
    return [
        "cell_on",
        f"if v < {volts}",
        *_approach(step, step.current_a),
        "else",
        *_approach(step, -step.current_a),
        "endif",
        "cell_off",
        *_SEND,
        f"set_pgstat_mode {_POTENTIOSTAT}",
        "set_max_bandwidth 200",
        f"set_range_minmax da {volts} {volts}",
        f"set_range ba {amperes}",
        f"set_autoranging ba {amperes} {amperes}",
        f"set_e {volts}",
        "cell_on",
        f"meas_loop_ca v c {volts} {literal(packet_interval_s(step))} {literal(step.timeout_s)}",
        f"if c > {literal(most_a)}",
        *trip,
        f"if c < {literal(-most_a)}",
        *trip,
        *_SEND,
        "endloop",
    ]


def _approach(step: Step, current_a: float) -> list[str]:
    """Ramp up the current by doubling it each tick, then drive the cell to the voltage.

    The full current at once would push a charged cell past the voltage by its IR drop.
    """
    short_of, _ = _comparisons(current_a, step.voltage_v)
    tick = literal(_SHORTEST_TICK_S)
    lines = []
    for share in _SOFT_START:
        loop = f"meas_loop_cp v c {literal(current_a * share)} {tick} {tick}"
        lines += [f"if {short_of}", loop, "endloop", "endif"]
    full = _constant_current(step, current_a, _SHORTEST_TICK_S)
    # If the cell has not reached the voltage, abort before the potentiostatic mode starts.
    return [*lines, f"if {short_of}", *full, "endif", f"if {short_of}", "abort", "endif"]


def _constant_current(step: Step, current_a: float, tick_s: float) -> list[str]:
    """Test the cut-off on every tick, and send the first tick and then one in each interval."""
    ticks = f"{max(1, math.floor(packet_interval_s(step) / tick_s + 1e-9))}i"
    _, reached = _comparisons(current_a, step.voltage_v)
    return [
        f"store_var n {ticks} ja",
        f"meas_loop_cp v c {literal(current_a)} {literal(tick_s)} {literal(step.timeout_s)}",
        f"if {reached}",
        "breakloop",
        "endif",
        f"if n >= {ticks}",
        *_SEND,
        "store_var n 0i ja",
        "endif",
        "add_var n 1i",
        "endloop",
    ]


def _comparisons(current_a: float, voltage_v: float) -> tuple[str, str]:
    """The conditions for being short of a voltage and for having reached it, under a current."""
    short_of, reached = ("<", ">=") if current_a > 0 else (">", "<=")
    return f"v {short_of} {literal(voltage_v)}", f"v {reached} {literal(voltage_v)}"


def _outcome(outcome: StepOutcome) -> str:
    return f"store_var k {outcome.value}i ja"
