"""What a record says of a cell: its stress, its checks and its life."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from acquisition.end_of_life import next_check
from acquisition.importing.caveats import caveats, retention_by_slope, unsure_resistance
from acquisition.importing.cell_type import find_cell_type
from acquisition.importing.comparing import find_comparable
from acquisition.importing.cycles import find_cycles
from acquisition.importing.floats import (
    MOSTLY_FLOATING,
    SAME_LEVEL_V,
    Schedule,
    find_schedule,
    floated_share,
)
from acquisition.importing.holds import Hold, find_holds
from acquisition.importing.life import judge_life
from acquisition.importing.measuring import measure
from acquisition.importing.options import ImportOptions
from acquisition.importing.reconciling import reconcile
from acquisition.importing.retention import retained_by_slope
from acquisition.importing.runs import CurrentRun, find_runs, lead_s
from acquisition.importing.trace import Trace
from acquisition.importing.understanding import ImportAccount
from acquisition.records import Check, Conditions, Lifetime, ProfileStep
from labio.arrays import Floats
from labio.errors import InputError
from labio.notices import Notice


@dataclass(frozen=True)
class CellHistory:
    runs: list[CurrentRun]
    holds: list[Hold]
    floats: list[Hold]
    conditions: Conditions
    stress_time_s: float
    checks: list[Check]
    lifetime: Lifetime | None
    notices: tuple[Notice, ...]
    understanding: ImportAccount


def find_history(trace: Trace, options: ImportOptions) -> CellHistory:
    runs = find_runs(trace)
    holds = find_holds(trace, runs)
    cycles = find_cycles(trace, runs, holds, options.cutoff)
    schedule = _from_initial_check(trace, find_schedule(trace, holds, cycles, options))
    rated_v, notices = find_cell_type(trace, schedule.checks, options)
    if options.retention_of == "capacitance" and schedule.checks and rated_v is None:
        problem = "the cell was taken for a battery, which has no capacitance"
        raise InputError(problem, remedy="give --cell-type capacitor, if it is one")
    stress_s = _stress_times_s(trace, schedule)
    measured = [measure(trace, cycle, rated_v, options) for cycle in schedule.checks]
    reconciled = reconcile(trace, schedule.checks, measured)
    checks: list[Check] = []
    for cycle, discharge in zip(schedule.checks, reconciled.discharges, strict=True):
        check = next_check(
            checks,
            discharge,
            options.criterion,
            stress_time_s=float(stress_s[cycle.start]),
            start_s=float(trace.time_s[cycle.start]) - lead_s(trace, cycle.start),
            end_s=float(trace.time_s[cycle.stop - 1]),
        )
        checks.append(check)
    doubts, notices = reconciled.doubts, (*trace.notices, *notices, *reconciled.notices)
    by_farads = False
    if rated_v is not None:
        notices += tuple(unsure_resistance(trace, schedule.checks, checks))
        by_slope = retained_by_slope(trace, schedule.checks, checks)
        if by_slope and options.retention_of == "capacity":
            checks, notices = by_slope, (*notices, retention_by_slope(checks, by_slope))
        by_farads = bool(by_slope) or options.retention_of == "capacitance"
    if by_farads:  # which do not depend on where a discharge begins and ends
        doubts = np.where(doubts < np.inf, 0, doubts)
    comparable, unlike = find_comparable(trace, schedule.checks, any_window=by_farads)
    life = judge_life(checks, np.where(comparable, doubts, np.inf), options.criterion)
    notices += (*life.notices, *unlike, *caveats(trace, cycles, schedule, options))
    understanding = ImportAccount(
        trace.columns,
        trace.rows_read,
        trace.rows_read if trace.is_summary else len(trace),
        discharges=sum(map(len, (cycles.full, cycles.partial, cycles.broken, cycles.pulsed))),
        checks=len(checks),
        cell_type=("battery" if rated_v is None else "capacitor") if checks else None,
        window_v=(cycles.top_v, cycles.bottom_v) if checks else None,
        counter_difference=reconciled.difference,
    )
    conditions = _conditions(trace, schedule.floats, checks, options)
    return CellHistory(
        runs,
        holds,
        schedule.floats,
        conditions,
        float(stress_s[-1]),
        checks,
        life.lifetime,
        notices,
        understanding,
    )


def _from_initial_check(trace: Trace, schedule: Schedule) -> Schedule:
    """Drop holds before the first check, unless they are as long as the later floats."""
    if not schedule.checks:
        return schedule
    later = [hold for hold in schedule.floats if hold.start > schedule.checks[0].start]
    held_s = [hold.held_s for hold in later]
    floating = schedule.cycles_per_check > 1 or floated_share(trace, later) > MOSTLY_FLOATING
    earlier = schedule.floats[: len(schedule.floats) - len(later)] if floating else []
    kept = [hold for hold in earlier if hold.held_s >= median(held_s or [0]) / 2]
    return replace(schedule, floats=kept + later)


def _stress_times_s(trace: Trace, schedule: Schedule) -> Floats:
    """At each sample: the time floated so far or, with no floats, the time since check 0."""
    if not schedule.floats:
        first = schedule.checks[0].start if schedule.checks else -1
        return np.maximum(trace.time_s - float(trace.time_s[first]), 0.0)
    added_s = np.zeros(len(trace))
    added_s[[hold.stop - 1 for hold in schedule.floats]] = [h.held_s for h in schedule.floats]
    return np.cumsum(added_s)


def _conditions(
    trace: Trace, floats: Sequence[Hold], checks: Sequence[Check], options: ImportOptions
) -> Conditions:
    profile = tuple(_profile(floats)) if options.voltage is None else ()
    pulses_s = np.diff([check.stress_time_s for check in checks])
    pulses_s = pulses_s[pulses_s > 0]
    return Conditions(
        voltage_v=profile[0].voltage_v if len(profile) == 1 else options.voltage,
        temperature_k=options.temperature or _mean_temperature_k(trace, floats),
        pulse_s=_rounded_s(float(np.median(pulses_s))) if floats and len(pulses_s) else None,
        end_of_life=options.end_of_life,
        profile=profile if len(profile) > 1 else (),
        instrument=trace.format,
    )


def _rounded_s(seconds: float) -> float:
    """Round to three figures in s, min or h, so that the cells of one test share the value."""
    unit_s = 3600 if seconds > 3500 else 60 if seconds > 290 else 1
    return unit_s * float(f"{seconds / unit_s:.3g}")


def _profile(floats: Sequence[Hold]) -> Iterator[ProfileStep]:
    steps: list[list[Hold]] = []
    for hold in floats:
        if not steps or abs(hold.voltage_v - steps[-1][0].voltage_v) > SAME_LEVEL_V:
            steps.append([])
        steps[-1].append(hold)
    start_s = 0.0
    for step in steps:
        yield ProfileStep(start_s, round(median(hold.voltage_v for hold in step), 3))
        start_s += sum(hold.held_s for hold in step)


def _mean_temperature_k(trace: Trace, floats: Sequence[Hold]) -> float | None:
    """The mean temperature over the floats, or over the whole record if it has none."""
    weights_s = np.diff(trace.time_s, prepend=trace.time_s[0])
    counted = np.full(len(trace), not floats)
    for hold in floats:
        counted[hold.start + 1 : hold.stop] = True
    counted &= np.isfinite(trace.temperature_k) & (weights_s > 0)
    if not counted.any():
        return None
    return round(float(np.average(trace.temperature_k[counted], weights=weights_s[counted])), 2)
