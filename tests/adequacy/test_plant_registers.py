"""Unit tables in the shapes that other tools publish. The rows written here are invented."""

import re
import tomllib
from collections import Counter

import pandas as pd
import pytest

from adequacy.series.plant_kinds import kind_of
from adequacy.studies.unit_tables import UnitTableSettings, read_unit_table
from labio.errors import InputError
from labio.settings import validate


@pytest.fixture
def read(tmp_path):
    def read_text(text, toml=""):
        (tmp_path / "units.csv").write_text(text, encoding="utf-8")
        keys = {"file": "units.csv", **tomllib.loads(toml)}
        settings = validate(UnitTableSettings, keys, tmp_path / "study.toml")
        return read_unit_table(settings, None, 2024)

    return read_text


def firm_mw(table):
    return sum(unit.capacity * unit.count for unit in table.units)


def left_mw(table):
    sums = Counter()
    for share in table.account.technologies:
        sums[share.left_out] += share.capacity_mw
    return {reason: value for reason, value in sums.items() if reason}


def warnings(table):
    return {notice.code: notice.message for notice in table.warnings}


def advice(message):
    """The first key and value that a message proposes."""
    return re.search(r'[\w."*]+ = (\{.*?\}|\[.*?\]|".*?")', message)[0]


@pytest.mark.parametrize(
    ("path", "label", "capacity", "not_firm"),
    [
        (
            "grid/pypsa/generators.csv",
            "carrier",
            "p_nom",
            "Solar|Wind|River|Storage|Other|Multiple",
        ),
        ("portugal/plants/jrc_open_units_portugal.csv", "type_g", "capacity_g", "Pumped|river"),
    ],
)
def test_published_tables_agree_with_a_plain_sum(
    shared_data, read, path, label, capacity, not_firm
):
    table = read((shared_data / path).read_text())
    sums = pd.read_csv(shared_data / path).groupby(label)[capacity].sum()
    listed = Counter()
    for share in table.account.technologies:
        listed[share.technology] += share.capacity_mw
    assert listed == pytest.approx(sums.to_dict())
    assert firm_mw(table) == pytest.approx(sums[~sums.index.str.contains(not_firm)].sum())


PYPSA = """name,p_nom,p_max_pu,carrier,build_year,lifetime,active
a,100,0.9,nuclear,1990,inf,True
b,40,,coal,1980,40.0,True
c,20,1,CCGT,0,inf,False
d,1e4,1,load shedding,0,inf,True
e,7,1,offwind-ac,2020,25,True"""
MATCHED = """id,Name,Fueltype,Technology,Set,Country,Capacity,DateIn,DateOut,lat
0,Ash,Hard Coal,Steam Turbine,PP,Norland,400,1970.0,2019.0,50
1,Elm,Natural Gas,CCGT,CHP,Norland,300,2001.0,2040.0,50
2,Elm,Hydro,Reservoir,Store,Norland,50,,,50
3,Fir,Hydro,Pumped Storage,Store,Norland,60,,,50
4,Oak,Nuclear,Steam Turbine,PP,Sudland,900,1988.0,,40
5,Yew,Nuclear,Steam Turbine,PP,Sudland,1600,2030.0,,40
6,Box,Other,,PP,Sudland,8,,,40
7,Bay,Solar,Steam Turbine,PP,Sudland,30,,,40"""
DISPA_SET = """,Unit,PowerCapacity,Nunits,Zone,Technology,Fuel,CHPType,STOCapacity
0,a,100,3,Z1,COMC,GAS,back-pressure,
1,b,10,,Z1,STUR,BIO,,
2,c,20,2,Z1,HROR,WAT,,
3,d,50,1,Z1,HPHS,WAT,,300
4,e,70,1,Z1,Other,WIN,,
5,f,5,1,Z1,P2GS,HYD,,"""
JRC = """name_p,name_g,capacity_p,capacity_g,type_g,status_g,water_type
P,P1,600,200,Fossil Gas,COMMISSIONED,Freshwater
P,P2,600,250,Fossil Gas,DECOMMISSIONED,Freshwater
P,P3,600,150,Fossil Gas,MOTHBALLED,Freshwater
Q,Q1,90,90,Fossil Oil,CONSTRUCTION,Seawater"""
EIA_860 = """Plant Name,Prime Mover,Nameplate Capacity (MW),Summer Capacity (MW),Minimum Load (MW),\
Status,Energy Source 1,Energy Source 2
A,CA,110,100,30,OP,NG,SUN
A,ST,55,50,5,OP,SUN,NG
B,BA,11,10,0,OP,MWH,
C,ST,220,200,90,OS,BIT,
D,GT,9, ,1,OP,DFO,"""
OWNED = """Name,Fuel,Units,Capacity (MW),Owner,Availability
A,Coal,4,800,X,0.9
B,Gas,2x50,100,Y,"""
FUEL_SWITCHING = """Plant Name,Generator ID,Technology,Nameplate Capacity (MW),\
Summer Capacity (MW),Net Summer Capacity with Natural Gas (MW),Net Summer Capacity with Oil (MW)
A,1,Gas Turbine,90,80,79,70
A,2,Gas Turbine,90,80,,"""
LISTED_TWICE = """eic_g,name_g,capacity_g,type_g
W1,Elm 1,200,Hydro Water Reservoir
W1,Elm 1,200,Hydro Pumped Storage
W2,Ash 1,300,Fossil Gas
W2,ASH G1,300,Fossil Gas
W2,Ash 2,40,Fossil Gas
,Fir,5,Biomass
,Oak,5,Biomass"""
NUMBERED_UNITS = """Station Name,Category,Fuel Source,Units,DUID,Reg Cap generation (MW),\
Reg Cap consumption (MW)
Ash,Market,Coal,3,ASH3,600,
Ash,Market,Coal,4,ASH4,600,
Elm,Market,Wind,1-20,ELM1,60,1"""
DESCRIBED = """plant_name,primary_source,total_mw,solar_mw,source_des
A,coal,510,10,"Coal = 500 MW, Solar = 10 MW"
B,solar,20,20,Solar = 20 MW"""


@pytest.mark.parametrize(
    ("text", "firm", "left"),
    [
        (PYPSA, 90, {"retired": 40, "out of service": 20, "not a generator": 1e4, "variable": 7}),
        ("name,p_nom,carrier,max_hours\na,50,hydro,6", 0, {"storage": 50}),
        (
            MATCHED,
            1250,
            {"retired": 400, "storage": 60, "planned": 1600, "unrecognised": 8, "variable": 30},
        ),
        (DISPA_SET, 310, {"variable": 110, "storage": 50, "not a generator": 5}),
        (JRC, 200, {"retired": 250, "out of service": 150, "planned": 90}),
        (EIA_860, 100, {"variable": 50, "storage": 10, "out of service": 200, "no capacity": 0}),
        (FUEL_SWITCHING, 160, {}),
        ("name,Summer Capacity (MW),Net Summer Capacity (MW)\nA,90,80", 80, {}),
        (LISTED_TWICE, 350, {"storage": 200, "listed twice": 500}),
        (NUMBERED_UNITS, 1200, {"variable": 60}),
        (
            "name,fuel,capacity_MW,status\nA,wind,60,retired\nB,wind,9,operating",
            0,
            {"retired": 60, "variable": 9},
        ),
        (OWNED, 900, {}),
        (DESCRIBED, 510, {"variable": 20}),
        (
            "Resource,Existing_Cap_MW,Max_Cap_MW,num_units\ngas,90,-1,3\nwind,5,9,1",
            90,
            {"variable": 5},
        ),
        (
            "Block;Energieträger;Leistung in kW\nA;Erdgas;9000\nB;Windenergie;3000",
            9,
            {"variable": 3},
        ),
        ("name,typ,MaxCap\nA,ngcc,400\nB,ngst,100\nC,wnd,30", 500, {"variable": 30}),
        ("name,capacity_MW\nWindsor,60\nNorth wind farm,40", 60, {"variable": 40}),
        (
            "name,fuel,capacity_MW\nX Pumped Storage,hydro,60\nWind River,hydro,3\n"
            "Alm-Speicher,hydro,1",
            4,
            {"storage": 60},
        ),
        (
            "sector,PrimSource,Total_MW\nIPP CHP,other,3\nIPP Non-CHP,coal,50",
            50,
            {"unrecognised": 3},
        ),
        ("name,p_nom,source\na,60,gas\nb,100,wind", 60, {"variable": 100}),
        ("name,carrier,p_nom,sign\na,gas,60,1\nb,gas,100,-1", 60, {"not a generator": 100}),
        ("name,carrier,p_nom\na,load,inf\nb,CCGT,100", 100, {"no capacity": 0}),
        ("name,capacity_MW\nSun Valley,60\nOcean State,5\nSun,7", 65, {"variable": 7}),
        ("name,capacity_MW\na,60\nb,70\n,130", 130, {"a total": 130}),
        (
            "name,fuel,capacity_MW\na,gas,60\nb,gas,70\nTotal gas,gas,130\n"
            "Total Antwerp,oil,9\nOil subtotal,oil,9\nTotal of all,,139",
            139,
            {"a total": 278},
        ),
    ],
)
def test_what_is_firm_and_why_the_rest_is_not(read, text, firm, left):
    table = read(text)
    assert (firm_mw(table), table.account.used_mw, left_mw(table)) == (firm, firm, left)
    assert len({unit.name for unit in table.units}) == len(table.units)


@pytest.mark.parametrize(
    ("kind", "labels"),
    [
        ("thermal", "NaturalGas;Steinkohle;Hydrogen;Base load coal;Pressurized water reactor"),
        ("thermal", "Gas with carbon capture and storage;Non-renewable waste;Offshore gas;Carvão"),
        ("hydro", "Hídrica;Hydro Water Reservoir;HDAM;Conventional Hydroelectric"),
        (
            "variable",
            "Eólica;onwind;solar-hsat;Run-Of-River;Fio de água;RTPV;Solar thermal;Onshore",
        ),
        ("storage", "PHS;Hídrica com bombagem;Batteries;Pumpspeicher;Reservoir, pumped"),
        (None, "Other;U400;Windsor;Type A;"),
    ],
)
def test_the_kind_of_a_label(kind, labels):
    assert {kind_of([label]) for label in labels.split(";")} == {kind}


@pytest.mark.parametrize(
    ("code", "firm"), [("units_of_several_places", 350), ("units_unrecognised", 1258)]
)
def test_a_warning_is_answered_by_its_advice(read, code, firm):
    table = read(MATCHED, advice(warnings(read(MATCHED))[code]))
    assert firm_mw(table) == firm
    assert code not in warnings(table)


STATIONS = """Station,Owner,Fuel,Installed Capacity (MW),Unit size (MW),Number units,\
Typical forced outage rate (%)
A,X,Coal,1200,200,6,10
B,X,Jet fuel,150,50,3,5
C,Y,Coal,600,-,-,15"""


def test_the_number_of_a_unit_is_not_a_count(read):
    units = read(NUMBERED_UNITS).units
    assert [(u.count, u.capacity, u.technology) for u in units] == [(1, 600, "Coal / Market")] * 2


@pytest.mark.parametrize("text", [FUEL_SWITCHING, NUMBERED_UNITS])
def test_units_with_codes_of_their_own_are_not_repeats(read, text):
    assert "units_repeated" not in warnings(read(text))


def test_units_and_their_sizes_make_up_the_installed_capacity(read):
    table = read(STATIONS)
    units = [(unit.capacity, unit.count, unit.forced_outage_rate) for unit in table.units]
    assert (units, table.warnings) == ([(200, 6, 0.1), (50, 3, 0.05), (600, 1, 0.15)], ())


def test_a_count_that_is_not_found_shows_against_the_installed_capacity(read):
    text = STATIONS.replace("Number units", "Machines").replace("-,-", "600,1")
    table = read(text, advice(warnings(read(text))["capacities_disagree"]))
    assert (firm_mw(table), table.warnings) == (1950, ())


def test_the_year_and_the_status_can_be_chosen(read):
    assert "2024" in warnings(read(MATCHED))["unit_year_assumed"]
    assert firm_mw(read(MATCHED, "year = 2040")) == 50 + 900 + 1600
    assert firm_mw(read(JRC, 'where.status_g = ["commissioned", "mothballed"]')) == 350
    with pytest.raises(InputError, match="Did you mean 'Norland'"):
        read(MATCHED, 'where.Country = "Norlund"')


@pytest.mark.parametrize("day", ["2021", "2021.0", '"2,021"', "31.12.2021", "2021-06-30", "44400"])
def test_a_closing_date_however_it_is_written(read, day):
    text = f"fuel,capacity_MW,Retirement Year\ncoal,50,{day}\ngas,7,"
    assert (firm_mw(read(text)), firm_mw(read(text, "year = 2020"))) == (7, 57)


def test_outages_by_technology_fill_in_for_a_table_without_any(read):
    everything = advice(warnings(read(DISPA_SET))["units_never_fail"])
    table = read(DISPA_SET, everything + "\noutages.BIO.forced_outage_rate = 0.2")
    assert [(unit.mttf, unit.forced_outage_rate) for unit in table.units] == [
        (950, None),
        (None, 0.2),
    ]
    assert "units_never_fail" not in warnings(table)
    assert (
        "STUR / BIO 10 MW"
        in warnings(read(DISPA_SET, 'outages.GAS.mttf = "9 h"\noutages.GAS.mttr = "1 h"'))[
            "units_never_fail"
        ]
    )


@pytest.mark.parametrize(
    ("text", "toml", "firm", "code"),
    [
        ("name,type,capacity_MW,FOR\nA,U50,50,0.1\nB,W9,9,", "", 50, "units_unrecognised"),
        ("name,capacity_MW,FOR\nA,50,0.1", "", 50, "units_unrecognised"),
        ("name,type,capacity_MW\nA,U50,50\nB,oil,9", "", 59, "units_unrecognised"),
        ("name,type,capacity_MW,FOR\nA,import,50,0.1\nB,import,9,", "", 50, "units_not_firm"),
        (MATCHED, 'technologies = "Solar"', 30, "units_not_firm"),
        (MATCHED, "", 1250, "hydro_at_nameplate"),
        ("name,fuel,capacity_MW\nA,oil,5\nA,oil,5", "", 10, "units_repeated"),
        (LISTED_TWICE, "", 350, "units_listed_twice"),
        ("name,fuel,capacity\nA,coal,500", "", 500, "capacity_unit_assumed"),
        ("name,fuel,capacity_MW,status\nA,oil,5,Q7", "", 5, "status_not_understood"),
        ("name,carrier,p_nom,p_nom_opt\nA,gas,5,80", "", 5, "optimised_capacity"),
    ],
)
def test_what_counts_on_an_assumption_is_announced(read, text, toml, firm, code):
    table = read(text, toml)
    assert firm_mw(table) == firm
    assert code in warnings(table)


@pytest.mark.parametrize(
    ("text", "toml", "firm"),
    [
        ("name,fuel,capacity\nA,diesel,800", 'unit = "kW"', 0.8),
        ("name,fuel,capacity\nA,coal,350000", 'unit = "kW"', 350),
        ("name,fuel,x\nA,oil,8", 'columns.capacity = "x"\nunit = "MW"', 8),
        ("name,Gross Power MW,Rated Size MW\nA,9,8", 'columns.capacity = "Rated Size MW"', 8),
    ],
)
def test_a_doubtful_capacity_is_refused_with_the_key_that_settles_it(read, text, toml, firm):
    with pytest.raises(InputError, match=toml.partition(" =")[0] + " = "):
        read(text)
    assert firm_mw(read(text, toml)) == firm


def test_all_faults_of_the_columns_are_listed_at_once(read):
    with pytest.raises(InputError, match=r"'capacity': the unit is not given.*'mttf'.*'mttr'"):
        read("name,capacity,mttf,mttr\nA,5,90,10")


def test_a_code_names_the_units_unless_it_only_numbers_them_within_a_plant(read):
    header = "generator_id,substation,p_nom_mw,carrier\n"
    table = read(header + "NORTH_G01,North,20,Diesel\nSOUTH_G01,South,30,Coal\n")
    assert [unit.name for unit in table.units] == ["NORTH_G01", "SOUTH_G01"]
    table = read(header + "G1,North,20,Diesel\nG1,South,20,Coal\n")
    assert firm_mw(table) == 40 and not any("G1" in unit.name for unit in table.units)
