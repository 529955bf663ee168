"""Tables with a column for each unit, or for each time, made into one row for each reading."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from analysis.degradation.columns import (
    UNIT_NAMES,
    UNNAMED,
    is_time,
    meaning_of,
    named_unit_column,
    rises,
)
from analysis.stress import stresses
from analysis.tables.reshaping import (
    filled_rows,
    is_row_number,
    numbers_or_none,
    rebuilt,
    stacked,
    take,
    take_rows,
)
from analysis.tables.role_names import claim_of
from analysis.tables.stress_columns import is_label
from analysis.tables.time_columns import holds_dates
from analysis.tables.typed_units import stress_levels_in, without_levels
from labio.arrays import Indices
from labio.cells import ArrayCells
from labio.dates import is_timestamp
from labio.errors import excerpt
from labio.tables import Column, Table
from labio.units import plain_name

_TOKEN = re.compile(r"[^\W\d_]+|\d+(?:[.,]\d+)?|%")
_BRACKETS = re.compile(r"\s*[(\[][^()\[\]\d]*[)\]]$")
_ONE_NUMBER = re.compile(r"(\D*)(\d+(?:\.\d+)?)(\D*)")
_UNIT_WORDS = frozenset({*UNIT_NAMES, "no", "nr", "cap", "ch", "channel"})
_SUMMARY_WORDS = frozenset({"mean", "average", "avg", "median", "std", "sd", "min", "max"})


class LongTable(NamedTuple):
    """The rows of readings, the headers of their roles, and a sentence on where they came from."""

    table: Table
    unit: str
    time: str
    value: str
    note: str


def one_reading_a_row(
    table: Table, unit: str | None, time: str | None, value: str | None
) -> LongTable | None:
    """Reshape a wide table to one reading a row, or return None if it is not wide.

    `unit`, `time` and `value` are the column names that the user gave, if any.
    """
    if not table.has_header and not (unit or time):
        table = _with_time_header(table)
    if not table.has_header or (value and value in table.headers):
        return None
    clocks = [table.require(time)] if time else [c for c in table.columns if is_time(c)]
    timed = _time_headers(table)
    if timed and not time and not any(_is_time_axis(c) for c in clocks if c not in timed):
        return _from_times(table, timed, unit, value)
    if unit or not clocks:
        return None
    units = _unit_columns([c for c in table.columns if c not in clocks], value)
    if not units or named_unit_column([c for c in table.columns if c not in units]):
        return None
    return _from_units(table, units, clocks)


def _with_time_header(table: Table) -> Table:
    """Use the first row as the header if it is four or more evenly spaced times."""
    columns = [numbers_or_none(column) for column in table.columns]
    steps = np.diff([np.nan if values is None else values[0] for values in columns])
    if len(table) < 2 or len(steps) < 3 or not (steps[0] > 0 and np.allclose(steps, steps[0])):
        return table
    headers = tuple(column.texts[0] for column in table.columns)
    return replace(take_rows(table, np.arange(1, len(table))), headers=headers, has_header=True)


def _is_time_axis(column: Column) -> bool:
    claim = claim_of(column.header)
    return rises(column) and (holds_dates(column) or bool(claim) or len(column.texts) > 5)


def _time_headers(table: Table) -> list[Column]:
    """Find three or more adjacent columns headed by dates, or by an increasing number."""
    if len(dated := [column for column in table.columns if is_timestamp(column.header)]) > 2:
        return dated
    families = defaultdict(list)
    for index, column in enumerate(table.columns):
        if match := _ONE_NUMBER.fullmatch(column.header):
            families[plain_name(f"{match[1]} {match[3]}")].append((index, float(match[2])))
    for words, members in families.items():
        places, times = np.array(members).T
        serial = np.all(np.diff(times) == 1) or _UNIT_WORDS.intersection(words.split("_")[-1:])
        if len(times) > 2 and np.all(np.diff(places) == 1) and np.all(np.diff(times) > 0):
            columns = [table.columns[int(place)] for place in places]
            levels = stress_levels_in([column.header for column in columns])
            if not levels and (_time_word(words) or not serial):
                return columns
    return []


def _time_word(name: str) -> str | None:
    return next((word for word in name.split("_") if stresses.find_time_symbol(word)), None)


def _from_times(
    table: Table, timed: list[Column], unit: str | None, value: str | None
) -> LongTable:
    if is_timestamp(timed[0].header):
        time, quantity, times = "date", "", [column.header for column in timed]
    else:
        parts = [match for c in timed if (match := _ONE_NUMBER.fullmatch(c.header))]
        words = _TOKEN.findall(f"{parts[0][1]} {parts[0][3]}")
        written = _time_word(plain_name(" ".join(words)))
        time = f"time ({written})" if written else "time"
        quantity = " ".join(w for w in words if w.casefold() not in (written, "t", "at", "after"))
        times = [part[2] for part in parts]
        if (first := table.find("initial", "before", "new")) and float(times[0]) > 0:
            timed, times = [first, *timed], ["0", *times]
    others = [column for column in table.columns if column not in timed and not is_time(column)]
    labels = [c for c in others if is_label(c) or c.name in UNIT_NAMES or not c.is_numeric()]
    labels = [table.require(unit)] if unit else labels
    label = next((c.header for c in labels if len(set(c.texts) - {""}) == len(table)), None)
    own = list(map(filled_rows, timed))
    rows = np.concatenate(own)
    moments = [text for text, each in zip(times, own, strict=True) for _ in each]
    quantity = value or quantity or UNNAMED
    columns = [
        (time, moments if time == "date" else ArrayCells(np.array(moments, float))),
        (quantity, _readings(timed, own)),
        *([] if label else [("row", list(map(table.place, rows.tolist())))]),
        *((column.header, take(column.texts, rows)) for column in others),
    ]
    note = f"Each row is a unit, and each column {_span(timed)} a time; their cells count as rows."
    return LongTable(rebuilt(table, columns, rows), label or "row", time, quantity, note)


def _unit_columns(columns: Sequence[Column], value: str | None) -> list[Column]:
    """The columns of one quantity whose headers differ only in what names a unit."""
    numeric = [
        column
        for column in columns
        if column.is_numeric()
        and not (is_row_number(column) and is_label(column))
        and not _SUMMARY_WORDS.intersection(column.name.split("_"))
    ]
    varying = [column for column in numeric if len(set(column.texts) - {""}) > 1]
    families = defaultdict(list)
    for column in numeric:
        families[_template(column.header)].append(column)
    likely = [
        members
        for template, members in families.items()
        if len(members) > 1
        and any(member in varying for member in members)
        and "temp" not in template
        and (template or _start_alike(members, within=0.5))
        and (value is None or plain_name(value) in plain_name(template))
    ]
    telling = [members for members in likely if meaning_of(members[0]) != "other"]
    lone = [each for each in varying if len(families[_template(each.header)]) == 1]
    if value is None and not telling and any(meaning_of(column) != "other" for column in lone):
        return []
    if len(telling or likely) == 1:
        return (telling or likely)[0]
    # Headers that are plain names show nothing, but readings that start alike do.
    plain = all(c.unit is None and meaning_of(c) == "other" for c in varying) and value is None
    plain = plain and not named_unit_column(varying)
    return varying if plain and len(varying) > 1 and _start_alike(varying, within=0.1) else []


def _template(header: str) -> str:
    """The header without its numbers and single letters, but with a unit in brackets."""
    header = without_levels(header)
    unit = _BRACKETS.search(header)
    words = _TOKEN.findall(_BRACKETS.sub("", header).casefold())
    kept = [word for word in words if len(word) > 1 and word.isalpha()]
    return " ".join(kept) + (unit[0] if unit else "")


def _start_alike(columns: Sequence[Column], *, within: float) -> bool:
    """Whether the first readings, and the last, are of one size."""
    series = [numbers_or_none(column) for column in columns]
    read = [values[~np.isnan(values)] for values in series if values is not None]
    if len(read) < len(columns):
        return False
    sizes = np.array([np.abs(values).max() for values in read])
    spread = np.ptp([values[0] for values in read])
    return bool(spread <= within * sizes.min() and sizes.max() <= 5 * sizes.min())


def _from_units(table: Table, units: list[Column], clocks: Sequence[Column]) -> LongTable | None:
    # Each unit may have its own column of times, to its left.
    place = table.columns.index
    if len(clocks) == len(units) and place(clocks[-1]) > place(units[0]) > place(clocks[0]):
        own_clocks, time = list(clocks), _shared_words([clock.header for clock in clocks]) or "time"
    else:
        rising = [clock for clock in clocks if rises(clock)] or list(clocks)
        own_clocks, time = [rising[0]] * len(units), rising[0].header
    if any(
        len(set(filled := take(c.texts, filled_rows(c)))) < len(filled) for c in set(own_clocks)
    ):
        return None  # the rows are of several units, so the columns are not
    own = list(map(filled_rows, units))
    rows, sizes = np.concatenate(own), list(map(len, own))
    headers = [column.header for column in units]
    levels = stress_levels_in(headers)
    quantity = _shared_words(list(map(without_levels, headers))) or UNNAMED
    held = [c for c in table.columns if c not in (*units, *clocks) and len(set(c.texts)) == 1]
    columns = [
        (
            "unit",
            [header for header, size in zip(headers, sizes, strict=True) for _ in range(size)],
        ),
        (time, stacked(own_clocks, own)),
        (quantity, _readings(units, own)),
        *((name, ArrayCells(np.repeat(each, sizes))) for name, each in levels.items()),
        *((column.header, take(column.texts, rows)) for column in held),
    ]
    note = f"Each of the {len(units)} columns {_span(units)} is a unit; their cells count as rows."
    return LongTable(rebuilt(table, columns, rows), "unit", time, quantity, note)


def _readings(columns: Sequence[Column], rows: Sequence[Indices]) -> list[str]:
    for column in columns:
        column.numbers(blank_ok=True)  # so that a bad cell is refused under its own header
    return stacked(columns, rows)


def _shared_words(headers: Sequence[str]) -> str:
    """Return the words that the headers share, apart from words such as `cell`."""
    words = [_TOKEN.findall(_BRACKETS.sub("", header)) for header in headers]
    shared = [word for word in words[0] if all(word in each for each in words)]
    shared = [word for word in shared if word.casefold() not in _UNIT_WORDS and not word.isdigit()]
    unit = _BRACKETS.search(headers[0])
    if not any(len(word) > 2 for word in shared):
        return UNNAMED + unit[0] if unit else ""
    return " ".join(shared) + (unit[0] if unit else "")


def _span(columns: Sequence[Column]) -> str:
    return f"from {excerpt(columns[0].header, 30)} to {excerpt(columns[-1].header, 30)}"
