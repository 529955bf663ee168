"""A fleet's long-run values, and the two-state unit that other adequacy tools would use for it."""

import math
from dataclasses import dataclass

import numpy as np

from adequacy.fleet.expected_state import steady_state
from adequacy.fleet.plant import Fleet
from labio.units import HOURS_PER_YEAR


@dataclass(frozen=True)
class TwoStateUnit:
    """A block that is either up or down."""

    availability: float
    mttr_h: float

    @property
    def forced_outage_rate(self) -> float:
        return 1 - self.availability

    @property
    def mttf_h(self) -> float:
        """Infinite for a block that is never out."""
        if self.availability == 1:
            return math.inf
        return self.mttr_h * self.availability / self.forced_outage_rate

    def in_series(self, other: "TwoStateUnit") -> "TwoStateUnit":
        """Combine with an independent unit: availabilities multiply, and failure rates add."""
        if other.availability == 1 or self.availability == 0:
            return self
        availability = self.availability * other.availability
        failures_per_h = availability * (1 / self.mttf_h + 1 / other.mttf_h)
        return TwoStateUnit(availability, (1 - availability) / failures_per_h)

    def with_converter(self, mttf_h: float, mttr_h: float) -> tuple[float, float]:
        """The MTTF and MTTR of this block behind a converter."""
        both = self.in_series(TwoStateUnit(mttf_h / (mttf_h + mttr_h), mttr_h))
        return both.mttf_h, both.mttr_h


@dataclass(frozen=True)
class SteadyState(TwoStateUnit):
    """The long-run values of the strings, without the converter.

    With no spares, `mttf_h` is a string's mean time in service.
    """

    string_availability: float
    usable_energy: float
    replacements_per_year: float


def long_run(fleet: Fleet) -> SteadyState:
    state = steady_state(fleet, np.array([float(HOURS_PER_YEAR)]))
    return SteadyState(
        availability=float(state.availability[0]),
        mttr_h=fleet.replacement_h,
        string_availability=float(state.string_availability[0]),
        usable_energy=float(state.usable_energy[0]),
        replacements_per_year=float(state.removals[0]),
    )
