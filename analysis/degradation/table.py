"""Readings from a table with one row for each: the unit, the time, the reading and the stresses."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis import stresses
from analysis.degradation.columns import (
    Layout,
    find_layout,
    find_value,
    is_time,
    meaning_of,
    varies_within,
)
from analysis.degradation.readings import Readings, UnitReadings, name_units
from analysis.relationships import Factor, Relationship
from analysis.tables.stress_columns import read_stresses
from analysis.tables.time_columns import time_unit_of
from labio.arrays import Flags, Floats, Indices
from labio.errors import InputError, excerpt
from labio.notices import Notice
from labio.tables import Column, Table
from labio.units import convert, find_unit

MAX_ROWS = 2_000_000
MAX_UNITS = 20_000  # of those that are read more than once
_MAX_MAGNITUDE = 1e30
_STEADY = 0.02  # of its level, or of its kelvin: how far a measured stress may wander
_STATES_OF_CHARGE = ("soc", "state_of_charge", "dod", "depth_of_discharge")


@dataclass(frozen=True)
class Request:
    """What the user has said about the table."""

    value: str | None = None
    unit: str | None = None
    time: str | None = None
    destructive: bool = False
    model: str | None = None
    stress: Sequence[str] = ()
    terms: Sequence[str] = ()
    use: Sequence[str] = ()
    time_unit: str | None = None
    temperature_unit: str | None = None


@dataclass(frozen=True)
class Measured:
    """`readings` are as the table has them, and have no failure level yet."""

    readings: Readings
    relationship: Relationship
    warnings: tuple[Notice, ...]


def read_readings(table: Table, request: Request) -> Measured:
    layout = find_layout(table, request.unit, request.time)
    names, unit = _units(layout, request)
    factors = [Factor.split(part)[0] for term in request.terms for part in term.split("*")]
    reserved = [*request.stress, *request.use, *factors]
    within = None if request.destructive else unit
    value = table.require(request.value) if request.value else find_value(layout, within, reserved)
    if value in (layout.time, layout.unit):
        raise value.error(None, "this is the time or the unit", "choose another --value")
    times, time_unit = _times(layout.time, unit, request.time_unit)
    values, whole = _values(value)
    value.check(~(np.abs(values) > _MAX_MAGNITUDE), "is too large", "check the exponent")
    read = ~np.isnan(values)
    layout.time.check(~(read & np.isnan(times)), "is not a time", "fill it in, or delete the row")
    if not np.any(times[read] > 0):
        remedy = "check --value, or give --column time=NAME (a database also has time=cycle)"
        raise layout.time.error(None, "no reading was taken after time zero", remedy)

    candidates = [
        column
        for column in layout.others
        if column is not value
        and not is_time(column)
        and (meaning_of(column) == "other" or column.name in _STATES_OF_CHARGE)
        and (_is_stress(column, reserved) or not varies_within(column, unit))
    ]
    relationship, levels, stress_notices = _stresses(candidates, request)
    rows = np.flatnonzero(read)
    rows = rows[np.lexsort((values[rows], times[rows], unit[rows]))]
    units = tuple(
        UnitReadings(name, times[own], values[own], _steady(levels, own, times, name))
        for own in np.split(rows, np.flatnonzero(np.diff(unit[rows])) + 1)
        for name in [names[unit[own[0]]]]
    )
    readings = Readings(
        units,
        quantity=value.header,
        time_unit=time_unit,
        meaning=meaning_of(value),
        whole=whole,
    )
    notices = _notices(units, int(np.sum(~read)), value.header)
    return Measured(readings, relationship, (*notices, *stress_notices))


def _is_stress(column: Column, reserved: Sequence[str]) -> bool:
    known = stresses.parse(column.header).kind or column.name in _STATES_OF_CHARGE
    return bool(known) or any(stresses.match(name, [column.header]) for name in reserved)


def _units(layout: Layout, request: Request) -> tuple[list[str], Indices]:
    """The units' names in order of appearance, and each row's unit."""
    table, column = layout.time.table, layout.unit
    if request.destructive:
        return [table.place(row) for row in range(len(table))], np.arange(len(table))
    if column is not None:
        column.check(np.array(column.texts) != "", "names no unit", "fill in the name on every row")
    labels = column.texts if column else ["1"] * len(table)
    if column is None or _repeats(labels, layout.time):
        # Units may be numbered afresh at each stress, or be known by their stress alone.
        held = [each for each in layout.others if _is_stress(each, [*request.stress, *request.use])]
        parts = [each.texts for each in (column, *held) if each and each.header != request.value]
        longer = list(map(", ".join, zip(*parts, strict=True))) or labels
        if not _repeats(longer, layout.time) and 2 * len(set(longer)) <= len(longer):
            labels = longer
        elif _repeats(labels, layout.time) and column is None:
            raise layout.time.error(
                None,
                "times repeat, and no column names the units",
                "give --column unit=NAME, or --destructive if each unit was read once",
            )
    numbers = {name: number for number, name in enumerate(dict.fromkeys(labels))}
    if len(numbers) > MAX_UNITS:
        raise InputError(
            f"there are {len(numbers):,} units, and the limit is {MAX_UNITS:,}",
            remedy="check --column unit=NAME, or give --destructive if each unit was read once",
        )
    return list(map(str, numbers)), np.array([numbers[label] for label in labels])


def _repeats(labels: Sequence[str], time: Column) -> bool:
    return len(set(zip(labels, time.texts, strict=True))) < len(labels)


def _notices(units: Sequence[UnitReadings], missing: int, header: str) -> Iterator[Notice]:
    if missing:
        yield Notice("missing_readings", f"Rows left out for having no {header}: {missing}.")
    if twice := [unit for unit in units if np.any(np.diff(unit.times) == 0)]:
        yield Notice(
            "repeated_times",
            f"There are two readings at one time for {name_units(twice)}, and both are used. If "
            "they are of different units, give those different names.",
        )


def _times(column: Column, unit: Indices, stated: str | None) -> tuple[Floats, str]:
    """In the `stated` unit, else the header's, else hours. Dates count from each unit's first."""
    wanted = stated and stresses.time_symbol(stated)
    if not column.is_numeric():
        seconds = column.timestamps().values.astype("datetime64[ms]").astype(np.int64) / 1000
        starts = np.full(unit.max() + 1, np.inf)
        np.minimum.at(starts, unit, seconds)
        return convert(seconds - starts[unit], "s", wanted or "d"), wanted or "d"
    times, written = column.numbers(blank_ok=True), time_unit_of(column)
    column.check(~(times < 0), "is a negative time", "correct it, or delete the row")
    in_range = ~(times > _MAX_MAGNITUDE) & ~((times > 0) & (times < 1 / _MAX_MAGNITUDE))
    column.check(in_range, "is out of range", "check the exponent")
    if written and wanted:
        times = times * stresses.time_factor(written, wanted)
    return times, wanted or written or "h"


def _stresses(
    columns: Sequence[Column], request: Request
) -> tuple[Relationship, dict[str, Floats], tuple[Notice, ...]]:
    charge = [column.header for column in columns if column.name in _STATES_OF_CHARGE]
    model, levels, notices = read_stresses(
        columns,
        request.model,
        named=request.stress,
        terms=request.terms,
        use=[*request.use, *charge],
        temperature_unit=request.temperature_unit,
    )
    terms = request.terms
    # A state of charge may be zero, which has no power law.
    if not (request.model or terms) and any(stresses.match(name, list(levels)) for name in charge):
        model = "log-linear"
        terms = [f"1/{name}" if stresses.is_temperature(name) else name for name in levels]
    relationship = Relationship.build(model, list(levels), terms)
    return relationship, {name: levels[name] for name in relationship.stresses}, notices


def _steady(
    levels: Mapping[str, Floats], rows: Indices, times: Floats, unit: str
) -> dict[str, float]:
    """One unit's stress. A reading at time zero comes before the stress, so it does not count."""
    later: Flags = times[rows] > 0
    steady = {}
    for name, column in levels.items():
        own = column[rows[later] if later.any() else rows]
        absolute = stresses.kelvin(own, name) if stresses.is_temperature(name) else own
        if np.ptp(own) and np.ptp(absolute) > _STEADY * np.abs(absolute).max():
            raise InputError(
                f"{name} of unit {excerpt(unit)} runs from {own.min():g} to {own.max():g}, and a "
                "path needs a constant stress",
                remedy="give different units different names, or fit without it (--model none)",
            )
        steady[name] = float(own.mean() if np.ptp(own) else own[0])
    return steady


def _values(column: Column) -> tuple[Floats, float | None]:
    """The readings as they are written, 5 for `5%`; and if they are shares, what the whole is."""
    if column.unit is None and any(text.endswith("%") for text in column.texts[:50]):
        return column.in_unit("%", assume="fraction", blank_ok=True), 100.0
    unit = find_unit(column.unit, "fraction") if column.unit else None
    return column.numbers(blank_ok=True), float(1 / unit.scale) if unit else None
