import json
import pickle

import numpy as np
import pytest

from labio.errors import InputError
from labio.notices import Notice
from labio.writing import check_writable, write_csv, write_json


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")

    def rows():
        yield [1]
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_csv(path, ["a"], rows())
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out.csv", "old")]


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    write_csv(tmp_path / "out.csv", ["=name", "x", "y"], [["@SUM(A1)", -1.5, float("nan")]])
    assert (tmp_path / "out.csv").read_text() == "'=name,x,y\n'@SUM(A1),-1.5,\n"


def test_json_is_strict(tmp_path):
    write_json(tmp_path / "out.json", {"a": np.array([1, np.inf]), "w": (Notice("c", "m"),)})
    written = json.loads((tmp_path / "out.json").read_text())
    assert written == {"a": [1, None], "w": [{"code": "c", "message": "m"}]}


def test_outputs_are_checked_before_the_work(tmp_path):
    (tmp_path / "in.csv").touch()
    with pytest.raises(InputError, match="replace an input"):
        check_writable(tmp_path / "in.csv", inputs=[tmp_path / "." / "in.csv"])
    with pytest.raises(InputError, match="does not exist"):
        check_writable(tmp_path / "absent" / "out.csv")
    with pytest.raises(InputError, match="is a folder"):
        check_writable(tmp_path)


def test_an_input_error_crosses_processes_whole():
    error = InputError("bad", source="a.csv", place="line 2", remedy="mend it")
    assert str(pickle.loads(pickle.dumps(error))) == "a.csv, line 2: bad. Mend it."
