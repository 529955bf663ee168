import re
import sqlite3
from contextlib import closing

import pytest

import floatlab


def run_one_cell(cli, folder, config_dir, name):
    campaign = (config_dir / "simulated-campaign.toml").read_text()
    plan = campaign.partition('[[channel]]\ncell = "A2"')[0].replace("Simulated campaign", name)
    (folder / "plan.toml").write_text(plan)
    assert cli("run", folder / "plan.toml", "--db", folder / "lab.db").status == 0


def test_the_demo_runs_the_whole_chain_over_an_earlier_one(cli, tmp_path, config_dir):
    run_one_cell(cli, tmp_path, config_dir, "Simulated campaign")

    result = cli("demo", "--out", tmp_path, "--json").json

    campaign = result["simulated_campaign"]
    assert campaign["worst_life_error"] < 0.02
    assert campaign["worst_capacitance_error"] < 0.02
    exponent = campaign["fit"]["parameter_bounds"]["n"]
    assert exponent["lower"] < campaign["truth"]["n"] < exponent["upper"]
    with closing(sqlite3.connect(tmp_path / "lab.db")) as database:
        assert database.execute("select count(*) from lifetimes").fetchone() == (20,)

    model = floatlab.load_model(tmp_path / "model.json")
    assert model.parameters["n"] == pytest.approx(5.910868, rel=1e-4)
    assert [warning["code"] for warning in result["warnings"]] == ["lack_of_fit"]

    none, ideal, mild, harsh = result["adequacy"]["cases"]
    lole = [case["indices"]["lole_h"] for case in (ideal, mild, harsh, none)]
    assert [x["estimate"] for x in lole] == sorted(x["estimate"] for x in lole)
    assert lole[-1]["estimate"] == pytest.approx(9.394175, abs=3 * lole[-1]["stderr"])
    assert mild["steady_availability"] == pytest.approx(0.8364, abs=5e-5)

    low = result["low_voltage_cells"]
    assert low["fit"]["parameters"]["n"] == pytest.approx(12.518, abs=5e-4)
    mean_h = low["fit"]["at_use"]["mean"]["estimate"] / 60
    assert low["cases"][0]["steady_availability"] == pytest.approx(mean_h / (mean_h + 24), rel=1e-3)
    assert low["cases"][0]["indices"]["lole_h"]["estimate"] < mild["indices"]["lole_h"]["estimate"]

    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)', page)} == {"data:"}
    assert ">simulated<" in page
    assert ">measured<" in page


@pytest.mark.parametrize("name", ["lab.db", "model.json", "report.html"])
def test_the_demo_replaces_no_file_of_the_users(cli, tmp_path, name):
    (tmp_path / name).write_text("months of work")
    outcome = cli("demo", "--out", tmp_path)
    assert outcome.status == 2
    assert name in outcome.stderr
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        (name, "months of work")
    ]


def test_the_demo_keeps_the_database_of_another_plan(cli, tmp_path, config_dir):
    run_one_cell(cli, tmp_path, config_dir, "Mine")
    assert cli("demo", "--out", tmp_path).status == 2
    assert [
        cell["run"] for cell in cli("runs", "--db", tmp_path / "lab.db", "--json").json["cells"]
    ] == ["Mine"]
