"""Dates and times as people write them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from labio.errors import InputError, excerpt

_STAMP = re.compile(
    r"(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{1,2}[- ][A-Za-z]{3,9}\.?[- ]\d{2,4}"
    r"|[A-Za-z]{3,9}\.? \d{1,2},? \d{4})(?:(?:T|,? +)(?P<time>.+))?",
    re.ASCII,
)
_TIME = re.compile(
    r"(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([AP]M)?\s*(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Timestamps:
    """Times to the millisecond: in UTC if the file gave offsets (`utc`), otherwise as written."""

    values: NDArray[np.datetime64]
    utc: bool


def is_timestamp(text: str) -> bool:
    return _STAMP.fullmatch(text) is not None


def _fields(day: str) -> list[str]:
    return re.split(r"[-/., ]+", day)


def _needs_order(fields: Sequence[str]) -> bool:
    return all(field.isdigit() for field in fields) and len(fields[0]) < 4


def _infer_order(days: Sequence[str], place: Callable[[str], str]) -> str:
    """Whether the day or the month comes first, from a field above 12."""
    open_days = [(day, _fields(day)) for day in days if _needs_order(_fields(day))]
    for day, fields in open_days:
        if int(fields[0]) > 12 or "." in day:
            return "dmy"
        if int(fields[1]) > 12:
            return "mdy"
    for day, fields in open_days:
        if int(fields[0]) != int(fields[1]):
            raise InputError(
                f"{day} could have the day or the month first",
                place=place(day),
                remedy='give --date-order dmy or mdy (in TOML: date_order = "dmy")',
            )
    return "dmy"


def _day_ms(day: str, order: str) -> int:
    first, second, third = fields = _fields(day)
    if len(first) == 4 and first.isdigit():
        year, month, number = fields
    elif first.isalpha() or (order == "mdy" and second.isdigit()):
        year, month, number = third, first, second
    else:
        year, month, number = third, second, first
    month_number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
    century = 0 if len(year) > 2 else 2000 if int(year) < 69 else 1900
    return (date(int(year) + century, month_number, int(number)).toordinal() - _EPOCH) * 86_400_000


@lru_cache(maxsize=4096)
def _time_ms(text: str) -> tuple[int, bool]:
    """Milliseconds after midnight, less any offset, and whether there was an offset."""
    match = _TIME.fullmatch(text)
    if match is None:
        raise ValueError(text)
    hour, minute, second = int(match[1]), int(match[2]), float((match[3] or "0").replace(",", "."))
    if (hour, minute, second) > (24, 0, 0) or minute > 59 or second >= 61:
        raise ValueError(text)
    if match[4]:
        hour = hour % 12 + (12 if match[4].upper() == "PM" else 0)
    zone = (match[5] or "").replace(":", "")
    if zone.startswith(("+", "-")):
        minute -= int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:] or 0))
    return round(1000 * (3600 * hour + 60 * minute + second)), bool(zone)


def parse_timestamps(
    texts: Sequence[str], order: str | None, place: Callable[[int], str]
) -> Timestamps:
    """Read dates, with or without times. `order` is `dmy`, `mdy`, or None to infer it."""

    def unreadable(row: int) -> InputError:
        return InputError(
            f"{excerpt(texts[row])} is not a valid date and time",
            place=place(row),
            remedy="write it like 2025-04-03 14:30, or check --date-order",
        )

    parts: list[tuple[str, str]] = []
    for row, text in enumerate(texts):
        if (match := _STAMP.fullmatch(text)) is None:
            raise unreadable(row)
        parts.append((match["date"], match["time"] or "0:00"))
    days = [day for day, _ in parts]
    order = order or _infer_order(list(dict.fromkeys(days)), lambda day: place(days.index(day)))
    midnights: dict[str, int] = {}
    values, zoned = [], []
    for row, (day, time) in enumerate(parts):
        try:
            if day not in midnights:
                midnights[day] = _day_ms(day, order)
            after_midnight, has_offset = _time_ms(time)
        except ValueError:
            raise unreadable(row) from None
        values.append(midnights[day] + after_midnight)
        zoned.append(has_offset)
    if any(zoned) and not all(zoned):
        raise InputError(
            "some times have a UTC offset and others have none",
            place=place(zoned.index(not zoned[0])),
            remedy="give every time an offset, or none",
        )
    return Timestamps(np.array(values, dtype=np.int64).astype("datetime64[ms]"), any(zoned))
