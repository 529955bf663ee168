"""What a user should know about how a record was understood."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from acquisition.importing.cycles import Cycle, Cycles
from acquisition.importing.floats import MOSTLY_FLOATING, Schedule, floated_share
from acquisition.importing.measuring import usual_current_a
from acquisition.importing.options import ImportOptions
from acquisition.importing.runs import unseen_lead_s
from acquisition.importing.trace import Trace
from acquisition.records import Check
from labio.notices import Notice
from labio.units import format_duration

_UNSURE_SHARE = 0.1
_LEAST_GAP_S = 1.0
_UNSTEADY = 1.5
_CREDIBLE_S = 60 * 86400.0
_FILLED = 0.1  # of the window, below its top


def caveats(
    trace: Trace,
    cycles: Cycles,
    schedule: Schedule,
    options: ImportOptions,
) -> Iterator[Notice]:
    yield from _of_gaps(trace, cycles)
    yield from _of_discharges(trace, cycles, schedule)
    if len(schedule.checks) > 1 and not options.cycling:
        yield from _of_floats(trace, schedule, options)


def retention_by_slope(by_capacity: Sequence[Check], by_slope: Sequence[Check]) -> Notice:
    return Notice(
        "retention_by_slope",
        "The discharges do not all begin and end alike, or do so between samples. That blurs their "
        f"capacity, so retention is taken from the slope of each one: {by_slope[-1].retention:.1%} "
        f"at the last check, where the capacities give {by_capacity[-1].retention:.1%}.",
    )


def unsure_resistance(
    trace: Trace, cycles: Sequence[Cycle], checks: Sequence[Check]
) -> Iterator[Notice]:
    """Warn where samples are too far apart to tell the resistive drop from the discharge."""
    esr_ohm, farads = checks[0].discharge.esr_ohm, checks[0].discharge.capacitance_f
    unseen_s = unseen_lead_s(trace, cycles[0].start)
    if esr_ohm and farads and unseen_s / farads > _UNSURE_SHARE * esr_ohm:
        yield Notice(
            "unsure_esr",
            f"The start of a discharge is known only to {format_duration(unseen_s)}, so the ESR of "
            f"{esr_ohm:.3g} ohm may be off by {unseen_s / farads:.2g} ohm.",
        )


def _of_gaps(trace: Trace, cycles: Cycles) -> Iterator[Notice]:
    cycles_with_gaps = (*cycles.full, *cycles.partial, *cycles.broken)
    gaps_s = [
        trace.gap_s[run.start + 1 : run.stop].sum() for c in cycles_with_gaps for run in c.runs
    ]
    gaps_s = [gap_s for gap_s in gaps_s if gap_s >= _LEAST_GAP_S]
    if not (gaps_s or cycles.broken):
        return
    message = "A join leaves out part of a discharge."
    if gaps_s:
        message = (
            f"Discharges have {format_duration(sum(gaps_s))} with no samples, in which no charge "
            "is counted."
        )
    if cycles.broken:
        message += (
            " Those in which nothing shows what flowed meanwhile are no checks: "
            f"{_first_of(trace, cycles.broken)}."
        )
    yield Notice("gap", message)


def _of_discharges(trace: Trace, cycles: Cycles, schedule: Schedule) -> Iterator[Notice]:
    window = f"from {cycles.top_v:.4g} V to {cycles.bottom_v:.4g} V"
    if cycles.pulsed:
        yield Notice(
            "pulsed_discharges",
            f"Pulses, and discharges with charging pulses in them, are no checks: "
            f"{_first_of(trace, cycles.pulsed)}.",
        )
    if not schedule.checks:
        yield Notice("no_discharge", "It has no full discharge, so only its samples were stored.")
        return
    if (longest_s := max(trace.wait_s[c.start : c.stop].sum() for c in cycles.full)) > _CREDIBLE_S:
        yield Notice(
            "unlikely_time",
            f"A discharge lasts {format_duration(longest_s)}. If the time's unit is wrong, import "
            "it again with --replace --unit time=UNIT.",
        )
    currents_a = [usual_current_a(trace, schedule.checks[0], share) for share in (0.15, 0.85)]
    if max(currents_a) > _UNSTEADY * min(currents_a):
        yield Notice(
            "unsteady_current",
            f"The current of check 0 moves between {min(currents_a):.3g} A and "
            f"{max(currents_a):.3g} A, as in a sweep. Capacitance and ESR assume a steady one.",
        )
    if len(cycles.full) == 1:
        yield Notice(
            "single_discharge",
            f"One discharge runs {window}, and no other does, to show that it was a full one.",
        )
    partial = sorted(cycles.partial, key=lambda cycle: cycle.start)
    later = [cycle for cycle in partial if cycle.start > cycles.full[-1].start]
    cut_off = len(later) == 1 and _is_unfinished(trace, later[0], cycles)
    if schedule.unfinished_check or cut_off:
        yield Notice("cut_off", "The record ends before its last check does, so that is left out.")
    emptying = _emptying(partial, schedule)
    others = [cycle for cycle in partial[: -1 if cut_off else None] if cycle not in emptying]
    if others and schedule.cycles_per_check == 1:
        yield Notice(
            "partial_discharges",
            f"Discharges that do not run {window} are no checks: {_first_of(trace, others)}. "
            "--cutoff sets another lower voltage.",
        )


def _is_unfinished(trace: Trace, cycle: Cycle, cycles: Cycles) -> bool:
    filled = cycle.top_v > cycles.top_v - _FILLED * (cycles.top_v - cycles.bottom_v)
    charged_again = (trace.current_a[cycle.stop :] > 0).any()
    return bool(filled and trace.voltage_v[cycle.stop - 1] > cycles.bottom_v and not charged_again)


def _emptying(partial: Sequence[Cycle], schedule: Schedule) -> set[Cycle]:
    """The discharges that only empty the cell before a check: after a float, or at the start."""
    ends = [hold.stop for hold in schedule.floats]
    checked = {ends[n - 1] for c in schedule.checks if (n := bisect_right(ends, c.start))}
    emptying = {cycle for cycle in partial if cycle.start in checked}
    return emptying and emptying | {cycle for cycle in partial if not cycle.after_charge}


def _first_of(trace: Trace, cycles: Sequence[Cycle]) -> str:
    return f"{len(cycles)}, the first after {format_duration(trace.time_s[cycles[0].start])}"


def _of_floats(trace: Trace, schedule: Schedule, options: ImportOptions) -> Iterator[Notice]:
    floats = schedule.floats
    if not floats:
        at = "" if options.voltage is None else f" at {options.voltage:g} V"
        yield Notice(
            "no_float",
            f"No float{at} was found, so every full discharge is a check, and life is the time "
            "since the first.",
        )
        return
    share = floated_share(trace, floats)
    if share < MOSTLY_FLOATING:
        held_v = max(floats, key=lambda hold: hold.held_s).voltage_v
        yield Notice(
            "mostly_cycling",
            f"Life counts only the holds at {held_v:.3g} V, which are {share:.0%} of "
            "the time. If the cell was aged by cycling, use --cycling to count all of it.",
        )
    if floats[0].start < schedule.checks[0].start:
        yield Notice(
            "no_initial_check",
            "The cell floated before its first check, so retention is of an already aged cell.",
        )
    if gap_s := sum(hold.gap_s for hold in floats):
        message = f"{format_duration(gap_s)} of the floats has no samples, and does not count."
        yield Notice("gap", message)
