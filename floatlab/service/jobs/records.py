"""A job as the API shows it and as its folder keeps it."""

import logging
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from floatlab.service.refusals import Problem
from labio.writing import write_text

FORMAT_VERSION = 1
RECORD = "job.json"
log = logging.getLogger(__name__)


class JobState(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"

    @property
    def ended(self) -> bool:
        return self not in (JobState.QUEUED, JobState.RUNNING)


class Job(BaseModel):
    """Work that runs beside the bench. `outputs` are the files that a finished job offers."""

    model_config = ConfigDict(frozen=True)

    format_version: int = FORMAT_VERSION
    id: str
    kind: str
    title: str
    request: dict[str, Any]
    state: JobState = JobState.QUEUED
    stage: str = ""
    progress: float | None = Field(default=None, description="From 0 to 1, where it is known.")
    created_at: datetime
    ended_at: datetime | None = None
    attempts: int = 0
    error: Problem | None = None
    simulated: bool = False
    stresses: dict[str, float | None] = {}
    outputs: tuple[str, ...] = ()

    def save(self, jobs_folder: Path) -> None:
        (jobs_folder / self.id).mkdir(exist_ok=True)
        write_text(jobs_folder / self.id / RECORD, self.model_dump_json(indent=2))


def load_job(folder: Path) -> Job | None:
    try:
        job = Job.model_validate_json((folder / RECORD).read_bytes())
    except (OSError, ValidationError):
        return None
    return job if job.format_version <= FORMAT_VERSION and job.id == folder.name else None


def load_jobs(jobs_folder: Path) -> list[Job]:
    """Every job, oldest first. One that is damaged or from a newer release is left untouched."""
    jobs = []
    for path in jobs_folder.glob(f"*/{RECORD}"):
        if job := load_job(path.parent):
            jobs.append(job)
        else:
            log.warning("%s is damaged or from a newer floatlab, and is left out.", path)
    return sorted(jobs, key=lambda job: job.created_at)
