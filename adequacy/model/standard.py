"""A reliability standard: the hours, or the days, on which load may be lost in a year."""

import math
import re
from dataclasses import dataclass
from typing import Literal

from labio.errors import InputError, excerpt
from labio.units import find_unit, parse_quantity

#: The shortest load that counts as a year: the 52 weeks of the IEEE test systems.
WHOLE_YEAR_H = 52 * 168.0
_MEAN_YEAR_H = 365.25 * 24
_SPARE_H = 367 * 24 - _MEAN_YEAR_H  # a leap year, with a day to spare

Index = Literal["lole_h", "loss_days", "lole_d"]

_WRITTEN = re.compile(
    r"(?P<amount>.*?(?P<unit>[a-z]+))"
    r"(?:(?:\s*/\s*|\s+(?:in|per|a|every)\s+)(?P<years>[1-9]\d{0,5})?\s*(?:y|yrs?|years?))?"
    r"(?P<peak>\s+at\s+peak)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Standard:
    """A reliability standard: the yearly limit on one index, such as 3 h of LOLE."""

    limit: float
    index: Index = "lole_h"

    @classmethod
    def of(cls, standard: "Standard | float") -> "Standard":
        """Return a `Standard` unchanged, or make one from a number of hours."""
        return standard if isinstance(standard, Standard) else cls(standard)

    @classmethod
    def parse(cls, text: object) -> "Standard":
        """Read "3 h", "0.1 d", "1 day in 10 years" or "0.1 d at peak"."""
        written = _WRITTEN.fullmatch(str(text).strip()[:200])
        index: Index = "lole_h"
        if written is None:
            limit = parse_quantity(text, "h")
        else:
            in_days = find_unit(written["unit"], "h") == find_unit("d")
            if written["peak"] and not in_days:
                raise InputError("only days can be counted at the peak", remedy='write "0.1 d"')
            limit = parse_quantity(written["amount"], "d" if in_days else "h")
            limit /= int(written["years"] or 1)
            if in_days:
                index = "lole_d" if written["peak"] else "loss_days"
        if limit <= 0:
            raise InputError(f"{excerpt(text)} is out of range", remedy="make it above 0")
        return cls(limit, index)

    @property
    def hours(self) -> float | None:
        """The limit, if it is in hours."""
        return self.limit if self.index == "lole_h" else None

    @property
    def days(self) -> float | None:
        """The limit, if it is in days."""
        return None if self.index == "lole_h" else self.limit

    @property
    def unit(self) -> str:
        return "h" if self.index == "lole_h" else "d"

    def allowed_in(self, year_h: float) -> float:
        """Return the limit for a load of this length: that of each whole year, or of one."""
        return self.limit * max(1, years_in(year_h)[0])

    def __str__(self) -> str:
        return f"{self.limit:g} {self.unit}" + (" at peak" if self.index == "lole_d" else "")


def standard_json(standard: Standard | None) -> dict[str, float | str | None]:
    """A standard's keys in a result. All are null without one."""
    return {
        "standard_h": standard.hours if standard else None,
        "standard_d": standard.days if standard else None,
        "standard_index": standard.index if standard else None,
    }


def years_in(year_h: float) -> tuple[int, int]:
    """Return the number of whole years in a load, and the number including a final part year."""
    nearest = round(year_h / _MEAN_YEAR_H)
    if nearest and is_whole_year(year_h / nearest) and year_h <= nearest * _MEAN_YEAR_H + _SPARE_H:
        return nearest, nearest
    whole = math.floor(year_h / _MEAN_YEAR_H)
    return whole, whole + 1


def is_whole_year(year_h: float) -> bool:
    return year_h >= WHOLE_YEAR_H or math.isclose(year_h, WHOLE_YEAR_H)
