"""Databases as each schema version wrote them. Never write one of the fixtures again.

Each holds three emulated cells that live 4.5 h, and whose tests ended 1.5 h into that. "crashed"
went on floating for a gap of 2 h, "stopped" was open for one, and "floating" was never resumed.
"""

import math
import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from pytest import approx

import floatlab
from acquisition.database.schema import MIGRATIONS
from acquisition.database.writer import LabWriter
from drivers.emulators.launch import emulate
from drivers.potentiostat import Demands
from drivers.registry import create_potentiostat
from drivers.settings import SimulatorSettings

FIXTURES = Path(__file__).parent / "fixtures"
HOUR_S = 3600
LIFE_S = 4.5 * HOUR_S


@pytest.fixture(params=["schema-1-gaps.db", "schema-2.db"])
def old(request, db):
    return shutil.copy(FIXTURES / request.param, db)


def test_every_version_has_a_fixture():
    assert len(list(FIXTURES.glob("schema-?.db"))) == len(MIGRATIONS)


def test_migrating_keeps_every_row(old, sql):
    views = ("samples", "capacity_checks", "stress_profiles", "events")
    queries = [f"SELECT * FROM {view}" for view in views]
    queries += ["SELECT cell, status, time_s, time_lower_s FROM lifetimes"]
    queries += ["SELECT * FROM lifetimes WHERE cell != 'crashed'"]
    before = list(map(sql, queries))
    LabWriter(old).close()
    assert list(map(sql, queries)) == before
    assert sql("PRAGMA user_version") == [(len(MIGRATIONS),)]


def test_a_gap_that_may_have_been_under_load_is_flagged(old):
    crashed, stopped, _ = (cell.lifetime for cell in floatlab.list_cells(old).cells)
    assert (crashed.uncertain, crashed.time_s) == (True, approx(2.5 * HOUR_S, rel=0.02))
    assert crashed.time_lower_s < LIFE_S < crashed.time_upper_s
    assert (stopped.uncertain, stopped.time_s) == (False, approx(LIFE_S, rel=0.02))


def test_a_fit_warns_of_that_gap(old):
    warnings = floatlab.fit(old, shape=5).warnings
    assert ": crashed." in next(each.message for each in warnings if each.code == "uncertain_life")


def test_a_test_that_was_left_floating_resumes_with_its_gap_counted(old, sql):
    settings = SimulatorSettings(capacitance="0.5 F", esr="2 ohm", life="4.5 h")
    with floatlab.LabReader(old) as lab:
        document = lab.plan("floating")
    with emulate("keithley2450", settings, voltage_v=0.9, speed=math.inf, serial="floating") as smu:
        document["channel"][0]["address"] = smu.address
        plan = floatlab.load_plan(document)
        left = create_potentiostat(plan.channel[0], cell="", voltage_v=0.9, temperature_k=298.15)
        left.connect()
        left.prepare(Demands(0.1, 0.9, 0.005))
        left.hold_voltage(0.9, current_limit_a=0.005, timeout_s=60, interval_s=1)
        left.open_circuit = lambda: None  # as its program's death left it
        left.close()
        smu.advance(2.5 * HOUR_S + 90)  # with the ramp
        sql(f"UPDATE cells SET updated_at = '{datetime.now(UTC) - timedelta(hours=1)}'")
        [cell] = floatlab.run_plan(plan, old, resume=True).cells
    assert (cell.lifetime.uncertain, cell.lifetime.time_s) == (False, approx(LIFE_S, rel=0.02))
