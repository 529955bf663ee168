"""Generating units from a table: a plain list, or a published register of plants as it is."""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from adequacy.model.resource_settings import MAX_UNITS, UnitSettings
from adequacy.model.unit_table_account import TableAccount
from adequacy.plants import capacities, outages, technologies
from adequacy.plants.counts import aggregates
from adequacy.plants.doubts import doubts
from adequacy.plants.selection import NAMES, UnitSelection
from adequacy.plants.settings import UnitTableSettings
from adequacy.plants.whole_plants import possible_plants
from adequacy.series.location import FileVersion, locate
from labio.errors import InputError, excerpt
from labio.faults import ErrorCollector
from labio.headers import is_value
from labio.notices import Notice
from labio.settings import validate
from labio.tables import Table, read_table

__all__ = ["UnitTable", "UnitTableSettings", "read_unit_table"]

# A register may have many more rows than count as units.
_MAX_ROWS = 10 * MAX_UNITS
_NAME_LENGTH = 180
_HEADERS = (
    *NAMES,
    *capacities.CAPACITY,
    *capacities.FORMATS,
    *technologies.HEADERS,
    *outages.HEADERS,
)


@dataclass(frozen=True)
class UnitTable:
    """The units of one file. A table that is not enabled has none, and no account."""

    path: Path
    units: tuple[UnitSettings, ...]
    warnings: tuple[Notice, ...] = ()
    account: TableAccount | None = None
    #: The units whose size `largest_unit` does not settle, and whether the table counts them.
    unsettled: tuple[UnitSettings, ...] = ()
    counted: bool = False
    #: Those of them that may be whole plants of several units.
    plants: tuple[UnitSettings, ...] = ()

    def size_warnings(self, peak_mw: float) -> Iterator[Notice]:
        """Warnings of rows that fail as one unit and may be several, given the load's peak."""
        return aggregates(
            str(self.path), self.unsettled, self.plants, peak_mw, counted=self.counted
        )


def read_unit_table(
    settings: UnitTableSettings, data_dir: Path | None, load_year: int | None = None
) -> UnitTable:
    """Read the units in service in the table's own `year`, or else the load's, or else this one."""
    paths = locate(settings.file, data_dir)
    if len(paths) > 1:
        raise InputError(
            f"{len(paths)} files match", source=settings.file, remedy="name one in each table"
        )
    if not settings.enabled:
        return UnitTable(paths[0], ())
    year = settings.year or load_year or date.today().year
    return _read(FileVersion.of(paths[0]), settings, year)


@lru_cache(maxsize=16)
def _read(version: FileVersion, settings: UnitTableSettings, year: int) -> UnitTable:
    selection = _select(version.path, settings, year)
    table = selection.table
    if len(selection.used) > MAX_UNITS:
        raise InputError(
            f"{len(selection.used):,} rows count as units, and the limit is {MAX_UNITS:,}",
            source=table.source,
            remedy='choose some with where.COLUMN = "VALUE"',
        )
    names, rates = _names(selection, settings.name or version.path.stem), _outages(selection)
    planned: list[str | None] = [None] * len(table)
    if settings.maintenance:
        planned = outages.read_maintenance(table, settings.outage_units)
    units = []
    for row, name in zip(selection.used, names, strict=True):
        unit_mw = float(selection.capacities.unit_mw[row])
        if math.isnan(unit_mw):
            column = selection.capacities.column
            raise column.error(row, "the value is missing", table.missing_remedy)
        keys = {
            "name": name,
            "technology": selection.technologies.labels[row],
            "capacity": f"{unit_mw!r} MW",
            "count": int(selection.capacities.counts[row]),
            "maintenance_per_year": planned[row],
        }
        units.append(_unit(keys | rates[row], table, row))
    limits_mw = selection.largest_unit_mw[selection.used]
    plants = possible_plants(selection)
    return UnitTable(
        version.path,
        tuple(units),
        tuple(doubts(selection, units)),
        selection.account,
        unsettled=tuple(u for u, mw in zip(units, limits_mw, strict=True) if math.isinf(mw)),
        counted=selection.capacities.counted,
        plants=tuple(u for u, row in zip(units, selection.used, strict=True) if row in plants),
    )


def _select(path: Path, settings: UnitTableSettings, year: int) -> UnitSelection:
    """The table under a header of one row, if that is whole and readable; or else of several."""
    expect = (*_HEADERS, *filter(None, [settings.columns.capacity]))
    read = partial(read_table, path, settings.table_options, expect=expect, max_rows=_MAX_ROWS)
    plain = None
    with suppress(InputError):
        plain = read()
        if _has_whole_header(plain):
            return _readable(UnitSelection(plain, settings, year))
    try:
        return _readable(UnitSelection(read(stacked=True), settings, year))
    except InputError:
        if plain is None or not _has_whole_header(plain):
            raise
    return _readable(UnitSelection(plain, settings, year))


def _has_whole_header(table: Table) -> bool:
    """Whether each column has a name of its own, and the first row is no further line of names."""
    named = table.headers[not table.headers[0] :]  # pandas leaves its index unnamed
    has_figures = any(is_value(texts[0]) for texts in table.cells)
    return has_figures and all(named) and len(set(named)) == len(named)


def _readable(selection: UnitSelection) -> UnitSelection:
    """Raise one error that lists every problem with the columns."""
    faults = ErrorCollector(selection.table.source)
    for part in ("capacities", "outages", "editions", "asked_for"):
        with faults:
            getattr(selection, part)
    faults.raise_any()
    return selection


def _outages(selection: UnitSelection) -> list[dict[str, Any]]:
    """Each row's own outages, or else those that the settings give its technology."""
    rates = list(selection.outages)
    for name, given in sorted(selection.settings.outages, key=lambda pair: pair[0] == "*"):
        keys = given.model_dump(exclude_unset=True, exclude_none=True) or {"mttf": None}
        for row in selection.used if name == "*" else selection.technologies.rows_of(name):
            rates[row] = rates[row] or keys
    return rates


def _names(selection: UnitSelection, prefix: str) -> list[str]:
    """A name of its own for each row that is used.

    A register gives the units of a plant one name, and they are numbered. In a plain list, which
    says nothing but names and numbers, a name that comes twice is more likely a slip.
    """
    column, seen, names = selection.name_column, Counter[str](), []
    for row in selection.used:
        written = column.texts[row][:_NAME_LENGTH] if column else ""
        name = first = written or f"{prefix} {row + 1}"
        if column and name in seen and not selection.technologies.columns:
            raise column.error(
                row, f"{excerpt(name)} is used twice", "give each row a name of its own"
            )
        while name in seen:
            seen[first] += 1
            name = f"{first} ({seen[first]})"
        seen[name] = 1
        names.append(name)
    return names


def _unit(keys: dict[str, Any], table: Table, row: int) -> UnitSettings:
    given = {key: value for key, value in keys.items() if value is not None}
    try:
        return validate(UnitSettings, given, table.source)
    except InputError as error:
        place = ", ".join(filter(None, [table.place(row), error.place]))
        raise InputError(
            error.problem, source=table.source, place=place, remedy=error.remedy
        ) from None
