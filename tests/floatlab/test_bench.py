"""`run`, `runs`, `export` and `backup`, as a user types them."""

import csv
import io
import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from pytest import approx
from rich.console import Console

from floatlab.bench import live_table as view
from floatlab.bench.jobs import run_plan

PLAN = """
name = "[bold]two cells"
protocol = { pulse = "1 h", check_current = "5 mA", check_window = ["0.1 V", "0.75 V"], max_duration = "5 h" }
limits = { min_voltage = "-0.05 V", max_voltage = "1.3 V", max_current = "20 mA" }
channel_defaults = { driver = "simulator", temperature = "25 degC" }
channel = [
    { cell = "A1", voltage = "1.1 V", simulator = { life = "2.5 h" } },
    { cell = "=B/1'; --", voltage = "0.9 V" },
]
"""  # noqa: E501
ODD_NAME = "=B/1'; --"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bench")
    (folder / "plan.toml").write_text(PLAN)
    statuses = []
    run_plan(folder / "plan.toml", folder / "lab.db", on_progress=statuses.append)
    return folder, statuses[-1]


@pytest.fixture(autouse=True)
def folder(finished, tmp_path, monkeypatch):
    shutil.copytree(finished[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def read(path):
    return list(csv.DictReader(io.StringIO(path.read_text())))


def test_run_prints_one_object_and_logs_events(cli):
    outcome = cli("run", "plan.toml", "--db", "new.db", "--json")
    worn, sound = outcome.json["cells"]
    assert (worn["state"], worn["lifetime"]["time_s"]) == ("end_of_life", approx(9000, rel=0.02))
    assert (sound["cell"], sound["lifetime"]["status"]) == (ODD_NAME, "right")
    assert [warning["code"] for warning in outcome.json["warnings"]] == ["simulated"]
    assert "A1: end of life: capacity fell to 80 %" in outcome.stderr


def test_a_fault_exits_1_and_says_what_to_do(cli, folder):
    (folder / "plan.toml").write_text(PLAN.replace('life = "2.5 h"', 'fault = "short"'))
    outcome = cli("run", "plan.toml", "--db", "new.db", "--json")
    warning = json.loads(outcome.stdout)["warnings"][1]
    assert (outcome.status, warning["code"]) == (1, "faulted")
    assert "shorted" in warning["message"]
    assert "--retry" in warning["message"]


def test_a_dry_run_writes_nothing(cli, folder):
    estimate = cli("run", "plan.toml", "--db", "new.db", "--dry-run", "--json").json
    assert [channel["checks"] for channel in estimate["channels"]] == [6, 6]
    assert "no instrument was contacted" in cli("run", "plan.toml", "--dry-run").stdout
    assert not (folder / "new.db").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run missing.toml --db new.db", "missing.toml"),
        ("run plan.toml", "--db"),
        ("run plan.toml --db lab.db", "--resume"),
        ("run plan.toml --db plan.toml", "not a database"),
        ("run plan.toml --db nowhere/new.db", "does not exist"),
        ("run plan.toml --db lab.db --retry A2", "no cell named 'A2'"),
        ("runs", "floatlab runs lab.db"),
        ("runs new.db", "no such database"),
        ("runs lab.db --cell a1", "Did you mean 'A1'"),
        ("export lab.db lab.db", "replace an input"),
        ("export lab.db lab.db-wal", "replace an input"),
        ("export lab.db both.bdf.csv", "--cell"),
        ("export lab.db out --format bdf --table checks", "holds samples"),
        ("export lab.db out.xlsx", ".csv"),
        ("backup lab.db plan.toml", "--replace"),
        ("backup lab.db lab.db-wal", "replace an input"),
        ("backup plan.toml copy.db", "not a database"),
    ],
)
def test_bad_input_exits_2_and_changes_nothing(cli, folder, arguments, words):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    outcome = cli(*arguments.split())
    assert (outcome.status, outcome.stdout) == (2, "")
    assert words in outcome.stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_runs_lists_cells_and_one_cell_s_events(cli):
    text = cli("runs", "lab.db").stdout
    assert all(words in text for words in ("[bold]two cells", ODD_NAME, "end of life", "> 5.000"))
    events = cli("runs", "--db", "lab.db", "--cell", "A1", "--json").json["events"]
    assert [event["kind"] for event in events] == ["started", "connected", "end_of_life"]


@pytest.mark.parametrize(
    ("table", "view_name"),
    [
        ("samples", "samples"),
        ("checks", "capacity_checks"),
        ("lifetimes", "lifetimes"),
        ("events", "events"),
    ],
)
def test_an_export_holds_exactly_what_its_view_does(cli, folder, table, view_name):
    result = cli("export", "lab.db", "out.csv", "--table", table, "--json").json
    rows = read(folder / "out.csv")
    assert result["rows"] == len(rows)
    assert {row["cell"] for row in rows} == {"A1", f"'{ODD_NAME}"}  # so that it is no formula
    with closing(sqlite3.connect("lab.db")) as connection:
        connection.row_factory = sqlite3.Row
        stored = list(map(dict, connection.execute(f"SELECT * FROM {view_name} WHERE cell = 'A1'")))
    shared = stored[0].keys() & rows[0].keys()
    assert len(shared) >= 6
    assert [{key: row[key] for key in shared} for row in rows if row["cell"] == "A1"] == [
        {key: "" if row[key] is None else str(row[key]) for key in shared} for row in stored
    ]


def test_battery_data_format_has_a_file_for_each_cell(cli, folder):
    files = cli("export", "--db", "lab.db", "--out", "bdf", "--format", "bdf", "--json").json[
        "files"
    ]
    assert [folder / file for file in files] == [
        folder / "bdf" / f"{stem}.bdf.csv" for stem in ("A1", "_B_1_--")
    ]
    rows = read(folder / files[0])
    assert list(rows[0])[:3] == ["Test Time / s", "Voltage / V", "Current / A"]
    assert (rows[0]["Ambient Temperature / degC"], rows[1]["Step Count / 1"]) == ("25.0", "2")


def test_an_exported_test_imports_with_the_same_life(cli):
    cli("export", "lab.db", "again.bdf.csv", "--cell", "A1")
    assert cli("import", "again.bdf.csv", "--db", "lab.db").status == 0
    first, _, again = cli("runs", "lab.db", "--json").json["cells"]
    assert again["check_count"] == first["check_count"]
    assert again["lifetime"]["time_s"] == approx(first["lifetime"]["time_s"], rel=0.005)


def test_a_backup_lists_as_its_original_does(cli):
    assert cli("backup", "lab.db", "copy.db", "--json").json["cells"] == 2
    original, copy = (cli("runs", name, "--json").json["cells"] for name in ("lab.db", "copy.db"))
    assert copy == original


def test_the_live_table_fits_a_small_terminal_by_paging(finished, monkeypatch):
    screen = Console(width=80, height=24, record=True, file=io.StringIO())
    monkeypatch.setattr(view, "err", screen)
    screen.print(
        view.channel_table(
            "[red]plan", [replace(each, cell="long name " * 5) for each in finished[1] * 32]
        )
    )
    lines = screen.export_text().splitlines()
    assert len(lines) <= 24
    assert lines[0].strip() == "[red]plan (simulated)"
    assert "32 end of life, 32 completed; 100 % done. Page" in lines[-1]
    assert "end of life" in lines[4] + lines[5]


def test_exported_lifetimes_and_profiles_fit_as_the_database_does(cli, config_dir):
    cli("run", config_dir / "stepped-test.toml", "--db", "stepped.db")
    for table in ("lifetimes", "profiles"):
        cli("export", "stepped.db", f"{table}.csv", "--table", table)
    direct = cli("fit", "stepped.db", "--model", "ipl", "--json").json
    exported = cli("fit", "lifetimes.csv", "--profile", "profiles.csv", "--model", "ipl", "--json")
    assert exported.json["parameters"]["n"] == approx(direct["parameters"]["n"])


def test_imported_cells_are_listed_in_one_table(cli):
    for name, volts in (("a.csv", 2), ("b.csv", 3)):
        Path(name).write_text(f"time_s,voltage_V,current_A\n0,{volts},-1\n1,1,-1\n")
    assert cli("import", "a.csv", "b.csv", "--db", "two.db").status == 0
    assert cli("runs", "two.db").stdout.count("Last check") == 1
