"""Generating units from a table: a plain list, or RTS-GMLC's gen.csv as it is."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from adequacy.series.location import FileVersion, locate
from adequacy.series.settings import Names
from adequacy.studies.resources import MAX_UNITS, UnitSettings
from labio.arrays import Floats
from labio.errors import InputError, choose_from, excerpt
from labio.notices import Notice
from labio.settings import RelativePath, TableSettings, validate
from labio.tables import Column, Table, read_table
from labio.units import convert, plain_name

_NAME = ("name", "GEN UID", "unit name", "unit", "generator", "unit id", "id", "nome", "grupo")
_TECHNOLOGY = ("technology", "unit type", "type", "fuel", "tecnologia", "tipo")
CAPACITY = ("capacity", "PMax", "unit size", "size", "rating", "power", "potencia", "capacidade")
_COUNT = ("count", "units", "number of units", "no of units", "number", "quantity", "unidades")
_MTTF = ("mttf", "mean time to failure")
_MTTR = ("mttr", "mean time to repair")
_RATE = ("forced outage rate", "FOR", "EFOR", "EFORd", "unavailability")
_FAILURES = ("failure rate", "failures", "lambda")
_REPAIRS = ("repair rate", "repairs", "mu")
_MAINTENANCE = ("maintenance per year", "scheduled maint", "scheduled maintenance", "maintenance")

# Counted at nameplate, these would pass for firm capacity.
_NOT_DISPATCHED = re.compile(
    r"wind|eolic|solar|photovolt|fotovolt|storage|batter|bateria|sync_cond"
    r"|(?<![a-z])(?:(?:rt)?pv|csp|bess)(?![a-z])"
)
_RTS_GMLC_HYDRO = ("hydro", "ror")
# The header of a column that says something about outages.
_ABOUT_OUTAGES = re.compile(r"mtbf|mtt[fr]|outage|fail|repair|availab|avaria")


class UnitTableSettings(TableSettings):
    """`[[unit_table]]`: a file with one row for each unit, or group of identical units."""

    name: str = ""
    file: RelativePath
    enabled: bool = True
    technologies: Names = ()
    maintenance: bool = False


@dataclass(frozen=True)
class UnitTable:
    """The units of one file."""

    path: Path
    units: tuple[UnitSettings, ...]
    warnings: tuple[Notice, ...] = ()


def read_unit_table(settings: UnitTableSettings, data_dir: Path | None) -> UnitTable:
    """Read the units that take part."""
    paths = locate(settings.file, data_dir)
    if len(paths) > 1:
        raise InputError(
            f"{len(paths)} files match", source=settings.file, remedy="name one in each table"
        )
    if not settings.enabled:
        return UnitTable(paths[0], ())
    return _read(FileVersion.of(paths[0]), settings)


@lru_cache(maxsize=16)
def _read(version: FileVersion, settings: UnitTableSettings) -> UnitTable:
    expect = (*_NAME, *CAPACITY, *_MTTF, *_MTTR, *_RATE)
    table = read_table(version.path, settings.table_options, expect=expect, max_rows=MAX_UNITS)
    kind = table.find(*_TECHNOLOGY)
    technologies = kind.texts if kind else [""] * len(table)
    keys = {
        "name": _names(table, settings.name or version.path.stem),
        "technology": technologies,
        "capacity": _quantities(capacity_mw(table.require(*CAPACITY)), "MW"),
        "count": _counts(table),
        **_outages(table),
    }
    if settings.maintenance:
        weeks = table.require(*_MAINTENANCE).in_unit("h", blank_ok=True)
        keys["maintenance_per_year"] = _quantities(weeks, "h")
    chosen = _chosen(table, set(technologies), settings.technologies)
    units = tuple(
        _unit({key: values[row] for key, values in keys.items()}, table, row)
        for row, technology in enumerate(technologies)
        if technology in chosen
    )
    warnings = []
    if not settings.technologies and (left := Counter(t for t in technologies if t not in chosen)):
        listed = ", ".join(f"{count} {technology}" for technology, count in left.items())
        message = (
            f"{table.source}: rows that follow a series or store energy are left out ({listed}). "
            "Add them as [[source]] or [[storage]], or choose the rows with technologies = [...]."
        )
        warnings.append(Notice("units_left_out", message))
    if not any(unit.outage_states() for unit in units):
        warnings.append(Notice("units_never_fail", f"{table.source}: no unit in it ever fails."))
    return UnitTable(version.path, units, tuple(warnings))


def _chosen(table: Table, present: set[str], wanted: tuple[str, ...]) -> set[str]:
    """The technologies that were asked for, or else those that can be dispatched."""
    plain = {technology: plain_name(technology) for technology in present}
    for name in wanted:
        if plain_name(name) not in plain.values():
            raise InputError(
                f"no unit has the technology {excerpt(name)}",
                source=table.source,
                remedy=choose_from(name, sorted(present)) if any(present) else "add that column",
            )
    if wanted:
        return {each for each in present if plain[each] in map(plain_name, wanted)}
    # RTS-GMLC gives its hydro units a series too.
    with_series = _RTS_GMLC_HYDRO if table.find("GEN UID") else ()
    return {
        each
        for each, name in plain.items()
        if not _NOT_DISPATCHED.search(name) and name not in with_series
    }


def _unit(keys: dict[str, Any], table: Table, row: int) -> UnitSettings:
    given = {key: value for key, value in keys.items() if value is not None}
    try:
        return validate(UnitSettings, given, table.source)
    except InputError as error:
        place = ", ".join(filter(None, [table.place(row), error.place]))
        raise InputError(
            error.problem, source=table.source, place=place, remedy=error.remedy
        ) from None


def _quantities(values: Floats, unit: str) -> list[str | None]:
    return [None if math.isnan(value) else f"{value!r} {unit}" for value in values.tolist()]


def _names(table: Table, prefix: str) -> list[str]:
    column = table.find(*_NAME)
    if column is None:
        return [f"{prefix} {row + 1}" for row in range(len(table))]
    seen: set[str] = set()
    for row, name in enumerate(column.texts):
        if not name or name in seen:
            problem = f"{excerpt(name)} is used twice" if name else "the name is missing"
            raise column.error(row, problem, "give each row a name of its own")
        seen.add(name)
    return list(column.texts)


def capacity_mw(column: Column, *, blank_ok: bool = False) -> Floats:
    """A column of capacities, in the unit that its header names."""
    # In lower case, as in capacity_mw, this is still megawatts.
    if (column.unit or "").casefold() == "mw":
        return column.numbers(blank_ok=blank_ok)
    return column.in_unit("MW", blank_ok=blank_ok)


def _counts(table: Table) -> list[int | None]:
    column = table.find(*_COUNT)
    if column is None:
        return [None] * len(table)
    counts = column.numbers()
    in_order = len(counts) > 1 and np.array_equal(counts, np.arange(len(counts)) + 1)
    if in_order and column.name == "number":
        raise column.error(
            None,
            "1, 2 and so on could number the rows or count their units",
            "name the column 'id' or 'count'",
        )
    whole = (counts == np.rint(counts)) & (counts >= 0) & (counts <= MAX_UNITS)
    column.check(whole, "is not a number of units", f"give a whole number up to {MAX_UNITS:,}")
    return [int(count) for count in counts]


def _outages(table: Table) -> dict[str, Any]:
    mttf_h, mttr_h = _mean_h(table, _MTTF, _FAILURES), _mean_h(table, _MTTR, _REPAIRS)
    column = table.find(*_RATE)
    rate = np.full(len(table), np.nan)
    if column is not None:
        rate = column.in_unit("fraction", assume="fraction", blank_ok=True)
        remedy = f"give a fraction, or name the column '{column.header} (%)'"
        column.check(~(rate >= 1), "is not below 1", remedy)
    elif np.isnan(mttf_h).all():
        _refuse_unread_outages(table)
    # RTS-GMLC writes 0 throughout for a unit that never fails.
    never = ~(mttf_h != 0) & ~(mttr_h > 0) & ~(rate > 0) | (rate == 0) & ~(mttf_h > 0)
    mttf_h[never] = mttr_h[never] = rate[never] = np.nan
    return {
        "mttf": _quantities(mttf_h, "h"),
        "mttr": _quantities(mttr_h, "h"),
        "forced_outage_rate": [None if math.isnan(value) else value for value in rate.tolist()],
    }


def _mean_h(table: Table, times: tuple[str, ...], rates: tuple[str, ...]) -> Floats:
    """A mean time, from a column of times or from one of rates such as `failures_per_year`."""
    if column := table.find(*times):
        return column.in_unit("h", blank_ok=True)
    if column := table.find(*rates, *(f"{name} per" for name in rates)):
        per_h = column.numbers(blank_ok=True) / _period_h(column)
        return np.divide(1, per_h, out=np.where(per_h == 0, 0.0, np.nan), where=per_h != 0)
    return np.full(len(table), np.nan)


def _period_h(column: Column) -> float:
    period = re.sub(r"^.*(/|\bper\b)", "", column.unit or "").strip()
    try:
        return convert(1.0, period, "h")
    except InputError:
        remedy = f"name it in the header, such as '{column.name} (1/year)'"
        raise column.error(None, "the rate's unit of time is not given", remedy) from None


def _refuse_unread_outages(table: Table) -> None:
    for column in table.columns:
        if _ABOUT_OUTAGES.search(column.name) and column.is_numeric():
            raise column.error(
                None,
                "this column alone does not say how often the units fail",
                "give the columns mttf_h and mttr_h, or forced_outage_rate",
            )
