"""Warnings about the lives of single units."""

from collections.abc import Iterator, Sequence

import numpy as np

from analysis.degradation.outlook import UnitOutlook
from analysis.degradation.ranking import WILD_EXTRAPOLATION, disagreement
from analysis.degradation.readings import Readings, name_units
from analysis.degradation.unit_lives import PathLives
from labio.notices import Notice

_MISSED = 1.5  # the ratio between a path's crossing and that of the readings
_STAYS = 3  # readings in a row


def reading_warnings(outlooks: Sequence[UnitOutlook], readings: Readings) -> tuple[Notice, ...]:
    """Of readings that were not taken at their word. `outlooks` are by this quantity alone."""
    return (*_spikes(outlooks, readings), *_not_failures(outlooks, readings))


def life_warnings(outlooks: Sequence[UnitOutlook]) -> Iterator[Notice]:
    if wild := [each for each in outlooks if each.extrapolation > WILD_EXTRAPOLATION]:
        yield Notice(
            "wild_extrapolation",
            f"For {name_units([each.unit for each in wild])} the path is extended to over "
            f"{WILD_EXTRAPOLATION:g} times the time on test, and up to "
            f"{max(each.extrapolation for each in wild):.3g} times. Such a lifetime comes from "
            "the formula more than from the readings, and the life model takes it as it is. Test "
            "for longer, and compare paths and methods with --hold-out.",
        )


def path_warnings(lives: PathLives, ends: Sequence[UnitOutlook]) -> Iterator[Notice]:
    """Of units that get no lifetime, and of lives that depend on the choice of path."""
    if censored := [each.unit for each in ends if each.status != "failed"]:
        message = (
            f"The {lives.chosen.model.name} path gives no lifetime for {name_units(censored)}: the "
            "readings are too few, or the path does not cross the threshold. They are censored."
        )
        yield Notice("no_crossing", message)
    if any(each.basis == "path" and each.cause == lives.readings.quantity for each in ends):
        yield from disagreement(lives.chosen, lives.ranking)


def pooled_warnings(outlooks: Sequence[UnitOutlook]) -> Iterator[Notice]:
    """The pooled life model comes from the path, whatever the units were seen to do."""
    missed = [
        each.unit
        for each in outlooks
        if each.observed > each.unit.times[0]
        and not 1 / _MISSED < each.path_life / each.observed < _MISSED
    ]
    if missed:
        yield Notice(
            "path_misses_failure",
            f"The readings of {name_units(missed)} passed the threshold where the pooled path does "
            "not, as after a knee. Their lives are as observed, but the life model is the path's: "
            "leave out --pooled.",
        )


def _came_back(outlook: UnitOutlook, readings: Readings) -> bool:
    """Whether the readings stayed past the threshold for a while, long before the unit's end."""
    unit = outlook.seen.unit
    beyond = (unit.values > readings.threshold) == readings.rising
    stays = np.flatnonzero(np.convolve(beyond, np.ones(_STAYS))[_STAYS - 1 :] == _STAYS)
    first = unit.times[stays[0]] if stays.size else np.inf
    return bool(first < outlook.seen.last_sound and _MISSED * first < outlook.life)


def _not_failures(outlooks: Sequence[UnitOutlook], readings: Readings) -> Iterator[Notice]:
    if lone := [each.unit for each in outlooks if each.seen.unconfirmed]:
        yield Notice(
            "path_misses_failure",
            f"In {name_units(lone)} only the last reading of {readings.quantity} is past the "
            "limit, and the trend before it does not lead there. That is a sudden failure or a bad "
            "reading, so the life is still a forecast, with its lower bound at the reading before. "
            "If the unit did fail, give --trust-last-reading.",
        )
    if back := [each.unit for each in outlooks if _came_back(each, readings)]:
        yield Notice(
            "path_misses_failure",
            f"In {name_units(back)} the readings of {readings.quantity} passed the limit and came "
            "back, which is not counted as a failure. If it was one, leave the later rows out.",
        )


def _spikes(outlooks: Sequence[UnitOutlook], readings: Readings) -> Iterator[Notice]:
    if found := [each for each in outlooks if each.seen.spikes]:
        yield Notice(
            "odd_readings",
            f"In {name_units([each.unit for each in found])} a reading of {readings.quantity} lies "
            f"far from both of its neighbours, first at time {found[0].seen.spikes[0]:g}. Such "
            "readings end no life, and no unit's own path is fitted to them.",
        )
