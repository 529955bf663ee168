"""Which columns of a degradation table hold the unit, the time and the reading."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.degradation.readings import Meaning
from analysis.stress import stresses
from analysis.tables.reshaping import distinct, is_row_number, numbers_or_none
from analysis.tables.role_names import claim_of
from analysis.tables.stress_columns import is_label
from analysis.tables.time_columns import holds_dates, is_named_for_unit, split_unit_word
from labio.arrays import Floats, Indices
from labio.errors import InputError, excerpt
from labio.faults import ErrorCollector
from labio.headers import name_key
from labio.tables import Column, Table
from labio.units import plain_name

# Names in order of preference. Case, accents, spaces and a unit do not count.
UNIT_NAMES = (
    *("cell", "unit", "cell_id", "unit_id", "id", "sample", "specimen", "serial", "serial_number"),
    *("battery", "device", "item", "celula", "unidade", "amostra", "name", "condition"),
)
_TIME_NAMES = (
    *("stress_time", "time", "storage_time", "test_time", "elapsed_time", "inspection_time"),
    *("elapsed", "age", "tempo", "tiempo", "zeit", "duration", "循环次数"),
)
_DATE_NAMES = ("date", "datetime", "timestamp", "data")
HEADER_WORDS = (*UNIT_NAMES, *_TIME_NAMES, "hours", "days", "cycle", "cycles", "capacity")

_SHARE_WORDS = frozenset({"retention", "soh", "health", "retencao", "relative", "normalized"})
_CAPACITY_WORDS = frozenset(
    {"capacity", "capacitance", "capacidade", "capacitancia", "kapazitat", "qd", "容量"}
)
_CHANGE_WORDS = frozenset({"delta", "change", "drop", "decrease", "degradation", "reduction"})
_LOSS_WORDS = frozenset({"loss", "lost", "fade", "perda"})
_TOTAL_WORDS = frozenset({"throughput", "cumulative", "accumulated"})
_AMPERE_HOURS = re.compile(r"[mkuµμ]?A[ .·*-]?h(?:r|(?:/.+))?", re.IGNORECASE)
_MOST_GAIN = 1.5  # times the first reading: a charge that grows more is being added up
_RESISTANCE_WORDS = frozenset({"resistance", "esr", "impedance", "resistencia", "dcir"})
_OTHER_RESISTANCES = frozenset({"nominal", "rated", "initial", "load", "leakage", "insulation"})
STATES_OF_CHARGE = ("soc", "state_of_charge", "dod", "depth_of_discharge")
UNNAMED = "reading"  # the quantity of columns whose headers name only their units or times


@dataclass(frozen=True)
class ReadingColumns:
    """The unit, time and other columns. With no `unit`, units are told apart by their stress."""

    unit: Column | None
    time: Column
    others: tuple[Column, ...]


def find_layout(
    table: Table, unit: str | None, time: str | None, *, destructive: bool
) -> ReadingColumns:
    faults, unit_column, time_column = ErrorCollector(table.source), None, None
    others = [column for column in table.columns if not time or column is not table.require(time)]
    with faults:
        unit_column = table.require(unit) if unit else _unit_column(table, others, destructive)
    with faults:
        others = [column for column in table.columns if column is not unit_column]
        time_column = (
            table.require(time) if time else _time_column(table, others, unit_column, destructive)
        )
    faults.raise_any()
    assert time_column is not None
    others = [column for column in others if column is not time_column]
    if unit_column is None and not destructive:
        unit_column = _separating_column(others, time_column)
    return ReadingColumns(
        unit_column, time_column, tuple(c for c in others if c is not unit_column)
    )


def is_time(column: Column) -> bool:
    """Whether the header names a time or a cycle count: `Hours`, `cycle_number`, `t (s)`."""
    words = header_words(column)
    if column.name in _TIME_NAMES or "time" in words or column.name in _DATE_NAMES:
        return True
    if meaning_of(column) != "other":  # `capacity per cycle`
        return False
    if column.unit is None:
        counted = split_unit_word("_".join(words))[1] is not None
        return counted or ("date" in words and holds_dates(column))
    timed = stresses.find_time_symbol(column.unit) is not None
    return (timed and len(column.unit) + (column.name == "t") > 1) or (
        split_unit_word(column.header)[1] is not None
    )


def header_words(column: Column) -> list[str]:
    """The words of the header, which may run together as in `SampleId`."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|I[Dd]\b)|(?<=[a-z]{3})(?=\d)", " ", column.header)
    plain = column.name.split("_")
    return [*plain, *(word for word in plain_name(parted).split("_") if word not in plain)]


def _time_column(
    table: Table, columns: Sequence[Column], unit: Column | None, destructive: bool
) -> Column:
    if not columns:
        raise InputError(
            "the only column names the units",
            source=table.source,
            place="header",
            remedy="give a column of times and one of readings too, and check the delimiter",
        )
    likely = [c for c in columns if is_time(c)] or [c for c in columns if c.header == "t"]
    likely = likely or [column for column in columns if is_named_for_unit(column)]
    if not table.has_header:
        likely = [column for column in columns if _mostly_rises(column)]
    if len(likely) > 1 and not destructive:
        likely = _running_forward(likely, unit)
    for name in _TIME_NAMES:
        if (found := table.find(name)) in likely and found:
            return found
    likely = [c for c in likely if c.name not in _DATE_NAMES and not holds_dates(c)] or likely
    likely = [c for c in likely if (claim := claim_of(c.header)) and claim.role == "time"] or likely
    if len(likely) != 1:
        raise _unclear(table, "the time", likely or columns, "choose it with --column time=NAME")
    return likely[0]


def rises(column: Column) -> bool:
    """Whether the column could be a time: its numbers increase, or its dates all differ."""
    values = numbers_or_none(column)
    if values is None:
        return holds_dates(column) and len(set(column.texts)) == len(column.texts)
    return bool(np.all(np.diff(values[~np.isnan(values)]) > 0))


def _mostly_rises(column: Column) -> bool:
    """Whether most rows increase.

    Time restarts with each unit, and points that were digitised from a plot may be out of order.
    """
    values = numbers_or_none(column)
    if values is None:
        return holds_dates(column)
    return bool(2 * np.sum(np.diff(values) > 0) > len(values) - 1)


def _running_forward(clocks: Sequence[Column], unit: Column | None) -> list[Column]:
    """Drop the columns that often fall, or never rise, within a unit, such as a discharge time."""
    which = distinct(unit)[1] if unit else np.zeros(len(clocks[0].texts), np.intp)
    order = np.argsort(which, kind="stable")
    within = np.diff(which[order]) == 0
    falls: dict[Column, float] = {}
    for column in clocks:
        if (values := numbers_or_none(column)) is not None:
            steps: Floats = np.diff(values[order])[within]
            falls[column] = float(np.sum(steps < 0)) if np.any(steps > 0) else np.inf
    allowed = 2 * min(falls.values(), default=0) + 2
    return [column for column in clocks if falls.get(column, 0) <= allowed]


def named_unit_column(others: Sequence[Column]) -> list[Column]:
    """The columns whose header says that they name units, and that do not just number the rows."""
    for name in UNIT_NAMES:
        found = [c for c in others if name_key(name) in map(name_key, (c.header, c.name))]
        if found := [c for c in found if _repeats(c) and (c.unit is None or _holds_names(c))]:
            return found
    found = [
        column
        for column in others
        if column.unit is None
        and set(header_words(column)) & set(UNIT_NAMES)
        and meaning_of(column) == "other"
        and not is_time(column)
        and _repeats(column)
        and _holds_names(column)
    ]
    # `test_id` may number anything, while `battery_id` says what it numbers.
    return [c for c in found if set(header_words(c)) & set(UNIT_NAMES) - {"id"}] or found


def _repeats(column: Column) -> bool:
    return any(column.texts) and len(set(column.texts)) < len(column.texts)


def _holds_names(column: Column) -> bool:
    """Whether the cells are text or few whole numbers, and so are not the readings of `cell 1`."""
    values = numbers_or_none(column)
    return values is None or bool(np.all(values % 1 == 0) and 2 * len(set(values)) <= len(values))


def _unit_column(table: Table, others: Sequence[Column], destructive: bool) -> Column | None:
    if destructive:
        return table.find(*UNIT_NAMES)
    likely = named_unit_column(others) or [
        column
        for column in others
        if all(column.texts) and _repeats(column) and not (column.is_numeric() or is_time(column))
    ]
    if len(likely) > 1:
        # Of a serial number, a batch and a chemistry, the one that divides the others is the unit.
        finest = max(likely, key=lambda column: len(set(column.texts)))
        if any(varies_within(column, distinct(finest)[1]) for column in likely):
            raise _unclear(table, "the unit's name", likely, "choose it with --column unit=NAME")
        return finest
    return likely[0] if likely else None


def _separating_column(others: Sequence[Column], time: Column) -> Column | None:
    """If times repeat, find the one column of labels that splits them into single series."""
    others = [column for column in others if not stresses.is_temperature(column.header)]
    likely = [
        column
        for column in (others if _repeats(time) and len(others) > 1 else ())  # one is the reading
        if column.unit is None
        and meaning_of(column) == "other"
        and not stresses.parse(column.header).kind
        and column.name not in STATES_OF_CHARGE
        and _holds_names(column)
        and len(set(zip(column.texts, time.texts, strict=True))) == len(time.texts)
    ]
    return likely[0] if len(likely) == 1 else None


def find_value(layout: ReadingColumns, unit: Indices | None, reserved: Sequence[str]) -> Column:
    """Find the column of readings, preferring a capacity. `reserved` names the stresses."""
    likely = [
        column
        for column in layout.others
        if column.is_numeric()
        and not is_time(column)
        and not (is_label(column) and is_row_number(column))
        and not any(stresses.match(name, [column.header]) for name in reserved)
    ]
    likely = [column for column in likely if len(set(column.texts)) > 1] or likely
    if unit is not None:
        likely = [column for column in likely if varies_within(column, unit)] or likely
    # A voltage or a current can be the reading, if nothing else is; a temperature is the stress.
    likely = [column for column in likely if not stresses.is_temperature(column.header)]
    likely = [column for column in likely if not stresses.parse(column.header).kind] or likely
    for is_preferred in (
        lambda column: meaning_of(column) != "other",
        lambda column: meaning_of(column) == "retention",
        lambda column: "discharge" in column.name,
        lambda column: "degradation" in header_words(column),
    ):
        likely = list(filter(is_preferred, likely)) or likely
    if len(likely) != 1:
        remedy = "choose it with --value COLUMN"
        raise _unclear(layout.time.table, "the readings", likely, remedy)
    return likely[0]


def varies_within(column: Column, unit: Indices) -> bool:
    """Whether some unit has two different values in the column."""
    texts = np.array(column.texts)
    filled = texts != ""
    one_of_each = np.zeros(unit.max() + 1, texts.dtype)
    one_of_each[unit[filled]] = texts[filled]
    return bool(np.any(filled & (texts != one_of_each[unit])))


def meaning_of(column: Column) -> Meaning:
    """Tell from the header whether the readings are a capacity, a retention, a loss or other."""
    words = set(header_words(column))
    if words & _RESISTANCE_WORDS or words & {"nominal", "rated", "initial"}:
        return "other"
    if words & _LOSS_WORDS:
        return "loss" if words & _CAPACITY_WORDS or "fade" in words else "other"
    if words & (_SHARE_WORDS - {"relative", "normalized"}):
        return "retention"
    if words & _CAPACITY_WORDS:
        return "retention" if words & _SHARE_WORDS else "capacity"
    return "other"


def is_capacity(column: Column) -> bool:
    """Whether the header says, by a word or by a unit such as Ah, how much a cell holds."""
    words = set(header_words(column))
    if words & (_CHANGE_WORDS | _LOSS_WORDS | _TOTAL_WORDS):
        return False
    return meaning_of(column) == "capacity" or bool(_AMPERE_HOURS.fullmatch(column.unit or ""))


def is_resistance(column: Column) -> bool:
    """Whether the header names a measured series resistance."""
    words = set(header_words(column))
    return bool(words & _RESISTANCE_WORDS) and not words & _OTHER_RESISTANCES


def meaning_shown(column: Column, first: Floats, last: Floats) -> Meaning:
    """Like `meaning_of`, but corrected by each unit's `first` and `last` readings."""
    meaning, start, end = meaning_of(column), np.median(first), np.median(last)
    changed = bool(_CHANGE_WORDS.intersection(header_words(column)))
    if meaning == "capacity" and abs(end) > abs(start) and (changed or start == 0):
        return "loss"  # `delta_capacitance_pct`
    if meaning == "other" and is_capacity(column) and 0 <= end < _MOST_GAIN * start:
        return "capacity"  # `Discharge (Ah)`
    whole = next((whole for whole in (1, 100) if np.all(np.abs(first / whole - 1) < 0.02)), None)
    if whole and end < start and (meaning == "loss" or column.name == UNNAMED):
        return "retention"  # a `capacity fade` that starts at 100, or a nameless share
    return meaning


def _unclear(table: Table, role: str, columns: Sequence[Column], remedy: str) -> InputError:
    listed = ", ".join(excerpt(column.header, 30) for column in columns[:12])
    problem = f"it is not clear which column holds {role}: {listed or 'none is left'}"
    return InputError(problem, source=table.source, place="header", remedy=remedy)
