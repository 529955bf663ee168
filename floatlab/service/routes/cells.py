"""Cells: their state, checks, events and samples, and pausing, resuming or stopping one."""

import csv
import io
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field, create_model

from acquisition.discharge import Discharge
from acquisition.records import Check
from floatlab.service.board import BenchView, CellView, EventView, event_view
from floatlab.service.lab import Lab
from floatlab.service.outlook import is_finished
from floatlab.service.refusals import Conflict, Refusal
from floatlab.service.routes.parameters import CellName, TheLab
from labio.errors import InputError
from labio.writing import spreadsheet_safe

MAX_SAMPLES = 2000
router = APIRouter(tags=["cells"])

Moment = Annotated[float | None, Query(allow_inf_nan=False, description="Test time.")]
AfterId = Annotated[
    int | None, Query(ge=0, lt=2**63, description="The next events after this, not the latest.")
]
EventLimit = Annotated[int, Query(ge=1, le=10_000)]
Moved = Annotated[bool, Query(description="Accept another instrument at the same address.")]
_CHECK_FIELDS: dict[str, Any] = {
    field.name: (field.type, ...)
    for field in (*fields(Check), *fields(Discharge))
    if field.type is not Discharge
}
CheckView = create_model("CheckView", **_CHECK_FIELDS)


class CsvResponse(Response):
    media_type = "text/csv"


class SampleView(BaseModel):
    time_s: float
    step: str | None
    voltage_v: float | None
    current_a: float | None
    temperature_k: float | None


class SamplePage(BaseModel):
    samples: list[SampleView]
    next: int = Field(description="The `start` of the following page.")
    finished: bool = Field(description="Whether the test has ended for good.")


class CurveView(BaseModel):
    time_s: list[float]
    voltage_v: list[float | None]
    current_a: list[float | None]
    sample_count: int
    decimated: bool = Field(description="If so, the lowest and highest of each group in turn.")


@router.get("/bench", response_model=BenchView)
def get_bench(lab: TheLab) -> Response:
    """The cells under test, those that finished last, and the latest events."""
    return Response(lab.board.snapshot().json, media_type="application/json")


@router.get("/cells")
def list_cells(lab: TheLab) -> list[CellView]:
    """Every cell of the database, oldest first."""
    return lab.board.cells()


@router.get("/cells/{cell}")
def get_cell(lab: TheLab, name: CellName) -> CellView:
    return lab.board.cells([name])[0]


@router.get("/cells/{cell}/checks", response_model=list[CheckView])
def list_checks(lab: TheLab, name: CellName) -> list[dict[str, Any]]:
    with lab.reader() as reader:
        return [check.to_json() for check in reader.checks(name)]


@router.get("/cells/{cell}/checks.csv", response_class=CsvResponse)
def export_checks(lab: TheLab, name: CellName) -> Response:
    """The checks for a spreadsheet, in which a name is never taken for a formula."""
    simulated = get_cell(lab, name).simulated
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["cell", "simulated", *_CHECK_FIELDS])
    for check in list_checks(lab, name):
        writer.writerow(map(spreadsheet_safe, [name, simulated, *map(check.get, _CHECK_FIELDS)]))
    return CsvResponse(text.getvalue())


@router.get("/cells/{cell}/samples")
def read_samples(
    lab: TheLab,
    name: CellName,
    start: Annotated[int, Query(ge=0, description="Samples are numbered from 0.")] = 0,
    limit: Annotated[int, Query(ge=1, le=MAX_SAMPLES)] = MAX_SAMPLES,
) -> SamplePage:
    """A page of samples. For all of them at once, use `POST /jobs/export`."""
    with lab.reader() as reader:
        cell = reader.cell(name)  # first: a test that had ended by now has no later sample
        stop = min(start + limit, cell.sample_count)
        samples = [SampleView(**each._asdict()) for each in reader.samples(name, start, stop)]
    return SamplePage(samples=samples, next=start + len(samples), finished=is_finished(cell.state))


@router.get("/cells/{cell}/curve")
def read_curve(
    lab: TheLab,
    name: CellName,
    start_s: Moment = None,
    end_s: Moment = None,
    points: Annotated[int, Query(ge=8, le=10_000)] = 2000,
) -> CurveView:
    """Voltage and current against time, thinned to `points` without losing a spike."""
    with lab.reader() as reader:
        curve = reader.curve(name, start_s=start_s, end_s=end_s, max_points=points)
    return CurveView(**curve.to_json())


@router.get("/events")
def list_events(lab: TheLab, after_id: AfterId = None, limit: EventLimit = 200) -> list[EventView]:
    """Oldest first. To miss none, begin with `after_id=0` and then give the last `id` seen."""
    return _events(lab, None, after_id, limit)


@router.get("/cells/{cell}/events")
def list_cell_events(
    lab: TheLab, name: CellName, after_id: AfterId = None, limit: EventLimit = 200
) -> list[EventView]:
    return _events(lab, name, after_id, limit)


@router.post("/cells/{cell}/pause")
def pause_cell(lab: TheLab, name: CellName) -> CellView:
    """Open the cell's circuit. It stays paused through restarts, until it is resumed."""
    return _control(lab, lab.bench.pause, name)


@router.post("/cells/{cell}/resume")
def resume_cell(lab: TheLab, name: CellName, moved: Moved = False) -> CellView:
    """Continue a paused, interrupted or faulted test."""
    return _control(lab, partial(lab.bench.resume, moved=moved), name)


@router.post("/cells/{cell}/stop")
def stop_cell(lab: TheLab, name: CellName) -> CellView:
    """End the test for good, which leaves its life right-censored."""
    return _control(lab, lab.bench.stop, name)


def _events(lab: Lab, name: str | None, after_id: int | None, limit: int) -> list[EventView]:
    with lab.reader() as reader:
        if after_id is None:
            return list(map(event_view, reader.events(name, limit=limit)))
        return list(map(event_view, reader.events(name, after_id=after_id)[:limit]))


def _control(lab: Lab, action: Callable[[str], None], name: str) -> CellView:
    try:
        action(name)
    except Refusal:
        raise
    except InputError as error:  # the request names only the cell, so it is its state
        raise Conflict(str(error)) from None
    finally:
        lab.board.forget()
    return get_cell(lab, name)
