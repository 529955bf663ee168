"""Ranking the path models over all units, choosing one, and warning if others disagree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.degradation.lifetimes import UnitLife, unit_life
from analysis.degradation.paths import PathModel
from analysis.degradation.readings import Readings, UnitReadings
from analysis.degradation.two_stage import EVERY_PATH
from labio.arrays import Floats
from labio.errors import InputError
from labio.notices import Notice

WILD_EXTRAPOLATION = 10.0  # a life over this many times the unit's time on test
# A model this close to the chosen one cannot be ruled out. It is the plain AIC: with few readings
# AICc rules out every curved path, which is right for an estimate and wrong for its bounds.
PLAUSIBLE_AIC = 4.0
DISAGREEMENT = 2.0  # between the median lives of two models that fit about equally well
_CLOSE_FIT = 1.5  # the ratio of two RMS errors that counts as about equal
_ROUNDING = 1e-7  # of the readings: smaller errors are ties, which the simpler model wins


@dataclass(frozen=True)
class PathCandidate:
    """One path model fitted to every unit. AIC and AICc are infinite with too few readings."""

    model: PathModel
    lives: tuple[UnitLife, ...]
    aic: float
    aicc: float

    @property
    def crossings(self) -> int:
        return sum(life.status == "failed" for life in self.lives)

    @property
    def rms_error(self) -> float:
        errors = [life.rms_error for life in self.lives if not math.isnan(life.rms_error)]
        return math.sqrt(np.mean(np.square(errors))) if errors else math.nan

    @property
    def median_life(self) -> float:
        times = [life.time for life in self.lives if life.status == "failed"]
        return float(np.median(times)) if times else math.nan


def rank_paths(readings: Readings) -> tuple[PathCandidate, ...]:
    """Every path model, best first: by AICc, and where that has too few readings, RMS error."""
    threshold, rising = readings.threshold, readings.rising
    lives = [
        tuple(unit_life(model, unit, threshold, rising=rising) for unit in readings.units)
        for model in EVERY_PATH.values()
    ]
    candidates = map(PathCandidate, EVERY_PATH.values(), lives, *_criteria(readings.units, lives))
    return tuple(
        sorted(candidates, key=lambda each: (each.aicc, np.nan_to_num(each.rms_error, nan=np.inf)))
    )


def _criteria(
    units: Sequence[UnitReadings], lives: Sequence[Sequence[UnitLife]]
) -> tuple[list[float], list[float]]:
    """Compute each model's AIC and AICc.

    Each unit's squared error is scaled by its own noise, so that no single unit dominates. A path
    that is undefined at time zero skips that reading, and is charged one more parameter for it.
    """
    judged = [row for row, unit in enumerate(units) if len(np.unique(unit.times)) >= 3]
    if not judged:
        return [math.inf] * len(lives), [math.inf] * len(lives)
    fits = [[each[row].fit for row in judged] for each in lives]
    counts = np.array([len(units[row].times) for row in judged])
    floor = np.array([_ROUNDING * np.abs(units[row].values).max() + 1e-100 for row in judged])
    squares = np.array([[fit.squared_error if fit else np.inf for fit in each] for each in fits])
    squares = np.maximum(squares, counts * floor**2)
    freedom = np.array([[fit.degrees_of_freedom if fit else 0 for fit in each] for each in fits])
    total, fitted = counts.sum(), (counts - freedom).sum(axis=1) + 1
    with np.errstate(all="ignore"):
        noise = np.nanmedian(np.where(freedom > 0, squares / freedom, np.nan), axis=0)
        aic = total * np.log(np.sum(squares / noise, axis=1) / total) + 2 * fitted
        aic[np.isnan(aic)] = np.inf
        correction = 2 * fitted * (fitted + 1) / np.maximum(total - fitted - 1, 0)
    return aic.tolist(), (aic + correction).tolist()


def choose_path(ranking: Sequence[PathCandidate], name: str | None = None) -> PathCandidate:
    """The named model, or else the best of those that give nearly every unit a life."""
    if name is not None:
        return _named(ranking, name)
    judged = [candidate for candidate in ranking if not math.isnan(candidate.rms_error)]
    if not judged:
        raise InputError(
            "No unit has the three readings at different times that ranking the paths needs.",
            remedy="For two readings a unit, name a path, such as --path linear. "
            "For one reading a unit, use --destructive.",
        )
    most = max(candidate.crossings for candidate in judged)
    return next(candidate for candidate in judged if candidate.crossings >= 0.9 * most)


def life_bounds(
    chosen: PathCandidate, rivals: Sequence[PathCandidate], confidence: float
) -> Floats:
    """Return each unit's bounds, widened to cover those of every other plausible path model."""
    bounds = np.array([life.bounds(confidence) for life in chosen.lives])
    for rival in rivals:
        if rival.aic <= chosen.aic + PLAUSIBLE_AIC:
            theirs = np.array([life.bounds(confidence) for life in rival.lives])
            theirs[[bool(life.fit) and life.status == "right" for life in rival.lives], 1] = np.inf
            wider = np.column_stack([theirs[:, 0] < bounds[:, 0], theirs[:, 1] > bounds[:, 1]])
            bounds = np.where(wider, theirs, bounds)
    return bounds


def _named(ranking: Sequence[PathCandidate], name: str) -> PathCandidate:
    chosen = next(candidate for candidate in ranking if candidate.model.name == name)
    if any(life.fit for life in chosen.lives):
        return chosen
    model = chosen.model
    needs = [f"readings at {model.parameter_count // model.stages} times"]
    needs += [] if model.defined_at_zero else ["not counting time zero"]
    needs += ["readings above zero"] * model.log_reading
    raise InputError(
        f"The {name} path cannot be fitted to any unit: it needs {', '.join(needs)}.",
        remedy="Choose another --path, or use --destructive for one reading a unit.",
    )


def disagreement(chosen: PathCandidate, ranking: Sequence[PathCandidate]) -> tuple[Notice, ...]:
    """Warn of a path model that fits about as well as the chosen one, with very different lives."""
    for rival in sorted(ranking, key=lambda each: np.nan_to_num(each.rms_error, nan=np.inf)):
        ratios = [
            theirs.time / ours.time
            for ours, theirs in zip(chosen.lives, rival.lives, strict=True)
            if ours.status == theirs.status == "failed"
        ]
        if not ratios or not rival.rms_error <= _CLOSE_FIT * chosen.rms_error:
            continue
        ratio = float(np.median(ratios))
        if not 1 / DISAGREEMENT <= ratio <= DISAGREEMENT:
            message = (
                f"The {rival.model.name} path's RMS error is close to the {chosen.model.name} "
                f"path's, or less, but its lifetimes are typically {ratio:.2g} times as long. A "
                "fit to the lifetimes leaves this doubt out: choose --path by what is known of the "
                "ageing."
            )
            return (Notice("paths_disagree", message),)
    return ()
