"""The current and the voltage limits of each row in a table of checks, as numbers or as text."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from labio.arrays import Flags, Floats
from labio.columns import Column
from labio.errors import InputError
from labio.numbers import MISSING, parse_number
from labio.units import find_unit, parse_quantity

C_RATE = "C"
_POSITIVE = r"(?=[0.]*[1-9])(\d+(?:\.\d*)?|\.\d+)"
_RATE = re.compile(rf"(-)?(?:{_POSITIVE} ?)?C(?: ?/ ?{_POSITIVE})?", re.IGNORECASE)
# A current for each gram or square centimetre, as in `100 mA/g` or `1 A g-1`.
_SPECIFIC = re.compile(r"(.*?)[ /·*]+(g|kg|cm)(?:\^?-?[12]|²|⁻[¹²])?")


class Condition(NamedTuple):
    """One condition of each row, in `unit`. A row that is blank or `unread` has NaN.

    `unread` rows hold text that cannot be compared with that of most rows.
    """

    values: Floats
    unit: str
    unread: Flags


def read_condition(column: Column, unit: str) -> Condition:
    """The column in `unit` where it converts, and otherwise in the unit that most rows share."""
    own = column.unit or ""
    if column.is_numeric():
        none = np.zeros(len(column.texts), np.bool_)
        if own and find_unit(own, unit):
            return Condition(column.in_unit(unit, blank_ok=True), unit, none)
        own = own or C_RATE * column.name.endswith("rate")
        return Condition(column.numbers(blank_ok=True), own, none)
    parsed = {text: _parse(text, unit) for text in set(column.texts)}
    filled = np.array([text.casefold() not in MISSING for text in column.texts])
    rows = [parsed[text] for text in column.texts]
    units = Counter(each for (_, each), is_filled in zip(rows, filled, strict=True) if is_filled)
    usual = max(units, key=units.__getitem__, default="")
    values = np.array([value if each == usual else np.nan for value, each in rows])
    return Condition(np.where(filled, values, np.nan), usual, filled & np.isnan(values))


def _parse(text: str, unit: str) -> tuple[float, str]:
    """A cell's value and unit. Unknown text is its own unit, and so equals only itself."""
    pointed = text.replace(",", ".")
    if rate := _RATE.fullmatch(pointed):
        return (-1 if rate[1] else 1) * float(rate[2] or 1) / float(rate[3] or 1), C_RATE
    if (number := parse_number(pointed, ".")) is not None:
        return number, ""
    specific = _SPECIFIC.fullmatch(pointed)
    try:
        value = parse_quantity(specific[1] if specific else pointed, unit)
    except InputError:
        return 1.0, text.casefold()
    return value, f"{unit}/{specific[2].replace('cm', 'cm2')}" if specific else unit
