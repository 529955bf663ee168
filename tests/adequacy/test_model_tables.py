"""Unit tables of planning models and databases: clusters, editions and flags. All are invented."""

import json
import re
import tomllib

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

import floatlab
from adequacy.series.plant_kinds import kind_of
from adequacy.studies.unit_tables import UnitTableSettings, read_unit_table
from labio.errors import InputError
from labio.settings import validate

OUTAGES = 'outages."*" = { forced_outage_rate = 0.05 }\n'


@pytest.fixture
def read(tmp_path):
    def read_text(text, toml=""):
        (tmp_path / "units.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
        keys = {"file": "units.csv", **tomllib.loads(OUTAGES + toml)}
        settings = validate(UnitTableSettings, keys, tmp_path / "study.toml")
        return read_unit_table(settings, None, 2024)

    return read_text


@pytest.fixture
def assess(tmp_path):
    def run(text, load_mw, toml="", hours=8760):
        (tmp_path / "units.csv").write_text(text.replace("|", "\n"))
        (tmp_path / "load.csv").write_text("load_MW\n" + f"{load_mw}\n" * hours)
        study = f'[load]\nfile = "load.csv"\n[[unit_table]]\nfile = "units.csv"\n{OUTAGES}{toml}'
        (tmp_path / "study.toml").write_text(study)
        (case,) = floatlab.assess_adequacy(tmp_path / "study.toml", method="exact").cases
        return case

    return run


def sizes(table):
    return [(unit.count, pytest.approx(unit.capacity)) for unit in table.units if unit.count]


def warnings(found):
    return {notice.code: notice.message for notice in found.warnings}


def advice(message):
    """Each key and value that a message proposes."""
    return re.findall(r'[\w."*]+ = (?:\[.*?\]|".*?")', str(message))


@pytest.mark.parametrize(
    ("headers", "size"),
    [
        ("Existing_Cap_MW,Cap_Size", 198),
        ("capacity_MW,gen_unit_size", 198),
        ("Capacity (MW),Average unit size (GW)", 0.2),
        ("p_nom,p_nom_mod", 200),
        ("capacity_MW,MW per unit", 200),
    ],
)
def test_a_cluster_fails_as_its_units_do(assess, headers, size):
    case = assess(f"name,fuel,{headers}|a,gas,3000,{size}", 2500)
    assert case.indices["lole_h"].estimate == pytest.approx(8760 * binom.cdf(12, 15, 0.95))
    assert not case.warnings


@pytest.mark.parametrize(
    ("text", "toml", "expected"),
    [
        ("fuel,capacity_MW,Cap_Size|gas,90,0|oil,9,.|coal,40,100", "", [(1, 90), (1, 9), (1, 40)]),
        ("fuel,capacity_MW,count,unit_size_MW|gas,900,3,300", "", [(3, 300)]),
        ("fuel,capacity_MW,x|gas,900,300", 'columns.unit_size = "x"', [(3, 300)]),
        ("group,unitcount,nominalcapacity|Nuclear,4,900", "", [(4, 900)]),
        ("Category,Units,Max Capacity (MW)|Coal,4,500|Gas,0,400", "", [(4, 500)]),
        ("tech,capacity,units|coal,0.5,GW|gas,90,MW|oil,7,GJ/MWh", "", [(1, 500), (1, 90)]),
        ("fuel,capacity_MW|gas,900|oil,90", 'largest_unit.gas = "400 MW"', [(3, 300), (1, 90)]),
    ],
)
def test_the_units_of_a_row(read, text, toml, expected):
    assert sizes(read(text, toml)) == expected


def test_a_capacity_that_may_be_each_units_or_the_rows_is_announced(read):
    text = "fuel,Units,Net Power (MW)|coal,4,800"
    row, unit = (read(text, key) for key in advice(warnings(read(text))["capacity_shared"]))
    assert (sizes(row), sizes(unit), row.warnings + unit.warnings) == ([(4, 200)], [(4, 800)], ())


@pytest.mark.parametrize(
    ("text", "load_mw"),
    [("fuel,capacity_MW|coal,6000", 50_000), ("fuel,capacity_MW|gas,90", 200)],
    ids=["no such unit exists", "much of the system"],
)
def test_a_row_too_large_for_one_unit_is_announced(assess, text, load_mw):
    whole = assess(text, load_mw)
    for key in advice(warnings(whole)["units_aggregated"]):
        split = assess(text, load_mw, key)
        assert split.system.units > 1 and not split.warnings
        assert split.system.installed_mw == pytest.approx(whole.system.installed_mw)
    confirmed = assess(text, load_mw, 'largest_unit = "6 GW"')
    assert (confirmed.system.units, confirmed.warnings) == (1, ())


def editions(header, values):
    """Twelve generators whose ratings and labels drift, of which each edition lacks one."""
    rng = np.random.default_rng(5)
    rows = [
        (
            number // 3,
            "ABC"[number % 3],
            value,
            ("gas", "NG", "oil")[edition],
            rng.integers(50, 300),
        )
        for edition, value in enumerate(values)
        for number in range(12)
        if number != edition
    ]
    columns = ["plant_id", "generator_id", header, "fuel", "capacity_mw"]
    return pd.DataFrame(rows, columns=columns).sample(frac=1, random_state=1)


@pytest.mark.parametrize("index", [None, "id"])
@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("report_date", ["2023-01-01", "2024-01-01", "2025-01-01"]),
        ("PERIOD", [2020, 2024]),
        ("report_year", [2023, 2024]),
        ("Stützjahr", [2020, 2024, 2030]),
        ("t", [2022, 2024, 2026]),
    ],
)
def test_of_several_years_the_studys_is_taken(read, header, values, index):
    frame = editions(header, values)
    text = frame.to_csv(index=bool(index), index_label=index)
    sums = frame.groupby(header).capacity_mw.sum()
    table = read(text)
    assert (table.account.used_mw, table.account.year) == (sums[values[1]], 2024)
    one, every = (read(text, key) for key in advice(warnings(table)["edition_chosen"]))
    assert (one.account.used_mw, every.account.used_mw) == (sums[values[1]], sums.sum())
    assert read(text, f"year = {str(values[0])[:4]}").account.used_mw == sums[values[0]]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("ReportYear", [2016, 2017]),
        ("scenario", ["high", "low"]),
        ("version", [1, 2, 3]),
        ("date", ["2023-12-01", "2024-01-01", "2024-02-01"]),
    ],
)
def test_editions_that_the_year_does_not_settle_are_refused(read, header, values):
    frame = editions(header, values)
    with pytest.raises(InputError, match="units recur") as refusal:
        read(frame.to_csv(index=False))
    table = read(frame.to_csv(index=False), advice(refusal.value)[0])
    assert table.account.used_mw == frame.groupby(header).capacity_mw.sum()[values[-1]]


@pytest.mark.parametrize(
    ("text", "codes"),
    [
        ("name,fuel,capacity_MW,build_year|A,gas,1,1990|A,gas,2,2024", []),
        ("name,fuel,capacity_MW,year|A,gas,1,1990|B,gas,2,2024", []),
        (
            "name,fuel,capacity_MW,version|A,gas,.5,1|A,gas,1,2|B,gas,1,1|C,gas,.5,1",
            ["units_recur"],
        ),
        ("name,fuel,capacity_MW,x|A,gas,.5,p|A,gas,1,q|B,gas,.5,p|B,gas,1,q", ["units_recur"]),
        ("plant,unit,fuel,plant_capacity_MW|A,1,gas,1.5|A,2,gas,1.5", ["units_repeated"]),
        ("fuel,capacity_MW,x|gas,.5,2020|gas,1,2024|oil,.5,2020|oil,1,2024", ["units_recur"]),
        ("fuel,year,capacity_MW|gas,1990,1|gas,2024,2", ["units_recur"]),
        ("region,fuel,capacity_MW|N,gas,1|S,gas,2", ["units_of_several_places"]),
    ],
)
def test_rows_that_may_all_be_real_count(read, text, codes):
    table = read(text)
    assert (table.account.used_mw, list(warnings(table))) == (3, codes)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("candidate", "0 1"),
        ("Existing", "yes no"),
        ("is_retired", "False True"),
        ("enabled", "true false"),
        ("stage", "Existing Candidate"),
        ("EinheitBetriebsstatus", "In_Betrieb Außer_Betrieb"),
        ("On Line Year", "1990 2027"),
    ],
)
def test_plant_that_is_not_standing_is_left_out(read, header, cells):
    standing, other = cells.split()
    table = read(f"name,fuel,capacity_MW,{header}|A,gas,7,{standing}|B,gas,50,{other}")
    assert (table.account.used_mw, "units_not_in_service" in warnings(table)) == (7, True)


def test_the_generators_of_a_combined_cycle_share_a_code_and_all_count(read):
    text = "Plant Name,Generator ID,Unit Code,fuel,capacity_MW|A,1,CC1,NG,9|A,2,CC1,NG,9"
    assert (read(text).account.used_mw, read(text).warnings) == (18, ())


def test_one_piece_of_advice_covers_every_unknown_code(read):
    codes = [f"Q{letter}" for letter in "ABCDEFGHIJ"]
    text = "type,capacity_MW,latitude|" + "|".join(f"{code},5,40" for code in codes)
    first = f"include = {json.dumps(codes[:1])}"
    table = read(text, advice(warnings(read(text, first))["units_unrecognised"])[0])
    assert (table.account.used_mw, table.warnings) == (50, ())


def test_eias_codes_are_known():
    fuels = "ANT BIT LIG SGC SUB WC RC DFO JF KER PC PG RFO SGP WO BFG NG OG AB MSW OBS WDS OBL SLW"
    others = "BLQ WDL LFG OBG GEO NUC PUR WH TDF ST GT IC CA CT CS CC BT FC"
    assert {kind_of([code]) for code in f"{fuels} {others}".split()} == {"thermal"}
    assert {kind_of([code]) for code in ("HA", "HB", "HK", "CP", "WS", "PV")} == {"variable"}


def test_the_account_is_by_technology_and_counts_what_the_system_has(assess):
    rows = "N_coal_1,coal,600,200|S_coal_1,coal,400,100|S_coal_2,coal,0,500"
    text = f"Resource,Resource_Type,Existing_Cap_MW,Cap_Size|{rows}"
    system = assess(text, 800).system
    (account,) = system.unit_tables
    shares = [(s.technology, s.rows, s.capacity_mw, s.left_out) for s in account.technologies]
    assert shares == [("coal", 2, 1000, None), ("coal", 1, 0, "0 MW")]
    assert ("2 of 3 rows used, 1,000 MW in 7 units" in account.describe(), system.units) == (
        True,
        7,
    )
    assert assess(text, 800, 'technologies = "coal / S_coal_1"').system.installed_mw == 400


def test_a_month_of_load_is_not_reported_as_a_year_without_a_word(assess):
    case = assess("fuel,count,capacity_MW|gas,1,90", 50, hours=744)
    assert case.indices["lole_h"].estimate == pytest.approx(0.05 * 744)
    assert "31 d" in warnings(case)["part_year"]


@pytest.mark.parametrize(
    ("days", "standard_h", "outcome"),
    [
        (660, 800, "meets"),
        (660, 500, "undecided"),
        (660, 390, "fails"),
        (728, 440, "meets"),
        (731, 440, "meets"),
        (731, 430, "fails"),
        (1000, 500, "undecided"),
    ],
)
def test_a_part_year_adds_nothing_to_what_a_standard_allows(tmp_path, days, standard_h, outcome):
    (tmp_path / "load.csv").write_text("load_MW\n" + "50\n" * 24 * days)
    unit = '[[unit]]\nname = "a"\ncapacity = "90 MW"\nforced_outage_rate = 0.05'
    study = f'standard = "{standard_h} h"\n[load]\nfile = "load.csv"\n{unit}'
    (tmp_path / "study.toml").write_text(study)
    (case,) = floatlab.assess_adequacy(tmp_path / "study.toml", method="exact").cases
    assert case.indices["lole_h"].estimate == pytest.approx(0.05 * 24 * days)
    assert case.judgement.outcome == outcome
    assert case.judgement.allowed == standard_h * (days // 364)
    assert case.judgement.doubt == ("years_not_whole" if outcome == "undecided" else None)
