"""Arbin MITS Pro, as CSV or xlsx, in any of its three styles of header."""

from acquisition.importing.export_file import ExportFile
from acquisition.importing.layout import Layout
from acquisition.importing.quantities import read_as
from acquisition.importing.trace import Trace

LAYOUT = Layout(
    "Arbin",
    marks=("test_time", "voltage", "current", "data_point step_index cycle_index"),
    names={
        "time": "test_time",
        "step_time": "step_time",
        "date": "date_time",
        "step": "step_index",
    },
    units={"time": "s", "step_time": "s", "voltage": "V", "current": "A", "temperature": "degC"},
)


def read(file: ExportFile) -> Trace | None:
    return read_as(file, LAYOUT)
