"""Which columns of a degradation table hold the unit, the time and the reading."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis import stresses
from analysis.degradation.readings import Meaning
from analysis.tables.time_columns import time_unit_of
from labio.arrays import Indices
from labio.errors import InputError, excerpt
from labio.tables import Column, Table

# Names in order of preference. Case, accents, spaces and a unit do not count.
_UNIT_NAMES = (
    *("cell", "unit", "cell_id", "unit_id", "id", "sample", "specimen", "serial", "serial_number"),
    *("battery", "device", "item", "celula", "unidade", "amostra", "name", "condition"),
)
_TIME_NAMES = (
    *("stress_time", "time", "storage_time", "test_time", "elapsed_time", "inspection_time"),
    *("elapsed", "age", "tempo", "tiempo", "zeit", "duration"),
)
_DATE_NAMES = ("date", "datetime", "timestamp", "data")
HEADER_WORDS = (*_UNIT_NAMES, *_TIME_NAMES, "hours", "days", "cycle", "cycles", "capacity")

_SHARE_WORDS = frozenset({"retention", "soh", "health", "retencao", "relative", "normalized"})
_CAPACITY_WORDS = frozenset({"capacity", "capacitance", "capacidade", "capacitancia", "kapazitat"})
_LOSS_WORDS = frozenset({"loss", "lost", "fade", "perda"})
_RESISTANCE_WORDS = frozenset({"resistance", "esr", "impedance", "resistencia"})


@dataclass(frozen=True)
class Layout:
    """Without a column for the `unit`, units are told apart by their stress."""

    unit: Column | None
    time: Column
    others: tuple[Column, ...]


def find_layout(table: Table, unit: str | None, time: str | None) -> Layout:
    time_column = table.require(time) if time else _time_column(table)
    others = [column for column in table.columns if column is not time_column]
    unit_column = table.require(unit) if unit else _unit_column(table, others)
    return Layout(unit_column, time_column, tuple(c for c in others if c is not unit_column))


def is_time(column: Column) -> bool:
    """Whether the header is that of a clock or a counter: `Hours`, `cycle_number`, `t (s)`."""
    words = column.name.split("_")
    if column.name in _TIME_NAMES or "time" in words or column.name in _DATE_NAMES:
        return True
    if column.unit is None:
        return time_unit_of(column) is not None
    return column.name == "t" and stresses.find_time_symbol(column.unit) is not None


def _time_column(table: Table) -> Column:
    if found := table.find(*_TIME_NAMES):
        return found
    likely = [column for column in table.columns if is_time(column)]
    likely = [column for column in likely if column.name not in _DATE_NAMES] or likely
    likely = likely or [c for c in table.columns if c.header == "t"]
    if len(likely) != 1:
        raise _unclear(
            table, "the time", likely or table.columns, "choose it with --column time=NAME"
        )
    return likely[0]


def _unit_column(table: Table, others: Sequence[Column]) -> Column | None:
    if found := table.find(*_UNIT_NAMES):
        return found
    named = [c for c in others if c.unit is None and set(c.name.split("_")) & set(_UNIT_NAMES)]
    named = [column for column in named if meaning_of(column) == "other"]
    likely = named or [c for c in others if all(c.texts) and not (c.is_numeric() or is_time(c))]
    if len(likely) > 1:
        raise _unclear(table, "the unit's name", likely, "choose it with --column unit=NAME")
    return likely[0] if likely else None


def find_value(layout: Layout, unit: Indices | None, reserved: Sequence[str]) -> Column:
    """The one column of readings; among several, the capacity. `reserved` names stresses."""
    likely = [
        column
        for column in layout.others
        if column.is_numeric()
        and not is_time(column)
        and not any(stresses.match(name, [column.header]) for name in reserved)
    ]
    if unit is not None:
        likely = [column for column in likely if varies_within(column, unit)] or likely
    # A voltage or a current can be the reading, if nothing else is; a temperature is the stress.
    likely = [column for column in likely if not stresses.is_temperature(column.header)]
    likely = [column for column in likely if not stresses.parse(column.header).kind] or likely
    for is_preferred in (
        lambda column: meaning_of(column) != "other",
        lambda column: meaning_of(column) == "retention",
        lambda column: "discharge" in column.name,
    ):
        likely = list(filter(is_preferred, likely)) or likely
    if len(likely) != 1:
        remedy = "choose it with --value COLUMN, in a table with one row for each reading"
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
    words = set(column.name.split("_"))
    if words & _RESISTANCE_WORDS or words & {"nominal", "rated", "initial"}:
        return "other"
    if words & _LOSS_WORDS:
        return "loss" if words & _CAPACITY_WORDS or "fade" in words else "other"
    if words & (_SHARE_WORDS - {"relative", "normalized"}):
        return "retention"
    if words & _CAPACITY_WORDS:
        return "retention" if words & _SHARE_WORDS else "capacity"
    return "other"


def _unclear(table: Table, role: str, columns: Sequence[Column], remedy: str) -> InputError:
    listed = ", ".join(excerpt(column.header, 30) for column in columns[:12])
    problem = f"it is not clear which column holds {role}: {listed or 'none is left'}"
    return InputError(problem, source=table.source, place="header", remedy=remedy)
