"""A capacitor's retention, where the ends of its discharges blur their capacity.

In a discharge of 60 samples, one more or fewer is 1.7 % of the capacity and 8 % of a life. The
curve's slope does not depend on where the samples fall, but it is blind to a growing resistance.
So it stands in only if the ends explain all that the two disagree by.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from acquisition.importing.cycles import Cycle
from acquisition.importing.measuring import discharge_curve
from acquisition.importing.runs import unseen_lead_s
from acquisition.importing.trace import Trace
from acquisition.records import Check
from labio.arrays import Floats

_NEGLIGIBLE = 0.002  # of the initial capacity: a hundredth of a life
_NOISE_BAND = 4.0
_FEWEST_SAMPLES = 4


def retained_by_slope(
    trace: Trace, cycles: Sequence[Cycle], checks: Sequence[Check]
) -> list[Check] | None:
    """The checks with their retention from the slope, or None if capacity should stand."""
    if len(checks) < 2 or trace.is_summary or cycles[0].start == 0:
        return None
    farads = np.array([_charge_per_volt(trace, cycle) for cycle in cycles])
    retentions = farads / farads[0]
    apart = np.abs(retentions - [check.retention for check in checks])
    blur = _end_error_c(trace, cycles, checks, farads) / checks[0].discharge.capacity_c
    if not (apart.max() > _NEGLIGIBLE and (apart <= blur + _NEGLIGIBLE).all()):
        return None
    return [replace(c, retention=float(r)) for c, r in zip(checks, retentions, strict=True)]


def _charge_per_volt(trace: Trace, cycle: Cycle) -> float:
    """The least-squares slope of charge on voltage, without the first and last samples."""
    time_s, voltage_v, current_a = discharge_curve(trace, cycle)
    if len(time_s) < _FEWEST_SAMPLES:
        return np.nan
    drawn_c = np.cumsum(np.diff(time_s) * -(current_a[1:] + current_a[:-1]) / 2)[:-1]
    drawn_c -= drawn_c.mean()
    fall = -float(drawn_c @ voltage_v[1:-1])
    return float(drawn_c @ drawn_c) / fall if fall > 0 else np.nan


def _end_error_c(
    trace: Trace, cycles: Sequence[Cycle], checks: Sequence[Check], farads: Floats
) -> Floats:
    """How far each capacity may differ from the first through where its samples begin and end."""
    first = np.array([cycle.start for cycle in cycles])
    last = np.array([cycle.stop - 1 for cycle in cycles])
    voltage_v, current_a = trace.voltage_v, trace.current_a
    # A discharge straight after a charge starts lower, by I R, than one after a hold.
    esr_ohm = checks[0].discharge.esr_ohm or 0.0
    ends_v = np.stack(
        (voltage_v[first - 1], voltage_v[last], 2 * esr_ohm * current_a[first - 1]), axis=1
    )
    shifted_v = np.abs(ends_v - ends_v[0]).sum(axis=1) + _NOISE_BAND * trace.noise_v
    unseen_c = np.array([unseen_lead_s(trace, start) for start in first]) * -current_a[first]
    return np.asarray(shifted_v * farads + np.maximum(unseen_c, unseen_c[0]))
