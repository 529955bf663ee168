"""The result of `import`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

from acquisition.importing.understanding import ImportAccount
from acquisition.records import Cell, Check
from floatlab.lab_data.tables import cell_record
from floatlab.layout.blocks import Listing, Report
from floatlab.layout.formatting import number
from floatlab.layout.result import Result
from labio.notices import Notice
from labio.units import convert, format_duration


@dataclass(frozen=True)
class ImportedCell:
    """A cell as the database now has it. `added` is false if it was there already.

    `charges_c` and `discharges_c` are of every unbroken run of current, checks or not.
    `understood` says which columns and rows were used, if the cell was added.
    """

    stored: Cell
    files: tuple[Path, ...]
    format: str
    added: bool
    checks: tuple[Check, ...]
    charges_c: tuple[float, ...]
    discharges_c: tuple[float, ...]
    understood: ImportAccount | None = None

    @property
    def cell(self) -> str:
        return self.stored.name

    def to_json(self) -> dict[str, Any]:
        return self.stored.to_json() | {
            "files": [str(file) for file in self.files],
            "format": self.format,
            "added": self.added,
            "checks": [check.to_json() for check in self.checks],
            "charges_c": list(self.charges_c),
            "discharges_c": list(self.discharges_c),
            "understood": self.understood and self.understood.to_json(),
        }


@dataclass(frozen=True)
class ImportResult(Result):
    """The cells that were read. `to_frame()` has a row for each."""

    database: Path
    cells: tuple[ImportedCell, ...]
    warnings: tuple[Notice, ...]

    def layout(self) -> Report:
        header = ("Cell", "Format", "Samples", "Checks", "First check", "Left %", "Float V", "Life")
        accounts = {cell.cell: cell.understood for cell in self.cells if cell.understood}
        added = sum(cell.added for cell in self.cells)
        return Report.of(
            "Imported cells",
            Listing(header, list(map(_row, self.cells))),
            *_accounts(accounts, len(self.cells)),
            f"Added {added} cell{'' if added == 1 else 's'} to {self.database}.",
        )

    def _rows(self) -> Iterable[Mapping[str, object]]:
        return (cell_record(c.stored) | {"format": c.format, "added": c.added} for c in self.cells)


def name_cells(names: Sequence[str], count: int) -> str:
    """Some of `count` cells by name, or all of them by their number."""
    return f"All {count} cells" if len(names) == count > 2 else ", ".join(names)


def _accounts(accounts: Mapping[str, ImportAccount], count: int) -> Iterator[str]:
    """What was understood. Cells that were read from the same columns share an account."""
    groups: dict[tuple[object, ...], list[str]] = {}
    for name, account in accounts.items():
        groups.setdefault(account.kind, []).append(name)
    for names in groups.values():
        first, *others = (accounts[name] for name in names)
        sentences = reduce(ImportAccount.plus, others, first).sentences()
        yield f"{name_cells(names, count)}: {' '.join(sentences)}"


def _row(cell: ImportedCell) -> tuple[object, ...]:
    stored, lifetime = cell.stored, cell.stored.lifetime
    size = left = life = "-"
    if cell.checks:
        first = cell.checks[0].discharge
        size = f"{number(convert(first.capacity_c, 'C', 'mAh'), 5)} mAh"
        size = f"{number(first.capacitance_f, 5)} F" if first.capacitance_f else size
        left = f"{100 * cell.checks[-1].retention:.1f}"
    if lifetime is not None and lifetime.time_s > 0:
        life = ("" if lifetime.failed else "> ") + format_duration(lifetime.time_s)
    volts = stored.conditions.voltage_v
    held = "stepped" if stored.conditions.profile else "-" if volts is None else f"{volts:g}"
    return cell.cell, cell.format, stored.sample_count, len(cell.checks), size, left, held, life
