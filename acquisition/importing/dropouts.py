"""Single samples with a stray reading, as when a lead loses contact."""

import numpy as np

from acquisition.importing.trace import Trace, without_spikes
from labio.arrays import Flags
from labio.units import format_duration

_FAR, _STILL = 0.25, 0.002  # of the voltage's span
_SAME_CURRENT, _FAR_CURRENT = 0.02, 3.0
_LOADED = 0.02  # of the largest current


def without_dropouts(trace: Trace) -> Trace:
    """Remove single samples in which the voltage or the current jumps without the other."""
    if trace.is_summary or len(trace) < 20:
        return trace
    lost = _leaps(trace) & np.isnan(trace.lead_s)
    if not lost.any():
        return trace
    return trace.rows(~lost).noting(
        "stray_readings",
        f"{lost.sum()} single rows with a stray voltage or current were left out; the first is "
        f"after {format_duration(trace.time_s[lost.argmax()])}.",
    )


def _leaps(trace: Trace) -> Flags:
    smooth_v, current_a = without_spikes(trace.voltage_v), trace.current_a
    moved = np.abs(trace.voltage_v - smooth_v)[1:-1] / (np.ptp(smooth_v) or np.nan)
    before_a, own_a, after_a = current_a[:-2], current_a[1:-1], current_a[2:]
    steady = np.abs(after_a - before_a) < _SAME_CURRENT * np.abs(before_a)
    steady &= np.abs(before_a) > _LOADED * np.abs(without_spikes(current_a)).max()
    changed = np.abs(own_a - before_a) / np.where(steady, np.abs(before_a), np.nan)
    stray = (moved > _FAR) & (changed < _SAME_CURRENT) | (moved < _STILL) & (changed > _FAR_CURRENT)
    return np.concatenate(([False], stray, [False]))
