import csv
import hashlib
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from floatlab.studies.jobs import assess_adequacy
from labio.version import VERSION

SWEEP = """
extends = "rts79-battery.toml"
years = 200
standard = "3 h"
elcc = [{ resource = "battery" }]
[sweep]
"storage.battery.power" = ["50 MW", "100 MW", "200 MW", "400 MW"]
"""


@pytest.fixture
def folder(config_dir, tmp_path, monkeypatch):
    for file in [*config_dir.glob("rts79*"), config_dir / "rbts.toml"]:
        shutil.copy(file, tmp_path)
    (tmp_path / "sweep.toml").write_text(SWEEP)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def interrupt_half_way(done, total):
    if done > 0.55 * total:
        raise KeyboardInterrupt


def test_the_json_has_the_promised_shape_and_says_where_it_came_from(cli, folder):
    command = ("adequacy", "rts79-battery.toml", "--years", 2000, "--seed", 7, "--json")
    result = cli(*command, "--workers", 1).json
    assert result == cli(*command, "--workers", 2).json
    assert (result["years"], result["seed"], result["warnings"]) == (2000, 7, [])
    for name in ("lole_h", "eens_mwh", "lolf"):
        assert set(result["indices"][name]) == {"estimate", "stderr"}
    origin = result["provenance"]
    assert (origin["version"], origin["seed"]) == (VERSION, 7)
    assert origin["inputs"] == {
        name: hashlib.sha256((folder / name).read_bytes()).hexdigest()
        for name in ("rts79-battery.toml", "rts79-load.csv")
    }


def test_the_terminal_shows_indices_and_verdict(cli, folder):
    shown = cli("adequacy", "rts79.toml", "--method", "exact", "--standard", "2.4 h").stdout
    assert "9.394175" in shown
    assert "Fails the standard of 2.4 h" in shown
    calm = cli("adequacy", "rts79.toml", "--years", 100, "--set", "load.peak=1000 MW")
    assert "< 5.0" in calm.stdout
    assert "no_loss_seen" in calm.stderr


def test_elcc_and_sizing_from_flags(cli, folder):
    tie = "import.tie={capacity='50 MW', share=0.2}"
    flags = ("--set", tie, "--elcc", "tie", "--elcc", "T*", "--size", "tie", "--size", "firm")
    result = cli("adequacy", "rbts.toml", "--method=exact", "--standard=0.1", *flags, "--json").json
    link, thermal = result["elcc"]
    assert (link["elcc_mw"]["estimate"], link["credit"]) == pytest.approx((10, 0.2), abs=0.01)
    assert thermal["capacity_mw"] == 110
    by_import, by_firm = (each["size"]["power_mw"]["estimate"] for each in result["sizing"])
    assert by_import == pytest.approx(10 + by_firm, abs=1e-3)


def test_a_source_is_valued_by_taking_it_out(folder):
    (folder / "wind.csv").write_text("wind_MW\n" + "7\n" * 8736)
    changes = {"source.wind": {"file": "wind.csv"}}
    (case,) = assess_adequacy("rbts.toml", method="exact", overrides=changes, elcc="wind").cases
    (wind,) = case.capacity_values
    assert (wind.capacity_mw, wind.elcc_mw.estimate) == pytest.approx((7, 7), abs=0.01)


def test_scenarios_in_one_table_equal_runs_of_their_own(cli, folder):
    flags = ("--years", 500, "--json")
    together = cli("adequacy", "rts79-scenarios.toml", *flags, "--csv", "cases.csv").json
    alone = cli("adequacy", "rts79.toml", *flags).json["indices"]
    base, without = together["scenarios"][:2]
    assert (without["name"], without["indices"]) == ("no battery", alone)
    change = without["change"]["lole_h"]
    assert change["estimate"] == alone["lole_h"]["estimate"] - base["indices"]["lole_h"]["estimate"]
    assert change["stderr"] < alone["lole_h"]["stderr"]
    rows = list(csv.DictReader((folder / "cases.csv").read_text().splitlines()))
    assert (len(rows), float(rows[1]["lole_h"])) == (6, alone["lole_h"]["estimate"])
    chosen = cli("adequacy", "rts79-scenarios.toml", *flags, "--scenario", "growth*").json
    assert [case["name"] for case in chosen["scenarios"]] == ["growth", "growth with imports"]


def test_a_key_set_on_the_command_line_beats_scenarios_and_the_sweep(cli, folder):
    flags = ("--years", 10, "--json", "--set", "load.peak=2 GW")
    result = cli("adequacy", "rts79-scenarios.toml", "--scenario", "growth", *flags).json
    assert result["system"]["peak_load_mw"] == 2000
    result = cli("adequacy", "sweep.toml", *flags, "--set", "storage.battery.power=7 MW").json
    assert (result["scenarios"], result["system"]["storage"][0]["power_mw"]) == ([], 7)


def test_a_result_names_its_life_model_and_that_models_data(cli, folder, config_dir):
    model = shutil.copy(config_dir / "supercapacitor-model.json", folder / "cells.json")
    with (folder / "rts79-battery.toml").open("a") as study:
        study.write('[storage.life]\nmodel = "cells.json"\nstress = { voltage_V = 0.75 }\n')
        study.write('replacement_time = "48 h"\n')
    result = cli("adequacy", "rts79-battery.toml", "--years", 200, "--json").json
    (life,) = result["provenance"]["life_models"]
    assert (life["storage"], life["model_file"]) == ("battery", "cells.json")
    assert life["data_hash"] in model.read_text()
    assert "cells.json" in result["provenance"]["inputs"]
    assert "lack_of_fit" in [warning["code"] for warning in result["warnings"]]


def test_the_report_keeps_names_as_text(cli, folder):
    name = "<b>$x_{$</b>"
    (folder / "odd.toml").write_text(
        f'extends = "rts79.toml"\nname = "{name}"\nstandard = "3 h"\nyears = 300\n'
        f'storage = [{{ name = "{name}", power = "50 MW", duration = "1 h" }}]\n'
        f'scenario = [{{ name = "{name}", set = {{ "load.peak" = "900 MW" }} }}]\n'
    )
    assert cli("adequacy", "odd.toml", "--report", "report.html").status == 0
    page = (folder / "report.html").read_text()
    assert "<b>$x" not in page
    assert "&lt;b&gt;$x" in page
    assert page.count("data:image/png") == 5


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.toml"], "missing.toml"),
        (["rts79-battery.toml", "--method", "exact"], "Use --method sequential"),
        (["rts79.toml", "--years", "0"], "whole number from 1"),
        (["rts79.toml", "--workers", "0"], "whole number from 1"),
        (["rts79.toml", "--seed", "-1"], "whole number from 0"),
        (["rts79.toml", "--target-error", "5"], "between 0 and 1"),
        (["rts79.toml", "--standard", "3 MW"], "--standard"),
        (["rts79.toml", "--set", "step"], "KEY=VALUE"),
        (["rts79.toml", "--elcc", "U401"], "Did you mean 'U400'"),
        (["rts79.toml", "--size", "firm"], "no LOLE target"),
        (["rts79.toml", "--data", "nowhere"], "no such folder"),
        (["rts79.toml", "--report", "rts79.toml"], "replace an input"),
        (["rts79.toml", "--csv", "rts79-load.csv"], "replace an input"),
        (["rts79.toml", "--scheduler", "somewhere"], "tcp://HOST:8786"),
        (["rts79.toml", "--set=unit.U12.mttf=unset"], "mttr is given without mttf"),
        (["sweep.toml", "--method", "stationary"], "cannot represent storage"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, folder, arguments, words):
    before = {file: file.read_bytes() for file in folder.iterdir()}
    outcome = cli("adequacy", *arguments)
    assert (outcome.status, outcome.stdout) == (2, "")
    assert words in outcome.stderr
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_an_interrupted_sweep_goes_on_from_its_finished_cases(cli, folder):
    whole = cli("adequacy", "sweep.toml", "--json").json
    with pytest.raises(KeyboardInterrupt):
        assess_adequacy("sweep.toml", checkpoint="sweep.unfinished", progress=interrupt_half_way)
    assert len(list((folder / "sweep.unfinished").iterdir())) == 2
    resumed = cli("adequacy", "sweep.toml", "--json").json
    assert resumed["warnings"].pop()["message"].startswith("2 of 4 cases were already finished")
    assert resumed == whole
    assert not (folder / "sweep.unfinished").exists()


def test_a_checkpoint_is_reused_only_for_the_same_inputs(folder, monkeypatch):
    def reused(**options):
        result = assess_adequacy("sweep.toml", checkpoint="kept", overrides={"elcc": []}, **options)
        return [int(each.message.split()[0]) for each in result.warnings if each.code == "resumed"]

    assert reused() == []
    next((folder / "kept").iterdir()).write_text('{"name": "cut sho')
    assert reused() == [3]
    (folder / "sweep.toml").write_text(SWEEP.replace('"400 MW"', '"400 MW", "800 MW"'))
    assert reused() == [4]
    assert reused(seed=2) == []
    load = folder / "rts79-load.csv"
    load.write_text(load.read_text().replace("0.5371122", "0.6"))
    assert reused() == []
    monkeypatch.setattr("adequacy.kernels.simulation.Simulation.run", None)
    assert reused() == [5]


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_stops_a_run_and_a_second_run_compiles_nothing(cli, folder):
    assert cli("adequacy", "rts79-battery.toml", "--years", 100).status == 0
    (folder / "sweep.toml").write_text(
        'extends = "rts79-battery.toml"\ntarget_error = 0.1\nyears = 1_000_000_000\n'
        # The base is soon done. The other case never loses load, so never meets its target.
        'scenario = [{ name = "endless", set = { "load.peak" = "100 MW" } }]'
    )
    process = subprocess.Popen(
        [sys.executable, "-m", "floatlab", "adequacy", "sweep.toml", "--workers", "1"],
        env=os.environ | {"NUMBA_DEBUG_CACHE": "1", "PYTHONUNBUFFERED": "1"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    try:
        while not list(folder.glob("sweep.unfinished/case-*")) and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(signal.SIGINT)
        stdout, stderr = process.communicate(timeout=120)
    finally:
        process.kill()
    assert process.returncode == 130
    assert stderr.startswith("Stopped: finished cases are kept in sweep.unfinished")
    assert "data loaded" in stdout
    assert "data saved" not in stdout
