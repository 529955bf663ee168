"""Reshaping life tables of other layouts into one with a single time in each row."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from analysis.tables.reshaping import filled_rows, rebuilt, stacked, take
from analysis.tables.role_names import TIME_ROLES, claim_of
from analysis.tables.status_codes import STATUS_ROLES
from analysis.tables.time_columns import days_of, holds_dates, split_unit_word, time_unit_of
from analysis.tables.typed_units import stress_levels_in, without_levels
from labio.arrays import Floats
from labio.cells import ArrayCells
from labio.errors import InputError, excerpt
from labio.faults import option
from labio.tables import Column, Table
from labio.units import split_header

_FLAGS = frozenset({"", "0", "1", "2", "0.0", "1.0"})
_COUNTS = re.compile(r"(?:^|_)(?:number|num|no|n|count|qty|quantity)(?:_|$)")
_FAILURES = re.compile(r"(?:^|_)(?:fail(?:ures?|ed)?|ttf|falhas?)(?:_|$)")
_SURVIVORS = re.compile(r"(?:^|_)(?:censor\w*|suspen\w+|survivors?|run_?outs?)(?:_|$)")
_STARTS = re.compile(r"start|instal|commission|in_service|begin|entry|from|inicio|deploy")
_ENDS = re.compile(r"fail|falha|end|stop|remov|retire|censor|suspen|last|until|^to$|fim|return")


class ReshapedTable(NamedTuple):
    """The table with one time in each row, and how it came from the file's."""

    table: Table
    columns: Mapping[str, str] = {}  # the file's headers for each role, where they differ
    note: str | None = None


def one_time_a_row(table: Table, stated: Mapping[str, str]) -> ReshapedTable:
    if stated.keys() & set(TIME_ROLES):
        return ReshapedTable(table)
    return (
        _from_dates(table, stated)
        or _from_lists(table)
        or _from_levels(table)
        or ReshapedTable(table)
    )


def stack_replicates(table: Table, listed: str, ignore: Sequence[str]) -> ReshapedTable:
    """One row for each life in the columns listed as `A,B,C`. The times come first."""
    if "," not in listed or table.find(listed):
        return ReshapedTable(table)
    timed = list(dict.fromkeys(table.require_all(*map(str.strip, listed.split(",")))))
    others = [column for column in table.columns if column not in timed]
    if len(units := set(map(time_unit_of, timed))) > 1:
        raise timed[0].error(None, "the columns of times differ in unit", "give them all in one")
    ignored = table.require_all(*ignore)
    for column in (c for c in others if c not in ignored):
        if (claim := claim_of(column.header)) and claim.role in (*STATUS_ROLES, "count"):
            raise column.error(
                None,
                "a status or count cannot stand for the several units in a row",
                f"give {option('--ignore', column.header)}, and write a survivor's time as 900+",
            )
    own = list(map(filled_rows, timed))
    rows, unit = np.concatenate(own), units.pop()
    columns = [
        (f"time ({unit})" if unit else "time", stacked(timed, own)),
        *((column.header, take(column.texts, rows)) for column in others),
    ]
    note = "Each cell in the columns of times is a unit, and counts as a row."
    return ReshapedTable(rebuilt(table, columns, rows), {"time": listed}, note)


def _times_among(columns: Sequence[Column]) -> list[Column]:
    claims = ((column, claim_of(column.header)) for column in columns)
    return [column for column, claim in claims if claim and claim.role in TIME_ROLES]


def _from_dates(table: Table, stated: Mapping[str, str]) -> ReshapedTable | None:
    """Life as the days from a start to a failure, or else to another end."""
    dated = [column for column in table.columns if holds_dates(column)]
    starts = [c for c in dated if _STARTS.search(c.name)]
    ends = [c for c in dated if _ENDS.search(c.name) and c not in starts]
    starts = [table.require(stated["start_date"])] if "start_date" in stated else starts
    ends.sort(key=lambda column: not _FAILURES.search(column.name))
    if "end_date" in stated:
        last = table.require(stated["end_date"])
        ends = [*(c for c in ends if _FAILURES.search(c.name) and c is not last), last]
    timed = _times_among([column for column in table.columns if column not in dated])
    if not (starts and ends) or (timed and not stated.keys() & {"start_date", "end_date"}):
        return None
    if len(starts) > 1 or sum(not _FAILURES.search(column.name) for column in ends) > 1:
        raise InputError(
            f"several dates could start or end a life: {_named([*starts, *ends])}",
            source=table.source,
            place="header",
            remedy="choose with --column start_date=NAME and --column end_date=NAME",
        )
    end: Floats = np.full(len(table), np.nan)
    for column in ends:
        end = np.where(np.isnan(end), days_of(column), end)
    remedy = "give the day on which the unit was last seen working, in a column `end date`"
    ends[-1].check(~np.isnan(end), "leaves this unit's life without an end", remedy)
    days = end - days_of(starts[0])
    starts[0].check(
        days > 0, "is not a date before the unit's end", "correct it, or remove the row"
    )
    # A failure date stays, since its blanks mark the survivors.
    spent = [*starts, *timed, *(c for c in ends if not _FAILURES.search(c.name))]
    kept = [(column.header, column.texts) for column in table.columns if column not in spent]
    made = rebuilt(table, [("time (d)", ArrayCells(days)), *kept], np.arange(len(table)))
    span = f"{starts[0].header} to {' or '.join(column.header for column in ends)}"
    return ReshapedTable(made, {"time": span}, "Each life is the days between its two dates.")


def _from_lists(table: Table) -> ReshapedTable | None:
    """One column of failure times and another of survivors' times, each perhaps with counts."""
    pair = [_list_of(table, _FAILURES, _SURVIVORS), _list_of(table, _SURVIVORS, _FAILURES)]
    lists = [each for each in pair if each]
    used = [column for each in lists for column in each if column]
    others = [column for column in table.columns if column not in used]
    if len(lists) < 2 or _times_among(others):
        return None
    (failures, _), (survivors, _) = lists
    rows = [filled_rows(failures), filled_rows(survivors)]
    both = np.intersect1d(rows[0], rows[1])
    ragged = len(rows[0]) != len(rows[1]) or failures.name == "failures"
    if both.size and (not ragged or any(column.name != "" for column in others)):
        raise survivors.error(
            int(both[0]),
            f"the row also has a time in {excerpt(failures.header)}, so it may be one unit or two",
            "give each unit its own row, with one time",
        )
    units = {time_unit_of(failures), time_unit_of(survivors)} - {None}
    if len(units) > 1:
        raise survivors.error(None, "its unit is not that of the failures", "give both in one unit")
    times: list[str] = []
    counts: list[str] = []
    for (time, count), own in zip(lists, rows, strict=True):
        times += take(time.texts, own)
        counts += take(count.texts, own) if count else ["1"] * len(own)
    every = np.concatenate(rows)
    columns = [
        (f"time ({units.pop()})" if units else "time", times),
        ("status", ["failed"] * len(rows[0]) + ["right"] * len(rows[1])),
        *([("count", counts)] if len(used) > 2 else []),
        *((c.header, take(c.texts, every)) for c in others if not both.size),
    ]
    named = {"time": f"{failures.header} and {survivors.header}", "status": "", "count": ""}
    note = f"The times in {excerpt(survivors.header)} are those of survivors."
    return ReshapedTable(rebuilt(table, columns, every), named, note)


def _list_of(
    table: Table, kind: re.Pattern[str], other: re.Pattern[str]
) -> tuple[Column, Column | None] | None:
    """The column of times of one kind, and that of their counts."""
    named = [c for c in table.columns if kind.search(c.name) and not other.search(c.name)]
    named = [column for column in named if column.is_numeric()]
    counts = [c for c in named if _COUNTS.search(c.name) and not time_unit_of(c)]
    times = [column for column in named if column not in counts]
    if len(times) != 1 or len(counts) > 1 or set(times[0].texts) <= _FLAGS:
        return None
    return times[0], counts[0] if counts else None


def _from_levels(table: Table) -> ReshapedTable | None:
    """A column of times for each level of a stress, under headers such as `30 kV`."""
    levels = stress_levels_in(table.headers)
    rest = {without_levels(header) for header in table.headers}
    if not levels or len(rest) > 1:
        return None
    name = rest.pop()
    unit = split_header(name)[1] or split_unit_word(name)[1]
    rows = list(map(filled_rows, table.columns))
    sizes = list(map(len, rows))
    columns = [
        (f"time ({unit})" if unit else "time", stacked(table.columns, rows)),
        *((stress, ArrayCells(np.repeat(each, sizes))) for stress, each in levels.items()),
    ]
    made = rebuilt(table, columns, np.concatenate(rows))
    return ReshapedTable(
        made, {"time": ", ".join(table.headers)}, "Each column is one level of stress."
    )


def _named(columns: Sequence[Column]) -> str:
    return ", ".join(excerpt(column.header, 30) for column in columns[:12])
