import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.bench import Bench
from acquisition.database import schema
from acquisition.database.connection import is_database
from acquisition.database.reader import LabReader
from acquisition.database.writer import LabWriter
from acquisition.records import Conditions, State
from floatlab.lab_data.jobs import back_up
from labio.errors import InputError

COUNT = 30_000
VOLTAGES_V = np.random.default_rng(1).normal(size=COUNT)


def fill(path, voltages_v, name="A1"):
    with LabWriter(path) as writer, writer.transaction():
        cell = writer.add_cell(writer.add_run("run", "file"), name, Conditions(), State.IMPORTED)
        rows = [(float(n), "float", volts, -volts, None) for n, volts in enumerate(voltages_v)]
        for first in range(0, len(rows), 777):
            writer.add_samples(cell, rows[first : first + 777])


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    path = tmp_path_factory.mktemp("curves") / "lab #1 100%?.db"
    fill(path, VOLTAGES_V.tolist())
    with LabReader(path) as reader:
        yield reader


@pytest.mark.parametrize(
    ("view", "columns"),
    [
        ("samples", "cell time_s step voltage_v current_a temperature_k"),
        (
            "capacity_checks",
            "cell check_index stress_time_s capacity_c capacitance_f esr_ohm retention",
        ),
        ("lifetimes", "cell status time_s time_lower_s time_upper_s voltage_v temperature_k"),
        ("stress_profiles", "cell start_s voltage_v"),
        ("events", "id cell kind message at time_s gap_s"),
    ],
)
def test_the_public_views_begin_with_their_promised_columns(lab, sql, view, columns):
    found = [name for (name,) in sql(f"SELECT name FROM pragma_table_info('{view}')", lab.path)]
    assert found[: len(columns.split())] == columns.split()


@given(st.integers(0, COUNT - 1), st.integers(0, COUNT - 1), st.integers(8, 600))
def test_a_thinned_curve_keeps_the_extremes_of_every_group(lab, one, other, points):
    first, last = sorted((one, other))
    curve = lab.curve("A1", start_s=first, end_s=last, max_points=points)
    assert curve.sample_count == last - first + 1
    assert len(curve.time_s) <= points
    if not curve.decimated:
        assert curve.voltage_v.tolist() == VOLTAGES_V[first : last + 1].tolist()
        return
    starts, ends = curve.time_s.astype(int).reshape(-1, 2).T
    assert [*starts, last + 1] == [first, *(ends + 1)]
    groups = [VOLTAGES_V[start : end + 1] for start, end in zip(starts, ends, strict=True)]
    assert curve.voltage_v.tolist() == [f(group) for group in groups for f in (min, max)]


def test_samples_are_read_by_number(lab):
    assert [sample.time_s for sample in lab.samples("A1", 5, 25_000)] == list(range(5, 25_000))
    assert len(list(lab.samples("A1", COUNT - 2, COUNT + 9))) == 2
    assert lab.curve("A1", start_s=1e9).sample_count == 0


@pytest.mark.parametrize("opener", [LabReader, LabWriter])
@pytest.mark.parametrize("kind", ["newer", "foreign", "text"])
def test_a_file_that_is_not_ours_to_read_is_refused_untouched(db, sql, opener, kind):
    if kind == "newer":
        fill(db, [1.0])
        sql(f"PRAGMA user_version = {len(schema.MIGRATIONS) + 1}")
    elif kind == "foreign":
        sql("CREATE TABLE notes (text)")
    else:
        db.write_text("time,voltage\n" * 20)
    before = db.read_bytes()
    words = {"newer": "Upgrade", "foreign": "another program's", "text": "not a database"}[kind]
    with pytest.raises(InputError, match=words):
        opener(db)
    assert (db.read_bytes(), list(db.parent.iterdir())) == (before, [db])
    assert is_database(db) == (kind != "text")


def test_a_database_of_the_first_release_opens_and_its_test_resumes(db, sql):
    # Written by that release, of simulated cells that live 2.5 h. Never write it again.
    shutil.copy(Path(__file__).parent / "fixtures" / "schema-1.db", db)
    with LabReader(db) as reader:
        assert [cell.state for cell in reader.cells()] == [State.END_OF_LIFE, State.INTERRUPTED]
        assert reader.checks("A1")[0].discharge.capacitance_f == pytest.approx(0.5, rel=0.01)
        assert reader.curve("A1", max_points=8).voltage_v.max() == pytest.approx(0.9, rel=0.01)
    with Bench(db) as bench:
        assert bench.resume_interrupted() == {"A2": None}
        bench.wait()
    lives = sql("SELECT status, time_s FROM lifetimes")
    assert lives == [("failed", pytest.approx(9000, rel=0.01))] * 2


@pytest.fixture
def next_release(db):
    """Makes a database of today, and then adds the migration that it is given."""
    fill(db, [1.0, 2.0])
    yield schema.MIGRATIONS.append
    schema.MIGRATIONS.pop()


def test_a_writer_migrates_an_older_file_and_a_reader_leaves_it_alone(db, sql, next_release):
    next_release(lambda database: database.execute("UPDATE cells SET name = 'renamed'"))
    before = db.read_bytes()
    with LabReader(db) as reader:
        assert reader.cell("renamed").sample_count == 2
    assert db.read_bytes() == before
    LabWriter(db).close()
    assert sql("SELECT DISTINCT cell FROM samples") == [("renamed",)]
    assert sql("PRAGMA user_version") == [(len(schema.MIGRATIONS),)]


def test_a_migration_that_fails_is_undone(db, sql, next_release):
    def migration(database):
        database.table("cells").add_column("lot", str)
        raise KeyboardInterrupt

    next_release(migration)
    before = sql("SELECT sql FROM sqlite_master"), sql("PRAGMA user_version")
    with pytest.raises(KeyboardInterrupt):
        LabWriter(db)
    assert (sql("SELECT sql FROM sqlite_master"), sql("PRAGMA user_version")) == before


def test_a_backup_is_one_instant_of_a_database_that_keeps_changing(db, sql, monkeypatch):
    monkeypatch.setattr("acquisition.database.backup._PAGES_PER_STEP", 8)
    copy, steps = db.with_name("copy.db"), []

    def write_more(done, total):
        steps.append(done)
        fill(db, [0.0], f"late {len(steps)}")

    with LabWriter(db):  # keeps the commits in the write-ahead log, where a file copy misses them
        fill(db, VOLTAGES_V[:3000].tolist())
        backup = back_up(db, copy, progress=write_more)
    assert len(steps) > 3
    assert (backup.cells, backup.samples) == (1, 3000)
    assert sql("SELECT count(*) FROM samples", copy) == [(3000,)]
    assert sorted(db.parent.iterdir()) == [copy, db]


def test_a_backup_replaces_nothing_by_accident(db):
    other = db.with_name("other.db")
    fill(db, [1.0])
    fill(other, [1.0, 2.0])
    with pytest.raises(InputError, match="--replace"):
        back_up(db, other)
    with pytest.raises(InputError, match="replace an input"):
        back_up(db, db, replace=True)
    with LabWriter(other), pytest.raises(InputError, match="in use"):
        back_up(db, other, replace=True)
    assert back_up(db, other, replace=True).samples == 1


def test_a_damaged_database_does_not_replace_a_good_backup(db):
    copy = db.with_name("copy.db")
    fill(db, VOLTAGES_V[:3000].tolist())
    back_up(db, copy)
    good = copy.read_bytes()
    db.write_bytes(db.read_bytes()[:-8192] + b"\xff" * 8192)
    with pytest.raises(InputError, match="is damaged"):
        back_up(db, copy, replace=True)
    assert copy.read_bytes() == good


def test_a_test_outlasts_another_program_locking_its_database(make_plan, db, until, monkeypatch):
    monkeypatch.setattr("acquisition.database.connection._BUSY_TIMEOUT_S", 0.01)
    with Bench(db) as bench:
        bench.start(make_plan({"simulator": {"speed": 1}}, sampling={"log_interval": "20 ms"}))
        with closing(sqlite3.connect(db, timeout=60)) as other:
            other.execute("BEGIN IMMEDIATE")
            later_s = bench.snapshot()[0].time_s + 0.7
            until(lambda: bench.snapshot()[0].time_s > later_s)
        assert bench.snapshot()[0].state is State.RUNNING
    with LabReader(db) as reader:
        assert list(reader.samples("A1"))[-1].time_s > later_s


def test_a_writer_waits_for_another_that_is_creating_the_file(db, monkeypatch):
    with closing(sqlite3.connect(db)) as other:
        other.execute("BEGIN IMMEDIATE")
        monkeypatch.setattr("time.sleep", lambda _: other.rollback())
        fill(db, [1.0])
        assert not other.in_transaction
