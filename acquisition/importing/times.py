"""Test time from what files offer: seconds, h:mm:ss, dates, or a clock that restarts each step."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from acquisition.importing.trace import Trace
from labio.arrays import Floats
from labio.columns import Column
from labio.dates import is_timestamp
from labio.errors import InputError, excerpt

_DURATION = re.compile(
    r"(?:(\d+)(?:\s*d(?:ays?)?,?\s*|[-. :]))??(\d+):([0-5]?\d):([0-5]?\d(?:[.,]\d+|:\d{3})?)",
    re.ASCII,
)
_JITTER_S = 1.0
_RESTART_SHARE = 0.5
_HOUR_S, _DAY_S = 3600.0, 86400.0


def written_times_s(column: Column) -> Floats | None:
    """Seconds, where the column holds durations or dates. None where it holds plain numbers."""
    first = next(filter(None, column.texts), "")
    if is_timestamp(first):
        filled = np.array([bool(text) for text in column.texts])
        stamps = replace(column, texts=[text or first for text in column.texts]).timestamps().values
        return np.where(filled, (stamps - stamps[0]) / np.timedelta64(1, "s"), np.nan)
    if ":" not in first:
        return None
    return np.array([_duration_s(column, row) for row in range(len(column.texts))])


def _duration_s(column: Column, row: int) -> float:
    if not (text := column.texts[row]):
        return np.nan
    if not (match := _DURATION.fullmatch(text)):
        raise column.error(
            row,
            f"{excerpt(text)} is not a time as h:mm:ss",
            "import the file as it was exported: a spreadsheet drops the hours when it saves one",
        )
    days, hours, minutes, seconds = match.groups("0")
    whole_s = int(days) * _DAY_S + int(hours) * _HOUR_S + int(minutes) * 60
    return whole_s + float(seconds.replace(",", ".").replace(":", "."))


def from_step_times(step_time_s: Floats) -> Floats:
    """Each step begins where the last one ended."""
    ended_s = np.where(np.diff(step_time_s) < 0, step_time_s[:-1], 0.0)
    return step_time_s + np.concatenate(([0.0], np.cumsum(ended_s)))


def with_time_in_order(trace: Trace, place: Callable[[int], str]) -> Trace:
    """Mend the ways in which real files' time runs backwards, and refuse any other."""
    time_s = trace.time_s
    steps_s = np.diff(time_s)
    if (steps_s >= 0).all():
        return trace
    if (steps_s <= 0).all():
        return trace.rows(slice(None, None, -1))
    rows, stray = np.arange(len(trace)), _strays(time_s)
    if stray.any():
        trace, rows = (
            trace.rows(~stray).noting(
                "time_glitch",
                f"{stray.sum()} single rows whose time is out of order were left out; the first is "
                f"on {place(int(stray.argmax()))}.",
            ),
            rows[~stray],
        )
    time_s = trace.time_s
    shifts_s = np.zeros(len(trace))
    for index in np.flatnonzero(np.diff(time_s) < -_JITTER_S) + 1:
        shifts_s[index] = _shift_s(time_s, int(index), place(int(rows[index])))
    if shifts_s.any():
        trace = trace.noting(
            "time_restarts",
            f"The clock goes back {np.count_nonzero(shifts_s)} times, first on "
            f"{place(int(rows[shifts_s.nonzero()[0][0]]))}. Each part was put straight after the "
            "one before.",
        )
    return replace(trace, time_s=np.maximum.accumulate(time_s + np.cumsum(shifts_s)))


def _strays(time_s: Floats) -> NDArray[np.bool_]:
    """Rows that fall out of line between two that are in order."""
    before, here, after = time_s[:-2], time_s[1:-1], time_s[2:]
    low = (here < before - _JITTER_S) & (before <= after)
    high = (here > after + _JITTER_S) & (before <= after) & ~np.append(low[1:], False)
    return np.concatenate(([False], low | high, [False]))


def _shift_s(time_s: Floats, index: int, place: str) -> float:
    """How far the clock was set back: to its start, at midnight, or as summer time ended."""
    before_s, after_s = float(time_s[index - 1]), float(time_s[index])
    stride_s = float(np.abs(np.diff(time_s[index : index + 3])).max(initial=0))
    if abs(before_s - after_s - _DAY_S) <= 2 * stride_s and before_s <= _DAY_S:
        return _DAY_S
    if after_s <= min(max(time_s[0], 0) + 2 * stride_s + _JITTER_S, _RESTART_SHARE * before_s):
        return before_s
    if 0 <= after_s + _HOUR_S - before_s <= 2 * stride_s:
        return _HOUR_S
    raise InputError(
        f"the time goes back from {before_s:g} s to {after_s:g} s",
        place=place,
        remedy="sort the rows by time, keep one cell to a file, or name another column with "
        "--column time=NAME",
    )
