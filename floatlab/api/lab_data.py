"""What a lab database holds: listing it, exporting it and backing it up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Self

from acquisition.database.backup import copy_database
from acquisition.database.exporting import ExportTable, write_bdf, write_table
from acquisition.database.reader import LabReader
from acquisition.end_of_life import is_in_doubt
from acquisition.records import Cell, State
from floatlab.api.arguments import listed
from labio.notices import Notice
from labio.progress import Progress

_MOST_NAMED = 10
_WHAT_NEXT = {
    State.FAULTED: "Look at the cell, then run its plan with --retry and its name.",
    State.INTERRUPTED: "Run its plan with --resume to continue.",
}


@dataclass(frozen=True)
class CellListing:
    """Cells of a database, and where their tests stand."""

    database: Path
    cells: tuple[Cell, ...]
    warnings: tuple[Notice, ...]

    @property
    def finished(self) -> bool:
        """Whether no test is faulted, interrupted or paused."""
        return not any(cell.state.resumable for cell in self.cells)

    def warned(self, *warnings: Notice) -> Self:
        return replace(self, warnings=(*self.warnings, *warnings))

    def to_json(self) -> dict[str, Any]:
        return {
            "database": str(self.database),
            "cells": [cell.to_json() for cell in self.cells],
            "warnings": [warning.to_json() for warning in self.warnings],
        }


@dataclass(frozen=True)
class Export:
    files: tuple[Path, ...]
    rows: int
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "files": [str(file) for file in self.files],
            "rows": self.rows,
            "warnings": [warning.to_json() for warning in self.warnings],
        }


@dataclass(frozen=True)
class Backup:
    file: Path
    size_bytes: int
    cells: int
    samples: int
    warnings: tuple[Notice, ...] = ()

    def to_json(self) -> dict[str, Any]:
        return {**vars(self), "file": str(self.file), "warnings": list(self.warnings)}


def list_cells(database: str | PathLike[str], *, cells: Sequence[str] | None = None) -> CellListing:
    """The named cells, or all of them. A test may be writing meanwhile."""
    with LabReader(database) as lab:
        found = lab.cells(cells and listed(cells))
    warnings = (*_simulated(found), *_unfinished(found), *_unconfirmed(found))
    return CellListing(Path(database), tuple(found), warnings)


def export_table(
    database: str | PathLike[str],
    out: str | PathLike[str],
    *,
    table: ExportTable = "samples",
    cells: Sequence[str] | None = None,
    format: Literal["csv", "bdf"] | None = None,  # noqa: A002
    progress: Progress | None = None,
) -> Export:
    """Write one of the public views as CSV, or samples in the Battery Data Format.

    A name ending in `.bdf.csv` chooses that format. Such a file holds one cell, so for several
    `out` is a folder.
    """
    out = Path(out)
    is_bdf = format == "bdf" or (format is None and out.name.lower().endswith((".bdf.csv", ".bdf")))
    with LabReader(database) as lab:
        chosen = lab.cells(list(dict.fromkeys(listed(cells))) if cells else None)
        write = write_bdf if is_bdf else write_table
        written = write(lab, table, chosen, out, progress or _unwatched)
    return Export(tuple(written), sum(written.values()), _simulated(chosen))


def back_up(
    database: str | PathLike[str],
    out: str | PathLike[str],
    *,
    replace: bool = False,
    progress: Progress | None = None,
) -> Backup:
    """Copy a database as it is at one instant, without holding up the tests that write to it."""
    copy_database(Path(database), Path(out), replace=replace, progress=progress or _unwatched)
    with LabReader(out) as lab:
        cells = lab.cells()
    samples = sum(cell.sample_count for cell in cells)
    return Backup(Path(out), Path(out).stat().st_size, len(cells), samples)


def name_some(names: Sequence[str]) -> str:
    """Cells for a warning, which must stay readable on a bench of hundreds."""
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest} more" if rest > 0 else "")


def _unwatched(_done: float, _total: float) -> None:
    """Progress that nobody asked for."""


def _simulated(cells: Sequence[Cell]) -> tuple[Notice, ...]:
    names = [cell.name for cell in cells if cell.conditions.simulated]
    which = f"all {len(cells)} cells" if len(names) == len(cells) > 2 else name_some(names)
    message = f"The figures of {which} are simulated, not measured."
    return (Notice("simulated", message),) if names else ()


def _unfinished(cells: Sequence[Cell]) -> list[Notice]:
    groups: dict[tuple[State, str], list[str]] = {}
    for cell in cells:
        if cell.state in _WHAT_NEXT:
            groups.setdefault((cell.state, cell.reason.rstrip(".")), []).append(cell.name)
    return [
        Notice(state.value, f"{name_some(names)}: {reason}. {_WHAT_NEXT[state]}")
        for (state, reason), names in groups.items()
    ]


def _unconfirmed(cells: Sequence[Cell]) -> list[Notice]:
    ended = (cell for cell in cells if cell.state is not State.RUNNING)
    names = [c.name for c in ended if c.last_check and is_in_doubt(c.lifetime, c.last_check)]
    message = (
        f"{name_some(names)}: the last check is past the end of life, but no other confirms it. "
        "The cell counts as a survivor up to its last sound check."
    )
    return [Notice("unconfirmed_end_of_life", message)] if names else []
