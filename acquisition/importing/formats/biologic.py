"""BioLogic EC-Lab and BT-Lab: .mpr, or text with or without the lines above its header."""

import re
from dataclasses import replace

import numpy as np

from acquisition.importing.export_file import ExportColumns, ExportFile
from acquisition.importing.layout import VendorLayout, bare_name
from acquisition.importing.quantities import trace_from
from acquisition.importing.times import written_times_s
from acquisition.importing.trace import Trace
from labio.arrays import Floats
from labio.cells import ArrayCells
from labio.errors import excerpt

_VOLTAGE = "ewe_ece ecell ewe ewe_v e"  # `<Ewe/V>` has its unit inside the brackets
LAYOUT = VendorLayout(
    "BioLogic",
    marks=("time", _VOLTAGE),
    names={"voltage": _VOLTAGE, "current": "i", "step": "mode", "charge": "dq"},
    units={"voltage": "V", "temperature": "degC"},
    spelling=r"^time/(s|min|h)$",
)
_STARTED = re.compile(
    r"^Acquisition started on ?: ?(\d\d)/(\d\d)/(\d{4}) (\d\d)[:.](\d\d)[:.](\d\d)", re.MULTILINE
)
_RESTING = "3"
_COULOMBS_PER_MAH = 3.6


def read(file: ExportFile) -> Trace | None:
    # Its dates have the month first in every locale.
    columns = file.dated("mdy").find_table(LAYOUT)
    if columns is None:
        return None
    if (charge := columns.by_role.get("charge")) and not charge.header.startswith("dq"):
        # `dQ` counts from the start of a step, where `dq` counts from the last row.
        by_role = {role: each for role, each in columns.by_role.items() if each is not charge}
        columns = replace(columns, by_role=by_role)
    counted = _with_counter(columns, wanted="capacity" not in file.options.columns)
    trace = trace_from(counted, file.options, _implied_current_a(columns))
    if "voltage" not in file.options.columns:
        trace = _naming_the_electrode(trace, columns)
    if match := _STARTED.search(file.head):
        month, day, year, *clock = match.groups()
        return replace(trace, started=f"{year}-{month}-{day} {':'.join(clock)}")
    return trace


def _with_counter(columns: ExportColumns, *, wanted: bool) -> ExportColumns:
    """Add a counter of charge: the running sum of `dq`, the charge since the last row."""
    by_role = dict(columns.by_role)
    charge = by_role.pop("charge", None)
    if charge and wanted and not by_role.keys() & {"counter", "discharge_counter"}:
        summed = ArrayCells(np.nancumsum(charge.numbers(blank_ok=True)))
        by_role["counter"] = replace(charge, texts=summed)
    return replace(columns, by_role=by_role)


def _implied_current_a(columns: ExportColumns) -> Floats | None:
    """The current from the recorded charge, or zero for an open circuit, which records neither."""
    by_role = columns.by_role
    if "current" in by_role or "time" not in by_role:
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


def _naming_the_electrode(trace: Trace, columns: ExportColumns) -> Trace:
    """Say whether the voltage is the cell's or one electrode's, where there are three."""
    names = {bare_name(header): header for header in columns.header}
    used = columns.by_role["voltage"].header
    if bare_name(used) == "eweece" and "ewe" in names:
        message = (
            f"The cell's voltage is {excerpt(used)}. For the working electrode alone, give "
            f'--column "voltage={names["ewe"]}".'
        )
    elif bare_name(used) == "ewe" and "ece" in names:
        message = (
            f"{excerpt(used)} is the working electrode's potential, so energy and ESR are not the "
            "whole cell's. For those, export Ewe-Ece too."
        )
    else:
        return trace
    return trace.noting("three_electrode", message)
