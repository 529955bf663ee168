"""Any table: of samples, or with a row for each cycle or check."""

from dataclasses import replace

from acquisition.importing.check_table import CheckTables
from acquisition.importing.export_file import ExportColumns, ExportFile
from acquisition.importing.layout import COMMON_NAMES, SAMPLED, SPARE_TIME, VendorLayout
from acquisition.importing.options import ImportOptions
from acquisition.importing.quantities import trace_from
from acquisition.importing.table_cells import lists_checks, read_checks
from acquisition.importing.trace import Trace
from labio.numbers import parse_number
from labio.tables import Table

LAYOUT = VendorLayout("table")
_EXPECTED = (*SAMPLED, "cycle", "discharge_counter", "counter", "capacitance")
# The published discharges of doi:10.5281/zenodo.19221698 state these above `time,value`.
_STATED_CURRENT, _STATED_RATING = "I_dc", "U_R"
_DISCHARGE_LOG = VendorLayout(
    "discharge log", names={"voltage": "value"}, units={"time": "s", "voltage": "V"}
)


def read(file: ExportFile) -> Trace | CheckTables:
    names = [name for role in _EXPECTED for name in COMMON_NAMES[role].split() if len(name) > 1]
    chosen = [name for name in file.options.columns.values() if not name.isdecimal()]
    table = file.whole_table([*chosen, *names])
    current_a = _stated(table, _STATED_CURRENT)
    if current_a is None:
        return from_columns(file.columns_of(table, LAYOUT), file.options)
    columns = file.columns_of(table, _DISCHARGE_LOG)
    trace = trace_from(columns, file.options, stated_currents_a=(current_a, current_a))
    return replace(trace, rated_voltage_v=_stated(table, _STATED_RATING))


def from_columns(columns: ExportColumns, options: ImportOptions) -> Trace | CheckTables:
    if not lists_checks(columns):
        return trace_from(columns, options)
    by_role = {role: column for role, column in columns.by_role.items() if role != SPARE_TIME}
    tables = read_checks(replace(columns, by_role=by_role), options)
    return {n: replace(t, notices=(*t.notices, *columns.notices)) for n, t in tables.items()}


def _stated(table: Table, key: str) -> float | None:
    values = (row[1] for row in table.preamble if len(row) > 1 and row[0] == key)
    return parse_number(next(values, "").replace(",", "."), ".")
