"""The script for each kind of step.

Each has its own cut-off and time limit, and ends with the circuit open.

A script runs on when the host dies, so everything that protects the cell is in the script.
"""

import math

from drivers.methodscript import holding
from drivers.methodscript.packets import literal
from drivers.methodscript.phrases import (
    GALVANOSTAT,
    LONGEST_TICK_S,
    POTENTIOSTAT,
    SEND,
    SHORTEST_TICK_S,
    StepOutcome,
    mode,
    outcome,
    packet_interval_s,
)
from drivers.potentiostat import Demands, Step

CELL_OFF = ("cell_off",)
LOOK_S = 0.02  # one mains cycle, to measure the cell's voltage before it is connected

_SOFT_START = (1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2)
_HEADROOM_V = 0.3


def script_for(step: Step, demands: Demands, mains_hz: int) -> list[str]:
    voltage_range = f"set_range ab {literal(demands.peak_voltage_v + _HEADROOM_V)}"
    current_range = f"set_range db {literal(abs(step.current_a))}"
    galvanostat = [*mode(GALVANOSTAT, mains_hz), voltage_range, current_range, "set_i 0"]
    variables = "tvcnk"
    if step.kind == "hold":
        variables += holding.VARIABLES
        body = galvanostat + _reach(step) + holding.hold_reached_voltage(step, demands, mains_hz)
    else:
        body = galvanostat + _drive(step) if step.kind == "drive" else _rest(step)
    return [
        *(f"var {name}" for name in variables),
        "store_var c 0 db",
        outcome(StepOutcome.RUNNING),
        "timer_start",
        "cell_off",
        "set_pgstat_chan 0",
        *mode(POTENTIOSTAT, mains_hz),
        voltage_range,
        f"meas {literal(LOOK_S)} v ab",
        *body,
        "on_finished:",
        *CELL_OFF,
    ]


def _rest(step: Step) -> list[str]:
    timing = f"{literal(packet_interval_s(step))} {literal(step.timeout_s)}"
    return [*SEND, f"meas_loop_ocp v {timing}", *SEND, "endloop"]


def _drive(step: Step) -> list[str]:
    tick_s = min(max(packet_interval_s(step) / 10, SHORTEST_TICK_S), LONGEST_TICK_S)
    short_of, reached = _comparisons(step.current_a, step.voltage_v)
    return [
        f"if {short_of}",
        "cell_on",
        *_constant_current(step, step.current_a, tick_s),
        "endif",
        "cell_off",
        f"if {reached}",
        outcome(StepOutcome.CUT_OFF),
        *SEND,
        "endif",
    ]


def _reach(step: Step) -> list[str]:
    """Bring the cell to a hold's voltage at constant current, from either side."""
    return [
        "cell_on",
        f"if v < {literal(step.voltage_v)}",
        *_approach(step, step.current_a),
        "else",
        *_approach(step, -step.current_a),
        "endif",
    ]


def _approach(step: Step, current_a: float) -> list[str]:
    """Ramp up the current by doubling it each tick, then drive the cell to the voltage.

    The full current at once would push a charged cell past the voltage by its IR drop.
    """
    short_of, _ = _comparisons(current_a, step.voltage_v)
    tick = literal(SHORTEST_TICK_S)
    lines = []
    for share in _SOFT_START:
        loop = f"meas_loop_cp v c {literal(current_a * share)} {tick} {tick}"
        lines += [f"if {short_of}", loop, "endloop", "endif"]
    full = _constant_current(step, current_a, SHORTEST_TICK_S)
    # If the cell has not reached the voltage, abort before it is held there.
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
        *SEND,
        "store_var n 0i ja",
        "endif",
        "add_var n 1i",
        "endloop",
    ]


def _comparisons(current_a: float, voltage_v: float) -> tuple[str, str]:
    """The conditions for being short of a voltage and for having reached it, under a current."""
    short_of, reached = ("<", ">=") if current_a > 0 else (">", "<=")
    return f"v {short_of} {literal(voltage_v)}", f"v {reached} {literal(voltage_v)}"
