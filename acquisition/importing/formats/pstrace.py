"""PalmSens PSTrace CSV: curves side by side, in pairs of columns that only their units name."""

from itertools import dropwhile

from acquisition.importing.export_file import ExportFile
from acquisition.importing.layout import Layout
from acquisition.importing.quantities import trace_from
from acquisition.importing.trace import Trace
from labio.errors import InputError
from labio.layout import split_rows
from labio.units import find_unit

LAYOUT = Layout("PalmSens PSTrace")
_ABOVE_UNITS = "Date and time measurement:"


def read(file: ExportFile) -> Trace | None:
    start = file.text.find(_ABOVE_UNITS, 0, 20_000)
    if start < 0 or not file.text.startswith("Date and time:"):
        return None
    separator = file.text[len("Date and time:")]
    rows = dropwhile(lambda row: row[1][:1] != (_ABOVE_UNITS,), split_rows(file.lines(), separator))
    next(rows, None)
    line, units = next(rows, (0, ()))
    header = [""] * len(units)
    for role, like in (("current", "A"), ("voltage", "V")):
        found = [n for n in range(1, len(units), 2) if units[n - 1] == "s"]
        found = [n for n in found if find_unit(units[n], like)]
        if len(found) > 1:
            problem = f"it has {len(found)} curves of {role} against time"
            raise InputError(problem, remedy="export one measurement to a file")
        for index in found:
            header = ["" if name == "time (s)" else name for name in header]
            header[index - 1 : index + 1] = "time (s)", f"{role} ({units[index]})"
    if not any(header):
        raise InputError("it has no curve against time", remedy="export E or i against t")
    return trace_from(file.table(LAYOUT, (line, tuple(header)), rows, separator), file.options)
