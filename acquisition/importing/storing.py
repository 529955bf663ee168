"""Putting an imported record into the lab database."""

from collections.abc import Iterator

import numpy as np

from acquisition.database.connection import utc_now
from acquisition.database.writer import LabWriter, SampleRow
from acquisition.importing.history import CellHistory
from acquisition.importing.reading import CellRecord
from acquisition.importing.trace import Trace
from acquisition.records import Event, State
from labio.errors import InputError

_STEPS = np.array(["rest", "charge", "hold", "float", "discharge"], dtype=object)
_HOLD, _FLOAT = 2, 3
_BLOCK = 50_000


def store(
    writer: LabWriter, name: str, record: CellRecord, history: CellHistory, *, replace: bool
) -> str | None:
    """Add a cell, within the caller's transaction; or name the cell that already has its data."""
    twins = writer.cells_from(record.sha256)
    if twins and not replace:
        return twins[0]
    for old in [*twins, name] if replace else ():
        writer.remove_imported_cell(old)
    if writer.cell_id(name) is not None:
        again = "" if replace else ", or give --replace to overwrite an earlier import of it"
        raise InputError(
            f"{writer.path} already has a cell named {name!r}, with other data",
            source=record.files[0],
            remedy=f"give this one another name with --cell{again}",
        )
    source = ", ".join(file.name for file in record.files)
    run_id = writer.add_run(name, source, sha256=record.sha256)
    cell_id = writer.add_cell(run_id, name, history.conditions, State.IMPORTED)
    if isinstance(record.measured, Trace):
        writer.add_samples(cell_id, _samples(record.measured, history))
    writer.add_checks(cell_id, history.checks)
    if history.lifetime is not None:
        writer.set_lifetime(cell_id, history.lifetime)
    writer.update_cell(cell_id, stress_time_s=history.stress_time_s)
    notes = [("imported", f"{record.measured.format}: {source}")]
    for kind, message in notes + [(notice.code, notice.message) for notice in history.notices]:
        writer.add_event(cell_id, Event(name, kind, message, utc_now(), 0.0))
    return None


def _samples(trace: Trace, history: CellHistory) -> Iterator[SampleRow]:
    steps = np.zeros(len(trace), dtype=np.int8)
    for run in history.runs:
        steps[run.start : run.stop] = run.sign
    for step, holds in ((_HOLD, history.holds), (_FLOAT, history.floats)):
        for hold in holds:
            steps[hold.start : hold.stop] = step
    for start in range(0, len(trace), _BLOCK):
        rows = slice(start, start + _BLOCK)
        block = trace.rows(rows)
        # SQLite stores NaN as NULL.
        series = block.time_s, _STEPS[steps[rows]], block.voltage_v, block.current_a
        yield from zip(*(each.tolist() for each in (*series, block.temperature_k)), strict=True)
