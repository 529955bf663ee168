"""The `[[unit_table]]` entries of a study."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from adequacy.model.resource_settings import OutageSettings
from adequacy.series.settings import Names, Power
from labio.errors import InputError
from labio.settings import RelativePath, Settings, TableSettings
from labio.units import require_unit


def _pairs(table: object) -> object:
    """A TOML table as its pairs, so that the settings can be hashed."""
    if not isinstance(table, Mapping):
        raise InputError("this is not a table", remedy="write it as { NAME = ... }")
    return tuple(table.items())


def _by_technology(value: object) -> object:
    """One value stands for every technology."""
    return _pairs(value if isinstance(value, Mapping) else {"*": value})


def _texts(values: object) -> object:
    """One value or several, as a table's cells would hold them."""
    return [str(value) for value in (values if isinstance(values, list) else [values])]


Cells = Annotated[tuple[str, ...], BeforeValidator(_texts)]


class ColumnSettings(Settings):
    """The headers of columns that floatlab does not find by itself, or finds wrongly."""

    name: str | None = None
    technology: Names = ()
    capacity: str | None = None
    count: str | None = None
    #: The size of one unit, where the capacity is that of a whole row.
    unit_size: str | None = None


def _time_unit(symbol: str) -> str:
    return require_unit(symbol, "h").symbol


def _rate_unit(text: str) -> str:
    """`1/year` or `per year`, as the unit of the period."""
    return f"1/{_time_unit(period_of(text))}"


def period_of(rate_unit: str) -> str:
    """The `year` of `1/year` or of `failures per year`."""
    return re.sub(r"^.*(/|\bper\b)", "", rate_unit).strip()


TimeUnit = Annotated[str, AfterValidator(_time_unit)]
RateUnit = Annotated[str, AfterValidator(_rate_unit)]


class OutageUnitSettings(Settings):
    """The units of the columns about outages, for those whose header names none."""

    mttf: TimeUnit | None = None
    mttr: TimeUnit | None = None
    failure_rate: RateUnit | None = None
    repair_rate: RateUnit | None = None
    forced_outage_rate: Literal["%", "fraction"] = "fraction"
    maintenance: TimeUnit | None = None


class UnitTableSettings(TableSettings):
    """`[[unit_table]]`: a file with one row for each unit, or group of identical units."""

    name: str = ""
    file: RelativePath
    enabled: bool = True
    columns: ColumnSettings = ColumnSettings()
    #: Of the capacity, where its header names none.
    unit: Literal["kW", "MW", "GW"] | None = None
    outage_units: OutageUnitSettings = OutageUnitSettings()
    #: Beside a count, whether the capacity is that of each unit or of the whole row.
    capacity_of: Literal["unit", "row"] | None = None
    #: By technology: a larger row is split into equal units. "*" is any other.
    largest_unit: Annotated[tuple[tuple[str, Power], ...], BeforeValidator(_by_technology)] = ()
    #: Only rows that have one of these values in each of these columns.
    where: Annotated[tuple[tuple[str, Cells], ...], BeforeValidator(_pairs)] = ()
    #: The year in which a plant must be in service, where the table has dates.
    year: Annotated[int, Field(ge=1800, le=2300)] | None = None
    #: Exactly these technologies count, and no others.
    technologies: Names = ()
    #: These count as well as the ones that would anyway.
    include: Names = ()
    #: By technology, for the rows that give no outages of their own. "*" is any other.
    outages: Annotated[tuple[tuple[str, OutageSettings], ...], BeforeValidator(_pairs)] = ()
    maintenance: bool = False
