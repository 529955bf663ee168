"""Readings from a table with one row for each: the unit, the time, the reading and the stresses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.degradation.columns import (
    STATES_OF_CHARGE,
    ReadingColumns,
    find_layout,
    find_value,
    is_capacity,
    is_time,
    meaning_of,
    meaning_shown,
    varies_within,
)
from analysis.degradation.fillers import filler_zeros
from analysis.degradation.readings import Readings, UnitReadings, name_units
from analysis.degradation.request import DegradationRequest
from analysis.degradation.unit_stresses import (
    is_logged,
    is_stress,
    rows_by_unit,
    steady_levels,
    unit_stresses,
)
from analysis.degradation.wide_tables import one_reading_a_row
from analysis.stress import stresses
from analysis.stress.relationships import Relationship
from analysis.tables.account import LeftOut, LifeTableAccount, footer_notes
from analysis.tables.reshaping import numbers_or_none, without_columns
from analysis.tables.selection import select_rows
from analysis.tables.stress_columns import (
    is_label,
    with_stated_stresses,
)
from analysis.tables.time_columns import days_of, holds_dates, time_multiple, time_unit_of
from analysis.tables.typed_units import move_unit_to_header
from labio.arrays import Floats, Indices
from labio.errors import InputError, choose_from, excerpt
from labio.notices import Notice
from labio.tables import Column, Table
from labio.units import convert, find_unit

_ROLES = ("unit", "time", "value")
MAX_ROWS = 2_000_000
MAX_UNITS = 20_000  # of those that are read more than once
_MAX_MAGNITUDE = 1e30
_FEW = 0.1  # of a series' rows, or of its span
_FAR_FROM_ZERO = 10  # spans of the test: times that start later than this may be a calendar's


@dataclass(frozen=True)
class DegradationTable:
    """A table's readings as written, before a failure threshold is set, and how they were read."""

    readings: Readings
    relationship: Relationship
    warnings: tuple[Notice, ...]
    account: LifeTableAccount
    unused: tuple[str, ...]  # the headers of other measurements

    def account_with(self, second: Readings | None) -> LifeTableAccount:
        """The account, naming the measurements that neither the readings nor `second` are."""
        others = [excerpt(h, 30) for h in self.unused if not (second and h == second.quantity)]
        listed = ", ".join(others[:6])
        note = f"Not analysed, though a unit may fail by them too (see --value): {listed}."
        return replace(self.account, notes=(*self.account.notes, *[note] * bool(others)))


def read_readings(table: Table, request: DegradationRequest) -> DegradationTable:
    # In a wide table the value is a word that many headers share, and not one column's name.
    value = {role: name for role, name in request.columns.items() if role == "value"}
    others = {role: name for role, name in request.columns.items() if role != "value"}
    table, stated = with_stated_stresses(table, others)
    stated |= value
    for role in stated.keys() - set(_ROLES):
        raise InputError(f"There is no role {excerpt(role)}.", remedy=choose_from(role, _ROLES))
    ignored = [column.header for column in table.require_all(*request.ignore)]
    notes, written = [], table.headers
    if wide := one_reading_a_row(without_columns(table, ignored), *map(stated.get, _ROLES)):
        table, stated = wide.table, {"unit": wide.unit, "time": wide.time, "value": wide.value}
        notes.append(wide.note)
    selection = select_rows(table, request.where)
    measured = _read_rows(
        without_columns(selection.table, ignored), replace(request, columns=stated)
    )
    account = replace(
        measured.account,
        rows=len(table),
        columns={role: name for role, name in measured.account.columns.items() if name in written},
        left_out=(*selection.left_out, *measured.account.left_out),
        notes=(*notes, *measured.account.notes, *footer_notes(table)),
    )
    return replace(measured, account=account)


def _read_rows(table: Table, request: DegradationRequest) -> DegradationTable:
    unit_header, time_header, value_header = map(request.columns.get, _ROLES)
    layout = find_layout(table, unit_header, time_header, destructive=request.destructive)
    names, unit = _units(layout, request)
    reserved = request.reserved
    within = None if request.destructive else unit
    value = table.require(value_header) if value_header else find_value(layout, within, reserved)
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
        and (meaning_of(column) == "other" or column.name in STATES_OF_CHARGE)
        and (is_stress(column, reserved) or not varies_within(column, unit))
    ]
    rows = np.flatnonzero(read)
    series = rows_by_unit(rows[np.lexsort((values[rows], times[rows], unit[rows]))], unit)
    fillers = filler_zeros(values, series, is_capacity=is_capacity(value))
    series = [own[~fillers[own]] for own in series]
    logged = [c for c in candidates if is_logged(c, series, times, request)]
    held = [column for column in candidates if column not in logged]
    relationship, levels, stress_notices = unit_stresses(held, request)
    units = tuple(
        UnitReadings(name, times[own], values[own], steady_levels(levels, own, times, name))
        for own in series
        for name in [names[unit[own[0]]]]
    )
    readings = Readings(
        units,
        quantity=value.header,
        time_unit=time_unit,
        meaning=meaning_shown(value, *_first_and_last(units)),
        whole=whole,
    )
    missing = int(np.sum(~read))
    left_out = (
        LeftOut("having no reading", missing),
        LeftOut("having 0 in place of a reading", int(fillers.sum())),
    )
    roles = {"unit": layout.unit, "time": layout.time, "value": value}
    unused = tuple(
        c.header
        for c in layout.others
        if c not in (value, *candidates) and c.is_numeric() and not is_time(c) and not is_label(c)
    )
    account = LifeTableAccount(
        len(table),
        {role: column.header for role, column in roles.items() if column},
        tuple(levels),
        tuple(each for each in left_out if each.rows),
        tuple(_notes(layout, readings, request)),
    )
    notices = _notices(units, missing, value.header, logged)
    return DegradationTable(readings, relationship, (*notices, *stress_notices), account, unused)


def _first_and_last(units: Sequence[UnitReadings]) -> tuple[Floats, Floats]:
    """Each unit's first and last readings. Where units were read once, the earliest and latest."""
    series = [unit.values for unit in units if len(unit.values) > 1]
    if not series:
        series = [np.array([each.values[0] for each in sorted(units, key=lambda u: u.last_time)])]
    return np.array([each[0] for each in series]), np.array([each[-1] for each in series])


def _notes(
    layout: ReadingColumns, readings: Readings, request: DegradationRequest
) -> Iterator[str]:
    if holds_dates(layout.time):
        kind = "Excel's day numbers" if layout.time.is_numeric() else "dates"
        yield f"The times are {kind}, counted in {readings.time_unit} from each unit's first."
    elif layout.time.is_numeric() and not (request.time_unit or time_unit_of(layout.time)):
        yield "Times are in h (assumed: the header has no unit; see --time-unit)."
    if readings.meaning == "loss":
        yield "The readings are the capacity that was lost."
    if readings.meaning == "retention":
        yield "The readings are the share of the capacity that is left."


def _units(layout: ReadingColumns, request: DegradationRequest) -> tuple[list[str], Indices]:
    """The units' names in order of appearance, and each row's unit."""
    table, column = layout.time.table, layout.unit
    if request.destructive:
        return [table.place(row) for row in range(len(table))], np.arange(len(table))
    if column is not None:
        column.check(np.array(column.texts) != "", "names no unit", "fill in the name on every row")
    labels = column.texts if column else ["1"] * len(table)
    if column is None or _repeats(labels, layout.time):
        # Units may be numbered afresh at each stress, or be known by their stress alone.
        held = [each for each in layout.others if is_stress(each, [*request.stress, *request.use])]
        parts = [
            each.texts
            for each in (column, *held)
            if each and each.header != request.columns.get("value")
        ]
        longer = list(map(", ".join, zip(*parts, strict=True))) or labels
        if not _repeats(longer, layout.time) and 2 * len(set(longer)) <= len(longer):
            labels = longer
        elif column is None and _repeats(labels, layout.time) and not _is_one_series(layout.time):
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


def _is_one_series(time: Column) -> bool:
    """Whether the rows are one unit's, with a few repeated times.

    Several units would share the first time, or restart.
    """
    times = numbers_or_none(time)
    if times is None or np.sum(times == times.min()) != 1:
        return False
    restarts = np.any(np.diff(times) < -_FEW * np.ptp(times))
    return not restarts and len(np.unique(times)) >= (1 - _FEW) * len(times)


def _notices(
    units: Sequence[UnitReadings], missing: int, header: str, logged: Sequence[Column]
) -> Iterator[Notice]:
    if logged:
        yield Notice(
            "ignored_stress",
            f"{', '.join(excerpt(column.header) for column in logged)}: changing from reading to "
            "reading, or with no unit, so not taken as the stress of a unit.",
        )
    first, last = min(unit.times[0] for unit in units), max(unit.last_time for unit in units)
    if first > _FAR_FROM_ZERO * (last - first) > 0:
        yield Notice(
            "doubtful_times",
            f"The times run only from {first:.10g} to {last:.10g}, and lives are counted from 0. "
            "If they are Excel's day numbers, call the column `date`; if they are years or the "
            "readings of a clock, subtract the start of the test.",
        )
    if missing:
        yield Notice("missing_readings", f"Rows left out for having no {header}: {missing}.")
    if twice := [unit for unit in units if np.any(np.diff(unit.times) == 0)]:
        yield Notice(
            "repeated_times",
            f"There are two readings at one time for {name_units(twice)}, and both are used. If "
            "they are of different units, give those different names.",
        )


def _times(column: Column, unit: Indices, stated: str | None) -> tuple[Floats, str]:
    """Read the times in the `stated` unit, else the header's, else hours.

    Dates are counted from each unit's first.
    """
    wanted = stated and stresses.time_symbol(stated)
    column = (
        column if holds_dates(column) else move_unit_to_header(column, "h", time_unit_of(column))
    )
    if holds_dates(column) or not column.is_numeric() or column.name in ("date", "datetime"):
        try:
            days = days_of(column, compact=not holds_dates(column))
        except InputError as error:
            remedy = f"{error.remedy}; if another column is the time, give --column time=NAME"
            raise InputError(
                error.problem, source=error.source, place=error.place, remedy=remedy
            ) from None
        starts = np.full(unit.max() + 1, np.inf)
        np.fmin.at(starts, unit, days)
        seconds = np.round((days - starts[unit]) * 86_400, 3)
        return convert(seconds, "s", wanted or "d"), wanted or "d"
    times, written = column.numbers(blank_ok=True) * time_multiple(column), time_unit_of(column)
    column.check(~(times < 0), "is a negative time", "correct it, or delete the row")
    in_range = ~(times > _MAX_MAGNITUDE) & ~((times > 0) & (times < 1 / _MAX_MAGNITUDE))
    column.check(in_range, "is out of range", "check the exponent")
    if written and wanted:
        times = times * stresses.time_factor(written, wanted)
    return times, wanted or written or "h"


def _values(column: Column) -> tuple[Floats, float | None]:
    """Read the values as written (5 for `5%`), and the full scale if they are shares: 1 or 100."""
    if column.unit is None and any(text.endswith("%") for text in column.texts[:50]):
        return column.in_unit("%", assume="fraction", blank_ok=True), 100.0
    unit = find_unit(column.unit, "fraction") if column.unit else None
    return column.numbers(blank_ok=True), float(1 / unit.scale) if unit else None
