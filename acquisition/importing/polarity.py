"""Making charging current positive, by the voltage's movement if the file does not say."""

from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np

from acquisition.importing.runs import current_signs
from acquisition.importing.trace import Mode, Trace
from acquisition.importing.turns import LEAST_SWING_V, find_turns
from labio.arrays import Floats

_CLEARLY = 4.0
_SAME_RATE = 1.2
_ONE_WAY = 0.9  # of a step's span
_LOWEST_ELECTRODE_V = -1.6  # against a reference in water
_HELD_SHARE, _HELD_BAND = 0.3, 0.02  # of the time, and of the window


def with_signed_current(trace: Trace) -> Trace:
    if trace.is_summary or np.isin(trace.mode, (Mode.CHARGE, Mode.DISCHARGE)).any():
        return trace
    with_v, against_v = _swings_v(trace)
    if against_v > max(LEAST_SWING_V, _CLEARLY * with_v):
        return replace(trace, current_a=-trace.current_a).noting(
            "current_reversed",
            "The voltage falls while the current is positive, so the current's sign was changed.",
        )
    signs = current_signs(trace)
    if against_v > max(LEAST_SWING_V, with_v / _CLEARLY) and signs.min() * signs.max() == 0:
        return replace(trace, current_a=np.abs(trace.current_a) * _directions(trace)).noting(
            "unsigned_current",
            "The current never changes sign, so it was made negative where the voltage falls.",
        )
    return trace


def with_positive_voltage(trace: Trace, leads: Literal["normal", "reversed"] | None) -> Trace:
    """Decide whether a negative voltage means reversed leads or an electrode's own potential.

    It is turned round if it goes lower than an electrode does, or is held at its lowest.
    """
    turned = replace(trace, voltage_v=-trace.voltage_v, current_a=-trace.current_a)
    if leads is not None:
        return turned if leads == "reversed" else trace
    low_v, high_v = trace.voltage_v.min(), trace.voltage_v.max()
    if high_v > -0.1 * low_v or np.median(trace.voltage_v) > -0.1:
        return trace
    at_lowest = trace.voltage_v <= low_v + _HELD_BAND * (high_v - low_v)
    held = trace.wait_s[at_lowest].sum() > _HELD_SHARE * trace.wait_s.sum()
    again = "import it again with --replace --leads"
    with_v, against_v = _swings_v(trace)
    if against_v > with_v:  # so the file's words have settled the current, and it is right
        return replace(trace, voltage_v=-trace.voltage_v).noting(
            "reversed_leads", "The voltage falls as the cell charges, so its sign was changed."
        )
    if held or low_v < _LOWEST_ELECTRODE_V:
        return turned.noting(
            "reversed_leads",
            "The voltage is negative, so both it and the current were turned round. If it is an "
            f"electrode that discharges downwards, {again} normal.",
        )
    return trace.noting(
        "negative_window",
        "The voltage is negative, and was read as an electrode's that discharges downwards. If it "
        f"is charged by going down, or the leads were exchanged, {again} reversed.",
    )


def _swings_v(trace: Trace) -> tuple[float, float]:
    """How far the voltage moves with the current, and how far against it."""
    signs = current_signs(trace)
    before_a, after_a = np.abs(trace.current_a[:-1]), np.abs(trace.current_a[1:])
    steady = np.maximum(before_a, after_a) <= _SAME_RATE * np.minimum(before_a, after_a)
    moved_v = np.diff(trace.voltage_v) * np.where(steady & (signs[1:] == signs[:-1]), signs[1:], 0)
    by_leg_v = np.diff(np.concatenate(([0.0], np.cumsum(moved_v)))[find_turns(trace)])
    return float(by_leg_v[by_leg_v > 0].sum()), float(-by_leg_v[by_leg_v < 0].sum())


def _directions(trace: Trace) -> Floats:
    """1 where the voltage is on its way up, and -1 where down. A step goes wholly one way."""
    directions = np.ones(len(trace))
    for start, end in pairwise(find_turns(trace)):
        directions[start + 1 :] = np.sign(trace.voltage_v[end] - trace.voltage_v[start])
    directions[0] = directions[1]
    begins = np.isfinite(trace.lead_s) | (np.diff(current_signs(trace), prepend=0) != 0)
    starts = np.flatnonzero(np.append(True, begins[1:]))
    stops = np.append(starts[1:], len(trace))
    rises_v = trace.voltage_v[stops - 1] - trace.voltage_v[starts]
    spans_v = np.maximum.reduceat(trace.voltage_v, starts)
    spans_v -= np.minimum.reduceat(trace.voltage_v, starts)
    one_way = np.abs(rises_v) > np.maximum(_ONE_WAY * spans_v, LEAST_SWING_V / 5)
    by_step = np.repeat(np.sign(rises_v) * one_way, stops - starts)
    return np.where(by_step == 0, directions, by_step)
