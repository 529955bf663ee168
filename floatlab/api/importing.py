"""Importing the exports of cyclers and potentiostats."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from acquisition.database.reader import LabReader
from acquisition.database.writer import LabWriter
from acquisition.importing.check_table import CheckTable
from acquisition.importing.history import CellHistory, find_history
from acquisition.importing.options import ImportOptions
from acquisition.importing.reading import CellRecord, read_records
from acquisition.importing.storing import store
from acquisition.importing.table_history import table_history
from acquisition.importing.understanding import ImportAccount
from acquisition.records import Cell, Check
from labio.columns import TableOptions
from labio.errors import InputError, choose_from, excerpt
from labio.notices import Notice
from labio.progress import Progress
from labio.settings import validate
from labio.writing import check_writable

_ENDINGS = re.compile(r"(?<=.)(?:\.bdf)?(?:\.[a-z]\w{1,4}|\.parquet)?(?:\.gz)?$", re.IGNORECASE)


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
class ImportResult:
    database: Path
    cells: tuple[ImportedCell, ...]
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        return {
            "database": str(self.database),
            "cells": [cell.to_json() for cell in self.cells],
            "warnings": [warning.to_json() for warning in self.warnings],
        }


def import_files(
    files: str | PathLike[str] | Iterable[str | PathLike[str]],
    database: str | PathLike[str],
    *,
    cell: str | None = None,
    voltage: str | None = None,
    temperature: str | None = None,
    current: str | None = None,
    rated_voltage: str | None = None,
    cutoff: str | None = None,
    cell_type: Literal["capacitor", "battery"] | None = None,
    capacitance_method: Literal["slope", "energy"] = "slope",
    min_float: str | None = None,
    cycling: bool = False,
    end_of_life: float | str = 0.8,
    end_of_life_esr: float | None = None,
    retention_of: Literal["capacity", "capacitance"] = "capacity",
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    leads: Literal["normal", "reversed"] | None = None,
    cycle_time: str | None = None,
    replace: bool = False,
    table_options: TableOptions | None = None,
    progress: Progress | None = None,
) -> ImportResult:
    """Add files to a lab database: all of them, or none if one is refused.

    Each file is a cell with the file's name; with `cell`, the files are parts of that one cell.
    A table of checks that names several cells gives them all, or the one that `cell` picks.
    The other keywords are the options of `floatlab import`, and quantities are text with a unit,
    such as `voltage="2.7 V"`.
    """
    stress = {"voltage": voltage, "temperature": temperature, "min_float": min_float}
    timing = {"cycling": cycling, "cycle_time": cycle_time}
    checking = {
        "current": current,
        "rated_voltage": rated_voltage,
        "cutoff": cutoff,
        "leads": leads,
    }
    ending = {"end_of_life": end_of_life, "end_of_life_esr": end_of_life_esr}
    methods = {"capacitance_method": capacitance_method, "retention_of": retention_of}
    reading = {"cell": cell, "cell_type": cell_type, "columns": columns, "units": units}
    given = {**stress, **timing, **checking, **ending, **methods, **reading}
    options = validate(ImportOptions, {k: v for k, v in given.items() if v is not None}, "import")
    paths = [Path(files)] if isinstance(files, str | PathLike) else list(map(Path, files))
    groups = _by_cell(paths, options.cell)
    check_writable(database := Path(database))

    report = progress or (lambda done, total: None)
    found: dict[str, tuple[CellRecord, CellHistory]] = {}
    for done, (name, group) in enumerate(groups.items()):
        report(done, 2 * len(groups))
        records = read_records(group, options, table_options or TableOptions())
        for own_name, record in _named(records, name, options.cell).items():
            if own_name in found:
                raise _same_name(group[0], found[own_name][0].files[0])
            found[own_name] = record, _history(record, options)
    twins: dict[str, str | None] = {}
    with LabWriter(database) as writer, writer.transaction():
        hashes: set[str] = set()
        for done, (name, (record, history)) in enumerate(found.items(), start=len(groups)):
            report(done, len(groups) + len(found))
            again = replace and record.sha256 not in hashes
            twins[name] = store(writer, name, record, history, replace=again)
            hashes.add(record.sha256)
    return _result(database, found, twins)


def _named(
    records: Mapping[str, CellRecord], name: str, chosen: str | None
) -> dict[str, CellRecord]:
    """A table of several cells names them itself, and `chosen` then picks one."""
    named = {_cell_name(own) if own else name: record for own, record in records.items()}
    if chosen is not None and chosen not in named:
        raise InputError(
            f"it has {len(named)} cells, and none is called {excerpt(chosen)}",
            source=next(iter(records.values())).files[0],
            remedy=f"leave out --cell to import them all; or {choose_from(chosen, named)}",
        )
    return named if chosen is None else {chosen: named[chosen]}


def _history(record: CellRecord, options: ImportOptions) -> CellHistory:
    try:
        if isinstance(record.measured, CheckTable):
            return table_history(record.measured, options)
        return find_history(record.measured, options)
    except InputError as error:
        raise error.at(record.files[0]) from None


def _cell_name(text: str) -> str:
    return "".join(filter(str.isprintable, text)).strip()[:200] or "cell"


def _same_name(path: Path, other: Path) -> InputError:
    return InputError(
        f"its cell would have the same name as that of {other}",
        source=path,
        remedy="import them one at a time, each with its own --cell",
    )


def _by_cell(paths: Sequence[Path], cell: str | None) -> dict[str, Sequence[Path]]:
    if not paths:
        raise InputError("there is no file to import", remedy="name one")
    if cell is not None:
        return {cell: paths}
    groups: dict[str, Sequence[Path]] = {}
    for path in paths:
        name = _cell_name(_ENDINGS.sub("", path.name, 1))
        if groups.setdefault(name, [path])[0].absolute() != path.absolute():
            raise _same_name(path, groups[name][0])
    return groups


def _result(
    database: Path,
    found: Mapping[str, tuple[CellRecord, CellHistory]],
    twins: Mapping[str, str | None],
) -> ImportResult:
    cells, warnings = [], list[Notice]()
    with LabReader(database) as lab:
        for name, (record, history) in found.items():
            notices = history.notices
            if twin := twins[name]:
                kept = f"It is in the database already, as {twin!r}. --replace reads it again."
                notices = (Notice("already_imported", kept),)
            warnings += (Notice(each.code, f"{name}: {each.message}") for each in notices)
            imported = ImportedCell(
                lab.cell(twin or name),
                record.files,
                record.measured.format,
                added=twin is None,
                checks=tuple(lab.checks(twin or name)),
                charges_c=tuple(run.charge_c for run in history.runs if run.charge_c > 0),
                discharges_c=tuple(-run.charge_c for run in history.runs if run.charge_c < 0),
                understood=None if twin else history.understanding,
            )
            cells.append(imported)
    return ImportResult(database, tuple(cells), tuple(warnings))
