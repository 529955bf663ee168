"""Gamry .DTA: curves against time, or the summary of a cyclic charge-discharge run."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

import numpy as np

from acquisition.importing.export_file import ExportFile
from acquisition.importing.joining import join
from acquisition.importing.layout import VendorLayout
from acquisition.importing.quantities import trace_from
from acquisition.importing.trace import Trace
from labio.errors import InputError
from labio.headers import Row
from labio.numbers import parse_number
from labio.tables import table_from_rows

LAYOUT = VendorLayout(
    "Gamry",
    names={"time": "t time", "voltage": "vf", "current": "im", "temperature": "temp"},
    units={"time": "s", "voltage": "V", "current": "A", "temperature": "degC"},
)
_TABLE = re.compile(r"^(\w+)\tTABLE\b", re.MULTILINE)
_CURVE = re.compile(r"(?:OCV)?CURVE\d*")
_SUMMARY = "CAPACITYCURVE"


def read(file: ExportFile) -> Trace | None:
    if not file.text.lstrip().startswith("EXPLAIN") and "\nCURVE\tTABLE" not in file.head:
        return None
    names = _TABLE.findall(file.text)
    if _SUMMARY not in names and (not any(map(_CURVE.fullmatch, names)) or "ZCURVE" in names):
        raise InputError(
            "this Gamry file has no curve against time",
            remedy="import the charge, discharge and hold steps; impedance is not read",
        )
    traces = [
        _summary(file, header, rows) if name == _SUMMARY else _curve(file, name, header, rows)
        for name, header, rows in _tables(file)
    ]
    trace = join(traces)
    offset = _setting(file, "STARTTIMEOFFSET") or "0"  # of a step, within its run
    offset_s = parse_number(offset.replace(",", "."), ".") or 0.0
    date, clock = _setting(file, "DATE"), _setting(file, "TIME")
    return replace(trace, time_s=trace.time_s + offset_s, started=date and f"{date} {clock}")


def _setting(file: ExportFile, key: str) -> str | None:
    match = re.search(rf"^{key}\t\w+\t([^\t\n]+)", file.text, re.MULTILINE)
    return match[1].strip() if match else None


def _tables(file: ExportFile) -> Iterator[tuple[str, tuple[int, Row], Iterator[tuple[int, Row]]]]:
    """Each table's name, header and rows. Its rows, and only they, begin with a tab."""
    for table in _TABLE.finditer(file.text):
        if _CURVE.fullmatch(table[1]) or table[1] == _SUMMARY:
            first = file.text.count("\n", 0, table.start()) + 2
            lines = takewhile(lambda line: line[0] == "\t", file.lines(table.start(), skip=1))
            rows = enumerate((tuple(map(str.strip, line[1:].split("\t"))) for line in lines), first)
            header = next(rows, (first, ("",)))
            next(rows, None)  # the units, which never vary
            yield table[1], header, rows


def _curve(
    file: ExportFile, name: str, header: tuple[int, Row], rows: Iterator[tuple[int, Row]]
) -> Trace:
    columns = file.table(LAYOUT, header, rows, "\t")
    count = len(next(iter(columns.by_role.values())).texts)
    trace = trace_from(columns, file.options, np.zeros(count))  # no `Im` on open circuit
    if name != "OCVCURVE" and _setting(file, "TAG") in ("PWR800_CHARGE", "PWR800_DISCHARGE"):
        trace.lead_s[0] = trace.time_s[0]
    return trace


def _summary(file: ExportFile, header: tuple[int, Row], rows: Iterator[tuple[int, Row]]) -> Trace:
    """Each step becomes its first and its last sample, at its mean current."""
    table = table_from_rows([header, *rows], file.source, file.table_options, separator="\t")
    ended_s, kind, charge_c, duration_s, start_v, end_v, energy_j = (
        table.require(name).numbers()
        for name in ("Time", "Type", "Charge", "Duration", "Vstart", "Vend", "Energy")
    )
    table.require("Duration").check(duration_s > 0, "is no duration", "delete that step")
    # `Time` is rounded to the second, so the durations lead.
    paused_s = np.maximum(np.diff(ended_s, prepend=0) - duration_s, 0)
    end_s = np.cumsum(duration_s + np.where(paused_s > 1, paused_s, 0))
    return Trace.of(
        "Gamry summary",
        np.maximum.accumulate(np.column_stack((end_s - duration_s, end_s)).ravel()),
        np.column_stack((start_v, end_v)).ravel(),
        current_a=np.repeat(np.where(kind == 1, -1, 1) * np.abs(charge_c) / duration_s, 2),
        rows_read=len(table),
        step_energy_j=np.repeat(np.abs(energy_j), 2),
    ).noting(
        "summary_only",
        "The file lists whole steps, so its samples are only each step's two ends, and there is "
        "no ESR. For the curves, import the files of CHARGE_DISCHARGE together with --cell.",
    )
