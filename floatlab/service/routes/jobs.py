"""Jobs: asking for one, following it, and fetching its results, models and reports."""

from datetime import datetime
from pathlib import PurePath
from typing import Annotated

from fastapi import APIRouter, Path, Query
from fastapi.responses import FileResponse
from pydantic import BaseModel, Field

from floatlab.service.jobs.kinds import KINDS
from floatlab.service.jobs.records import Job, JobState
from floatlab.service.jobs.request import JobRequest
from floatlab.service.routes.parameters import TheLab

router = APIRouter(tags=["jobs"])
_MEDIA_TYPES = {
    ".json": "application/json",
    ".html": "text/html",
    ".csv": "text/csv",
    ".pdf": "application/pdf",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".toml": "application/toml",
}
_OPERATION_NAMES = {
    "adequacy": "start_adequacy_study",
    "security": "start_security_study",
    "plan": "start_test_design",
}
# A report has its own styles and pictures, and no business running anything.
_REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:"


class FittedModel(BaseModel):
    fit: str = Field(description="The job, whose `model.json` and `report.html` can be fetched.")
    title: str
    created_at: datetime
    simulated: bool
    stresses: dict[str, float | None] = Field(description="Each, at the fit's use level if any.")


def _offer(kind: type[JobRequest]) -> None:
    def start(lab: TheLab, request: JobRequest) -> Job:
        return lab.submit(request)

    start.__annotations__["request"] = kind
    name = _OPERATION_NAMES.get(kind.kind, f"start_{kind.kind}")
    description = f"As `floatlab {kind.kind}` does. {kind.job.summary}"
    router.post(f"/jobs/{kind.kind}", status_code=202, name=name, description=description)(start)


for _kind in KINDS.values():
    _offer(_kind)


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
        media_type=_MEDIA_TYPES.get(PurePath(output).suffix, "application/octet-stream"),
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
