"""Suspended tests, clocks under other names, second tables, and imports of many files."""

import numpy as np
import pytest

from floatlab.importing.jobs import import_files
from tests.acquisition.importing.cycler import BATTERY, Cycler, cycle_battery
from tests.acquisition.importing.test_spoilt_records import assert_nothing_false, spoilt_history

CAPACITY_C = 0.5 * 900


def write(path, *lines):
    path.write_text("\n".join(lines) + "\n")
    return path


def clock(seconds):
    return f"{seconds // 3600 % 24:02.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:02.0f}"


def maccor(path, suspended, marker="S"):
    """Five CC-CV cycles. The test stands still for 15 h at each (cycle, state, second) given."""
    lines = ["Rec#\tCyc#\tStep\tTestTime\tStepTime\tAmp-hr\tAmps\tVolts\tState\tDPt Time"]
    began_s, wall_s = 0, 40_000
    for cycle in range(5):
        for step, state in enumerate("CRDR"):
            lasts_s = {"C": 1800, "D": 900, "R": 120}[state]
            for own_s in range(0, lasts_s + 1, 30):
                taper = np.exp(-max(own_s - 600, 0) / 600)
                amps = {"C": 0.5 * taper, "D": 0.5, "R": 0}[state]
                count_c = 0.5 * (min(own_s, 600) + 600 * (1 - taper))
                count_c = {"C": count_c, "D": 0.5 * own_s, "R": 0}[state]
                volts = (min(3.5 + own_s / 1200, 4), 3.96, 3.9 - own_s / 1280, 3.4)[step]
                rows = [(amps, state, 0)]
                if (cycle, state, own_s) in suspended:
                    rows = [(0, marker, 0), (amps, state, 15 * 3600)]
                for current_a, word, stood_s in rows:
                    wall_s += stood_s
                    times = f"0d {clock(began_s + own_s)}\t0d {clock(own_s)}"
                    lines.append(
                        f"{len(lines)}\t{cycle}\t{step}\t{times}\t{count_c / 3600:.8f}\t"
                        f"{current_a:.6f}\t{volts:.5f}\t{word}\t{clock(wall_s + began_s + own_s)}"
                    )
            began_s += lasts_s
    return write(path, *lines)


@pytest.mark.parametrize("marker", ["S", "X"])
def test_a_suspension_is_no_float_and_loses_no_charge(tmp_path, imported, marker):
    cell, codes = imported(maccor(tmp_path / "a.001", {(0, "D", 300), (3, "C", 1500)}, marker))
    assert [c.discharge.capacity_c for c in cell.checks] == pytest.approx([CAPACITY_C] * 5)
    assert cell.understood.counter_difference < 1e-4
    assert sorted(codes) == ["no_float", "paused"]


def test_a_clock_of_times_of_day_runs_through_midnight(tmp_path):
    result = import_files(maccor(tmp_path / "a.001", {(1, "D", 300)}), tmp_path / "a.db")
    [paused] = [each.message for each in result.warnings if each.code == "paused"]
    assert "15 h" in paused


def test_what_the_counter_adds_where_a_discharge_breaks_off_is_reconciled(tmp_path, imported):
    cell, codes = imported(maccor(tmp_path / "a.001", {(0, "D", 300)}, marker="R"))
    assert cell.checks[0].discharge.capacity_c == pytest.approx(CAPACITY_C, rel=1e-4)
    assert "by_counter" in codes


def test_one_brief_hold_among_cycles_drops_no_check(tmp_path, imported):
    cycler = Cycler(BATTERY, 4.2)
    for cycle in range(6):
        if cycle == 3:
            cycler.drive(1.0, 4.2, 30)
            cycler.hold(4.2, 7200, 30)
            cycler.drive(-1.0, 3.0, 30)
        else:
            cycle_battery(cycler, taper_s=0)
    cell, codes = imported(cycler.save(tmp_path / "a.csv"))
    assert len(cell.checks) == 6 and "no_float" in codes


def test_a_pause_just_after_a_step_begins_is_no_new_step(tmp_path):
    history, capacities_c, cycles = spoilt_history(2567, tmp_path)
    assert history.checks[0].discharge.capacity_c == pytest.approx(capacities_c[0], rel=1e-3)
    assert "gap" in {notice.code for notice in history.notices}
    assert_nothing_false(history, capacities_c, cycles)


def pulse_rows():
    """A charge, a long rest and a pulse of 3 s, as (step, state, s, Ah, V, A)."""
    rows = [(1, "CHA", t, t / 7200, 3.64 + t / 1000, 0.5) for t in range(21)]
    rows += [(2, "PAU", t, 20 / 7200, 3.632, 0) for t in range(21, 600, 3)]
    pulse = np.arange(0, 3, 0.1)
    volts = 3.61 + 0.02 * np.exp(-5 * pulse)
    return rows + [
        (3, "DCH", 600 + t, (20 - t) / 7200, v, -0.5) for t, v in zip(pulse, volts, strict=True)
    ]


@pytest.mark.parametrize(
    "header",
    [
        "Schritt,Zustand,Zeit,Programmdauer,AhAkku,Spannung,Strom",
        "Line,State,Time,Elapsed time,Capacity (Ah),Voltage (V),Current",
    ],
)
def test_day_numbers_under_the_name_of_a_time_settle_the_units(tmp_path, imported, header):
    lines = (
        f"{step},{state},{45000.5 + t / 86400:.9f},{1000 * t:.0f},{ah:.8f},{v:.5f},{a}"
        for step, state, t, ah, v, a in pulse_rows()
    )
    cell, codes = imported(write(tmp_path / "a.csv", header, *lines))
    units = {use.role: use.unit for use in cell.understood.columns}
    assert (units["time"], units["current"]) == ("ms", "A")
    assert not cell.checks and "pulsed_discharges" in codes and "assumed_unit" not in codes


def test_a_second_time_that_holds_no_dates_is_no_wall_clock(tmp_path, imported):
    lines = (f"{t},{100 * t + 10_000},{v:.5f},{a}" for _, _, t, _, v, a in pulse_rows())
    path = write(tmp_path / "a.csv", "Test time (s),Time,Voltage (V),Current (A)", *lines)
    cell, codes = imported(path)
    assert "date" not in {use.role for use in cell.understood.columns}
    assert "clock_mismatch" not in codes


def chi(path, *below, hold_s=3600, segments=6):
    """Three cycles between 1.7 V and 2.4 V, of 500 s each way."""
    rise_v = np.linspace(1.7, 2.4, 101)
    volts = np.tile([*rise_v[1:], *rise_v[-2::-1]], 3)
    return write(
        path,
        "Chronopotentiometry\n\nCathodic Current (A) = 2e-3\nAnodic Current (A) = 1e-3",
        f"Init P/N = P\nHigh E Limit (V) = 2.4\nHigh E Hold Time (s) = {hold_s}",
        f"Low E Limit (V) = 1.7\nSegment = {segments}\n\nTime/sec, Potential/V\n",
        *(f"{5 * n}, {v:.4f}" for n, v in enumerate(volts, start=1)),
        *below,
    )


HOLDS = (
    "\nHold Time/sec, Current/A",
    *(f"{t}.000, {-1e-3 * np.exp(-((t - 1) % 3600) / 900):.3e}, " for t in range(5, 10801, 5)),
)


def test_holds_in_a_second_table_are_put_where_the_limit_was_met(tmp_path, imported):
    cell, codes = imported(chi(tmp_path / "a.txt", *HOLDS), current="1 mA")
    assert "further_table" not in codes and "current_ignored" not in codes
    assert cell.stored.conditions.voltage_v == 2.4
    assert np.diff([c.stress_time_s for c in cell.checks]) == pytest.approx([3600] * 2, rel=0.01)
    assert [c.discharge.capacity_c for c in cell.checks] == pytest.approx([2e-3 * 500] * 3)


def test_holds_that_do_not_add_up_are_left_out_with_a_warning(tmp_path, imported):
    cell, codes = imported(chi(tmp_path / "a.txt", *HOLDS, hold_s=600))
    assert "further_table" in codes and len(cell.checks) == 3
    assert cell.stored.sample_count == 600


def test_an_empty_second_table_needs_no_warning(tmp_path, imported):
    cell, codes = imported(chi(tmp_path / "a.txt", HOLDS[0]))
    assert "further_table" not in codes and len(cell.checks) == 3


def test_another_formats_second_table_is_left_out_with_a_warning(tmp_path, imported):
    path = maccor(tmp_path / "a.001", set())
    write(path, path.read_text(), "Cycle\tEfficiency", "1\t0.99", "2\t0.98")
    cell, codes = imported(path)
    assert "further_table" in codes and len(cell.checks) == 5


def test_a_single_segment_has_no_discharges_however_its_voltage_wanders(tmp_path, imported):
    cell, _ = imported(chi(tmp_path / "a.txt", segments=1))
    assert not cell.checks and cell.charges_c == pytest.approx([1e-3 * 2995])


def test_what_many_files_share_is_said_once(tmp_path):
    files = [chi(tmp_path / f"{name}.txt", hold_s=n) for n, name in enumerate("abcd")]
    result = import_files(files, tmp_path / "a.db")
    text = " ".join(str(result).split())
    assert text.count("Columns:") == 1 and "2,400 of 2,400 rows used" in text
    [assumed] = [each.message for each in result.warnings if each.code == "assumed_current"]
    assert assumed.startswith("All 4 cells: ")
    assert [cell.understood.rows_used for cell in result.cells] == [600] * 4

    result = import_files([*files[:2], maccor(tmp_path / "e.001", set())], tmp_path / "b.db")
    text = " ".join(str(result).split())
    assert text.count("Columns:") == 2 and "a, b: Columns:" in text
