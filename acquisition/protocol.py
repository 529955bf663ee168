"""`[protocol]`: what a plan does to each of its cells."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from acquisition.end_of_life import FailureCriterion
from labio.errors import InputError
from labio.settings import Amperes, Coulombs, Farads, Fraction, Seconds, Settings, Volts

MAX_CHECKS = 1_000_000
_CENTURY_S = 100 * 8760 * 3600

Duration = Annotated[Seconds, Field(ge=0.001, le=_CENTURY_S)]
Current = Annotated[Amperes, Field(gt=0)]


class Protocol(Settings):
    """Pulses at the float voltage, with a capacity check after each."""

    pulse: Duration
    max_duration: Duration
    float_current: Current | None = None
    check_current: Current
    check_window: tuple[Volts, Volts]
    check_cycles: Annotated[int, Field(ge=1, le=1000)] = 3
    charge_current: Current | None = None
    taper_current: Current | None = None
    check_hold: Duration | None = None
    check_rest: Duration | None = None
    cell_type: Literal["capacitor", "battery"] | None = None
    capacitance_method: Literal["slope", "energy"] = "slope"
    end_of_life: Annotated[Fraction, Field(gt=0, lt=1)] = 0.8
    retention_of: Literal["capacity", "capacitance"] = "capacity"
    end_of_life_esr: Annotated[float, Field(gt=1)] | None = None
    confirmations: Annotated[int, Field(ge=1, le=100)] = 2
    step_timeout: Duration = 24 * 3600.0
    reconnect_timeout: Duration = 24 * 3600.0
    nominal_capacitance: Annotated[Farads, Field(gt=0)] | None = None
    nominal_capacity: Annotated[Coulombs, Field(gt=0)] | None = None
    """These two serve only to estimate how long checks will take."""

    @property
    def charge_a(self) -> float:
        return self.charge_current or self.check_current

    @property
    def float_a(self) -> float:
        return self.float_current or self.charge_a

    @property
    def is_battery(self) -> bool:
        """Whether `cell_type` is "battery" or, if that is not given, the charge has a taper."""
        return self.cell_type == "battery" if self.cell_type else self.taper_current is not None

    @property
    def criterion(self) -> FailureCriterion:
        return FailureCriterion(
            self.end_of_life, self.end_of_life_esr, self.confirmations, self.retention_of
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        low_v, high_v = self.check_window
        if high_v - low_v < 0.01:
            problem = f"check_window runs from {low_v:g} V to {high_v:g} V"
            raise InputError(problem, remedy="give the lower voltage first, 10 mV or more apart")
        if self.taper_current is not None and self.taper_current >= self.charge_a:
            problem = f"taper_current is not below the charging current of {self.charge_a:g} A"
            raise InputError(problem, remedy="lower it; a twentieth of the capacity is usual")
        if self.is_battery and self.retention_of == "capacitance":
            raise InputError("a battery has no capacitance", remedy="remove retention_of")
        if self.max_duration / self.pulse > MAX_CHECKS:
            problem = f"max_duration holds more than {MAX_CHECKS:,} pulses"
            raise InputError(problem, remedy="lengthen pulse or shorten max_duration")
        return self
