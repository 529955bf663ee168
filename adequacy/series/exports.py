"""What a publisher's export says, or takes for granted, outside its columns."""

import re
from dataclasses import dataclass

from labio.tables import Table
from labio.units import find_unit

_TITLE_UNIT = re.compile(r"\b(?:units?|unidades?|electricity in)\W{1,3}([kMG]Wh?)\b", re.IGNORECASE)
_NINJA_CAPACITY_KW = re.compile(r'capacity"?: *"?(\d+(?:\.\d+)?)')


@dataclass(frozen=True)
class Conventions:
    """The unit of columns that name none, the likely time zone, and the installed capacity."""

    unit: str | None = None
    zone: str | None = None
    capacity_mw: float | None = None


def conventions_of(table: Table) -> Conventions:
    """Recognise REN, Renewables.ninja and RTS-GMLC, and a unit in any table's title rows."""
    title = "\n".join(",".join(row) for row in table.preamble)
    stated = _TITLE_UNIT.search(title)
    unit = stated[1] if stated else None
    names = {column.name for column in table.columns}
    if "renewables.ninja" in title.casefold():
        capacity = _NINJA_CAPACITY_KW.search(title)
        capacity_mw = float(capacity[1]) / 1000 if capacity else None
        # Its files for whole countries hold capacity factors.
        return Conventions(unit or ("kW" if "electricity" in names else "pu"), "UTC", capacity_mw)
    if names & {"intervalo", "data_e_hora"} and names & {"consumo", "eolica", "hidrica", "solar"}:
        return Conventions(unit or "MW", "Europe/Lisbon")
    if [column.name for column in table.columns[:4]] == ["year", "month", "day", "period"]:
        return Conventions(unit or "MW")
    return Conventions(unit)


def is_series_unit(symbol: str | None) -> bool:
    """Whether `symbol` is a power, an energy or a ratio."""
    return bool(symbol and any(find_unit(symbol, like) for like in ("MW", "MWh", "pu")))
