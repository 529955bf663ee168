"""Life against the stress that an emulated cell really had, across crashes and stalls."""

import csv
import math
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta

import pytest
from pytest import approx

import floatlab
from acquisition.bench import ALARMS
from acquisition.running.wiring import Wiring
from acquisition.stepping.sampler import Halted
from drivers.emulators.launch import emulate
from drivers.errors import LinkLost
from drivers.potentiostat import Potentiostat
from drivers.settings import SimulatorSettings
from tests.acquisition.tampering import raising

HOUR_S = 3600.0
LIFE_S = 6 * HOUR_S
CELL = SimulatorSettings(capacitance="0.5 F", esr="2 ohm", life=f"{LIFE_S} s")


class Rig:
    """One cell on an emulator, whose time passes only as the bench or the test says."""

    def __init__(self, emulator, plan, db, sql):
        self.emulator, self.plan, self.db, self.sql = emulator, plan, db, sql

    def run(self, *, at=None, then=None, crash=False, **options):
        """Run or resume. Call `then(instrument)` before the first reading at which `at` holds."""
        read, pending = Potentiostat.read, [then] if then else []

        def reading(instrument):
            if pending and at(instrument):
                pending.pop()(instrument)
            return read(instrument)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Potentiostat, "read", reading)
            if crash:
                patch.setattr(Potentiostat, "open_circuit", lambda _: None)
            [cell] = floatlab.run_plan(self.plan, self.db, resume=True, **options).cells
        assert not pending
        return cell

    def halt(self, at, *, crash):
        def stop(_instrument):
            raise Halted

        self.run(at=at, then=stop, crash=crash)
        if crash:
            self.sql("UPDATE cells SET state = 'running', reason = ''")

    def wait(self, hours):
        """Time passes with no program running."""
        self.emulator.advance(hours * HOUR_S)
        then = datetime.now(UTC) - timedelta(hours=hours)
        self.sql(f"UPDATE cells SET updated_at = '{then.isoformat()}'")

    def floating(self, instrument):
        return instrument._step.kind == "hold" and self.emulator.cell.damage > 0.25

    def sweeping_to(self, cutoff_v):
        def sweeping(instrument):
            step = instrument._step
            far = 0.1 < abs(self.emulator.cell.inner_v - cutoff_v) < 0.4
            aged = self.emulator.cell.damage > 0.25
            return (step.kind, step.voltage_v) == ("drive", cutoff_v) and far and aged

        return sweeping

    def send(self, command):
        """As the panel or another client would."""
        self.emulator.device.receive(f"{command}\n".encode())

    def kinds(self):
        return [kind for (kind,) in self.sql("SELECT kind FROM events ORDER BY id")]


@pytest.fixture
def rig_for(make_plan, db, sql):
    with ExitStack() as stack:

        def start(driver="keithley2450", speed=math.inf, **channel):
            emulator = stack.enter_context(emulate(driver, CELL, voltage_v=0.9, speed=speed))
            wired = {"driver": driver, "address": emulator.address}
            wired["instrument"] = {"timeout": "30 s"}
            plan = make_plan(wired | channel, protocol={"confirmations": 1})
            return Rig(emulator, plan, db, sql)

        yield start


@pytest.fixture
def rig(rig_for):
    return rig_for()


def assert_exact(cell):
    assert (cell.lifetime.time_s, cell.lifetime.uncertain) == (approx(LIFE_S, rel=0.02), False)


def assert_bracketed(cell):
    life = cell.lifetime
    assert life.uncertain
    assert life.time_lower_s <= LIFE_S <= life.time_upper_s


def test_a_float_that_outlived_its_program_is_life(rig):
    rig.halt(rig.floating, crash=True)
    rig.wait(2.4)
    assert_exact(rig.run())
    assert "gap_counted" in rig.kinds()


def test_a_crash_on_the_way_up_counts_all_but_the_ramp(rig):
    rig.halt(rig.sweeping_to(0.9), crash=True)
    rig.wait(2)
    cell = rig.run()
    assert 0 < cell.doubt_s < 200
    assert cell.lifetime.time_s == approx(LIFE_S, rel=0.02)


def test_a_crash_in_a_discharge_adds_nothing(rig):
    rig.halt(rig.sweeping_to(0.1), crash=True)
    rig.wait(3)
    assert_exact(rig.run())


def test_a_cell_left_at_the_top_of_a_check_is_flagged(rig):
    rig.halt(rig.sweeping_to(0.75), crash=True)
    rig.wait(3)
    assert_bracketed(rig.run())


def test_a_proper_stop_leaves_nothing_to_count_or_doubt(rig):
    rig.halt(rig.floating, crash=False)
    rig.wait(3)
    assert_exact(rig.run())
    assert not ALARMS & set(rig.kinds()[:-1])


@pytest.mark.parametrize("command", [":OUTP OFF", ":SOUR:VOLT 0.5", ":SOUR:VOLT 0.1"])
def test_a_float_that_ended_unseen_widens_the_bracket(rig, db, tmp_path, command):
    rig.halt(rig.floating, crash=True)
    rig.emulator.advance(2 * HOUR_S)
    rig.send(command)
    rig.emulator.advance(HOUR_S)
    rig.sql(f"UPDATE cells SET updated_at = '{datetime.now(UTC) - timedelta(hours=3)}'")
    cell = rig.run()
    assert_bracketed(cell)
    assert cell.lifetime.time_s < 0.7 * LIFE_S
    assert "gap_in_doubt" in ALARMS & set(rig.kinds())
    assert rig.sql("SELECT * FROM uncertain_lifetimes") == [("A1", approx(3 * HOUR_S, rel=0.02))]
    assert "uncertain_life" in [notice.code for notice in floatlab.list_cells(db).warnings]
    floatlab.export_table(db, tmp_path / "lives.csv", table="lifetimes")
    [row] = csv.DictReader((tmp_path / "lives.csv").read_text("utf-8-sig").splitlines())
    assert row["status"] == "interval"


def test_a_cell_that_failed_within_a_counted_gap_is_flagged(rig):
    rig.halt(rig.floating, crash=True)
    rig.wait(8)
    cell = rig.run()
    assert_bracketed(cell)
    assert cell.doubt_s < 100


def test_a_gap_outlasts_a_restart_that_does_not_reach_the_instrument(rig, monkeypatch):
    rig.halt(rig.floating, crash=True)
    rig.wait(1)
    with monkeypatch.context() as patch:
        patch.setattr(Wiring, "connect", raising(Halted()))
        assert "may still be driven" in rig.run().reason
    rig.wait(1)
    assert_exact(rig.run())


def test_a_gap_is_on_the_disk_before_the_next_step_can_disguise_it(rig, monkeypatch):
    rig.halt(rig.floating, crash=True)
    rig.wait(2)
    monkeypatch.setattr("acquisition.database.recorder.Recorder._run", lambda _: None)
    stored = []

    def look(_instrument):
        stored.extend(rig.kinds())
        raise Halted

    rig.run(at=lambda _: True, then=look)
    assert "gap_counted" in stored


def test_a_gap_is_counted_at_an_accelerated_emulators_pace(rig_for):
    rig = rig_for(speed=1000)
    rig.halt(lambda _: rig.emulator.cell.held_s > 300, crash=True)
    rig.sql(f"UPDATE cells SET updated_at = '{datetime.now(UTC) - timedelta(seconds=100)}'")
    rig.halt(lambda _: True, crash=False)
    assert rig.sql("SELECT stress_time_s > 100 * 1000 FROM cells") == [(1,)]


def test_another_instrument_says_nothing_of_a_moved_cell(rig):
    rig.halt(rig.floating, crash=True)
    rig.wait(2)
    assert_bracketed(rig.run(moved=["A1"]))


def test_a_gap_is_not_counted_into_the_next_step_of_a_profile(rig_for):
    steps = [{"voltage": "0.9 V", "duration": "3 h"}, {"voltage": "1 V", "duration": "1 h"}]
    rig = rig_for(voltage=None, steps=steps)
    rig.halt(rig.floating, crash=True)
    rig.wait(2.5)
    assert rig.run().doubt_s == approx(HOUR_S, rel=0.05)
    times_s = [time_s for (time_s,) in rig.sql("SELECT stress_time_s FROM capacity_checks")]
    assert times_s[:3] == approx([0, HOUR_S, 3 * HOUR_S], abs=5)


def test_a_float_goes_on_counting_while_the_link_is_lost(rig):
    def lose(instrument):
        instrument.clock.sleep(2 * HOUR_S)
        raise LinkLost("no reply")

    assert_exact(rig.run(at=rig.floating, then=lose))
    assert rig.kinds()[3:6] == ["instrument_lost", "gap_counted", "reconnected"]


def stall(instrument):
    instrument.clock.sleep(2 * HOUR_S)


def test_a_stall_in_a_float_is_life_and_raises_the_alarm(rig):
    assert_exact(rig.run(at=rig.floating, then=stall))
    [(gap_s,)] = rig.sql("SELECT gap_s FROM events WHERE kind = 'stalled'")
    assert (gap_s, "stalled" in ALARMS) == (approx(2 * HOUR_S, rel=0.02), True)


def test_a_stall_at_the_top_of_a_check_is_flagged(rig):
    assert_bracketed(rig.run(at=rig.sweeping_to(0.75), then=stall))


def test_a_stall_past_an_instruments_own_timer_is_flagged(rig_for):
    rig = rig_for("methodscript")
    assert_bracketed(rig.run(at=rig.floating, then=stall))


@pytest.mark.parametrize("level_v", [0.6, 0.88, 1.0])
def test_a_level_that_someone_changed_is_restored(rig, level_v):
    def change(instrument):
        rig.send(f":SOUR:VOLT {level_v}")
        instrument.clock.sleep(15)  # the cell reaches 0.88 V, and is still on its way to 0.6 V

    cell = rig.run(at=rig.floating, then=change)
    assert cell.lifetime.time_s == approx(LIFE_S, rel=0.02)
    assert [kind for kind in rig.kinds() if kind in ALARMS] == ["off_set_point", "end_of_life"]


def test_a_level_that_will_not_stay_restored_stops_the_test(rig, monkeypatch):
    hold = Potentiostat.hold_voltage
    monkeypatch.setattr(
        Potentiostat, "hold_voltage", lambda self, volts, **keys: hold(self, volts - 0.1, **keys)
    )
    cell = rig.run()
    assert (cell.state, rig.kinds()[3:]) == ("faulted", ["off_set_point"] * 3)
    assert cell.stress_time_s < 5
    assert rig.emulator.cell.is_open
