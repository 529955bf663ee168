"""Numbers as people write them: decimal points or commas, and thousands separators."""

import math
import re
from collections.abc import Iterable

MISSING = frozenset({"", "-", "--", "–", "na", "n/a", "n/e", "#n/a", "nan", "null", "none", "[]"})

_TIDY = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+|\d+"
    return re.compile(
        rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_SEPARATORS = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


class StoredNumber(str):
    """A number that its file stored as a number, so that its point is a decimal point."""

    __slots__ = ()


class UnformattedNumber(StoredNumber):
    """A spreadsheet's number whose format is not known, so that it may be shown as a percentage."""

    __slots__ = ()


def parse_number(text: str, decimal: str) -> float | None:
    """The finite number that `text` spells with this decimal mark, if it spells one."""
    mark = "." if isinstance(text, StoredNumber) else decimal
    tidy = text.translate(_TIDY)
    if not _GRAMMARS[mark].fullmatch(tidy):
        return None
    value = float(tidy.translate(_SEPARATORS[mark]))
    return value if math.isfinite(value) else None


def without_percent(text: str) -> str:
    return type(text)(text[:-1].rstrip()) if text.endswith("%") else text


def is_number(text: str) -> bool:
    return any(parse_number(without_percent(text), mark) is not None for mark in ".,")


def shown_decimal(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first text that reads in only one way, as `0,5` does."""
    for text in map(without_percent, texts):
        if ("." in text or "," in text) and not isinstance(text, StoredNumber):
            marks = [mark for mark in ".," if parse_number(text, mark) is not None]
            if len(marks) == 1:
                return marks[0]
    return None


def is_ambiguous(text: str) -> bool:
    """Whether `text` is a different number under each decimal mark, as `7,023` is."""
    point, comma = (parse_number(without_percent(text), mark) for mark in ".,")
    return point is not None and comma is not None and point != comma
