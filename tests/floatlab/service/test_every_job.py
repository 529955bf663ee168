"""The service runs each job, with the options and the results of its Python function."""

import pytest

import floatlab
from floatlab.service.jobs.kinds import KINDS
from floatlab.service.processes import _endpoints, _refuse_network
from labio.writing import jsonable
from tests.floatlab.service.rig import plan, refusal, service, simulated

USE, MODEL = {"voltage_V": 0.75}, "supercapacitor-model.json"
FIT = {
    "use": USE,
    "times": [100],
    "age": 50,
    "versus": {"voltage_V": 1},
    "mean_bounds": "percentile",
}
FEW = {"project_years": 2, "draws": 0}
# The function, the request's first field, the options that both take, and the service's outputs.
JOBS = {
    "fit": (floatlab.fit, {"table": "supercapacitor-lifetimes.csv"}, FIT, ["residuals"]),
    "predict": (floatlab.predict, {"model": MODEL}, {"use": USE, "b_lives": [1]}, []),
    "degrade": (floatlab.degrade, {"table": "simulated-fade.csv"}, {"method": "pooled"}, ["plot"]),
    "plan": (
        floatlab.plan_test,
        {"model": MODEL},
        {"cells": 9, "deadline": "99 h", "use": USE},
        [],
    ),
    "demonstration": (
        floatlab.plan_demonstration,
        {"model": MODEL},
        {"reliability": 0.9, "life": "9 h", "use": USE},
        [],
    ),
    "replacement": (
        floatlab.plan_replacement,
        {"model": MODEL},
        {"planned_cost": 1.0, "failure_cost": 9.0, "use": USE},
        ["pdf"],
    ),
    "adequacy": (
        floatlab.assess_adequacy,
        {"study": "rbts.toml"},
        {"method": "exact", "standard": "1 h", "size": ["firm"]},
        ["csv"],
    ),
    "availability": (floatlab.availability, {"study": "rts79-lfp.toml"}, FEW, ["rates"]),
    "ageing": (
        floatlab.ageing,
        {"study": "rts79-lfp.toml"},
        FEW | {"years": 20, "elcc": False},
        [],
    ),
    "outages": (floatlab.estimate_outage_rates, {"log": "outage-log.csv"}, {}, ["out"]),
}


def without_advice(result):
    """Each interface words the advice of a warning in its own terms."""
    return result | {"warnings": [warning["code"] for warning in result["warnings"]]}


@pytest.mark.parametrize("kind", JOBS)
def test_a_job_gives_what_its_function_does(api, kind):
    function, source, options, outputs = JOBS[kind]
    job = api.act(f"/jobs/{kind}", source | options | dict.fromkeys(outputs, True))
    (name,) = source.values()
    direct = jsonable(function(api.lab.folder.files / name, **options).to_json())
    assert without_advice(api.result(job)) == without_advice(direct)
    files = {KINDS[kind].job.outputs[each].file_name for each in ("report", *outputs)}
    assert set(api.ended(job)["outputs"]) >= files | {"sections.json"}
    assert all(api.get(f"/jobs/{job['id']}/{file}").content for file in files)


def test_a_fit_can_be_coxs_and_a_later_job_can_name_a_fit(api):
    table = {"table": "simulated-lifetimes.csv", "report": False}
    cox = api.act("/jobs/fit", table | {"model": "cox", "ties": "breslow"})
    assert api.result(cox)["ties"] == "breslow"
    assert api.ended(cox)["outputs"] == ["result.json"]
    assert refusal(api.post("/jobs/predict", json={"model": cox["id"]}))[0] == 404

    fit = api.act(
        "/jobs/fit", {"table": "supercapacitor-lifetimes.csv", "use": USE, "report": False}
    )
    at_use = api.result(fit)["at_use"]
    predicted = api.act("/jobs/predict", {"model": fit["id"], "use": USE, "report": False})
    assert api.result(predicted)["at_use"]["b10"] == at_use["b10"]


def test_the_database_can_be_listed_exported_and_backed_up(api, tmp_path):
    api.act("/plans", plan(simulated("E1"), simulated("E2")))
    for name in ("E1", "E2"):
        api.cell_when(name, lambda cell: cell["state"] == "end_of_life")
    assert api.result(api.act("/jobs/runs", {"cells": ["E2"]}))["cells"][0]["cell"] == "E2"
    for request, files in (
        ({"table": "lifetimes"}, ["lifetimes.csv"]),
        ({"format": "bdf"}, ["E1.bdf.csv", "E2.bdf.csv"]),
    ):
        assert api.ended(api.act("/jobs/export", request))["outputs"] == [*files, "result.json"]
    job = api.ended(api.act("/jobs/backup", {}))
    (tmp_path / "copy.db").write_bytes(api.get(f"/jobs/{job['id']}/backup.db").content)
    assert len(floatlab.list_cells(tmp_path / "copy.db").cells) == 2


@pytest.mark.parametrize(
    ("kind", "request_", "status"),
    [
        ("predict", {"model": "../jobs/x/model.json"}, 403),
        ("plan", {"model": MODEL, "cells": 9, "deadline": 9, "like": "/etc/plan.toml"}, 403),
        ("fit", {"out": "elsewhere.json"}, 422),
        ("adequacy", {"study": "rbts.toml", "checkpoint": "../files"}, 422),
        ("ageing", {"study": "rts79-lfp.toml", "years": 10**7}, 413),
        ("ageing", {"study": "rts79-lfp.toml", "scheduler": "tcp://127.0.0.1:1"}, 422),
        ("availability", {"study": "rts79-lfp.toml", "simulate": 10**7}, 413),
        ("weather", {"files": ["rts79-load.csv"], "data": ".."}, 403),
    ],
)
def test_no_option_leads_out_of_the_data_folder_or_past_a_limit(api, kind, request_, status):
    assert refusal(api.post(f"/jobs/{kind}", json=request_))[0] == status


def test_a_job_may_reach_its_listed_scheduler_and_nothing_else():
    allowed = _endpoints("tcp://127.0.0.1:8786")
    _refuse_network(allowed, "socket.connect", (None, ("127.0.0.1", 8786)))
    for reach, address in ((allowed, ("127.0.0.1", 8787)), (_endpoints(None), ("127.0.0.1", 8786))):
        with pytest.raises(PermissionError):
            _refuse_network(reach, "socket.connect", (None, address))
        with pytest.raises(PermissionError):
            _refuse_network(reach, "socket.getaddrinfo", ("localhost", 8786, 0, 0, 0))


def test_a_study_runs_on_a_listed_cluster_and_keeps_a_named_checkpoint(tmp_path):
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with (
        distributed.LocalCluster(n_workers=1, processes=False, **settings) as cluster,
        service(tmp_path, schedulers=[cluster.scheduler_address]) as api,
    ):
        asked = {"study": "rbts.toml", "years": 200, "report": False, "checkpoint": "kept"}
        result = api.result(
            api.act("/jobs/adequacy", asked | {"scheduler": cluster.scheduler_address})
        )
        assert cluster.scheduler.n_tasks
        here = floatlab.assess_adequacy(api.lab.folder.files / "rbts.toml", years=200)
    assert result["indices"] == here.to_json()["indices"]
    assert len(list((tmp_path / "lab-data" / "checkpoints" / "kept").iterdir())) == 1
