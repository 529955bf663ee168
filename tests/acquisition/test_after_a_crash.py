"""A killed program leaves its instrument driving the cell, and that must not be forgotten."""

import math

import pytest

import floatlab
from drivers.emulators.launch import emulate
from drivers.errors import LinkLost
from drivers.potentiostat import Potentiostat
from tests.acquisition.tampering import FOR_EVER, raising


@pytest.fixture
def driven(make_plan, db, sql, until):
    """The cell behind an emulator, with it and the database as `kill -9` leaves them."""
    with emulate("keithley2450", voltage_v=0.9, speed=math.inf) as emulator:
        wired = {"driver": "keithley2450", "address": emulator.address}
        wired["instrument"] = {"timeout": "30 s"}
        with pytest.MonkeyPatch.context() as crash, floatlab.Bench(db) as bench:
            bench.start(make_plan(wired, protocol=FOR_EVER))
            until(lambda: bench.snapshot()[0].stress_time_s > 0)
            crash.setattr(Potentiostat, "open_circuit", lambda _: None)
        sql("UPDATE cells SET state = 'running', reason = ''")
        assert not emulator.cell.is_open
        yield emulator.cell


@pytest.fixture
def unplugged():
    """Until its `undo`, no instrument answers."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Potentiostat, "connect", raising(LinkLost("no reply")))
        yield patch


def recorded(db):
    return floatlab.list_cells(db).cells[0]


def stop(db):
    with floatlab.Bench(db) as bench:
        bench.stop("A1")
    return recorded(db)


def test_a_stop_opens_the_circuit_and_starts_no_step(driven, db):
    count = recorded(db).sample_count
    cell = stop(db)
    assert (cell.reason, cell.sample_count, driven.is_open) == ("stopped on request", count, True)


def test_a_stop_that_cannot_reach_the_instrument_raises_the_alarm(driven, unplugged, db, sql):
    cell = stop(db)
    assert (cell.state, "may still be driven" in cell.reason) == ("stopped", True)
    assert sql("SELECT count(*) FROM events WHERE kind = 'not_open_circuit'") == [(1,)]


def test_the_warning_outlasts_restarts_until_the_circuit_is_opened(driven, unplugged, db):
    for _ in range(2):
        with floatlab.Bench(db) as bench:
            assert bench.resume_interrupted() == {"A1": None}
        assert "may still be driven" in recorded(db).reason
    unplugged.undo()
    assert (stop(db).reason, driven.is_open) == ("stopped on request", True)
