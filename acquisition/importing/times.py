"""Test time from what files offer: seconds, h:mm:ss, dates, or a clock that restarts each step."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from acquisition.importing.trace import Trace
from labio.arrays import Floats
from labio.cells import ArrayCells
from labio.columns import Column
from labio.dates import is_timestamp
from labio.errors import InputError, excerpt

_DURATION = re.compile(
    r"(?:(\d+)(?:\s*d(?:ays?)?,?\s*|[-. :]))??(\d+):([0-5]?\d):((?:[0-5]?\d|60)(?:[.,]\d+|:\d{3})?)"
    r"\s*([AP]M)?",
    re.ASCII,
)
_DOTTED_CLOCK = re.compile(r"(?<= )(\d\d?)\.(\d\d)\.(\d\d(?:[.,]\d+)?)$")
_JITTER_S = 1.0
_RESTART_SHARE = 0.5
_MOST_STRAYS = 3  # in a row
HOUR_S, DAY_S = 3600.0, 86400.0


def first_text(column: Column) -> str:
    return next(filter(None, column.texts), "")


def with_colons(stamp: str) -> str:
    """Rewrite times of day such as 09.30.00 with colons."""
    return _DOTTED_CLOCK.sub(r"\1:\2:\3", stamp)


def holds_dates(column: Column) -> bool:
    return is_timestamp(first_text(column))


def dates_s(column: Column) -> tuple[Floats, bool]:
    """Seconds since the column's first date, and whether the dates have a zone."""
    first = first_text(column)
    texts = [text or first for text in column.texts]
    if with_colons(first) != first:
        texts = list(map(with_colons, texts))
    stamps = replace(column, texts=texts).timestamps()
    since_s = (stamps.values - stamps.values[0]) / np.timedelta64(1, "s")
    return np.where([bool(text) for text in column.texts], since_s, np.nan), stamps.utc


def written_times_s(column: Column) -> Floats | None:
    """Seconds, where the column holds durations or dates. None where it holds plain numbers."""
    if holds_dates(column):
        return dates_s(column)[0]
    if isinstance(column.texts, ArrayCells) or ":" not in first_text(column):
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
    days, hours, minutes, seconds, half = match.groups("0")
    hour = int(hours) if half == "0" else int(hours) % 12 + 12 * (half == "PM")
    whole_s = int(days) * DAY_S + hour * HOUR_S + int(minutes) * 60
    return whole_s + float(seconds.replace(",", ".").replace(":", "."))


def from_step_times(step_time_s: Floats, lead_s: Floats) -> Floats:
    """Elapsed time from step times, with each step beginning where the last one ended."""
    ended_s = np.where(lead_s[1:] == step_time_s[1:], step_time_s[:-1], 0.0)
    return step_time_s + np.concatenate(([0.0], np.cumsum(ended_s)))


def in_order(trace: Trace, place: Callable[[int], str]) -> tuple[Trace, NDArray[np.intp]]:
    """Mend the ways in which real files' time runs backwards, and refuse any other.

    It also gives the index that each remaining sample had.
    """
    rows, steps_s = np.arange(len(trace)), np.diff(trace.time_s)
    if (steps_s >= 0).all():
        return trace, rows
    if (steps_s <= 0).all():
        return trace.rows(slice(None, None, -1)), rows[::-1]
    if (stray := _strays(trace.time_s)).any():
        message = (
            f"{stray.sum()} single rows whose time is out of order were left out; the first is "
            f"on {place(int(stray.argmax()))}."
        )
        trace, rows = trace.rows(~stray).noting("time_glitch", message), rows[~stray]
    time_s, joined = trace.time_s, trace.joined.copy()
    shifts_s = np.zeros(len(trace))
    for index in np.flatnonzero(np.diff(time_s) < -_JITTER_S) + 1:
        shifts_s[index] = _shift_s(time_s, int(index), place(int(rows[index])))
        joined[index] = shifts_s[index] not in (HOUR_S, DAY_S)
    if shifts_s.any():
        trace = trace.noting(
            "time_restarts",
            f"The clock goes back {np.count_nonzero(shifts_s)} times, first on "
            f"{place(int(rows[shifts_s.nonzero()[0][0]]))}. Each part was put straight after the "
            "one before.",
        )
    time_s = np.maximum.accumulate(time_s + np.cumsum(shifts_s))
    return replace(trace, time_s=time_s, joined=joined), rows


def _strays(time_s: Floats) -> NDArray[np.bool_]:
    """Rows that fall out of line between two that are in order."""
    stray = np.zeros(len(time_s), dtype=bool)
    for index in np.flatnonzero(np.diff(time_s) < -_JITTER_S).tolist():
        back = time_s[index + 1 : index + _MOST_STRAYS + 2] >= time_s[index]
        count = int(back.argmax())
        # A short step with a clock of its own also comes back, but by rising through its rows.
        if count == 1 or (count and time_s[index + 1] > _RESTART_SHARE * time_s[index]):
            stray[index + 1 : index + 1 + count] = True
        elif index and time_s[index - 1] <= time_s[index + 1]:
            stray[index] = True
    return stray


def _shift_s(time_s: Floats, index: int, place: str) -> float:
    """How far the clock was set back: to its start, at midnight, or as summer time ended."""
    before_s, after_s = float(time_s[index - 1]), float(time_s[index])
    stride_s = float(np.abs(np.diff(time_s[index : index + 3])).max(initial=0))
    if abs(before_s - after_s - DAY_S) <= 2 * stride_s and before_s <= DAY_S:
        return DAY_S
    if after_s <= min(max(time_s[0], 0) + 2 * stride_s + _JITTER_S, _RESTART_SHARE * before_s):
        return before_s
    if 0 <= after_s + HOUR_S - before_s <= 2 * stride_s:
        return HOUR_S
    raise InputError(
        f"the time goes back from {before_s:g} s to {after_s:g} s",
        place=place,
        remedy="sort the rows by time, keep one cell to a file, or name another column with "
        "--column time=NAME",
    )
