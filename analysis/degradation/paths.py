"""Path models of a reading y against time x, and their least-squares fit to one unit.

Every model is a straight line once time is transformed and, for some, the reading is replaced by
its logarithm: line(y) = intercept + slope * clock(x, bend). Here `clock` is the time transform,
such as sqrt(x), and `bend` is its shape parameter, if it has one. So one fit, one inversion and one
error formula serve all the models.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.degradation.scan import scan_minimum
from labio.arrays import Floats

_CACHE_VALUES = 15_000  # that stay in the cache during a scan

TimeTransform = Callable[[Floats, float | Floats], Floats]


@dataclass(frozen=True)
class PathModel:
    """The form of a degradation path: its time transform, and the names of its parameters."""

    name: str
    formula: str
    clock: TimeTransform
    inverse_clock: TimeTransform
    named: Callable[[float, float, float], dict[str, float]]  # (intercept, slope, bend) -> a, b, c
    log_reading: bool = False
    defined_at_zero: bool = True
    bends: Callable[[float], Floats] | None = None  # last time -> the bends to search
    stages: int = 1  # those with two are in `two_stage.py`

    @property
    def parameter_count(self) -> int:
        return 2 * self.stages + (self.bends is not None)


def _gompertz_clock(x: Floats, bend: float | Floats) -> Floats:
    return np.where(bend == 0, x, np.expm1(bend * x) / bend)


def _gompertz_inverse(clock: Floats, bend: float | Floats) -> Floats:
    return np.where(bend == 0, clock, np.log1p(bend * clock) / bend)


def _gompertz_names(intercept: float, slope: float, bend: float) -> dict[str, float]:
    log_b = np.divide(slope, bend)
    return {"a": np.exp(intercept - log_b), "b": np.exp(log_b), "c": np.exp(bend)}


def _line_names(intercept: float, slope: float, _: float) -> dict[str, float]:
    return {"a": slope, "b": intercept}


def _log_line_names(intercept: float, slope: float, _: float) -> dict[str, float]:
    return {"a": slope, "b": np.exp(intercept)}


_MODELS = (
    PathModel("linear", "y = a t + b", lambda x, _: x, lambda g, _: g, _line_names),
    PathModel(
        "square-root",
        "y = a sqrt(t) + b",
        lambda x, _: np.sqrt(x),
        lambda g, _: g * np.abs(g),
        _line_names,
    ),
    PathModel(
        "exponential",
        "y = b exp(a t)",
        lambda x, _: x,
        lambda g, _: g,
        _log_line_names,
        log_reading=True,
    ),
    PathModel(
        "power",
        "y = b t^a",
        lambda x, _: np.log(x),
        lambda g, _: np.exp(g),
        _log_line_names,
        log_reading=True,
        defined_at_zero=False,
    ),
    PathModel(
        "logarithmic",
        "y = a ln(t) + b",
        lambda x, _: np.log(x),
        lambda g, _: np.exp(g),
        _line_names,
        defined_at_zero=False,
    ),
    PathModel(
        "lloyd-lipow",
        "y = a - b / t",
        lambda x, _: -1 / x,
        lambda g, _: np.where(g < 0, -1 / g, np.inf),
        lambda intercept, slope, _: {"a": intercept, "b": slope},
        defined_at_zero=False,
    ),
    PathModel(
        "gompertz",
        "y = a b^(c^t)",
        _gompertz_clock,
        _gompertz_inverse,
        _gompertz_names,
        log_reading=True,
        bends=lambda last: np.sinh(np.linspace(-4, 4, 40)) / last,
    ),
    PathModel(
        "power-change",
        "y = y0 + b t^a",
        lambda x, bend: x**bend,
        lambda g, bend: np.sign(g) * np.abs(g) ** (1 / bend),
        lambda intercept, slope, bend: {"a": bend, "b": slope, "y0": intercept},
        bends=lambda _: np.geomspace(0.1, 10, 30),
    ),
)
PATH_MODELS = {model.name: model for model in _MODELS}


@dataclass(frozen=True)
class DegradationPath:
    """A path model with values for its parameters."""

    model: PathModel
    intercept: float
    slope: float
    bend: float = 0.0

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters under the letters of the model's formula."""
        with np.errstate(all="ignore"):
            named = self.model.named(self.intercept, self.slope, self.bend)
        return {name: float(value) for name, value in named.items()}

    def line(self, times: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            clock = self.model.clock(np.asarray(times, dtype=float), self.bend)
            return self.intercept + self.slope * clock

    def value(self, times: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(self.line(times)) if self.model.log_reading else self.line(times)

    def crossing(self, level: float, *, rising: bool) -> float:
        """When the path passes `level`: infinite if never, zero if it starts beyond it."""
        if self.slope == 0 or (self.slope > 0) != rising:
            return math.inf
        if self.model.log_reading and level <= 0:
            return 0.0 if rising else math.inf
        target = math.log(level) if self.model.log_reading else level
        clock = (target - self.intercept) / self.slope
        with np.errstate(all="ignore"):
            time = float(self.model.inverse_clock(np.asarray(clock), self.bend))
        if math.isnan(time):  # beyond a Gompertz asymptote, on one side or the other
            return math.inf if clock > 0 else 0.0
        return max(time, 0.0)

    def jacobian(self, times: Floats, last_time: float) -> Floats:
        """The line's derivative by each parameter, up to a constant factor for each."""
        model, bend = self.model, self.bend
        with np.errstate(all="ignore"):
            columns = [model.clock(times, bend), np.ones_like(times)]
            if model.bends is not None:
                step = 1e-6 * float(np.ptp(model.bends(last_time)))
                columns.append(model.clock(times, bend + step) - model.clock(times, bend - step))
        return np.column_stack(columns)


@dataclass(frozen=True)
class PathFit:
    """A path fitted to one unit's readings."""

    path: DegradationPath
    times: Floats  # those that the fit used
    line_variance: float  # of the residuals about the line; NaN where the fit is exact
    squared_error: float  # summed over `times`, in the reading's unit
    parameter_count: int

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.times) - self.parameter_count

    @property
    def rms_error(self) -> float:
        """The residual standard error, or NaN if no degree of freedom is left."""
        freedom = self.degrees_of_freedom
        return math.sqrt(self.squared_error / freedom) if freedom else math.nan

    def log_time_stderr(self, time: float) -> float:
        """Standard error of ln(crossing time), by the delta method."""
        path = self.path
        design = path.jacobian(self.times, self.times.max())
        norms = np.linalg.norm(design, axis=0)
        gradient = path.jacobian(np.array([time]), self.times.max())[0]
        with np.errstate(all="ignore"):
            if not np.all(np.isfinite(design / norms)):
                return math.nan
            leverage = np.sum((gradient / norms @ np.linalg.pinv(design / norms)) ** 2)
            earlier, later = path.line(time * np.exp([-1e-5, 1e-5]))
            return float(np.sqrt(self.line_variance * leverage) * 2e-5 / abs(later - earlier))


def in_pieces(errors: Callable[[Floats], Floats], readings: int) -> Callable[[Floats], Floats]:
    """The same function of many bends, which takes a long record a few bends at a time."""

    def joined(bends: Floats) -> Floats:
        pieces = np.array_split(bends, min(len(bends), 1 + len(bends) * readings // _CACHE_VALUES))
        return np.concatenate([errors(piece) for piece in pieces])

    return joined


def fit_path(model: PathModel, times: Floats, values: Floats) -> PathFit | None:
    """Least squares on the model's line, or None where these readings cannot determine it."""
    later = times > 0
    x, y = (times, values) if model.defined_at_zero else (times[later], values[later])
    if len(np.unique(x)) < model.parameter_count or (model.log_reading and np.any(y <= 0)):
        return None
    target = np.log(y) if model.log_reading else y
    change = target - target.mean() if np.ptp(y) else np.zeros_like(y)

    def lines(bends: Floats) -> tuple[Floats, Floats, Floats]:
        """The intercept, slope and squared error at each bend."""
        clocks = np.atleast_2d(model.clock(x, bends[:, np.newaxis]))
        centres = clocks.mean(axis=1)
        deviations = clocks - centres[:, np.newaxis]
        slopes = np.sum(deviations * change, axis=1) / np.sum(deviations**2, axis=1)
        squares = np.sum((change - slopes[:, np.newaxis] * deviations) ** 2, axis=1)
        return target.mean() - slopes * centres, slopes, squares

    errors = in_pieces(lambda bends: lines(bends)[2], len(x))
    with np.errstate(all="ignore"):
        bend = scan_minimum(errors, model.bends(x.max())) if model.bends else 0.0
        intercept, slope, line_error = (float(each[0]) for each in lines(np.array([bend])))
        path = DegradationPath(model, intercept, slope, bend)
        squared_error = float(np.sum((path.value(x) - y) ** 2))
    if not math.isfinite(line_error + squared_error):
        return None
    freedom = len(x) - model.parameter_count
    variance = line_error / freedom if freedom else math.nan
    return PathFit(path, x, variance, squared_error, model.parameter_count)
