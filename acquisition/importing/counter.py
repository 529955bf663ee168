"""The vendor's own count of charge, whether it runs on or starts again at each step or cycle."""

import numpy as np

from acquisition.importing.trace import Trace
from labio.arrays import Floats


def counted_c(trace: Trace) -> Floats:
    """The size of the charge that the vendor counted in the wait before each sample.

    At a new step the counter either ran on or began again from zero, and the current tells which.
    """
    known = np.where(np.isfinite(trace.counter_c), np.arange(len(trace)), 0)
    counter_c, current_a = trace.counter_c[np.maximum.accumulate(known)], trace.current_a
    counter_c = np.nan_to_num(counter_c)  # some are left empty while they stand still
    before_c = np.append(counter_c[0], counter_c[:-1])
    ran_on_c, afresh_c = np.abs(counter_c - before_c), np.abs(counter_c)
    turned = np.diff(np.sign(current_a), prepend=np.nan) != 0
    fell = np.abs(counter_c) < np.abs(before_c) / 2
    may_restart = np.isfinite(trace.lead_s) | trace.joined | turned | fell
    own_s = np.fmin(trace.wait_s, np.where(trace.lead_s > 0, trace.lead_s, np.nan))
    expected_c = np.abs(current_a) * own_s
    restarted = may_restart & (np.abs(afresh_c - expected_c) < np.abs(ran_on_c - expected_c))
    # A counter that falls where the current turns, and then rises, did not run back in between.
    rises_next = np.diff(np.abs(counter_c), append=0.0) > 0
    restarted |= turned & fell & rises_next & (counter_c * before_c >= 0)
    return np.where(restarted, afresh_c, ran_on_c)


def count_over_integral(time: Floats, current: Floats, counter: Floats, lead: Floats) -> float:
    """The usual ratio of the counter to the current's integral in a step, or NaN."""
    within = (np.diff(np.sign(current)) == 0) & np.isnan(lead[1:]) & (np.diff(time) >= 0)
    within &= np.isfinite(np.diff(counter)) & (np.abs(counter[1:]) >= np.abs(counter[:-1]) / 2)
    steps = np.cumsum(~within)
    slices = np.diff(time) * np.abs(current[1:] + current[:-1]) / 2
    counted = np.abs(np.bincount(steps, np.where(within, np.diff(counter), 0)))
    integrated = np.bincount(steps, np.where(within, slices, 0))
    moved = (counted > 0) & (integrated > 0)
    if not moved.any():
        return np.nan
    ratios = counted[moved] / integrated[moved]
    return float(np.quantile(ratios, 0.5, weights=counted[moved], method="inverted_cdf"))
