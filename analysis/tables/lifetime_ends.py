"""The interval in which each row's units failed, from its times and its status."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from analysis.stress import stresses
from analysis.tables.outcome_words import FAILED, INTERVAL, LEFT, RIGHT, UNSTATED, OutcomeMeaning
from analysis.tables.remarks import Remarks
from analysis.tables.role_names import TIME_ROLES
from analysis.tables.time_columns import holds_dates, time_multiple, time_unit_of
from analysis.tables.typed_units import move_unit_to_header
from labio.arrays import Flags, Floats, Indices
from labio.errors import InputError, excerpt
from labio.tables import Column, Table

# Minitab writes * for an open end, and WeibullR -1.
_ENDLESS = frozenset({"inf", "+inf", "infinity", "∞", "*", "-1", "-1.0"})
_SURVIVOR_MARK = re.compile(
    r"(?:>=?|≥)\s*(\d.*)|(.*?\d.*?)\s*(?:[+*†]|\(?(?<=[ (])(?i:c|susp\w*|cens\w*)\)?|\([Ss]\))"
)
_EARLY_MARK = re.compile(r"(?:<=?|≤)\s*(\d.*)")
_RANGE = re.compile(r"[(\[]?(\d[\d.,]*)\s*(?:[-–—;]|to|, )\s*(\d[\d.,]*[^\d\])]*)[\])]?")


@dataclass(frozen=True, eq=False)
class LifetimeEnds:
    """Each row's `time`, `lower` and `upper` in `unit`, with NaN where the table has none."""

    first: Column
    time: Floats
    lower: Floats | None
    upper: Floats | None
    unit: str
    unit_source: str
    marks: tuple[Remarks, ...] = ()  # the survivors that the time column itself marks

    @property
    def last_seen(self) -> Floats:
        known = [each for each in (self.time, self.lower, self.upper) if each is not None]
        return np.asarray(np.fmax.reduce(known))

    def ends(self, status: Indices) -> tuple[Floats, Floats]:
        """The (lower, upper] of each row."""
        time, lower, upper = self.time, self.lower, self.upper
        if lower is None and upper is None:
            remedy = "give its two ends in the columns time_lower and time_upper"
            problem = "is one time, but the status is an interval"
            self.first.check(status != INTERVAL, problem, remedy)
            return np.where(status == LEFT, 0.0, time), np.where(status == RIGHT, np.inf, time)
        lower = np.full(len(time), np.nan) if lower is None else lower
        if upper is None:  # Weibull++ keeps the last inspection beside the time
            upper, time = time, np.where(np.isnan(lower), time, np.nan)
            lower = np.where(status == RIGHT, upper, lower)
        timed, open_ended = ~np.isnan(time), np.isnan(upper)
        status = np.where(status == UNSTATED, np.where(timed | ~open_ended, FAILED, RIGHT), status)
        _check_ends(self.first, status, timed, lower, upper)
        lone = (status == FAILED) & open_ended  # a failure with only its time_lower filled in
        seen = np.where(timed, time, np.where(open_ended, lower, upper))
        exact = (status == FAILED) & (timed | lone)
        start = np.where(exact | (status == RIGHT), seen, np.nan_to_num(lower))
        end = np.where(status == INTERVAL, upper, seen)
        return np.where(status == LEFT, 0.0, start), np.where(status == RIGHT, np.inf, end)


def read_times(table: Table, roles: Mapping[str, Column], stated_unit: str | None) -> LifetimeEnds:
    given = {role: roles[role] for role in TIME_ROLES if role in roles}
    if "time" not in given and len(given) < 2:
        present = ", ".join(excerpt(header, 30) for header in table.headers[:20])
        problem = f"no column holds the lifetimes (found {present})"
        ends = "--column time_lower=NAME and --column time_upper=NAME"
        if dated := next(filter(holds_dates, table.columns), None):
            problem += f"; {excerpt(dated.header)} holds dates, and a life needs a start and an end"
            ends = "--column start_date=NAME and --column end_date=NAME"
        remedy = f"give --column time=NAME (time=A,B,C if a row holds several lives), or {ends}"
        raise InputError(problem, source=table.source, place="header", remedy=remedy)
    first = next(iter(given.values()))
    marks: tuple[Remarks, ...] = ()
    if "time" in given:
        found, marks = _without_marks(given["time"], alone=len(given) == 1)
        given |= found
    given = {role: move_unit_to_header(c, "h", time_unit_of(c)) for role, c in given.items()}
    if written := next(filter(None, map(time_unit_of, given.values())), None):
        unit, source = written, "column"
    else:
        unit, source = (
            (stresses.time_symbol(stated_unit), "option") if stated_unit else ("h", "default")
        )
    values = {role: _values(role, column, unit) for role, column in given.items()}
    time = values.get("time", np.full(len(table), np.nan))
    return LifetimeEnds(
        first, time, values.get("time_lower"), values.get("time_upper"), unit, source, marks
    )


def _without_marks(column: Column, *, alone: bool) -> tuple[dict[str, Column], tuple[Remarks, ...]]:
    """Split the marks off times: `900+` and `>900` are survivors, `<24` and `24-48` intervals."""
    if not isinstance(column.texts, list) or not re.search(r"[^\d.,\n]", "\n".join(column.texts)):
        return {}, ()
    times, lowers = list(column.texts), [""] * len(column.texts)
    said = np.zeros(len(times), np.intp)
    for row, text in enumerate(column.texts):
        if match := _SURVIVOR_MARK.fullmatch(text):
            times[row], said[row] = match[1] or match[2], OutcomeMeaning.CENSORED
        elif alone and (match := _EARLY_MARK.fullmatch(text)):
            times[row], lowers[row], said[row] = match[1], "0", OutcomeMeaning.FAILED
        elif alone and (match := _RANGE.fullmatch(text)):
            times[row], lowers[row], said[row] = match[2], match[1], OutcomeMeaning.FAILED
    found = {"time": replace(column, texts=times)}
    if any(lowers):
        found["time_lower"] = replace(column, texts=lowers)
    return found, (Remarks(column, said, binding=True),) if said.any() else ()


def _values(role: str, column: Column, unit: str) -> Floats:
    if role != "time" and (isinstance(column.texts, list) or role == "time_upper"):
        endless = _ENDLESS if role == "time_upper" else {"*", "-inf"}
        if any(text.casefold() in endless for text in set(column.texts)):
            texts = ["" if text.casefold() in endless else text for text in column.texts]
            column = replace(column, texts=texts)
    values = column.numbers(blank_ok=True)
    column.check(~(values < 0), "is a negative time", "correct it, or remove the row")
    return values * time_multiple(column) * stresses.time_factor(time_unit_of(column) or unit, unit)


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
