"""Tables with a row for each cycle, step or check. The cell loses 1 mAh of its 100 in each."""

import pytest

from floatlab.degradation.jobs import degrade
from floatlab.importing.jobs import import_files
from floatlab.lab_data.jobs import list_cells
from labio.errors import InputError

MAH, HOUR = 3.6, 3600
CYCLES = range(30)
FADING_MAH = [100 - n for n in CYCLES]
RATES = (("A", 0.1), ("B", 0.2), ("C", 0.25))  # mAh lost in each cycle

TABLES = {
    "plain": ("Cycle,Time (h),Discharge capacity (mAh)", lambda n: f"{n + 1},{2 * n},{100 - n}"),
    "charge beside discharge": (
        "Cycle Index;Test Time (s);Charge Capacity (Ah);Discharge Capacity (Ah);Vmax",
        lambda n: f"{n};{7200 * n};0,2;{(100 - n) / 1000};4,2".replace(".", ","),
    ),
    "dates": (
        "Date,Capacity (mAh)",
        lambda n: f"2031-03-{1 + n // 12:02} {2 * n % 24:02}:00,{100 - n}",
    ),
    "a running total": (
        "Cycle,Time (h),Discharge capacity (mAh)",
        lambda n: f"{n},{2 * n},{sum(FADING_MAH[: n + 1])}",
    ),
    "steps by their state": (
        "Cycle,Step type,Time (h),Capacity (mAh)",
        lambda n: f"{n},CC Chg,{2 * n},120\n{n},Rest,{2 * n},0\n{n},CC DChg,{2 * n + 1},{100 - n}",
    ),
    "steps by their current": (
        "Cycle,Current (mA),Time (h),Capacity (mAh)",
        lambda n: f"{n},50,{2 * n},120\n{n},-50,{2 * n + 1},{100 - n}",
    ),
    "for each gram, after slashes": (
        "CycleNo,Time/h,Discharge SpeCap/mAh/g",
        lambda n: f"{n},{2 * n},{100 - n}",
    ),
    "a unit among the words": (
        "Cycle,Time (h),AH-OUT",
        lambda n: f"{n},{2 * n},{(100 - n) / 1000}",
    ),
    "for each gram": ("Cycle,Time (h),Capacity (mAh/g)", lambda n: f"{n},{2 * n},{100 - n}"),
}


@pytest.fixture
def write(tmp_path):
    def run(header, row, cycles=CYCLES):
        (tmp_path / "a.csv").write_text("\n".join([header, *map(row, cycles)]))
        return tmp_path / "a.csv"

    return run


def capacities_mah(cell):
    return [check.discharge.capacity_c / MAH for check in cell.checks]


@pytest.mark.parametrize("name", TABLES)
def test_each_discharge_is_a_check(write, imported, name):
    cell, _ = imported(write(*TABLES[name]))
    assert capacities_mah(cell) == pytest.approx(FADING_MAH)
    assert cell.stored.lifetime.failed and cell.stored.lifetime.time_s == pytest.approx(40 * HOUR)
    assert cell.stored.sample_count == 0


def test_with_no_clock_there_is_no_life_until_a_cycles_time_is_given(write, imported):
    file = write("Cycle,Cycle time (h),Capacity (mAh)", lambda n: f"{n},{2 - n / 50},{100 - n}")
    cell, codes = imported(file)
    assert (len(cell.checks), cell.stored.lifetime, codes) == (30, None, ["no_time"])
    assert imported(file, cycle_time="3 h")[0].stored.lifetime.time_s == pytest.approx(60 * HOUR)


def test_capacitances_are_kept_as_reported(write, imported):
    file = write("Time (h),Capacitance (F),ESR (mohm)", lambda n: f"{2 * n},{25 - n / 4},{20 + n}")
    cell, codes = imported(file, rated_voltage="2.7 V")
    last = cell.checks[-1].discharge
    assert (last.capacitance_f, last.esr_ohm) == pytest.approx((17.75, 0.049))
    assert cell.stored.lifetime.time_s == pytest.approx(40 * HOUR) and codes == []


def test_a_table_of_several_cells_gives_each_or_the_one_asked_for(write, tmp_path):
    file = write(
        "Cell,Cycle,Time (h),Capacity (mAh)",
        lambda n: f"A,{n},{2 * n},{100 - n}\nB,{n},{2 * n},{100 - 2 * n}",
    )
    import_files(file, tmp_path / "all.db")
    lives_h = {c.name: c.lifetime.time_s / HOUR for c in list_cells(tmp_path / "all.db").cells}
    assert lives_h == pytest.approx({"A": 40, "B": 20})
    assert [cell.cell for cell in import_files(file, tmp_path / "b.db", cell="B").cells] == ["B"]
    with pytest.raises(InputError, match="none is called 'C'"):
        import_files(file, tmp_path / "c.db", cell="C")


@pytest.mark.parametrize(
    ("header", "usual", "other", "code"),
    [
        ("Current (A)", -1, -5, "unequal_currents"),
        ("C-rate", "C/10", "2C", "unequal_currents"),
        ("C-rate", '"0,1C"', '"2,5C"', "unequal_currents"),
        ("Temperature (degC)", 25, -10, "unequal_temperatures"),
        ("Start voltage (V)", 4.2, 3.8, "unequal_windows"),
        ("End voltage (V)", 2.5, 3.4, "unequal_windows"),
    ],
)
def test_faster_or_shallower_cycles_at_the_end_are_no_failure(
    write, imported, header, usual, other, code
):
    def row(n):
        return f"{n},{2 * n},100,{usual}" if n < 24 else f"{n},{2 * n},60,{other}"

    cell, codes = imported(write(f"Cycle,Time (h),Discharge capacity (mAh),{header}", row))
    assert not cell.stored.lifetime.failed and codes == [code, "unsure_failure"]


@pytest.mark.parametrize("text", ["C/0", "C/0.0", "1.2.3C", "C/1..5"])
def test_text_that_is_no_c_rate_is_an_unknown_current(write, imported, text):
    def row(n):
        return f"{n},{2 * n},{100 - n},{text if n == 3 else 'C/0.5'}"

    cell, codes = imported(write("Cycle,Time (h),Discharge capacity (mAh),C-rate", row))
    assert cell.stored.lifetime.failed and codes == []


def test_dips_that_the_cell_recovers_from_are_no_failure(write, imported):
    def row(n):
        return f"{n},{2 * n},{30 if n % 10 > 7 else 100}"

    cell, codes = imported(write("Cycle,Time (h),Capacity (mAh)", row))
    assert not cell.stored.lifetime.failed and codes == ["partial_discharges", "unsure_failure"]


def test_steps_that_cannot_be_told_apart_are_refused(write, imported):
    file = write("Cycle,Time (h),Capacity (mAh)", lambda n: f"{n},{2 * n},120\n{n},{2 * n + 1},90")
    with pytest.raises(InputError, match="nothing tells which is its discharge"):
        imported(file)


def test_a_spike_does_not_end_a_survivors_time(write, imported):
    def row(n):
        return f"{n},{2 * n},{ {3: 40, 9: 146}.get(n, 100 - n / 2) }"

    lifetime = imported(write("Cycle,Time (h),Capacity (mAh)", row))[0].stored.lifetime
    assert (lifetime.failed, lifetime.time_s) == (False, 58 * HOUR)


def test_a_blank_current_does_not_hide_the_faster_cycles(write, imported):
    def row(n):
        return f"{n},{2 * n},100,{'1' * (n > 0)}" if n < 24 else f"{n},{2 * n},60,5"

    cell, _ = imported(write("Cycle,Time (h),Discharge capacity (mAh),Current (A)", row))
    assert not cell.stored.lifetime.failed


def test_a_change_of_current_is_no_wear_even_if_it_leaves_no_step(write, imported):
    def row(n):
        return f"{n},{2 * n},{100 - n},{0.5 if n < 12 else 1}"

    cell, codes = imported(write("Cycle,Time (h),Discharge capacity (mAh),Current (A)", row))
    assert not cell.stored.lifetime.failed and codes == ["unequal_currents", "unsure_failure"]


def test_a_row_with_a_blank_current_is_kept(write, imported):
    def row(n):
        return f"{n},{2 * n},{100 - n},{'-1' * (n != 9)}"

    cell, _ = imported(write("Cycle,Time (h),Capacity (mAh),Current (A)", row))
    assert capacities_mah(cell) == pytest.approx(FADING_MAH)


def test_life_that_is_judged_from_a_later_check_says_so(write, imported):
    def row(n):
        return f"{n},{2 * n},100,0.1" if n < 3 else f"{n},{2 * n},75,1"

    cell, codes = imported(write("Cycle,Time (h),Discharge capacity (mAh),Current (A)", row))
    assert not cell.stored.lifetime.failed and codes == ["unequal_currents", "unsure_failure"]


def test_a_growing_duration_is_no_clock(write, imported):
    cell, codes = imported(
        write("Cycle,Time (h),Capacity (mAh)", lambda n: f"{n},{2 + n / 100},90")
    )
    assert (cell.stored.lifetime, codes) == (None, ["no_time"])


@pytest.mark.parametrize("cycles", [range(11, 50), [1, 10, 20, 30, 31, 32]])
def test_a_running_total_may_start_late_or_skip_cycles(write, imported, cycles):
    file = write("Cycle,Time (h),Capacity (mAh)", lambda n: f"{n},{2 * n},{100 * n}", cycles)
    found_mah = capacities_mah(imported(file)[0])
    assert found_mah == pytest.approx([100] * len(found_mah))


def test_cycles_that_give_nothing_are_mentioned(write, imported):
    cell, codes = imported(
        write("Cycle,Time (h),Capacity (mAh)", lambda n: f"{n},{n},{90 * (n < 9)}")
    )
    assert not cell.stored.lifetime.failed and codes == ["unsure_failure"]


def test_cells_that_no_column_names_are_refused(write, imported):
    file = write("Time (h),Discharge capacity (mAh),Who", lambda n: f"{n},100,A\n{n},70,B")
    with pytest.raises(InputError, match="--column cell=NAME"):
        imported(file)
    cells = import_files(file, file.with_suffix(".db"), columns={"cell": "Who"}).cells
    assert [capacities_mah(cell)[0] for cell in cells] == pytest.approx([100, 70])


def test_a_sample_number_tells_like_cells_apart(write, tmp_path):
    def row(n):
        return "\n".join(f"Coin,{sample},{n},{2 * n},{100 - sample * n}" for sample in (1, 2))

    cells = import_files(
        write("Cell,Sample Number,Cycle,Time (h),Capacity (mAh)", row), tmp_path / "a.db"
    ).cells
    lives_h = {cell.cell: cell.stored.lifetime.time_s / HOUR for cell in cells}
    assert lives_h == pytest.approx({"Coin 1": 40, "Coin 2": 20})


@pytest.mark.parametrize(("loss_mah", "life_h"), [(0.1, None), (0.4, 100)])
def test_full_checks_among_many_partial_cycles_are_the_checks(write, imported, loss_mah, life_h):
    def row(n):
        return f"{n},{2 * n},{50 if n % 8 else 100 - loss_mah * n}"

    cell, _ = imported(write("Cycle,Time (h),Capacity (mAh)", row, range(70)))
    assert capacities_mah(cell) == pytest.approx([100 - loss_mah * n for n in range(0, 70, 8)])
    lifetime = cell.stored.lifetime
    assert (lifetime.failed, lifetime.time_s / HOUR) == (bool(life_h), pytest.approx(life_h or 128))


def test_a_few_spikes_are_not_taken_for_the_only_full_checks(write, imported):
    cell, _ = imported(
        write(
            "Cycle,Time (h),Capacity (mAh)", lambda n: f"{n},{n},{150 if n in (7, 16, 22) else 100}"
        )
    )
    assert not cell.stored.lifetime.failed and cell.stored.lifetime.time_s >= 22 * HOUR


@pytest.mark.parametrize("header", ["Max temp (degC)", "time_for_max_temp_C"])
def test_a_cell_that_runs_warmer_as_it_wears_still_fails(write, imported, header):
    file = write(
        f"Cycle,Time (h),Capacity (mAh),{header}",
        lambda n: f"{n},{2 * n},{100 - n},{30 + n * (n > 17)}",
    )
    assert imported(file)[0].stored.lifetime.time_s == pytest.approx(40 * HOUR)


def test_degrade_leaves_out_the_checks_that_could_not_end_a_life(write, tmp_path):
    def row(n):
        cells = ((name, 100 - n * rate, 1) if n < 24 else (name, 60, 5) for name, rate in RATES)
        return "\n".join(f"{name},{n},{2 * n},{mah},{amperes}" for name, mah, amperes in cells)

    file = write("Cell,Cycle,Time (h),Discharge capacity (mAh),Current (A)", row)
    import_files(file, tmp_path / "lab.db")
    result = degrade(tmp_path / "lab.db", path="linear").to_json()
    lives_h = [unit["life"]["estimate"] / HOUR for unit in result["units"]]
    assert lives_h == pytest.approx([40 / rate for _, rate in RATES])
    assert "unequal_currents" in [each["code"] for each in result["warnings"]]


def test_rows_in_any_order_are_put_in_that_of_their_cycles(write, imported):
    cell, _ = imported(write(*TABLES["plain"], [*range(0, 30, 2), *range(29, 0, -2)]))
    assert capacities_mah(cell) == pytest.approx(FADING_MAH)
