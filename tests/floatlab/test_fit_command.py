import csv
import json
import subprocess
import sys

import pytest

USE = ("--use", "voltage_V=0.75")


@pytest.fixture
def table(config_dir):
    return config_dir / "supercapacitor-lifetimes.csv"


def test_the_json_of_the_design(cli, table, tmp_path):
    out = tmp_path / "model.json"
    found = cli(
        "fit", table, "--model", "ipl", "--dist", "weibull", *USE, "--out", out, "--json"
    ).json
    assert found["parameters"] == pytest.approx(
        {"beta": 1.4663, "K": 0.0006734, "n": 5.9109}, rel=1e-4
    )
    assert (round(found["log_likelihood"], 3), found["time_unit"]) == (-76.193, "min")
    scale = {"estimate": 8132.5, "lower": 4783.5, "upper": 13826.2}
    fisher = dict(found["at_use"]["scale"])
    assert fisher.pop("calibrated").keys() == {"lower", "upper"}
    assert fisher == pytest.approx(scale, abs=0.05)
    assert found["warnings"][0]["code"] == "lack_of_fit"
    saved = json.loads(out.read_text())
    assert (saved["tested_range"], saved["data_hash"]) == (
        {"voltage_V": [0.9, 3]},
        found["data_hash"],
    )
    assert cli("predict", out, *USE, "--json").json["at_use"] == found["at_use"]


def test_the_terminal_shows_answers_and_keeps_warnings_apart(cli, table):
    shown = cli("fit", table, *USE, "--by", "pulse", "--time", "10000", "--b-life", "1")
    for text in ("Times are in min", "8,132.5", "B1 life", "0.25819", "12.518", "3.0224", "34.11"):
        assert text in shown.stdout
    assert "lack_of_fit" in shown.stderr
    assert "lack_of_fit" not in shown.stdout
    assert "IPL-Weibull, by maximum likelihood" in shown.stdout


def test_predict_under_a_duty_profile(cli, table, config_dir, tmp_path):
    out, duty = tmp_path / "model.json", config_dir / "daily-duty.csv"
    cli("fit", table, "--out", out)
    shown = cli("predict", out, "--duty", duty, "--time-unit", "d")
    assert "Life under the duty profile" in shown.stdout
    assert "lack_of_fit" in shown.stderr


def test_report_plots_and_residuals(cli, table, tmp_path):
    source = tmp_path / "lives.csv"
    source.write_text(
        table.read_text(encoding="utf-8").replace("20 s", "<b>$x^$"), encoding="utf-8"
    )
    report, plots, residuals = (tmp_path / name for name in ("r.html", "plots", "r.csv"))
    outputs = (
        "--report",
        report,
        "--plots",
        plots,
        "--plot-format",
        "svg",
        "--residuals",
        residuals,
    )
    assert cli("fit", source, *USE, "--by", "pulse", *outputs).status == 0
    page = report.read_text(encoding="utf-8")
    assert "is unsafe" in page
    assert "&lt;b&gt;$x^$" in page
    assert page.count("<img") == len(list(plots.glob("*.svg"))) == 9
    with residuals.open() as stream:
        assert sum(float(row["cox_snell"]) for row in csv.DictReader(stream)) == pytest.approx(13)


def test_cox(cli, config_dir, tmp_path):
    table = config_dir / "simulated-lifetimes.csv"
    shown = cli("fit", table, "--model", "cox", "--report", tmp_path / "r.html")
    assert "Efron" in shown.stdout
    assert "temperature_C" in (tmp_path / "r.html").read_text(encoding="utf-8")
    refused = cli("fit", table, "--model", "cox", "--out", tmp_path / "model.json")
    assert (refused.status, "proportional-hazards" in refused.stderr) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--model", "ipll"), "Did you mean 'ipl'?"),
        (("--dist", "weibul"), "Did you mean 'weibull'?"),
        (("--model", "arrhenius"), "needs a temperature stress"),
        (("--use", "0.75"), "--use voltage_V=0.75"),
        (("--use", "voltage_V=0,75"), "decimal point"),
        (("--use", "voltage_V=3 A"), "not a unit of voltage"),
        (("--use", "voltage_V=-1"), "undefined"),
        (("--use", "voltage_V=1e-99"), "Check the stress"),
        (("--use", "temperature_C=25"), "needs voltage_V"),
        (("--time", "5"), "--use voltage_V=VALUE"),
        ((*USE, "--b-life", "100"), "between 0 and 100"),
        ((*USE, "--time", "nan"), "positive time"),
        (("--by", "batch"), "no column is called 'batch'"),
        (("--where", "voltage_V=1", "--model", "ipl"), "one stress level"),
        (("--profile", "none.csv"), "no such file"),
        (("--report", "report.pdf"), "--plot-format"),
        (("--report", "no/such/folder.html"), "does not exist"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, table, tmp_path, arguments, message):
    outcome = cli("fit", table, "--out", tmp_path / "model.json", *arguments)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert message in outcome.stderr
    assert not list(tmp_path.iterdir())


def test_the_table_is_never_overwritten(cli, tmp_path):
    table = tmp_path / "lives.csv"
    table.write_text("time\n1\n2\n")
    assert cli("fit", table, "--residuals", table).status == 2
    assert table.read_text() == "time\n1\n2\n"


def test_a_fit_imports_nothing_heavy(table):
    script = (
        "import sys; from floatlab.cli.app import main\n"
        "try: main(sys.argv[1:])\n"
        "except SystemExit as stop: print(stop.code, *sys.modules)"
    )
    command = [sys.executable, "-c", script, "fit", table, *USE, "--json"]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    status, *modules = output.splitlines()[-1].split()
    assert status == "0"
    heavy = {"numba", "matplotlib", "lifelines", "reliability", "pandas", "scipy.optimize"}
    assert heavy.isdisjoint(modules)
