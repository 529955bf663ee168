"""What a user can say about a file that the file does not say itself."""

from typing import Annotated, Literal

from pydantic import Field

from acquisition.end_of_life import FailureCriterion
from acquisition.plan import Name
from labio.settings import Amperes, Fraction, Kelvin, Seconds, Settings, Volts

ColumnRole = Literal[
    "time", "voltage", "current", "temperature", "capacity", "capacitance", "step", "cycle", "cell"
]


class ImportOptions(Settings):
    cell: Name | None = None
    voltage: Volts | None = None
    temperature: Kelvin | None = None
    current: Amperes | None = None
    rated_voltage: Annotated[Volts, Field(gt=0)] | None = None
    cutoff: Volts | None = None
    cell_type: Literal["capacitor", "battery"] | None = None
    capacitance_method: Literal["slope", "energy"] = "slope"
    min_float: Annotated[Seconds, Field(ge=0)] | None = None
    cycling: bool = False
    end_of_life: Annotated[Fraction, Field(gt=0, lt=1)] = 0.8
    end_of_life_esr: Annotated[float, Field(gt=1)] | None = None
    retention_of: Literal["capacity", "capacitance"] = "capacity"
    columns: dict[ColumnRole, str] = Field(default_factory=dict)
    units: dict[ColumnRole, str] = Field(default_factory=dict)
    leads: Literal["normal", "reversed"] | None = None
    cycle_time: Annotated[Seconds, Field(gt=0)] | None = None

    @property
    def criterion(self) -> FailureCriterion:
        return FailureCriterion(
            self.end_of_life, self.end_of_life_esr, retention_of=self.retention_of
        )
