import pytest

from adequacy.studies.unit_tables import UnitTableSettings, read_unit_table
from labio.errors import InputError
from labio.settings import validate


@pytest.fixture
def read(tmp_path):
    def read_text(text, encoding="utf-8", **keys):
        (tmp_path / "units.csv").write_text(text, encoding=encoding)
        keys = {"file": "units.csv", **keys}
        return read_unit_table(validate(UnitTableSettings, keys, tmp_path / "study.toml"), None)

    return read_text


def test_gen_csv_as_it_is_gives_the_thermal_fleet(shared_data, read):
    table = read((shared_data / "grid/rts-gmlc/gen.csv").read_text())
    assert (len(table.units), sum(unit.capacity for unit in table.units)) == (73, 8076)
    assert "4 WIND, 1 STORAGE" in table.warnings[0].message


def test_gen_csv_by_technology_and_with_maintenance(shared_data, read):
    text = (shared_data / "grid/rts-gmlc/gen.csv").read_text()
    units = read(text, technologies=["hydro", "ROR"], maintenance=True).units
    assert (len(units), sum(unit.capacity for unit in units)) == (20, 1000)
    assert {unit.maintenance_per_year for unit in units} == {2 * 168}


@pytest.mark.parametrize(
    "text",
    [
        "name,count,capacity_MW,mttf_h,mttr_h\nA,2,1200.5,960,40",
        "Central\n\nNome;Unidades;Potência [kW];MTTF (dias);MTTR (h)\nA;2;1.200.500,0;40;40",
        "UNIT\tNUMBER OF UNITS\tSIZE (GW)\tFOR (%)\tMTTR (min)\nA\t2\t1.2005\t4\t2400",
        "name,count,capacity_mw,failures_per_year,repair rate (1/h)\nA,2,1200.5,9.125,0.025",
    ],
)
def test_ways_of_writing_the_same_unit(read, text):
    (unit,) = read(text, encoding="cp1252").units
    (state,) = unit.outage_states()
    assert (unit.name, unit.count) == ("A", 2)
    assert (unit.capacity, state.mttf_h, state.mttr_h) == pytest.approx((1200.5, 960, 40))


def test_blank_or_zero_times_mean_a_unit_that_never_fails(read):
    table = read("capacity_MW,mttf_h,mttr_h,FOR\n10,,,\n20,0,0,0")
    assert [unit.outage_states() for unit in table.units] == [(), ()]
    assert [notice.code for notice in table.warnings] == ["units_never_fail"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,capacity\nA,5", "unit is not given"),
        ("name,capacity_MW\nA,5\nA,6", "line 3.*used twice"),
        ("name,capacity_MW\nA,5\nB,-6", "line 3, capacity"),
        ("name,capacity_MW,count\nA,5,1.5", "not a number of units"),
        ("Number,capacity_MW\n1,5\n2,5\n3,5", "number the rows or count their units"),
        ("name,capacity_MW,FOR\nA,5,4", r"FOR \(%\)"),
        ("name,capacity_MW,mttf_h,mttr_h\nA,5,100,", "line 2.*without mttr"),
        ("name,capacity_MW,mttf_h,mttr_h,FOR\nA,5,90,10,0.5", "mttf and mttr give 0.1"),
        ("name,capacity_MW,mttf,mttr\nA,5,90,10", "unit is not given"),
        ("name,capacity_MW,failure rate,mttr_h\nA,5,3,10", "1/year"),
        ("name,capacity_MW,availability\nA,5,0.9", "does not say how often"),
    ],
)
def test_doubtful_tables_are_refused(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)
