"""Recognising files, and putting the files of one cell in order."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from acquisition.importing.check_table import CheckTable, CheckTables
from acquisition.importing.constant_current import with_current
from acquisition.importing.dropouts import without_dropouts
from acquisition.importing.export_file import ExportFile
from acquisition.importing.formats import biologic, chi, gamry, ivium, layouts, pstrace, table
from acquisition.importing.gaps import with_gaps
from acquisition.importing.joining import join
from acquisition.importing.options import ImportOptions
from acquisition.importing.polarity import with_positive_voltage, with_signed_current
from acquisition.importing.trace import Trace
from labio.dates import is_timestamp, parse_timestamps
from labio.errors import InputError
from labio.table_options import TableOptions

# The first that recognises a file reads it, and what none does is read as a plain table.
_READERS = (gamry.read, ivium.read, pstrace.read, biologic.read, chi.read, layouts.read)


@dataclass(frozen=True)
class CellRecord:
    """Everything that was measured on one cell, with its time from zero."""

    files: tuple[Path, ...]
    sha256: str
    measured: Trace | CheckTable


def read_records(
    files: Sequence[Path], options: ImportOptions, table_options: TableOptions
) -> dict[str, CellRecord]:
    """The files' one cell under the name "", or each cell that a table of checks names.

    A file that is given twice, or a copy of one, counts once.
    """
    by_hash: dict[str, tuple[Path, Trace | CheckTables]] = {}
    for path in files:
        try:
            file = ExportFile(path, options, table_options)
            by_hash.setdefault(file.sha256, (path, _read(file)))
        except InputError as error:
            raise error.at(path) from None
    paths, traces = [], []
    for sha256, (path, part) in by_hash.items():
        if not isinstance(part, Trace):
            if len(by_hash) == 1:
                return {
                    n: CellRecord((path,), _hash([sha256, n]), each) for n, each in part.items()
                }
            problem = "a table with a row for each cycle cannot be joined to other files"
            raise InputError(problem, source=path, remedy="import it alone")
        paths.append(path)
        traces.append(part)
    if len({trace.is_summary for trace in traces}) > 1:
        raise InputError(
            "this summary repeats the steps in the other files",
            source=next(path for path, each in zip(paths, traces, strict=True) if each.is_summary),
            remedy="import either the summary or the steps",
        )
    starts_s = _starts_s(paths, traces, table_options) if len(traces) > 1 else None
    order = _order(traces, starts_s)
    trace = join([traces[n] for n in order], starts_s and [starts_s[n] for n in order])
    origin_s = trace.time_s[0] - min(np.nan_to_num(trace.lead_s[0]), max(trace.time_s[0], 0))
    trace = without_dropouts(replace(trace, time_s=trace.time_s - origin_s))
    trace = with_positive_voltage(with_signed_current(trace), options.leads)
    return {
        "": CellRecord(tuple(paths[n] for n in order), _hash(sorted(by_hash)), with_gaps(trace))
    }


def _hash(parts: Sequence[str]) -> str:
    """One file's own hash, or else that of the hashes and names that make up a cell."""
    joined = "".join(parts)
    return joined if joined == parts[0] else hashlib.sha256(joined.encode()).hexdigest()


def _read(file: ExportFile) -> Trace | CheckTables:
    recognised = (found for read in _READERS if (found := read(file)) is not None)
    found = next(recognised, None) or table.read(file)
    return with_current(found, file.options.current) if isinstance(found, Trace) else found


def _starts_s(
    paths: Sequence[Path], traces: Sequence[Trace], table_options: TableOptions
) -> list[float] | None:
    """When each file began, if they all say."""
    texts = [trace.started or "" for trace in traces]
    if all(text.replace(".", "", 1).isdecimal() and float(text) > 1e8 for text in texts):
        return list(map(float, texts))  # Unix seconds
    if not all(map(is_timestamp, texts)):
        return None
    if len({text.split()[0] for text in texts}) == 1 and " " in texts[0]:
        texts = [f"2000-01-01 {text.partition(' ')[2]}" for text in texts]  # in whichever order
    stamps = parse_timestamps(texts, table_options.date_order, lambda n: str(paths[n])).values
    return list(map(float, (stamps - stamps[0]) / np.timedelta64(1, "s")))


def _order(traces: Sequence[Trace], starts_s: Sequence[float] | None) -> list[int]:
    """Sort files by their dates, or else by a clock that spans them, or else leave them."""
    given = range(len(traces))
    if starts_s is not None:
        return sorted(given, key=lambda n: (starts_s[n], traces[n].time_s[0]))
    by_clock = sorted(given, key=lambda n: traces[n].time_s[0])
    runs_on = all(traces[a].time_s[-1] <= traces[b].time_s[0] for a, b in pairwise(by_clock))
    return by_clock if runs_on else list(given)
