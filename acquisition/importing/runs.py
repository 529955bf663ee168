"""Unbroken runs of charging or discharging current."""

from typing import NamedTuple

import numpy as np

from acquisition.importing.trace import Trace, noise, without_spikes
from labio.arrays import Floats

_IDLE_SHARE = 1e-3  # of the largest current: a cycler's offset at rest is below this
_NOISE_SHARE = 0.03
_NOISE_CHARGE_SHARE = 1e-3


class CurrentRun(NamedTuple):
    """The samples from `start` up to `stop`, and the signed charge that passed in them."""

    start: int
    stop: int
    charge_c: float
    sign: int


def current_signs(trace: Trace) -> Floats:
    """1 while charging, -1 while discharging, and 0 where the current is next to nothing."""
    size_a = np.abs(trace.current_a)
    largest_a = without_spikes(size_a).max()
    idle_a = np.clip(5 * noise(trace.current_a), _IDLE_SHARE * largest_a, _NOISE_SHARE * largest_a)
    return np.where(size_a > idle_a, np.sign(trace.current_a), 0)


def lead_s(trace: Trace, start: int) -> float:
    """For how long a run's current had flowed before its first sample, as far as the file says."""
    return float(np.clip(np.nan_to_num(trace.lead_s[start]), 0, trace.wait_s[start]))


def unseen_lead_s(trace: Trace, start: int) -> float:
    """For how much longer than `lead_s` the current may have flowed: at most one sampling step."""
    if start == 0 or trace.lead_s[start] > 0:
        return 0.0
    return float(trace.wait_s[start : start + 2].min())


def find_runs(trace: Trace) -> list[CurrentRun]:
    """Every run but the blips of a noisy ammeter, with its charge by the trapezoid rule."""
    signs, current_a = current_signs(trace), trace.current_a
    starts = np.flatnonzero(np.diff(signs, prepend=np.nan))
    stops = np.append(starts[1:], len(trace))
    slices_c = trace.wait_s[1:] * (current_a[1:] + current_a[:-1]) / 2
    passed_c = np.concatenate(([0.0], np.cumsum(slices_c)))
    charges_c = (passed_c[stops - 1] - passed_c[starts]) * np.abs(signs[starts])
    peaks_a = np.maximum.reduceat(np.abs(current_a), starts)
    real = (signs[starts] != 0) & (
        (peaks_a > _NOISE_SHARE * without_spikes(np.abs(current_a)).max())
        | (np.abs(charges_c) > _NOISE_CHARGE_SHARE * np.abs(charges_c).max())
    )
    runs = []
    for start, stop, peak_a in zip(starts[real], stops[real], peaks_a[real], strict=True):
        # A blip just before a step, as when an Arbin measures resistance, is no part of it.
        strong = start + np.argmax(np.abs(current_a[start:stop]) > _NOISE_SHARE * peak_a)
        head_c, whole_c = np.abs(passed_c[[max(strong - 1, start), stop - 1]] - passed_c[start])
        first = int(strong if head_c <= _NOISE_CHARGE_SHARE * whole_c else start)
        charge_c = passed_c[stop - 1] - passed_c[first] + current_a[first] * lead_s(trace, first)
        runs.append(CurrentRun(first, int(stop), float(charge_c), int(signs[first])))
    return runs
