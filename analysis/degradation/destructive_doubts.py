"""Warnings about the life that is estimated from a destructive degradation test."""

import math
from collections.abc import Iterator, Mapping, Sequence

from analysis.degradation.destructive import DestructiveFit, StressArrays
from analysis.degradation.ranking import DISAGREEMENT, PLAUSIBLE_AIC, WILD_EXTRAPOLATION
from analysis.degradation.readings import Readings
from analysis.stress import stresses
from labio.notices import Notice


def destructive_warnings(
    fits: Sequence[DestructiveFit], readings: Readings, use: StressArrays
) -> tuple[Notice, ...]:
    """Return the warnings for the chosen fit, which is the first of `fits`."""
    level = {name: float(value[0]) for name, value in use.items()}
    return (
        *_outside_tested_range(readings, level),
        *_long_extrapolation(fits[0], readings),
        *_paths_disagree(fits, level),
    )


def _outside_tested_range(readings: Readings, level: Mapping[str, float]) -> Iterator[Notice]:
    for name, tested in readings.stress_columns().items():
        if not tested.min() <= level[name] <= tested.max():
            yield Notice(
                "extrapolation",
                f"{stresses.describe({name: level[name]})} lies outside the tested range "
                f"({tested.min():g} to {tested.max():g}), where the relationship is untried.",
            )


def _long_extrapolation(fit: DestructiveFit, readings: Readings) -> Iterator[Notice]:
    """Warn if even the most degraded unit needs a long extrapolation to the threshold."""
    latest = {
        tuple(unit.stress.values()): unit
        for unit in sorted(readings.units, key=lambda unit: unit.last_time)
        if unit.last_time > 0
    }
    least = min(fit.median_life(unit.stress) / unit.last_time for unit in latest.values())
    if least == math.inf:
        message = (
            f"The {fit.location.model.name} path never takes half of the units past the threshold."
        )
        yield Notice("no_crossing", message)
    elif least > WILD_EXTRAPOLATION:
        yield Notice(
            "wild_extrapolation",
            f"Even at the harshest level, the median life is {least:.3g} times the time on test. "
            "It comes from the formula more than from the readings.",
        )


def _paths_disagree(fits: Sequence[DestructiveFit], level: Mapping[str, float]) -> Iterator[Notice]:
    chosen, life = fits[0], fits[0].median_life(level)
    for rival in fits[1:]:
        other = rival.median_life(level)
        agrees = life / DISAGREEMENT <= other <= life * DISAGREEMENT
        if rival.aicc <= chosen.aicc + PLAUSIBLE_AIC and not agrees:
            yield Notice(
                "paths_disagree",
                f"The {rival.location.model.name} path fits about as well as the "
                f"{chosen.location.model.name} path, or better, and gives a median life of "
                f"{other:.3g} against {life:.3g}. The bounds leave this doubt out.",
            )
            return
