"""Lifetimes from a table: times, status, counts, stresses and groups."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis import stresses
from analysis.life_data import LifeData
from analysis.relationships import find_law
from analysis.tables.roles import Roles
from analysis.tables.status import FAILED, INTERVAL, LEFT, RIGHT, read_status, refuse_unread_status
from analysis.tables.stress_columns import read_stresses
from analysis.tables.time_columns import time_unit_of
from analysis.tables.typed_units import move_unit_to_header
from labio.arrays import Flags, Floats, Indices
from labio.errors import InputError, choose_from, excerpt
from labio.notices import Notice
from labio.tables import Column, Table

_ENDLESS = frozenset({"inf", "+inf", "infinity", "∞", "*"})  # Minitab writes * for an open end


@dataclass(frozen=True)
class Reading:
    """What the user has said about a life table."""

    model: str | None = None
    stress: Sequence[str] = ()
    terms: Sequence[str] = ()
    use: Sequence[str] = ()
    by: str | None = None
    where: Mapping[str, object] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    time_unit: str | None = None
    temperature_unit: str | None = None


@dataclass(frozen=True, eq=False)
class LifeTable:
    """`groups` holds each row's text in the column `by`."""

    data: LifeData
    model: str
    source: str
    time_unit_source: str = "data"  # or "column", "option", "default"
    groups: Sequence[str] | None = None
    warnings: tuple[Notice, ...] = ()


def read_life_table(table: Table, reading: Reading) -> tuple[LifeTable, Roles]:
    """The lifetimes, and the role that each column was given."""
    renames = {
        name: header for name, header in reading.columns.items() if stresses.parse(name).kind
    }
    if renames:
        names = {table.require(header): name for name, header in renames.items()}
        headers = tuple(names.get(column, column.header) for column in table.columns)
        stated = {role: header for role, header in reading.columns.items() if role not in renames}
        return read_life_table(replace(table, headers=headers), replace(reading, columns=stated))
    table = _selected(table, reading.where)
    by = table.require(reading.by) if reading.by else None
    wanted = (*reading.stress, *reading.use)
    reserved = [column for column in table.columns if column.header in wanted]
    roles = Roles.of(table, reading.columns, reserved)
    status = read_status(roles.columns)
    timed = {
        role: move_unit_to_header(column, "h", time_unit_of(column))
        for role, column in roles.columns.items()
        if role.startswith("time")
    }
    unit, origin = _time_unit(table, timed, reading.time_unit)
    lower, upper = _ends(timed, status, unit)
    if status is None and "time_upper" not in roles.columns:
        refuse_unread_status([column for column in roles.others if column not in (*reserved, by)])
    others = [
        c
        for c in roles.others
        if c is not by or stresses.parse(c.header).kind or c.header in wanted
    ]
    try:
        model, stress, notices = read_stresses(
            others,
            reading.model,
            named=reading.stress,
            terms=reading.terms,
            use=reading.use or _implied_stresses(others, reading.model),
            temperature_unit=reading.temperature_unit,
        )
        count = (
            roles.columns["count"].numbers() if "count" in roles.columns else np.ones(len(table))
        )
        # A table of inspections lists those that found nothing, with a count of 0.
        empty = count == 0
        data = LifeData.build(
            lower, upper, count=count + empty, stress=stress, time_unit=unit, place=table.place
        )
    except InputError as error:
        raise error.at(table.source) from None
    if empty.any():
        return read_life_table(_rows(table, ~empty, "has a count above 0"), reading)
    notices += tuple(_unit_notices(unit, origin, reading.time_unit))
    if roles.columns.keys() <= {"time", "count"}:
        notices += tuple(_no_status_notices(data, others))
    return LifeTable(data, model, table.source, origin, _labels(by) if by else None, notices), roles


def _implied_stresses(columns: Sequence[Column], model: str | None) -> list[str]:
    """A model of any number of terms takes every column, known to us or not, but other times."""
    if model is None or find_law(model).factors is not None:
        return []
    return [c.header for c in columns if not stresses.find_time_symbol(c.unit or "")]


def _labels(column: Column) -> Sequence[str]:
    column.check(np.array(column.texts) != "", "names no group", "fill it in")
    return column.texts


def _selected(table: Table, where: Mapping[str, object]) -> Table:
    for header, value in where.items():
        column, wanted = table.require(header), str(value).strip()
        keep = np.array([text.casefold() == wanted.casefold() for text in column.texts])
        if column.is_numeric() and wanted.lstrip("-").replace(".", "", 1).isdigit():
            keep |= column.numbers(blank_ok=True) == float(wanted)
        if not keep.any():
            raise column.error(
                None, f"no row is {excerpt(wanted)}", choose_from(wanted, column.texts)
            )
        table = _rows(table, keep, "")
    return table


def _rows(table: Table, keep: Flags, condition: str) -> Table:
    rows = np.flatnonzero(keep).tolist()
    if not rows:
        raise InputError(f"no row {condition}", source=table.source, remedy="check the table")
    # The rows that are left out may be the only ones to show the decimal mark.
    marks = {frozenset("."): "point", frozenset(","): "comma"}
    decimal = table.options.decimal or marks.get(table.shown_decimals)
    return replace(
        table,
        cells=tuple([texts[row] for row in rows] for texts in table.cells),
        lines=[table.lines[row] for row in rows],
        options=replace(table.options, decimal=decimal),  # type: ignore[arg-type]
    )


def _time_unit(table: Table, timed: Mapping[str, Column], stated: str | None) -> tuple[str, str]:
    if "time" not in timed and len(timed) < 2:
        present = ", ".join(excerpt(header, 30) for header in table.headers[:20])
        raise InputError(
            f"no column holds the lifetimes (found {present})",
            source=table.source,
            place="header",
            remedy="call it time (or time_lower and time_upper), or give --column time=NAME",
        )
    if written := next(filter(None, map(time_unit_of, timed.values())), None):
        return written, "column"
    return (stresses.time_symbol(stated), "option") if stated else ("h", "default")


def _unit_notices(unit: str, origin: str, stated: str | None) -> Iterator[Notice]:
    if origin == "column" and stated and stresses.time_symbol(stated) != unit:
        yield Notice(
            "time_unit_ignored",
            f"The table's header gives its times in {unit}, so they are read and reported in "
            f"{unit} and not in {stated}. `floatlab predict --time-unit` converts the answers.",
        )


def _no_status_notices(data: LifeData, others: Sequence[Column]) -> Iterator[Notice]:
    """Signs that the rows of a table without a status are not all failures."""
    last = data.lower.max()
    if (tied := int(data.count @ (data.lower == last))) > 1:
        yield Notice(
            "no_status",
            f"There is no status column, so all units count as failed, and {tied:,} of them share "
            f"the longest time, {last:g}. If the test stopped then, mark those as `right`.",
        )
    for column in others:
        if column.name in ("unit", "cell") and 2 < 2 * len(set(column.texts)) <= len(column.texts):
            yield Notice(
                "repeated_units",
                f"Each {column.name} has several rows, and every row was taken as one failure. "
                "If the rows are readings over time, use `floatlab degrade`.",
            )


def _times(column: Column | None, unit: str, rows: int) -> Floats:
    """NaN where the table has none."""
    if column is None:
        return np.full(rows, np.nan)
    try:
        values = column.numbers(blank_ok=True)
    except InputError:
        texts = ["" if text.casefold() in _ENDLESS else text for text in column.texts]
        values = replace(column, texts=texts).numbers(blank_ok=True)
    column.check(~(values < 0), "is a negative time", "correct it, or remove the row")
    return values * stresses.time_factor(time_unit_of(column) or unit, unit)


def _ends(
    columns: Mapping[str, Column], status: Indices | None, unit: str
) -> tuple[Floats, Floats]:
    """The (lower, upper] of each row."""
    given = [columns.get(role) for role in ("time", "time_lower", "time_upper")]
    first = next(column for column in given if column)
    time = _times(given[0], unit, len(first.texts))
    if given[1] is None and given[2] is None:
        if status is None:
            return time, time
        remedy = "give its two ends in the columns time_lower and time_upper"
        first.check(status != INTERVAL, "is one time, but the status is an interval", remedy)
        return np.where(status == LEFT, 0.0, time), np.where(status == RIGHT, np.inf, time)
    lower, upper = (_times(column, unit, len(time)) for column in given[1:])
    if given[2] is None:  # Weibull++ keeps the last inspection beside the time
        upper, time = time, np.where(np.isnan(lower), time, np.nan)
        lower = lower if status is None else np.where(status == RIGHT, upper, lower)
    timed, open_ended = ~np.isnan(time), np.isnan(upper)
    if status is None:
        status = np.where(timed | ~open_ended, FAILED, RIGHT)
    else:
        _check_ends(first, status, timed, lower, upper)
    lone = (status == FAILED) & open_ended  # a failure with only its time_lower filled in
    seen = np.where(timed, time, np.where(open_ended, lower, upper))
    exact = (status == FAILED) & (timed | lone)
    start = np.where(exact | (status == RIGHT), seen, np.nan_to_num(lower))
    end = np.where(status == INTERVAL, upper, seen)
    return np.where(status == LEFT, 0.0, start), np.where(status == RIGHT, np.inf, end)


def _check_ends(
    column: Column, status: Indices, timed: Flags, lower: Floats, upper: Floats
) -> None:
    two_ends = ~timed & (lower < upper)
    for wrong, problem in (
        ((status == RIGHT) & two_ends, "starts an interval that ends, but the unit survived"),
        ((status == LEFT) & two_ends & (lower > 0), "starts an interval, but the status is left"),
        ((status == INTERVAL) & np.isnan(upper), "starts an interval that has no end"),
    ):
        column.check(~wrong, problem, "make the status and the times agree")
