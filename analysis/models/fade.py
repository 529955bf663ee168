"""The fade path kept in model.json: capacity retained against the fraction of life used.

Stress changes how fast a cell uses its life, not the shape of its path, so one curve serves
every stress and every cell. Each curve is a path model of `degradation/paths.py` with time
divided by the life, which pins it to `end_of_life` at 1. A course that none of them follows, such
as a knee, is a table.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from labio.errors import InputError

# The open range of `shape` in which each curve falls; None where the curve has no shape.
_SHAPE_RANGES: dict[str, tuple[float, float] | None] = {
    "linear": None,
    "square-root": None,
    "exponential": None,
    "power-change": (0.0, 100.0),
    "power": (0.0, 100.0),
    "logarithmic": (0.0, 100.0),
    "lloyd-lipow": (0.0, 100.0),
    "gompertz": (-500.0, 500.0),
    "tabulated": None,
}
_REMEDY = "Write the model again with `floatlab degrade --out`."


@dataclass(frozen=True)
class FadePath:
    """Retention r against u = age / life, with s = `start`, e = `end_of_life`, k = `shape`.

    | model | r(u), never above 1 |
    |---|---|
    | linear, square-root, power-change | s - (s - e) u^k, with k = 1, 1/2 or `shape` |
    | exponential | s (e/s)^u |
    | gompertz | s (e/s)^((exp(k u) - 1) / (exp(k) - 1)) |
    | power | e u^-k |
    | logarithmic | e - k ln u |
    | lloyd-lipow | e + k (1/u - 1) |
    | tabulated | linear between `points` of (u, r), which end above e if ESR ends the life |
    """

    model: str = "linear"
    end_of_life: float = 0.8
    shape: float | None = None
    start: float = 1.0
    points: tuple[tuple[float, float], ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.model, str) or self.model not in _SHAPE_RANGES:
            raise _refusal(f"model is {self.model!r}, not one of {', '.join(_SHAPE_RANGES)}")
        _require_between("end_of_life", self.end_of_life, 0.0, 1.0)
        _require_between("start", self.start, self.end_of_life, 2.0)
        shape_range = _SHAPE_RANGES[self.model]
        if shape_range is not None:
            _require_between("shape", self.shape, *shape_range)
        elif self.shape is not None:
            raise _refusal(f"model {self.model} takes no shape")
        if self.model == "tabulated":
            _require_falling(self.points)
        elif self.points:
            raise _refusal(f"model {self.model} takes no points")

    def retention(self, life_used: ArrayLike) -> NDArray[np.float64]:
        """The share of the initial capacity left. It falls no further past the life."""
        used = np.clip(np.asarray(life_used, dtype=float), 0.0, 1.0)
        with np.errstate(divide="ignore", over="ignore"):  # three curves are infinite at 0
            return np.asarray(np.clip(self._curve(used), self.end_of_life, 1.0))

    def _curve(self, used: NDArray[np.float64]) -> NDArray[np.float64]:
        start, end, shape = self.start, self.end_of_life, self.shape or 0.0
        match self.model:
            case "tabulated":
                return np.interp(used, [u for u, _ in self.points], [r for _, r in self.points])
            case "power":
                return end * used**-shape
            case "logarithmic":
                return end - shape * np.log(used)
            case "lloyd-lipow":
                return end + shape * (1 / used - 1)
            case "exponential" | "gompertz":
                progress = np.expm1(shape * used) / math.expm1(shape) if shape else used
                return start * (end / start) ** progress
        exponent = {"linear": 1.0, "square-root": 0.5}.get(self.model, shape)
        return start - (start - end) * used**exponent

    def to_json(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "end_of_life": self.end_of_life,
            "shape": self.shape,
            "start": self.start,
        } | ({"points": [list(point) for point in self.points]} if self.points else {})

    @classmethod
    def from_json(cls, data: object) -> Self:
        if not isinstance(data, Mapping) or not {"model", "end_of_life"} <= data.keys():
            raise _refusal("entry must be an object with `model` and `end_of_life`")
        try:
            points = tuple((float(used), float(left)) for used, left in data.get("points", ()))
        except (TypeError, ValueError, OverflowError):
            raise _refusal("points must be pairs of numbers") from None
        shape, start = data.get("shape"), data.get("start", 1.0)
        return cls(data["model"], data["end_of_life"], shape, start, points)


def _require_falling(points: tuple[tuple[float, float], ...]) -> None:
    used, left = np.reshape(points, (-1, 2)).T
    if len(used) < 2 or used[0] != 0 or used[-1] != 1 or not np.all(np.diff(used) > 0):
        raise _refusal("points must run from 0 to 1 of the life, in order")
    if not (left[0] <= 1 and left[-1] > 0 and np.all(np.diff(left) <= 0)):
        raise _refusal("points must hold retentions between 0 and 1 that never rise")


def _require_between(name: str, value: object, lowest: float, highest: float) -> None:
    if isinstance(value, bool) or not (isinstance(value, int | float) and lowest < value < highest):
        raise _refusal(f"{name} is {value!r}, not a number between {lowest:g} and {highest:g}")


def _refusal(problem: str) -> InputError:
    return InputError(f"The fade path's {problem}.", remedy=_REMEDY)
