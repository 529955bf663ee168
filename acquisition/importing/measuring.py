"""A file's discharges, measured by the same code as those of a live run."""

from dataclasses import replace

import numpy as np

from acquisition.discharge import Discharge, measure_discharge
from acquisition.importing.cycles import Cycle
from acquisition.importing.options import ImportOptions
from acquisition.importing.runs import lead_s
from acquisition.importing.trace import Trace
from labio.arrays import Floats

_LATEST_ESR_SAMPLE_S = 10.0
_AT_ONCE_S, _SOON_S = 1e-3, 1.5


def measure(trace: Trace, cycle: Cycle, rated_v: float | None, options: ImportOptions) -> Discharge:
    start = cycle.start
    late_s = trace.time_s[start] - trace.time_s[start - 1]
    late_s = np.fmin(late_s, trace.lead_s[start] or np.nan)
    # A capacitor's line is extended back to the start; a battery has only its first sample.
    has_step = (
        start > 0
        and not trace.joined[start]
        and (rated_v is not None or late_s <= _LATEST_ESR_SAMPLE_S)
    )
    before = float(trace.voltage_v[start - 1]), float(trace.current_a[start - 1])
    discharge = measure_discharge(
        *discharge_curve(trace, cycle),
        rated_voltage_v=rated_v,
        before=before if has_step and not trace.is_summary else None,
        prefer_energy=options.capacitance_method == "energy",
    )
    if rated_v is None and has_step and _drops_late(trace, start):
        step_a = before[1] - trace.current_a[start + 1]
        discharge = replace(
            discharge, esr_ohm=float((before[0] - trace.voltage_v[start + 1]) / step_a)
        )
    if trace.step_energy_j is None:
        return discharge
    return replace(
        discharge, energy_j=float(trace.step_energy_j[cycle.start : cycle.stop : 2].sum())
    )


def _drops_late(trace: Trace, start: int) -> bool:
    """Whether the first sample under load was written before the voltage had dropped."""
    waits_s = np.diff(trace.time_s[start - 1 : start + 2])
    first_v, second_v = trace.voltage_v[start - 1] - trace.voltage_v[start : start + 2]
    return bool(
        waits_s[0] < _AT_ONCE_S and 0 < waits_s[1] <= _SOON_S and 0 <= first_v < second_v / 2
    )


def usual_current_a(trace: Trace, cycle: Cycle, share: float = 0.5) -> float:
    """The current at or below which this share of the charge was drawn."""
    time_s, _, current_a = discharge_curve(trace, cycle)
    order = np.argsort(-current_a[1:])
    drawn_c = np.cumsum((np.diff(time_s) * -current_a[1:])[order])
    return float(-current_a[1:][order[np.searchsorted(drawn_c, drawn_c[-1] * share)]])


def discharge_curve(trace: Trace, cycle: Cycle) -> tuple[Floats, Floats, Floats]:
    """Time, voltage and current, with any gaps, and rests between the runs, taken out."""
    times_s, rows, elapsed_s = [], [], 0.0
    for run in cycle.runs:
        own = np.arange(run.start, run.stop)
        time_s = np.append(0.0, np.cumsum(trace.wait_s[own[1:]]))
        if (early_s := lead_s(trace, run.start)) > 0:
            own, time_s = np.append(run.start, own), np.append(0.0, time_s + early_s)
        times_s.append(elapsed_s + time_s)
        rows.append(own)
        elapsed_s = times_s[-1][-1]
    samples = np.concatenate(rows)
    return np.concatenate(times_s), trace.voltage_v[samples], trace.current_a[samples]
