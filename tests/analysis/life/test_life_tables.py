"""Life tables as people write them read like a clean one, or are refused with the cause."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.tables.life_table import LifeTableRequest
from floatlab.life.jobs import fit
from floatlab.life.sources import read_lifetimes
from labio.errors import InputError
from labio.tables import TableOptions

INF = np.inf
ROWS = [(7023.5, True, 0.9), (9000.0, False, 0.9), (998.75, True, 1.0), (499.25, True, 1.05)]


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8", options=None, **reading):
        path = tmp_path / "lives.csv"
        path.write_text(text, encoding=encoding)
        return read_lifetimes(path, LifeTableRequest(**reading), options=options)

    return run


def intervals(table):
    return list(zip(table.data.lower.tolist(), table.data.upper.tolist(), strict=True))


def assert_clean(table):
    assert intervals(table) == [(time, time if failed else INF) for time, failed, _ in ROWS]
    assert table.data.stress["voltage_V"].tolist() == [voltage for *_, voltage in ROWS]
    assert (table.data.time_unit, table.model, table.warnings) == ("min", "ipl", ())


@given(
    time=st.sampled_from(["time_min", "TTF (min)", "Minutes", "Time to failure [min]", "Vida/min"]),
    status=st.sampled_from(
        [
            ("status", "failed", "right"),
            ("State", "F", "S"),
            ("F/S", "f", "s"),
            ("STATUS", "1", "0"),
            ("failed", "TRUE", "FALSE"),
            ("censored", "0", "1"),
            ("Censored?", "no", "yes"),
            ("Censoring", "F", "C"),
            ("Estado", "Falha", "Suspensão"),
        ]
    ),
    voltage=st.sampled_from(["voltage_V", "Tensão [V]", "VOLTAGE (V)", "Volts", "U/V", "V"]),
    marks=st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", ".")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Floating tests\n\n"]),
    order=st.permutations(range(4)),
)
def test_any_spelling_reads_alike(read, time, status, voltage, marks, encoding, title, order):
    rows = [["cell", time, status[0], voltage]] + [
        [str(index), str(life), status[2 - failed], str(volts)]
        for index, (life, failed, volts) in enumerate(ROWS)
    ]
    lines = (marks[0].join(row[i].replace(".", marks[1]) for i in order) for row in rows)
    assert_clean(read(title + "\n".join(lines) + "\n\n", encoding))


def test_frames_arrays_and_workbooks(tmp_path):
    frame = pd.DataFrame(ROWS, columns=["time_min", "failed", "voltage_V"])
    frame.to_excel(tmp_path / "lives.xlsx")
    arrays = {name: column.to_numpy() for name, column in frame.items()}
    sources = (frame, frame.convert_dtypes(), frame.to_records(), arrays, tmp_path / "lives.xlsx")
    for source in sources:
        assert_clean(read_lifetimes(source, LifeTableRequest()))


@pytest.mark.parametrize(
    "text",
    [
        "time_lower,time_upper,status\n5,5,failed\n9,,right\n,2,left\n3,4,interval",
        "time_lower,time_upper,status\n5,,failed\n,9,right\n0,2,interval\n3,4,failed",
        "lower,upper\n5,5\n9,\n0,2\n3,4",
        "left,right\n5,5\n9,inf\nNA,2\n3,4",
        "Start,End\n5,5\n9,*\n*,2\n3,4",
        "time,time_lower,time_upper,status\n5,4,6,failed\n9,9,,right\n2,,,left\n,3,4,interval",
        "Last Inspected,State F or S,State End Time\n5,F,5\n9,S,9\n0,F,2\n3,F,4",
        "time_lower (h),time_upper (min)\n5,300\n9,\n0,120\n3,240",
    ],
)
def test_the_layouts_of_censored_rows(read, text):
    assert intervals(read(text)) == [(5, 5), (9, INF), (0, 2), (3, 4)]


@pytest.mark.parametrize(
    ("header", "stated", "unit"),
    [
        ("time", None, "h"),
        ("time", "minutes", "min"),
        ("time_d", "min", "d"),
        ("Cycles to failure", None, "cycles"),
        ("life (months)", None, "months"),
    ],
)
def test_the_unit_is_the_header_s_else_the_option_else_hours(read, header, stated, unit):
    table = read(f"{header}\n1\n2", time_unit=stated)
    assert table.data.time_unit == unit
    assert bool(table.warnings) == (header == "time_d")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time\n5\n-3", r"line 3, column 'time': '-3' is a negative time"),
        ("time\n5\n0", "line 3: The time is 0"),
        ("time,status\n5,F\n,F", "line 3: The time is missing"),
        ("time,status\n5,F\n6,", "line 3, column 'status': the value is missing"),
        ("time,status\n5,1\n6,2", "'2' is not understood"),
        ("time,status\n5,interval\n6,F", "time_lower and time_upper"),
        ("time,censored\n5,F\n6,T", "'F' is not understood"),
        ("time,censor\n5,1\n6,0", "--column failed=censor"),
        ("time,delta\n5,1\n6,0", "'delta' looks like one"),
        ("time,failed,censored\n5,1,0\n6,1,1", "line 3.*contradicts"),
        ("time,count\n5,1\n6,1.5", "line 3: The count is 1.5"),
        ("lower,upper\n5,6\n8,7", "line 3: The interval starts at 8"),
        ("start,end,event\n0,6,1\n2,7,0", "line 3.*but the unit survived"),
        ("life,age\n5,6\n7,8", "--column time=NAME"),
        ("y,voltage_V\n5,1\n6,2", "no column holds the lifetimes"),
        ("time (kg)\n5\n6", "'kg' is not a unit of time"),
        ("time,temperature\n5,300\n6,350", "--temperature-unit"),
        ("time,temperature_K\n5,-20\n6,40", "line 2, column 'temperature_K'"),
        ("time,voltage_V\n5,1\n6,\n7,2", "line 3, column 'voltage_V'"),
        ("time\n5 h\n6 min", "line 3.*'6 min' is not in h"),
        ("time\n5 h\n6", "line 3.*'6' is not in h"),
        ("Hours\n5 min\n6 min", "line 2.*'5 min' is not in h"),
        ("time,voltage_V\n5,900 mV\n6,950 mV", "line 2.*'900 mV' is not in V"),
        ("time;status\n7,023;F\n8,100;F", "--decimal"),
    ],
)
def test_doubt_is_refused_at_its_place(read, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(text)
    assert "lives.csv" in str(refusal.value)


def test_options_settle_the_doubts(read):
    table = read(
        "y;delta;temperature\n7,023;1;25\n8,100;0;45",
        options=TableOptions(decimal="comma"),
        columns={"time": "y", "failed": "delta"},
        temperature_unit="C",
    )
    assert intervals(table) == [(7.023, 7.023), (8.1, INF)]
    assert table.data.stress["temperature_C"].tolist() == [25, 45]


def test_inspections_that_found_nothing_are_skipped(read):
    table = read("lower,upper,count\n0,1,0\n1,2,3\n2,,4")
    assert (intervals(table), table.data.units) == ([(1, 2), (2, INF)], 7)


def test_where_keeps_rows_and_their_decimal_mark(read):
    text = "time;batch;voltage_V\n7,023;A;1\n8,5;b;1\n9,100;a;2"
    assert intervals(read(text, where={"batch": "a"})) == [(7.023, 7.023), (9.1, 9.1)]
    assert len(read(text, where={"voltage_V": "1.0"}).data) == 2
    with pytest.raises(InputError, match="no row is 'c'"):
        read(text, where={"batch": "c"})


WIDE = "id,time,voltage_V,temperature_C,load_kg\n1,5,1,25,10\n2,6,2,25,20\n3,7,2,65,40"


@pytest.mark.parametrize(
    ("reading", "names", "left_out"),
    [
        ({}, ["temperature_C", "voltage_V"], ["ignored_column"]),
        ({"model": "ipl"}, ["voltage_V"], ["ignored_stress", "ignored_column"]),
        ({"model": "ipl", "use": ["load_kg"]}, ["load_kg"], ["ignored_stress"] * 2),
        ({"model": "log-linear"}, ["voltage_V", "temperature_C", "load_kg"], []),
        ({"stress": ["load_kg", "Temperature"]}, ["load_kg", "temperature_C"], ["ignored_stress"]),
        ({"terms": ["1/T*ln(voltage)", "load_kg"]}, ["temperature_C", "voltage_V", "load_kg"], []),
    ],
)
def test_the_choice_of_stresses(read, reading, names, left_out):
    table = read(WIDE, **reading)
    assert list(table.data.stress) == names
    assert [notice.code for notice in table.warnings] == left_out


def test_another_column_never_stands_in_for_a_voltage_at_one_level():
    table = {
        "time": [5, 6, 9],
        "voltage_V": [1, 1, 1],
        "temperature_C": [65, 45, 25],
        "x": [1, 2, 3],
    }
    with pytest.raises(InputError, match="one stress level, 1 V"):
        fit(table, model="ipl")


def test_readings_of_one_unit_are_not_taken_quietly_for_lifetimes(read):
    table = read("unit,time,retention\n1,10,0.9\n1,20,0.8\n2,10,0.95\n2,20,0.85", model="none")
    assert "repeated_units" in [notice.code for notice in table.warnings]


def test_survivors_and_counts_without_their_names_are_pointed_out(read):
    table = read("time,Number\n5,1\n7,1\n9,12\n9,3")
    assert table.model == "none"
    assert [notice.code for notice in table.warnings] == ["ignored_column", "no_status"]


@pytest.mark.parametrize(
    ("header", "columns"), [("DegreesC", {}), ("TempC", {}), ("oven", {"temperature_C": "oven"})]
)
def test_other_names_of_a_temperature(read, header, columns):
    table = read(f"Hours,{header}\n9,40\n5,60", columns=columns)
    assert (table.model, list(table.data.stress)) == ("arrhenius", ["temperature_C"])


def test_a_column_keeps_its_role_when_it_also_groups(read):
    assert intervals(read("time,status\n5,F\n9,S", by="status")) == [(5, 5), (9, INF)]


@pytest.mark.parametrize("header", ["time;status;voltage", "Minutes;status;Tensão [V]"])
def test_a_unit_typed_into_every_cell(read, header):
    rows = [f"{time} min;{'SF'[failed]};{voltage}V" for time, failed, voltage in ROWS]
    assert_clean(read("\n".join([header, *rows]).replace(".", ",")))


def test_a_stress_may_be_named_after_the_specimen(read):
    table = read("specimen_no,time,specimen_length_mm\n1,5,10\n2,6,20", model="ipl")
    assert (list(table.data.stress), table.warnings) == (["specimen_length_mm"], ())


@pytest.mark.parametrize(
    ("name", "offset"), [("temperature_range_C", 0), ("temperature_C", 273.15)]
)
def test_a_power_law_is_in_kelvin_but_for_a_swing_of_temperature(name, offset):
    times, levels = [900, 700, 210, 160, 70, 95], np.repeat([50.0, 100.0, 150.0], 2)
    result = fit({"time": times, name: levels}, model="ipl", dist="lognormal", use={name: 30})
    line = np.polyfit(np.log(levels + offset), np.log(times), 1)
    assert np.log(result.at_use.median.estimate) == pytest.approx(
        np.polyval(line, np.log(30 + offset))
    )


def test_a_swing_of_temperature_is_not_converted_like_a_temperature():
    result = fit({"time": [900, 700, 210, 160], "delta_T_K": [50, 50, 100, 100]}, model="ipl")
    with pytest.raises(InputError, match="needs delta_t_k"):
        result.predict({"delta_T_C": 30})
