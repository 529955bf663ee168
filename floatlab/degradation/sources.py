"""Degradation readings from wherever they are: a file, a lab database or columns in memory."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from acquisition.database.connection import is_database
from acquisition.database.reader import LabReader
from acquisition.records import Cell
from analysis.degradation.columns import HEADER_WORDS
from analysis.degradation.table import MAX_ROWS
from labio.errors import InputError
from labio.notices import Notice
from labio.tables import Table, TableOptions, read_table, table_from_columns
from labio.text import require_file

# What an import said of checks that do not show a cell's ageing.
_DOUBTS = (
    "unequal_currents",
    "unequal_temperatures",
    "unequal_windows",
    "counter_mismatch",
    "unsure_failure",
)


@dataclass(frozen=True)
class Source:
    """A database also knows whether its cells are simulated, and their end of life."""

    table: Table
    ends_of_life: frozenset[float] = frozenset()
    simulated: bool = False
    warnings: tuple[Notice, ...] = ()
    esr_limits: frozenset[float] = frozenset()  # of the plans that set one

    def end_of_life(self) -> float | None:
        return _shared(self.ends_of_life, "--end-of-life")

    def end_of_life_esr(self) -> float | None:
        return _shared(self.esr_limits, "--end-of-life-esr")


def _shared(limits: frozenset[float], flag: str) -> float | None:
    if len(limits) > 1:
        listed = " and ".join(f"{share:g}" for share in sorted(limits))
        raise InputError(
            f"Its cells were run to different ends of life: {listed}.",
            remedy=f"Choose one with {flag}.",
        )
    return next(iter(limits), None)


def planned_esr_limit(lab: LabReader, cell: Cell) -> float | None:
    """The multiple of its first ESR at which the cell's plan ends its life, if it sets one."""
    limit = (lab.plan(cell.name) or {}).get("protocol", {}).get("end_of_life_esr")
    return None if limit is None else float(limit)


def read_source(source: Any, cells: Sequence[str] | None, options: TableOptions | None) -> Source:
    is_file = isinstance(source, str | PathLike)
    if is_file and is_database(require_file(source)):
        return _from_database(Path(source), cells)
    if cells:
        raise InputError(
            "--cell chooses among the cells of a database.",
            remedy="Select the rows of a table with --where COLUMN=VALUE.",
        )
    if is_file:
        return Source(
            read_table(source, options, expect=HEADER_WORDS, max_rows=MAX_ROWS, headerless=True)
        )
    return Source(table_from_columns(source))


def _from_database(path: Path, names: Sequence[str] | None) -> Source:
    columns = defaultdict[str, list[object]](list)
    notices = list[Notice]()
    with LabReader(path) as lab:
        every = lab.cells(list(dict.fromkeys(names)) if names else None)
        cells = [cell for cell in every if cell.check_count > 1 and not cell.conditions.profile]
        esr_limits = frozenset(filter(None, (planned_esr_limit(lab, cell) for cell in cells)))
        for cell in cells:
            doubts = [event for event in lab.events(cell.name) if event.kind in _DOUBTS]
            notices += (Notice(each.kind, f"{cell.name}: {each.message}") for each in doubts)
            unsure = cell.lifetime and any(each.kind == "unsure_failure" for each in doubts)
            until_s = cell.lifetime.time_s if cell.lifetime and unsure else math.inf
            for check in (each for each in lab.checks(cell.name) if each.stress_time_s <= until_s):
                row = {
                    "cell": cell.name,
                    "stress_time_s": check.stress_time_s,
                    "cycle": check.check_index,
                    "retention": check.retention,
                    "capacity_C": check.discharge.capacity_c,
                    "capacitance_F": check.discharge.capacitance_f,
                    "esr_ohm": check.discharge.esr_ohm,
                    "voltage_V": cell.conditions.voltage_v,
                    "temperature_K": cell.conditions.temperature_k,
                }
                for name, value in row.items():
                    columns[name].append(value)
    if not cells:
        raise InputError(
            "no cell at a constant voltage has had two checks yet",
            source=path,
            remedy="let the test run for longer; `floatlab runs` shows where it stands",
        )
    known = {name: values for name, values in columns.items() if any(v is not None for v in values)}
    return Source(
        table_from_columns(known, str(path)),
        frozenset(cell.conditions.end_of_life for cell in cells),
        any(cell.conditions.simulated for cell in cells),
        (*_notices(every, cells), *notices),
        esr_limits if "esr_ohm" in known else frozenset(),
    )


def _notices(every: Sequence[Cell], used: Sequence[Cell]) -> tuple[Notice, ...]:
    notices = []
    kept = {cell.name for cell in used}
    if names := [cell.name for cell in every if cell.name not in kept]:
        listed = ", ".join(names[:5]) + (", ..." if len(names) > 5 else "")
        message = f"Left out, for a stepped voltage or fewer than two checks: {listed}."
        notices.append(Notice("cells_left_out", message))
    if simulated := sum(cell.conditions.simulated for cell in used):
        notices.append(Notice("simulated", f"{simulated} of the {len(used)} cells are simulated."))
    return tuple(notices)
