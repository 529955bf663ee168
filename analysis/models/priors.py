"""A prior: what is assumed about a shape or a stress coefficient before the data are seen."""

from dataclasses import dataclass
from typing import Any

from scipy import special

from labio.arrays import Floats

PRIOR_CHANCE = 0.9  # that the parameter lies within the stated range
_RANGE_IN_ERRORS = 2 * float(special.ndtri((1 + PRIOR_CHANCE) / 2))


@dataclass(frozen=True)
class Prior:
    """A normal distribution on one entry of the parameter vector.

    The user gives the range `low` to `high` for the parameter `name`, such as beta. `ends` is that
    range on the scale of the entry `index`, such as ln(sigma).
    """

    name: str
    low: float
    high: float
    index: int
    ends: tuple[float, float]

    @property
    def centre(self) -> float:
        return sum(self.ends) / 2

    @property
    def spread(self) -> float:
        """The standard deviation."""
        return abs(self.ends[1] - self.ends[0]) / _RANGE_IN_ERRORS

    def departure(self, vectors: Floats) -> Floats:
        """How many standard deviations each parameter vector lies from the centre."""
        return (vectors[..., self.index] - self.centre) / self.spread

    def describe(self) -> str:
        return f"{self.name} from {self.low:g} to {self.high:g}"

    def to_json(self) -> dict[str, Any]:
        return {"parameter": self.name, "low": self.low, "high": self.high, "chance": PRIOR_CHANCE}
