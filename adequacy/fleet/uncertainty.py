"""Propagating the life model's uncertainty, by evaluating a fleet under randomly drawn models."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from adequacy.fleet.plant import Fleet
from labio.arrays import Floats
from labio.estimate import Estimate


@dataclass(frozen=True)
class FitUncertainty:
    """The interval on one quantity from the test as it was run, and from one of twice the cells.

    Each point estimate is the median over the drawn models.
    """

    as_tested: Estimate
    doubled: Estimate

    @property
    def lower(self) -> float:
        return self.as_tested[1]

    @property
    def upper(self) -> float:
        return self.as_tested[2]

    @property
    def doubled_lower(self) -> float:
        return self.doubled[1]

    @property
    def doubled_upper(self) -> float:
        return self.doubled[2]

    @property
    def narrowing(self) -> float:
        """The share by which testing twice the cells would narrow the interval."""
        width = self.upper - self.lower
        return 1 - (self.doubled_upper - self.doubled_lower) / width if width > 0 else 0.0

    def to_json(self) -> dict[str, object]:
        doubled = {"lower": self.doubled_lower, "upper": self.doubled_upper}
        return {
            "lower": self.lower,
            "upper": self.upper,
            "twice_the_cells": {**doubled, "narrowing": self.narrowing},
        }


@dataclass(frozen=True)
class ModelDraws:
    """The number of life models to draw, their seed, and the confidence of the intervals."""

    count: int
    confidence: float
    seed: int

    def apply_to(self, fleet: Fleet) -> bool:
        """Whether draws are wanted, and this fleet's model has any uncertainty."""
        return self.count > 0 and bool(np.any(fleet.model.covariance))

    def fleets(self, fleet: Fleet, cells_factor: float = 1.0) -> Iterator[Fleet]:
        """Yield the fleet under each drawn model, lazily, since each caches large tables."""
        models = fleet.model.calibrated_draws(self.count, seed=self.seed, cells_factor=cells_factor)
        return (replace(fleet, model=model) for model in models)

    def measure(self, fleet: Fleet, figures: Callable[[Fleet], ArrayLike]) -> Floats:
        """Evaluate `figures` on every draw. The axes are (as tested or doubled, draw, ...)."""
        return np.array([[figures(each) for each in self.fleets(fleet, k)] for k in (1.0, 2.0)])

    def bounds(self, values: Floats) -> Floats:
        """The lower and upper bounds over the first axis. Each is the value of some draw."""
        tail = (1 - self.confidence) / 2
        return np.asarray(np.quantile(values, [tail, 1 - tail], axis=0, method="nearest"))

    def interval(self, values: Floats) -> FitUncertainty:
        """Summarise the values of one quantity that `measure` returned."""
        return FitUncertainty(
            *(Estimate(float(np.median(each)), *self.bounds(each).tolist()) for each in values)
        )
