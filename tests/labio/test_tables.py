import csv
import gzip
import io
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from labio.errors import InputError
from labio.tables import TableOptions, parse_table, read_table, table_from_columns

CLEAN = "time,status,Tensão [V]\n7023.383,F,0.9\n3002.183,S,0.95\n998.833,F,1\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN.encode(),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "cp1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "old Mac": CLEAN.replace("\n", "\r").encode(),
    "semicolons": SEMICOLONS.encode(),
    "stated separator": f"sep=;\r\n{SEMICOLONS}".encode(),
    "point for thousands": SEMICOLONS.replace("7023", "7.023").encode(),
    "space for thousands": SEMICOLONS.replace("7023", "7\u202f023").encode(),
    "comma for thousands": CLEAN.replace("7023.383", '"7,023.383"').encode(),
    "titles": f"Life test, March\nOperator,lab 2\n\n{CLEAN}".encode(),
    "padded titles": f"Life test;;\n;;\n{SEMICOLONS};;\n".encode(),
    "comments": f"# a, b, c\n{CLEAN}# end\n".encode(),
    "commented header": f"# {CLEAN}".encode(),
    "blank rows": CLEAN.replace("\n", "\n\n").encode(),
    "padding": CLEAN.replace(",", " , ").encode(),
    "upper case": CLEAN.upper().encode(),
    "spare separators": CLEAN.replace("\n", ",\n").encode(),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()).encode(),
    "unit row": CLEAN.replace(" [V]", "\nmin,,V").encode(),
    "spaces": CLEAN.replace(" [V]", "[V]").replace(",", "   ").encode(),
    "repeated header": CLEAN.replace("998", CLEAN.splitlines()[0] + "\n998").encode(),
}


def read(tmp_path, data, **options):
    path = tmp_path / "table.csv"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_table(path, TableOptions(**options), expect=["time", "status"])


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize("expect", [(), ("time",)])
@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(tmp_path, form, expect):
    path = tmp_path / "table.csv"
    path.write_bytes(SAVED[form])
    table = read_table(path, expect=expect)
    assert table.require("time").numbers().tolist() == [7023.383, 3002.183, 998.833]
    assert table.require("tensao").in_unit("mV").tolist() == [900, 950, 1000]
    assert table.require("status").choices({"f": True, "s": False}) == [True, False, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time;n\n7,023;1\n998;2\n", r"line 2, column 'time'.*ambiguous.*--decimal"),
        ("time;n\n7.023;1\n998;2\n", "ambiguous"),
        ('time,n\n"7,023",1\n998,2\n', "ambiguous"),
        ("time\n7.023\n998\n", "ambiguous"),
        ("time;n\n1.5;1\n2,5;2\n", "line 3.*decimal point"),
        ("time,status\n1,F\n2,5,F\n3,F\n", "line 3.*3 cells"),
        ("time,status\n1,5,F\n2,5,F\n3,5,F\n", "line 2.*3 cells"),
        ("time,n\n1,1\n,2\n", "line 3.*missing"),
        ("time,n\n1,1\ninf,2\n", "not a number"),
        ("time,n\n1,1\n1e999,2\n", "not a number"),
        ("time,n\n1_000,1\n", "not a number"),
        ("time\n1\n#N/A\n3\n", "line 3.*missing"),
        ('time,note\n1,"5 inch\n2,b\n3,c\n', "line 2.*quot"),
        ("hour,time\n1,5\n2,6\nTotal,11\n", "line 4.*summary"),
        ("time (h),time (min)\n1,60\n", "could both be"),
        ("time,status\n", "no rows"),
        ("\n\n", "empty"),
        ("1,2\n3,4\n", "header"),
        ("tiem,n\n1,2\n", "no column is called 'time'.*'tiem'"),
        (b"\xd0\xcf\x11\xe0rest", "xlsx or CSV"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
    ],
)
def test_doubtful_files_are_refused_with_place_and_remedy(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        read(tmp_path, text).require("time").numbers()
    assert refusal.value.source.endswith("table.csv")
    assert refusal.value.remedy


@pytest.mark.parametrize(("decimal", "expected"), [("point", 7023), ("comma", 7.023)])
def test_the_decimal_option_settles_it(tmp_path, decimal, expected):
    assert read(tmp_path, "time;n\n7,023;1\n", decimal=decimal).columns[0].numbers() == [expected]


def test_one_column_with_decimal_commas(tmp_path):
    assert read(tmp_path, "Load\ntime\n12,5\n13,25\n").require("time").numbers()[1] == 13.25


def test_units_must_be_known_and_given(tmp_path):
    table = read(tmp_path, "time (fortnights),temperature\n1,25\n")
    with pytest.raises(InputError, match="not a unit of time"):
        table.require("time").in_unit("h", assume="h")
    with pytest.raises(InputError, match="unit is not given"):
        table.require("temperature").in_unit("K")


def test_workbooks(tmp_path):
    rows = [["Title"], [], ["time", "soc_pct", "when"], [7.023, 0.5, datetime(2025, 4, 3, 1, 30)]]
    book = workbook(Notes=[["nothing here"]], Data=rows)
    book["Data"]["B4"].number_format = "0%"
    table = read(tmp_path, saved(book))
    assert table.require("time").numbers() == [7.023]
    assert table.require("soc").in_unit("%") == [50]
    assert table.require("when").timestamps().values == [np.datetime64("2025-04-03T01:30")]
    assert table.place(0) == "row 4"


def test_two_likely_sheets_need_a_choice(tmp_path):
    data = saved(workbook(A=[["time"], [1]], B=[["time"], [2]]))
    with pytest.raises(InputError, match="--sheet"):
        read(tmp_path, data)
    assert read(tmp_path, data, sheet="b").require("time").numbers() == [2]


def test_data_frames():
    frame = pd.DataFrame({"time": [7.023, np.nan], "failed": [True, False], "n": [1, 2]})
    table = table_from_columns(frame)
    np.testing.assert_array_equal(table.require("time").numbers(blank_ok=True), [7.023, np.nan])
    assert table.require("failed").choices({"1": "F", "0": "S"}) == ["F", "S"]


def test_limits(tmp_path):
    with pytest.raises(InputError, match="limit of 10 rows"):
        parse_table("a\n" + "1\n" * 11, "t.csv", max_rows=10)
    with pytest.raises(InputError, match="5,000 columns"):
        read(tmp_path, "a," * 100_000)
    with (tmp_path / "huge.csv").open("wb") as sparse:
        sparse.truncate(2**30 + 1)
    with pytest.raises(InputError, match="1024 MiB"):
        read_table(tmp_path / "huge.csv")


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "lives.csv").touch()
    with pytest.raises(InputError, match=r"Did you mean 'lives\.csv'"):
        read_table(tmp_path / "lifes.csv")


@given(
    values=st.lists(st.integers(-(10**10), 10**10).map(lambda n: n / 1000), min_size=1, max_size=6),
    decimals=st.integers(0, 4),
    marks=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), (" ", ","), ("'", ".")]),
    separator=st.sampled_from(",;\t|"),
)
def test_numbers_are_read_right_or_refused(values, decimals, marks, separator):
    plain = [f"{value:,.{decimals}f}" for value in values]
    texts = [text.translate(str.maketrans({",": marks[0], ".": marks[1]})) for text in plain]
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows([("id", "x"), *enumerate(texts)])
    expected = [float(text.replace(",", "")) for text in plain]
    stated = TableOptions("point" if marks[1] == "." else "comma")
    assert parse_table(stream.getvalue(), "t", stated).require("x").numbers().tolist() == expected
    # Whole numbers grouped by points, outside a semicolon file, look just like three decimals.
    if marks[0] != "." or decimals or separator == ";":
        try:
            assert parse_table(stream.getvalue(), "t").require("x").numbers().tolist() == expected
        except InputError as error:
            assert "ambiguous" in str(error)


@given(st.text(alphabet='ab1.,;\t"\n #-', max_size=60))
def test_any_text_is_a_rectangle_or_an_input_error(text):
    try:
        table = parse_table(text, "t.csv", expect=["a"])
    except InputError as error:
        assert error.source == "t.csv"
    else:
        assert {len(column.texts) for column in table.columns} == {len(table)}


def test_real_exports_agree_with_pandas(shared_data):
    for name, layout in {
        "grid/rts-gmlc/DAY_AHEAD_regional_Load.csv": {},
        "grid/rts-gmlc/gen.csv": {},
        "portugal/ren/prices_energy_20220101_20241209.csv": {"sep": ";", "skiprows": 2},
        "portugal/ninja/ninja_wind_55.0000_13.0000_corrected_2023.csv": {"skiprows": 3},
        "portugal/entsoe/actual_generation_PT_2022.csv": {},
        "lab/supercap_maxwell_25F_3A.csv": {"skiprows": 25},
    }.items():
        table, frame = read_table(shared_data / name), pd.read_csv(shared_data / name, **layout)
        assert len(table) == len(frame), name
        for header in frame.select_dtypes("number").dropna(axis=1, how="all"):
            values = table.require(header).numbers(blank_ok=True)
            np.testing.assert_allclose(values, frame[header], rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("dtype", ["float64", "float32", "int32", "bool", "object"])
def test_an_array_reads_like_a_list_of_its_values(dtype):
    values = np.array([1, 0, 1]).astype(dtype)
    fast, plain = table_from_columns({"a": values, "b": values.tolist()}).columns
    assert list(fast.texts) == list(plain.texts)
    assert fast.numbers().tolist() == [1, 0, 1]
    assert fast.choices({"1": "yes", "0": "no"}) == ["yes", "no", "yes"]


@pytest.mark.parametrize(
    "values", [np.array([1, np.nan]), np.array([1, np.inf]), np.ma.array([1, 2], mask=[0, 1])]
)
def test_a_gap_in_an_array_is_refused_at_its_row(values):
    with pytest.raises(InputError, match="row 2"):
        table_from_columns({"a": values}).columns[0].numbers()


@pytest.mark.parametrize(("name", "encoding"), [("Ячейка", "cp1251"), ("电池", "gbk")])
def test_another_script_is_refused_until_its_code_page_is_named(tmp_path, name, encoding):
    file = tmp_path / "cells.csv"
    file.write_bytes(f"cell,time_h\n{name},5\n".encode(encoding))
    with pytest.raises(InputError, match=r"line 2: .*code page.*--encoding"):
        read_table(file)
    assert read_table(file, TableOptions(encoding=encoding)).require("cell").texts[0] == name
