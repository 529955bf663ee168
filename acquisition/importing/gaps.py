"""Waits between samples that are far longer than those beside them, and what happened in each.

The cycler may have been paused, or rows may be missing while the current flowed on. The counter
tells which, or else the voltage may. Where nothing tells, the wait is lost.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from acquisition.importing.counter import counted_c
from acquisition.importing.runs import current_signs
from acquisition.importing.times import HOUR_S
from acquisition.importing.trace import Trace, resolution
from labio.arrays import Flags, Indices

_BESIDE = 4  # waits on each side that set the pace
_LONG_IF_EVEN, _LONG_IF_UNEVEN = 1.5, 4.0  # times the pace
_NEGLIGIBLE = 0.008  # of a run's time
_CLOSE = 0.1
_SAME_SPEED = 1.6
_TAPERED, _HELD_V = 0.99, 0.003  # in a hold, it is the current that moves on
_HABIT = 0.4  # of the runs
_LEAP = 0.2  # of the voltage's span: a charge that left no samples


def with_gaps(trace: Trace) -> Trace:
    """The trace with every gap within a charge or a discharge marked."""
    if trace.is_summary:
        return trace
    finder = _GapFinder(trace)
    gap_s, lost = trace.gap_s.copy(), trace.lost.copy()
    forward_s = np.zeros(len(trace))
    for index, pace_s, flowed_s in finder.long_waits():
        wait_s = float(trace.wait_s[index])
        summer_time = trace.local_clock and abs(wait_s - pace_s - HOUR_S) <= max(2, _CLOSE * pace_s)
        if flowed_s is None and summer_time:
            forward_s[index] = HOUR_S
        else:
            lost[index] = flowed_s is None
            gap_s[index] += max(wait_s - (pace_s if flowed_s is None else flowed_s), 0)
    lost |= finder.leaps()
    trace = replace(trace, time_s=trace.time_s - np.cumsum(forward_s), gap_s=gap_s, lost=lost)
    if forward_s.any():
        message = "The clock goes forward by an hour, as summer time begins. That was taken out."
        return trace.noting("clock_change", message)
    return trace


class _GapFinder:
    def __init__(self, trace: Trace) -> None:
        self._trace, self._signs = trace, current_signs(trace)
        self._runs = np.cumsum(np.diff(self._signs, prepend=np.nan) != 0)
        self._within = (np.diff(self._runs, prepend=0) == 0) & (self._signs != 0)
        # How far the voltage moved before each sample, the way that the current drives it.
        self._moved_v = np.diff(trace.voltage_v, prepend=trace.voltage_v[0]) * self._signs
        self._leap_v = _LEAP * float(np.ptp(trace.voltage_v))
        self._counted_c = counted_c(trace)
        self._counts = np.bincount(self._runs, self._counted_c * self._within) > 0
        self._count_step_c = resolution(trace.counter_c)

    def long_waits(self) -> Iterator[tuple[int, float, float | None]]:
        """Each sample that comes late, the usual wait, and for how long the current flowed.

        A cycler that logs as the voltage moves falls silent on the plateau of most runs.
        """
        found = [(*late, self._flowed_s(*late[:2])) for late in self._late()]
        silent = {self._runs[n] for n, _, even, flowed_s in found if flowed_s is None and not even}
        habit = len(silent) > max(1, _HABIT * len(np.unique(self._runs[self._within])))
        for index, pace_s, even, flowed_s in found:
            on_plateau = not even and abs(self._moved_v[index]) < _HELD_V + self._voltage_step_v(
                index
            )
            if (
                flowed_s is not None
                or not (habit and on_plateau)
                or self._counts[self._runs[index]]
            ):
                yield index, pace_s, flowed_s

    def _late(self) -> Iterator[tuple[int, float, bool]]:
        """Each sample after a long wait, the usual wait nearby, and whether those are even."""
        waits_s = np.where(self._within, self._trace.wait_s, 0)
        shortest_s = _NEGLIGIBLE * np.bincount(self._runs, waits_s)[self._runs]
        nearest_s = np.minimum(np.roll(waits_s, 1), np.roll(waits_s, -1))
        late = np.flatnonzero((waits_s > shortest_s) & (waits_s > _LONG_IF_EVEN * nearest_s))
        for index in late.tolist():
            beside_s = np.sort(waits_s[np.concatenate(self._sides(index))])
            if self._unsampled_step(index):
                yield index, float(self._trace.lead_s[index]), True
            elif len(beside_s) > 2:
                pace_s = float(beside_s[-2])  # the longest may be another gap
                even = pace_s <= (1 + _CLOSE) * beside_s[len(beside_s) // 4]
                if waits_s[index] > pace_s * (_LONG_IF_EVEN if even else _LONG_IF_UNEVEN):
                    yield index, pace_s, bool(even)
            elif len(beside_s) == 2:  # a pulse has few samples, but two equal waits show their pace
                pace_s = float(beside_s[1])
                even = 0 < pace_s <= (1 + _CLOSE) * beside_s[0]
                if even and waits_s[index] > _LONG_IF_UNEVEN * pace_s:
                    yield index, pace_s, True

    def _flowed_s(self, index: int, pace_s: float) -> float | None:
        """For how much of a long wait the current flowed, if anything shows it."""
        trace, wait_s = self._trace, float(self._trace.wait_s[index])
        if self._moved_v[index] < -self._leap_v:
            return None
        if self._counts[self._runs[index]]:
            current_a = abs(trace.current_a[index] + trace.current_a[index - 1]) / 2
            counted_s, slack_s = self._counted_c[index] / current_a, self._count_step_c / current_a
            if counted_s + min(slack_s, wait_s / 2) >= (1 - _CLOSE) * wait_s:
                return wait_s
            stopped = counted_s <= _LONG_IF_EVEN * pace_s and np.isnan(trace.lead_s[index])
            return float(counted_s) if stopped else None
        tapering = abs(trace.current_a[index]) < abs(trace.current_a[index - 1]) * _TAPERED
        if tapering and abs(self._moved_v[index]) <= _HELD_V:
            return wait_s
        speeds = [
            self._moved_v[side].sum() / trace.wait_s[side].sum()
            for side in self._sides(index)
            if trace.wait_s[side].sum() > 0
        ]
        speed, noise = self._moved_v[index] / wait_s, 3 * trace.noise_v / wait_s
        went_on = speeds and speed + noise >= min(speeds) / _SAME_SPEED > 0
        if not went_on or speed - noise > _SAME_SPEED * max(speeds):
            return None
        # On a plateau, noise may hide whether the voltage moved for all the wait or a usual one.
        return wait_s if speed - noise > max(speeds) * pace_s / wait_s else None

    def leaps(self) -> Flags:
        """Joins and pauses across which the voltage moves as if part of the run were missing."""
        leaps = np.zeros(len(self._trace), dtype=bool)
        breaks = self._within & (self._trace.joined | (self._trace.gap_s > 0))
        for index in np.flatnonzero(breaks).tolist():
            stride_v = self._voltage_step_v(index)
            ahead = self._moved_v[index] > _LONG_IF_EVEN * stride_v and self._trace.joined[index]
            leaps[index] = ahead or self._moved_v[index] < -self._leap_v
        return leaps

    def _voltage_step_v(self, index: int) -> float:
        return float(np.abs(self._moved_v[np.concatenate(self._sides(index))]).max(initial=0))

    def _sides(self, index: int) -> tuple[Indices, Indices]:
        near = np.arange(max(index - _BESIDE, 0), min(index + _BESIDE + 1, len(self._trace)))
        near = near[self._within[near] & (self._runs[near] == self._runs[index])]
        return near[near < index], near[near > index]

    def _unsampled_step(self, index: int) -> bool:
        """Whether a step with a single sample ran on, unseen, until the one that begins here."""
        lead_s = self._trace.lead_s
        unseen = 0 < lead_s[index] < self._trace.wait_s[index] / _LONG_IF_UNEVEN
        return bool(unseen and np.isfinite(lead_s[index - 1]))
