"""Columns whose unit is typed into every cell, as in `12 h`."""

import re
from dataclasses import replace

from labio.errors import excerpt
from labio.numbers import MISSING
from labio.tables import Column
from labio.units import find_unit

_VALUE_AND_UNIT = re.compile(r"(.*\d)\s*([^\d.,]+)")


def move_unit_to_header(column: Column, like: str, stated: str | None) -> Column:
    """The column as plain numbers, if its cells are in a unit that converts to `like`.

    `stated` is the unit that the header already gives.
    """
    first = next((text for text in column.texts[:50] if text.casefold() not in MISSING), "")
    match = _VALUE_AND_UNIT.fullmatch(first)
    if match is None or (typed := find_unit(match[2], like)) is None:
        return column
    unit = find_unit(stated, like) if stated else typed
    texts = list(column.texts)
    for row, text in enumerate(texts):
        match = _VALUE_AND_UNIT.fullmatch(text)
        if match and find_unit(match[2], like) == unit:
            texts[row] = match[1]
        elif match or (not stated and any(map(str.isdigit, text))):
            raise column.error(
                row,
                f"{excerpt(text)} is not in {stated or typed.symbol}, the unit of this column",
                "give the whole column in one unit, and put that in the header",
            )
    header = column.header if stated else f"{column.header} ({typed.symbol})"
    return replace(column, header=header, unit=stated or typed.symbol, texts=texts)
