import sqlite3
from contextlib import closing

import pytest

from tests.acquisition.importing.cycler import floated_supercapacitor

PLAN = """
[protocol]
pulse = "1 h"
check_current = "5 mA"
check_window = ["0.1 V", "0.75 V"]
check_hold = "5 min"
max_duration = "20 h"
[limits]
min_voltage = "0 V"
max_voltage = "1 V"
max_current = "20 mA"
[[channel]]
cell = "A1"
voltage = "0.75 V"
temperature = "40 degC"
driver = "simulator"
simulator = { life = "3.5 h" }
"""


@pytest.fixture
def file(tmp_path):
    return floated_supercapacitor(pulses=2, every_s=1).save(tmp_path / "B2.csv")


@pytest.fixture
def db(tmp_path):
    return tmp_path / "lab.db"


def query(db, sql):
    with closing(sqlite3.connect(db)) as connection:
        return connection.execute(sql).fetchall()


def contents(db):
    return [query(db, f"SELECT * FROM {view}") for view in ("samples", "capacity_checks", "events")]


def test_an_import_fills_the_public_views(cli, file, db):
    outcome = cli("import", file, "--db", db, "--temperature", "65 degC")
    assert outcome.status == 0 and "0.5000" in outcome.stdout and "Added 1 cell " in outcome.stdout
    [life] = query(db, "SELECT cell, status, time_s, voltage_v, temperature_k FROM lifetimes")
    assert life == ("B2", "right", pytest.approx(7200), 0.9, 338.15)
    steps = query(db, "SELECT DISTINCT step FROM samples")
    assert {step for (step,) in steps} == {"charge", "discharge", "float", "rest"}


def test_importing_twice_adds_nothing_even_under_another_name(cli, file, db):
    cli("import", file, "--db", db)
    before = contents(db)
    copy = file.with_name("copy.csv")
    copy.write_bytes(file.read_bytes())
    result = cli("import", file.with_name("*.csv"), "--db", db, "--json").json
    assert [(cell["cell"], cell["added"]) for cell in result["cells"]] == [("B2", False)] * 2
    assert {warning["code"] for warning in result["warnings"]} == {"already_imported"}
    assert contents(db) == before


def test_a_file_that_has_grown_needs_replace(cli, file, db):
    cli("import", file, "--db", db)
    floated_supercapacitor(pulses=3, every_s=1).save(file)
    refused = cli("import", file, "--db", db)
    assert refused.status == 2 and "--replace" in refused.stderr
    assert cli("import", file, "--db", db, "--replace").status == 0
    assert query(db, "SELECT count(*), max(check_index) FROM capacity_checks") == [(4, 3)]
    assert query(db, "PRAGMA foreign_key_check") == []


def test_one_bad_file_keeps_the_others_out(cli, file, db):
    cli("import", file, "--db", db, "--cell", "taken")
    before = contents(db)
    good = floated_supercapacitor(pulses=1, every_s=1).save(file.with_name("good.csv"))
    clash = floated_supercapacitor(pulses=0, every_s=1).save(file.with_name("taken.csv"))
    assert cli("import", good, clash, "--db", db).status == 2
    assert contents(db) == before


def test_an_export_comes_back_the_same_and_never_replaces_a_measured_cell(cli, tmp_path, db):
    (tmp_path / "plan.toml").write_text(PLAN)
    assert cli("run", tmp_path / "plan.toml", "--db", db).status == 0
    file = tmp_path / "A1.bdf.csv"
    assert cli("export", db, "--out", file, "--format", "bdf").status == 0
    assert cli("import", file, "--db", db, "--replace").status == 2
    assert cli("import", file, "--db", db, "--cell", "again").status == 0
    live, again = query(db, "SELECT time_s, time_upper_s, voltage_v, temperature_k FROM lifetimes")
    assert again == pytest.approx(live, rel=5e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--current", "3"], "has no unit"),
        (["--voltage", "3 A"], "not a unit of voltage"),
        (["--column", "volts"], "time=, voltage="),
        (["--column", "voltage=Voltge (V)"], "Did you mean 'voltage (V)'"),
        (["--unit", "current=V"], "not a unit of current"),
        (["--end-of-life", "80"], "out of range"),
        (["--cell-type", "battery", "--retention-of", "capacitance"], "no capacitance"),
    ],
)
def test_bad_options_exit_2_and_write_nothing(cli, file, db, arguments, words):
    outcome = cli("import", file, "--db", db, *arguments)
    assert outcome.status == 2 and words in outcome.stderr and not db.exists()
