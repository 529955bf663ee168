"""The rows that meet conditions such as `batch!=B` and `voltage_V<=2.9`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.stress import stresses
from analysis.tables.account import LeftOut
from analysis.tables.reshaping import distinct, is_blank, take_rows
from analysis.tables.time_columns import days_of, holds_dates, time_unit_of
from labio.arrays import Flags, Floats
from labio.dates import is_timestamp
from labio.errors import InputError, choose_from, excerpt
from labio.numbers import is_ambiguous, parse_number, without_percent
from labio.row_filter import matching_texts, unmatched
from labio.tables import Column, Table
from labio.units import convert, find_unit, parse_quantity

# Conditions as text, or a mapping from each column to the value, or the values, to keep.
Where = str | Sequence[str] | Mapping[str, object]

_CONDITION = re.compile(r"([^!<>=]*)(!=|<=|>=|==|=|<|>)(.*)", re.DOTALL)
_SIGNS = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!="})
# Names are matched whatever their punctuation, so a stray operator would vanish into one.
_STRAY_SIGN = re.compile(r"^[-~^]|[!<>=≤≥≠]|[-~^*+/\\|&:$]$")
_QUANTITY = re.compile(r"[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?\s*([^\d.,\s]+)")
_TRUTH_VALUES = {"true": "1", "1": "true", "false": "0", "0": "false"}
_FORM = (
    "write COLUMN, then one of =, !=, <, <=, > or >=, then a value, and give each condition its "
    "own --where"
)


@dataclass(frozen=True)
class RowFilter:
    """Only `=` has several `values`, and a row may then hold any of them."""

    name: str
    operator: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.name}{self.operator}{' or '.join(self.values)}"


@dataclass(frozen=True)
class RowSelection:
    """The rows that are kept, what each condition left out, and the header that it tested."""

    table: Table
    left_out: tuple[LeftOut, ...] = ()
    headers: tuple[str, ...] = ()


def parse_conditions(where: Where | None) -> list[RowFilter]:
    if isinstance(where, Mapping):
        return [RowFilter(str(name), "=", _listed(value)) for name, value in where.items()]
    return [_parse(text) for text in ([where] if isinstance(where, str) else where or ())]


def _listed(value: object) -> tuple[str, ...]:
    values = value if isinstance(value, list | tuple | set | frozenset) else [value]
    return tuple(str(int(each) if isinstance(each, bool) else each).strip() for each in values)


def _parse(text: object) -> RowFilter:
    match = _CONDITION.fullmatch(str(text).translate(_SIGNS))
    name, operator, value = (part.strip() for part in match.groups()) if match else ("", "", "")
    # A cell may read `<5`, so only a comparison of sizes can be sure that its value has no sign.
    if not (name and value) or (operator[0] in "<>" and re.search("[<>=]", value)):
        raise InputError(f"{excerpt(text)} is not a condition", place="--where", remedy=_FORM)
    return RowFilter(name, "=" if operator == "==" else operator, (value,))


def select_rows(table: Table, where: Where | None) -> RowSelection:
    """A row is kept if it meets every condition; of several `=` on one column, any one will do."""
    tested: list[tuple[Column, RowFilter]] = []
    for condition in parse_conditions(where):
        column = _column(table, condition)
        for index, (other, earlier) in enumerate(tested):
            same = other is column and _unit(column, earlier) == _unit(column, condition)
            if same and earlier.operator == condition.operator == "=":
                tested[index] = column, replace(earlier, values=earlier.values + condition.values)
                break
        else:
            tested.append((column, condition))
    if not tested:
        return RowSelection(table)
    keep, left_out = np.ones(len(table), bool), []
    for column, condition in tested:
        met = _meets(column, condition)
        left_out.append(LeftOut(str(condition), int(np.sum(keep & ~met)), selected=True))
        keep &= met
        if not keep.any():
            conditions = " and ".join(each.reason for each in left_out)
            raise InputError(
                f"no row has {conditions}", source=table.source, remedy="loosen or drop a --where"
            )
    headers = tuple(column.header for column, _ in tested)
    return RowSelection(take_rows(table, np.flatnonzero(keep)), tuple(left_out), headers)


def _column(table: Table, condition: RowFilter) -> Column:
    name = condition.name
    if name not in table.headers and _STRAY_SIGN.search(name):
        remedy = f"{_FORM}; a mapping can only say which values to keep"
        raise InputError(f"{excerpt(name)} is not a column's name", place="--where", remedy=remedy)
    if found := table.find(name):
        return found
    wanted = stresses.parse(name)
    if wanted.kind and (header := stresses.match(name, table.headers)):
        known = stresses.parse(header)
        if wanted.quantity in (wanted.kind, known.quantity) and (known.unit or not wanted.unit):
            return table.require(header)
    raise InputError(
        f"no column is called {excerpt(name)}",
        source=table.source,
        place="--where",
        remedy=choose_from(name, table.headers),
    )


def _unit(column: Column, condition: RowFilter) -> str | None:
    """The unit of a bare number in the condition: `temperature_C=65` suits a column in kelvin."""
    named = stresses.parse(condition.name)
    return (named.unit if named.kind else None) or stresses.parse(column.header).unit


def _meets(column: Column, condition: RowFilter) -> Flags:
    if condition.operator not in ("=", "!="):
        levels, limit = _measured(column, condition, condition.values[0])
        at = _close(levels, limit)
        beyond = levels < limit if "<" in condition.operator else levels > limit
        return np.asarray(beyond | at if "=" in condition.operator else beyond & ~at)
    found = np.zeros(len(column.texts), bool)
    for value in condition.values:
        equal = _equal(column, condition, value)
        if not equal.any():  # under != too, where a slip would keep every row
            doubtful = re.search(r"[<>=,|&]| (and|or) ", value)
            raise unmatched(column, value, distinct(column)[0], remedy=_FORM if doubtful else None)
        found |= equal
    return found if condition.operator == "=" else ~found


def _equal(column: Column, condition: RowFilter, value: str) -> Flags:
    texts, which = distinct(column)
    bare = value.strip("'\"")
    found = matching_texts(texts, value) | matching_texts(texts, bare)
    if not found and (synonym := _TRUTH_VALUES.get(bare.casefold())):
        found = matching_texts(texts, synonym)
    same = np.array([text in found for text in texts])[which]
    converted = _unit(column, condition) != stresses.parse(column.header).unit
    try:
        return np.asarray(_close(*_measured(column, condition, value)) | (same & (not converted)))
    except InputError:
        return np.asarray(same)


def _close(levels: Floats, limit: float) -> Flags:
    """Equal, but for the rounding of a change of unit."""
    return np.asarray(np.abs(levels - limit) <= 1e-14 * abs(limit))


def _measured(column: Column, condition: RowFilter, value: str) -> tuple[Floats, float]:
    """The column and the value on one scale. A blank is NaN, and so meets no comparison."""
    texts, which = distinct(column)
    filled = [text for text in texts if not is_blank(text)]
    own = stresses.parse(column.header).unit
    if is_timestamp(value) and holds_dates(column):
        return _days(column, value)
    if column.is_numeric():
        levels = column.numbers(blank_ok=True)
        if filled[0].endswith("%") and own is None:
            levels, own = 100 * levels, "%"
        own = own or (None if column.unit else time_unit_of(column))
        return levels, _limit(value, _unit(column, condition) or own, own)
    typed = _QUANTITY.fullmatch(filled[0]) if filled else None
    if typed and (unit := find_unit(typed[1])):
        try:
            each = [np.nan if is_blank(t) else parse_quantity(t, unit.symbol) for t in texts]
        except InputError as error:
            raise error.at(column.table.source, f"column {excerpt(column.header)}") from None
        mixed = not all(text.endswith(typed[1]) for text in filled)
        limit = _limit(value, None if mixed else unit.symbol, unit.symbol)
        return np.array(each)[which], limit
    problem = f"{excerpt(condition)} compares sizes, and the column holds no numbers or dates"
    raise column.error(None, problem, "choose among texts with = or !=")


def _limit(value: str, unit: str | None, own: str | None) -> float:
    """`value` in the column's `own` unit. A bare number is in `unit`."""
    text = without_percent(value) if own == "%" else value
    number = parse_number(text, ".")
    if number is None:
        number = parse_number(text, ",")
    try:
        if "," in text and is_ambiguous(text):
            raise InputError(f"the comma in {text} could mark decimals or thousands")
        if number is not None and unit == own:
            return number
        if number is not None and unit and own:
            return convert(number, unit, own)
        if own is None or (number is None and not _QUANTITY.fullmatch(text)):
            raise InputError(f"{excerpt(value)} is not a number")
        return parse_quantity(text, own)
    except InputError as error:
        remedy = error.remedy or "give a plain number, with a decimal point"
        raise InputError(error.problem, place="--where", remedy=remedy) from None


def _days(column: Column, value: str) -> tuple[Floats, float]:
    """The column's dates and the value, in days. A value with no time stands for its whole day."""
    if not re.match(r"\d{4}-", value):
        problem = f"the date {excerpt(value)} does not start with its year"
        raise InputError(problem, place="--where", remedy="write it like 2025-04-03")
    days, limit = days_of(column), days_of(replace(column, texts=[value]))[0]
    return days if ":" in value else np.floor(days), float(limit)
