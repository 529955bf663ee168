"""Every way out of a test, with the cell watched from behind an emulated instrument."""

import math
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from pytest import approx

from acquisition import floating_test
from acquisition.bench import Bench
from acquisition.database.connection import DatabaseError
from acquisition.host.locks import InUse
from acquisition.plan import Limits
from acquisition.records import State
from acquisition.running import channel
from acquisition.stepping.safety import broken_limit
from drivers.emulators.launch import emulate
from drivers.errors import LinkLost
from drivers.keithley import Keithley
from drivers.settings import SimulatorSettings
from floatlab.bench.jobs import run_plan
from floatlab.lab_data.jobs import list_cells
from labio.errors import InputError
from labio.settings import write_toml

FOR_EVER = {"pulse": "1 y", "max_duration": "1 y"}
CELL = {"capacitance": "0.5 F", "esr": "2 ohm", "life": "2.5 h"}


@pytest.fixture
def keithley():
    """Starts an emulator, and gives it with the keys of a channel that is wired to it."""
    with ExitStack() as stack:

        def start(cell=None, **options):
            settings = SimulatorSettings(**CELL | (cell or {}))
            emulator = emulate("keithley2450", settings, voltage_v=0.9, speed=math.inf, **options)
            stack.enter_context(emulator)
            wired = {"driver": "keithley2450", "address": emulator.address}
            return emulator, wired | {"instrument": {"timeout": "30 s"}}

        yield start


def assert_left_charged(emulator):
    emulator.advance(600)  # a Keithley in its default off state would drain it by now
    assert emulator.cell.is_open
    assert emulator.cell.inner_v > 0.09


def floating(bench):
    return bench.snapshot()[0].step == "float"


@pytest.mark.parametrize(
    ("sample", "limit"),
    [
        ((1.301, 0.0201, 320), None),
        ((1.303, 0, 300), "max_voltage"),
        ((-0.003, 0, 300), "min_voltage"),
        ((1, -0.0203, 300), "max_current"),
        ((None, None, 320.1), "max_temperature"),
        ((1, 0, 279.9), "min_temperature"),
    ],
)
def test_each_limit_is_checked(sample, limit):
    temperatures = {"min_temperature": "280 K", "max_temperature": "320 K"}
    limits = Limits(min_voltage="0 V", max_voltage="1.3 V", max_current="20 mA", **temperatures)
    broken = broken_limit(limits, *sample)
    assert limit in broken if limit else broken is None


def test_each_fault_stops_its_own_channel_with_a_reason(make_plan, db, sql):
    cells = [
        {"fault": "short"},
        {"fault": "short", "fault_after": "90 min"},
        {"fault": "open_lead"},
        {"fault": "open_lead", "fault_after": "90 min"},
        {"leakage": "10 mA"},
        {"esr": "500 ohm"},
        {"initial_voltage": "1.5 V"},
        {},
    ]
    listing = run_plan(make_plan(*({"simulator": cell} for cell in cells)), db)
    last_events = sql("SELECT kind, max(id) FROM events GROUP BY cell ORDER BY cell")
    kinds = "short short open_lead open_lead timeout no_capacity limit_trip end_of_life"
    assert [kind for kind, _ in last_events] == kinds.split()
    assert [cell.state for cell in listing.cells] == [State.FAULTED] * 7 + [State.END_OF_LIFE]
    censored = sql("SELECT cell, time_s FROM lifetimes WHERE status = 'right'")
    assert censored == [("A2", approx(3600)), ("A4", approx(3600))]
    assert sql("SELECT voltage_v FROM samples WHERE cell = 'A7'") == [(approx(1.5, abs=1e-3),)]


def test_a_limit_trip_leaves_the_circuit_open(make_plan, db, keithley):
    emulator, wired = keithley({"initial_voltage": "1.5 V"})
    [cell] = run_plan(make_plan(wired), db).cells
    assert "above max_voltage" in cell.reason
    assert_left_charged(emulator)


def test_a_chamber_that_overheats_stops_the_test(make_plan, db, keithley, until):
    emulator, wired = keithley()
    with emulate("watlow", temperature_k=323.15) as chamber, Bench(db) as bench:
        wired["chamber"] = {"address": chamber.address, "timeout": "30 s"}
        bench.start(make_plan(wired, protocol=FOR_EVER, limits={"max_temperature": "60 degC"}))
        until(lambda: bench.snapshot()[0].stress_time_s > 0)
        chamber.device.temperature_k = 338.15
        bench.wait()
    [cell] = list_cells(db).cells
    assert cell.reason == "65 degC is above max_temperature, 60 degC"
    assert cell.conditions.temperature_k == approx(323.15)
    assert_left_charged(emulator)


def test_a_bug_leaves_the_circuit_open(make_plan, db, keithley, monkeypatch):
    monkeypatch.setattr(floating_test, "next_check", None)
    emulator, wired = keithley()
    [cell] = run_plan(make_plan(wired), db).cells
    assert (cell.state, cell.reason[:14]) == (State.FAULTED, "internal error")
    assert_left_charged(emulator)


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("way", ["SIGINT", "SIGTERM from Python"])
def test_a_signal_leaves_the_circuit_open(make_plan, db, keithley, until, tmp_path, way):
    emulator, wired = keithley()
    plan, number = tmp_path / "plan.toml", signal.Signals[way.split()[0]]
    write_toml(plan, make_plan(wired, protocol=FOR_EVER).document)
    script = "import sys; from floatlab import run_plan; run_plan(*sys.argv[1:])"
    arguments = (
        ["-c", script, plan, db] if "Python" in way else ["-m", "floatlab", "run", plan, "--db", db]
    )
    with subprocess.Popen([sys.executable, *arguments], stderr=subprocess.PIPE) as process:
        try:
            until(lambda: emulator.cell.held_s > 600)
        finally:
            process.send_signal(number)
        assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == (-number if "Python" in way else 1)
    assert list_cells(db).cells[0].reason == "the run was told to stop"
    assert_left_charged(emulator)


def test_a_full_disk_stops_the_test_with_room_to_say_so(
    make_plan, db, keithley, until, monkeypatch
):
    emulator, wired = keithley()
    events = []
    with Bench(db, on_event=events.append) as bench:
        bench.start(make_plan(wired, protocol=FOR_EVER))
        until(lambda: floating(bench))
        monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=10**6))
        bench.wait()
        assert_left_charged(emulator)
        with pytest.raises(DatabaseError, match="too full"):
            bench.resume("A1")
    [cell] = list_cells(db).cells
    assert (cell.state, "too full" in cell.reason) == (State.INTERRUPTED, True)
    until(lambda: "storage_failed" in [event.kind for event in events])


def test_a_write_that_fails_stops_the_test_and_spoils_nothing(make_plan, db, keithley, until, sql):
    emulator, wired = keithley()
    bench = Bench(db)
    bench.start(make_plan(wired, protocol=FOR_EVER))
    until(lambda: sql("SELECT * FROM capacity_checks"))
    with bench._recorder.transaction() as writer:
        writer._db.execute("PRAGMA max_page_count = 1")  # SQLite's own "disk is full"
    bench.wait()
    assert_left_charged(emulator)
    with pytest.raises(DatabaseError, match="full"):
        bench.close()
    assert sql("PRAGMA integrity_check") == [("ok",)]
    assert list_cells(db).cells[0].state is State.INTERRUPTED


@pytest.mark.skipif(os.name != "posix", reason="Windows does not let an open file be deleted")
def test_deleting_the_database_stops_the_test(make_plan, db):
    with Bench(db) as bench:
        bench.start(make_plan({"simulator": {"speed": 1}}))
        db.unlink()
        bench.wait()
        assert "moved or deleted" in bench.snapshot()[0].reason


def test_a_plan_beyond_the_instrument_touches_and_writes_nothing(make_plan, db, keithley):
    emulator, wired = keithley()
    plan = make_plan({}, wired, protocol={"check_current": "2 A"}, limits={"max_current": "2 A"})
    with pytest.raises(InputError, match=r"channel 2 \(A2\).*needs 2 A"):
        run_plan(plan, db)
    assert (emulator.cell.highest_v, list(db.parent.iterdir())) == (0, [])


def test_two_databases_cannot_share_an_instrument(make_plan, db, keithley):
    plan = make_plan(keithley()[1], protocol=FOR_EVER)
    with Bench(db) as bench:
        bench.start(plan)
        with pytest.raises(InUse, match="already in use"):
            run_plan(plan, db.with_name("other.db"))


def test_spoilt_replies_are_ridden_out(make_plan, db, keithley, sql):
    emulator, wired = keithley()
    for kind in ("garbled", "drop", "garbled", "drop"):
        emulator.faults.inject(kind, after=700)
    wired["instrument"] = {"timeout": "2 s"}
    [cell] = run_plan(make_plan(wired, protocol={"check_cycles": 2}), db).cells
    assert cell.lifetime.time_s == approx(9000, rel=0.02)
    assert len(sql("SELECT gap_s FROM events WHERE kind = 'reconnected'")) >= 4
    assert_left_charged(emulator)


def test_another_instrument_at_the_address_is_not_driven(make_plan, db, keithley, until):
    emulator, wired = keithley()
    wired["instrument"] = {"timeout": "2 s"}
    with Bench(db) as bench:
        bench.start(make_plan(wired, protocol=FOR_EVER))
        until(lambda: floating(bench))
        emulator.device.nameplate = emulator.device.nameplate._replace(serial="EMULATED-OTHER")
        emulator.faults.inject("drop")
        bench.wait()
        [status] = bench.snapshot()
        assert status.state is State.FAULTED
        assert "EMULATED-OTHER" in status.reason
        assert "may still be driven" in status.reason
        bench.resume("A1", moved=True)
        until(lambda: floating(bench))


def test_a_link_that_never_lasts_a_cycle_is_given_up(make_plan, db, keithley, monkeypatch):
    def read(instrument, step, real=Keithley._read):
        if step.current_a < 0:
            raise LinkLost("no reply")
        return real(instrument, step)

    monkeypatch.setattr(Keithley, "_read", read)
    monkeypatch.setattr(channel, "LOSSES_PER_CHECK", 3)
    emulator, wired = keithley()
    [cell] = run_plan(make_plan(wired), db).cells
    assert (cell.state, cell.check_count) == (State.INTERRUPTED, 0)
    assert "failed 3 times in one check" in cell.reason
    assert_left_charged(emulator)


def test_an_instrument_that_stays_away_is_given_up(make_plan, db, until):
    with Bench(db) as bench:
        with emulate("keithley2450", speed=math.inf) as emulator:
            wired = {"driver": "keithley2450", "address": emulator.address}
            wired["instrument"] = {"timeout": "1 s"}
            bench.start(make_plan(wired, protocol=FOR_EVER | {"reconnect_timeout": "0.2 s"}))
            until(lambda: floating(bench) or bench.wait(0))
        bench.wait()
    [cell] = list_cells(db).cells
    assert (cell.state, cell.reason[:17]) == (State.INTERRUPTED, "no link for 0.2 s")


def test_stopping_a_crashed_test_goes_and_opens_its_circuit(make_plan, db, keithley, until, sql):
    emulator, wired = keithley()
    with Bench(db) as bench, pytest.MonkeyPatch.context() as crash:
        bench.start(make_plan(wired, protocol=FOR_EVER))
        until(lambda: floating(bench))
        crash.setattr(Keithley, "_switch_off", lambda _: None)
        bench.close()
    sql("UPDATE cells SET state = 'running'")
    assert not emulator.cell.is_open
    assert "may still be driven" in list_cells(db).cells[0].reason
    with Bench(db) as bench:
        bench.stop("A1")
    assert list_cells(db).cells[0].reason == "stopped on request"
    assert_left_charged(emulator)
