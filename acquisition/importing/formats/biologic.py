"""BioLogic EC-Lab and BT-Lab text (.mpt or .txt), with or without the lines above its header."""

import re
from dataclasses import replace

import numpy as np

from acquisition.importing.export_file import Columns, ExportFile
from acquisition.importing.layout import Layout
from acquisition.importing.quantities import trace_from
from acquisition.importing.times import written_times_s
from acquisition.importing.trace import Trace
from labio.arrays import Floats

_VOLTAGE = "ecell ewe ewe_v e"  # `<Ewe/V>` has its unit inside the brackets
LAYOUT = Layout(
    "BioLogic",
    marks=("time", _VOLTAGE),
    names={"voltage": _VOLTAGE, "current": "i", "step": "mode", "charge": "dq"},
    units={"voltage": "V", "temperature": "degC"},
    spelling=r"^time/(s|min|h)$",
)
_STARTED = re.compile(r"^Acquisition started on ?: ?(\d\d)/(\d\d)/(\d{4}) ([\d:]{8})", re.MULTILINE)
_RESTING = "3"
_COULOMBS_PER_MAH = 3.6


def read(file: ExportFile) -> Trace | None:
    # Its dates have the month first in every locale.
    columns = file.dated("mdy").find_table(LAYOUT)
    if columns is None:
        return None
    trace = trace_from(columns, file.options, _implied_current_a(columns))
    if match := _STARTED.search(file.text, 0, 20_000):
        month, day, year, clock = match.groups()
        return replace(trace, started=f"{year}-{month}-{day} {clock}")
    return trace


def _implied_current_a(columns: Columns) -> Floats | None:
    """Some techniques record the charge since the last row, and an open circuit records neither."""
    by_role = columns.by_role
    if "current" in by_role:
        return None
    if "charge" in by_role:
        time_s = written_times_s(by_role["time"])
        time_s = by_role["time"].in_unit("s", blank_ok=True) if time_s is None else time_s
        elapsed_s = np.diff(time_s, prepend=time_s[0])
        charge_c = by_role["charge"].numbers(blank_ok=True) * _COULOMBS_PER_MAH
        current_a = charge_c / np.where(elapsed_s > 0, elapsed_s, np.nan)
        current_a[0] = current_a[1:2].sum()
        return current_a
    if "step" in by_role and set(by_role["step"].texts) == {_RESTING}:
        return np.zeros(len(by_role["step"].texts))
    return None
