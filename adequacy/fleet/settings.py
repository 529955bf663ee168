"""The `[storage.life]` and `[ageing]` tables of a study."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, PlainSerializer, model_validator

from labio.errors import InputError, excerpt
from labio.settings import Fraction, Hours, Kelvin, RelativePath, Settings, TableSettings, Volts
from labio.units import HOURS_PER_YEAR, parse_quantity

MAX_STRINGS = 10_000_000
MAX_AGE_YEARS = 100
MAX_SWEEP_POINTS = 50
#: The age that stands for a fleet in its steady state.
STEADY = math.inf

_MAX_AGE_H = MAX_AGE_YEARS * HOURS_PER_YEAR


def parse_duration(text: object, *, least_h: float = 0.0) -> float:
    """A time within a project's life, in hours."""
    hours = parse_quantity(text, "h")
    if not least_h <= hours <= _MAX_AGE_H:
        raise InputError(
            f"{excerpt(text)} is out of range",
            remedy=f"give a time from {least_h:g} h to {MAX_AGE_YEARS} years",
        )
    return hours


def parse_age(text: object) -> float:
    """A fleet's age in hours, or STEADY."""
    if str(text).strip().casefold() == "steady":
        return STEADY
    try:
        return parse_duration(text)
    except InputError as error:
        raise InputError(error.problem, remedy=f'{error.remedy}, or write "steady"') from None


def _parse_planned_age(text: object) -> float | None:
    return None if str(text).strip().casefold() == "never" else parse_duration(text, least_h=1)


Age = Annotated[
    float,
    Field(allow_inf_nan=True),
    BeforeValidator(parse_age),
    PlainSerializer(lambda hours: "steady" if hours == STEADY else f"{hours!r} h"),
]
PlannedAge = Annotated[
    float | None,
    BeforeValidator(_parse_planned_age),
    PlainSerializer(lambda hours: "never" if hours is None else f"{hours!r} h"),
]
StressLevel = Annotated[float, Field(strict=True)] | str


class DutyStepSettings(Settings):
    """One step of a repeating profile: its duration, and a level for each stress."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, StressLevel] = Field(init=False)

    duration: Annotated[Hours, Field(gt=0)]

    @property
    def stress(self) -> dict[str, float | str]:
        return dict(self.__pydantic_extra__)


class LifeSettings(TableSettings):
    """A store as parallel strings that wear out. Times are in hours."""

    model: RelativePath
    stress: dict[str, StressLevel] = Field(default_factory=dict)
    profile: Annotated[tuple[DutyStepSettings, ...], Field(max_length=10_000)] = ()
    profile_file: RelativePath | None = None
    cycles_per_day: Annotated[float, Field(ge=1e-6, le=1e6)] | None = None
    strings: Annotated[int, Field(ge=1, le=MAX_STRINGS)] = 1
    spare_strings: Annotated[int, Field(ge=0, le=MAX_STRINGS)] = 0
    cells_per_string: Annotated[int, Field(ge=1, le=1_000_000)] = 1
    replacement_time: Annotated[Hours, BeforeValidator(lambda text: f"{parse_duration(text)!r} h")]
    replacement_age: PlannedAge = None
    age: Age = 0.0
    fade: Literal["model", "none", "linear", "square-root", "exponential"] = "model"
    end_of_life: Annotated[Fraction, Field(gt=0, lt=1)] | None = None
    rated_voltage: Annotated[Volts, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.profile and self.profile_file:
            raise InputError("there are two profiles", remedy="keep profile or profile_file")
        if self.end_of_life is not None and self.fade in ("model", "none"):
            raise InputError(
                "end_of_life belongs to an assumed fade path",
                remedy='add fade = "linear", "square-root" or "exponential", or remove it',
            )
        return self


class AgeingSettings(Settings):
    """What `floatlab ageing` asks about a store over the project's life."""

    storage: str | None = None
    project_years: Annotated[int, Field(ge=1, le=MAX_AGE_YEARS)] = 20
    elcc: bool = True
    draws: Annotated[int, Field(ge=0, le=10_000)] = 400
    confidence: Annotated[Fraction, Field(ge=0.5, le=0.999)] = 0.9
    voltages: Annotated[
        tuple[Annotated[Volts, Field(gt=0)], ...], Field(max_length=MAX_SWEEP_POINTS)
    ] = ()
    temperatures: Annotated[tuple[Kelvin, ...], Field(max_length=MAX_SWEEP_POINTS)] = ()
    replacement_ages: Annotated[tuple[PlannedAge, ...], Field(max_length=MAX_SWEEP_POINTS)] = ()

    @model_validator(mode="after")
    def _draws_reach_the_bounds(self) -> Self:
        least = math.ceil(2 / (1 - self.confidence) - 1e-9)
        if 0 < self.draws < least:
            raise InputError(
                f"{self.draws} draws are too few for a confidence of {self.confidence:g}",
                remedy=f"give {least} or more draws, or 0 for no lab interval",
            )
        return self
