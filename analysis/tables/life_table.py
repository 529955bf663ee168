"""Lifetimes from a table: times, status, counts, stresses and groups."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis.models.life_data import LifeData
from analysis.stress import stresses
from analysis.stress.relationships import Factor, find_law
from analysis.tables import life_doubts
from analysis.tables.account import LeftOut, LifeTableAccount, footer_notes
from analysis.tables.counted_failures import CountedFailures, read_counts
from analysis.tables.failure_modes import read_modes
from analysis.tables.life_layouts import one_time_a_row, stack_replicates
from analysis.tables.lifetime_ends import LifetimeEnds, read_times
from analysis.tables.outcome_words import RIGHT
from analysis.tables.reshaping import without_columns
from analysis.tables.roles import FAILURE_COUNTS, Roles, checked_roles
from analysis.tables.selection import Where, select_rows
from analysis.tables.status import StatusEvidence, read_status
from analysis.tables.status_codes import STATUS_ROLES, stated_meanings
from analysis.tables.stress_columns import read_stresses, with_stated_stresses
from analysis.tables.truncation import read_truncation
from labio.arrays import Floats
from labio.errors import InputError, excerpt
from labio.faults import ErrorCollector, option
from labio.notices import Notice
from labio.tables import Column, Table
from labio.units import plain_name


@dataclass(frozen=True)
class LifeTableRequest:
    """What the user has said about a life table."""

    model: str | None = None
    stress: Sequence[str] = ()
    terms: Sequence[str] = ()
    use: Sequence[str] = ()
    by: str | None = None
    where: Where = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    time_unit: str | None = None
    temperature_unit: str | None = None
    status: Mapping[str, str] = field(default_factory=dict)
    ignore: Sequence[str] = ()
    brackets: bool = False
    modes: str | None = None


@dataclass(frozen=True, eq=False)
class LifeTable:
    """`groups` holds each row's text in the column `by`. Only a table has an `account`."""

    data: LifeData
    model: str
    source: str
    time_unit_source: str = "data"  # or "column", "option", "default"
    groups: Sequence[str] | None = None
    warnings: tuple[Notice, ...] = ()
    account: LifeTableAccount | None = None


def read_life_table(table: Table, reading: LifeTableRequest) -> tuple[LifeTable, Roles]:
    """The lifetimes, and the role that each column was given."""
    replicates = stack_replicates(table, reading.columns.get("time", ""), reading.ignore)
    given = {**reading.columns, **dict.fromkeys(replicates.columns, replicates.table.headers[0])}
    table, stated = with_stated_stresses(replicates.table, given)
    stated = checked_roles(stated)
    selection = select_rows(table, reading.where)
    grouping = selection.table.require(reading.by).header if reading.by else None
    causes = selection.table.require(reading.modes).header if reading.modes else None
    ignored = [selection.table.require(name).header for name in reading.ignore]
    layout = one_time_a_row(
        without_columns(selection.table, set(ignored) - {grouping, causes}), stated
    )
    rows, dates = layout.table, ("start_date", "end_date")
    wanted = (*reading.stress, *reading.use, *Factor.stresses_in(reading.terms))
    reserved = [column for column in rows.columns if column.header in (*wanted, *ignored)]
    roles = Roles.of(rows, {r: name for r, name in stated.items() if r not in dates}, reserved)

    faults = ErrorCollector(table.source)
    times = lifetimes = None
    with faults:
        if roles.rival_times:
            raise roles.rival_times
        times = read_times(rows, roles.columns, reading.time_unit)
    with faults:
        unread = [c for c in roles.others if c not in reserved]
        lifetimes, telling = _lifetimes(rows, roles, unread, times, reading)
    unused = 0
    if lifetimes is not None:
        # A table of inspections lists those that found nothing, with a count of 0.
        kept = lifetimes.count != 0
        if not kept.any():
            raise InputError("no row has a count above 0", source=table.source, remedy="check it")
        roles, unused = roles.of_rows(rows, lifetimes.rows[kept]), len(rows)
        unused -= len(np.unique(lifetimes.rows[kept]))
    with faults:
        spent = [causes, *([] if lifetimes is None else telling)]
        others = [c for c in roles.others if c.header not in spent or c.header in wanted]
        model, stress, notices = _stresses(others, reading, grouping, wanted)
    faults.raise_any()
    assert times is not None and lifetimes is not None

    source_rows = lifetimes.rows[kept]
    try:
        data = LifeData.build(
            lifetimes.lower[kept],
            lifetimes.upper[kept],
            count=lifetimes.count[kept],
            stress=stress,
            time_unit=times.unit,
            place=lambda row: rows.place(int(source_rows[row])),
        )
    except InputError as error:
        raise error.at(table.source) from None
    data, windows = read_truncation(data, roles.columns)
    if causes:
        data, unknown = read_modes(data, roles.under(causes) or rows.require(causes))
        notices += unknown
    notices += (
        *lifetimes.warnings,
        *_time_notices(times, roles, reading.time_unit),
        *life_doubts.late_entry_notices(roles, data),
        *life_doubts.count_notices(roles, stress),
        *life_doubts.selection_notices(selection, roles, data, telling, causes),
    )
    if not telling and times.lower is None:
        unexplained = [c for c in others if c.header not in (grouping, *wanted)]
        notices += tuple(
            life_doubts.no_status_notices(data, roles.columns.get("time"), unexplained)
        )
    named = {role: column.header for role, column in roles.columns.items()}
    if not named.keys() & set(FAILURE_COUNTS):
        named = {r: h for r, h in named.items() if r not in STATUS_ROLES or h in telling}
    if remarked := [header for header in telling if header not in named.values()]:
        named["status"] = " and ".join(remarked)
    named |= {role: header for role, header in layout.columns.items() if role in named}
    named |= {**replicates.columns, "mode": causes or ""}
    account = LifeTableAccount(
        len(table),
        {role: header for role, header in named.items() if header},
        tuple(stress),
        (*selection.left_out, *([LeftOut("a count of 0", unused)] if unused else [])),
        (
            *filter(None, [replicates.note, layout.note]),
            *lifetimes.notes,
            *windows,
            *footer_notes(table),
        ),
    )
    groups = _labels(roles.under(grouping) or rows.require(grouping)) if grouping else None
    return LifeTable(data, model, table.source, times.unit_source, groups, notices, account), roles


def _lifetimes(
    table: Table,
    roles: Roles,
    unread: Sequence[Column],
    times: LifetimeEnds | None,
    reading: LifeTableRequest,
) -> tuple[CountedFailures | None, list[str]]:
    """The lifetimes, unless the times are faulty, and the headers that told failed from not."""
    if counted := [roles.columns[role].header for role in FAILURE_COUNTS if role in roles.columns]:
        if times is None:
            return None, counted
        return read_counts(roles.columns, roles.others, times, brackets=reading.brackets), counted
    if reading.brackets:
        raise InputError(
            "--brackets applies to a lab database, or a table that counts failures at each time",
            remedy="leave it out, or give the columns time_lower and time_upper",
        )
    count = roles.columns["count"].numbers() if "count" in roles.columns else np.ones(len(table))
    stated, seen = stated_meanings(reading.status), times.last_seen if times else None
    marks, named = times.marks if times else (), set(map(plain_name, reading.columns))
    evidence = StatusEvidence(roles.columns, unread, marks, stated, seen, count, named)
    status = read_status(evidence, len(table))
    if times is None:
        return None, []
    if "count" not in roles.columns:
        life_doubts.refuse_histories(unread, times.last_seen, status.codes == RIGHT)
    lower, upper = times.ends(status.codes)
    notes = tuple(status.notes)
    if not status.columns and np.all(upper < np.inf):
        notes += ("No column marks a survivor, so every unit failed.",)
    lifetimes = CountedFailures(
        np.arange(len(table)), lower, upper, count, notes, (*status.warnings,)
    )
    return lifetimes, [column.header for column in status.columns]


def _stresses(
    columns: Sequence[Column],
    reading: LifeTableRequest,
    grouping: str | None,
    wanted: Sequence[str],
) -> tuple[str, dict[str, Floats], tuple[Notice, ...]]:
    others = [
        c
        for c in columns
        if c.header != grouping or stresses.parse(c.header).kind or c.header in wanted
    ]
    return read_stresses(
        others,
        reading.model,
        named=reading.stress,
        terms=reading.terms,
        use=reading.use or _implied_stresses(others, reading.model),
        temperature_unit=reading.temperature_unit,
    )


def _implied_stresses(columns: Sequence[Column], model: str | None) -> list[str]:
    """For a model of any number of terms, every column but those in a unit of time."""
    if model is None or find_law(model).factors is not None:
        return []
    return [c.header for c in columns if not stresses.find_time_symbol(c.unit or "")]


def _labels(column: Column) -> Sequence[str]:
    column.check(np.array(column.texts) != "", "names no group", "fill it in")
    return column.texts


def _time_notices(times: LifetimeEnds, roles: Roles, stated: str | None) -> Iterator[Notice]:
    unit = times.unit
    if times.unit_source == "column" and stated and stresses.time_symbol(stated) != unit:
        yield Notice(
            "time_unit_ignored",
            f"The table's header gives its times in {unit}, so they are read and reported in "
            f"{unit} and not in {stated}. `floatlab predict --time-unit` converts the answers.",
        )
    if roles.guessed_time and times.first.table.has_header:
        yield Notice(
            "time_inferred",
            f"No header names a time, so the only measured column, {excerpt(times.first.header)}, "
            f"was taken for the lifetimes. {option('--column', f'time={times.first.header}')} "
            "confirms it.",
        )
