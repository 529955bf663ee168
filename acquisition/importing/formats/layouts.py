"""The formats that are one table under a header, and so need only their columns' names."""

from acquisition.importing.check_table import CheckTables
from acquisition.importing.export_file import ExportFile
from acquisition.importing.formats.table import from_columns
from acquisition.importing.layout import VendorLayout
from acquisition.importing.trace import Trace

_SI = {"time": "s", "step_time": "s", "voltage": "V", "current": "A", "temperature": "degC"}
_NEWARE_VOLTAGE, _NEWARE_CURRENT = "voltage vol 电压", "current cur 电流"

# The first whose marks a header has reads the file, so the more particular come first.
LAYOUTS = (
    VendorLayout(
        "Battery Data Format",
        marks=("test_time", "voltage", "current"),
        names={"step": "step_count step_index step_id", "temperature": "ambient_temperature"},
        spelling=r"(?i)^test time / |^test_time_(milli)?second$",
    ),
    VendorLayout(
        "Autolab NOVA",
        marks=("we1_potential we1_current",),
        names={
            "time": "time corrected_time",
            "voltage": "we1_potential potential_applied",
            "current": "we1_current current_applied",
        },
    ),
    VendorLayout(
        "Maccor",
        marks=("rec", "step", "state md amp_hr"),
        names={
            "time": "test_time test",
            "step": "step",
            "step_time": "step_time step",
            "date": "dpt_time",
            "voltage": "volts voltage mvolts",
            "current": "amps mamps current",
            "counter": "amp_hr mamp_hr cap capacity",
            "cycle": "cyc cycle_c cycle",
            "temperature": "temp_1",
        },
        units={"voltage": "V", "current": "A", "temperature": "degC"},
    ),
    VendorLayout(
        "Novonix",
        marks=("date_and_time", "run_time", "potential"),
        names={"step": "step_number", "state": "step_type", "temperature": "temperature"},
        # A test that was started again repeats its summary and protocol.
        is_sample=lambda header, row: len(row) > 2 and row[0][:1].isdigit(),
    ),
    VendorLayout(
        "BaSyTec",
        marks=("time", "command", "u", "i"),
        names={
            "step_time": "t_step",
            "step": "line",
            "state": "command",
            "counter": "ah ah_step",
            "cycle": "cyc_count",
            "temperature": "t1",
        },
        units={"temperature": "degC"},
    ),
    VendorLayout(
        "Digatron",
        marks=("prog_time program_duration progr_zeit programmdauer", "status zustand"),
        names={
            "time": "prog_time program_duration progr_zeit programmdauer",
            "step_time": "step_time step_duration schrittdauer schrittzeit",
            "date": "time_stamp timestamp zeitstempel",
            "step": "step schritt",
            "state": "status zustand",
            "cycle": "cycle zyklus",
            "counter": "capacity ah_accu ah_akku ah_step",
        },
        units={"voltage": "V", "current": "A", "temperature": "degC"},
    ),
    VendorLayout(
        "Bitrode",
        marks=("exclude data_acquisition_flag loop_counter_1", "step", "voltage", "current"),
        names={"temperature": "temperature_a1 temperature"},
        units=_SI,
    ),
    VendorLayout(
        "Landt",
        marks=("test_time", "voltage", "current", "step_state state work_mode step_name spe_cap"),
        spelling=r"^(?:TestTime|SysTime|date_time_iso_string)",
        names={
            "date": "sys_time date_time_iso_string",
            "state": "step_state work_mode step_name state",
            "temperature": "aux_temp temperature_1",
        },
        units={"temperature": "degC"},
        # A short header and row may sum up each step, above its records.
        is_sample=lambda header, row: 2 * sum(map(bool, row)) > sum(map(bool, header)),
    ),
    VendorLayout(
        "Arbin",
        marks=("test_time", "voltage", "current", "data_point step_index cycle_index"),
        names={"time": "test_time", "step_time": "step_time", "step": "step_index"},
        units=_SI | {"counter": "Ah"},
    ),
    VendorLayout(
        "Neware",
        marks=(
            _NEWARE_VOLTAGE,
            _NEWARE_CURRENT,
            "datapoint record record_id record_index record_number record_serial_number "
            "step_type step_name 数据序号 记录序号 工步类型 总时间",
            "total_time cumulative_time relative_time realtime absolute_time date "
            "时间 总时间 相对时间",
        ),
        names={
            "time": "total_time cumulative_time test_time 总时间 测试时间",
            "step_time": "time step_time relative_time record_time 时间 相对时间 工步时间",
            "date": "date realtime absolute_time date_time 绝对时间",
            "voltage": _NEWARE_VOLTAGE,
            "current": _NEWARE_CURRENT,
            "temperature": "temperature t1 温度",
            "state": "step_type step_name state status 工步类型 状态",
            "step": "step_index step_id step steps 工步号 工步序号",
        },
        units={"temperature": "degC"},
        # In a nested export the records, like their header, begin with two empty cells.
        is_sample=lambda header, row: any(header[:2]) or not any(row[:2]),
    ),
    VendorLayout("Ivium", marks=("time", "e i"), spelling=r"^time /s$"),
    VendorLayout(
        "NASA battery data",
        marks=("voltage_measured", "current_measured", "time"),
        names={role: f"{role}_measured" for role in ("voltage", "current", "temperature")},
        units=_SI,
    ),
)


def read(file: ExportFile) -> Trace | CheckTables | None:
    columns = next(filter(None, map(file.find_table, LAYOUTS)), None)
    return from_columns(columns, file.options) if columns else None
