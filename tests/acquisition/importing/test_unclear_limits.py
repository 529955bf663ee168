"""Records whose voltage limits or currents are blurred: by overshoots, by gaps, or by text."""

import numpy as np
import pandas as pd
import pytest

import floatlab
from tests.acquisition.importing.test_spoilt_records import spoilt_history

CAPACITIES_C = 3600 * np.linspace(1, 0.7, 10)


@pytest.fixture
def run(tmp_path):
    def import_table(table, **options):
        table.to_csv(tmp_path / "cell.csv", index=False)
        result = floatlab.import_files(
            tmp_path / "cell.csv", tmp_path / "lab.db", replace=True, **options
        )
        return result.cells[0], {warning.code: warning.message for warning in result.warnings}

    return import_table


def cycled(overshoots, *, hold_s, capacities_c=CAPACITIES_C, bottom_v=3.0):
    """Cycles at 1 A from 4.2 V. Some charges go to 4.35 V for a tenth of a second as they end."""
    rows = []

    def step(lasts_s, volts, amps):
        start_s, share = rows[-1][0] + 0.01 if rows else 0.0, np.linspace(0, 1, 101)
        ramps = (np.interp(share, [0, 1], ends) for ends in (volts, amps))
        rows.extend(zip(start_s + share * lasts_s, *ramps, strict=True))

    for cycle, capacity_c in enumerate(capacities_c):
        step(capacity_c, (bottom_v + 0.1, 4.2), (1, 1))
        if cycle in overshoots:
            rows.append((rows[-1][0] + 0.1, 4.35, 1))
        step(*((hold_s, (4.2, 4.2), (0.9, 0.05)) if hold_s else (60, (4.17, 4.16), (0, 0))))
        step(capacity_c, (4.15, bottom_v), (-1, -1))
        step(60, (bottom_v + 0.05, bottom_v + 0.08), (0, 0))
    return pd.DataFrame(rows, columns=["Time (s)", "Voltage (V)", "Current (A)"])


def capacities_c(cell):
    return [check.discharge.capacity_c for check in cell.checks]


@pytest.mark.parametrize("hold_s", [0, 300])
@pytest.mark.parametrize("overshoots", [range(3, 10), range(0, 10, 2), range(4)])
def test_an_overshoot_changes_neither_the_checks_nor_the_life(run, overshoots, hold_s):
    clean, _ = run(cycled((), hold_s=hold_s), cycling=True)
    cell, warnings = run(cycled(overshoots, hold_s=hold_s), cycling=True)
    assert capacities_c(cell) == pytest.approx(CAPACITIES_C, rel=1e-3)
    assert cell.stored.lifetime.failed and not warnings
    assert cell.stored.lifetime.time_s == pytest.approx(clean.stored.lifetime.time_s, rel=1e-3)


def test_a_worn_cell_that_empties_in_seconds_still_has_checks(run):
    fading_c = [600, 400, 200, 100, 50, 30]
    table = cycled((), hold_s=0, capacities_c=fading_c, bottom_v=3.3)
    discharging = table["Current (A)"] < 0
    # Most of the fall comes at once, across the cell's resistance, as it does in a pulse.
    table.loc[discharging, "Voltage (V)"] = 3.3 + (table["Voltage (V)"] - 3.3) / 5
    assert capacities_c(run(table)[0]) == pytest.approx(fading_c, rel=1e-3)


@pytest.mark.parametrize(
    ("seed", "cycles"),
    [(441, [0]), (1870, [0, 1, 2, 3, 4, 5]), (2571, [0, 1, 2, 3, 5, 6]), (2662, [0, 1, 2])],
    ids=[
        "a gap hides where a discharge ends",
        "a pause falls within a pulse",
        "a gap hides where a discharge begins",
        "the counter restarts in a gap",
    ],
)
def test_a_gap_gives_no_check_a_wrong_capacity(tmp_path, seed, cycles):
    history, true_c, found = spoilt_history(seed, tmp_path)
    assert found.tolist() == cycles
    assert capacities_c(history) == pytest.approx(true_c[cycles], rel=0.02)


def checks(header, usual, other):
    """A sound cell, whose last six cycles run under another condition and give less."""
    return pd.DataFrame(
        {
            "Cycle": range(30),
            "Time (h)": range(0, 60, 2),
            "Discharge capacity (mAh)": [100] * 24 + [60] * 6,
            header: [usual] * 24 + [other] * 6,
        }
    )


@pytest.mark.parametrize(
    ("header", "usual", "other", "words"),
    [
        ("Current", "50 mA", "0.5 A", "from 0.05 A to 0.5 A"),
        ("Current", "-0,05A", "-500mA", "from 0.05 A to 0.5 A"),
        ("Current density", "100 mA/g", "2 A g-1", "from 0.1 A/g to 2 A/g"),
        ("C-rate", "C/10", "2C", "from 0.1C to 2C, so only the 24 at 0.1C"),
        ("C-rate", 0.1, 2, "from 0.1C to 2C"),
        ("Rate (mA/g)", 100, 2000, "from 100 mA/g to 2e+03 mA/g"),
        ("End voltage", "2.5 V", "3400 mV", "from 2.5 V to 3.4 V"),
    ],
)
def test_conditions_in_text_are_compared_in_their_own_unit(run, header, usual, other, words):
    cell, warnings = run(checks(header, usual, other))
    assert not cell.stored.lifetime.failed
    assert words in warnings.get("unequal_currents", "") + warnings.get("unequal_windows", "")


@pytest.mark.parametrize(("usual", "other"), [("slow", "fast"), ("C/10", "1 A"), ("1C", "max")])
def test_a_current_that_cannot_be_compared_ends_no_life(run, usual, other):
    table = checks("Rate", usual, other)
    cell, warnings = run(table)
    assert not cell.stored.lifetime.failed
    assert repr(other) in warnings["unread_conditions"]
    assert run(table, columns={"current": "none"})[0].stored.lifetime.failed


def test_one_text_throughout_is_one_current(run):
    cell, warnings = run(checks("Rate", "standard", "Standard"))
    assert cell.stored.lifetime.failed and not warnings
