"""The options of `floatlab emulate` that describe its load, validated like a plan's keys."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from drivers.settings import SimulatorSettings
from labio.errors import InputError
from labio.settings import Kelvin, Ohms, Seconds

_STRAY_FARADS, _LEAD_OHM = 1e-9, 1e-3


class Rehearsal(SimulatorSettings):
    """The cell or resistor behind an emulator, its temperature, and how long the emulator runs."""

    resistor: Annotated[Ohms, Field(ge=0.1, le=1e9)] | None = None
    temperature: Annotated[Kelvin, Field(ge=150, le=700)] = 298.15
    duration: Annotated[Seconds, Field(gt=0)] | None = None

    @property
    def load(self) -> SimulatorSettings:
        """The simulated cell. A resistor is modelled as a cell with only leakage, given at 1 V."""
        if self.resistor is None:
            return self
        leaky = {"capacitance": _STRAY_FARADS, "esr": _LEAD_OHM, "leakage": 1 / self.resistor}
        return self.model_copy(update=leaky)

    @model_validator(mode="after")
    def _one_load(self) -> Self:
        if self.resistor and (self.capacitance or self.capacity or self.esr):
            raise InputError("a resistor is not also a cell", remedy="give one or the other")
        return self
