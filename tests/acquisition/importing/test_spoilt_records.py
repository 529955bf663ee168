"""Records with known capacities, spoilt in the ways that labs spoil them.

Whatever is done to one, no failure appears that is not there, and no capacity is 2 % off without
a warning that says so. The temperature column carries each cycle's number through the import.
"""

import contextlib
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from acquisition.importing.history import find_history
from acquisition.importing.options import ImportOptions
from acquisition.importing.reading import read_records
from labio.errors import InputError
from labio.table_options import TableOptions

# Open-circuit voltage against state of charge, and the size of the cell in coulombs.
CELLS = {
    "layered oxide": (lambda x: 3.45 + 0.7 * x - 0.45 * np.exp(-12 * x), 3600.0),
    "phosphate": (lambda x: 3.25 + 0.06 * x - 0.7 * np.exp(-25 * x) + 0.25 * x**30, 3600.0),
    "capacitor": (lambda x: 0.2 + 2.5 * x, 120.0),
}
HARD_SEEDS = (515, 853, 926, 1230)  # these hide a step's start, a charge or a pause
OHMS, AMPERES = 0.01, 1.0
WARNS_OF_CAPACITY = {"coarse_samples", "counter_mismatch", "assumed_unit"}


def clean_record(rng, kind, capacities_c, *, pulses):
    ocv, size_c = CELLS[kind]
    steps, every_s = [], size_c / 120

    def step(cycle, current_a, soc, lasts_s):
        own_s = np.append(np.arange(every_s / 1000, lasts_s, every_s), lasts_s)
        socs = soc + current_a * own_s / capacities_c[cycle]
        volts = ocv(socs) + current_a * OHMS
        columns = {"step_time": own_s, "volts": volts, "amps": current_a, "cycle": cycle}
        steps.append(pd.DataFrame(columns | {"step": len(steps), "count": abs(current_a) * own_s}))
        steps[-1]["time"] = own_s + (steps[-2]["time"].iloc[-1] if len(steps) > 1 else 0)
        return socs[-1]

    for cycle, capacity_c in enumerate(capacities_c):
        for current_a, soc in ((AMPERES, 0), (0, 1), (-AMPERES, 1), (0, 0)):
            step(cycle, current_a, soc, capacity_c if current_a else 8 * every_s)
        if pulses and rng.random() < 0.5:
            soc = step(cycle, AMPERES, 0, rng.uniform(0.3, 0.6) * capacity_c)
            for _ in range(rng.integers(2, 9)):
                for current_a in (0, -2 * AMPERES, 0, 2 * AMPERES):
                    soc = step(cycle, current_a, soc, 3 * every_s)
            step(cycle, -AMPERES, soc, soc * capacity_c)
    rows = pd.concat(steps, ignore_index=True)
    rows["volts"] += rng.normal(0, rng.choice([0, 2e-4]), len(rows))
    return rows


def spoil(rng, rows):
    if rng.random() < 0.4:
        every = rng.integers(2, 9)
        thinned = rows.index % every == 0 if rng.random() < 0.5 else rng.random(len(rows)) < 0.4
        rows = rows[thinned].reset_index(drop=True)
    for _ in range(rng.integers(0, 4)):
        at = rng.integers(1, len(rows) - 1)
        if rng.random() < 0.5:  # the cycler stands still
            rows.loc[at:, "time"] += rows["time"].diff().median() * rng.choice([3, 30, 600])
        else:  # the logger does
            rows = rows.drop(rows.index[at : at + rng.choice([3, 20, 100])]).reset_index(drop=True)
    return rows


def save(rng, rows, folder):
    has = {name: rng.random() < 0.5 for name in ("step", "step_time", "state", "count", "date")}
    signs = rng.choice(["as usual", "as usual", "reversed", "unsigned", "leads exchanged"])
    amps = {"as usual": rows["amps"], "unsigned": rows["amps"].abs()}.get(signs, -rows["amps"])
    (time, unit_s), (current, unit_a), (voltage, unit_v) = (
        units[rng.integers(len(units))]
        for units in (
            [("Time (s)", 1), ("Time (min)", 60), ("Time (h)", 3600), ("Time", 60)],
            [("Current (A)", 1), ("Current (mA)", 1e-3), ("Current", 1e-3)],
            [("Voltage (V)", 1), ("Voltage (mV)", 1e-3)],
        )
    )
    table = pd.DataFrame({time: rows["time"] / unit_s, current: amps / unit_a})
    table[voltage] = rows["volts"] / unit_v * (-1 if signs == "leads exchanged" else 1)
    table["Temperature (K)"] = 300 + rows["cycle"]
    optional = {
        "step": ("Step", rows["step"]),
        "step_time": ("Step time (s)", rows["step_time"]),
        "state": ("State", np.sign(rows["amps"]).map({1: "C", 0: "R", -1: "D"})),
        "count": ("Capacity (mAh)", rows["count"] / 3.6),
        "date": ("Date", [datetime(2031, 3, 14) + timedelta(seconds=t // 1) for t in rows["time"]]),
    }
    table = table.assign(**dict(column for name, column in optional.items() if has[name]))
    cuts = [0, *sorted(rng.choice(range(5, len(rows) - 5, 5), rng.choice([0, 0, 1, 3]), False))]
    restarts, files = rng.random() < 0.5, []
    for start, stop in zip(cuts, [*cuts[1:], None], strict=True):
        part = table[start:stop].copy()
        part[time] -= table[time].iloc[start - 1] if restarts and start else 0
        files.append(folder / f"{len(files)}.csv")
        part.to_csv(files[-1], index=False)
    return files


def spoilt_history(seed, folder):
    rng = np.random.default_rng(seed)
    kind = rng.choice(list(CELLS))
    retentions = np.linspace(1, rng.choice([0.99, 0.9, 0.81, 0.6]), rng.integers(3, 8))
    capacities_c = CELLS[kind][1] * retentions
    rows = spoil(rng, clean_record(rng, kind, capacities_c, pulses=rng.random() < 0.4))
    trace = read_records(save(rng, rows, folder), ImportOptions(), TableOptions())[""].measured
    history = find_history(trace, ImportOptions())
    ends = np.searchsorted(trace.time_s, [check.end_s for check in history.checks])
    return history, capacities_c, (trace.temperature_k[ends] - 300).round().astype(int)


def assert_nothing_false(history, capacities_c, cycles):
    if history.lifetime and history.lifetime.failed:
        times_s = [check.stress_time_s for check in history.checks]
        assert capacities_c[-1] <= 0.8 * capacities_c[0]
        sound = cycles[times_s.index(history.lifetime.time_lower_s)]
        assert capacities_c[sound] > 0.78 * capacities_c[cycles[0]]
    if not WARNS_OF_CAPACITY & {notice.code for notice in history.notices}:
        found_c = [check.discharge.capacity_c for check in history.checks]
        assert found_c == pytest.approx(capacities_c[cycles], rel=0.02)


def test_no_false_failure_and_no_capacity_off_without_a_warning(tmp_path):
    checks = cycles = failures = worn = 0
    for seed in (*range(150), *HARD_SEEDS):
        with contextlib.suppress(InputError):
            history, capacities_c, found = spoilt_history(seed, tmp_path)
            assert_nothing_false(history, capacities_c, found)
            checks += len(found)
            failures += bool(history.lifetime and history.lifetime.failed)
            cycles, worn = (
                cycles + len(capacities_c),
                worn + (capacities_c[-1] < 0.7 * capacities_c[0]),
            )
    # Refusing or doubting everything would pass the above.
    assert cycles > 650 and checks > 0.7 * cycles and failures > 0.6 * worn
