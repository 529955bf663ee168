"""`availability` and `ageing`, as users run them."""

import csv
import json
import math
import shutil
from dataclasses import replace

import pytest
from scipy import stats

from analysis.models.life_model import LifeModel
from floatlab.fleets.jobs import availability
from labio.version import VERSION

STORE = """
[[storage]]
name = "battery"
power = "200 MW"
energy = "800 MWh"
{storage}

[storage.life]
model = "model.json"
replacement_time = "24 h"
{life}
"""
AT_USE = "stress = { voltage_V = 0.75 }\n"
QUICK = ("--years", 300, "--draws", 30)


@pytest.fixture
def study(tmp_path, config_dir):
    """Writes a study of one store, by default on the model of the 13 supercapacitors."""

    def write(life=AT_USE, storage="", model=None, top=""):
        shutil.copy(config_dir / "supercapacitor-model.json", tmp_path / "model.json")
        for name in ("rts79.toml", "rts79-load.csv"):
            shutil.copy(config_dir / name, tmp_path)
        if model:
            model.save(tmp_path / "model.json")
        path = tmp_path / "study.toml"
        path.write_text(top + STORE.format(life=life, storage=storage), encoding="utf-8")
        return path

    return write


def store_of(cli, path, *options):
    return cli("availability", path, "--json", "--draws", 0, *options).json["storage"][0]


def read_csv(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize(("cells", "expected", "digits"), [(1, 0.8364, 4), (6, 0.601, 3)])
def test_the_measured_cells_give_the_expected_availability(cli, study, cells, expected, digits):
    path = study(f"{AT_USE}strings = 10\ncells_per_string = {cells}")
    store = store_of(cli, path, "--simulate", 200, "--project-years", 1)
    assert (store["name"], round(store["steady_availability"], digits)) == ("battery", expected)
    simulated = store["simulated_availability"]
    assert (
        abs(simulated["estimate"] - store["steady_availability"]) < 3 * simulated["stderr"] < 1e-3
    )


def test_the_shipped_model_is_the_fit_of_the_shipped_lifetimes(cli, config_dir, tmp_path):
    table, out = config_dir / "supercapacitor-lifetimes.csv", tmp_path / "model.json"
    assert cli("fit", table, "--model", "ipl", "--dist", "weibull", "--out", out).status == 0
    fitted, shipped = map(LifeModel.load, (out, config_dir / "supercapacitor-model.json"))
    assert shipped.estimates == pytest.approx(fitted.estimates, rel=1e-6)
    assert shipped.data_hash == fitted.data_hash
    assert [each.code for each in shipped.warnings] == [each.code for each in fitted.warnings]


def test_the_shipped_lfp_model_is_the_fit_of_the_measured_data(
    cli, config_dir, shared_data, tmp_path
):
    out = tmp_path / "model.json"
    assert cli("degrade", shared_data / "ageing/lfp_calendar_naumann.csv", "--out", out).status == 0
    fitted, shipped = map(LifeModel.load, (out, config_dir / "lfp-model.json"))
    assert shipped.estimates == pytest.approx(fitted.estimates, rel=1e-4)
    used = [0.01, 0.1, 0.5, 0.9]
    assert shipped.fade.retention(used) == pytest.approx(fitted.fade.retention(used), rel=1e-5)


def test_a_result_names_its_sources_and_carries_the_fits_warnings(cli, study):
    path = study()
    result = cli("availability", path, "--json", "--draws", 0, "--seed", 7).json
    provenance, model_file = result["provenance"], path.with_name("model.json")
    assert (provenance["seed"], provenance["version"]) == (7, VERSION)
    assert provenance["life_models"][0]["model_file"] == str(model_file)
    data_hash = json.loads(model_file.read_text())["data_hash"]
    assert provenance["life_models"][0]["data_hash"] == data_hash
    assert {"lack_of_fit", "extrapolation"} <= {each["code"] for each in result["warnings"]}


def test_the_lab_interval_of_a_known_shape_has_a_closed_form(study):
    model = replace(LifeModel.assumed(100, shape=1), covariance=((0.3**2,),))
    result = availability(study("", model=model), draws=500, ages=["1 h"], project_years=1)
    interval = result.stores[0].intervals["availability"]
    for ends, error in (
        ((interval.lower, interval.upper), 0.3),
        ((interval.doubled_lower, interval.doubled_upper), 0.3 / math.sqrt(2)),
    ):
        means_h = stats.lognorm(error, scale=100).ppf([0.05, 0.95])
        assert ends == pytest.approx(means_h / (means_h + 24), abs=0.015)


def test_a_converter_and_fade_reach_the_tables_for_other_tools(cli, study, tmp_path):
    life = 'fade = "linear"\nend_of_life = 0.7\nstrings = 50'
    path = study(life, 'mttf = "980 h"\nmttr = "20 h"', LifeModel.assumed(2376, shape=1))
    rates, yearly = tmp_path / "rates.csv", tmp_path / "yearly.csv"
    store = store_of(cli, path, "--rates", rates, "--yearly-rates", yearly, "--age", "10 h")
    (row,) = read_csv(rates)
    assert row.pop("name") == "battery"
    mttf_h, up = 1 / (1 / 2376 + 1 / 980), 0.99 * 0.98
    expected = [200, 800 * 0.85, 1 - up, mttf_h, mttf_h * (1 - up) / up]
    assert [float(text) for text in row.values()] == pytest.approx(expected, rel=2e-3)
    assert [row["year"] for row in read_csv(yearly)] == [str(year) for year in range(1, 21)]
    assert store["by_age"]["availability"] == pytest.approx([0.98 * math.exp(-10 / 2376)], 1e-5)
    assert store["replacements_per_year"] == pytest.approx(50 * 8760 / 2400, rel=1e-4)


def test_a_store_without_a_life_model_has_its_converters_availability(cli, tmp_path):
    path = tmp_path / "study.toml"
    store = '[[storage]]\nname = "{}"\npower = "1 MW"\nduration = "2 h"\n'
    path.write_text(store.format("a") + "forced_outage_rate = 0.03\n" + store.format("b"))
    result = cli("availability", path, "--json").json
    assert [each["steady_availability"] for each in result["storage"]] == pytest.approx([0.97, 1])
    assert [each["mttr_h"] for each in result["storage"]] == [None, None]
    assert [each["code"] for each in result["warnings"]] == ["no_life_model"] * 2


def test_a_profile_from_a_file_is_the_same_as_one_in_the_study(cli, study, tmp_path):
    (tmp_path / "day.csv").write_text("Duration (min);Tensão [V]\n360;0,9\n1080;0,6\n", "cp1252")
    steps = '{ duration = "6 h", voltage_V = 0.9 }, { duration = "18 h", voltage_V = 0.6 }'
    inline, from_file = (
        store_of(cli, study(life), "--project-years", 1)["steady_availability"]
        for life in (f"profile = [{steps}]", 'profile_file = "day.csv"')
    )
    assert inline == pytest.approx(from_file)
    assert 0.6354 < inline < 0.9507  # those at 0.9 V and at 0.6 V


def test_a_life_in_cycles_is_used_up_at_the_stores_pace(cli, study):
    model = LifeModel.assumed(
        3000, shape=1, time_unit="cycles", relationship="ipl", at={"voltage_V": 1}, slopes=[-2]
    )
    steps = '{ duration = "1 h", voltage_V = 1 }, { duration = "1 h", voltage_V = 2 }'
    path = study(f"cycles_per_day = 2\nprofile = [{steps}]", model=model)
    assert store_of(cli, path)["string_mean_life_h"] == pytest.approx(3000 / 2.5 * 12, rel=1e-4)
    assert "Add cycles_per_day" in cli("availability", study(model=model)).stderr


def test_a_lower_voltage_lengthens_life_and_costs_energy_by_its_square(cli, study):
    top = 'extends = "rts79.toml"\n[ageing]\nproject_years = 1\nvoltages = ["0.375 V", "0.75 V"]'
    path = study(f"{AT_USE}strings = 5", 'technology = "Supercapacitor"', top=top)
    result = cli("ageing", path, "--json", "--no-elcc", *QUICK).json
    low, rated = result["sweeps"]["voltage_V"]
    assert low["string_mean_life_h"] / rated["string_mean_life_h"] == pytest.approx(
        2**5.91087, 1e-4
    )
    assert low["usable_energy"] == pytest.approx(low["availability"] / 4)
    assert rated["lole_h"] == result["models"]["ageing"]["lole_h"]
    assert low["lole_change_h"]["estimate"] > 0
    assert (result["years"], result["seed"], low["extrapolated"]) == (300, 1, True)
    assert result["provenance"]["life_models"][0]["data_hash"]
    assert "lack_of_fit" in [each["code"] for each in result["warnings"]]


def test_both_commands_show_and_write_a_name_as_text(cli, config_dir, tmp_path):
    name, report, plot = "<b>$a_[red]", tmp_path / "report.html", tmp_path / "plot.svg"
    common = (config_dir / "rts79-lfp.toml", "--set", f"storage.battery.name={name}")
    outputs = ("--report", report, "--plot", plot, "--project-years", 2, "--draws", 20)
    for command, options, words in (
        ("availability", (), "Equivalent MTTF"),
        ("ageing", ("--years", 200), "Constant outage rate"),
    ):
        outcome = cli(command, *common, *outputs, *options)
        assert outcome.status == 0, outcome.stderr
        page = report.read_text(encoding="utf-8")
        assert name in outcome.stdout and words in outcome.stdout
        assert "&lt;b&gt;$a_[red]" in page and words in page and "data:image/png" in page
        assert "<svg" in plot.read_text(encoding="utf-8")


def test_a_system_that_never_loses_load_still_gets_an_answer(cli, study):
    path = study(top='extends = "rts79.toml"\nstandard = "5 h"')
    options = ("--set", "load.peak=100 MW", "--project-years", 1, *QUICK)
    result = cli("ageing", path, "--json", *options).json
    assert result["by_year"][0]["lole_h"]["upper_bound"] > 0
    assert result["by_year"][0]["elcc_mw"]["estimate"] is None
    assert result["effects"]["replacement"]["lole_h"]["share"] is None
    assert "no_loss_seen" in [each["code"] for each in result["warnings"]]


def test_an_undecided_year_is_not_reported_as_no_miss(cli, study, tmp_path):
    path, page = study(top='extends = "rts79.toml"\nstandard = "0.001 h"'), tmp_path / "page.html"
    options = ("--set", "load.peak=100 MW", "--project-years", 2, *QUICK)
    result = cli("ageing", path, "--json", *options).json
    assert (result["verdict"], result["undecided_years"]) == ("undecided", [1, 2])
    assert result["first_year_missing_standard"] is None
    shown = cli("ageing", path, "--report", page, *options).stdout
    for text in (" ".join(shown.split()), page.read_text(encoding="utf-8")):
        assert "the verdict is undecided in years 1" in text
        assert "No year misses" not in text and ">none<" not in text


def test_ageing_judges_a_standard_in_days_by_days_with_loss(cli, study, tmp_path):
    # With the battery RTS-79 loses about 3 h, on about 0.6 days: within 0.2 x 24 h, but not 0.2 d.
    path = study(top='extends = "rts79.toml"\nstandard = "0.2 d"')
    options = ("--project-years", 1, "--no-elcc", "--years", 1000, "--draws", 20)
    result = cli("ageing", path, "--json", "--plot", tmp_path / "plot.svg", *options).json
    (year,) = result["by_year"]
    assert year["loss_days"]["estimate"] > 0.2 > year["lole_h"]["estimate"] / 24
    assert (result["verdict"], result["first_year_missing_standard"]) == ("fails", 1)
    assert result["lab_uncertainty"]["first_year_missing_standard"]["latest"] == 1


@pytest.mark.parametrize(
    ("command", "life", "options", "words"),
    [
        ("availability", "", (), "needs voltage_V"),
        ("availability", f"{AT_USE}strings = 0", (), "life.strings"),
        ("availability", f"{AT_USE}string = 3", (), "'strings'"),
        ("availability", f'{AT_USE}age = "-1 h"', (), '"steady"'),
        ("availability", f"{AT_USE}cycles_per_day = 1", (), "Remove cycles_per_day"),
        ("availability", "stress = { voltage_V = -1 }", (), "voltage"),
        ("availability", AT_USE, ("--age", "10"), "--age"),
        ("availability", AT_USE, ("--set", "storage.battery.life.model=x.json"), "x.json"),
        ("availability", AT_USE, ("--plot", "plot.gif"), ".png"),
        ("availability", AT_USE, ("--rates", "a.csv", "--yearly-rates", "a.csv"), "two outputs"),
        ("availability", AT_USE, ("--rates", "model.json", "--draws", 0), "replace an input"),
        ("availability", AT_USE, ("--draws", 5), "20 or more"),
        ("availability", AT_USE, ("--confidence", 90), "confidence"),
        ("ageing", AT_USE, ("--storage", "batery"), "'battery'"),
        ("ageing", AT_USE, ("--set", "storage.battery.enabled=false"), "nothing ages"),
        ("ageing", AT_USE, ("--set", 'ageing.temperatures=["30 degC"]'), "no temperature_C"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(cli, study, monkeypatch, command, life, options, words):
    path = study(life, top='extends = "rts79.toml"')
    monkeypatch.chdir(path.parent)
    before = {file: file.read_bytes() for file in path.parent.iterdir()}
    outcome = cli(command, path, *options)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert words in outcome.stderr
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == before
