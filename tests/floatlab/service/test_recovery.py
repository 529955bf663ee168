import re
import sqlite3
import sys
from contextlib import closing

import pytest
import tomli_w

from drivers.emulators.launch import emulate
from floatlab.service.server import listen
from tests.floatlab.service.rig import (
    LIMITS,
    PATIENCE_S,
    command,
    lasting,
    plan,
    service,
    simulated,
    until,
)


def test_after_kill_9_a_new_service_continues_with_nothing_committed_lost(tmp_path):
    with command(tmp_path, "--db", "lab.db") as first:
        channels = simulated("A1", life="1000 h", noise="0 V", speed=10_000), lasting("paused")
        first.act("/plans", plan(*channels))
        first.act("/cells/paused/pause")
        first.cell_when("A1", lambda cell: cell["check_count"] >= 3)
        checks, samples = first.read("/cells/A1/checks"), first.read("/cells/A1/samples")["samples"]
        first.process.kill()
    with command(tmp_path, "--db", "lab.db") as second:
        count = second.read("/cells/A1")["check_count"]
        second.cell_when("A1", lambda cell: cell["check_count"] >= count + 3)
        assert second.read("/cells/A1/samples")["samples"][: len(samples)] == samples
        now = second.read("/cells/A1/checks")
        assert now[: len(checks)] == checks
        assert [round(check["stress_time_s"] / 3600) for check in now] == list(range(len(now)))
        fade = [1 - 0.2 * hours / 1000 for hours in range(len(now))]  # the simulated cell's own
        assert [check["retention"] for check in now] == pytest.approx(fade, abs=3e-4)
        (resumed,) = [each for each in second.read("/events") if each["kind"] == "resumed"]
        assert resumed["cell"] == "A1" and resumed["gap_s"] > 0
        assert second.read("/cells/paused")["state"] == "paused"
    with closing(sqlite3.connect(tmp_path / "lab.db")) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch")
def test_sigterm_leaves_the_cell_open_circuit_though_a_viewer_and_the_disk_hang(tmp_path):
    with emulate("keithley2450", voltage_v=0.9) as emulator:
        listed = {"driver": "keithley2450", "address": emulator.address, "limits": LIMITS}
        (tmp_path / "service.toml").write_text(tomli_w.dumps({"instrument": [listed]}))
        with command(tmp_path, "--db", "lab.db", "--config", "service.toml", tokens={}) as api:
            api.headers["Authorization"] = "Bearer " + re.search(r"Token: +(\w+)", api.welcome)[1]
            api.act("/plans", plan({"cell": "K1", "voltage": "0.9 V", "address": emulator.address}))
            api.cell_when("K1", lambda cell: (cell["current_a"] or 0) > 1e-6)
            assert not emulator.cell.is_open
            with api.stream("GET", "/bench/stream"):
                with closing(sqlite3.connect(tmp_path / "lab.db", timeout=PATIENCE_S)) as database:
                    database.execute("BEGIN IMMEDIATE")  # the service can now record nothing
                    api.process.terminate()
                    until(lambda: emulator.cell.is_open)
                    assert api.process.poll() is None
                assert api.process.wait() == 0
            assert emulator.cell.is_open
    with service(tmp_path) as api:
        cell = api.read("/cells/K1")
        assert (cell["state"], cell["reason"]) == ("interrupted", "the service was stopped")


def test_the_demo_starts_with_some_cells_worn_out_and_the_rest_forecast(tmp_path):
    with command(tmp_path, "--demo", "--db", "demo.db") as api:
        cells = api.read("/cells")
        assert {cell["state"] for cell in cells} == {"running", "end_of_life"}
        assert all(cell["simulated"] for cell in cells)
        cell = api.cell_when("SC-01", lambda cell: cell["forecast"])
        assert cell["forecast"]["life_s"] > cell["stress_time_s"]


def test_a_start_that_would_do_harm_is_refused(tmp_path, cli):
    database = tmp_path / "lab.db"
    with service(tmp_path) as api, listen("127.0.0.1", 0) as taken:
        api.act("/plans", plan(lasting("A1")))
        for options, status, words in [
            (("--port", 0), 1, "in use by another service"),
            (("--port", taken.getsockname()[1]), 2, "choose another --port"),
            (("--port", 0, "--config", api.lab.folder.files / "service.toml"), 2, "may replace"),
            (("--port", 0, "--demo"), 2, "will not add simulated cells"),
        ]:
            outcome = cli("serve", "--db", database, *options)
            assert outcome.status == status and words in outcome.stderr
        assert [cell["state"] for cell in api.read("/cells")] == ["running"]


@pytest.mark.parametrize("name", ["unmounted/lab.db", "notes.txt"])
def test_a_wrong_database_is_refused_with_nothing_made(tmp_path, cli, name):
    (tmp_path / "notes.txt").write_text("These are notes, and no database.")
    assert cli("serve", "--port", 0, "--db", tmp_path / name).status == 2
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
