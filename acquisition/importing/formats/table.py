"""Any table of time and voltage, perhaps with current and temperature."""

from dataclasses import replace

from acquisition.importing.export_file import ExportFile
from acquisition.importing.layout import COMMON_NAMES, Layout
from acquisition.importing.quantities import trace_from
from acquisition.importing.trace import Trace
from labio.numbers import parse_number
from labio.tables import Table, parse_table, read_table

LAYOUT = Layout("table")
# The published discharges of doi:10.5281/zenodo.19221698 state these above `time,value`.
_STATED_CURRENT, _STATED_RATING = "I_dc", "U_R"
_DISCHARGE_LOG = Layout(
    "discharge log", names={"voltage": "value"}, units={"time": "s", "voltage": "V"}
)


def read(file: ExportFile) -> Trace:
    quantities = ("time", "voltage", "current")
    names = [name for role in quantities for name in COMMON_NAMES[role].split() if len(name) > 1]
    expect = [*file.options.columns.values(), *names]
    if file.text:
        table = parse_table(file.text, file.source, file.table_options, expect=expect)
    else:
        table = read_table(file.path, file.table_options, expect=expect)
    current_a = _stated(table, _STATED_CURRENT)
    layout = LAYOUT if current_a is None else _DISCHARGE_LOG
    trace = trace_from(file.columns_of(table, layout), file.options)
    return replace(
        trace, stated_current_a=current_a, rated_voltage_v=_stated(table, _STATED_RATING)
    )


def _stated(table: Table, key: str) -> float | None:
    values = (row[1] for row in table.preamble if len(row) > 1 and row[0] == key)
    return parse_number(next(values, "").replace(",", "."), ".")
