"""The stress at which each unit of a degradation table was held."""

from collections.abc import Mapping, Sequence

import numpy as np

from analysis.degradation.columns import STATES_OF_CHARGE
from analysis.degradation.request import DegradationRequest
from analysis.stress import stresses
from analysis.stress.relationships import Relationship
from analysis.tables.reshaping import numbers_or_none
from analysis.tables.stress_columns import read_stresses, stress_name
from labio.arrays import Flags, Floats, Indices
from labio.errors import InputError, excerpt
from labio.notices import Notice
from labio.tables import Column

_MOST_STEPS = 4
_MOST_RETURNS = 2  # to an earlier level
_STEADY = 0.02  # of its level, or of its kelvin: how far a measured stress may wander


def is_stress(column: Column, reserved: Sequence[str]) -> bool:
    known = stresses.parse(column.header).kind or column.name in STATES_OF_CHARGE
    return bool(known) or any(stresses.match(name, [column.header]) for name in reserved)


def is_logged(
    column: Column, units: Sequence[Indices], times: Floats, request: DegradationRequest
) -> bool:
    """Whether a voltage or temperature is a measurement logged with each reading, not a stress.

    `units` holds the rows of each unit's readings, in order of time.
    """
    values = numbers_or_none(column)
    if values is None or request.destructive or request.model:
        return False
    if any(stresses.match(name, [column.header]) for name in request.reserved):
        return False
    if not any(_is_noisy(values[own], times[own]) for own in units):
        return False
    name = stress_name(column, request.temperature_unit)
    try:
        for own in units:
            steady_levels({name: values}, own, times, "")
    except InputError:
        return True
    return False


def _is_noisy(values: Floats, times: Floats) -> bool:
    """Whether the values vary like a noisy measurement, not like steps of stress.

    Noise keeps taking new values, or keeps returning to earlier ones. Returns are not counted if
    times repeat, since several units under one name show them too.
    """
    levels, changes = len(np.unique(values)), int(np.count_nonzero(np.diff(values)))
    returns = changes + 1 - levels if np.all(np.diff(times) > 0) else 0
    return returns > _MOST_RETURNS or (levels > _MOST_STEPS and 3 * changes > len(values))


def unit_stresses(
    columns: Sequence[Column], request: DegradationRequest
) -> tuple[Relationship, dict[str, Floats], tuple[Notice, ...]]:
    charge = [column.header for column in columns if column.name in STATES_OF_CHARGE]
    model, levels, notices = read_stresses(
        columns,
        request.model,
        named=request.stress,
        terms=request.terms,
        use=[*request.use, *charge],
        temperature_unit=request.temperature_unit,
        other_role="if it holds the readings, with --value",
    )
    terms = request.terms
    # A state of charge may be zero, which has no power law.
    if not (request.model or terms) and any(stresses.match(name, list(levels)) for name in charge):
        model = "log-linear"
        terms = [f"1/{name}" if stresses.is_temperature(name) else name for name in levels]
    relationship = Relationship.build(model, list(levels), terms)
    return relationship, {name: levels[name] for name in relationship.stresses}, notices


def steady_levels(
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


def rows_by_unit(rows: Indices, unit: Indices) -> list[Indices]:
    return np.split(rows, np.flatnonzero(np.diff(unit[rows])) + 1)
