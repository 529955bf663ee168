"""Jobs: asking for one, following it, and fetching its results, models and reports."""

from datetime import datetime
from pathlib import PurePath
from typing import Annotated

from fastapi import APIRouter, Path, Query
from fastapi.responses import FileResponse
from pydantic import BaseModel, Field

from floatlab.service.jobs.fits import FitRequest
from floatlab.service.jobs.records import Job, JobState
from floatlab.service.jobs.studies import AdequacyRequest, SecurityRequest
from floatlab.service.jobs.transfers import ExportRequest, ImportRequest
from floatlab.service.routes.parameters import TheLab

router = APIRouter(tags=["jobs"])
_MEDIA_TYPES = {
    ".json": "application/json",
    ".html": "text/html",
    ".csv": "text/csv",
    ".pdf": "application/pdf",
}
# A report has its own styles and pictures, and no business running anything.
_REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:"


class FittedModel(BaseModel):
    fit: str = Field(description="The job, whose `model.json` and `report.html` can be fetched.")
    title: str
    created_at: datetime
    simulated: bool
    stresses: dict[str, float | None] = Field(description="Each, at the fit's use level if any.")


@router.post("/jobs/fit", status_code=202)
def start_fit(lab: TheLab, request: FitRequest) -> Job:
    """Fit a life-stress model to cells or to an uploaded table, as `floatlab fit` does."""
    return lab.submit(request)


@router.post("/jobs/adequacy", status_code=202)
def start_adequacy_study(lab: TheLab, request: AdequacyRequest) -> Job:
    """Run a study of the data folder, as `floatlab adequacy` does."""
    return lab.submit(request)


@router.post("/jobs/security", status_code=202)
def start_security_study(lab: TheLab, request: SecurityRequest) -> Job:
    """Score a study or a table of metrics, as `floatlab security` does."""
    return lab.submit(request)


@router.post("/jobs/import", status_code=202)
def start_import(lab: TheLab, request: ImportRequest) -> Job:
    """Add uploaded cyclers' files to the database, as `floatlab import` does."""
    return lab.submit(request)


@router.post("/jobs/export", status_code=202)
def start_export(lab: TheLab, request: ExportRequest) -> Job:
    """Write all of a cell's samples to `samples.csv`, as `floatlab export` does."""
    return lab.submit(request)


@router.get("/jobs")
def list_jobs(lab: TheLab, limit: Annotated[int, Query(ge=1)] = 200) -> list[Job]:
    """Newest first."""
    return lab.jobs.jobs()[::-1][:limit]


@router.get("/jobs/{job}")
def get_job(lab: TheLab, job: str) -> Job:
    return lab.jobs.job(job)


@router.post("/jobs/{job}/cancel")
def cancel_job(lab: TheLab, job: str) -> Job:
    return lab.jobs.cancel(job)


@router.delete("/jobs/{job}", status_code=204)
def delete_job(lab: TheLab, job: str) -> None:
    """Delete a job that has ended, with its results."""
    lab.jobs.delete(job)


@router.get("/jobs/{job}/{output}", response_class=FileResponse)
def get_output(
    lab: TheLab, job: str, output: Annotated[str, Path(examples=["result.json", "report.html"])]
) -> FileResponse:
    """One of the job's `outputs`. `result.json` is what the command prints with `--json`."""
    return FileResponse(
        lab.jobs.output(job, output),
        media_type=_MEDIA_TYPES[PurePath(output).suffix],
        filename=f"{lab.jobs.job(job).kind}-{job}-{output}",
        headers={"Content-Security-Policy": _REPORT_POLICY},
    )


@router.get("/models")
def list_models(lab: TheLab) -> list[FittedModel]:
    """The fits that a study's `life` can name, newest first."""
    return [
        FittedModel(
            fit=job.id,
            title=job.title,
            created_at=job.created_at,
            simulated=job.simulated,
            stresses=job.stresses,
        )
        for job in lab.jobs.jobs()[::-1]
        if job.state is JobState.DONE and "model.json" in job.outputs
    ]
