"""The discharges that ran through the whole window, and so can be compared with each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median_low

import numpy as np

from acquisition.importing.holds import Hold
from acquisition.importing.overshoot import top_voltage_v
from acquisition.importing.runs import CurrentRun
from acquisition.importing.trace import Trace
from labio.arrays import Floats, Indices

_RECHARGE_SHARE = 0.02  # of the largest discharge: a smaller charge is a pulse within a discharge
_SAME_END = 0.03  # shares of the window
_LAST_END = 0.005
_ALIKE, SAME_CURRENT = 1.02, 1.2  # ratios of capacities, and of currents
_TOO_DEEP = 0.15
_LAST_SHARE = 0.01  # of a run's time
_RECOVERED, _SHALLOW, _LONGEST_PULSE_S = 0.7, 0.3, 60.0
_SUDDEN = 0.1  # of a discharge's time: the current itself may take some samples to rise
_FAR_MORE, _FEWEST_TO_DRIFT = 3, 4
_RECENT = 3  # full discharges, of which one or two may be slow reference cycles
_AT_TOP_V = 0.01
_PULSE = 0.1  # of the largest discharge: smaller ones have no say in what the window is
_PULSED = 0.01  # of a discharge, charged back within it
_LEAST_FALL_V, _NOISE_BAND = 1e-3, 6.0


@dataclass(frozen=True)
class Cycle:
    """The discharging runs between two charges, and the voltage that the cell was charged to.

    The cell stayed at that voltage for `top_s`.
    """

    runs: tuple[CurrentRun, ...]
    top_v: float
    top_s: float
    after_charge: bool

    @property
    def start(self) -> int:
        return self.runs[0].start

    @property
    def stop(self) -> int:
        return self.runs[-1].stop

    @property
    def drawn_c(self) -> float:
        return -sum(run.charge_c for run in self.runs)


@dataclass(frozen=True)
class Cycles:
    """A record's discharges by kind: `broken` ones have a gap, and `pulsed` ones have pulses."""

    full: list[Cycle]
    partial: list[Cycle]
    broken: list[Cycle]
    pulsed: list[Cycle]
    bottom_v: float
    top_v: float


def find_cycles(
    trace: Trace, runs: Sequence[CurrentRun], holds: Sequence[Hold], cutoff_v: float | None
) -> Cycles:
    """Sort the discharges into full and partial, by the window that the file itself shows."""
    least_v = max(_LEAST_FALL_V, _NOISE_BAND * trace.noise_v * (not trace.is_summary))
    cycles = _between_charges(trace, runs, holds)
    cycles = [cycle for cycle in cycles if cycle.top_v - _end_v(trace, cycle) > least_v]
    if not cycles:
        return Cycles([], [], [], [], float(trace.voltage_v.min()), float(trace.voltage_v.max()))
    largest_c = max(cycle.drawn_c for cycle in cycles)
    large = [cycle for cycle in cycles if cycle.drawn_c >= _PULSE * largest_c]
    lowest_v = min(_end_v(trace, cycle) for cycle in large)
    window_v = float(np.median([cycle.top_v for cycle in large]) - lowest_v)
    bottom_v = _usual_cutoff_v(trace, large, window_v) if cutoff_v is None else cutoff_v
    emptied = {cycle: _to_cutoff(trace, cycle, bottom_v, window_v) for cycle in cycles}
    deep = [cycle for cycle in large if emptied[cycle]] or large
    top_v = _usual_top_v(trace, [c for c in deep if c.after_charge] or deep[:1], window_v)
    charged_c = np.zeros(len(trace) + 1)
    charged_c[[run.stop for run in runs]] = [max(run.charge_c, 0) for run in runs]
    found = Cycles([], [], [], [], bottom_v, top_v)
    filled = [
        cycle
        for cycle in cycles
        if cycle.top_v >= top_v - _SAME_END * window_v - _voltage_step_v(trace, cycle.start)
    ]
    full = {cycle: emptied[cycle] for cycle in filled}
    if cutoff_v is None:
        full |= _ending_elsewhere(trace, full, bottom_v, _TOO_DEEP * window_v)
    for cycle, until in zip(cycles, [*(c.start for c in cycles[1:]), len(trace)], strict=True):
        if not (shortened := full.get(cycle)):
            found.partial.append(cycle)
        elif trace.lost[cycle.start + 1 : shortened.stop].any():
            found.broken.append(cycle)
        elif (_is_pulse(trace, cycle, until) and not _repeats(trace, cycle, found.full)) or (
            charged_c[cycle.start + 1 : shortened.stop].sum() > _PULSED * shortened.drawn_c
        ):
            found.pulsed.append(cycle)
        else:
            found.full.append(shortened)
    if len(found.full) > 1 and _was_cut_off(trace, runs, found.full, window_v):
        found.partial.append(found.full.pop())
    return found


def _ending_elsewhere(
    trace: Trace, emptied: Mapping[Cycle, Cycle | None], bottom_v: float, far_v: float
) -> dict[Cycle, Cycle | None]:
    """Discharges that end far below the cut-off, or above it, count only where they prove wear.

    A later one goes deeper and gives no more; an earlier one stops short and gives more. That is
    how a cell fades under discharges that end on time, until it meets the voltage's limit.
    """
    late_v = {c: min(_voltage_step_v(trace, c.stop), 2 * far_v) for c in emptied}
    deeper = {c for c in emptied if _end_v(trace, c) + late_v[c] < bottom_v - far_v}
    first = next((each for c, each in emptied.items() if each and c not in deeper), None)

    def proves_wear(cycle: Cycle) -> bool:
        if first is None:
            return False
        share, later = cycle.drawn_c / first.drawn_c, cycle.start > first.start
        telling = later and share < _ALIKE if cycle in deeper else not later and share > _ALIKE
        return telling and _at_same_current(trace, cycle, first)

    others = (cycle for cycle, each in emptied.items() if not each or cycle in deeper)
    return {cycle: cycle if proves_wear(cycle) else None for cycle in others}


def _at_same_current(trace: Trace, *cycles: Cycle) -> bool:
    amperes = [c.drawn_c / trace.wait_s[c.start + 1 : c.stop].sum() for c in cycles]
    return bool(max(amperes) < SAME_CURRENT * min(amperes))


def _repeats(trace: Trace, cycle: Cycle, full: Sequence[Cycle]) -> bool:
    """Whether a recharged cell is discharged as it recently was. A worn one is empty in seconds."""
    recent = full[-_RECENT:] if cycle.after_charge else ()
    return any(_at_same_current(trace, cycle, earlier) for earlier in recent)


def _end_v(trace: Trace, cycle: Cycle) -> float:
    return float(trace.voltage_v[cycle.start : cycle.stop].min())


def _between_charges(
    trace: Trace, runs: Sequence[CurrentRun], holds: Sequence[Hold]
) -> list[Cycle]:
    largest_c = max((-run.charge_c for run in runs), default=0.0)
    groups: list[tuple[list[CurrentRun], bool]] = []
    recharged_c, drawn_c = 0.0, 0.0
    ends_v = [trace.voltage_v[run.stop - 1] for run in runs if run.sign < 0]
    emptied_v = min(ends_v, default=0.0) + _TOO_DEEP * np.ptp(trace.voltage_v)
    for run in runs:
        if run.sign > 0:
            recharged_c += run.charge_c
        elif run.stop - run.start > 1 and run.charge_c < 0:
            since_v = trace.voltage_v[groups[-1][0][-1].stop - 1 if groups else 0 : run.start + 1]
            own_v = np.ptp(trace.voltage_v[run.start : run.stop])
            lifted = since_v[0] < emptied_v and np.ptp(since_v) > 0.8 * own_v
            charged = recharged_c > _RECHARGE_SHARE * (drawn_c or largest_c)
            # A charge that left no samples of its own still lifts the voltage of an emptied cell.
            if not groups or charged or (lifted and -run.charge_c > drawn_c / 2 > largest_c / 8):
                groups.append(([], charged))
                drawn_c = 0.0
            groups[-1][0].append(run)
            recharged_c, drawn_c = 0.0, drawn_c - run.charge_c
    cycles, since = [], 0
    for group, charged in groups:
        before = slice(since, group[0].start + 1)
        top_v = top_voltage_v(trace, before, holds)
        overshot_v = _voltage_step_v(trace, since + int(trace.voltage_v[before].argmax()) + 1)
        at_top = trace.voltage_v[before] > top_v - overshot_v - _AT_TOP_V
        top_s = float(trace.wait_s[before][at_top].sum())
        cycles.append(Cycle(tuple(group), top_v, top_s, charged))
        since = group[-1].stop
    return cycles


def _usual_cutoff_v(trace: Trace, cycles: Sequence[Cycle], window_v: float) -> float:
    """The lowest voltage that discharges return to all through the test, or else the commonest."""
    if trace.is_summary:
        return float(np.median([_end_v(trace, cycle) for cycle in cycles]))
    cycles = _with_known_ends(trace, cycles, window_v)
    ends_v = np.array([_end_v(trace, cycle) for cycle in cycles])
    clusters = _clusters(ends_v, window_v)
    commonest = max(clusters, key=lambda each: (len(each), sum(cycles[n].drawn_c for n in each)))
    recurring = (each for each in clusters if len(each) > 1 and np.ptp(each) >= len(ends_v) / 2)
    return float(np.quantile(ends_v[next(recurring, commonest)], 0.75))  # samples overshoot


def _with_known_ends(trace: Trace, cycles: Sequence[Cycle], window_v: float) -> list[Cycle]:
    """The discharges that can show the cut-off.

    One whose samples break off above the end of another may have run on in the gap.
    """
    followed = [cycle for cycle in cycles if cycle.stop < len(trace)]
    waits_s = {c: trace.time_s[c.stop] - trace.time_s[c.stop - 1] for c in followed}
    usual_s = median_low(waits_s.values()) if waits_s else 0.0
    lowest_v = min(_end_v(trace, cycle) for cycle in cycles)

    def breaks_off(cycle: Cycle) -> bool:
        own_s = trace.wait_s[cycle.start + 1 : cycle.stop].max()
        is_short = _end_v(trace, cycle) > lowest_v + _SAME_END * window_v
        return bool(is_short and waits_s.get(cycle, 0.0) > _FAR_MORE * max(usual_s, own_s))

    return [cycle for cycle in cycles if not breaks_off(cycle)]


def _usual_top_v(trace: Trace, cycles: Sequence[Cycle], window_v: float) -> float:
    """The highest voltage that charges reach, unless it is a float's, or is seldom reached."""
    tops_v = np.array([cycle.top_v for cycle in cycles])
    levels = _clusters(tops_v, window_v)
    if len(levels) == len(cycles) >= _FEWEST_TO_DRIFT and (np.diff(tops_v) < 0).all():
        levels = [np.arange(len(cycles))]  # the charges end on time, and so ever lower
    while len(levels) > 1:
        *lower, highest = levels
        usual = max(reversed(lower), key=len)
        lasts_s = np.ptp(trace.time_s[[cycles[usual[0]].start, cycles[usual[0]].stop - 1]])
        held_s, usual_s = (np.median([cycles[n].top_s for n in each]) for each in (highest, usual))
        if held_s < _FAR_MORE * max(usual_s, lasts_s) and len(usual) <= _FAR_MORE * len(highest):
            break
        levels = lower
    return float(np.quantile(tops_v[levels[-1]], 0.25, method="lower"))


def _clusters(values_v: Floats, window_v: float) -> list[Indices]:
    """The indexes of the voltages that lie together, from the lowest up."""
    order = np.argsort(values_v, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(values_v[order]) > _SAME_END * window_v) + 1)


def _voltage_step_v(trace: Trace, stop: int) -> float:
    """The change between the last two samples before `stop`, which bounds a limit's error."""
    if stop and trace.lost[stop - 1]:  # a change across a gap is no step of the sampling
        return 0.0
    return float(np.abs(np.diff(trace.voltage_v[max(stop - 2, 0) : stop])).sum())


def _last_fall_v(trace: Trace, run: CurrentRun) -> float:
    """How much further the voltage would fall in one more sample, or 1 % more time."""
    time_s, voltage_v = trace.time_s[run.start : run.stop], trace.voltage_v[run.start : run.stop]
    shortly_before_v = np.interp(time_s[-1] - _LAST_SHARE * np.ptp(time_s), time_s, voltage_v)
    return max(_voltage_step_v(trace, run.stop), float(shortly_before_v - voltage_v[-1]))


def _is_pulse(trace: Trace, cycle: Cycle, until: int) -> bool:
    """Whether a discharge is brief and shallow, and its fall is sudden or recovers at rest."""
    after = slice(cycle.stop, until)
    resting_v = trace.voltage_v[after][np.minimum.accumulate(trace.current_a[after] == 0)]
    end_v = _end_v(trace, cycle)
    time_s = trace.time_s[cycle.start : cycle.stop]
    early = cycle.start + np.flatnonzero(time_s <= time_s[0] + _SUDDEN * np.ptp(time_s))
    fall_v, at_once_v = cycle.top_v - end_v, cycle.top_v - trace.voltage_v[early].min()
    passes = max(resting_v.max(initial=end_v) - end_v, at_once_v) > _RECOVERED * fall_v
    brief = trace.wait_s[cycle.start + 1 : cycle.stop].sum() <= _LONGEST_PULSE_S
    return bool(passes and brief and fall_v < _SHALLOW * cycle.top_v)


def _to_cutoff(trace: Trace, cycle: Cycle, bottom_v: float, window_v: float) -> Cycle | None:
    """The cycle up to its first run that reaches the cut-off, or None if no run does."""
    peaks_a = [-trace.current_a[run.start : run.stop].min() for run in cycle.runs]
    small_c = _PULSE * cycle.drawn_c
    for count, run in enumerate(cycle.runs, start=1):
        voltage_v = trace.voltage_v[run.start : run.stop]
        # Near the cut-off is not there yet, if one more small step at the same current follows.
        goes_on = count < len(peaks_a) and SAME_CURRENT * peaks_a[count] > peaks_a[count - 1]
        goes_on = goes_on and -cycle.runs[count].charge_c < small_c
        near_v = 0.0 if goes_on else _SAME_END * window_v + _last_fall_v(trace, run)
        if voltage_v.min() <= bottom_v + near_v:
            if voltage_v.min() < bottom_v - _TOO_DEEP * window_v:
                run = run._replace(
                    stop=run.start + max(2, int(np.argmax(voltage_v <= bottom_v)) + 1)
                )
            lasted = trace.time_s[run.stop - 1] > trace.time_s[run.start]
            return replace(cycle, runs=(*cycle.runs[: count - 1], run)) if lasted else None
    return None


def _was_cut_off(
    trace: Trace, runs: Sequence[CurrentRun], full: Sequence[Cycle], window_v: float
) -> bool:
    """Whether the record's last run ends above the other discharges, and so was interrupted."""
    if full[-1].runs[-1].start != runs[-1].start:
        return False
    *earlier_v, last_v = (_end_v(trace, cycle) for cycle in full)
    return bool(last_v > max(earlier_v) + _LAST_END * window_v)
