"""Battery Data Format, with its labels (`Test Time / s`) or its machine names as headers."""

from acquisition.importing.export_file import ExportFile
from acquisition.importing.layout import Layout
from acquisition.importing.quantities import read_as
from acquisition.importing.trace import Trace

LAYOUT = Layout(
    "Battery Data Format",
    marks=("test_time", "voltage", "current"),
    names={
        "time": "test_time",
        "step_time": "step_time",
        "step": "step_count step_index step_id",
        "temperature": "ambient_temperature",
    },
    spelling=r"(?i)^test time / |^test_time_(milli)?second$",
)


def read(file: ExportFile) -> Trace | None:
    return read_as(file, LAYOUT)
