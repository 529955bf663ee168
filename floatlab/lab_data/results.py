"""The results of `runs`, `export` and `backup`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from acquisition.end_of_life import is_in_doubt
from acquisition.records import Cell, Event, State
from floatlab.lab_data import tables
from floatlab.layout.blocks import Block, Report
from floatlab.layout.result import Result
from labio.notices import Notice

_MOST_NAMED = 10
_WHAT_NEXT = {
    State.FAULTED: "Look at the cell, then run its plan with --retry and its name.",
    State.INTERRUPTED: "Run its plan with --resume to continue.",
}


@dataclass(frozen=True)
class CellListing(Result):
    """Cells of a database, and where their tests stand. `to_frame()` has a row for each."""

    database: Path
    cells: tuple[Cell, ...]
    warnings: tuple[Notice, ...]
    events: tuple[Event, ...] | None = None

    @property
    def finished(self) -> bool:
        """Whether no test is faulted, interrupted or paused."""
        return not any(cell.state.resumable for cell in self.cells)

    def layout(self) -> Report:
        cells: list[Block] = [*tables.cell_listings(self.cells)] or [
            f"{self.database} holds no cells."
        ]
        return Report.of("Cells", *cells, tables.event_listing(self.events or ()))

    def _rows(self) -> Iterable[Mapping[str, object]]:
        return map(tables.cell_record, self.cells)

    def _content(self) -> Mapping[str, object]:
        return {
            "database": self.database,
            "cells": self.cells,
            **({} if self.events is None else {"events": self.events}),
        }


@dataclass(frozen=True)
class Export(Result):
    """The files that were written, and the rows in them all."""

    files: tuple[Path, ...]
    rows: int
    warnings: tuple[Notice, ...]

    def layout(self) -> Report:
        folder = f"{len(self.files)} files" + "".join(f" in {f.parent}" for f in self.files[:1])
        where = self.files[0] if len(self.files) == 1 else folder
        return Report.of("Export", f"Wrote {self.rows:,} rows to {where}.")

    def _rows(self) -> Iterable[Mapping[str, object]]:
        return ({"file": str(file)} for file in self.files)


@dataclass(frozen=True)
class Backup(Result):
    """A verified copy of a database."""

    file: Path
    size_bytes: int
    cells: int
    samples: int
    warnings: tuple[Notice, ...] = ()

    def layout(self) -> Report:
        return Report.of(
            "Backup",
            f"Copied {self.cells:,} cells and {self.samples:,} samples "
            f"({self.size_bytes / 1e6:,.1f} MB) to {self.file}, and verified the copy.",
        )

    def _rows(self) -> Iterable[Mapping[str, object]]:
        return [{name: value for name, value in self.to_json().items() if name != "warnings"}]


def cell_notices(cells: Sequence[Cell]) -> tuple[Notice, ...]:
    return (
        *simulated_notices(cells),
        *_unfinished(cells),
        *_unconfirmed(cells),
        *_uncertain(cells),
    )


def name_some(names: Sequence[str]) -> str:
    """Cells for a warning, which must stay readable on a bench of hundreds."""
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest} more" if rest > 0 else "")


def simulated_notices(cells: Sequence[Cell]) -> tuple[Notice, ...]:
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


def _uncertain(cells: Sequence[Cell]) -> list[Notice]:
    names = [cell.name for cell in cells if cell.lifetime and cell.lifetime.uncertain]
    message = (
        f"{name_some(names)}: gaps in the test leave the life known only within its bracket. "
        "`floatlab runs --cell` lists the gaps."
    )
    return [Notice("uncertain_life", message)] if names else []


def _unconfirmed(cells: Sequence[Cell]) -> list[Notice]:
    ended = (cell for cell in cells if cell.state is not State.RUNNING)
    names = [c.name for c in ended if c.last_check and is_in_doubt(c.lifetime, c.last_check)]
    message = (
        f"{name_some(names)}: the last check is past the end of life, but no other confirms it. "
        "The cell counts as a survivor up to its last sound check."
    )
    return [Notice("unconfirmed_end_of_life", message)] if names else []
