"""The database's contents as files for other programs: CSV, and the Battery Data Format."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import Literal

from acquisition.database.connection import companion_files, is_database
from acquisition.database.reader import LabReader
from acquisition.discharge import Discharge
from acquisition.records import Cell, Sample
from labio.errors import InputError, choose_from, excerpt
from labio.progress import Progress
from labio.units import convert
from labio.writing import check_writable, write_csv

ExportTable = Literal["samples", "checks", "lifetimes", "profiles", "events"]
_Row = Sequence[object]
_REPORT_EVERY = 20_000
_ZERO_CELSIUS_K = convert(0.0, "degC", "K")
_BDF_HEADER = ("Test Time / s", "Voltage / V", "Current / A", "Step Count / 1", "Step Type")
_BDF_TEMPERATURE = "Ambient Temperature / degC"


def _samples(lab: LabReader, cell: Cell) -> Iterable[_Row]:
    return lab.samples(cell.name, stop=cell.sample_count)


def _conditions(cell: Cell) -> _Row:
    """Return the stress columns.

    A stepped test has a profile named after its cell instead of a voltage.
    """
    conditions = cell.conditions
    origin = "simulated" if conditions.simulated else "measured"
    profile = cell.name if conditions.profile else None
    return conditions.voltage_v, conditions.temperature_k, profile, origin


def _checks(lab: LabReader, cell: Cell) -> Iterator[_Row]:
    for check in lab.checks(cell.name):
        measured = astuple(check.discharge)
        yield check.check_index, check.stress_time_s, check.retention, *measured, *_conditions(cell)


def _lifetimes(_lab: LabReader, cell: Cell) -> Iterator[_Row]:
    if (life := cell.lifetime) is not None:
        status = "interval" if life.failed and life.uncertain else life.status
        times_s = life.time_s, life.time_lower_s, life.time_upper_s
        yield status, *times_s, life.cause, *_conditions(cell)


def _profiles(_lab: LabReader, cell: Cell) -> Iterable[_Row]:
    return cell.conditions.profile


def _events(lab: LabReader, cell: Cell) -> Iterator[_Row]:
    for event in lab.events(cell.name):
        yield event.at, event.time_s, event.kind, event.message, event.gap_s


_MEASURED = " ".join(field.name for field in fields(Discharge))
_CONDITIONS = "voltage_v temperature_k profile origin"
_TABLES: dict[str, tuple[str, Callable[[LabReader, Cell], Iterable[_Row]]]] = {
    "samples": (f"cell {' '.join(Sample._fields)}", _samples),
    "checks": (f"cell check_index stress_time_s retention {_MEASURED} {_CONDITIONS}", _checks),
    "lifetimes": (f"cell status time_s time_lower_s time_upper_s cause {_CONDITIONS}", _lifetimes),
    "profiles": ("profile start_s voltage_v", _profiles),
    "events": ("cell at time_s kind message gap_s", _events),
}


class _RowCounter:
    """Counts rows as they pass, and reports progress."""

    def __init__(self, cells: Sequence[Cell], progress: Progress) -> None:
        self.rows = 0
        self._total, self._progress = sum(cell.sample_count for cell in cells), progress

    def of(self, rows: Iterable[_Row]) -> Iterator[_Row]:
        for row in rows:
            self.rows += 1
            if self.rows % _REPORT_EVERY == 0:
                self._progress(self.rows, max(self.rows, self._total))
            yield row


def write_table(
    lab: LabReader, table: ExportTable, cells: Sequence[Cell], out: Path, progress: Progress
) -> dict[Path, int]:
    """Write one CSV file for all the cells, and return its number of rows by its path."""
    if table not in _TABLES:
        raise InputError(f"{excerpt(table)} is not a table", remedy=choose_from(table, _TABLES))
    _require_safe_output(lab, out)
    columns, rows_of = _TABLES[table]
    counter = _RowCounter(cells, progress)
    rows = ((cell.name, *row) for cell in cells for row in rows_of(lab, cell))
    write_csv(out, columns.split(), counter.of(rows))
    return {out: counter.rows}


def write_bdf(
    lab: LabReader, table: ExportTable, cells: Sequence[Cell], out: Path, progress: Progress
) -> dict[Path, int]:
    """One file for each cell: `out` itself if that names a file, else in the folder `out`."""
    if table != "samples":
        problem = f"the Battery Data Format holds samples, not {table}"
        raise InputError(problem, source=out, remedy="export this table as plain CSV")
    files, counter, written = _bdf_files(cells, out), _RowCounter(cells, progress), {}
    for file in files:
        _require_safe_output(lab, file)
    for cell, file in zip(cells, files, strict=True):
        has_temperature = cell.conditions.temperature_k is not None
        header = (*_BDF_HEADER, _BDF_TEMPERATURE) if has_temperature else _BDF_HEADER
        before = counter.rows
        write_csv(file, header, counter.of(row[: len(header)] for row in _bdf_rows(lab, cell)))
        written[file] = counter.rows - before
    return written


def _bdf_rows(lab: LabReader, cell: Cell) -> Iterator[_Row]:
    step_count, previous = 0, None
    for time_s, step, voltage_v, current_a, kelvin in lab.samples(cell.name, 0, cell.sample_count):
        if step != previous or not step_count:
            step_count, previous = step_count + 1, step
        if voltage_v is not None and current_a is not None:  # the format requires both
            celsius = None if kelvin is None else round(kelvin - _ZERO_CELSIUS_K, 9)
            yield time_s, voltage_v, current_a, step_count, step, celsius


def _bdf_files(cells: Sequence[Cell], out: Path) -> list[Path]:
    if out.suffix.lower() in (".csv", ".bdf") and not out.is_dir():
        if len(cells) != 1:
            raise InputError(
                f"a Battery Data Format file holds one cell, not {len(cells)}",
                source=out,
                remedy="choose one with --cell, or name a folder and add --format bdf",
            )
        return [out]
    if not out.is_dir():
        check_writable(out)
        if out.exists():
            raise InputError("this is not a folder", source=out, remedy="name one, or a .bdf.csv")
        out.mkdir()
    files: dict[str, Path] = {}
    for cell in cells:
        stem = re.sub(r"[^\w-]+", "_", cell.name)[:50]
        while stem.casefold() in files:  # some file systems ignore letter case
            stem += "_"
        files[stem.casefold()] = out / f"{stem}.bdf.csv"
    return list(files.values())


def _require_safe_output(lab: LabReader, out: Path) -> None:
    check_writable(out, inputs=[lab.path, *companion_files(lab.path)])
    if out.suffix.lower() in (".xlsx", ".xls", ".json", ".parquet"):
        raise InputError("only CSV can be written", source=out, remedy="name a .csv file")
    if is_database(out):
        raise InputError("writing here would replace a database", source=out, remedy="name a .csv")
