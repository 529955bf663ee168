"""What a publisher's export says, or takes for granted, outside its columns."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from adequacy.series.zones import fixed_zone
from labio.tables import Table
from labio.units import find_unit

_TITLE_UNIT = re.compile(r"\b(?:units?|unidades?|electricity in)\W{1,3}([kMG]Wh?)\b", re.IGNORECASE)
_NINJA_CAPACITY_KW = re.compile(r'capacity"?: *"?(\d+(?:\.\d+)?)')
_PV_CAPACITY_KW = re.compile(r"(?:\(kWp\)|DC System Size \(kW\)):?[\s,;]*(\d+(?:\.\d+)?)")
_PVGIS_STAMP = re.compile(r"\d{8}:\d{4}")
_UNIT_WORDS = {"megawatthours": "MWh", "megawatts": "MW"}


@dataclass(frozen=True)
class PublisherConventions:
    """What holds for a publisher's files wherever they, and the study, say nothing."""

    unit: str | None = None
    #: The zone of the wall clock. It gives way to `time_zone`, and to times that do not fit it.
    likely_zone: str | None = None
    #: The zone without summer time that the publisher always uses.
    zone: str | None = None
    marks: Literal["middle", "end"] | None = None
    #: The column that holds the series.
    column: str | None = None
    capacity_mw: float | None = None
    #: Whether `01/02` is 2 January and `1,060` is a thousand, where the file leaves that open.
    is_american: bool = False
    #: Why no column is a series of power, and what to do about it.
    refusal: tuple[str, str] | None = None
    #: The units in the table's own column of them.
    listed_units: tuple[str, ...] = ()


_MW = PublisherConventions("MW")
_AMERICAN = PublisherConventions("MW", is_american=True)
_IRRADIANCE_ONLY = (
    "this PVGIS file has irradiance and weather, but no column 'P' of power",
    'download it again with "PV power" ticked',
)
# Each publisher is known by some of its columns, in lower case and without underscores.
_PUBLISHERS: dict[str, tuple[str, PublisherConventions]] = {
    "AEMO": (
        "settlementdate totaldemand",
        replace(_MW, zone=fixed_zone(10), marks="end", column="TOTALDEMAND"),
    ),
    "CAISO": ("pge sce sdge", _AMERICAN),
    "Dispa-SET": ("phot wton", PublisherConventions("pu")),
    "EIA-930": ("balancingauthority datadate", replace(_AMERICAN, column="Demand (MW)")),
    "EIA's dashboard": ("regioncode timestamp", _AMERICAN),
    "EIA's API": (
        "period respondent",
        PublisherConventions(zone="UTC", marks="end", column="value"),
    ),
    "ERCOT": ("coast east north west", replace(_AMERICAN, likely_zone="America/Chicago")),
    "IESO": ("hour ontariodemand", replace(_MW, zone=fixed_zone(-5))),
    "ISO-NE": ("hrend rtdemand", _AMERICAN),
    "National Grid": ("settlementperiod nd", replace(_MW, likely_zone="Europe/London")),
    "NYISO": ("timezone ptid", _AMERICAN),
    "NYISO's forecast": ("timestamp capitl nyiso", _AMERICAN),
    "PJM": ("datetimebeginningept", PublisherConventions(is_american=True)),
    "RTE": ("heures consommation", _MW),
}
# PyPSA names each file of series for its component and attribute.
_PYPSA_FILES = {"loads-p_set": _MW, "generators-p_max_pu": PublisherConventions("pu")}


def conventions_of(table: Table) -> PublisherConventions:
    """Recognise the publisher, and a unit in any table's title rows or its column of units."""
    title = "\n".join(",".join(row) for row in table.preamble)
    conventions = _publisher(table, title)
    if stated := _TITLE_UNIT.search(title):
        return replace(conventions, unit=stated[1])
    for column in table.columns:
        if column.name in ("unit", "units", "value_units", "uom"):
            symbols = (_UNIT_WORDS.get(text, text) for text in dict.fromkeys(column.texts))
            if listed := tuple(filter(is_series_unit, symbols)):
                return replace(conventions, unit=listed[0], listed_units=listed)
    return conventions


def _publisher(table: Table, title: str) -> PublisherConventions:
    names = {column.name.replace("_", "") for column in table.columns}
    if "renewables.ninja" in title.casefold():
        # Its files for whole countries hold capacity factors.
        unit = "kW" if "electricity" in names else "pu"
        return PublisherConventions(
            unit, zone="UTC", capacity_mw=_megawatts(_NINJA_CAPACITY_KW, title)
        )
    if _PVGIS_STAMP.fullmatch(table.cells[0][0]):
        has_power = {"p", "hsun"} <= names or "kWp" in title
        pvgis = PublisherConventions(
            zone="UTC", marks="middle" if table.cells[0][0][-2:] != "00" else None
        )
        capacity_mw = _megawatts(_PV_CAPACITY_KW, title)
        if has_power:
            return replace(pvgis, unit="W", column="P", capacity_mw=capacity_mw)
        return replace(pvgis, refusal=_IRRADIANCE_ONLY if "t2m" in names else None)
    if "PVWatts" in title:
        capacity_mw = _megawatts(_PV_CAPACITY_KW, title)
        return PublisherConventions(column="AC System Output", capacity_mw=capacity_mw)
    if names & {"intervalo", "dataehora"} and names & {"consumo", "eolica", "hidrica", "solar"}:
        return PublisherConventions("MW", "Europe/Lisbon")
    if [column.name for column in table.columns[:4]] == ["year", "month", "day", "period"]:
        return _MW
    known = (each for columns, each in _PUBLISHERS.values() if set(columns.split()) <= names)
    return next(
        known, _PYPSA_FILES.get(Path(table.source).name.partition(".")[0], PublisherConventions())
    )


def _megawatts(pattern: re.Pattern[str], title: str) -> float | None:
    kilowatts = pattern.search(title)
    return float(kilowatts[1]) / 1000 if kilowatts else None


def is_series_unit(symbol: str | None) -> bool:
    """Whether `symbol` is a power, an energy or a ratio."""
    return bool(symbol and any(find_unit(symbol, like) for like in ("MW", "MWh", "pu")))
