"""PalmSens PSTrace CSV: curves side by side, in pairs of columns that only their units name."""

from itertools import dropwhile

from acquisition.importing.export_file import ExportFile
from acquisition.importing.joining import join
from acquisition.importing.layout import VendorLayout
from acquisition.importing.quantities import trace_from
from acquisition.importing.trace import Trace
from labio.errors import InputError
from labio.headers import Row
from labio.layout import split_rows
from labio.units import find_unit

LAYOUT = VendorLayout("PalmSens PSTrace")
_ABOVE_UNITS = "Date and time measurement:"


def read(file: ExportFile) -> Trace | None:
    start = file.text.find(_ABOVE_UNITS, 0, 20_000)
    if start < 0 or not file.text.startswith("Date and time:"):
        return None
    separator = file.text[len("Date and time:")]
    rows = dropwhile(lambda row: row[1][:1] != (_ABOVE_UNITS,), split_rows(file.lines(), separator))
    body = [row for row in rows if any(row[1])][1:]
    line, units = body.pop(0) if body else (0, ())
    traces = []
    for curves in _measurements(units):
        header = [""] * len(units)
        header[min(curves.values()) - 1] = "time (s)"
        for role, index in curves.items():
            header[index] = f"{role} ({units[index]})"
        index = min(curves.values())  # a shorter curve leaves its later cells empty
        own = ((number, row) for number, row in body if any(row[index - 1 : index + 1]))
        columns = file.table(LAYOUT, (line, tuple(header)), own, separator)
        traces.append(trace_from(columns, file.options))
    return join(traces)


def _measurements(units: Row) -> list[dict[str, int]]:
    """For each measurement in turn, the columns of its current and voltage against time."""
    timed = [index for index in range(1, len(units), 2) if units[index - 1] == "s"]
    curves = {
        role: found
        for role, like in (("current", "A"), ("voltage", "V"))
        if (found := [index for index in timed if find_unit(units[index], like)])
    }
    if not curves:
        raise InputError("it has no curve against time", remedy="export E or i against t")
    if len({len(found) for found in curves.values()}) > 1:
        problem = "its curves of current and of voltage against time do not pair up"
        raise InputError(problem, remedy="export one technique to a file")
    return [dict(zip(curves, each, strict=True)) for each in zip(*curves.values(), strict=True)]
