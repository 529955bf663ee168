"""How a script holds a voltage once the cell has reached it, without passing the current limit.

The potentiostatic mode has no limit, and applies a voltage that differs from the measured one by up
to the data sheet's error E. That alone drives E / R through the cell. So the script measures R. If
E / R is within the limit, the potentiostat takes over at the cell's own voltage, and moves to the
set point as the current allows. Otherwise the galvanostat stays on and steers the voltage.

More variables: u the voltage at rest, a a pulse's share of the limit, r its ohmic drop, z its whole
drop, and w and x for working.
"""

from drivers.accuracy import VOLTAGE, on_range
from drivers.methodscript.packets import literal
from drivers.methodscript.phrases import (
    LONGEST_TICK_S,
    POTENTIOSTAT,
    SEND,
    StepOutcome,
    mode,
    outcome,
    packet_interval_s,
)
from drivers.potentiostat import Demands, Step

VARIABLES = "uarzwx"
HAND_OVER_S = 2.5  # six pulses and the silent ticks take 2 s

_TICK = literal(LONGEST_TICK_S)  # a whole number of mains cycles at both 50 and 60 Hz
_SILENT_S = 0.55  # until the current has recovered, since a low one would end a CC-CV charge
_MARGIN = 1.25
_OVERCURRENT, _RAMP_CURRENT = 1.05, 0.99
_LEAST_DROP_V = 1e-3  # keeps the meter's noise from swinging the steered current
# In units of the cell's response to one tick. They are stable for any mix of R and C.
_PROPORTIONAL, _INTEGRAL = 0.35, 0.05


def hold_reached_voltage(step: Step, demands: Demands, mains_hz: int) -> list[str]:
    """The lines that follow the approach, which leaves the galvanostat on and its current in c."""
    error_v = on_range(VOLTAGE["methodscript"], step.voltage_v).disagreement(step.voltage_v)
    safe_drop_v = _MARGIN * error_v
    inwards = -1 if 2 * step.voltage_v > demands.min_voltage_v + demands.max_voltage_v else 1
    return [
        "set_i 0",
        outcome(StepOutcome.HANDING_OVER),
        *SEND,
        outcome(StepOutcome.RUNNING),
        *_measure_drop(inwards * step.current_a, safe_drop_v),
        "timer_get n",
        f"add_var n {literal(_SILENT_S)}",
        f"if r > {literal(safe_drop_v)}",
        *_with_potentiostat(step, mains_hz),
        "else",
        *_with_galvanostat(step),
        "endif",
    ]


def _measure_drop(current_a: float, enough_v: float) -> list[str]:
    """Double a pulse from 1/32 of the current, until the voltage has moved enough to judge by."""
    sign = "-1" if current_a > 0 else "1"
    return [
        f"meas {_TICK} u ab",
        f"store_var a {literal(1 / 64)} ja",
        "loop a < 750m",
        "mul_var a 2",
        *("copy_var a x", f"mul_var x {literal(current_a)}", "set_i x", f"meas {_TICK} w ab"),
        *("copy_var u z", "sub_var z w", f"mul_var z {sign}"),
        *("set_i 0", f"meas {_TICK} u ab"),
        *("copy_var u r", "sub_var r w", f"mul_var r {sign}"),
        *(f"if r > {literal(enough_v)}", "breakloop", "endif"),
        *(f"if z > {literal(2 * enough_v)}", "breakloop", "endif"),
        "endloop",
    ]


def _with_potentiostat(step: Step, mains_hz: int) -> list[str]:
    """Each tick, move the voltage halfway to where the current would reach its limit."""
    volts, amperes = literal(step.voltage_v), literal(step.current_a)
    ramp_a, most_a = step.current_a * _RAMP_CURRENT, step.current_a * _OVERCURRENT
    trip = (outcome(StepOutcome.OVERCURRENT), *SEND, "abort", "endif")
    guard = (f"if c > {literal(most_a)}", *trip, f"if c < {literal(-most_a)}", *trip)
    return [
        "cell_off",
        *("div_var r a", f"div_var r {literal(-2 * step.current_a)}"),
        *mode(POTENTIOSTAT, mains_hz),
        f"set_range_minmax da {literal(min(0, step.voltage_v))} {literal(max(0, step.voltage_v))}",
        f"set_range ba {amperes}",
        f"set_autoranging ba {amperes} {amperes}",
        *("store_var v 0 da", "add_var v u", "set_e v", "cell_on", f"meas {_TICK} c ba"),
        outcome(StepOutcome.RAMPING),
        f"loop v != {volts}",
        *("copy_var c w", f"sub_var w {literal(ramp_a)}", "mul_var w r", "add_var w v"),
        *("copy_var c x", f"add_var x {literal(ramp_a)}", "mul_var x r", "add_var x v"),
        f"store_var v {volts} da",
        *("if v > w", "store_var v 0 da", "add_var v w", "endif"),
        *("if v < x", "store_var v 0 da", "add_var v x", "endif"),
        *("set_e v", f"meas {_TICK} c ba"),
        *guard,
        *_send_when_due(step),
        "endloop",
        outcome(StepOutcome.RUNNING),
        *SEND,
        f"meas_loop_ca v c {volts} {literal(packet_interval_s(step))} {literal(step.timeout_s)}",
        *guard,
        *SEND,
        "endloop",
    ]


def _with_galvanostat(step: Step) -> list[str]:
    """Steer the voltage with a proportional-integral controller, clipped at the current limit."""
    clips = []
    for beyond, limit_a in ((">", step.current_a), ("<", -step.current_a)):
        clip = f"store_var c {literal(limit_a)} db"
        clips += [f"if c {beyond} {literal(limit_a)}", clip, outcome(StepOutcome.RUNNING), "endif"]
    return [
        *("sub_var r z", "div_var r a"),
        *("div_var z a", f"if z < {literal(_LEAST_DROP_V)}"),
        *(f"store_var z {literal(_LEAST_DROP_V)} ab", "endif"),
        # Start with the ohmic share of the current: the rest would only charge the cell further.
        *("div_var r z", "add_var r 1", "if r < 0", "mul_var r 0", "endif"),
        *("if r < 1", "mul_var c r", "endif"),
        f"div_var z {literal(-step.current_a)}",
        *("set_i c", f"meas {_TICK} v ab"),
        "loop a > 0",  # until the time limit aborts it
        *("copy_var v u", f"meas {_TICK} v ab"),
        *("copy_var v w", "sub_var w u", f"mul_var w {literal(_PROPORTIONAL / _INTEGRAL)}"),
        *("add_var w v", f"sub_var w {literal(step.voltage_v)}"),
        *(f"mul_var w {literal(_INTEGRAL)}", "div_var w z", "add_var c w"),
        outcome(StepOutcome.STEERING),
        *clips,
        "set_i c",
        *_send_when_due(step),
        "endloop",
    ]


def _send_when_due(step: Step) -> list[str]:
    """Send a packet if the next tick would be too late for it, and end at the time limit."""
    return [
        "timer_get t",
        "if t >= n",
        *SEND,
        *("copy_var t n", f"add_var n {literal(packet_interval_s(step) - LONGEST_TICK_S * 1.01)}"),
        *(f"if t > {literal(step.timeout_s + HAND_OVER_S)}", "abort", "endif"),
        "endif",
    ]
