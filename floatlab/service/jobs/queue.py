"""Running jobs in turn, with progress, cancelling and a time limit."""

import logging
import secrets
import shutil
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from floatlab.service.jobs.records import Job, JobState, load_jobs
from floatlab.service.processes import Child
from floatlab.service.refusals import Busy, Conflict, NotFound, Problem
from labio.errors import FloatlabError, excerpt
from labio.units import format_duration

_LONG_KINDS = frozenset({"adequacy", "ageing", "availability", "security", "weather"})
_MAX_ATTEMPTS = 3
_POLL_S = 0.1
log = logging.getLogger(__name__)


class JobQueue:
    """Studies have a lane of their own, so that a fit never waits for one.

    `launch` starts a job's process, which sends changes to the job's fields until its state ends.
    """

    def __init__(
        self, folder: Path, launch: Callable[[Job], Child], *, max_waiting: int, max_time_s: float
    ) -> None:
        self._folder = folder
        self._launch = launch
        self._max_waiting = max_waiting
        self._max_time_s = max_time_s
        self._changed = threading.Condition()
        self._closing = False
        self._jobs = {job.id: job for job in load_jobs(folder)}
        for job in self.jobs():
            if job.state is JobState.RUNNING:
                self._update(job.id, _after_a_crash(job))
        self._lanes = [
            threading.Thread(target=self._work, args=(long,), name="jobs", daemon=True)
            for long in (False, True)
        ]
        for lane in self._lanes:
            lane.start()

    def jobs(self) -> list[Job]:
        with self._changed:
            return list(self._jobs.values())

    def job(self, job_id: str) -> Job:
        if job := self._jobs.get(job_id):
            return job
        raise NotFound(f"there is no job {excerpt(job_id)}")

    def output(self, job_id: str, name: str) -> Path:
        job = self.job(job_id)
        if job.state is not JobState.DONE:
            raise Conflict(f"job {job_id} is {job.state}, so it has no results")
        path = self._folder / job.id / name
        if name not in job.outputs or not path.is_file():
            raise NotFound(
                f"job {job_id} has no {excerpt(name)}", remedy=f"ask for {', '.join(job.outputs)}"
            )
        return path

    def submit(self, kind: str, title: str, request: Mapping[str, Any]) -> Job:
        now = datetime.now(UTC)
        job_id = f"{now:%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"
        job = Job(id=job_id, kind=kind, title=title, request=dict(request), created_at=now)
        with self._changed:
            if sum(not other.state.ended for other in self._jobs.values()) >= self._max_waiting:
                raise Busy(
                    f"{self._max_waiting} jobs are waiting or running, which is the limit",
                    remedy="wait for one, or cancel one",
                )
            job.save(self._folder)
            self._jobs[job.id] = job
            self._changed.notify_all()
        return job

    def cancel(self, job_id: str) -> Job:
        with self._changed:
            if (state := self.job(job_id).state).ended:
                raise Conflict(f"job {job_id} is already {state}")
            self._update(job_id, {"state": JobState.CANCELLED})
            return self.job(job_id)

    def delete(self, job_id: str) -> None:
        with self._changed:
            if not self.job(job_id).state.ended:
                raise Conflict(f"job {job_id} has not ended", remedy="cancel it first")
            del self._jobs[job_id]
        shutil.rmtree(self._folder / job_id, ignore_errors=True)

    def close(self) -> None:
        """End the running jobs. They start again with the next service."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        for lane in self._lanes:
            lane.join()

    def _work(self, long: bool) -> None:
        while job := self._next(long):
            try:
                with closing(self._launch(job)) as child:
                    self._follow(job, child)
            except (EOFError, OSError) as error:
                log.warning("The process of job %s ended without a result: %r", job.id, error)
                with self._changed:
                    if current := self._jobs.get(job.id):
                        self._update(job.id, _after_a_crash(current))

    def _next(self, long: bool) -> Job | None:
        with self._changed:
            while not self._closing:
                for job in self._jobs.values():
                    if job.state is JobState.QUEUED and (job.kind in _LONG_KINDS) == long:
                        started = {"state": JobState.RUNNING, "stage": "Starting"}
                        self._update(job.id, started | {"attempts": job.attempts + 1})
                        return job
                self._changed.wait()
            return None

    def _follow(self, job: Job, child: Child) -> None:
        deadline = time.monotonic() + self._max_time_s
        while (current := self._jobs.get(job.id)) and current.state is JobState.RUNNING:
            if child.link.poll(_POLL_S):
                self._update(job.id, child.link.recv())
            if self._closing:
                self._update(job.id, {"state": JobState.QUEUED, "attempts": job.attempts})
            elif time.monotonic() > deadline:
                message = (
                    f"The job ran for {format_duration(self._max_time_s)}, which is the limit. "
                    "Make it smaller, or raise limits.job_time."
                )
                self._update(job.id, _failure("too_long", message))

    def _update(self, job_id: str, changes: Mapping[str, Any]) -> None:
        """The first end of a job stands: one that was cancelled does not then succeed."""
        with self._changed:
            job = self._jobs.get(job_id)
            if job is None or job.state.ended:
                return
            job = job.model_copy(update=changes)
            if job.state is not JobState.RUNNING:
                ended_at = datetime.now(UTC) if job.state.ended else None
                progress = 1.0 if job.state is JobState.DONE else None
                job = job.model_copy(
                    update={"stage": "", "progress": progress, "ended_at": ended_at}
                )
            self._jobs[job_id] = job
            if "state" in changes:
                try:
                    job.save(self._folder)
                except (FloatlabError, OSError) as error:
                    log.error("Job %s will not survive a restart: %s", job_id, error)


def _failure(code: str, message: str) -> dict[str, Any]:
    return {"state": JobState.FAILED, "error": Problem(code=code, message=message)}


def _after_a_crash(job: Job) -> dict[str, Any]:
    """Run it again, since a shutdown can end it too, unless it may itself be the cause."""
    if job.attempts < _MAX_ATTEMPTS:
        return {"state": JobState.QUEUED}
    message = f"The job died {job.attempts} times. It may need more memory than there is."
    return _failure("crashed", message)
