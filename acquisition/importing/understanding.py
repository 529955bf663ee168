"""What was understood of a file, in a form that its owner can check."""

from dataclasses import asdict, dataclass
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
