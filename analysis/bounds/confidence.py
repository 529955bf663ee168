"""The confidence level and sides of bounds, and the base class of the methods that find them."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from analysis.bounds.quantities import ModelQuantity
from labio.errors import InputError, choose_from, excerpt
from labio.estimate import Estimate
from labio.notices import Notice

SIDES = ("two", "lower", "upper")


@dataclass(frozen=True)
class Confidence:
    level: float = 0.9
    sides: str = "two"

    def __post_init__(self) -> None:
        if not 0.5 <= self.level <= 0.9999:
            raise InputError(
                f"The confidence is {self.level:g}.",
                remedy="Give a fraction from 0.5 to 0.9999, such as --confidence 0.9.",
            )
        if self.sides not in SIDES:
            problem = f"Bounds cannot have the sides {excerpt(self.sides)}."
            raise InputError(problem, remedy=choose_from(self.sides, SIDES))

    @property
    def tail(self) -> float:
        """The chance that the truth lies beyond one bound."""
        return (1 - self.level) / (2 if self.sides == "two" else 1)

    def estimate(self, value: float, lower: float, upper: float) -> Estimate:
        """With the bounds that were asked for and that exist."""
        return Estimate(
            value,
            lower if self.sides != "upper" and math.isfinite(lower) else None,
            upper if self.sides != "lower" and math.isfinite(upper) else None,
        )


class Bounds(ABC):
    """A method of bounds, tied to one fitted model."""

    name: ClassVar[str]
    title: ClassVar[str]
    warnings: tuple[Notice, ...] = ()

    def __init__(self, confidence: Confidence) -> None:
        self.confidence = confidence

    @abstractmethod
    def _span(self, figure: ModelQuantity) -> tuple[float, float, float]:
        """The estimate and both bounds on the figure's own scale; NaN where there is none."""

    def span(self, figure: ModelQuantity) -> list[float]:
        """The estimate and both bounds, whichever sides were asked for."""
        with np.errstate(all="ignore"):
            return list(figure.restore(np.array(self._span(figure))).tolist())

    def __call__(self, figure: ModelQuantity) -> Estimate:
        return self.confidence.estimate(*self.span(figure))

    def describe(self) -> str:
        sides = self.confidence.sides
        kind = "two-sided" if sides == "two" else f"one-sided {sides}"
        return f"{100 * self.confidence.level:g} % {kind} {self.title} bounds"

    def to_json(self) -> dict[str, object]:
        level, sides = self.confidence.level, self.confidence.sides
        return {"bounds": self.name, "confidence": level, "sides": sides}
