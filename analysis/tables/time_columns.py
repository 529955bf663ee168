"""The unit of life that a column's header gives, and columns of dates."""

import re
from dataclasses import replace
from functools import lru_cache

import numpy as np

from analysis.stress import stresses
from analysis.tables.reshaping import is_blank, numbers_or_none
from labio.arrays import Floats
from labio.cells import ArrayCells
from labio.dates import is_timestamp
from labio.errors import InputError, excerpt
from labio.tables import Column
from labio.units import split_header

_MULTIPLE = re.compile(
    r"(?<![^\W_])(?:in[ _])?(?:(?P<word>hundred|thousand|million)s?"
    r"|[x×*]? ?(?:10\^|1e|10\*\*)(?P<power>\d)"
    r"|(?:[x×*] ?|(?<=[(\[]))1[, ]?(?P<zeros>0{2,6})(?:'?s)?)"
    r"(?:[ _]of)?(?![^\W_])",
    re.IGNORECASE,
)
_POWERS = {"hundred": 2, "thousand": 3, "million": 6}
_DATE_WORDS = frozenset({"date", "datetime", "timestamp", "datum", "fecha", "data"})
_RECENT_DAYS = (18_264, 73_051)  # Excel's numbers for the years 1950 to 2099


def time_unit_of(column: Column) -> str | None:
    """The unit of life in a header: `TTF (min)`, `Hours`, `cycles_to_failure`."""
    header = _without_multiple(column.header)[0]
    written = split_header(header)[1]
    if written is None:
        worded = (stresses.TIME_WORDS.get(word) for word in column.name.split("_"))
        return split_unit_word(header)[1] or next(filter(None, worded), None)
    try:
        return stresses.time_symbol(written)
    except InputError as error:
        raise error.at(column.table.source, f"column {excerpt(column.header)}") from None


def is_named_for_unit(column: Column) -> bool:
    """Whether the header is a word such as `hora`, over numbers that are no calendar years."""
    if column.unit or column.name not in stresses.TIME_WORDS:
        return False
    values = numbers_or_none(column)
    is_yearly = stresses.TIME_WORDS[column.name] == "y"
    return values is not None and not (is_yearly and np.nanmin(values) > 1800)


def time_multiple(column: Column) -> float:
    """How many of its unit one in the column stands for: 1000 under `Cycles (thousands)`."""
    return _without_multiple(column.header)[1]


@lru_cache(maxsize=1024)
def _without_multiple(header: str) -> tuple[str, float]:
    written = split_header(header)[1]
    match = _MULTIPLE.search(header)
    if match is None or (written and stresses.find_time_symbol(written) == "kh"):
        return header, 1.0
    power = _POWERS.get((match["word"] or "").lower()) or int(match["power"] or len(match["zeros"]))
    rest = re.sub(r"[(\[]\s*[)\]]", "", header.replace(match[0], "", 1))
    return rest.strip(" _,") or "time", 10.0**power


@lru_cache(maxsize=1024)
def split_unit_word(header: str) -> tuple[str, str | None]:
    """The header's name without a word that is a unit of life, and that unit."""
    name, written = split_header(_without_multiple(header)[0])
    if name in ("nf", "n_f") and written is None:  # as fatigue tests write it
        return name, "cycles"
    words = name.split("_")
    for word in words if written is None else ():
        # `hoursL` and `hoursU` are the ends of an interval.
        stem = word[:-1] if len(word) > 4 and word[-2:] in ("sl", "su") else word
        if len(word) > 1 and (unit := stresses.find_time_symbol(stem)):
            rest = [other for other in words if other not in (word, "in")]
            if stem != word:
                rest.append("lower" if word[-1] == "l" else "upper")
            return "_".join(rest), unit
    return name, None


def holds_dates(column: Column) -> bool:
    """Whether the cells are dates: as text, or as Excel's day numbers under a date's header."""
    dated = _DATE_WORDS.intersection(column.name.split("_")) or column.name.endswith("date")
    if dated and column.unit is None and (days := numbers_or_none(column)) is not None:
        return not np.any((days < _RECENT_DAYS[0]) | (days >= _RECENT_DAYS[1]))
    if isinstance(column.texts, ArrayCells):
        return False
    return is_timestamp(next((text for text in column.texts if not is_blank(text)), ""))


def days_of(column: Column, *, compact: bool = False) -> Floats:
    """A column of dates as days from 1970, with NaN for blanks."""
    blank = np.array(list(map(is_blank, column.texts)))
    if blank.any():
        filler = column.texts[int(np.argmin(blank))]
        column = replace(column, texts=[filler if is_blank(t) else t for t in column.texts])
    stamps = (
        column.day_numbers()
        if column.is_numeric() and not compact
        else column.timestamps(compact=compact)
    )
    milliseconds = stamps.values.astype("datetime64[ms]").astype(np.int64)
    return np.where(blank, np.nan, milliseconds / 86_400_000)
