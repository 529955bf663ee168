"""What keeps committed samples safe: from a power cut, a failed write and our own commands."""

import shutil
import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest

import floatlab
from acquisition.database.connection import RESERVE_BYTES, connect_to_read, connect_to_write
from acquisition.database.recorder import Recorder
from acquisition.database.writer import LabWriter
from acquisition.records import Conditions, Sample, State
from labio.confinement import confined_to

SAMPLE = Sample(1.0, "float", 0.9, 1e-6, None)
FULL = 2  # SQLite's number for the level at which every commit waits for the disk


def add_cell(db, name="A1", state=State.PAUSED, samples=(SAMPLE,)):
    with LabWriter(db) as writer, writer.transaction():
        cell_id = writer.add_cell(writer.add_run("run", "file"), name, Conditions(), state)
        writer.add_samples(cell_id, samples)
    return cell_id


def pragma(connection, name):
    return connection.execute(f"PRAGMA {name}").fetchone()[0]


def test_a_running_test_commits_through_to_the_disk(make_plan, db, monkeypatch):
    """No test can cut the power, so this asks SQLite, on the connections that a run writes by."""
    settings = set()

    class Noting(sqlite3.Connection):
        def commit(self):
            settings.add((pragma(self, "journal_mode"), pragma(self, "synchronous")))
            super().commit()

    connect = sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda *a, **keys: connect(*a, **keys, factory=Noting))
    floatlab.run_plan(make_plan(), db)
    assert settings == {("wal", FULL)}


def test_a_connection_for_reading_cannot_write(db):
    add_cell(db)
    with closing(connect_to_read(db)) as reader, pytest.raises(sqlite3.Error, match="readonly"):
        reader.execute("DELETE FROM readings")


@pytest.mark.parametrize("connect", [connect_to_read, connect_to_write])
def test_a_database_outside_the_confinement_is_not_opened(db, connect):
    add_cell(db)
    with confined_to(db.parent / "data"), pytest.raises(floatlab.InputError, match="outside"):
        connect(db)


@pytest.mark.parametrize("mark", ["application_id = 7", "user_version = 1"])
def test_another_programs_database_is_left_alone_even_while_it_is_empty(db, sql, mark):
    sql(f"PRAGMA {mark}")
    with pytest.raises(floatlab.InputError, match="another program's"):
        LabWriter(db)


def test_a_transaction_keeps_other_writers_out_from_its_start(db):
    with (
        LabWriter(db) as writer,
        closing(sqlite3.connect(db, timeout=0)) as other,
        writer.transaction(),
        pytest.raises(sqlite3.OperationalError, match="locked"),
    ):
        other.execute("BEGIN IMMEDIATE")


def test_a_measured_cell_cannot_be_removed_or_replaced(db, sql):
    add_cell(db)
    with LabWriter(db) as writer:
        with pytest.raises(floatlab.FloatlabError, match="FOREIGN KEY"), writer.transaction():
            writer.remove_unused_cell("A1")
        with writer.transaction():
            writer.remove_imported_cell("A1")
    with pytest.raises(floatlab.InputError, match="already holds a cell named 'A1'"):
        add_cell(db)
    assert sql("SELECT * FROM samples") == [("A1", *SAMPLE)]


def test_a_plan_does_not_take_the_name_of_an_import_that_has_no_samples(make_plan, db):
    add_cell(db, state=State.IMPORTED, samples=[])
    with pytest.raises(floatlab.InputError, match=r"already holds this cell \(imported\)"):
        floatlab.run_plan(make_plan(), db)


@pytest.fixture
def idle_recorder(db, monkeypatch):
    """One that commits only when it is told to."""
    monkeypatch.setattr("acquisition.database.recorder.COMMIT_INTERVAL_S", 1e6)
    monkeypatch.setattr("acquisition.database.connection._BUSY_TIMEOUT_S", 0.01)
    return Recorder(db, print, print)


def test_what_could_not_be_written_is_written_later_and_in_order(idle_recorder, db, sql):
    cell_id = add_cell(db, samples=[])
    with closing(idle_recorder) as recorder:
        recorder.submit(cell_id, SAMPLE)
        with closing(sqlite3.connect(db)) as other:
            other.execute("BEGIN IMMEDIATE")
            with pytest.raises(floatlab.FloatlabError, match="locked"):
                recorder.flush()
        recorder.submit(cell_id, SAMPLE._replace(time_s=2.0))
    assert sql("SELECT time_s FROM samples") == [(1.0,), (2.0,)]


def test_a_direct_write_comes_after_what_was_submitted(idle_recorder, db, sql):
    cell_id = add_cell(db, samples=[])
    with closing(idle_recorder) as recorder:
        recorder.submit(cell_id, SAMPLE)
        with recorder.transaction() as writer:
            writer.add_samples(cell_id, [SAMPLE._replace(time_s=2.0)])
    assert sql("SELECT time_s FROM samples") == [(1.0,), (2.0,)]


def test_a_database_that_stays_locked_stops_the_test(make_plan, db, until, monkeypatch):
    monkeypatch.setattr("acquisition.database.connection._BUSY_TIMEOUT_S", 0.01)
    monkeypatch.setattr("acquisition.database.recorder.LONGEST_LOCKOUT_S", 0.0)
    with floatlab.Bench(db) as bench:
        bench.start(make_plan({"simulator": {"speed": 1}}))
        with closing(sqlite3.connect(db, timeout=60)) as other:
            other.execute("BEGIN IMMEDIATE")
            until(lambda: bench.wait(0))
    [cell] = floatlab.list_cells(db).cells
    assert (cell.state, "keeps it locked" in cell.reason) == ("interrupted", True)


def test_a_backup_leaves_running_tests_their_room(db, monkeypatch):
    add_cell(db)
    free = RESERVE_BYTES + db.stat().st_size - 1
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free))
    with pytest.raises(floatlab.FloatlabError, match="too full"):
        floatlab.back_up(db, db.with_name("copy.db"))
    assert list(db.parent.iterdir()) == [db]


def test_a_backup_needs_no_log_beside_it(db, sql):
    add_cell(db)
    floatlab.back_up(db, copy := db.with_name("copy.db"))
    assert sql("PRAGMA journal_mode", copy) == [("delete",)]


def test_no_output_replaces_the_log_of_an_open_database(db):
    log = db.with_name(f"{db.name}-wal")
    with LabWriter(db):
        add_cell(db)
        with pytest.raises(floatlab.InputError, match="replace an input"):
            floatlab.back_up(db, log, replace=True)
        with pytest.raises(floatlab.InputError, match="replace an input"):
            floatlab.export_table(db, log)


@pytest.mark.parametrize("damaged", [False, True])
def test_an_export_does_not_replace_another_database(db, damaged):
    add_cell(db)
    other = db.with_name("other.db")
    other.write_bytes(before := db.read_bytes()[: 4096 if damaged else None])
    with pytest.raises(floatlab.InputError, match="replace a database"):
        floatlab.export_table(db, other)
    assert other.read_bytes() == before


def test_cells_with_like_names_are_exported_to_files_of_their_own(db):
    for name in ("A 1", "A/1", "a_1"):
        add_cell(db, name)
    floatlab.export_table(db, folder := db.with_name("out"), format="bdf")
    assert len({file.name.casefold() for file in folder.iterdir()}) == 3
