"""Inferring the current of a record that has only a voltage, from a stated constant current."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from acquisition.importing.trace import Trace
from acquisition.importing.turns import LEAST_SWING_V, find_turns
from labio.arrays import Floats

_LEVELS = 100
_STALLED, _STOOD = 1.5, 3.0  # times the usual time from one level to the next
_LATE = 0.7  # of a leg's height: a curve that slows down is judged by its own later pace
_KINK = 4.0  # times as fast


def with_current(trace: Trace, current_a: float | None) -> Trace:
    """Fill in a missing current: `current_a` is taken to flow while the voltage moves."""
    if np.isnan(trace.current_a).all():
        stated_a = trace.stated_currents_a or ()
        if current_a and not np.isclose(abs(current_a), stated_a).any():
            stated_a = (abs(current_a), abs(current_a))
        return _at_constant_current(trace, *stated_a)
    if current_a is not None and all(each.code != "assumed_current" for each in trace.notices):
        return trace.noting("current_ignored", "The file records its current, so that was used.")
    return trace


def _at_constant_current(trace: Trace, rising_a: float = 0.0, falling_a: float = 0.0) -> Trace:
    current_a, lead_s = np.zeros(len(trace)), np.full(len(trace), np.nan)
    for start, end in pairwise(find_turns(trace)):
        rise_v = trace.voltage_v[start : end + 1] - trace.voltage_v[start]
        if abs(rise_v[-1]) >= LEAST_SWING_V:
            climb_v = rise_v * np.sign(rise_v[-1])
            first, last = _moving(trace.time_s[start : end + 1], climb_v, trace.noise_v)
            first, last = start + first, start + last
            current_a[first : last + 1] = rising_a if rise_v[-1] > 0 else -falling_a
            since_s = trace.time_s[first] - trace.time_s[first - 1]
            lead_s[first] = min(since_s, np.ptp(trace.time_s[first : first + 2]) or since_s)
    falls = "or" if rising_a == falling_a else f"and {falling_a:g} A while it"
    stated = ", as its header says," * (trace.stated_currents_a == (rising_a, falling_a))
    return replace(trace, current_a=current_a, lead_s=lead_s).noting(
        "assumed_current",
        f"No column has the current. It was taken{stated} as {rising_a:g} A while the voltage "
        f"rises {falls} falls, and as zero where it has levelled off.",
    )


def _moving(time_s: Floats, climb_v: Floats, noise_v: float) -> tuple[int, int]:
    """The first and last samples of a rise or fall in voltage during which current flows.

    It may begin with a hold or a rest, which ends in a kink where a plateau would bend. It may
    level off into a hold, or under a load that can no longer draw its current.
    """
    reached_v = np.maximum.accumulate(climb_v)
    top_v = max(reached_v[-1] - 8 * noise_v, reached_v[-1] / 2)
    levels_v = np.linspace(0, top_v, min(_LEVELS, len(time_s) // 4) + 2)
    crossings = np.searchsorted(reached_v, levels_v)
    waits_s = np.diff(time_s[crossings])
    middle = crossings[len(crossings) // 2]
    sample_s = np.median(np.diff(time_s[max(middle - 3, 0) : middle + 3]))
    usual_s = _STALLED * np.median(waits_s) + sample_s

    first = 1
    for level in np.flatnonzero(waits_s[: len(waits_s) // 4] > _STOOD * usual_s):
        start, stop = crossings[level : level + 2]
        late_v = climb_v[(start + stop) // 2 : stop]
        still = np.flatnonzero(late_v <= np.median(late_v) + 4 * noise_v)[-1]
        if waits_s[level] > _KINK * waits_s[level + 1]:
            first = stop - len(late_v) + still + 1
    late_s = _STALLED * np.median(waits_s[int(_LATE * len(waits_s)) :]) + sample_s
    last_s = time_s[crossings[np.flatnonzero(waits_s <= late_s)[-1] + 1]] + late_s
    return int(first), int(min(crossings[-1], np.searchsorted(time_s, last_s, "right") - 1))
