"""Dates and times as people write them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import count

import numpy as np
from numpy.typing import NDArray

from labio.arrays import Floats
from labio.errors import InputError, excerpt

_WEEKDAY = r"(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)[a-z]*,? +)"
_STAMP = re.compile(
    rf"{_WEEKDAY}?(?P<date>\d{{1,4}}[-/.]\d{{1,2}}[-/.]\d{{1,4}}"
    r"|\d{1,2}[- ][A-Za-z]{3,9}\.?[- ]\d{2,4}|[A-Za-z]{3,9}\.? \d{1,2},? \d{4})"
    r"(?:(?:T|,? +)(?P<time>.+))?",
    re.ASCII,
)
_COMPACT = re.compile(
    r"(?P<date>\d{8})(?:[:T_]| +(?=\d\d?:))(?P<time>\d\d?:?\d\d[-+:.,\dZ]*)", re.ASCII
)
_CTIME = re.compile(
    rf"{_WEEKDAY}(?P<date>[A-Za-z]{{3}} +\d\d?) (?P<time>\d\d?:.+) (?P<year>\d{{4}})", re.ASCII
)
_DIGITS_ALONE = re.compile(r"(?P<date>\d{8}) ?(?P<time>(?:\d\d){1,3})?", re.ASCII)
_DATE_VECTOR = re.compile(r"\[ *[12](?:\d{3}\.?|\.\d+e\+03)(?:[ ,]+\d+\.?\d*(?:e[-+]\d\d)?){5} *\]")
_ZONE = r"\s*(?P<zone>Z|UTC|GMT|(?P<sign>[+-])(?P<zone_h>\d\d)(?::?(?P<zone_min>\d\d))?)?"
_SECONDS = r"(?P<s>\d\d)(?:[.,](?P<fraction>\d+))?"
_TIME = re.compile(
    rf"(?P<h>\d\d?):(?P<min>\d\d)(?::{_SECONDS})?\s*(?P<half>[AP]M)?{_ZONE}",
    re.ASCII | re.IGNORECASE,
)
_COMPACT_TIME = re.compile(rf"(?P<h>\d\d)(?:(?P<min>\d\d)(?:{_SECONDS})?)?{_ZONE}", re.ASCII)
_TO_NINES = bytes.maketrans(b"012345678", b"999999999")
_DAY_MS = 86_400_000
EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_DAY_OF_1970 = (date(1970, 1, 1) - EXCEL_EPOCH).days
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Timestamps:
    """Times to the millisecond: in UTC if the file gave offsets (`utc`), otherwise as written."""

    values: NDArray[np.datetime64]
    utc: bool


def is_timestamp(text: str) -> bool:
    return _match(text, compact=False) is not None or bool(_DATE_VECTOR.fullmatch(text))


def _from_date_vector(text: str) -> str:
    """MATLAB's `[2010. 7. 21. 15. 0. 35.093]` in ISO form; any other text as it is."""
    if not _DATE_VECTOR.fullmatch(text):
        return text
    fields = map(float, text.strip("[]").replace(",", " ").split())
    return "{:04.0f}-{:02.0f}-{:02.0f} {:02.0f}:{:02.0f}:{:06.3f}".format(*fields)


def _match(text: str, *, compact: bool) -> re.Match[str] | None:
    found = _STAMP.fullmatch(text) or _COMPACT.fullmatch(text) or _CTIME.fullmatch(text)
    return found or (_DIGITS_ALONE.fullmatch(text) if compact else None)


def is_day_number(days: Floats) -> NDArray[np.bool_]:
    """Whether each is Excel's number for a day from 1 March 1900, when its calendar comes right."""
    return (days >= 61) & (days < 2_958_466)


def from_day_numbers(days: Floats) -> Timestamps:
    """Excel's day numbers, in its usual 1900 system, as times."""
    milliseconds = np.rint((days - _EXCEL_DAY_OF_1970) * _DAY_MS).astype(np.int64)
    return Timestamps(milliseconds.astype("datetime64[ms]"), utc=False)


def _fields(day: str) -> list[str]:
    return [day[:4], day[4:6], day[6:]] if day.isdigit() else re.split(r"[-/., ]+", day)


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
                remedy="give --date-order dmy or --date-order mdy",
            )
    return "dmy"


def _day_ms(day: str, order: str) -> float:
    """Milliseconds from 1970 to the start of the day, or NaN if there is no such day."""
    first, second, third = fields = _fields(day)
    if len(first) == 4 and first.isdigit():
        year, month, number = fields
    elif first.isalpha() or (order == "mdy" and second.isdigit()):
        year, month, number = third, first, second
    else:
        year, month, number = third, second, first
    century = 0 if len(year) > 2 else 2000 if int(year) < 69 else 1900
    try:
        month_number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
        return (date(int(year) + century, month_number, int(number)).toordinal() - _EPOCH) * _DAY_MS
    except ValueError:
        return np.nan


class _Alike:
    """Texts that differ only in their digits, so that each field has one place in them all."""

    def __init__(self, letters: NDArray[np.uint8], starts: NDArray[np.intp]) -> None:
        self.letters, self.starts = letters, starts

    def number(self, match: re.Match[str], field: str) -> Floats:
        value = np.zeros(len(self.starts))
        for position in range(*match.span(field)):
            value = 10 * value + (self.letters[self.starts + position] - ord("0"))
        return value

    def days(self, stamp: re.Match[str]) -> tuple[list[str], NDArray[np.intp]]:
        """The date of each run of rows that share one, and the run of each row."""
        places = list(range(*stamp.span("date")))
        if stamp.re is _CTIME:
            places += range(stamp.start("year") - 1, stamp.end("year"))
        dates = np.stack([self.letters[self.starts + place] for place in places], axis=1)
        texts = dates.view(f"S{len(places)}")[:, 0]
        new = np.concatenate([[True], texts[1:] != texts[:-1]])
        return texts[new].astype(str).tolist(), np.cumsum(new) - 1

    def time_ms(self, stamp: re.Match[str]) -> tuple[Floats | float, bool]:
        """Milliseconds after midnight less any offset, or NaN; and whether there is an offset."""
        if stamp["time"] is None:
            return 0.0, False
        time = _TIME.fullmatch(stamp.string, *stamp.span("time"))
        if time is None and stamp.re in (_COMPACT, _DIGITS_ALONE):
            time = _COMPACT_TIME.fullmatch(stamp.string, *stamp.span("time"))
        if time is None:
            return np.nan, False
        hour, minute, second = (self.number(time, field) for field in ("h", "min", "s"))
        second += self.number(time, "fraction") / 10.0 ** len(time["fraction"] or "")
        valid = (3600 * hour + 60 * minute + second <= 86_400) & (minute < 60) & (second < 61)
        valid |= (hour == 23) & (minute == 59) & (second < 61)  # a leap second
        if half := time.groupdict().get("half"):
            hour = hour % 12 + (12 if half.upper() == "PM" else 0)
        offset = 60 * self.number(time, "zone_h") + self.number(time, "zone_min")
        minute -= -offset if time["sign"] == "-" else offset
        after_midnight = np.rint(1000 * (3600 * hour + 60 * minute + second))
        return np.where(valid, after_midnight, np.nan), bool(time["zone"])


def _by_pattern(texts: Sequence[str]) -> Iterator[tuple[str, NDArray[np.intp], _Alike]]:
    """Each pattern such as `99/99/9999 9:99 AM`, with its rows, in the order of the file."""
    joined = "\0".join(texts)
    if joined.count("\0") >= len(texts):
        joined = "\0".join(text.replace("\0", "?") for text in texts)
    data = joined.replace("\u202f", " ").replace("\xa0", " ").encode("ascii", "replace")
    letters = np.frombuffer(data, np.uint8)
    starts = np.concatenate([[0], np.flatnonzero(letters == 0) + 1])
    codes: dict[bytes, int] = defaultdict(count().__next__)
    patterns = data.translate(_TO_NINES).split(b"\0")
    code = np.fromiter(map(codes.__getitem__, patterns), np.intp, len(texts))
    groups = np.split(np.argsort(code, kind="stable"), np.cumsum(np.bincount(code))[:-1])
    for pattern, rows in zip(codes, groups, strict=False):
        yield pattern.decode(), rows, _Alike(letters, starts[rows])


def parse_timestamps(
    texts: Sequence[str], order: str | None, place: Callable[[int], str], *, compact: bool = False
) -> Timestamps:
    """Read dates, with or without times. `order` is `dmy`, `mdy`, or None to infer it.

    With `compact`, digits alone are read too: `20250403`, with or without hours, minutes, seconds.
    """

    def unreadable(row: int) -> InputError:
        return InputError(
            f"{excerpt(texts[row])} is not a valid date and time",
            place=place(row),
            remedy="write it like 2025-04-03 14:30, or check --date-order",
        )

    if len(texts) and texts[0].startswith("["):
        texts = list(map(_from_date_vector, texts))
    values, zoned = np.zeros(len(texts)), np.zeros(len(texts), np.bool_)
    day_of_row = np.zeros(len(texts), np.intp)
    codes: dict[str, int] = defaultdict(count().__next__)
    for pattern, rows, alike in _by_pattern(texts):
        if len(pattern) > 100 or (stamp := _match(pattern, compact=compact)) is None:
            raise unreadable(int(rows[0]))
        values[rows], zoned[rows] = alike.time_ms(stamp)
        dates, runs = alike.days(stamp)
        day_of_row[rows] = np.array([codes[day] for day in dates])[runs]
    first_rows = dict(zip(codes, np.unique(day_of_row, return_index=True)[1].tolist(), strict=True))
    days = sorted(first_rows, key=first_rows.__getitem__)
    order = order or _infer_order(days, lambda day: place(first_rows[day]))
    values += np.array([_day_ms(day, order) for day in codes])[day_of_row]
    if np.isnan(values).any():
        raise unreadable(int(np.argmax(np.isnan(values))))
    if zoned.any() and not zoned.all():
        raise InputError(
            "some times have a UTC offset and others have none",
            place=place(int(np.argmax(zoned != zoned[0]))),
            remedy="give every time an offset, or none",
        )
    return Timestamps(values.astype(np.int64).astype("datetime64[ms]"), bool(zoned.any()))
