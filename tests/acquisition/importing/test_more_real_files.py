"""The figures are those of data/lab/more/SOURCES.md, which are the vendors' own counters."""

import gzip
import sys

import pytest

from floatlab.importing.jobs import import_files
from labio.errors import InputError

MAH = 3.6


@pytest.fixture
def real(shared_data, imported):
    return lambda name, **options: imported(shared_data / "lab" / "more" / name, **options)


def capacities_mah(cell):
    return [check.discharge.capacity_c / MAH for check in cell.checks]


@pytest.mark.parametrize(
    ("name", "form", "expected_mah"),
    [
        ("maccor_unsigned.txt.gz", "Maccor", [4544.03, 4354.0, 4284.48, 3542.79]),
        ("maccor_minutes.txt.gz", "Maccor", [2.25098, 2.25395]),
        ("maccor_thinned.022.gz", "Maccor", [4714.76, 4708.74, 4611.48]),
        ("novonix_pulses.csv.gz", "Novonix", [4651.27]),
        ("neware.nda", "Neware", [5806.65]),
        ("biologic.mpr", "BioLogic", [0.85285, 0.87633, 0.87468, 0.87666, 0.87861, 0.87949]),
    ],
)
def test_every_check_of_a_sound_battery(real, name, form, expected_mah):
    cell, _ = real(name)
    assert capacities_mah(cell) == pytest.approx(expected_mah, rel=2e-4)
    assert (cell.format, cell.understood.cell_type) == (form, "battery")
    assert not cell.stored.lifetime.failed


@pytest.mark.parametrize(
    ("name", "first_mah", "last_mah", "failed"),
    [
        ("arbin_worn_li_ion.csv.gz", 156.06, 59.34, True),
        ("maccor_milli.txt.gz", 850.93, 822.33, False),
        ("landt_half_cell.xlsx", 2.7495, 0.9663, True),
        ("half_cell.xls", 3.5241, 1.2107, True),
    ],
)
def test_the_first_and_last_checks_of_a_fading_battery(real, name, first_mah, last_mah, failed):
    cell, _ = real(name)
    found_mah = capacities_mah(cell)
    assert (found_mah[0], found_mah[-1]) == pytest.approx((first_mah, last_mah), rel=3e-4)
    assert cell.checks[-1].retention == pytest.approx(last_mah / first_mah, rel=3e-4)
    assert (cell.understood.cell_type, cell.stored.lifetime.failed) == ("battery", failed)


@pytest.mark.parametrize(("name", "first_mah"), [("arbin.res", 0.475156), ("neware.ndax", 0.62545)])
def test_the_integral_is_kept_and_its_distance_from_the_counter_is_said(real, name, first_mah):
    cell, codes = real(name)
    apart = abs(first_mah / capacities_mah(cell)[0] - 1)
    assert apart < cell.understood.counter_difference + 1e-5 < 0.01
    assert not {"by_counter", "counter_mismatch"} & set(codes)


@pytest.mark.parametrize(
    "name", ["arbin_charge_only.csv.gz", "novonix_quoted.csv.gz", "basytec.txt"]
)
def test_a_file_with_no_discharge_has_no_check(real, name):
    cell, codes = real(name)
    assert (cell.discharges_c, cell.checks, codes) == ((), (), ["no_discharge"])
    assert 290 < cell.stored.conditions.temperature_k < 320


def test_a_charge_at_two_rates_adds_up_to_what_the_counter_gained(real):
    cell, _ = real("arbin_charge_only.csv.gz")
    assert sum(cell.charges_c) / MAH == pytest.approx(608 - 5.18, abs=0.5)  # it starts at 5.18


def test_a_file_with_no_header_reads_by_the_advice(real):
    with pytest.raises(InputError, match=r"time=NUMBER.*voltage=NUMBER.*current=NUMBER"):
        real("bitrode_no_header.csv.gz")
    columns = {"time": "2", "current": "9", "voltage": "10"}
    cell, _ = real("bitrode_no_header.csv.gz", columns=columns)
    assert capacities_mah(cell) == pytest.approx([30_330, 30_340, 30_300, 30_290], abs=5)


def test_a_row_for_each_cycle_gives_the_checks_that_it_names(real):
    cell, codes = real("cycle_summary.csv.gz")
    assert (cell.understood.rows_read, len(cell.checks)) == (267, 5)
    assert capacities_mah(cell)[0] == pytest.approx(21.73834)  # Q_dis, where q_dis is 1
    assert "labelled_checks" in codes and not cell.stored.lifetime.failed
    assert not real("cycle_summary.csv.gz", cycling=True)[0].stored.lifetime.failed


def test_a_sample_that_is_already_on_the_step_is_not_taken_for_rest(real):
    [check] = real("supercap_eaton_25F.csv.gz")[0].checks
    assert check.discharge.capacitance_f == pytest.approx(25.242, abs=5e-4)
    assert check.discharge.esr_ohm == pytest.approx(0.02339, abs=5e-6)


def test_parquet(real):
    cell, _ = real("legacy.bdf.parquet")
    assert (cell.cell, cell.stored.sample_count) == ("legacy", 5000)


def test_a_binary_file_is_told_by_its_content(shared_data, tmp_path, imported):
    data = (shared_data / "lab" / "more" / "neware.ndax").read_bytes()
    (tmp_path / "cell.gz").write_bytes(gzip.compress(data))
    assert imported(tmp_path / "cell.gz")[0].stored.sample_count == 1464


@pytest.mark.parametrize("name", ["arbin.res", "neware.ndax", "biologic.mpr", "legacy.bdf.parquet"])
def test_half_a_binary_file_is_refused(shared_data, tmp_path, name):
    data = (shared_data / "lab" / "more" / name).read_bytes()
    (tmp_path / name).write_bytes(data[: len(data) // 2 + 7])
    with pytest.raises(InputError, match=f"{name}.*damaged"):
        import_files(tmp_path / name, tmp_path / "lab.db")
    assert not (tmp_path / "lab.db").exists()


def test_mpr_without_its_library_says_how_to_get_it(real, monkeypatch):
    monkeypatch.setitem(sys.modules, "galvani.BioLogic", None)
    with pytest.raises(InputError, match="pip install galvani"):
        real("biologic.mpr")
