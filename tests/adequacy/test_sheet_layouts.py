"""Loads and unit tables as spreadsheets lay them out. All are invented."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.stats import binom

import floatlab

OUTAGES = 'outages."*" = { forced_outage_rate = 0.05 }\n'


def save(path, rows):
    if path.suffix == ".csv":
        pd.DataFrame(rows).to_csv(path, header=False, index=False)
        return
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([None if cell == "" else cell for cell in row])
    book.save(path)


@pytest.fixture
def assess(tmp_path):
    def run(study):
        (tmp_path / "study.toml").write_text(study)
        (case,) = floatlab.assess_adequacy(tmp_path / "study.toml", method="exact").cases
        return case

    return run


@pytest.fixture
def units(tmp_path, assess):
    def run(text, keys="", load_mw=250, name="units.csv"):
        save(tmp_path / name, [row.split(",") for row in text.split("|")])
        (tmp_path / "load.csv").write_text("load_MW\n" + f"{load_mw}\n" * 8760)
        return assess(f'[load]\nfile = "load.csv"\n[[unit_table]]\nfile = "{name}"\n{keys}')

    return run


def warnings(case):
    return {notice.code: notice.message for notice in case.warnings}


def advice(message):
    return re.findall(r'[\w.]+ = ".*?"', str(message))


def lole_h(case):
    return case.indices["lole_h"].estimate


def days_by_quarter_hour(dates=("dd", "mm", "yyyy"), mark='"', filler=0):
    """A year in Brussels: the sheet's rows, and the loads in order of time."""
    starts = pd.date_range("2014", "2015", freq="15min", tz="Europe/Brussels", inclusive="left")
    loads_mw = np.random.default_rng(1).integers(900, 1000, len(starts))
    ends = [f"{minutes // 60}:{minutes % 60:02}" for minutes in range(15, 1441, 15)]
    days = {}
    for start, load_mw in zip(starts, loads_mw.tolist(), strict=True):
        cells = days.setdefault((start.day, start.month, start.year), [filler] * 100)
        step = 4 * start.hour + start.minute // 15
        cells[step if cells[step] == filler else step + 88] = load_mw
    header = [*dates, *ends, *(end + mark for end in ends[8:12])]
    return [header, *([*day, *cells] for day, cells in days.items())], loads_mw


def with_load(name):
    unit = 'name = "g"\ncount = 12\ncapacity = "100 MW"\nforced_outage_rate = 0.05'
    return f'[load]\nfile = "{name}"\nunit = "MW"\n[[unit]]\n{unit}'


@pytest.mark.parametrize(
    ("name", "mark", "filler"),
    [
        ("a.xlsx", '"', 0),
        ("a.csv", '"', 0),
        ("a.csv", "", ""),
        ("a.csv", " B", 0),
        ("a.csv", "*", 0),
    ],
)
def test_days_across_keep_their_dates_and_both_changes_of_clocks(
    tmp_path, assess, name, mark, filler
):
    rows, loads_mw = days_by_quarter_hour(mark=mark, filler=filler)
    save(tmp_path / name, rows)
    case = assess(with_load(name))
    (read,) = case.system.series
    assert (read.start[:10], read.steps) == ("2014-01-01", len(loads_mw))
    assert read.mean == pytest.approx(loads_mw.mean(), rel=1e-12)
    assert warnings(case).keys() == {"clock_changes", "interval_ends"}


def test_dates_and_steps_that_are_not_read_are_announced(tmp_path, assess):
    save(tmp_path / "a.csv", days_by_quarter_hour(dates=("den", "mesic", "rok"))[0])
    found = warnings(assess(with_load("a.csv")))
    assert "'den', 'mesic'" in found["dates_not_followed"] and "2:15" in found["columns_not_read"]


UNITS = "|A,gas,100,950,50|B,gas,100,950,50|C,gas,100,950,50"
THREE_UNITS_H = 8760 * binom.cdf(2, 3, 0.95)


@pytest.mark.parametrize("name", ["units.csv", "units.xlsx"])
@pytest.mark.parametrize(
    "header",
    [
        "Name,Fuel,Capacity,Reliability,|,,MW,MTTF (h),MTTR (h)",
        "Name,Fuel,Capacity (MW),Reliability,|,,,MTTF,MTTR|,,,h,h",
        "Unit,Fuel,Installed,Mean time,Mean time|name,type,capacity,to failure,to repair|,,MW,h,h",
        "Units in 2024|Identity,,Rating,Outages (h),|Name,Fuel,Capacity (MW),MTTF,MTTR",
        "Name,Fuel,Capacity (MW),Mean time (h),|,,,to failure,to repair",
    ],
)
def test_a_header_of_several_rows(units, header, name):
    assert lole_h(units(header + UNITS, name=name)) == pytest.approx(THREE_UNITS_H)


def test_a_heading_tells_its_columns_apart_and_leaves_other_names_alone(units):
    text = "Unit,Location,,Capacity (MW),|,Country,Town,Winter,Summer|A,PT,x,110,100|B,ES,y,70,60"
    assert units(text, 'where.Country = "PT"').system.installed_mw == 100


def test_a_first_unit_with_words_for_its_figures_is_no_header(units):
    with pytest.raises(floatlab.InputError, match="'unknown' is not a number"):
        units("Name,Fuel,Capacity (MW)|A,gas,unknown|B,gas,100|C,gas,100|D,gas,100")


@pytest.mark.parametrize(
    ("headers", "values"),
    [("MTTF,MTTR", "950,50"), ("failure rate,repair rate", "10,190"), ("FOR", "5")],
)
def test_the_advice_on_outages_without_a_unit_needs_no_edit(units, headers, values):
    text = f"name,capacity_MW,{headers}" + "".join(f"|{name},100,{values}" for name in "ABC")
    with pytest.raises(floatlab.InputError) as refusal:
        units(text)
    keys = "\n".join(advice(refusal.value))
    assert lole_h(units(text, keys)) == pytest.approx(THREE_UNITS_H)


def test_times_to_fail_and_to_repair_may_have_different_units(units):
    text = "name,capacity_MW,MTTF,MTTR" + "".join(f"|{name},100,38,48" for name in "ABC")
    case = units(text, 'outage_units = { mttf = "d", mttr = "h" }')
    assert lole_h(case) == pytest.approx(THREE_UNITS_H)


@pytest.mark.parametrize(
    "text",
    [
        "plant,fuel,capacity_MW|Pego,coal,600",
        "name,fuel,capacity_MW,owner|Pego,coal,600,x",
        "Name,Fueltype,Capacity|Pego,Hard Coal,600",
        "name,fuel,capacity_MW|Pego 1-2,coal,600",
    ],
)
def test_a_plant_that_fails_as_one_unit_is_announced(units, text):
    split, confirm = advice(warnings(units(text, OUTAGES, 5000))["plants_as_units"])
    for key, count in ((split, 2), (confirm, 1)):
        case = units(text, OUTAGES + key, 5000)
        assert (case.system.units, case.system.installed_mw) == (count, 600)
        assert "plants_as_units" not in warnings(case)


@pytest.mark.parametrize(
    "text",
    [
        "name,fuel,capacity_MW|Pego 1,coal,300",
        "plant name,generator id,fuel,capacity_MW,owner|Pego,1,coal,300,x",
        "plant,fuel,capacity_MW,count|Pego,coal,300,2",
    ],
)
def test_a_table_of_units_is_not_doubted(units, text):
    assert "plants_as_units" not in warnings(units(text, OUTAGES, 5000))


@pytest.mark.parametrize(
    ("fuel", "firm_mw"),
    [
        ("Gas (pumped fuel)", 150),
        ("Pumped oil", 150),
        ("Hydro (pumped)", 50),
        ("Pumped", 50),
        ("Pumped thermal", 50),
        ("CCGT;Pumped", 50),
    ],
)
def test_a_pumped_fuel_is_no_store(units, fuel, firm_mw):
    assert units(f"name,fuel,capacity_MW|A,{fuel},100|B,coal,50").system.installed_mw == firm_mw


def test_faults_of_every_part_are_numbered_in_one_list(units):
    with pytest.raises(
        floatlab.InputError, match=r"3 faults: \(1\).*\(3\) column 'mttr'"
    ) as refusal:
        units("name,capacity,mttf,mttr|A,5,90,10")
    assert str(refusal.value).count("there are") == 1
