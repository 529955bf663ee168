import threading
from datetime import UTC, datetime, timedelta

import pytest
from pytest import approx

from acquisition.bench import Bench
from acquisition.host.locks import InUse
from acquisition.records import State
from acquisition.running.resuming import ResumeOptions
from drivers.clocks import VirtualClock
from floatlab.bench.jobs import run_plan
from floatlab.lab_data.jobs import list_cells
from labio.errors import InputError

REAL_TIME = {"simulator": {"speed": 1}}


class StallingClock(VirtualClock):
    """Runs to a chosen time, and stands there until its test is halted."""

    def __init__(self, at_s):
        super().__init__()
        self.at_s, self.stalled = at_s, threading.Event()

    def sleep(self, seconds, stop=None):
        if self.now_s() + seconds > self.at_s:
            self.stalled.set()
            stop.wait()
        super().sleep(seconds, stop)


def interrupt(plan, db, at_s):
    clock = StallingClock(at_s)
    with Bench(db, clocks={"A1": clock}) as bench:
        bench.start(plan)
        assert clock.stalled.wait(120)


def states(db):
    return [cell.state for cell in list_cells(db).cells]


# In the initial charge and discharge, the way up, a pulse, the way down, a charge and a discharge.
@pytest.mark.parametrize("at_s", [30, 100, 170, 2000, 3850, 3920, 3985])
def test_a_resumed_test_finds_what_an_unbroken_one_does(make_plan, db, sql, at_s):
    interrupt(make_plan(), db, at_s)
    assert states(db) == [State.INTERRUPTED]
    run_plan(make_plan(), db, resume=True)
    checks = sql("SELECT check_index, stress_time_s, retention FROM capacity_checks")
    assert checks == [(n, approx(3600 * n), approx(1 - 0.2 * n / 5.5, abs=1e-3)) for n in range(8)]
    times_s = sql("SELECT time_s FROM samples")
    assert times_s == sorted(times_s)


def test_the_gap_is_recorded_and_is_not_life(make_plan, db, sql):
    interrupt(make_plan(), db, 2000)
    sql(f"UPDATE cells SET updated_at = '{(datetime.now(UTC) - timedelta(days=30)).isoformat()}'")
    [cell] = run_plan(make_plan(), db, resume=True).cells
    assert sql("SELECT gap_s / 86400 FROM events WHERE kind = 'resumed'") == [(approx(30, 1e-3),)]
    assert cell.time_s > 30 * 86400
    assert cell.lifetime.time_s == approx(5.5 * 3600, rel=0.02)


def test_a_rerun_without_resume_changes_nothing(make_plan, db):
    interrupt(make_plan(), db, 100)
    before = db.read_bytes()
    with pytest.raises(InputError, match=r"already holds this cell \(interrupted\).*--resume"):
        run_plan(make_plan({}, {}), db)
    assert db.read_bytes() == before


@pytest.mark.parametrize(
    ("channel", "protocol", "place"),
    [({"voltage": "1 V"}, {}, r"\(A1\).voltage"), ({}, {"check_current": "4 mA"}, "check_current")],
)
def test_a_resume_under_another_stress_or_check_is_refused(make_plan, db, channel, protocol, place):
    interrupt(make_plan(), db, 100)
    with pytest.raises(InputError, match=f"{place}: this differs"):
        run_plan(make_plan(channel, protocol=protocol), db, resume=True)


def test_a_resume_can_lengthen_a_test_and_add_a_cell(make_plan, db, sql):
    run_plan(make_plan(protocol={"max_duration": "2 h"}), db)
    listing = run_plan(make_plan({"voltage": "900 mV"}, {}), db, resume=True)
    assert [cell.lifetime.time_s for cell in listing.cells] == approx([5.5 * 3600] * 2, rel=0.02)
    assert sql("SELECT cell FROM events WHERE kind = 'nothing_to_resume'") == [("A2",)]
    assert run_plan(make_plan({}, {}), db, resume=True).cells == listing.cells


def test_a_faulted_cell_waits_to_be_named_and_then_runs_beside_the_rest(make_plan, db, until):
    mended = make_plan({}, REAL_TIME)
    with Bench(db) as bench:
        bench.start(make_plan({"simulator": {"fault": "open_lead"}}, REAL_TIME))
        until(lambda: bench.snapshot()[0].state is State.FAULTED)
        for resume in (False, True):
            with pytest.raises(InUse, match="'A2' is already being run"):
                run_plan(mended, db, resume=resume)
        run_plan(mended, db, retry=["A1"])
        assert states(db) == [State.END_OF_LIFE, State.RUNNING]


def test_pause_resume_and_stop(make_plan, db, until, sql):
    with Bench(db) as bench:
        bench.start(
            make_plan({"simulator": {"speed": 1000}}, REAL_TIME, protocol={"pulse": "99 h"})
        )
        until(lambda: bench.snapshot()[0].check_count)
        bench.pause("A1")
        assert states(db) == [State.PAUSED, State.RUNNING]
    with Bench(db) as bench:
        assert bench.resume_interrupted() == {"A2": None}
        bench.resume("A1")
        assert states(db) == [State.RUNNING, State.RUNNING]
        bench.stop("A1")
        with pytest.raises(InputError, match="its state is stopped"):
            bench.resume("A1")
    assert sql("SELECT status FROM lifetimes WHERE cell = 'A1'") == [("right",)]


def test_a_cell_whose_program_died_shows_as_interrupted_and_can_be_stopped(make_plan, db, sql):
    interrupt(make_plan(), db, 100)
    sql("UPDATE cells SET state = 'running'")
    assert "ended without warning" in list_cells(db).warnings[-1].message
    with Bench(db) as bench:
        bench.stop("A1")
    assert states(db) == [State.STOPPED]


def test_a_permit_can_refuse_a_start_and_a_resume_but_not_a_stop(make_plan, db, sql):
    def refuse(plan, channel):
        raise InputError(f"not {channel.cell}")

    interrupt(make_plan(), db, 100)
    with Bench(db, permit=refuse) as bench:
        assert bench.resume_interrupted() == {"A1": "not A1"}
        with pytest.raises(InputError, match="not A1"):
            bench.start(make_plan(), resume=ResumeOptions())
        sql("UPDATE cells SET state = 'running', address = '127.0.0.1:1'")  # as a crash leaves it
        bench.stop("A1")
    [cell] = list_cells(db).cells
    assert (cell.state, "may still be driven" in cell.reason) == (State.STOPPED, True)


def test_a_failing_listener_does_not_affect_a_test(make_plan, db):
    assert run_plan(make_plan(), db, on_event=lambda event: 1 / 0).cells[0].lifetime.failed
