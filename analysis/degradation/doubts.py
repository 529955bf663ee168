"""Warnings about the extrapolated lives of single units."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.degradation.outlook import UnitOutlook
from analysis.degradation.ranking import WILD_EXTRAPOLATION
from analysis.degradation.readings import Readings, UnitReadings, name_units
from labio.notices import Notice

_MISSED = 1.5  # the ratio between a path's crossing and that of the readings
_STAYS = 3  # readings in a row
# A spike is this share of the way to the threshold, and this many of the unit's usual steps.
_SPIKE_SHARE, _SPIKE_STEPS = 0.25, 8.0


def unit_warnings(outlooks: Sequence[UnitOutlook], readings: Readings) -> tuple[Notice, ...]:
    return (
        *_spikes(outlooks, readings.threshold),
        *_missed_failures(outlooks, readings),
        *_long_extrapolations(outlooks),
    )


def _long_extrapolations(outlooks: Sequence[UnitOutlook]) -> Iterator[Notice]:
    if wild := [each for each in outlooks if each.extrapolation > WILD_EXTRAPOLATION]:
        yield Notice(
            "wild_extrapolation",
            f"For {name_units([each.unit for each in wild])} the path is extended to over "
            f"{WILD_EXTRAPOLATION:g} times the time on test, and up to "
            f"{max(each.extrapolation for each in wild):.3g} times. Such a lifetime comes from "
            "the formula more than from the readings, and the life model takes it as it is. Test "
            "for longer, and compare paths and methods with --hold-out.",
        )


def _first_crossing(outlook: UnitOutlook, readings: Readings) -> float:
    """When the readings first stayed beyond the threshold, even if they came back later."""
    beyond = (outlook.unit.values > readings.threshold) == readings.rising
    stays = np.flatnonzero(np.convolve(beyond, np.ones(_STAYS))[_STAYS - 1 :] == _STAYS)
    return float(np.fmin(outlook.observed, outlook.unit.times[stays[0]] if len(stays) else np.nan))


def _missed_failures(outlooks: Sequence[UnitOutlook], readings: Readings) -> Iterator[Notice]:
    missed = [
        each.unit
        for each in outlooks
        if (crossing := _first_crossing(each, readings)) > each.unit.times[0]
        and not (each.status == "failed" and 1 / _MISSED < each.life / crossing < _MISSED)
    ]
    if missed:
        yield Notice(
            "path_misses_failure",
            f"The readings of {name_units(missed)} passed the threshold where the path does not, "
            "as after a knee, a sudden failure or a recovery. The lifetime is the path's: try "
            "another --path, or give the observed lives to `floatlab fit`.",
        )


def _spikes(outlooks: Sequence[UnitOutlook], threshold: float) -> Iterator[Notice]:
    found = [(each.unit, row) for each in outlooks for row in _spike_rows(each.unit, threshold)[:1]]
    if found:
        unit, row = found[0]
        yield Notice(
            "odd_readings",
            f"In {name_units([unit for unit, _ in found])} a reading lies far from both of its "
            f"neighbours, first at time {unit.times[row]:g}. It pulls the path with it, so check "
            "it, and leave its cell empty if it is a mistake.",
        )


def _spike_rows(unit: UnitReadings, threshold: float) -> list[int]:
    steps = np.diff(unit.values)
    if len(steps) < 5:
        return []
    usual, way = np.median(np.abs(steps)), abs(threshold - unit.values[0])
    large = np.abs(steps) > max(_SPIKE_STEPS * usual, _SPIKE_SHARE * way)
    turns = large[:-1] & large[1:] & (steps[:-1] * steps[1:] < 0)
    return [int(row) + 1 for row in np.flatnonzero(turns)]
