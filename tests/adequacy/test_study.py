"""Study files: their keys, scenarios, sweeps and faults."""

from pathlib import Path

import pytest

from adequacy.evaluation.assessment import assess
from adequacy.model.sampling import SamplingOptions
from adequacy.model.system import Maintenance
from adequacy.studies.assembly import build_system
from adequacy.studies.removal import remove
from adequacy.studies.scenarios import list_cases
from adequacy.studies.study import read_study
from labio.errors import InputError

BODY = """
[load]
file = "load.csv"

[[unit]]
name = "gas"
count = 2
capacity = "60 MW"
mttf = "90 h"
mttr = "10 h"

[[storage]]
name = "battery"
power = "10 MW"
energy = "40 MWh"
round_trip_efficiency = 0.81
"""


@pytest.fixture
def study(tmp_path):
    loads_mw = [100] * 10 + [50] * 4 + [100] * 6 + [70] * 4
    (tmp_path / "load.csv").write_text("\n".join(map(str, ["load_MW", *loads_mw])))
    (tmp_path / "base.toml").write_text('name = "Base"\nseed = 4\n' + BODY)

    def read(text=""):
        (tmp_path / "study.toml").write_text(f'extends = "base.toml"\n{text}')
        return read_study(tmp_path / "study.toml")

    return read


def test_a_study_extends_another_and_merges_entries_by_name(study):
    extended = study("""
        load = { scale = 2 }
        storage = [{ name = "battery", duration = "2 h" }]
        unit = [{ name = "coal", capacity = "0.1 GW" }, { name = "gas", count = 3 }]
    """)
    system = build_system(extended)
    assert (extended.settings.seed, extended.settings.name) == (4, "")
    assert [(unit.name, unit.count) for unit in system.units] == [("gas", 3), ("coal", 1)]
    assert (system.load_mw.max(), system.installed_mw) == (200, 280)
    assert (system.stores[0].energy_mwh, system.stores[0].charge_efficiency) == (20, 0.9)
    assert list(system.inputs) == ["study.toml", "base.toml", "load.csv"]


def test_a_study_in_another_folder_keeps_its_own_files(study, tmp_path, monkeypatch):
    study('unit_table = [{ file = "units.csv" }]')
    (tmp_path / "units.csv").write_text("name,capacity_MW\ncoal,7")
    (tmp_path / "mine").mkdir()
    monkeypatch.chdir(tmp_path / "mine")
    Path("load.csv").write_text("wind_MW\n" + "3\n" * 24)
    Path("study.toml").write_text(
        'extends = "../study.toml"\nsource = [{ name = "wind", file = "load.csv" }]'
    )
    system = build_system(read_study("study.toml").override({"load.scale": 2}))
    assert (system.load_mw.max(), system.renewable_mw.max(), system.installed_mw) == (200, 3, 127)
    assert len(system.inputs) == 6


def test_groups_that_share_a_name_fail_independently_and_change_together(study, tmp_path):
    pair = study().override({"storage.battery.enabled": False})
    (gas,) = pair.data["unit"]
    singles = pair.override({"unit": [gas | {"count": 1}] * 2})
    system, sampling = build_system(singles), SamplingOptions(years=200)
    assert assess(system, sampling).indices == assess(build_system(pair), sampling).indices
    assert [notice.code for notice in system.warnings] == ["shared_name"]
    assert remove(singles, system, "gas").capacity_mw == 120
    assert build_system(singles.override({"unit.gas.capacity": "5 MW"})).installed_mw == 10

    (tmp_path / "base.toml").write_text(BODY + '[[unit]]\nname = "gas"\ncapacity = "1 MW"')
    assert build_system(study('unit = [{ name = "gas", capacity = "5 MW" }]')).installed_mw == 15


def test_a_unit_cannot_be_both_in_the_study_and_in_a_table(study, tmp_path):
    (tmp_path / "units.csv").write_text("name,capacity_MW\ngas,7")
    with pytest.raises(InputError, match="2 entries are named 'gas'"):
        build_system(study('unit_table = [{ file = "units.csv" }]'))


def test_scenarios_build_on_each_other_and_cross_with_the_sweep(study):
    cases = list_cases(
        study("""
        [sweep]
        storage.battery.power = ["5 MW", "20 MW"]

        [[scenario]]
        name = "old"
        on_request = true
        set = { "unit.*.mttr" = "30 h", "storage.battery.round_trip_efficiency" = "unset" }

        [[scenario]]
        name = "linked"
        based_on = "old"
        [scenario.set]
        import.tie = { capacity = "40 MW", share = "25 %" }
    """)
    )
    assert [case.name for case in cases][1:3] == [
        "base, storage.battery.power = 20 MW",
        "linked, storage.battery.power = 5 MW",
    ]
    systems = [build_system(case.study) for case in cases]
    assert [system.stores[0].power_mw for system in systems] == [5, 20, 5, 20]
    assert [system.stores[0].charge_efficiency for system in systems] == [0.9, 0.9, 1, 1]
    assert [system.units[0].outages[0].mttr_h for system in systems] == [10, 10, 30, 30]
    assert [system.always_available_mw for system in systems] == [0, 0, 10, 10]


def test_listed_maintenance_is_merged_and_cut_at_the_end_of_the_year(study):
    windows = [
        {"start": "2 h", "duration": "3 h", "unit": 2},
        {"start": "4 h", "duration": "90 min", "unit": 2},
        {"start": "22 h", "duration": "7 d"},
    ]
    (gas,) = build_system(study().override({"unit.gas.maintenance": windows})).units
    assert gas.maintenance == (Maintenance(0, 22, 24), Maintenance(1, 2, 6), Maintenance(1, 22, 24))


def test_undated_maintenance_goes_to_the_lowest_loads_one_unit_at_a_time(study):
    (gas,) = build_system(study().override({"unit.gas.maintenance_per_year": "4 h"})).units
    assert gas.maintenance == (Maintenance(0, 10, 14), Maintenance(1, 20, 24))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"step": "2 h"}, "step: .*Use 5 min to 1 h"),
        ({"unit.gas.capacity": "60 MWh"}, r"unit 1 \(gas\).capacity"),
        ({"unit.gas.mttr": "-1 h"}, r"\(gas\).mttr: '-1 h' is out of range"),
        ({"unit.gas.mttf": "0 h"}, "never fails"),
        ({"unit.gas.mttr": None}, "mttf is given without mttr"),
        ({"unit.gas.forced_outage_rate": 0.2}, "mttf and mttr give 0.1"),
        ({"unit.gas.derated": [{"capacity": "70 MW", "forced_outage_rate": 0.1}]}, "not below"),
        ({"unit.gas.maintenance": [{"start": "2 d", "duration": "1 h"}]}, "starts after"),
        ({"unit.gass.count": 1}, "Did you mean 'gas'"),
        ({"storage.battery.powr": "1 MW"}, "unknown key. Did you mean 'power'"),
        ({"storage.battery.round_trip_efficiency": 85}, "out of range"),
        ({"storage.battery.charge_efficiency": 0.9}, "efficiency is given twice"),
        ({"load": None}, r"no \[load\]"),
        ({"unit": "gas", "unit.gas.count": 1}, "other than a list of tables"),
    ],
)
def test_a_fault_is_named_with_its_file(study, changes, words):
    with pytest.raises(InputError, match=f"study.toml.*{words}"):
        build_system(study().override(changes))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format = 2", "upgrade floatlab"),
        ('scenario = [{ name = "a" }, { name = "a" }]', "2 entries are named"),
        ('scenario = [{ name = "a", based_on = "a" }]', "based on itself"),
        ('scenario = [{ name = "a", based_on = "b" }]', "no scenario named 'b'"),
        ('scenario = [{ name = "a", set = { seed = 2 } }]', "scenario 'a': seed must be the same"),
        ('sweep = { "load.scale" = 2 }', "needs a list"),
        ('sweep = { "load.scale" = [1, 2, 1] }', "listed twice"),
        ('sweep = { "storage.battery.power" = ["1 MW", "2 V"] }', r"sweep, storage 1 \(battery\)"),
        (f"sweep = {{ a = {list(range(200))}, b = {list(range(200))} }}", "40,000 cases"),
    ],
    ids=lambda value: value[:30],
)
def test_faulty_scenarios_are_refused(study, text, words):
    with pytest.raises(InputError, match=f"(?i){words}"):
        list_cases(study(text))


@pytest.mark.parametrize(
    ("name", "words"), [("a.toml", "itself"), ("sub/../a.toml", "itself"), ("", "not a path")]
)
def test_what_a_study_cannot_extend(tmp_path, name, words):
    (tmp_path / "sub").mkdir()
    (tmp_path / "a.toml").write_text(f'extends = "{name}"')
    with pytest.raises(InputError, match=words):
        read_study(tmp_path / "a.toml")
