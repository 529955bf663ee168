"""Checking each integrated capacity against the vendor's counter, or against sampling error."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from acquisition.discharge import Discharge
from acquisition.importing.counter import counted_c
from acquisition.importing.cycles import Cycle
from acquisition.importing.runs import CurrentRun, lead_s
from acquisition.importing.trace import Trace, resolution
from labio.arrays import Floats
from labio.notices import Notice

_AGREES = 0.01
_COARSE = 0.02
_LATE = 1.5  # times the usual wait
_NEAR = 8  # samples
_SAME_END, _SAME_END_V = 0.1, 0.001  # of the voltage's last step, and a meter's scatter
_LISTED = 5


@dataclass(frozen=True)
class ReconciledDischarges:
    """The discharges, a bound on each one's relative error, and the largest from the counter."""

    discharges: list[Discharge]
    doubts: Floats
    difference: float | None
    notices: tuple[Notice, ...]


def reconcile(
    trace: Trace, cycles: Sequence[Cycle], measured: Sequence[Discharge]
) -> ReconciledDischarges:
    if trace.is_summary or not cycles:
        return ReconciledDischarges(list(measured), np.zeros(len(cycles)), None, ())
    integral_c = np.array([discharge.capacity_c for discharge in measured])
    counter_c = _summed(trace, counted_c(trace), cycles)
    after_c = _unseen_after_c(trace, cycles)
    if not counter_c.any():
        doubts = (_unseen_before_c(trace, cycles) + after_c) / integral_c
        return ReconciledDischarges(list(measured), doubts, None, tuple(_of_sampling(doubts)))
    rounding_c = resolution(trace.counter_c) * np.array([len(cycle.runs) for cycle in cycles])
    slack_c = _AGREES * integral_c + rounding_c
    differs = np.abs(counter_c - integral_c) > slack_c
    least_c, most_c = _bounds_c(trace, cycles)
    explained = differs & (counter_c > least_c - slack_c) & (counter_c < most_c + slack_c)
    ratios = counter_c / integral_c
    discharges = [
        _scaled(discharge, ratio) if by_counter else discharge
        for discharge, ratio, by_counter in zip(measured, ratios.tolist(), explained, strict=True)
    ]
    unexplained = differs & ~explained
    notices = _of_counter(ratios, np.flatnonzero(explained), np.flatnonzero(unexplained))
    doubts = after_c / integral_c + np.where(differs, 0, np.maximum(ratios - 1, 0))
    return ReconciledDischarges(
        discharges,
        np.where(unexplained, np.inf, doubts),
        float(np.abs(ratios - 1).max()),
        (*notices, *_of_sampling(doubts)),
    )


def _summed(trace: Trace, slices: Floats, cycles: Sequence[Cycle]) -> Floats:
    """The sum over each discharge, with the waits in which its current breaks off for a while."""
    total = np.append(0.0, np.nancumsum(slices))

    def of_run(run: CurrentRun, cycle: Cycle) -> float:
        breaks_off = run.stop < cycle.stop and trace.current_a[run.stop] == 0
        return float(total[run.stop + int(breaks_off)] - total[run.start])

    return np.array([sum(of_run(run, cycle) for run in cycle.runs) for cycle in cycles])


def _bounds_c(trace: Trace, cycles: Sequence[Cycle]) -> tuple[Floats, Floats]:
    """The least and the most that can have flowed, if the current went from sample to sample."""
    drawn_a = np.maximum(-trace.current_a, 0)
    before_a = np.append(0.0, drawn_a[:-1])
    waits_s = np.append(trace.time_s[0], trace.wait_s[1:])
    rounding_a = trace.current_rounding_a / 2
    return (
        _summed(trace, (np.minimum(drawn_a, before_a) - rounding_a) * waits_s, cycles),
        _summed(trace, (np.maximum(drawn_a, before_a) + rounding_a) * waits_s, cycles),
    )


def _scaled(discharge: Discharge, ratio: float) -> Discharge:
    energy_j = discharge.energy_j and ratio * discharge.energy_j
    return replace(discharge, capacity_c=ratio * discharge.capacity_c, energy_j=energy_j)


def _unseen_before_c(trace: Trace, cycles: Sequence[Cycle]) -> Floats:
    """The charge that may have flowed before the first sample of each run."""
    usual_s = np.quantile(trace.wait_s[[cycle.start for cycle in cycles]], 0.5, method="lower")

    def before_c(run: CurrentRun) -> float:
        if run.start == 0 or lead_s(trace, run.start) > 0:
            return 0.0
        seconds = _unseen_s(trace, run, run.start, float(usual_s))
        return float(seconds * -trace.current_a[run.start])

    return np.array([sum(map(before_c, cycle.runs)) for cycle in cycles])


def _unseen_after_c(trace: Trace, cycles: Sequence[Cycle]) -> Floats:
    """The charge that may have flowed after the last sample of each run.

    Then it ends every discharge at the same voltage, and not after the same wait as any other row.
    """
    lasts = np.array([cycle.stop - 1 for cycle in cycles])
    ends_v, strides_v = trace.voltage_v[lasts], trace.voltage_v[lasts - 1] - trace.voltage_v[lasts]
    marked = ends_v - ends_v.min() <= _SAME_END * np.abs(strides_v) + _SAME_END_V
    paced = np.isclose(trace.wait_s[lasts], trace.wait_s[lasts - 1], rtol=0.01)
    marked &= marked.sum() > max(len(marked) / 2, 1) and not paced.all()
    usual_s = np.quantile(trace.wait_s[np.minimum(lasts + 1, len(trace) - 1)], 0.5, method="lower")

    def after_c(run: CurrentRun, is_marked: bool) -> float:
        if run.stop == len(trace):
            return 0.0
        next_s = lead_s(trace, run.stop)
        seconds = 0.0 if is_marked else _unseen_s(trace, run, run.stop, float(usual_s))
        seconds = min(trace.wait_s[run.stop] - next_s, seconds)
        return float(seconds * -trace.current_a[run.stop - 1])

    return np.array(
        [
            sum(after_c(run, is_marked and run is cycle.runs[-1]) for run in cycle.runs)
            for cycle, is_marked in zip(cycles, marked, strict=True)
        ]
    )


def _unseen_s(trace: Trace, run: CurrentRun, index: int, usual_s: float) -> float:
    """How much of the wait before a sample, at one end of a run, may belong to the run.

    It is up to one of the run's own waits, or all of a wait that nothing around it explains.
    """
    near = slice(max(index - _NEAR, 1), index + _NEAR + 1)
    own_s = trace.wait_s[max(near.start, run.start + 1) : min(near.stop, run.stop)].max(initial=0)
    beside_s = trace.wait_s[[index - 1, min(index + 1, len(trace) - 1)]].max()
    wait_s = trace.wait_s[index]
    return float(wait_s if wait_s > _LATE * max(beside_s, usual_s) else min(wait_s, own_s))


def _of_sampling(doubts: Floats) -> Iterator[Notice]:
    if len(coarse := np.flatnonzero(doubts > _COARSE)):
        yield Notice(
            "coarse_samples",
            f"Steps begin or end between samples. So {_checks(coarse)} "
            f"may be up to {doubts.max():.1%} short of the true capacity.",
        )


def _of_counter(
    ratios: Floats, explained: NDArray[np.intp], unexplained: NDArray[np.intp]
) -> Iterator[Notice]:
    def worst(checks: NDArray[np.intp]) -> str:
        most = np.abs(ratios[checks] - 1).max()
        return (
            f"The file's counter differs from the integral by up to {most:.1%} in {_checks(checks)}"
        )

    if len(explained):
        message = f"{worst(explained)}. The samples are too coarse, so the counter was used."
        yield Notice("by_counter", message)
    if len(unexplained):
        yield Notice(
            "counter_mismatch",
            f"{worst(unexplained)}, and nothing explains it. The integral was stored, and cannot "
            "end the cell's life. If the counter is at fault, import it again with --replace "
            "--column capacity=none.",
        )


def _checks(indexes: NDArray[np.intp]) -> str:
    listed = ", ".join(map(str, indexes[:_LISTED]))
    more = f" and {len(indexes) - _LISTED} more" * (len(indexes) > _LISTED)
    return f"check{'s' * (len(indexes) > 1)} {listed}{more}"
