"""Tables that count the failures at each time, in place of giving each row a status."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.tables.lifetime_ends import LifetimeEnds
from analysis.tables.reshaping import distinct
from analysis.tables.roles import FAILURE_COUNTS, OTHER_COUNTS
from labio.arrays import Floats, Indices
from labio.errors import excerpt
from labio.faults import option
from labio.notices import Notice
from labio.tables import Column


@dataclass(frozen=True, eq=False)
class CountedFailures:
    """`count` units of the table's row `rows` failed in (lower, upper]."""

    rows: Indices
    lower: Floats
    upper: Floats
    count: Floats
    notes: tuple[str, ...] = ()
    warnings: tuple[Notice, ...] = ()


class _RowsByTime:
    """The rows of each group of units, in order of time."""

    def __init__(self, times: LifetimeEnds, others: Sequence[Column]) -> None:
        self.column, self.time = times.first, times.last_seen
        # A column that differs from row to row, such as a percentage failed, marks no group.
        codes = [which for texts, which in map(distinct, others) if 2 * len(texts) <= len(which)]
        _, group = np.unique([np.zeros(len(self.time)), *codes], axis=1, return_inverse=True)
        group = group.ravel()
        order = np.lexsort((self.time, group))
        same = np.diff(group[order]) == 0
        self.later, self.earlier = order[1:][same], order[:-1][same]
        self.last = np.ones(len(order), bool)
        self.last[self.earlier] = False

    def before(self, values: Floats) -> Floats:
        """Each row's value at its group's previous time, or 0 at the first."""
        previous = np.zeros(len(values))
        previous[self.later] = values[self.earlier]
        return previous

    def after(self, values: Floats) -> Floats:
        following = np.zeros(len(values))
        following[self.earlier] = values[self.later]
        return following

    def require_order(self) -> None:
        remedy = "add a column that names each group of units, or merge the rows"
        self.column.check(
            self.before(self.time + 1) != self.time + 1, "is a time that repeats", remedy
        )

    def follows(self, entering: Floats, leaving: Floats) -> bool:
        """Whether each row starts with the units that the one before it left."""
        left = (entering - leaving)[self.earlier]
        return bool(leaving[self.earlier].any() and np.all(entering[self.later] == left))


def read_counts(
    roles: Mapping[str, Column], others: Sequence[Column], times: LifetimeEnds, *, brackets: bool
) -> CountedFailures:
    """Read the counts as one set of units followed over time, or as a new sample in each row."""
    counts = {
        role: _whole(roles[role]) for role in (*FAILURE_COUNTS, *OTHER_COUNTS) if role in roles
    }
    table = _RowsByTime(times, others)
    failed = _failures(roles, counts, table)
    removed = counts.get("suspensions", np.zeros(len(failed)))
    total = next((role for role in ("at_risk", "inspected", "survivors") if role in roles), None)
    if total is None:
        return _followed(table, times, failed, removed, roles, brackets or "cumulative" in roles)
    # With a cumulative count, the sample's size stays the same from row to row.
    gone = table.before(counts["cumulative"]) if "cumulative" in roles else 0
    entering = counts[total] + (failed + removed if total == "survivors" else 0)
    if total == "inspected" and not table.follows(entering, failed + removed):
        entering = entering - gone
    roles[total].check(
        entering >= failed + removed, "is fewer than the units that left", "correct the counts"
    )
    if total != "survivors" and "survivors" in roles:
        agrees = np.isin(entering - failed - counts["survivors"], 0) | (
            entering - failed - removed == counts["survivors"]
        )
        problem = f"is not {excerpt(roles[total].header)} less the failures"
        roles["survivors"].check(agrees, problem, "correct it, or give --ignore for one column")
    if not (
        roles.keys() & {"at_risk", "cumulative", "suspensions"}
        or times.upper is not None
        or table.follows(entering, failed)
    ):
        return _inspected_once(table, failed, entering, roles["failures"])
    table.require_order()
    leaving = entering - failed - table.after(entering)
    agrees = (leaving >= 0) & (table.last | (leaving == removed) | ("suspensions" not in roles))
    problem = "less the units that left is not the next row's number"
    roles[total].check(agrees, problem, "correct it, or add a column that names each group")
    return _followed(table, times, failed, leaving, roles, brackets or total != "at_risk")


def _whole(column: Column) -> Floats:
    """The column as whole counts. An empty cell or a dash is 0, but `NA` is unknown."""
    empty = np.array([text in ("", "-", "–") for text in column.texts])
    values = np.where(empty, 0, column.numbers(blank_ok=True))
    column.check((values >= 0) & (values % 1 == 0), "is not a count", "give a whole number")
    return values


def _failures(
    roles: Mapping[str, Column], counts: Mapping[str, Floats], table: _RowsByTime
) -> Floats:
    if "cumulative" not in roles:
        return counts["failures"]
    table.require_order()
    failed = counts["cumulative"] - table.before(counts["cumulative"])
    own = option("--column", f"failures={roles['cumulative'].header}")
    remedy = f"if each row counts its own, give {own}"
    roles["cumulative"].check(failed >= 0, "is a running total that falls", remedy)
    if "failures" in roles:
        problem = f"is not the running total of {excerpt(roles['failures'].header)}"
        roles["cumulative"].check(failed == counts["failures"], problem, "correct it")
    return failed


def _inspected_once(
    table: _RowsByTime, failed: Floats, inspected: Floats, column: Column
) -> CountedFailures:
    note = "Each row is a sample of its own, inspected once: its failures came before that time."
    warnings = []
    later, earlier = table.later, table.earlier
    if later.size and np.all(inspected[later] == inspected[earlier]):
        rising = np.all(failed[later] >= failed[earlier])
        if rising or np.all(failed[later] + failed[earlier] <= inspected[later]):
            running = option("--column", f"cumulative={column.header}")
            advice = (
                f"If the same units were inspected again, with a running total, give {running}. "
            )
            message = (
                "Every row has the same number of units, and each was taken as a fresh sample. "
                f"{advice * bool(rising)}If a row counts only new failures, give the units left "
                "in a column `at_risk`."
            )
            warnings.append(Notice("inspections_assumed_separate", message))
    return _joined(np.zeros(len(failed)), table.time, failed, inspected - failed, note, warnings)


def _followed(
    table: _RowsByTime,
    times: LifetimeEnds,
    failed: Floats,
    leaving: Floats,
    roles: Mapping[str, Column],
    inspected: bool,
) -> CountedFailures:
    """Lifetimes of units that are followed from row to row. Those `leaving` are censored there."""
    upper = table.time
    if times.lower is not None:
        lower, when = np.nan_to_num(times.lower), "within its interval"
        if times.upper is not None:  # a last row with no end holds the survivors
            endless = np.isnan(times.upper)
            failed, leaving = failed * ~endless, leaving + failed * endless
    elif inspected or "inspect" in times.first.name or "readout" in times.first.name:
        table.require_order()
        lower, when = table.before(upper), "since the time before"
    else:
        lower, when = upper, "at its time (--brackets takes them as since the time before)"
    warnings = []
    if not leaving.any() and not roles.keys() & set(OTHER_COUNTS):
        message = (
            "The table counts only failures, so every unit is taken to have failed. If some "
            "survived, count them in a column `suspensions`, or the lives come out too short."
        )
        warnings.append(Notice("no_status", message))
    return _joined(lower, upper, failed, leaving, f"Each row counts the failures {when}.", warnings)


def _joined(
    lower: Floats, time: Floats, failed: Floats, survived: Floats, note: str, warnings: list[Notice]
) -> CountedFailures:
    return CountedFailures(
        np.tile(np.arange(len(time)), 2),
        np.concatenate([lower, time]),
        np.concatenate([time, np.full(len(time), np.inf)]),
        np.concatenate([failed, survived * (time != 0)]),  # survival to time zero says nothing
        (note,),
        tuple(warnings),
    )
