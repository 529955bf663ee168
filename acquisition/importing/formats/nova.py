"""Metrohm Autolab NOVA text, whose columns and their order are the user's choice."""

from acquisition.importing.export_file import ExportFile
from acquisition.importing.layout import Layout
from acquisition.importing.quantities import read_as
from acquisition.importing.trace import Trace

LAYOUT = Layout(
    "Autolab NOVA",
    marks=("we1_potential we1_current",),
    names={
        "time": "time corrected_time",
        "voltage": "we1_potential potential_applied",
        "current": "we1_current current_applied",
    },
)


def read(file: ExportFile) -> Trace | None:
    return read_as(file, LAYOUT)
