import csv
import json
import sqlite3
from contextlib import closing
from urllib.parse import quote

import pytest
import tomli_w

from acquisition.bench import Bench
from acquisition.database.writer import LabWriter
from acquisition.plan import parse_plan
from acquisition.records import Conditions, Event, Lifetime, State
from floatlab.service.board import recent_events
from floatlab.service.forecaster import Forecaster
from tests.floatlab.service.rig import lasting, plan, refusal, service, simulated


@pytest.fixture(scope="module")
def worn(api):
    api.act("/plans", plan(simulated("worn", life="12 h")))
    return api.cell_when("worn", lambda cell: cell["finished"])


def stored(api, query):
    with closing(sqlite3.connect(api.lab.database)) as database:
        return [list(row) for row in database.execute(query)]


def stream(api, path, **options):
    with api.stream("GET", path, **options) as answer:
        assert answer.headers["content-type"].startswith("text/event-stream")
        for line in answer.iter_lines():
            if line.startswith("data: "):
                yield json.loads(line.removeprefix("data: "))


def test_a_plan_runs_to_the_life_that_was_simulated(api, worn):
    assert (worn["state"], worn["simulated"]) == ("end_of_life", True)
    assert worn["lifetime"]["time_s"] == pytest.approx(12 * 3600, rel=0.02)
    checks = [[c["check_index"], c["capacity_c"]] for c in api.read("/cells/worn/checks")]
    query = "SELECT check_index, capacity_c FROM capacity_checks WHERE cell = 'worn'"
    assert checks == stored(api, query)
    kinds = [event["kind"] for event in api.read("/cells/worn/events")]
    assert (kinds[0], kinds[-1]) == ("started", "end_of_life")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_validating_a_toml_plan_starts_nothing(api, encoding):
    text = tomli_w.dumps(plan(lasting("Ensaio é")))
    answer = api.post("/plans/validate", content=text.replace("\n", "\r\n").encode(encoding))
    assert answer.json()["channels"][0]["cell"] == "Ensaio é"
    assert api.get("/cells/Ensaio é").status_code == 404


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("pulse = 1 h", "not valid TOML"),
        ('{"name": ', "not valid JSON"),
        ("", "'protocol' is missing"),
        (json.dumps(plan(simulated("over", voltage_v=2))), "above limits.max_voltage"),
        (json.dumps(plan(simulated(".."))), "web address"),
        (json.dumps(plan(3)), "channel 1"),
    ],
)
def test_a_bad_plan_is_refused_with_its_cause(api, body, words):
    status, message = refusal(api.post("/plans", content=body))
    assert status == 422 and words in message


def test_a_plan_that_would_overwrite_a_cell_starts_none_of_its_channels(api, worn):
    assert api.post("/plans", json=plan(lasting("new"), lasting("worn"))).status_code == 409
    assert api.get("/cells/new").status_code == 404
    assert api.read("/cells/worn") == worn


def test_pause_resume_and_stop(api):
    api.act("/plans", plan(lasting("steered", speed=5000)))
    api.cell_when("steered", lambda cell: cell["check_count"] > 1)
    assert api.post("/cells/steered/resume").status_code == 409
    paused = api.act("/cells/steered/pause")
    assert (paused["state"], paused["voltage_v"]) == ("paused", None)
    assert api.act("/cells/steered/resume")["state"] == "running"
    api.cell_when("steered", lambda cell: cell["sample_count"] > paused["sample_count"])
    stopped = api.act("/cells/steered/stop")
    assert (stopped["state"], stopped["lifetime"]["status"]) == ("stopped", "right")
    assert api.post("/cells/steered/resume").status_code == 409


def test_pages_of_samples_and_the_curve_match_the_database(api, worn):
    rows = stored(api, "SELECT time_s, voltage_v FROM samples WHERE cell = 'worn'")
    paged = []
    while (page := api.read("/cells/worn/samples", start=len(paged), limit=700))["samples"]:
        paged += [[sample["time_s"], sample["voltage_v"]] for sample in page["samples"]]
    assert paged == rows
    assert api.read("/cells/worn/samples", start=10**30)["samples"] == []
    curve = api.read("/cells/worn/curve", points=50)["voltage_v"]
    voltages = [voltage for _, voltage in rows]
    assert len(curve) <= 50 < len(rows)
    assert (min(curve), max(curve)) == (min(voltages), max(voltages))


def test_a_stream_that_is_taken_up_again_gives_every_sample_once(api):
    api.act("/plans", plan(simulated("streamed", speed=10_000)))
    first = next(stream(api, "/cells/streamed/stream", params={"start": 0}))
    rest = stream(api, "/cells/streamed/stream", headers={"Last-Event-ID": str(first["next"])})
    times = [[each["time_s"]] for page in (first, *rest) for each in page.get("samples", [])]
    assert times == stored(api, "SELECT time_s FROM samples WHERE cell = 'streamed'")


def test_a_test_that_another_program_runs_is_shown_and_left_alone(api):
    with Bench(api.lab.database) as other:
        other.start(parse_plan(plan(lasting("theirs"))))
        cell = api.cell_when("theirs", lambda cell: cell["step"] == "float")
        assert cell["state"] == "running" and 0 < cell["voltage_v"] < 1
        assert api.post("/cells/theirs/stop").status_code == 409


def test_a_name_stays_text_in_paths_sql_and_spreadsheets(api):
    name = "=1+1/'; DROP TABLE cells; <b>100% é?#"
    api.act("/plans", plan(simulated(name)))
    path = quote(name, safe="")
    assert api.cell_when(path, lambda cell: cell["finished"])["cell"] == name
    rows = list(csv.DictReader(api.get(f"/cells/{path}/checks.csv").text.splitlines()))
    assert {row["cell"] for row in rows} == {f"'{name}"}


def test_a_script_that_follows_the_events_misses_none(api, worn):
    every, followed = api.read("/cells/worn/events"), [{"id": 0}]
    while page := api.read("/cells/worn/events", after_id=followed[-1]["id"], limit=2):
        followed += page
    assert followed[1:] == every and len(every) > 2
    assert api.read("/cells/worn/events", limit=2) == every[-2:]


def test_an_unknown_cell_is_not_found(api, worn):
    status, message = refusal(api.post("/cells/wern/pause"))
    assert status == 404 and "Did you mean 'worn'?" in message


def test_the_forecast_from_half_a_life_finds_the_life(api, worn):
    forecaster = Forecaster()
    with api.lab.reader() as lab:
        forecaster.add(lab.cell("worn"), lab.checks("worn")[:7], None)
    assert forecaster.lives(worn["run"])["worn"].life == pytest.approx(12 * 3600, rel=0.05)


def test_the_bench_does_not_grow_with_the_database_and_misses_no_newcomer(tmp_path):
    with service(tmp_path) as api:
        assert api.read("/bench")["cells"] == []
        api.act("/plans", plan(lasting("L1")))
        with LabWriter(api.lab.database) as writer, writer.transaction():
            run = writer.add_run("earlier", "earlier")
            for name in map(str, range(50)):
                cell = writer.add_cell(run, name, Conditions(), State.IMPORTED)
                writer.add_event(cell, Event(name, "imported", "", "", 0.0))
            writer.set_lifetime(cell, Lifetime("failed", 2.0, 1.0, 3.0))
        bench = next(each for each in stream(api, "/bench/stream") if each["finished_count"])
        assert (bench["finished_count"], bench["failed_count"]) == (50, 1)
        assert [cell["cell"] for cell in bench["cells"]] == ["L1", *map(str, range(30, 50))]
        assert len(api.read("/cells")) == 51


def test_routine_events_do_not_bury_alarms():
    kinds = ["short", "short", *["resumed", "connected"] * 64]
    events = [Event(f"C{n}", kind, "", "", 0.0, id=n) for n, kind in enumerate(kinds)]
    shown = [(event.kind, event.others) for event in recent_events(events)]
    assert shown == [("short", 0), ("short", 0), ("resumed", 63)]
