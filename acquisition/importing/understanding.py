"""What was understood of a file, in a form that its owner can check."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from labio.errors import excerpt


@dataclass(frozen=True)
class ColumnUse:
    """A column that was read. `basis` says how its unit is known, unless the header gives it."""

    role: str
    header: str
    unit: str | None = None
    basis: str | None = None

    def __str__(self) -> str:
        unit = f" in {self.unit} ({self.basis})" if self.basis else ""
        return f"{self.role.replace('_', ' ')} {excerpt(self.header, 40)}{unit}"


@dataclass(frozen=True)
class ImportAccount:
    """What an import read. `counter_difference` is the checks' largest relative one."""

    columns: tuple[ColumnUse, ...]
    rows_read: int
    rows_used: int
    discharges: int
    checks: int
    cell_type: str | None = None
    window_v: tuple[float, float] | None = None
    counter_difference: float | None = None

    @property
    def kind(self) -> tuple[object, ...]:
        """What records must share for one account to describe them all."""
        window_v = self.window_v and tuple(round(volts, 1) for volts in self.window_v)
        return self.columns, self.cell_type, window_v, self.counter_difference is None

    def plus(self, other: "ImportAccount") -> "ImportAccount":
        """The account of two records of one kind: their totals, and their widest window."""
        ends_v = (*(self.window_v or ()), *(other.window_v or ()))
        differences = (self.counter_difference, other.counter_difference)
        return replace(
            self,
            rows_read=self.rows_read + other.rows_read,
            rows_used=self.rows_used + other.rows_used,
            discharges=self.discharges + other.discharges,
            checks=self.checks + other.checks,
            window_v=(max(ends_v), min(ends_v)) if ends_v else None,
            counter_difference=max((d for d in differences if d is not None), default=None),
        )

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"summary": " ".join(self.sentences())}

    def sentences(self) -> list[str]:
        found = f"{self.rows_used:,} of {self.rows_read:,} rows used."
        found += f" {self.checks:,} of {self.discharges:,} discharges are checks"
        found += f" of a {self.cell_type}" if self.cell_type else ""
        found += ", from {:.3g} V to {:.3g} V.".format(*self.window_v) if self.window_v else "."
        if self.counter_difference is not None:
            found += f" Integral and counter differ by up to {self.counter_difference:.2%}."
        return [f"Columns: {', '.join(map(str, self.columns))}."] * bool(self.columns) + [found]
