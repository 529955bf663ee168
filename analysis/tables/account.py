"""What a reader understood of a table, for the user to check."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from labio.errors import excerpt
from labio.tables import Table


def footer_notes(table: Table) -> tuple[str, ...]:
    """A sentence on the closing lines that were taken for notes, if there are any."""
    if not table.footer:
        return ()
    first = excerpt(" ".join(filter(None, table.footer[0])))
    return (f"Lines below the table that were not read: {len(table.footer)}, from {first}.",)


class LeftOut(NamedTuple):
    """Rows that were not used. `reason` is a condition of --where, or a fault of theirs."""

    reason: str
    rows: int
    selected: bool = False  # whether the reason is a condition


@dataclass(frozen=True)
class LifeTableAccount:
    """`columns` maps roles to headers, and `notes` are sentences on how the rows were taken."""

    rows: int
    columns: Mapping[str, str] = field(default_factory=dict)
    stresses: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def rows_used(self) -> int:
        return self.rows - sum(each.rows for each in self.left_out)

    def to_json(self) -> dict[str, Any]:
        return {
            "columns": dict(self.columns),
            "stresses": list(self.stresses),
            "rows": self.rows,
            "rows_used": self.rows_used,
            "left_out": [
                {"where" if each.selected else "reason": each.reason, "rows": each.rows}
                for each in self.left_out
            ],
            "notes": list(self.notes),
        }
