"""Whole tests on the simulator, against the cell that it was told to be."""

import numpy as np
import pytest
from pytest import approx

from acquisition import floating_test
from acquisition.campaign_truth import campaign_truth
from acquisition.capacity_check import run_check
from acquisition.records import Lifetime, State
from acquisition.stepping import steps
from drivers.clocks import VirtualClock
from floatlab.bench.exports import Bench, LabReader
from floatlab.bench.jobs import load_plan, run_plan
from labio.settings import read_toml

HOUR_S = 3600


def test_the_example_plan_recovers_its_cell(config_dir, db, sql):
    plan = read_toml(config_dir / "floating-test.toml")
    del plan["channel"][0]["simulator"]["speed"]
    run_plan(plan, db)
    lifetime = "cell, status, time_s, time_lower_s, time_upper_s, voltage_v, temperature_k"
    [(*_, time_s, lower_s, upper_s, _, _)] = rows = sql(f"SELECT {lifetime} FROM lifetimes")
    assert rows == [
        ("A1", "failed", approx(117 * HOUR_S, rel=0.005), lower_s, upper_s, 0.9, 298.15)
    ]
    assert lower_s <= time_s <= upper_s == approx(lower_s + HOUR_S)
    check = "check_index, stress_time_s, capacity_c, capacitance_f, esr_ohm, retention"
    initial = sql(f"SELECT {check} FROM capacity_checks WHERE cell = 'A1'")[0]
    assert initial == approx((0, 0, 0.5 * (0.65 - 2 * 0.01), 0.5, 2, 1), rel=0.01)
    currents = dict(sql("SELECT step, avg(current_a) FROM samples GROUP BY step"))
    assert (currents["charge"], currents["discharge"]) == approx((0.005, -0.005), rel=0.01)


def test_the_example_campaign_recovers_every_cell(config_dir, db):
    plan = load_plan(config_dir / "simulated-campaign.toml")
    truth, listing = campaign_truth(plan), run_plan(plan, db)
    assert {c.name: c.lifetime.time_s for c in listing.cells} == approx(truth.lives_s, rel=0.02)
    with LabReader(db) as lab:
        found = {name: lab.checks(name)[0].discharge.capacitance_f for name in truth.lives_s}
    assert found == approx(truth.capacitances_f, rel=0.02)
    assert [warning.code for warning in listing.warnings] == ["simulated"]


@pytest.mark.parametrize(
    ("cell", "voltage", "protocol"),
    [
        ({"capacitance": "0.002 F"}, "0.9 V", {}),  # a discharge of a quarter of a second
        ({"capacitance": "50 F"}, "0.9 V", {}),
        ({"capacitance": "0.5 F", "esr": "25 ohm"}, "0.9 V", {}),
        ({"capacitance": "0.5 F"}, "0.5 V", {}),  # floats inside the check window
        ({"capacitance": "0.5 F", "initial_voltage": "1.2 V"}, "0.9 V", {"check_rest": "1 min"}),
        ({"capacitance": "0.5 F"}, "1.2 V", {"check_hold": "10 s", "retention_of": "capacitance"}),
    ],
)
def test_other_cells_and_protocols_do_as_well(make_plan, db, cell, voltage, protocol):
    [found] = run_plan(
        make_plan({"voltage": voltage, "simulator": cell}, protocol=protocol), db
    ).cells
    assert found.lifetime.time_s == approx(5.5 * HOUR_S, rel=0.02)
    left_f = float(cell["capacitance"].split()[0]) * (1 - 0.2 * 7 / 5.5)
    assert found.last_check.discharge.capacitance_f == approx(left_f, rel=0.02)


def test_the_example_batteries_are_checked_by_cc_cv(config_dir, db, sql):
    warm, hot = run_plan(config_dir / "battery-test.toml", db).cells
    arrhenius = np.exp(0.6 / 8.617333262e-5 * (1 / 333.15 - 1 / 318.15))
    lives_d = (warm.lifetime.time_s / 86400, hot.lifetime.time_s / 86400)
    assert lives_d == approx((300, 300 * arrhenius), rel=0.02)
    initial = sql("SELECT capacity_c / 3600, capacitance_f, esr_ohm FROM capacity_checks")[0]
    assert initial == (approx(2, rel=0.02), None, approx(0.025, rel=0.02))
    assert sql("SELECT min(current_a) FROM samples WHERE step = 'hold'")[0][0] <= 0.1


def test_stepped_cells_record_their_profile_and_add_up_their_damage(config_dir, db, sql):
    plan = load_plan(config_dir / "stepped-test.toml")
    for channel, cell in zip(plan.channel, run_plan(plan, db).cells, strict=True):
        starts_s, voltages_v = np.transpose(cell.conditions.profile)
        at_1_v_s = np.diff(np.minimum([*starts_s, np.inf], cell.lifetime.time_s)) @ voltages_v**6
        assert at_1_v_s == approx(plan.instrument_settings(channel).simulator.life, rel=0.005)
    profile = sql("SELECT start_s / 3600, voltage_v FROM stress_profiles WHERE cell = 'S1'")
    assert profile == [(0, 0.9), (200, 1.0), (300, 1.1)]
    assert sql("SELECT DISTINCT voltage_v FROM lifetimes") == [(None,)]


def test_resistance_can_end_a_life(make_plan, db):
    plan = make_plan({"simulator": {"esr_growth": 2.0}}, protocol={"end_of_life_esr": 2.0})
    [cell] = run_plan(plan, db).cells
    assert (cell.lifetime.cause, cell.lifetime.time_s) == ("esr", approx(2.75 * HOUR_S, rel=0.02))


def test_a_survivor_is_censored_at_the_full_duration(make_plan, db):
    [cell] = run_plan(make_plan(protocol={"max_duration": "2.5 h"}), db).cells
    assert (cell.state, cell.check_count) == (State.COMPLETED, 4)
    assert cell.lifetime == Lifetime("right", approx(9000), approx(9000))


def test_a_cell_found_dead_at_the_only_check_is_checked_again(make_plan, db):
    plan = make_plan({"simulator": {"life": "20 min"}}, protocol={"max_duration": "1 h"})
    [cell] = run_plan(plan, db).cells
    assert (cell.state, cell.lifetime.time_s) == (State.END_OF_LIFE, approx(1200, rel=0.02))


@pytest.mark.parametrize("spoilt", [2, 4])
def test_one_bad_check_does_not_end_a_test(make_plan, db, monkeypatch, spoilt):
    def check(protocol, steps, journal):
        measured = run_check(protocol, steps, journal)
        if len(journal.checks) == spoilt:
            vars(measured.discharge)["capacity_c"] /= 2
        return measured

    monkeypatch.setattr(floating_test, "run_check", check)
    [cell] = run_plan(make_plan(protocol={"max_duration": "4 h"}), db).cells
    assert (cell.state, cell.lifetime.time_s) == (State.COMPLETED, approx(4 * HOUR_S))


def test_a_steady_cell_is_logged_by_time_and_a_moving_one_by_voltage(make_plan, db, sql):
    sampling = {"interval": "1 s", "log_interval": "10 min", "log_voltage": "50 mV"}
    run_plan(make_plan(protocol={"max_duration": "1 h"}, sampling=sampling), db)
    settled = sql("SELECT time_s FROM samples WHERE step = 'float' AND abs(current_a) < 1e-5")
    assert np.diff(np.ravel(settled))[:-1] == approx([600] * (len(settled) - 2))
    assert len(settled) >= 6
    falls_v = -np.diff(np.ravel(sql("SELECT voltage_v FROM samples WHERE step = 'discharge'")))
    assert 0.05 <= np.median(falls_v) <= falls_v.max() < 0.07


def test_a_long_sweep_keeps_few_points_and_loses_no_accuracy(make_plan, db, monkeypatch):
    kept, sweep = [], steps.ConstantCurrentStep
    monkeypatch.setattr(
        steps, "ConstantCurrentStep", lambda *a: kept.append(len(a[2])) or sweep(*a)
    )
    cell = {"life": "1 y", "initial_voltage": "0.09 V"}
    plan = make_plan(
        {"simulator": cell}, protocol={"max_duration": "1 s"}, sampling={"interval": "10 ms"}
    )
    [found] = run_plan(plan, db).cells
    assert 500 < max(kept) < 2000  # of 6,300 readings
    assert found.last_check.discharge.capacity_c == approx(0.315, rel=0.001)


def test_readings_that_a_stall_skips_are_counted_and_its_time_is_life(make_plan, db):
    class Stalling(VirtualClock):
        def sleep(self, seconds, stop=None):
            super().sleep(seconds + (630 if 1000 < self.now_s() <= 1060 else 0), stop)

    with Bench(db, clocks={"A1": Stalling()}) as bench:
        bench.start(make_plan())
        bench.wait()
    assert bench.snapshot()[0].missed_samples == 9  # of 60 s each
    with LabReader(db) as lab:
        assert lab.cell("A1").lifetime.time_s == approx(5.5 * HOUR_S, rel=0.005)
