"""The figures are those of data/lab/SOURCES.md, which were worked out without floatlab."""

import pytest

from floatlab.importing.jobs import import_files

MAH = 3.6


@pytest.fixture(scope="module")
def cells(shared_data, tmp_path_factory):
    files = [file for file in (shared_data / "lab").iterdir() if file.suffix not in ("", ".md")]
    result = import_files(files, tmp_path_factory.mktemp("lab") / "lab.db")
    return {cell.cell: cell for cell in result.cells}


def capacities_mah(cell):
    return [check.discharge.capacity_c / MAH for check in cell.checks]


def test_every_file_is_recognised_and_keeps_its_rows(cells):
    assert {name: (cell.format, cell.stored.sample_count) for name, cell in cells.items()} == {
        "arbin_cs2_7_cycles": ("Arbin", 2849),
        "arbin_unitless_header": ("Arbin", 2142),
        "biologic_btlab_discharge": ("BioLogic", 1397),
        "biologic_short_header": ("BioLogic", 1997),
        "gamry_chronop_decimal_comma": ("Gamry", 251),
        "neware_flat": ("Neware", 9065),
        "neware_nested_20_cycles": ("Neware", 9295),
        "rate_test_time_bug": ("Battery Data Format", 13067),
        "supercap_kyocera_25F_300mA": ("discharge log", 26948),
        "supercap_maxwell_25F_3A": ("discharge log", 3905),
    }


@pytest.mark.parametrize(
    ("name", "expected_mah"),
    [
        ("arbin_cs2_7_cycles", [1061.27, 1062.53, 1067.08, 1065.02, 1060.89, 925.38]),
        ("arbin_unitless_header", [1072.87, 1073.38]),
        ("biologic_btlab_discharge", [32.3709]),
        ("rate_test_time_bug", [7279.75, 7253.90, 7237.72, 7211.30, 7192.96]),
    ],
)
def test_capacities(cells, name, expected_mah):
    assert capacities_mah(cells[name]) == pytest.approx(expected_mah, rel=2e-4)
    assert not cells[name].stored.lifetime.failed


@pytest.mark.parametrize(
    ("name", "slope_f", "energy_f", "esr_ohm"),
    [
        ("supercap_maxwell_25F_3A", 26.504, 27.539, 0.02959),
        ("supercap_kyocera_25F_300mA", 27.344, 28.695, 0.06407),
    ],
)
def test_supercapacitors(cells, name, slope_f, energy_f, esr_ohm):
    [check] = cells[name].checks
    assert check.discharge.capacitance_f == pytest.approx(slope_f, abs=5e-4)
    assert check.discharge.capacitance_energy_f == pytest.approx(energy_f, abs=5e-4)
    assert check.discharge.esr_ohm == pytest.approx(esr_ohm, abs=5e-6)


def test_the_cell_that_fades_fails_between_its_last_two_cycles(cells):
    cell = cells["neware_nested_20_cycles"]
    found_mah, lifetime = capacities_mah(cell), cell.stored.lifetime
    assert (len(found_mah), found_mah[0], found_mah[-1]) == pytest.approx(
        (20, 330.71, 263.40), rel=1e-4
    )
    assert lifetime.failed and cell.checks[0].discharge.capacitance_f is None
    around_s = [check.stress_time_s for check in cell.checks[-2:]]
    assert [lifetime.time_lower_s, lifetime.time_upper_s] == around_s


def test_slower_steps_after_the_cutoff_and_faster_cycles_are_no_failure(cells):
    cell = cells["neware_flat"]
    assert (len(cell.discharges_c), len(cell.charges_c), len(cell.checks)) == (11, 5, 5)
    first_mah = [charge_c / MAH for charge_c in cell.discharges_c[:3]]
    assert first_mah == pytest.approx([4.68025, 0.28185, 0.12413], rel=1e-4)
    assert capacities_mah(cell)[0] == pytest.approx(4.68025, rel=1e-4)
    assert not cell.stored.lifetime.failed


def test_holds_are_found_and_the_cut_off_cycle_is_no_check(cells):
    cell = cells["arbin_cs2_7_cycles"]
    assert cell.stored.conditions.voltage_v == 4.2
    assert cell.checks[5].stress_time_s == cell.checks[4].stress_time_s > 0  # cycle 6 has no hold
    assert cell.discharges_c[-1] / MAH == pytest.approx(155.94, rel=2e-4)


@pytest.mark.parametrize(
    ("name", "charge_c"),
    [("biologic_short_header", 0.371394 * MAH), ("gamry_chronop_decimal_comma", 3116.06)],
)
def test_a_file_with_no_discharge_has_a_charge_and_no_life(cells, name, charge_c):
    cell = cells[name]
    assert cell.charges_c == pytest.approx([charge_c], rel=1e-5)
    assert not cell.checks and cell.stored.lifetime is None


def test_a_temperature_is_read_unless_the_probe_is_absent(cells):
    assert 295 < cells["biologic_btlab_discharge"].stored.conditions.temperature_k < 297
    assert cells["gamry_chronop_decimal_comma"].stored.conditions.temperature_k is None
