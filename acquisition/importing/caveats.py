"""What a user should know about how a record was understood."""

from collections.abc import Iterator, Sequence

from acquisition.importing.cycles import Cycle, Cycles
from acquisition.importing.floats import MOSTLY_FLOATING, Schedule, floated_share
from acquisition.importing.options import ImportOptions
from acquisition.importing.runs import unseen_lead_s
from acquisition.importing.trace import Trace
from acquisition.records import Check
from labio.notices import Notice
from labio.units import format_duration

_UNSURE_SHARE = 0.1

RETENTION_BY_SLOPE = Notice(
    "retention_by_slope",
    "The discharges do not all begin and end alike, or do so between samples. That blurs their "
    "capacity, so retention is taken from the slope of each one.",
)


def caveats(
    trace: Trace,
    cycles: Cycles,
    schedule: Schedule,
    currents_a: Sequence[float],
    comparable: int,
    options: ImportOptions,
) -> Iterator[Notice]:
    """`currents_a` are the checks' currents, and `comparable` of them are alike."""
    yield from _of_discharges(trace, cycles, schedule)
    if comparable < len(currents_a):
        judged = f"only the {comparable} at the commonest one" if comparable > 1 else "none of them"
        yield Notice(
            "unequal_currents",
            f"The checks ran at different currents, from {min(currents_a):.3g} A to "
            f"{max(currents_a):.3g} A, so {judged} can show an end of life.",
        )
    if len(schedule.checks) > 1 and not options.cycling:
        yield from _of_floats(trace, schedule, options)


def unsure_resistance(
    trace: Trace, cycles: Sequence[Cycle], checks: Sequence[Check]
) -> Iterator[Notice]:
    """How far a capacitor moves between two samples cannot be told from its resistive drop."""
    esr_ohm, farads = checks[0].discharge.esr_ohm, checks[0].discharge.capacitance_f
    unseen_s = unseen_lead_s(trace, cycles[0].start)
    if esr_ohm and farads and unseen_s / farads > _UNSURE_SHARE * esr_ohm:
        yield Notice(
            "unsure_esr",
            f"The start of a discharge is known only to {format_duration(unseen_s)}, so the ESR of "
            f"{esr_ohm:.3g} ohm may be off by {unseen_s / farads:.2g} ohm.",
        )


def _of_discharges(trace: Trace, cycles: Cycles, schedule: Schedule) -> Iterator[Notice]:
    window = f"from {cycles.top_v:.3g} V to {cycles.bottom_v:.3g} V"
    if not schedule.checks:
        yield Notice("no_discharge", "It has no full discharge, so only its samples were stored.")
        return
    if len(cycles.full) == 1:
        yield Notice(
            "single_discharge",
            f"It has one discharge, {window}, and no other to show that it was a full one.",
        )
    last = cycles.full[-1].start
    if schedule.unfinished_check or any(cycle.start > last for cycle in cycles.partial):
        yield Notice("cut_off", "The record ends before its last check does, so that is left out.")
    earlier = [cycle.start for cycle in cycles.partial if cycle.start < last]
    if earlier and schedule.cycles_per_check == 1:
        yield Notice(
            "partial_discharges",
            f"Discharges that do not run {window} are no checks: {len(earlier)}, the first after "
            f"{format_duration(trace.time_s[earlier[0]])}. --cutoff sets another lower voltage.",
        )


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
    if schedule.cycles_per_check == 1 and share < MOSTLY_FLOATING:
        yield Notice(
            "mostly_cycling",
            f"Life counts only the holds at {floats[-1].voltage_v:.3g} V, which are {share:.0%} of "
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
