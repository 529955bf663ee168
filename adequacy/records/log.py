"""Reading outage records: a log of dated events, or each unit's totals."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from adequacy.plants.capacities import CAPACITY, capacity_mw
from adequacy.records.events import END, START, read_events
from adequacy.records.rates import Exposure
from labio.arrays import Floats, Integers
from labio.errors import InputError, excerpt
from labio.notices import Notice
from labio.tables import Column, Table

MAX_RECORDS = 2_000_000

_UNIT = ("unit", "unit name", "unit id", "generator", "name", "unidade", "grupo", "asset", "plant")
_TECHNOLOGY = ("technology", "unit type", "fuel", "tecnologia")
_SERVICE = ("service", "service time", "operation", "operating", "hours in operation", "SH")
_FORCED = ("forced outage", "forced outage time", "forced", "FOH", "hours out", "outage time")
_COUNT = ("forced outages", "number of forced outages", "failures", "outages", "avarias")
_UP = ("time to failure", "ttf", "uptime", "up")
_DOWN = ("time to repair", "ttr", "downtime", "down", "repair time")

#: Names that help to find the header.
COLUMN_NAMES = (*_UNIT, *START, *END, *_SERVICE, *_COUNT, *_UP, *_DOWN)


@dataclass(frozen=True)
class UnitRecord:
    """One unit's records, summed. Its capacity is NaN if the table gives none."""

    name: str
    technology: str
    capacity_mw: float
    exposure: Exposure


@dataclass(frozen=True)
class OutageLog:
    """The units of a table and, if its events are dated, the period of observation."""

    units: tuple[UnitRecord, ...]
    period_s: tuple[int, int] | None
    warnings: tuple[Notice, ...]


def read_outage_log(table: Table, from_s: int | None = None, to_s: int | None = None) -> OutageLog:
    """Sum a table's records for each unit, over the period given or else the one it spans."""
    rows_of = _rows_of_units(table)
    period_s = None
    warnings: tuple[Notice, ...] = ()
    if table.find(*START):
        events = read_events(table, from_s, to_s)
        exposures, warnings = events.exposures(rows_of)
        period_s = events.period_s
    elif from_s is not None or to_s is not None:
        raise InputError(
            "the table has no dates to choose a period from",
            source=table.source,
            remedy="leave out --from and --to",
        )
    else:
        exposures = list(_totals(table, rows_of))
    kind = table.find(*_TECHNOLOGY)
    sizes_mw = capacity_mw(size, blank_ok=True) if (size := table.find(*CAPACITY)) else None
    units = tuple(
        UnitRecord(
            name,
            _technology(kind, rows) if kind else "",
            math.nan if sizes_mw is None else float(np.fmax.reduce(sizes_mw[rows])),
            exposure,
        )
        for (name, rows), exposure in zip(rows_of.items(), exposures, strict=True)
    )
    return OutageLog(units, period_s, warnings)


def _rows_of_units(table: Table) -> dict[str, Integers]:
    """Each unit's rows, whatever the letter case or spacing of its name."""
    column = table.require(*_UNIT, "central")
    plant = table.find("plant", "central")
    names: dict[str, str] = {}
    rows = defaultdict(list)
    for row, name in enumerate(column.texts):
        if not name:
            raise column.error(row, "the unit is missing", "name the unit on every row")
        if plant and plant is not column and not name.startswith(plant.texts[row]):
            name = f"{plant.texts[row]} {name}"
        rows[names.setdefault(" ".join(name.casefold().split()), name)].append(row)
    return {name: np.array(each) for name, each in rows.items()}


def _technology(column: Column, rows: Integers) -> str:
    first = ""
    for row in rows.tolist():
        first = first or column.texts[row]
        if column.texts[row] and column.texts[row].casefold() != first.casefold():
            problem = f"this unit's technology is {excerpt(first)} on an earlier row"
            raise column.error(row, problem, "give each unit one technology and its own name")
    return first


def _totals(table: Table, rows_of: dict[str, Integers]) -> Iterator[Exposure]:
    """Rows of yearly or other totals, or rows of one failure and its repair each."""
    if counted := table.find(*_COUNT):
        counts = counted.numbers()
        whole = (counts == np.rint(counts)) & (counts >= 0) & (counts < 1e9)
        counted.check(whole, "is not a number of outages", "give a whole number")
        up, down = table.require(*_SERVICE, *_UP), table.require(*_FORCED, *_DOWN)
    elif table.find(*_UP):
        counts, up, down = np.ones(len(table)), table.require(*_UP), table.require(*_DOWN)
    else:
        raise InputError(
            "the columns are not those of outage records",
            source=table.source,
            place="header",
            remedy="give unit, start, end and type; or unit, service_h, forced_outage_h and "
            "forced_outages; or unit, ttf_h and ttr_h",
        )
    service_h, forced_h = _hours(up), _hours(down)
    for rows in rows_of.values():
        events = int(counts[rows].sum())
        yield Exposure(events, events, float(service_h[rows].sum()), float(forced_h[rows].sum()))


def _hours(column: Column) -> Floats:
    says_hours = column.name in ("sh", "foh") or column.name.startswith(("hours", "horas"))
    hours = column.in_unit("h", assume="h" if says_hours else None)
    column.check((hours >= 0) & (hours < 1e12), "is not a length of time", "correct it")
    return hours
