import csv
import json
from dataclasses import replace

import pytest

from floatlab.service.configuration import RequestLimits
from floatlab.service.jobs.kinds import KINDS
from floatlab.service.refusals import TooLarge
from tests.floatlab.service.rig import refusal, service, until

LIFETIMES = {"table": "supercapacitor-lifetimes.csv", "model": "ipl", "use": {"voltage_V": 0.75}}
ENDLESS = {"study": "rts79-battery.toml", "years": 10**8}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    limits = {"years": 10**8, "scenarios": 3, "waiting_jobs": 2}
    with service(tmp_path_factory.mktemp("lab"), limits=limits) as client:
        yield client


def test_a_fit_is_the_commands_and_outlasts_a_restart(tmp_path, cli, config_dir):
    with service(tmp_path) as api:
        job = api.act("/jobs/fit", LIFETIMES)
        result = api.result(job)
    table = config_dir / LIFETIMES["table"]
    expected = cli("fit", table, "--model", "ipl", "--use", "voltage_V=0.75", "--json").json
    for key in ("parameters", "at_use"):
        assert result[key] == expected[key]
    assert [each["code"] for each in result["warnings"]] == [
        w["code"] for w in expected["warnings"]
    ]
    assert "--where" in str(expected["warnings"]) and "--" not in str(result["warnings"])
    assert result["parameters"]["n"] == pytest.approx(5.9109, rel=1e-4)
    with service(tmp_path) as api:
        assert api.result(job) == result
        (model,) = api.read("/models")
        assert (model["fit"], model["stresses"]) == (job["id"], {"voltage_V": 0.75})
        assert api.read(f"/jobs/{job['id']}/model.json")["parameters"] == result["parameters"]
        assert "lack_of_fit" in api.get(f"/jobs/{job['id']}/report.html").text
        assert api.get(f"/jobs/{job['id']}/job.json").status_code == 404
        assert api.delete(f"/jobs/{job['id']}").status_code == 204
        assert api.read("/jobs") == list(api.lab.folder.jobs.iterdir()) == []


def test_a_study_shows_progress_goes_on_after_a_restart_and_can_be_cancelled(tmp_path):
    limits = {"years": 10**8, "waiting_jobs": 2}
    with service(tmp_path, limits=limits) as api:
        running, waiting = (api.act("/jobs/adequacy", ENDLESS)["id"] for _ in range(2))
        assert api.post("/jobs/adequacy", json=ENDLESS).status_code == 429
        until(lambda: api.read(f"/jobs/{running}")["state"] == "running")
    with service(tmp_path, limits=limits) as api:
        assert 0 < until(lambda: api.read(f"/jobs/{running}")["progress"]) < 1
        assert api.read(f"/jobs/{waiting}")["state"] == "queued"
        assert api.delete(f"/jobs/{running}").status_code == 409
        for job in (waiting, running):
            assert api.act(f"/jobs/{job}/cancel")["state"] == "cancelled"
        assert api.get(f"/jobs/{running}/result.json").status_code == 409


def test_a_job_ends_at_the_time_limit(tmp_path):
    with service(tmp_path, limits={"years": 10**8, "job_time": "0.2 s"}) as api:
        assert api.ended(api.act("/jobs/adequacy", ENDLESS))["error"]["code"] == "too_long"


def test_a_job_that_keeps_dying_or_is_from_a_newer_release_is_not_run(tmp_path):
    record = {"kind": "fit", "title": "", "request": LIFETIMES, "created_at": "2025-01-01T00:00Z"}
    record |= {"state": "running", "attempts": 3}
    for name, version in (("dying", 1), ("newer", 2)):
        (folder := tmp_path / "lab-data" / "jobs" / name).mkdir(parents=True)
        text = json.dumps(record | {"id": name, "format_version": version})
        (folder / "job.json").write_text(text)
    with service(tmp_path) as api:
        (job,) = api.read("/jobs")
    assert (job["id"], job["error"]["code"]) == ("dying", "crashed")
    assert (folder / "job.json").read_text() == text


@pytest.mark.parametrize(
    ("kind", "body", "status", "words"),
    [
        ("adequacy", ENDLESS | {"years": 10**9}, 413, "limit is 100,000,000"),
        ("adequacy", ENDLESS | {"scheduler": "x"}, 422, "scheduler: unknown key"),
        ("adequacy", ENDLESS | {"data": ".."}, 403, "inside the data folder"),
        ("adequacy", ENDLESS | {"life": {"fit": "0", "storage": "b"}}, 404, "no finished fit"),
        ("adequacy", ENDLESS | {"overrides": {"name": "\ud800"}}, 422, "not Unicode"),
        ("adequacy", {"study": "rts79-scenarios.toml"}, 413, "scenarios, and this service's limit"),
        ("adequacy", ENDLESS | {"overrides": {"yaers": 1}}, 422, "Did you mean 'years'?"),
        ("security", {"study": "ieee14-security.toml"}, 413, "192 scenarios"),
        ("security", {"study": "../x.toml"}, 403, "inside the data folder"),
        ("fit", {"table": "absent.csv"}, 404, "Upload it first"),
        ("fit", {"cells": ["absent"]}, 404, "no cell named 'absent'"),
        ("fit", {"cells": []}, 422, "no cell is chosen"),
        ("import", {"files": ["rts79-load.csv"], "voltage": "2 A"}, 422, "voltage"),
    ],
)
def test_a_bad_request_is_refused_at_once(api, kind, body, status, words):
    as_json = {"Content-Type": "application/json"}
    found, message = refusal(api.post(f"/jobs/{kind}", content=json.dumps(body), headers=as_json))
    assert found == status and words in message


def test_a_study_cannot_read_outside_the_data_folder(api, config_dir):
    (api.lab.folder.root / "load.csv").write_bytes((config_dir / "rts79-load.csv").read_bytes())
    text = (config_dir / "rbts.toml").read_text().replace("rts79-load.csv", "../load.csv")
    api.upload("outside.toml", text)
    status, message = refusal(api.post("/jobs/adequacy", json={"study": "outside.toml"}))
    assert status == 422 and message.startswith("outside.toml, load.file: this names a file out")


def test_a_study_that_is_changed_while_it_waits_is_confined_too(api):
    api.upload("changed.toml", 'extends = "rbts.toml"\nload.file = "../load.csv"')
    job = api.lab.jobs.submit("adequacy", "past the first check", {"study": "changed.toml"})
    assert "outside the data folder" in api.ended(dict(job))["error"]["message"]


def test_the_years_that_a_study_inherits_are_refused_at_once(api):
    api.upload("long.toml", 'extends = "rbts.toml"\nyears = 200_000_000')
    api.upload("heir.toml", 'extends = "long.toml"')
    status, message = refusal(api.post("/jobs/adequacy", json={"study": "heir.toml"}))
    assert status == 413 and "200,000,000 years" in message


def test_years_that_will_not_be_simulated_are_no_reason_to_refuse(api):
    workspace = replace(api.lab.workspace, limits=RequestLimits(years=1000))
    for options in ({"method": "exact"}, {"target_error": 0.1}):
        KINDS["adequacy"](study="rbts.toml", **options).check(workspace)
    with pytest.raises(TooLarge):
        KINDS["adequacy"](study="rbts.toml", target_error=0.1, years=1001).check(workspace)


def test_a_table_of_metrics_is_scored(api):
    header = "case;lolp;eens;prm;mttr;mtbf;availability;diversity\n"
    rows = "bad;0,2;90;0,1;50;900;0,9;0,5\ngood;0,1;9;0,3;5;990;0,99;1"
    api.upload("metrics.csv", (header + rows).encode("cp500"))  # unreadable without its option
    job = api.act("/jobs/security", {"study": "metrics.csv", "encoding": "cp500"})
    index = {case["case"]: case["index"] for case in api.result(job)["cases"]}
    assert index["good"] > index["bad"]
    assert api.get(f"/jobs/{job['id']}/report.pdf").content.startswith(b"%PDF")


def test_an_uploaded_discharge_is_imported_and_exported(api):
    rows = [f"{t},{2.7 - 0.01 * t:.2f},-0.25" for t in range(261)]  # 25 F at 250 mA
    api.upload("cap.csv", "\n".join(["time_s,voltage_V,current_A", *rows]))
    api.result(api.act("/jobs/import", {"files": ["cap.csv"], "temperature": "40 degC"}))
    assert api.read("/cells/cap")["temperature_k"] == pytest.approx(313.15)
    assert api.read("/cells/cap/checks")[0]["capacitance_f"] == pytest.approx(25)
    job = api.act("/jobs/export", {"cell": "cap"})
    api.result(job)
    exported = csv.DictReader(api.get(f"/jobs/{job['id']}/samples.csv").text.splitlines())
    assert [float(row["time_s"]) for row in exported] == list(range(261))
