"""Old Excel files and Parquet."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from labio.errors import InputError
from labio.numbers import UnformattedNumber
from labio.tables import TableOptions, read_table, table_from_rows
from labio.workbook import COMPOUND_MARK, is_workbook, read_sheets


def xlsx():
    stream = io.BytesIO()
    book = openpyxl.Workbook()
    book.active.append(["time"])
    book.save(stream)
    return stream.getvalue()


def test_a_real_xls_file(shared_data):
    path = shared_data / "lab/more/half_cell.xls"
    assert is_workbook(path.read_bytes())
    table = read_table(path, TableOptions(sheet="Detail_14_1_3"))
    frame = pd.read_excel(path, "Detail_14_1_3", engine="calamine")
    assert len(table) == len(frame)
    for header in frame.select_dtypes("number"):
        np.testing.assert_array_equal(table.require(header).numbers(), frame[header])
    with pytest.raises(InputError, match="xls workbook: it is damaged or cut short"):
        read_sheets(path.read_bytes()[:3000] + "Workbook\0".encode("utf-16-le"), "cut.xls")


def test_a_share_in_xls_could_be_shown_as_a_percentage():
    def column(header, *values):
        rows = [(header,), *((UnformattedNumber(value),) for value in values)]
        return table_from_rows(enumerate(rows, 1), "old.xls").columns[0]

    assert column("FOR (%)", "0.5", "8").in_unit("fraction").tolist() == [0.005, 0.08]
    assert column("FOR", "0.005", "0.08").numbers().tolist() == [0.005, 0.08]
    with pytest.raises(InputError, match=r"0\.08 could be shown as 8 %.*xlsx or CSV"):
        column("FOR (%)", "0.005", "0.08").numbers()


def test_other_archives_are_not_workbooks():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("data.ndc", "1")
    assert is_workbook(xlsx())
    assert not any(map(is_workbook, (stream.getvalue(), COMPOUND_MARK + b"\0", b"time\n1\n")))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (xlsx()[:-200], "xlsx workbook: it is damaged or cut short"),
        (COMPOUND_MARK + "EncryptedPackage".encode("utf-16-le"), "protected by a password"),
        (pd.DataFrame({"a": [1]}).to_parquet()[:-20], "Parquet file is damaged or cut short"),
    ],
    ids=["xlsx", "password", "parquet"],
)
def test_unreadable_files_are_refused_with_the_cause(tmp_path, data, cause):
    (tmp_path / "table").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_table(tmp_path / "table")


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_parquet(tmp_path, zone):
    times = pd.date_range("2025-01-01 01:00", periods=3, freq="h", tz=zone, name="time")
    frame = pd.DataFrame(
        {
            "load_MW": [7.023, np.nan, 9],
            "n": pd.array([1, None, 3], "Int64"),
            "state": pd.Categorical(["F", "S", None]),
            "age": pd.to_timedelta([1, 2, 3], "h"),
        },
        index=times,
    )
    frame.to_parquet(tmp_path / "t.parquet")
    table = read_table(tmp_path / "t.parquet")
    assert table.headers == ("time", "load_MW", "n", "state", "age (s)")
    stamps = table.require("time").timestamps()
    assert stamps.utc == bool(zone)
    assert stamps.values[0] == np.datetime64("2025-01-01T00" if zone else "2025-01-01T01")
    assert table.cells[0][0] == ("2025-01-01T00:00:00.000Z" if zone else "2025-01-01T01:00:00.000")
    np.testing.assert_array_equal(table.require("load").numbers(blank_ok=True), frame["load_MW"])
    assert list(table.require("state").texts) == ["F", "S", ""]
    assert table.require("age").in_unit("h").tolist() == [1, 2, 3]
    with pytest.raises(InputError, match="row 2, column 'n': the value is missing"):
        table.require("n").numbers()
    with pytest.raises(InputError, match="limit of 2 rows"):
        read_table(tmp_path / "t.parquet", max_rows=2)


def test_text_that_starts_like_parquet_is_text(tmp_path):
    (tmp_path / "t.csv").write_text("PAR1,PAR2\n1,2\n")
    assert read_table(tmp_path / "t.csv").headers == ("PAR1", "PAR2")
