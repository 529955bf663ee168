"""How a unit table was read: its columns, and the MW used and left out by technology."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class TechnologyShare:
    """The rows of one technology that were used, or that were left out for one reason."""

    technology: str
    #: "thermal", "hydro", "variable", "storage", "not a generator" or "unrecognised".
    kind: str
    rows: int
    capacity_mw: float
    #: Why the rows do not count, or None if they do.
    left_out: str | None


@dataclass(frozen=True)
class TableAccount:
    """A summary of how one unit table was read, for the user to check."""

    file: str
    rows: int
    rows_used: int
    #: The units that those rows stand for.
    units: int
    used_mw: float
    left_out_mw: float
    #: The capacity's column and unit, and how a count of units was applied to it.
    capacity: str
    technology_columns: tuple[str, ...]
    #: The columns of status and of dates.
    service_columns: tuple[str, ...]
    #: The year in which plant had to be in service, if any row's dates made that matter.
    year: int | None
    technologies: tuple[TechnologyShare, ...]

    def describe(self) -> str:
        what = ", ".join(map(repr, self.technology_columns))
        facts = [
            f"Capacity is {self.capacity}",
            f"technology is from {what}" if what else "no column gives the technology",
        ]
        if self.service_columns:
            when = f" in {self.year}" if self.year else ""
            facts.append(f"service{when} is from {', '.join(map(repr, self.service_columns))}")
        return (
            f"{self.file}: {self.rows_used:,} of {self.rows:,} rows used, {megawatts(self.used_mw)}"
            + (f" in {self.units:,} units" if self.units != self.rows_used else "")
            + (f"; {megawatts(self.left_out_mw)} left out" if self.rows_used < self.rows else "")
            + f". {'; '.join(facts)}."
        )


def megawatts(value_mw: float) -> str:
    return f"{value_mw:,.0f} MW" if abs(value_mw) >= 100 else f"{value_mw:.3g} MW"


def total_mw(shares: Iterable[TechnologyShare]) -> float:
    return math.fsum(share.capacity_mw for share in shares)


def largest(amounts: Iterable[tuple[str, float]], most: int = 5) -> str:
    """The names with most MW between their entries, as "Gas 120 MW, Oil 20 MW"."""
    sums = defaultdict[str, float](float)
    for name, value_mw in amounts:
        sums[name] += value_mw
    names = sorted(sums, key=sums.__getitem__, reverse=True)[:most]
    listed = [f"{name[:60]} {megawatts(sums[name])}" for name in names]
    return ", ".join(listed) + (f" and {len(sums) - most:,} more" if len(sums) > most else "")
