"""Paths in two stages: steady fade up to a knee, and an early drop that gives way to steady fade.

Each is a straight line plus one term, y = intercept + drift * x + slope * clock(x, bend). A unit
whose readings do not show that term keeps the straight line, so that noise makes no knee.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtri

from analysis.degradation.paths import (
    PATH_MODELS,
    DegradationPath,
    PathFit,
    PathModel,
    fit_path,
    in_pieces,
)
from analysis.degradation.scan import scan_minimum
from labio.arrays import Floats
from labio.errors import InputError, choose_from, excerpt
from labio.units import plain_name

_SHOWN = 0.99  # the confidence of the F test for the second stage
_LEAST_TIMES = 5
_ROUNDING = 1e-7  # of the readings


def _names(intercept: float, slope: float, bend: float) -> dict[str, float]:
    return {"b": intercept, "c": slope, "k": bend}


KNEE = PathModel(
    "knee",
    "y = a t + b + c max(t - k, 0)",
    lambda x, bend: np.maximum(x - bend, 0),
    lambda g, bend: g + bend,
    _names,
    stages=2,
)
EARLY_DROP = PathModel(
    "early-drop",
    "y = a t + b + c (1 - exp(-t/k))",
    lambda x, bend: -np.expm1(-x / bend),
    lambda g, bend: -bend * np.log1p(-g),
    _names,
    stages=2,
)
EVERY_PATH = PATH_MODELS | {model.name: model for model in (KNEE, EARLY_DROP)}


def path_name(text: str) -> str:
    name = plain_name(text).replace("_", "-")
    name = {"sqrt": "square-root", "log": "logarithmic"}.get(name, name)
    if name not in EVERY_PATH:
        raise InputError(f"There is no path {excerpt(text)}.", remedy=choose_from(name, EVERY_PATH))
    return name


@dataclass(frozen=True)
class TwoStagePath(DegradationPath):
    """A path with a steady `drift`. Its `slope` is zero if the readings show one stage only."""

    drift: float = 0.0

    @property
    def parameters(self) -> dict[str, float]:
        named = {"a": self.drift, **super().parameters}
        return named if self.slope else named | {"k": math.nan}

    def line(self, times: ArrayLike) -> Floats:
        return np.asarray(super().line(times) + self.drift * np.asarray(times, dtype=float))

    def crossing(self, level: float, *, rising: bool) -> float:
        from scipy.optimize import brentq

        def beyond(time: float) -> float:
            return (float(self.line(time)) - level) * (1 if rising else -1)

        if beyond(0.0) >= 0:
            return 0.0
        # The path is straight from `settled` on, and turns at most once before it.
        settled = self.bend * (1 if self.model is KNEE else 40)
        if beyond(settled) >= 0:
            return float(brentq(beyond, 0.0, settled, xtol=1e-14 * settled))
        pace = (self.drift + self.slope * (self.model is KNEE)) * (1 if rising else -1)
        return settled - beyond(settled) / pace if pace > 0 else math.inf

    def jacobian(self, times: Floats, last_time: float) -> Floats:
        columns, clock, step = [times, np.ones_like(times)], self.model.clock, 1e-6 * self.bend
        if self.slope:
            change = clock(times, self.bend + step) - clock(times, self.bend - step)
            columns += [clock(times, self.bend), change]
        return np.column_stack(columns)


def fit_any_path(model: PathModel, times: Floats, values: Floats) -> PathFit | None:
    """Least squares, or None where these readings cannot determine the path."""
    if model.stages == 1:
        return fit_path(model, times, values)
    straight = fit_path(PATH_MODELS["linear"], times, values)
    if straight is None:
        return None
    line, squares = straight.path, straight.squared_error
    path = TwoStagePath(model, line.intercept, 0.0, float(times[-1]), line.slope)
    if len(np.unique(times)) < _LEAST_TIMES:
        return PathFit(path, times, straight.line_variance, squares, 2)
    freedom = len(times) - model.parameter_count
    staged = _best_stages(model, times, values, line)
    left = float(np.sum((staged.line(times) - values) ** 2))
    variance = max(left / freedom, (_ROUNDING * np.abs(values).max()) ** 2)
    if squares - left > 2 * variance * fdtri(2, freedom, _SHOWN):
        path, squares = staged, left
    return PathFit(path, times, squares / freedom, squares, model.parameter_count)


def _best_stages(model: PathModel, x: Floats, y: Floats, line: DegradationPath) -> TwoStagePath:
    """Search the bend, fitting the second term to what the straight `line` leaves."""
    centred, residuals = x - x.mean(), y - line.value(x)

    def terms(bends: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """At each bend: the term's mean, tilt and coefficient, and the squared error."""
        clocks = model.clock(x, bends[:, np.newaxis])
        means, tilts = clocks.mean(axis=1), clocks @ centred / (centred @ centred)
        curved = clocks - means[:, np.newaxis] - np.outer(tilts, centred)
        slopes = np.nan_to_num(curved @ residuals / np.sum(curved**2, axis=1), posinf=0, neginf=0)
        if model is KNEE:  # which only ever quickens the fade
            slopes = np.where(slopes * line.slope > 0, slopes, 0.0)
        errors = np.sum((residuals - slopes[:, np.newaxis] * curved) ** 2, axis=1)
        return means, tilts, slopes, errors

    distinct = np.unique(x)
    if model is KNEE:  # two readings on each side of it
        grid = np.linspace(distinct[1], distinct[-3], 40)
    else:  # a drop that is over within the test, so that the steady fade is seen
        grid = np.geomspace(min(distinct[1] / 4, x[-1] / 20), x[-1] / 5, 30)
    with np.errstate(all="ignore"):
        bend = scan_minimum(in_pieces(lambda bends: terms(bends)[3], len(x)), grid)
        mean, tilt, slope, _ = (float(each[0]) for each in terms(np.array([bend])))
    intercept = line.intercept - slope * (mean - tilt * float(x.mean()))
    return TwoStagePath(model, intercept, slope, bend, line.slope - slope * tilt)
