"""The TOML tables that name a series, and `[load]`."""

import math
import re
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from adequacy.series.exports import is_series_unit
from labio.errors import InputError, choose_from, excerpt
from labio.settings import (
    Fraction,
    Hours,
    MegawattHours,
    Megawatts,
    RelativePath,
    Seconds,
    Settings,
    TableSettings,
)

FIRST_YEAR, LAST_YEAR = 1800, 2200
MAX_MW = 1e9


def as_list(value: object) -> object:
    """Let one value stand for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def _as_names(value: object) -> object:
    """One name or several as a list of texts, since a column may be called 1."""
    items = value if isinstance(value, list | tuple) else [value]
    return [str(item) if type(item) is int else item for item in items]


def parse_years(value: object) -> tuple[int, ...]:
    """The years in `2023`, `"2010-2022"`, `"2012, 2017"` or a list of those."""
    text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    years: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{4})\s*(?:[-–]\s*(\d{4})\s*)?", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not FIRST_YEAR <= first <= last <= LAST_YEAR:
            raise InputError(
                f"{excerpt(part.strip())} is not a calendar year or a range of them",
                remedy='write years like 2023, "2010-2022" or [2012, 2017]',
            )
        years.update(range(first, last + 1))
    return tuple(sorted(years))


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        guess = choose_from(name, sorted(available_timezones()))
        remedy = guess if guess.endswith("?") else 'use a name such as "Europe/Lisbon" or "UTC"'
        raise InputError(f"{excerpt(name)} is not a time zone", remedy=remedy) from None
    return name


def _known_unit(symbol: str) -> str:
    if not is_series_unit(symbol):
        raise InputError(
            f"{excerpt(symbol)} is not a unit of a series",
            remedy="use kW, MW or GW; kWh or MWh for the energy of each step; or pu or %",
        )
    return symbol


def _not_all_zero(weights: tuple[float, ...]) -> tuple[float, ...]:
    if not any(weights):
        raise InputError("no value is above zero", remedy="give at least one that is")
    return weights


TimeMarks = Literal["start", "middle", "end"]
Years = Annotated[tuple[int, ...], BeforeValidator(parse_years)]
Names = Annotated[tuple[str, ...], BeforeValidator(_as_names)]
Weights = Annotated[
    tuple[Annotated[float, Field(ge=0, le=1e12)], ...], AfterValidator(_not_all_zero)
]
Power = Annotated[Megawatts, Field(gt=0, le=MAX_MW)]
Energy = Annotated[MegawattHours, Field(gt=0, le=1e4 * MAX_MW)]
Multiplier = Annotated[float, Field(ge=0, le=1e6)]


class StandInSettings(Settings):
    """The statistics from which a history is generated when its files are absent."""

    #: Where to get the files. Series from the same files need say it only once.
    real_data: str = ""
    monthly_energy: Annotated[tuple[Energy, ...], Field(min_length=12, max_length=12)]
    #: Of every year that `sd` describes, where the years are to differ.
    yearly_energy: dict[int, Energy] = Field(default_factory=dict)
    maximum: Power
    sd: Power
    persistence: Annotated[Hours, Field(gt=0, le=8760)] = 24.0
    daily_profile: Annotated[Weights, Field(max_length=1440)] = (1.0,)
    weekly_profile: Annotated[Weights, Field(min_length=7, max_length=7)] = (1.0,) * 7
    latitude: Annotated[float, Field(ge=-65, le=65)] | None = None
    even_with_data: bool = False


class SeriesSettings(TableSettings):
    """Where a series is, and how to read it."""

    file: Annotated[tuple[RelativePath, ...], BeforeValidator(as_list), Field(min_length=1)]
    column: Names = ()
    where: dict[str, Annotated[Names, Field(min_length=1)]] = Field(default_factory=dict)
    time_column: Names = ()
    time_marks: TimeMarks | None = None
    unit: Annotated[str, AfterValidator(_known_unit)] | None = None
    step: Annotated[Seconds, Field(ge=60, le=86400)] | None = None
    time_zone: Annotated[str, AfterValidator(_known_zone)] | None = None
    years: Years | None = None
    fill_gaps: Annotated[Seconds, Field(gt=0)] | None = None
    stand_in: StandInSettings | None = None


class VehicleSettings(TableSettings):
    """`[load.vehicles]`: a year's charging, spread over each day by a mix of profiles."""

    energy: Annotated[MegawattHours, Field(ge=0, le=1e4 * MAX_MW)]
    mix: dict[str, Fraction]
    profiles: dict[str, Annotated[Weights, Field(max_length=1440)]] = Field(default_factory=dict)
    file: RelativePath | None = None

    @model_validator(mode="after")
    def _mix_is_whole(self) -> Self:
        total = math.fsum(self.mix.values())
        if abs(total - 1) > 1e-3:
            raise InputError(f"the shares of mix add up to {total:g}", remedy="make them add to 1")
        for name in self.mix:
            if self.file is None and name not in self.profiles:
                remedy = "give it under profiles, or name a file with a column for each profile"
                raise InputError(
                    f"mix names {excerpt(name)}, which is not a profile",
                    remedy=choose_from(name, self.profiles) if self.profiles else remedy,
                )
        return self


class LoadSettings(SeriesSettings):
    """`[load]`. A simulated year is as long as this series."""

    peak: Power | None = None
    energy: Energy | None = None
    scale: Annotated[Multiplier, Field(gt=0)] = 1.0
    vehicles: VehicleSettings | None = None
