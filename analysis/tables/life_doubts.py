"""Signs that a life table holds something else than the independent lifetimes that are fitted."""

import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from analysis.models.life_data import LifeData
from analysis.tables.outcome_words import outcome_of
from analysis.tables.remarks import OTHER, names_a_cause, status_key
from analysis.tables.reshaping import distinct, numbers_or_none
from analysis.tables.role_names import TIME_ROLES, claim_of
from analysis.tables.roles import Roles
from analysis.tables.selection import RowSelection
from analysis.tables.stress_columns import is_label
from labio.arrays import Flags, Floats
from labio.errors import excerpt
from labio.faults import option
from labio.notices import Notice
from labio.tables import Column

# These may be anything, unless they never exceed the unit's time.
_FIRST_AGE = re.compile(r"entry|start(_time)?|t_?0|(start|starting|initial)_age|age_(at_)?start")
_LEAST_HISTORIES = 5
_MOST_MODES = 20
_SYSTEMS = ("engine", "system", "vehicle", "machine", "station", "asset", "vin", "computer")


def late_entry_notices(roles: Roles, data: LifeData) -> Iterator[Notice]:
    """Warn of a column such as `t0`, which may be an age at entry."""
    time = np.where(data.upper < np.inf, data.upper, data.lower)
    for column in roles.others if "time" in roles.columns else ():
        ages = numbers_or_none(column) if _FIRST_AGE.fullmatch(column.name) else None
        if ages is None or (is_label(column) and np.all(np.diff(np.sort(ages)) == 1)):
            continue
        if np.any(ages > 0) and not np.any(ages > time):
            yield Notice(
                "doubtful_entry",
                f"If {excerpt(column.header)} is the age from which each unit was watched, the "
                f"lives come out too long: give {option('--column', f'entry={column.header}')}. "
                f"If it is something else, give {option('--ignore', column.header)}.",
            )


def refuse_histories(others: Sequence[Column], time: Floats, survived: Flags) -> None:
    """Refuse repair histories: a row for each failure of a unit, and one for its record's end."""
    if not _LEAST_HISTORIES <= survived.sum() < len(survived):
        return
    for column in (c for c in others if is_label(c) or c.name in _SYSTEMS):
        names, unit = distinct(column)
        if survived.sum() == len(names) == len(np.unique(unit[survived])):
            ends = np.empty(len(names))
            ends[unit[survived]] = time[survived]
            if np.all(time <= ends[unit]):
                raise column.error(
                    None,
                    "every unit ends as a survivor, some after failing, so these are histories of "
                    "repair and not lifetimes",
                    "keep each unit's first row; if the rows are different units, give "
                    + option("--ignore", column.header),
                )


def no_status_notices(
    data: LifeData, time: Column | None, others: Sequence[Column]
) -> Iterator[Notice]:
    """Signs that the rows of a table without a status are not all failures."""
    last = data.lower.max()
    if (tied := int(data.count @ (data.lower == last))) > 1:
        times = numbers_or_none(time) if time else None
        mark = "mark those as `right`"
        if time and times is not None:
            mark = f"give {option('--status', f'{time.texts[int(np.nanargmax(times))]}=right')}"
        yield Notice(
            "no_status",
            f"There is no status column, so all units count as failed, and {tied:,} of them share "
            f"the longest time, {last:g}. If the test stopped then, {mark}.",
        )
    for column in others:
        if (word := _word_of_the_longest(column, data.lower)) is not None:
            yield Notice(
                "doubtful_status",
                f"All units count as failed, but those with the longest times, and no others, have "
                f"{excerpt(word)} in {excerpt(column.header)}. If that marks a survivor, give "
                f"{option('--column', f'status={column.header}')} "
                f"{option('--status', f'{word}=right')} --status other=failed.",
            )
        if column.name in ("unit", "cell") and 2 < 2 * len(set(column.texts)) <= len(column.texts):
            yield Notice(
                "repeated_units",
                f"Each {column.name} has several rows, and every row was taken as one failure. "
                "If the rows are readings over time, use `floatlab degrade`.",
            )


def _word_of_the_longest(column: Column, time: Floats) -> str | None:
    """The text that sets the longest lives apart, as a survivor's mark does in any language."""
    texts, which = distinct(column)
    longest = which == which[np.argmax(time)]
    if not 1 < len(texts) < len(time) or longest.sum() < 2 or column.is_numeric():
        return None
    word = column.texts[int(np.argmax(time))]
    apart = time[longest].min() >= time[~longest].max()
    return (word or "blank") if apart and not outcome_of(word) else None


def selection_notices(
    selection: RowSelection, roles: Roles, data: LifeData, status: Sequence[str], modes: str | None
) -> Iterator[Notice]:
    """Warn where `--where` chooses rows by outcome or by time, which biases the lives."""
    timing = [c.header for role, c in roles.columns.items() if role in TIME_ROLES]
    used = {column.header: column for column in (*roles.columns.values(), *roles.others)}
    for header, (condition, rows, _) in zip(selection.headers, selection.left_out, strict=True):
        column, claim = selection.table.require(header), claim_of(header)
        cause = names_a_cause(column) or header == modes
        if rows and (cause or header in (*status, *timing) or (claim and claim.role == "status")):
            advice = _one_mode(used[header], data, status) if cause and header in used else ""
            advice += f" {option('--modes', header)} without it fits every mode." * cause
            yield Notice(
                "selected_by_outcome",
                f"--where {excerpt(condition)} chooses by how or when units ended. It drops the "
                f"other {rows:,} rows instead of censoring them, which biases the lives."
                f"{advice}",
            )


def _one_mode(modes: Column, data: LifeData, status: Sequence[str]) -> str:
    """The options that count the kept modes as failures, and every other unit as a survivor."""
    texts, which = distinct(modes)
    keys, ended = np.array(list(map(status_key, texts)))[which], data.upper < np.inf
    failed = list(dict.fromkeys(keys[ended].tolist()))
    # The mode can stand in for the status only if it tells all that the status does.
    tells = not np.isin(keys[~ended], failed).any() and np.all(data.lower[ended] > 0)
    if not tells or OTHER in failed or len(failed) > _MOST_MODES:
        return " To fit that mode, give the units of the other modes the status `right`."
    options = [
        option("--column", f"status={modes.header}"),
        *(option("--status", f"{mode or 'blank'}=failed") for mode in failed),
        f"--status {OTHER}=right",
        *(option("--ignore", header) for header in status if header != modes.header),
    ]
    return f" To fit that mode, give {' '.join(options)} in its place."


def count_notices(roles: Roles, stresses: Collection[str]) -> Iterator[Notice]:
    """Columns that may count units, in a table that is complete without them."""
    for role, column in roles.unsure.items():
        if column.name in stresses or distinct(column)[0] == ["1"]:
            continue
        options = option("--column", f"{role}={column.header}")
        yield Notice(
            "doubtful_count",
            f"{excerpt(column.header)} was not taken for a number of units. If it is one, give "
            f"{options}; if not, give {option('--ignore', column.header)}.",
        )
