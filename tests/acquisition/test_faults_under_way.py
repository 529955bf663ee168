"""Trouble that begins in the middle of a test: in the readings, the link or the chamber."""

import itertools
import math

import pytest
from pytest import approx

import floatlab
from drivers.chamber import Chamber
from drivers.errors import CommandRefused, LinkLost
from drivers.potentiostat import Potentiostat
from drivers.simulator import Simulator
from tests.acquisition.tampering import FOR_EVER, alter_readings, raising, watch_cells

CHAMBER = {"chamber": {"address": "COM3"}}  # never opened: each test supplies the readings
CHANNEL = "acquisition.running.channel"


def once_floating(**changes):
    return lambda cell, reading: reading._replace(**changes) if cell.held_s > 600 else reading


def last_event(sql):
    return sql("SELECT kind FROM events ORDER BY id")[-1][0]


@pytest.mark.parametrize(
    ("column", "value", "reason"),
    [
        ("current_a", 0.021, "0.021 A is beyond max_current, 0.02 A"),
        ("current_a", -0.021, "-0.021 A is beyond max_current, 0.02 A"),
        ("voltage_v", 1.31, "1.31 V is above max_voltage, 1.3 V"),
        ("voltage_v", -0.06, "-0.06 V is below min_voltage, -0.05 V"),
    ],
)
def test_the_first_reading_beyond_a_limit_ends_the_test_and_is_kept(
    make_plan, db, sql, monkeypatch, column, value, reason
):
    driven = alter_readings(monkeypatch, once_floating(**{column: value}))
    [cell] = floatlab.run_plan(make_plan(), db).cells
    assert (cell.state, cell.reason, last_event(sql)) == ("faulted", reason, "limit_trip")
    assert driven[0].is_open
    stored = [each for (each,) in sql(f"SELECT {column} FROM samples")]
    assert stored.index(value) == len(stored) - 1


@pytest.mark.parametrize("column", ["voltage_v", "current_a"])
@pytest.mark.parametrize("value", [None, math.nan])
def test_a_cell_is_not_driven_on_readings_that_have_no_value(
    make_plan, db, sql, monkeypatch, column, value
):
    driven = alter_readings(monkeypatch, once_floating(**{column: value}))
    [cell] = floatlab.run_plan(make_plan(), db).cells
    assert (cell.state, cell.check_count, last_event(sql)) == ("faulted", 1, "no_value")
    assert driven[0].is_open


def test_two_overflows_in_a_row_are_ridden_out(make_plan, db, sql, monkeypatch):
    count = itertools.count()
    alter_readings(
        monkeypatch, lambda _, r: r._replace(voltage_v=None) if next(count) in (500, 501) else r
    )
    assert floatlab.run_plan(make_plan(), db).cells[0].state == "end_of_life"
    assert sql("SELECT count(*) FROM samples WHERE voltage_v IS NULL") == [(2,)]


@pytest.mark.parametrize(("voltage_v", "kind"), [(0.01, "short"), (0.7, "timeout")])
def test_a_float_that_cannot_be_held_ends_after_a_minute_that_is_not_life(
    make_plan, db, sql, monkeypatch, voltage_v, kind
):
    driven = alter_readings(monkeypatch, once_floating(voltage_v=voltage_v, limited=True))
    plan = make_plan(protocol={"max_duration": "1 h"}, sampling={"interval": "1 s"})
    [cell] = floatlab.run_plan(plan, db).cells
    assert (last_event(sql), "cannot hold 0.9 V" in cell.reason) == (kind, True)
    assert cell.stress_time_s == approx(600, abs=5)
    assert driven[0].held_s == approx(660, abs=5)


def test_a_step_is_given_up_once_it_is_long_overdue_for_this_cell(make_plan, db, sql, monkeypatch):
    alter_readings(monkeypatch, once_floating(at_cutoff=False))
    [cell] = floatlab.run_plan(make_plan(), db).cells
    [(floated_s,)] = sql("SELECT max(time_s) FROM samples WHERE step = 'float'")
    assert "never reached the cut-off" in cell.reason
    assert cell.time_s - floated_s < 600  # a discharge takes 80 s, and step_timeout is a day


def test_the_instruments_own_timer_is_set_to_just_after_a_pulse(make_plan, db, monkeypatch):
    timeouts_s, hold = [], Potentiostat.hold_voltage

    def noting(instrument, voltage_v, **keys):
        timeouts_s.append(keys["timeout_s"])
        hold(instrument, voltage_v, **keys)

    monkeypatch.setattr(Potentiostat, "hold_voltage", noting)
    floatlab.run_plan(make_plan(protocol={"max_duration": "1 h"}), db)
    assert 3600 < max(timeouts_s) < 3900


def test_progress_within_a_pulse_reaches_the_disk(make_plan, db, sql, until):
    with floatlab.Bench(db) as bench:
        bench.start(make_plan({"simulator": {"speed": 1000}}, protocol=FOR_EVER))
        until(lambda: sql("SELECT stress_time_s FROM cells")[0][0] > 0)
        assert bench.snapshot()[0].check_count == 1


def test_an_instrument_that_refuses_needs_someone_to_look_at_it(make_plan, db, monkeypatch):
    driven = alter_readings(monkeypatch, raising(CommandRefused("the interlock is open")))
    [cell] = floatlab.run_plan(make_plan(), db).cells
    assert (cell.state, cell.reason) == ("faulted", "the interlock is open")
    assert driven[0].is_open


def test_a_cell_is_open_for_as_long_as_its_chamber_is_lost(make_plan, db, sql, monkeypatch):
    driven, connect = watch_cells(monkeypatch), Potentiostat.connect
    open_at_each_attempt, failures = [], []

    def read_chamber(_chamber):
        if driven and driven[0].held_s > 600 and len(failures) < 3:
            failures.append(driven[0].held_s)
            raise LinkLost("the chamber does not answer")
        return 298.15

    def reconnect(instrument):
        if failures:
            open_at_each_attempt.append(instrument.cell.is_open)
        return connect(instrument)

    monkeypatch.setattr(Chamber, "read_temperature_k", read_chamber)
    monkeypatch.setattr(Potentiostat, "connect", reconnect)
    [cell] = floatlab.run_plan(make_plan(CHAMBER), db).cells
    assert open_at_each_attempt == [True] * 3
    kinds = [kind for (kind,) in sql("SELECT kind FROM events ORDER BY id")]
    assert kinds == ["started", "connected", "instrument_lost", "reconnected", "end_of_life"]
    assert cell.lifetime.time_s == approx(5.5 * 3600, rel=0.02)


def test_a_plan_whose_chamber_does_not_answer_is_not_started(make_plan, db, monkeypatch):
    monkeypatch.setattr(Chamber, "read_temperature_k", raising(LinkLost("no chamber")))
    with pytest.raises(LinkLost, match="no chamber"):
        floatlab.run_plan(make_plan(CHAMBER, protocol={"reconnect_timeout": "1 ms"}), db)
    assert not db.exists()


def test_losses_of_the_link_do_not_add_up_while_the_test_advances(make_plan, db, monkeypatch):
    moments_s = [600, 1200, 1800, 2400]

    def flaky(cell, reading):
        if moments_s and cell.held_s > moments_s[0]:
            raise LinkLost(f"no reply after {moments_s.pop(0)} s")
        return reading

    alter_readings(monkeypatch, flaky)
    monkeypatch.setattr(f"{CHANNEL}.LOSSES_PER_CHECK", 3)
    assert floatlab.run_plan(make_plan(), db).cells[0].state == "end_of_life"
    assert not moments_s


@pytest.mark.parametrize(("brief_gap_s", "repeated"), [(math.inf, 1), (-1, 3)])
def test_a_check_starts_over_after_a_long_gap_only(
    make_plan, db, monkeypatch, brief_gap_s, repeated
):
    charges, drive = [], Potentiostat.drive_current

    def failing_in_the_third_cycle(instrument, current_a, **keys):
        if keys["cutoff_v"] == 0.75 and instrument.cell.held_s < 600:
            charges.append(current_a)
            if len(charges) == 3:
                raise LinkLost("no reply")
        drive(instrument, current_a, **keys)

    monkeypatch.setattr(Potentiostat, "drive_current", failing_in_the_third_cycle)
    monkeypatch.setattr(f"{CHANNEL}.BRIEF_GAP_S", brief_gap_s)
    floatlab.run_plan(make_plan(protocol={"check_cycles": 3, "max_duration": "1 h"}), db)
    assert len(charges) == 3 + repeated


@pytest.mark.parametrize(("error_v", "state"), [(0.004, "completed"), (0.001, "faulted")])
def test_a_limit_at_the_set_point_allows_for_the_instruments_own_error(
    make_plan, db, monkeypatch, error_v, state
):
    alter_readings(monkeypatch, lambda _, r: r._replace(voltage_v=r.voltage_v + 0.004))
    monkeypatch.setattr(Simulator, "voltage_error_v", lambda _self, _volts: error_v)
    plan = make_plan(protocol={"max_duration": "1 h"}, limits={"max_voltage": "0.9 V"})
    assert floatlab.run_plan(plan, db).cells[0].state == state


def test_two_stray_readings_do_not_disturb_a_float(make_plan, db, sql, monkeypatch):
    count = itertools.count()

    def straying(cell, reading):
        stray = cell.held_s > 600 and next(count) < 2
        return reading._replace(voltage_v=0.8) if stray else reading

    driven = alter_readings(monkeypatch, straying)
    [cell] = floatlab.run_plan(make_plan(protocol={"max_duration": "1 h"}), db).cells
    assert sql("SELECT kind FROM events") == [("started",), ("connected",), ("completed",)]
    assert driven[0].held_s == approx(cell.stress_time_s, abs=5)
