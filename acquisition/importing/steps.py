"""What a file's own step, state and step-time columns say."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from acquisition.importing.trace import Mode, Trace
from labio.arrays import Floats
from labio.cells import ArrayCells

_WORDS = {
    Mode.DISCHARGE: r"(?:d|c[cvpr]+d)(?:$|[_ ])|"
    r".*(?:dchg|dch\b|disch|entlad|descarg|d[ée]charge|放电)",
    Mode.CHARGE: r"(?:c|ccc)(?:$|[_ ])|.*(?:chg|chrg|cha\b|charg|laden|carga|充电)",
    Mode.REST: r"(?:r|rest|pau|pause|idle|ocv|搁置|静置)$",
    Mode.FLOAT: r"float$",
    Mode.SUSPENDED: r"(?:s|suspend\w*|int|interrupt\w*|sto|stop(?:ped)?)$",
}
_SAME_TIME_S = 1.0
_RESTING_SHARE = 0.03  # of the largest current
_SAME_CURRENT = 0.02


def modes(texts: Sequence[str]) -> NDArray[np.int8]:
    if isinstance(texts, ArrayCells):
        return np.zeros(len(texts), dtype=np.int8)
    meanings = {text: _mode(text) for text in set(texts)}
    return np.fromiter(map(meanings.__getitem__, texts), np.int8, len(texts))


def _mode(text: str) -> Mode:
    found = (mode for mode, words in _WORDS.items() if re.match(words, text, re.IGNORECASE))
    return next(found, Mode.UNKNOWN)


def changes(columns: Iterable[Sequence[str]], count: int) -> NDArray[np.bool_]:
    """The rows on which any of the columns changes, and the first if there is such a column."""
    begins = np.zeros(count, dtype=bool)
    for texts in columns:
        values = texts.values if isinstance(texts, ArrayCells) else np.array(texts, dtype=object)
        differs = (values[1:] != values[:-1]) & (values[1:] == values[1:])  # NaN is no change
        begins |= np.append(True, differs)
    return begins


def leads(begins: NDArray[np.bool_], step_time: Floats | None) -> Floats:
    """On each step's first row, for how long the step had run; NaN on other rows."""
    if step_time is None:
        return np.where(begins, 0.0, np.nan)
    return np.where(begins | (np.diff(step_time, prepend=np.inf) < 0), step_time, np.nan)


def is_step_clock(step_time: Floats, begins: NDArray[np.bool_]) -> bool:
    """Whether the column restarts with the steps, and is not a clock for the whole test."""
    later = np.flatnonzero(begins[1:]) + 1
    ran_on = (step_time[later] >= step_time[later - 1]) & (step_time[later - 1] > 0)
    return not (len(later) and ran_on.all() and (np.diff(step_time) >= 0).all())


def with_pauses(trace: Trace, step_time_s: Floats) -> Trace:
    """Mark a pause wherever the test's clock runs on while the step's clock stands still."""
    wait_s, ran_s = np.diff(trace.time_s), np.diff(step_time_s)
    within = np.isnan(trace.lead_s[1:])
    stood = within & (wait_s > 2 * ran_s + _SAME_TIME_S)
    # A step that follows a briefer one shows only in a clock that fits into the wait.
    turned = np.diff(np.sign(np.nan_to_num(trace.current_a))) != 0
    begins = stood & (step_time_s[1:] < wait_s + _SAME_TIME_S)
    begins &= turned | (step_time_s[1:] > wait_s - _SAME_TIME_S)
    begins &= ~_resumes(trace, ran_s)
    if stood.sum() > within.sum() / 10:
        return trace  # the step's clock is too coarse to tell
    return replace(
        trace,
        lead_s=np.where(np.append(False, begins), step_time_s, trace.lead_s),
        gap_s=np.append(0.0, np.where(stood & ~begins, wait_s - ran_s, 0.0)),
    )


def _resumes(trace: Trace, ran_s: Floats) -> NDArray[np.bool_]:
    """The waits after which the same current has moved the voltage only as the step's clock ran."""
    wait_s, moved_v = np.diff(trace.time_s), np.diff(trace.voltage_v)
    next_speed = np.append(moved_v[1:] / np.where(wait_s[1:] > 0, wait_s[1:], np.nan), np.nan)
    same = np.abs(np.diff(trace.current_a)) < _SAME_CURRENT * np.abs(trace.current_a[1:])
    nearer = np.abs(moved_v - next_speed * ran_s) < np.abs(moved_v - next_speed * wait_s)
    resumes: NDArray[np.bool_] = same & (ran_s > 0) & nearer
    return resumes


def through_suspensions(trace: Trace, step_time_s: Floats | None) -> Trace:
    """Give a row that marks a suspension back to the step that it interrupts.

    Such a row is written as the current is switched off, so it shows none, though the current
    flowed until then. It is known by its state, or by a counter that ran on at the same pace.
    """
    current_a, mode, lead_s = trace.current_a.copy(), trace.mode.copy(), trace.lead_s.copy()
    rows = np.flatnonzero((current_a[1:-1] == 0) & (current_a[:-2] * current_a[2:] > 0)) + 1
    flowed_c = np.abs(current_a[rows - 1]) * (trace.time_s[rows] - trace.time_s[rows - 1])
    counted_c = np.abs(trace.counter_c[rows] - trace.counter_c[rows - 1])
    counted = np.abs(counted_c - flowed_c) < _SAME_CURRENT * flowed_c
    stated = (mode[rows] == Mode.SUSPENDED) & ~(counted_c < flowed_c / 2)
    rows = rows[stated | (counted & (mode[rows] != Mode.REST))]
    if step_time_s is not None:
        rows = rows[step_time_s[rows] >= step_time_s[rows - 1]]
        lead_s[rows[step_time_s[rows + 1] >= step_time_s[rows]] + 1] = np.nan
    current_a[rows], mode[rows], lead_s[rows] = current_a[rows - 1], mode[rows - 1], np.nan
    return replace(trace, current_a=current_a, mode=mode, lead_s=lead_s)


def with_stated_signs(trace: Trace) -> Trace:
    """Sign the current by the state column or the counter, as many cyclers write only its size."""
    current_a, mode = trace.current_a, trace.mode.copy()
    if np.isnan(current_a).all():
        return trace
    # Where current flows, an `R` means something other than rest.
    mode[(mode == Mode.REST) & (np.abs(current_a) > _RESTING_SHARE * np.abs(current_a).max())] = 0
    if trace.counts_discharge_only and not np.isin(mode, (Mode.CHARGE, Mode.DISCHARGE)).any():
        mode = _by_discharge_counter(trace, mode)
    wrong = [
        rows
        for rows, sign in ((mode == Mode.CHARGE, 1), (mode == Mode.DISCHARGE, -1))
        if sign * current_a[rows].sum() < 0
    ]
    if len(wrong) == 2:
        message = "The file calls negative current charging, so the current's sign was changed."
        return replace(trace, mode=mode, current_a=-current_a).noting("current_reversed", message)
    flipped = np.where(wrong[0], -current_a, current_a) if wrong else current_a
    return replace(trace, mode=mode, current_a=flipped)


def _by_discharge_counter(trace: Trace, mode: NDArray[np.int8]) -> NDArray[np.int8]:
    """With no sign to go by, a step is a discharge if the discharge counter rises within it."""
    current_a = trace.current_a
    if current_a.min() < -_RESTING_SHARE * current_a.max():
        return mode
    begins = np.isfinite(trace.lead_s)
    rose = np.diff(trace.counter_c, prepend=np.inf) > _RESTING_SHARE * current_a * trace.wait_s
    rose &= ~begins & (trace.wait_s > 0)
    if rose.any() and begins.sum() < 2:
        return mode
    steps = np.cumsum(begins)
    discharging = (np.bincount(steps, rose) > 0)[steps]
    found = np.where(discharging, Mode.DISCHARGE, Mode.CHARGE)
    return np.where((mode == Mode.UNKNOWN) & (current_a > 0), found, mode).astype(np.int8)
