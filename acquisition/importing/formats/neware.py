"""Neware BTSDA, in English or Chinese: flat, or with cycle, step and record rows nested."""

from acquisition.importing.export_file import ExportFile
from acquisition.importing.layout import Layout
from acquisition.importing.quantities import read_as
from acquisition.importing.trace import Trace
from labio.layout import Row

_VOLTAGE, _CURRENT = "voltage vol 电压", "current cur 电流"
LAYOUT = Layout(
    "Neware",
    marks=(
        _VOLTAGE,
        _CURRENT,
        "datapoint record record_id record_index record_number record_serial_number "
        "step_type step_name 数据序号 记录序号 工步类型 总时间",
        "total_time cumulative_time relative_time realtime absolute_time date 时间 总时间 相对时间",
    ),
    names={
        "time": "total_time cumulative_time test_time 总时间 测试时间",
        "step_time": "time step_time relative_time record_time 时间 相对时间 工步时间",
        "date": "date realtime absolute_time date_time 绝对时间",
        "voltage": _VOLTAGE,
        "current": _CURRENT,
        "temperature": "temperature t1 温度",
        "state": "step_type step_name state status 工步类型 状态",
        "step": "step_index step_id step steps 工步号 工步序号",
    },
    units={"temperature": "degC"},
)


def read(file: ExportFile) -> Trace | None:
    return read_as(file, LAYOUT, _is_record)


def _is_record(header: Row, row: Row) -> bool:
    """In a nested export the records, like their header, begin with two empty cells."""
    return any(header[:2]) or not any(row[:2])
