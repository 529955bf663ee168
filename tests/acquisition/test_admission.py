"""What a bench refuses to start, resume or stop, and what it leaves behind when it does."""

import math
import shutil
import uuid
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import pytest

import floatlab
from acquisition.host.locks import cell_lock
from drivers.emulators.launch import emulate
from drivers.potentiostat import Potentiostat
from tests.acquisition.tampering import FOR_EVER, PATIENCE_S, HeldClock

REAL_TIME = {"simulator": {"speed": 1}}


def leave_unfinished(plan, db, *, by=None):
    """Run cell A1 into its first pulse, and close the bench, after calling its method `by`."""
    clock = HeldClock()
    with floatlab.Bench(db, clocks={"A1": clock}) as bench:
        bench.start(plan)
        assert clock.held.wait(PATIENCE_S)
        if by:
            getattr(bench, by)("A1")
    return cells(db)[0]


def cells(db):
    return list(floatlab.list_cells(db).cells)


def stepped(last_voltage):
    steps = [{"voltage": "0.9 V", "duration": "1 h"}, {"voltage": last_voltage}]
    return {"voltage": None, "steps": steps}


@pytest.mark.parametrize(
    ("started", "resumed", "key"),
    [
        ({"temperature": "25 degC"}, {"temperature": "45 degC"}, "temperature"),
        ({"temperature": "25 degC"}, {"temperature": "25.1 degC"}, "temperature"),
        ({"temperature": "25 degC"}, {}, "temperature"),
        ({}, {"temperature": "25 degC"}, "temperature"),
        (stepped("1 V"), stepped("1.1 V"), "steps"),
    ],
)
def test_a_resume_under_another_stress_is_refused(make_plan, db, started, resumed, key):
    before = leave_unfinished(make_plan(started), db)
    with pytest.raises(floatlab.InputError, match=rf"\(A1\).{key}: this differs"):
        floatlab.run_plan(make_plan(resumed), db, resume=True)
    assert cells(db) == [before]


@pytest.mark.parametrize(
    "change",
    [{"pulse": "2 h"}, {"check_window": ["0.2 V", "0.75 V"]}, {"end_of_life": 0.7}],
    ids=lambda change: next(iter(change)),
)
def test_a_resume_that_would_measure_another_life_is_refused(make_plan, db, change):
    leave_unfinished(make_plan(), db)
    with pytest.raises(floatlab.InputError, match=f"protocol.{next(iter(change))}: this differs"):
        floatlab.run_plan(make_plan(protocol=change), db, resume=True)


def test_the_same_temperature_may_be_restated_in_another_unit(make_plan, db):
    leave_unfinished(make_plan({"temperature": "25 degC"}), db)
    [cell] = floatlab.run_plan(make_plan({"temperature": "77 degF"}), db, resume=True).cells
    assert cell.state == "end_of_life"


def test_a_simulation_is_not_continued_on_an_instrument(make_plan, db):
    leave_unfinished(make_plan(), db)
    with emulate("keithley2450", speed=math.inf) as emulator:
        plan = make_plan({"driver": "keithley2450", "address": emulator.address})
        with pytest.raises(floatlab.InputError, match=r"\(A1\).driver: this differs"):
            floatlab.run_plan(plan, db, resume=True)


def test_a_resume_leaves_a_stopped_cell_alone(make_plan, db):
    before = leave_unfinished(make_plan(), db, by="stop")
    assert list(floatlab.run_plan(make_plan(), db, resume=True).cells) == [before]


def test_a_resume_leaves_a_faulted_cell_alone(make_plan, db):
    before = floatlab.run_plan(make_plan({"simulator": {"fault": "short"}}), db).cells
    assert floatlab.run_plan(make_plan(), db, resume=True).cells == before


def test_a_calendar_that_was_set_back_does_not_turn_back_the_test(make_plan, db, sql):
    leave_unfinished(make_plan(), db)
    sql("UPDATE cells SET updated_at = '2999-01-01T00:00:00+00:00'")
    floatlab.run_plan(make_plan(), db, resume=True)
    assert sql("SELECT gap_s FROM events WHERE kind = 'resumed'") == [(0,)]


def test_a_cell_to_retry_must_be_in_the_plan_and_at_rest(make_plan, db):
    with pytest.raises(floatlab.InputError, match="has no cell named 'A7'"):
        floatlab.run_plan(make_plan(), db, retry=["A7"])
    with floatlab.Bench(db) as bench:
        bench.start(make_plan(REAL_TIME))
        with pytest.raises(floatlab.FloatlabError, match="'A1' is already being run"):
            floatlab.run_plan(make_plan(REAL_TIME, {}), db, retry=["A1"])


def test_a_running_cell_is_known_under_any_name_of_its_database(make_plan, db):
    alias, other = db.with_name("alias.db"), db.with_name("other.db")
    with floatlab.Bench(db) as bench:
        bench.start(make_plan(REAL_TIME))
        alias.symlink_to(db)
        with pytest.raises(floatlab.FloatlabError, match="'A1' is already being run"):
            floatlab.run_plan(make_plan(), alias, resume=True)
        assert floatlab.run_plan(make_plan(), other).cells[0].state == "end_of_life"


def test_a_lock_file_that_a_crash_left_behind_holds_nothing(make_plan, db, sql):
    leave_unfinished(make_plan(), db)
    with cell_lock(db, "A1"):
        [lock_file] = db.parent.glob(".*/*.lock")
    lock_file.parent.mkdir()
    lock_file.touch()
    sql("UPDATE cells SET state = 'running'")
    assert cells(db)[0].state == "interrupted"


def test_a_cell_that_another_program_has_just_claimed_is_not_marked_as_stopped(make_plan, db):
    before = leave_unfinished(make_plan(), db)
    with (
        floatlab.Bench(db) as bench,
        cell_lock(db, "A1"),
        pytest.raises(floatlab.FloatlabError, match="already being run"),
    ):
        bench.stop("A1")
    assert cells(db) == [before]


def test_one_instrument_at_two_addresses_drives_one_cell(make_plan, db, monkeypatch):
    serial, connect = uuid.uuid4().hex, Potentiostat.connect  # its lock is for the whole computer

    def as_one_real_instrument(instrument):
        return replace(connect(instrument), serial=serial, simulated=False)

    monkeypatch.setattr(Potentiostat, "connect", as_one_real_instrument)
    with pytest.raises(floatlab.FloatlabError, match=f"{serial} is already in use"):
        floatlab.run_plan(make_plan({}, {}), db)


def test_a_test_whose_instrument_went_to_another_cell_does_not_resume_by_itself(
    make_plan, db, until
):
    with emulate("keithley2450") as emulator:
        wired = {"driver": "keithley2450", "address": emulator.address}
        wired["instrument"] = {"timeout": "30 s"}
        for name in ("first", "second"):
            with floatlab.Bench(db) as bench:
                bench.start(make_plan(wired | {"cell": name}, protocol=FOR_EVER))
                until(lambda: bench.snapshot()[0].voltage_v is not None)
        with floatlab.Bench(db) as bench:
            assert bench.resume_interrupted() == {"second": None}
    first = cells(db)[0]
    assert (first.state, first.reason) == ("faulted", "its instrument was given to cell 'second'")


def test_nothing_is_started_on_a_disk_that_is_nearly_full(make_plan, db, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**6))
    with pytest.raises(floatlab.FloatlabError, match="too full"):
        floatlab.run_plan(make_plan(), db)
    assert not db.exists()


def test_a_bench_that_was_closed_starts_nothing(make_plan, db):
    bench = floatlab.Bench(db)
    bench.close()
    with pytest.raises(floatlab.FloatlabError, match="has been shut down"):
        bench.start(make_plan())


def test_a_bench_keeps_its_database_when_the_process_changes_folder(make_plan, db, monkeypatch):
    monkeypatch.chdir(db.parent)
    (elsewhere := db.with_name("elsewhere")).mkdir()
    with floatlab.Bench(db.name) as bench:
        monkeypatch.chdir(elsewhere)
        bench.start(make_plan())
    assert (db.exists(), list(elsewhere.iterdir())) == (True, [])


def test_a_stop_is_not_undone_by_a_shutdown_that_overtakes_it(make_plan, db, until):
    clock = HeldClock()
    clock.release.clear()
    with floatlab.Bench(db, clocks={"A1": clock}) as bench, ThreadPoolExecutor(2) as threads:
        try:
            bench.start(make_plan({}, REAL_TIME))
            assert clock.held.wait(PATIENCE_S)
            threads.submit(bench.stop, "A1")
            assert clock.halted.wait(PATIENCE_S)
            threads.submit(bench.close)
            until(lambda: bench.snapshot()[1].state == "interrupted")
        finally:
            clock.release.set()
    assert [cell.state for cell in cells(db)] == ["stopped", "interrupted"]
