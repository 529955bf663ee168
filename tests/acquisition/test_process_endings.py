"""However the program ends, short of being killed, its cells are open-circuit first."""

import math
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import floatlab
from drivers.emulators.launch import emulate
from labio.settings import write_toml
from tests.acquisition.tampering import FOR_EVER, PATIENCE_S, watch_cells

posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
REAL_TIME = {"simulator": {"speed": 1}}
FORGETFUL_SCRIPT = """
import sys, floatlab
floatlab.Bench(sys.argv[2]).start(floatlab.load_plan(sys.argv[1]))
sys.exit(int(sys.stdin.readline()))
"""


class UsualEffect(Exception):
    """Stands for the end of the process."""


@pytest.fixture
def handle():
    """Sets a signal's handler for one test."""
    earlier = {}
    yield lambda number, handler: earlier.setdefault(number, signal.signal(number, handler))
    for number, handler in earlier.items():
        signal.signal(number, handler)


@pytest.fixture
def floating_in(make_plan, tmp_path, until):
    """Runs Python on a plan for an emulator, and ends it with `end` once the cell floats."""

    def run(arguments, end):
        with emulate("keithley2450", voltage_v=0.9, speed=math.inf) as emulator:
            wired = {"driver": "keithley2450", "address": emulator.address}
            wired["instrument"] = {"timeout": "30 s"}
            write_toml(tmp_path / "plan.toml", make_plan(wired, protocol=FOR_EVER).document)
            with subprocess.Popen([sys.executable, *arguments], stdin=subprocess.PIPE) as process:
                try:
                    until(lambda: emulator.cell.held_s > 60 or process.poll() is not None)
                    assert not emulator.cell.is_open
                    end(process)
                    process.wait(PATIENCE_S)
                finally:
                    process.kill()
            return emulator.cell

    return run


def test_a_script_that_never_closes_its_bench_leaves_the_circuit_open(floating_in, db):
    arguments = ["-c", FORGETFUL_SCRIPT, db.with_name("plan.toml"), db]
    assert floating_in(arguments, lambda process: process.communicate(b"3\n")).is_open
    [cell] = floatlab.list_cells(db).cells
    assert (cell.state, cell.reason) == ("interrupted", "the bench was shut down")


@posix_only
def test_closing_the_terminal_leaves_the_circuit_open(floating_in, db, handle):
    handle(signal.SIGHUP, signal.SIG_DFL)  # a child would inherit the SIG_IGN of `nohup pytest`
    arguments = ["-m", "floatlab", "run", db.with_name("plan.toml"), "--db", db]
    assert floating_in(arguments, lambda process: process.send_signal(signal.SIGHUP)).is_open
    assert floatlab.list_cells(db).cells[0].reason == "the run was told to stop"


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"])
def test_a_signal_has_its_usual_effect_once_the_circuit_is_open(
    make_plan, db, handle, monkeypatch, name
):
    number, driven, open_when_felt = signal.Signals[name], watch_cells(monkeypatch), []

    def usual_effect(_number, _frame):
        open_when_felt.append(driven[0].is_open)
        raise UsualEffect

    def signal_twice(statuses):
        if statuses[0].step == "charge":
            signal.raise_signal(number)
            signal.raise_signal(number)

    handle(number, usual_effect)
    with pytest.raises(UsualEffect):
        floatlab.run_plan(make_plan(REAL_TIME), db, on_progress=signal_twice)
    assert open_when_felt == [True]
    assert signal.getsignal(number) is usual_effect


@posix_only
def test_a_run_under_nohup_outlives_its_terminal(make_plan, db, handle):
    handlers = []
    handle(signal.SIGHUP, signal.SIG_IGN)
    floatlab.run_plan(
        make_plan(), db, on_progress=lambda _: handlers.append(signal.getsignal(signal.SIGHUP))
    )
    assert set(handlers) == {signal.SIG_IGN}


def test_a_plan_can_be_run_from_a_thread_that_gets_no_signals(make_plan, db):
    with ThreadPoolExecutor(1) as thread:
        [cell] = thread.submit(floatlab.run_plan, make_plan(), db).result().cells
    assert cell.state == "end_of_life"
