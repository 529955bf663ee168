"""Stretches in which a voltage was held.

A hold and a rest both have a flat voltage and, in the end, next to no current. They differ in how
they begin: in a hold the voltage stays where the current brought it while that current dies away,
and at rest it falls back across the cell's resistance and goes on relaxing.
"""

from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acquisition.importing.runs import CurrentRun
from acquisition.importing.trace import Mode, Trace, without_spikes
from labio.arrays import Floats

_BAND_V, _BAND_SHARE = 0.003, 0.004  # how far a held voltage may wander
_DIED_AWAY, _COLLAPSED = 0.8, 5.0  # gradually, or between two samples
_FULL_CURRENT = 0.99
_FEWEST_SAMPLES, _SHORTEST_S = 3, 1.0
_EARLY_SAMPLES = 50
_LATE_SAMPLE = 1.5  # times the usual wait
_SHORTEST_GAP_S, _GAP_FACTOR = 600.0, 10.0


class Hold(NamedTuple):
    """The samples from `start` up to `stop`. `gap_s` went unrecorded, and is not in `held_s`."""

    start: int
    stop: int
    voltage_v: float
    held_s: float
    gap_s: float


def find_holds(trace: Trace, runs: Sequence[CurrentRun]) -> list[Hold]:
    if trace.is_summary:
        return []
    finder = _HoldFinder(trace, runs)
    holds: list[Hold] = []
    for run in sorted([*runs, *finder.unseen_charges()]):
        free = holds[-1].stop if holds else 0
        if run.stop > free and (hold := finder.hold_after(run, max(run.start, free))):
            holds.append(hold)
    return holds


def named_floats(trace: Trace) -> list[Hold]:
    """The floats of a file that names them, which leaves nothing to infer."""
    edges = np.flatnonzero(np.diff(trace.mode == Mode.FLOAT, prepend=False, append=False)).tolist()
    spans = zip(edges[::2], edges[1::2], strict=True)
    return [_hold(trace, start, stop) for start, stop in spans if stop - start > 1]


class _HoldFinder:
    def __init__(self, trace: Trace, runs: Sequence[CurrentRun]) -> None:
        self._trace, self._runs = trace, runs
        self._run_starts = [run.start for run in runs]
        self._smooth_v = without_spikes(trace.voltage_v)
        span_v = float(np.ptp(self._smooth_v))
        self._band_v = max(_BAND_V, _BAND_SHARE * span_v, min(6 * trace.noise_v, span_v / 20))
        self._still_v = max(self._band_v / 10, 3 * trace.noise_v)
        self._resolution_a = np.diff(np.unique(np.abs(trace.current_a))).min(initial=np.inf)
        self._step_starts = np.flatnonzero(np.isfinite(trace.lead_s))
        self._idle = np.ones(len(trace) + 1, dtype=bool)
        self._idle[-1] = False
        for run in runs:
            self._idle[run.start : run.stop] = False

    def unseen_charges(self) -> list[CurrentRun]:
        """The charges that took the cell to its top voltage between two samples."""
        smooth_v, current_a = self._smooth_v, self._trace.current_a
        rise_v = np.diff(smooth_v, prepend=smooth_v[0])
        # With no current to show for it, a small rise after a discharge is only the rebound.
        driven = (current_a > 0) | (np.roll(current_a, 1) >= 0) | (rise_v > np.ptp(smooth_v) / 2)
        at_top = smooth_v >= smooth_v.max() - self._band_v
        lifted = (rise_v > 10 * self._band_v) & self._idle[:-1] & driven & at_top
        return [CurrentRun(index, index + 1, 0.0, 1) for index in np.flatnonzero(lifted).tolist()]

    def hold_after(self, run: CurrentRun, earliest: int) -> Hold | None:
        """The hold in which this run ends, if it ends in one."""
        holds = [self._hold_at(run, earliest, run.stop - 1)]
        if self._idle[run.stop]:
            # A cycler that samples at a fixed pace meets the voltage between two samples, and its
            # last one at constant current falls short of the hold or overshoots it.
            before_v, last_v, next_v = self._trace.voltage_v[np.arange(run.stop - 2, run.stop + 1)]
            fallen_v = run.sign * (last_v - next_v)
            if fallen_v > self._band_v and not self._trace.current_a[run.stop : run.stop + 3].any():
                holds = []  # it fell back, as it does at rest
            if fallen_v <= abs(last_v - before_v) + self._still_v:
                hold = self._hold_at(run, earliest, run.stop)
                run_s = np.ptp(self._trace.time_s[[run.start, run.stop - 1]])
                holds.append(hold if hold and (fallen_v < 0 or hold.held_s > run_s) else None)
        return max(filter(None, holds), key=lambda hold: hold.held_s, default=None)

    def _hold_at(self, run: CurrentRun, earliest: int, anchor: int) -> Hold | None:
        trace = self._trace
        level_v = float(self._smooth_v[anchor])
        start = anchor + 1 - self._flat_count(self._smooth_v[earliest : anchor + 1][::-1], level_v)
        stop = self._end_of_tail(run, self._end_of_plateau(run, anchor, level_v), level_v)
        if np.sum(np.abs(trace.voltage_v[start:stop] - level_v) <= self._band_v) < _FEWEST_SAMPLES:
            return None
        pushed_a = run.sign * trace.current_a[start:stop]
        arrived_a = run.sign * trace.current_a[max(start - 1, run.start)]
        if not self._idle[start] and arrived_a < _COLLAPSED * pushed_a.max():
            if pushed_a[-1] >= _DIED_AWAY * pushed_a.max():
                return None  # a flat stretch of a battery's curve, at constant current
            start += int(np.flatnonzero(pushed_a >= _FULL_CURRENT * pushed_a.max())[-1])
            start += int(abs(trace.voltage_v[start] - level_v) > self._still_v)
        if stop - start < _FEWEST_SAMPLES or np.ptp(trace.time_s[[start, stop - 1]]) < _SHORTEST_S:
            return None
        return _hold(trace, start, stop)

    def _flat_count(self, voltage_v: Floats, level_v: float) -> int:
        """How many leading samples are at the level, without looking far beyond them."""
        size = 64
        while True:
            away = np.abs(voltage_v[:size] - level_v) > self._band_v
            if away.any() or size >= len(voltage_v):
                return int(away.argmax()) if away.any() else len(voltage_v)
            size *= 8

    def _end_of_plateau(self, run: CurrentRun, anchor: int, level_v: float) -> int:
        """Where the voltage leaves the level, or where the current begins that takes it away."""
        stop = anchor + self._flat_count(self._smooth_v[anchor:], level_v)
        index = bisect_right(self._run_starts, stop) - 1
        if index >= 0 and run.stop <= self._runs[index].start and stop < self._runs[index].stop:
            return self._runs[index].start
        return stop

    def _end_of_tail(self, run: CurrentRun, stop: int, level_v: float) -> int:
        """How much of the plateau after the run is still held, and not at rest."""
        current_a = self._trace.current_a[run.stop : stop]
        flowing = run.stop + len(np.trim_zeros(current_a, "b"))
        trickle_a = run.sign * current_a[: flowing - run.stop]
        early = min(flowing, run.stop + _EARLY_SAMPLES)
        if np.sum(trickle_a > 0) < 0.75 * len(trickle_a) and self._moves(run.stop, early, level_v):
            held = run.stop
        else:
            # A current that was fading slowly, well within the meter's reach, was switched off.
            before_a, last_a = np.abs(self._trace.current_a[[flowing - 2, flowing - 1]])
            fading = len(trickle_a) > 0 or before_a / 2 < last_a < _FULL_CURRENT * before_a
            cut = fading and last_a > 3 * self._resolution_a
            held = flowing if cut or self._moves(flowing, stop, level_v) else stop
        # What the file calls one step is not half a hold and half a rest.
        if not len(self._step_starts) or np.isfinite(self._trace.lead_s[held : held + 1]).any():
            return held
        later = self._step_starts[np.searchsorted(self._step_starts, held) :]
        return min(stop, int(later[0])) if len(later) else stop

    def _moves(self, start: int, stop: int, level_v: float) -> bool:
        settled_v = self._smooth_v[(start + stop) // 2 : stop]
        return bool(len(settled_v) and abs(np.median(settled_v) - level_v) > self._still_v)


def _hold(trace: Trace, start: int, stop: int) -> Hold:
    waits_s = np.diff(trace.time_s[start:stop])
    gaps_s = np.where(trace.joined[start + 1 : stop], trace.gap_s[start + 1 : stop], 0.0)
    if len(waits_s) >= _GAP_FACTOR:
        beside_s = np.maximum(np.append(waits_s[1:], 0), np.append(0, waits_s[:-1]))
        usual_s = np.maximum(beside_s, np.median(waits_s))
        long = (waits_s > _SHORTEST_GAP_S) & (waits_s > _GAP_FACTOR * usual_s)
        gaps_s = np.where(long, waits_s, gaps_s)
    gap_s = float(gaps_s.sum())
    voltage_v = float(np.median(trace.voltage_v[start:stop]))
    held_s = float(waits_s.sum()) - gap_s + _margins_s(trace, start, stop)
    return Hold(start, stop, voltage_v, held_s, gap_s)


def _margins_s(trace: Trace, start: int, stop: int) -> float:
    """The time held before the first sample and after the last.

    A hold is sampled more slowly than the steps beside it. So of the wait at either end, whatever
    those steps would have sampled belongs to the hold.
    """
    time_s = trace.time_s
    longest_s = _LATE_SAMPLE * np.quantile(np.diff(time_s[start:stop]), 0.9)
    ends = (time_s[max(start - 2, 0) : start + 1][::-1], time_s[stop - 1 : stop + 2])
    waits_s = (np.abs(np.diff(end)) for end in ends if len(end) == 3)
    return float(sum(own - beside for own, beside in waits_s if beside < own <= longest_s))
