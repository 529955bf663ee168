"""Which column of a life table has which role, by its header and by what it holds."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from analysis.stress import stresses
from analysis.tables.outcome_words import outcome_of
from analysis.tables.remarks import status_key
from analysis.tables.reshaping import distinct, is_blank, is_row_number, numbers_or_none, take_rows
from analysis.tables.role_names import LOOSE, ROLES, TIME_ROLES, claim_of
from analysis.tables.status_codes import NO, STATUS_ROLES, YES
from analysis.tables.stress_columns import is_label
from analysis.tables.time_columns import holds_dates, is_named_for_unit
from labio.arrays import Indices
from labio.errors import InputError, choose_from, excerpt
from labio.headers import name_key
from labio.tables import Column, Table
from labio.units import plain_name

FAILURE_COUNTS = ("failures", "cumulative")
_TOTALS = ("inspected", "at_risk", "survivors")
OTHER_COUNTS = (*_TOTALS, "suspensions")
# These count failed units only beside a number inspected. Alone, they may describe one unit.
_FLAWS = re.compile("defect|reject")
# Beside a time column, these are dates or positions and not the ends of an interval.
_WEAK = frozenset({"start", "end", "left", "right", "from", "to", "starttime", "endtime"})
_FEW_SLIPS = 0.25  # of the rows: a few ages beyond their unit's time may be typing errors
_INTERVAL_LETTERS = (("l", "u"), ("l", "r"), ("xl", "xr"), ("tl", "tu"))


@dataclass(frozen=True)
class Roles:
    """The columns that have a role, and the `others`, which may be stresses or labels."""

    columns: Mapping[str, Column]
    others: tuple[Column, ...]
    guessed_time: bool = False  # whether the time was chosen only for want of another column
    rival_times: InputError | None = None  # left for the caller to list among the other faults
    unsure: Mapping[str, Column] = field(default_factory=dict)  # counts that were not taken

    @classmethod
    def of(cls, table: Table, stated: Mapping[str, str], reserved: Sequence[Column]) -> Self:
        """`stated` maps roles to headers; the `reserved` columns get no role by their name."""
        columns = {role: table.require(header) for role, header in checked_roles(stated).items()}
        claims: dict[str, list[tuple[int, Column]]] = {}
        for column in table.columns:
            claim = claim_of(column.header)
            if claim and column not in (*reserved, *columns.values()) and _suits(column, *claim):
                claims.setdefault(claim.role, []).append((claim.rank, column))
        _drop_empty_rivals(claims, columns)
        given, rival_times = set(columns), None
        for role in ROLES:
            timed = role != "time" and "time" in columns
            rivals = [
                (rank, column)
                for rank, column in claims.get(role, ())
                if not (timed and name_key(column.name) in _WEAK)
            ]
            try:
                if role not in columns and (best := _best(role, rivals, columns, claims)):
                    columns[role] = best
            except InputError as error:
                if role != "time":
                    raise
                columns[role], rival_times = rivals[0][1], error
        unsure = _settle_counts(columns, given)
        free = [c for c in table.columns if c not in (*reserved, *columns.values())]
        if not given & set(TIME_ROLES):
            _add_lettered_ends(columns, free)
        if not columns.keys() & set(TIME_ROLES):
            _add_unit_named(columns, free)
        guessed = not columns.keys() & set(TIME_ROLES) and _add_only_measure(columns, free)
        if "entry" not in given and _entry_is_serial(columns):
            del columns["entry"]
        others = (column for column in table.columns if column not in columns.values())
        return cls(columns, tuple(others), guessed, rival_times, unsure)

    def under(self, header: str) -> Column | None:
        """The column with this header, whether or not it has a role."""
        return next((c for c in (*self.columns.values(), *self.others) if c.header == header), None)

    def of_rows(self, table: Table, rows: Indices) -> Self:
        """The same roles, among these rows of the table that they were found in."""
        if np.array_equal(rows, np.arange(len(table))):
            return self
        taken = dict(zip(table.columns, take_rows(table, rows).columns, strict=True))
        columns = {role: taken[column] for role, column in self.columns.items()}
        return replace(self, columns=columns, others=tuple(map(taken.__getitem__, self.others)))


def checked_roles(stated: Mapping[str, str]) -> dict[str, str]:
    for role in stated:
        if plain_name(role) not in ROLES:
            problem = f"A column cannot have the role {excerpt(role)}."
            raise InputError(problem, remedy=choose_from(role, ROLES))
    return {plain_name(role): header for role, header in stated.items()}


def _drop_empty_rivals(
    claims: dict[str, list[tuple[int, Column]]], stated: Mapping[str, Column]
) -> None:
    """Drop an empty column from the candidates for a role, if another column can fill it."""
    for family in (STATUS_ROLES, ("time",), ("count",)):
        rivals = [column for role in family for _, column in claims.get(role, ())]
        if len(rivals) + len(stated.keys() & set(family)) < 2:
            continue
        empty = [column for column in rivals if all(map(is_blank, column.texts))]
        if len(empty) < len(rivals) or stated.keys() & set(family):
            for role in claims.keys() & set(family):
                claims[role] = [claim for claim in claims[role] if claim[1] not in empty]


def _suits(column: Column, role: str, rank: int) -> bool:
    """Whether the cells could have the role that the header suggests."""
    if role == "count" and (rank == LOOSE or column.name in ("n", "units")):
        return not is_row_number(column) and (rank < LOOSE or _is_count(column))
    if role == "time" and column.name == "year":
        years = numbers_or_none(column)
        return years is None or not np.all((years > 1800) & (years < 2200))
    if rank < LOOSE:
        return True
    if role in STATUS_ROLES and len(distinct(column)[0]) < 2:
        return False
    if role == "status" and not column.is_numeric():
        words = distinct(column)[0]
        return len(words) <= 4 and any(outcome_of(word) or word in ("F", "S") for word in words)
    if role in STATUS_ROLES:
        return _is_flag(column) or (role in ("status", "censoring") and _is_flag(column, "2"))
    if role in TIME_ROLES:
        return not _is_flag(column) and any(
            text[:2].strip("<>")[:1].isdigit() for text in column.texts[:50]
        )
    if role in ("entry", "right_truncation"):
        return numbers_or_none(column) is not None and not is_row_number(column)
    return _is_count(column)


def _is_flag(column: Column, *more: str) -> bool:
    codes = {*YES, *NO, *more}
    return all(status_key(text) in codes for text in column.texts[:20]) and all(
        status_key(text) in codes for text in distinct(column)[0]
    )


def _is_count(column: Column) -> bool:
    values = numbers_or_none(column)
    return values is not None and bool(np.all(np.nan_to_num(values) % 1 == 0))


def _best(
    role: str,
    rivals: list[tuple[int, Column]],
    columns: Mapping[str, Column],
    claims: Mapping[str, list[tuple[int, Column]]],
) -> Column | None:
    """The best candidate for a role. A tie, such as `life` beside `age`, is refused."""
    firm = sorted((rival for rival in rivals if rival[0] < LOOSE), key=lambda rival: rival[0])
    # A loose name gives way to whatever else does its work.
    has_status = any(
        other in columns or any(rank < LOOSE for rank, _ in claims.get(other, ()))
        for other in STATUS_ROLES
    )
    needless = {
        "time": "time_lower" in claims and "time_upper" in claims,
        "time_lower": "time" in columns,
        "time_upper": "time" in columns,
    }.get(role, role in STATUS_ROLES and has_status)
    ranked = firm or ([] if needless else rivals)
    if not ranked or (not firm and len(ranked) > 1 and role not in (*TIME_ROLES, "entry")):
        return None
    rank, column = ranked[0]
    if len(ranked) > 1 and (rank > 0 or ranked[1][0] == 0) and role != "entry":
        raise InputError(
            f"{excerpt(column.header)} and {excerpt(ranked[1][1].header)} could both be the {role}",
            source=column.table.source,
            place="header",
            remedy=f"choose one with --column {role}=NAME",
        )
    return column


def _settle_counts(columns: dict[str, Column], given: set[str]) -> dict[str, Column]:
    """Tell a table that counts its failures from one that gives each row a status.

    The second kind is complete without a loosely named count, which is returned and not used.
    """
    failed = columns.get("failed")
    if failed and "failed" not in given and _is_count(failed):
        most = np.nanmax(failed.numbers(blank_ok=True))
        if "status" in columns and not _is_flag(failed):
            del columns["failed"]  # such as the order of failure
        elif given & set(OTHER_COUNTS) or (
            failed.name != "event"
            and most > 1
            and (
                any(not _is_flag(columns[role]) for role in _TOTALS if role in columns)
                or columns.keys() & {"count", "censored", "suspensions"}
                or (most > 2 and failed.name != "failure" and _times_rise(columns))
            )
        ):
            columns.setdefault("failures", columns.pop("failed"))
    count = columns.get("count")
    claim = claim_of(count.header) if count and "count" not in given else None
    loose = {"count"} if claim and claim.rank == LOOSE else set()
    counted = [columns[role] for role in FAILURE_COUNTS if role in columns]
    evident = columns.keys() & set(OTHER_COUNTS) or (
        not any(_FLAWS.search(column.name) for column in counted)
        and (
            columns.keys() & ({"count", "censored"} - loose)
            or ((loose or _times_rise(columns)) and not all(map(_is_flag, counted)))
        )
    )
    has_status = columns.keys() & {"status", "failed", "censoring"}
    if given & set(FAILURE_COUNTS) or (counted and evident and not has_status):
        if (censored := columns.get("censored")) and _is_count(censored):
            role = "survivors" if censored.name == "survived" else "suspensions"
            columns.setdefault(role, columns.pop("censored"))
        if "count" in columns and not columns.keys() & {"inspected", "at_risk"}:
            columns["inspected"] = columns.pop("count")
        return {}
    unused = [role for role in (*loose, *FAILURE_COUNTS, *OTHER_COUNTS) if role not in given]
    dropped = {role: columns.pop(role) for role in unused if role in columns}
    # A `failed` of only 0 and 1 could still count the failures among a total.
    could_count = "failed" in columns and "failed" not in given and _is_count(columns["failed"])
    doubted = ("count", *(OTHER_COUNTS if could_count and "status" not in columns else ()))
    return {role: dropped[role] for role in doubted if role in dropped}


def _times_rise(columns: Mapping[str, Column]) -> bool:
    """Whether times rise from row to row, but for a fresh start with each group."""
    time = columns.get("time") or columns.get("time_lower")
    times = numbers_or_none(time) if time else None
    return times is not None and bool(2 * np.sum(np.diff(times) > 0) > len(times) - 1)


def _entry_is_serial(columns: Mapping[str, Column]) -> bool:
    """Whether a column headed just `entry` numbers the units, and gives no age at entry.

    Every row then has its own whole number. The numbers leave few gaps, or else many exceed the
    unit's time, which no age at entry does.
    """
    entry = columns.get("entry")
    numbers = numbers_or_none(entry) if entry and is_label(entry) else None
    if numbers is None or np.any(numbers % 1 != 0) or not 1 < len(set(numbers)) == len(numbers):
        return False
    times = numbers_or_none(columns["time"]) if "time" in columns else None
    outlived = times is not None and np.mean(numbers > times) > _FEW_SLIPS
    return bool(outlived or np.ptp(numbers) < 2 * len(numbers))


def _add_lettered_ends(columns: dict[str, Column], free: Sequence[Column]) -> None:
    """Take `L` and `U` for an interval. A `T` that never follows `L` is then the age at entry."""
    named = {column.name: column for column in free}
    ends = next((pair for pair in _INTERVAL_LETTERS if named.keys() >= set(pair)), None)
    if ends is None:
        return
    timed = [role for role in TIME_ROLES if role in columns]
    if len(timed) == 1 and columns[timed[0]].name in ("t", "tl"):
        ages, lower = numbers_or_none(columns[timed[0]]), numbers_or_none(named[ends[0]])
        if ages is not None and lower is not None and not np.any(ages > lower):
            columns["entry"] = columns.pop(timed.pop())
    if not timed:
        columns.update(time_lower=named[ends[0]], time_upper=named[ends[1]])


def _add_unit_named(columns: dict[str, Column], free: Sequence[Column]) -> None:
    """Take a column such as `hora` for the time. In English, `dia` is a diameter."""
    named = [column for column in free if is_named_for_unit(column) and column.name != "dia"]
    if len(named) == 1:
        columns["time"] = named[0]


def _add_only_measure(columns: dict[str, Column], free: Sequence[Column]) -> bool:
    """Take the only measured column for the time, if there is such a one."""
    measured = [
        column
        for column in free
        if column.is_numeric()
        and not (is_label(column) or is_row_number(column) or _is_flag(column))
    ]
    if len(measured) != 1:
        return False
    only = measured[0]
    logarithm = only.name.startswith(("log", "ln_"))
    if only.unit or stresses.parse(only.header).kind or logarithm or holds_dates(only):
        return False
    columns["time"] = only
    return True
