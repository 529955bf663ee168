"""Floats, checks and lives found from bare samples."""

import pytest

from acquisition.database.reader import LabReader
from floatlab.bench.jobs import run_plan
from tests.acquisition.importing.cycler import (
    BATTERY,
    SUPERCAPACITOR,
    Cycler,
    cycle_battery,
    floated_supercapacitor,
)

HOUR = 3600
LIMITS = {"min_voltage": "-0.1 V", "max_voltage": "4.4 V", "max_current": "2 A"}
CAPACITOR_CHECK = {"pulse": "1 h", "check_current": "5 mA", "check_window": ["0.1 V", "0.75 V"]}
BATTERY_CHECK = {
    "pulse": "20 h",
    "check_current": "1 A",
    "taper_current": "0.1 A",
    "check_window": ["3 V", "4.2 V"],
    "check_cycles": 2,
}
STEPS = [{"voltage": "0.75 V", "duration": "2 h"}, {"voltage": "0.9 V"}]


@pytest.mark.parametrize(
    ("protocol", "channel"),
    [
        (CAPACITOR_CHECK, {"voltage": "0.9 V"}),
        (CAPACITOR_CHECK | {"check_cycles": 1}, {"voltage": "0.9 V"}),
        (CAPACITOR_CHECK, {"voltage": "0.75 V"}),
        (CAPACITOR_CHECK | {"check_cycles": 1}, {"voltage": "0.6 V"}),
        (CAPACITOR_CHECK | {"check_rest": "10 s"}, {"voltage": "0.6 V"}),
        (CAPACITOR_CHECK | {"check_hold": "5 min"}, {"voltage": "0.9 V"}),
        (
            CAPACITOR_CHECK,
            {"steps": STEPS, "simulator": SUPERCAPACITOR | {"life_voltage": "0.9 V"}},
        ),
        (BATTERY_CHECK, {"voltage": "4.2 V", "simulator": BATTERY}),
        (BATTERY_CHECK | {"check_cycles": 1}, {"voltage": "4.1 V", "simulator": BATTERY}),
    ],
)
def test_the_samples_of_a_live_run_give_its_checks_and_life(tmp_path, imported, protocol, channel):
    channel = {"cell": "A", "driver": "simulator", "simulator": SUPERCAPACITOR} | channel
    plan = {"protocol": protocol | {"max_duration": "500 h"}, "limits": LIMITS}
    [live] = run_plan(plan | {"channel": [channel]}, tmp_path / "live.db").cells
    with LabReader(tmp_path / "live.db") as lab:
        checks = lab.checks("A")
        rows = [f"{s.time_s!r},{s.voltage_v!r},{s.current_a!r}" for s in lab.samples("A")]
    (tmp_path / "a.csv").write_text("\n".join(["time_s,voltage_V,current_A", *rows]))

    cell, codes = imported(tmp_path / "a.csv")
    assert codes == []
    for ours, theirs in zip(cell.checks, checks, strict=True):
        assert ours.stress_time_s == pytest.approx(theirs.stress_time_s, rel=2e-3)
        for key, rel in (("capacity_c", 3e-3), ("capacitance_f", 2e-3), ("esr_ohm", 0.02)):
            expected = pytest.approx(getattr(theirs.discharge, key) or 0, rel=rel)
            assert (getattr(ours.discharge, key) or 0) == expected
    found, conditions = cell.stored.lifetime, cell.stored.conditions
    assert found.failed and found.time_s == pytest.approx(live.lifetime.time_s, rel=0.01)
    assert conditions.voltage_v == live.conditions.voltage_v
    assert conditions.pulse_s == live.conditions.pulse_s
    for ours, theirs in zip(conditions.profile, live.conditions.profile, strict=True):
        assert ours == pytest.approx(theirs, rel=2e-3)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"marks_ends": False},
        {"rest_s": 30},
        {"noise_a": 2e-5, "cell": {"noise": "0.5 mV"}},
        {"noise_a": 2e-6, "rest_s": 30, "marks_ends": False},
        {"resolution_a": 1e-5, "rest_s": 30},
        {"float_v": 0.75, "cycles": 2},
        {"cell": {"esr": "0.1 ohm"}, "rest_s": 30},
    ],
    ids=str,
)
def test_another_makers_floating_test_gives_the_true_life(tmp_path, imported, keys):
    cell, _ = imported(floated_supercapacitor(**keys).save(tmp_path / "a.csv"))
    assert [check.stress_time_s / HOUR for check in cell.checks] == pytest.approx(
        range(8), rel=5e-3
    )
    assert cell.checks[0].discharge.capacitance_f == pytest.approx(0.5, rel=5e-3)
    assert cell.stored.conditions.voltage_v == keys.get("float_v", 0.9)
    assert cell.stored.lifetime.time_s == pytest.approx(5.5 * HOUR, rel=0.02)


@pytest.mark.parametrize(
    ("header", "row", "options", "code"),
    [
        (None, lambda t, v, i: f"{t},{v},{-i}", {}, "current_reversed"),
        (None, lambda t, v, i: f"{t},{-v},{-i}", {}, "reversed_leads"),
        (None, lambda t, v, i: f"{t},{v},{abs(i)}", {}, "unsigned_current"),
        ("t (s),E (V)", lambda t, v, i: f"{t},{v}", {"current": "5 mA"}, "assumed_current"),
    ],
)
def test_the_currents_sign_follows_the_voltage(tmp_path, imported, header, row, options, code):
    header = header or "t (s),E (V),I (A)"
    cell, codes = imported(
        floated_supercapacitor().save(tmp_path / "a.csv", header, row), **options
    )
    assert codes == [code] and len(cell.checks) == 8
    assert cell.checks[0].discharge.capacitance_f == pytest.approx(0.5, rel=5e-3)
    assert cell.stored.lifetime.time_s == pytest.approx(5.5 * HOUR, rel=0.02)


def test_a_record_that_stops_anywhere_never_fails_early(tmp_path, imported):
    cycler = floated_supercapacitor(pulses=3, every_s=1)
    whole, _ = imported(cycler.save(tmp_path / "a.csv"))
    for _ in range(13):
        del cycler.rows[-47:]
        cell, _ = imported(cycler.save(tmp_path / "a.csv"))
        retentions = [check.retention for check in cell.checks]
        expected = [check.retention for check in whole.checks[: len(retentions)]]
        assert 2 <= len(retentions) <= 3 and retentions == pytest.approx(expected, abs=5e-3)
        assert not cell.stored.lifetime.failed


def test_a_gap_in_a_float_is_not_life(tmp_path, imported):
    cycler = floated_supercapacitor(pulses=2)
    cycler.rows = [(t + 7200 * (t > 2000), v, i) for t, v, i in cycler.rows]
    cell, codes = imported(cycler.save(tmp_path / "a.csv"))
    assert codes == ["gap"]
    assert cell.checks[-1].stress_time_s == pytest.approx(2 * HOUR, rel=0.01)


def test_storage_at_rest_is_no_float(tmp_path, imported):
    cycler = Cycler(BATTERY, 4.2, noise_a=1e-4)
    for _ in range(3):
        cycle_battery(cycler, taper_s=0)
        cycler.drive(1.0, 4.0, 30)
        cycler.rest(50 * HOUR, 600)
    cell, codes = imported(cycler.save(tmp_path / "a.csv"))
    assert codes == ["no_float"] and cell.stored.conditions.voltage_v is None
    assert cell.checks[2].stress_time_s == cell.checks[2].start_s - cell.checks[0].start_s


def test_only_full_discharges_are_checks(tmp_path, imported):
    cycler = Cycler(BATTERY, 4.2)
    cycler.drive(-1.0, 3.0, 30)  # half full, as it was delivered
    for _ in range(3):
        cycle_battery(cycler, taper_s=0)
        for _ in range(4):
            cycle_battery(cycler, cutoff_v=3.7, taper_s=0)
    path = cycler.save(tmp_path / "a.csv")
    cell, codes = imported(path)
    found_c = [check.discharge.capacity_c for check in cell.checks]
    assert found_c == pytest.approx(cycler.discharges_c[1::5], rel=1e-3)
    assert "partial_discharges" in codes and not cell.stored.lifetime.failed
    assert len(imported(path, cutoff="3.7 V")[0].checks) == 15


def test_a_discharge_in_pulses_is_one_check(tmp_path, imported):
    cycler = Cycler(BATTERY, 4.2)
    for _ in range(2):
        cycler.drive(1.0, 4.2, 30)
        for cutoff_v in (4.0, 3.8, 3.6, 3.4, 3.0):
            cycler.drive(-1.0, cutoff_v, 30)
            cycler.rest(600, 30)
    cell, _ = imported(cycler.save(tmp_path / "a.csv"))
    found_c = [check.discharge.capacity_c for check in cell.checks]
    assert found_c == pytest.approx([sum(cycler.discharges_c[:5])] * 2, rel=1e-3)


def test_cycling_counts_all_time_and_min_float_only_long_holds(tmp_path, imported):
    cycler = Cycler(BATTERY, 4.2)
    for _ in range(4):
        cycle_battery(cycler)
    path = cycler.save(tmp_path / "a.csv")
    cell, codes = imported(path)
    assert codes == ["mostly_cycling"]
    assert cell.checks[-1].stress_time_s == pytest.approx(3 * 1800, rel=0.02)
    for options in ({"cycling": True}, {"min_float": "1 h"}):
        cell, _ = imported(path, **options)
        assert cell.checks[-1].stress_time_s == cell.checks[-1].start_s - cell.checks[0].start_s
