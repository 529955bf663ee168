"""The floating test: an initial check, then pulses and checks until the cell or the time ends.

What comes next follows from the committed checks and stress time alone. A test that is cut off
therefore just begins again: a pulse goes on for what is left of it, and a check starts over.
"""

import math
from dataclasses import replace

from acquisition.capacity_check import run_check
from acquisition.database.journal import Journal
from acquisition.end_of_life import (
    TREND_CHECKS,
    allow_for_gaps,
    find_lifetime,
    is_in_doubt,
    next_check,
)
from acquisition.plan import Channel, Plan
from acquisition.records import Lifetime, State
from acquisition.stepping.steps import StepRunner
from labio.units import format_duration

_SLACK_S = 1e-4  # for the rounding in a long sum of intervals


def run_floating_test(
    plan: Plan, channel: Channel, steps: StepRunner, journal: Journal
) -> tuple[State, str]:
    """Run the test, and return its final state with the reason.

    A last check that is beyond a limit, but unconfirmed, is repeated.
    """
    duration_s = plan.duration_s(channel)
    while not (journal.lifetime and journal.lifetime.failed):
        if journal.checks:
            checked_s = journal.checks[-1].stress_time_s
            if checked_s < duration_s - _SLACK_S:
                voltage_v, until_s = _next_pulse(plan, channel, checked_s)
                if until_s - journal.stress_time_s > _SLACK_S:
                    _float(plan, steps, journal, voltage_v, until_s)
            elif not is_in_doubt(journal.lifetime, journal.checks[-1]):
                return State.COMPLETED, f"reached its full duration, {format_duration(duration_s)}"
        _check(plan, steps, journal, last=journal.stress_time_s >= duration_s - _SLACK_S)
    return State.END_OF_LIFE, _end_of_life_reason(plan, journal.lifetime)


def _next_pulse(plan: Plan, channel: Channel, checked_s: float) -> tuple[float, float]:
    """Return the next pulse's voltage and its end in stress time. A voltage step ends it early."""
    now_s, pulse_s, profile = checked_s + _SLACK_S, plan.protocol.pulse, channel.profile
    step = [step for step in profile if step.start_s <= now_s][-1]
    change_s = min((later.start_s for later in profile if later.start_s > now_s), default=math.inf)
    # Counted from the start of the step, so that late samples do not make the checks drift.
    pulses_done = math.floor((now_s - step.start_s) / pulse_s + 0.5)
    until_s = step.start_s + (pulses_done + 1) * pulse_s
    return step.voltage_v, min(until_s, change_s, plan.duration_s(channel))


def _float(
    plan: Plan, steps: StepRunner, journal: Journal, voltage_v: float, until_s: float
) -> None:
    current_a = plan.protocol.float_a
    start_v = steps.voltage_v()
    steps.sweep(math.copysign(current_a, voltage_v - start_v), voltage_v, start_v)
    for held_s, point in steps.hold("float", voltage_v, current_a, until_s - journal.stress_time_s):
        journal.add_stress(held_s, point.temperature_k)


def _check(plan: Plan, steps: StepRunner, journal: Journal, *, last: bool) -> None:
    measured, criterion = run_check(plan.protocol, steps, journal), plan.protocol.criterion
    check = next_check(
        journal.checks,
        measured.discharge,
        criterion,
        stress_time_s=journal.stress_time_s,
        start_s=measured.start_s,
        end_s=measured.end_s,
    )
    check = replace(check, doubt_s=journal.doubt_s)
    # Any earlier crossing would have ended the test, so the recent checks decide.
    depth = criterion.confirmations + TREND_CHECKS
    recent = journal.checks[:1] + journal.checks[max(1, check.check_index - depth) :]
    recent.append(check)
    lifetime = find_lifetime(recent, criterion, ended=last)
    journal.add_check(check, lifetime and allow_for_gaps(lifetime, recent, plan.protocol.pulse))


def _end_of_life_reason(plan: Plan, lifetime: Lifetime) -> str:
    protocol = plan.protocol
    change = f"{lifetime.cause} fell to {100 * protocol.end_of_life:g} %"
    if lifetime.cause == "esr":
        change = f"ESR grew {protocol.end_of_life_esr:g} times"
    life = format_duration(lifetime.time_s)
    if lifetime.uncertain and lifetime.time_upper_s is not None:
        life = " to ".join(map(format_duration, (lifetime.time_lower_s, lifetime.time_upper_s)))
    return f"{change} after {life} of floating"
