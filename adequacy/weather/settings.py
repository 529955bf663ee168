"""The [[source]] tables of a study."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from adequacy.series.settings import MAX_MW, Multiplier, Power, SeriesSettings, Weights
from labio.errors import InputError
from labio.settings import Fraction, Megawatts, Seconds
from labio.units import plain_name

# Enough for the SD within 1 %. More make lulls too long on histories of quarter hours.
DEFAULT_STATES = 20
MAX_STATES = 100_000
MAX_SITES = 1000

#: The key of a `history_capacity` that holds for the whole history.
EVERY_YEAR = 0

_SOLAR = re.compile(r"solar|photovolt|fotovolt|(?<![a-z])(?:rt)?pv(?![a-z])")
_HYDRO = re.compile(r"hydro(?!gen)|hidr(?:ic|o(?!gen))|run_of_river|(?<![a-z])ror(?![a-z])")


def _by_year(value: object) -> object:
    return value if isinstance(value, dict) else {EVERY_YEAR: value}


class SourceSettings(SeriesSettings):
    """Wind, solar, hydro or any other output that follows a series and is not dispatched."""

    name: Annotated[str, Field(min_length=1, max_length=200)]
    technology: str = ""
    enabled: bool = True
    model: Literal["fixed", "markov", "replay"] = "fixed"
    capacity: Annotated[Megawatts, Field(ge=0, le=MAX_MW)] | None = None
    history_capacity: Annotated[dict[int, Power], BeforeValidator(_by_year)] = Field(default={})
    normalise: Literal["none", "yearly-peak"] = "none"
    capacity_factor: Annotated[Fraction, Field(gt=0, lt=1)] | None = None
    scale: Multiplier = 1.0
    states: Annotated[int, Field(ge=1, le=MAX_STATES)] = DEFAULT_STATES
    monthly: bool = True
    daily_shape: bool | None = None
    chain_step: Annotated[Seconds, Field(ge=0, le=86400)] = 0.0
    memory: Annotated[Seconds, Field(ge=0, le=366 * 86400)] = 0.0
    group: str = ""
    #: The shares of sites that each walk the chain on their own.
    sites: Annotated[Weights, Field(max_length=MAX_SITES)] = (1.0,)

    @model_validator(mode="after")
    def _sites_are_apart_or_together(self) -> Self:
        if self.group and len(self.sites) > 1:
            raise InputError(
                "sites are independent, and the sources of a group move together",
                remedy="remove group, or set sites = [1]",
            )
        return self

    @model_validator(mode="after")
    def _growth_is_removed_once(self) -> Self:
        if self.normalise != "none" and set(self.history_capacity) - {EVERY_YEAR}:
            raise InputError(
                "both normalise and a history_capacity for each year are given",
                remedy="keep the capacities and remove normalise, or give one history_capacity",
            )
        return self

    @property
    def is_solar(self) -> bool:
        """Whether the technology, or failing that the name, says that this is sunlight."""
        return _SOLAR.search(plain_name(self.technology or self.name)) is not None

    @property
    def is_hydro(self) -> bool:
        """Whether the output counts towards `hydro_cap`, and can fill a reservoir."""
        return _HYDRO.search(plain_name(self.technology or self.name)) is not None

    @property
    def keeps_daily_shape(self) -> bool:
        """Whether a chain's output depends on the time of day."""
        return self.is_solar if self.daily_shape is None else self.daily_shape
