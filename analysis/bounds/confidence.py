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
    """A confidence level, and whether bounds are wanted on two sides, the lower or the upper."""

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
        """Make an `Estimate`, leaving out any bound that is not finite or was not asked for."""
        return Estimate(
            value,
            lower if self.sides != "upper" and math.isfinite(lower) else None,
            upper if self.sides != "lower" and math.isfinite(upper) else None,
        )


class Bounds(ABC):
    """A method of finding confidence bounds for one fitted model. Call it with a quantity."""

    name: ClassVar[str]
    title: ClassVar[str]
    warnings: tuple[Notice, ...] = ()

    def __init__(self, confidence: Confidence) -> None:
        self.confidence = confidence

    @abstractmethod
    def _span(self, quantity: ModelQuantity) -> tuple[float, float, float]:
        """Return the estimate and bounds on the transformed scale; NaN for a missing bound."""

    def span(self, quantity: ModelQuantity) -> list[float]:
        """Return the estimate and both bounds, even if only one side was asked for."""
        with np.errstate(all="ignore"):
            return list(quantity.restore(np.array(self._span(quantity))).tolist())

    def __call__(self, quantity: ModelQuantity) -> Estimate:
        return self.confidence.estimate(*self.span(quantity))

    def describe(self) -> str:
        sides = self.confidence.sides
        kind = "two-sided" if sides == "two" else f"one-sided {sides}"
        return f"{100 * self.confidence.level:g} % {kind} {self.title} bounds"

    def to_json(self) -> dict[str, object]:
        level, sides = self.confidence.level, self.confidence.sides
        return {"bounds": self.name, "confidence": level, "sides": sides}
