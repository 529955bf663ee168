"""The lines that the scripts share.

Variables: t time, v volts, c amperes, k the `StepOutcome`, and n counts towards the next packet.
"""

from enum import IntEnum

from drivers.potentiostat import Step

POTENTIOSTAT, GALVANOSTAT = 2, 6
SHORTEST_TICK_S, LONGEST_TICK_S = 0.02, 0.1
SEND = ("timer_get t", "pck_start", "pck_add t", "pck_add v", "pck_add c", "pck_add k", "pck_end")
_LONGEST_INTERVAL_S = 10.0


class StepOutcome(IntEnum):
    """The state of the step, as each packet reports it."""

    RUNNING = 0
    CUT_OFF = 1
    OVERCURRENT = 2
    HANDING_OVER = 3
    """A hold has reached its voltage, and will be silent for up to `HAND_OVER_S`."""
    STEERING = 4
    """The galvanostat is holding the voltage, within its current limit."""
    RAMPING = 5
    """The potentiostat is moving to its set point as fast as the current limit allows."""

    @property
    def is_final(self) -> bool:
        return self in (StepOutcome.CUT_OFF, StepOutcome.OVERCURRENT)


def packet_interval_s(step: Step) -> float:
    """The longest time between two of a step's packets."""
    shortest_s = LONGEST_TICK_S if step.kind == "hold" else SHORTEST_TICK_S
    return min(max(step.interval_s, shortest_s), _LONGEST_INTERVAL_S, step.timeout_s)


def outcome(state: StepOutcome) -> str:
    return f"store_var k {state.value}i ja"


def mode(number: int, mains_hz: int) -> list[str]:
    """Choose a mode, after which the filters must be set again."""
    return [
        f"set_pgstat_mode {number}",
        "set_max_bandwidth 200",
        f"set_acquisition_frac_autoadjust {mains_hz}",
    ]
