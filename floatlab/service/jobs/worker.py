"""A job's own process: it does the work within the data folder, and stores what comes of it."""

import logging
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from floatlab.jobs.options import ProgressCallback
from floatlab.service.jobs.kinds import KINDS
from floatlab.service.jobs.records import RECORD, Job, JobState
from floatlab.service.jobs.request import JobRequest
from floatlab.service.jobs.sections import write_sections
from floatlab.service.jobs.workspace import Workspace
from floatlab.service.processes import Child, Link
from floatlab.service.refusals import Problem, explain, internal_problem
from labio.confinement import confined_to
from labio.errors import FloatlabError, InputError
from labio.progress import Progress
from labio.settings import validate
from labio.writing import write_json

_PROGRESS_INTERVAL_S = 0.2


def launch(workspace: Workspace, job: Job) -> Child:
    scheduler = job.request.get("scheduler")
    return Child(
        work, workspace, job, reach=scheduler if scheduler in workspace.schedulers else None
    )


def work(link: Link, workspace: Workspace, job: Job) -> None:
    try:
        with KINDS[job.kind].syntax().in_use():
            ending = {"state": JobState.DONE, **_do(link, workspace, job)}
    except Exception as error:
        ending = {"state": JobState.FAILED, "error": _problem(error, workspace, "The job")}
    link.send(ending)


def _do(link: Link, workspace: Workspace, job: Job) -> dict[str, Any]:
    request = validate(KINDS[job.kind], job.request, "request")
    out = workspace.folder.jobs / job.id
    with confined_to(workspace.folder.files, out, *request.also_reads(workspace)):
        request.check(workspace)  # again, as its files and the limits may have changed meanwhile
        request.check_data(workspace)
        arguments = request.arguments(workspace) | request.outputs(out)
        stage = "Working"
        for each in request.job.parameters:
            if isinstance(each.option, ProgressCallback):
                stage, arguments[each.name] = each.option.stage, _reporter(link)
        link.send({"stage": stage})
        result = request.job.compute(arguments)
        write_json(out / "result.json", result.to_json())
        link.send({"stage": "Drawing the report", "progress": None})
        problem = None
        try:
            _write_outputs(request, result, arguments, out)
        except Exception as error:  # a plot that fails must not lose hours of simulation
            problem = _problem(error, workspace, "The result is stored, but its report")
    files = (path.name for path in sorted(out.iterdir()) if path.is_file())
    return {
        "outputs": tuple(name for name in files if name != RECORD and not name.startswith(".")),
        "error": problem,
        "simulated": result.simulated,
        "stresses": request.use_levels(result),
    }


def _write_outputs(
    request: JobRequest, result: Any, arguments: Mapping[str, Any], out: Path
) -> None:
    job = request.job
    unasked = dict(arguments) | dict.fromkeys(job.outputs)
    for name, path in request.usual_outputs(out).items():
        if hasattr(result, job.outputs[name].writer):
            with suppress(InputError):  # such as the model of a destructive test, which has none
                list(job.write(result, unasked | {name: path}))
    list(job.write(result, arguments))
    if (out / "report.html").exists():
        write_sections(result.report, out / "sections.json")


def _problem(error: Exception, workspace: Workspace, subject: str) -> Problem:
    if not isinstance(error, FloatlabError | OSError):
        logging.getLogger(__name__).exception("%s failed.", subject)
        return internal_problem(subject, error)
    _, problem = explain(error if isinstance(error, FloatlabError) else FloatlabError(error))
    problem.message = workspace.folder.without_path(problem.message)
    return problem


def _reporter(link: Link) -> Progress:
    lock, due_s = threading.Lock(), 0.0

    def report(done: float, total: float) -> None:
        nonlocal due_s
        with lock:
            if total and time.monotonic() >= due_s:
                due_s = time.monotonic() + _PROGRESS_INTERVAL_S
                link.send({"progress": min(float(done / total), 1.0)})

    return report
