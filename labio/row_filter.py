"""Choosing a table's rows by the text in a column, for `where` in studies and in fits."""

import re
from collections.abc import Collection, Iterable

import numpy as np

from labio.arrays import Flags
from labio.columns import Column
from labio.errors import InputError, choose_from, excerpt


def wildcard(pattern: str) -> re.Pattern[str]:
    """A pattern in which only `*` and `?` are special, since real names hold brackets."""
    escaped = re.escape(re.sub(r"\*+", "*", pattern))
    return re.compile(escaped.replace(r"\*", ".*").replace(r"\?", "."), re.IGNORECASE | re.DOTALL)


def matching_texts(texts: Iterable[str], value: str, *, patterns: bool = False) -> set[str]:
    """The texts that equal `value`, whatever their case. `1.0` equals `1`.

    With `patterns`, `*` matches every text, and a value that equals none is tried as a wildcard.
    """
    distinct, key = set(texts), _key(value)
    equal = {text for text in distinct if _key(text) == key}
    if patterns and (value == "*" or not equal):
        return set(filter(wildcard(value).fullmatch, distinct))
    return equal


def rows_with(column: Column, values: Iterable[str], among: Flags | None = None) -> Flags:
    """Which of the rows `among` hold one of these values or patterns. Each must match a row."""
    among = np.ones(len(column.texts), np.bool_) if among is None else among
    present = dict.fromkeys(text for text, kept in zip(column.texts, among, strict=True) if kept)
    wanted: set[str] = set()
    for value in values:
        if not (found := matching_texts(present, value, patterns=True)):
            raise unmatched(column, value, present, narrowed=not among.all())
        wanted |= found
    return np.logical_and(among, [text in wanted for text in column.texts])


def unmatched(
    column: Column,
    value: str,
    present: Collection[str],
    *,
    narrowed: bool = False,
    remedy: str | None = None,
) -> InputError:
    """The refusal of a value that no row holds, or none that other conditions have left."""
    rows = "row that the other conditions leave" if narrowed else "row"
    remedy = remedy or choose_from(value, list(present)[:1000])
    return column.error(None, f"no {rows} is {excerpt(value)}", remedy)


def _key(text: str) -> str:
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text.strip().casefold())
