"""Everything that the service owns: the bench, the data folder, the jobs and the webhook."""

import logging
import os
import threading
from collections.abc import Mapping
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from filelock import FileLock

from acquisition.bench import ALARMS, Bench
from acquisition.database.reader import LabReader
from acquisition.database.writer import LabWriter
from acquisition.plan import Plan, parse_plan
from acquisition.records import Event, State
from acquisition.running.resuming import is_unused
from floatlab.service.board import Board
from floatlab.service.configuration import Configuration
from floatlab.service.data_folder import DataFolder
from floatlab.service.inventory import require_listed, with_wiring
from floatlab.service.jobs.queue import JobQueue
from floatlab.service.jobs.records import Job
from floatlab.service.jobs.request import JobRequest
from floatlab.service.jobs.worker import launch
from floatlab.service.jobs.workspace import Workspace
from floatlab.service.outlook import Outlooks
from floatlab.service.refusals import Busy, Conflict
from floatlab.service.sessions import Sessions
from floatlab.service.tokens import load_tokens
from floatlab.service.webhook import Webhook
from labio.confinement import thread_confined_to
from labio.errors import FloatlabError, InputError, excerpt
from labio.writing import check_writable, make_folder

log = logging.getLogger(__name__)


class Lab:
    """Opening one touches no instrument; `recover` does."""

    def __init__(
        self,
        database: Path,
        folder: Path,
        configuration: Configuration,
        environment: Mapping[str, str] = os.environ,
    ) -> None:
        self.database, self.configuration = database.absolute(), configuration
        self.folder = DataFolder(folder.absolute())
        self.closing = threading.Event()
        self._admitting = threading.Lock()
        self._webhook: Webhook | None = None
        limits = configuration.limits
        self.workspace = Workspace(self.database, self.folder, limits, configuration.schedulers)
        check_writable(database)  # a mistyped path must not become a new, empty lab
        if database.exists():
            self.reader().close()
        with ExitStack() as parts:
            parts.callback(_claim(self.folder.root).release)
            self.tokens = load_tokens(self.folder.root / "secret", environment)
            self.sessions = Sessions(self.tokens, self.folder.root / "signed-out")
            self.folder.require_out_of_reach(self.database, "database")
            self.folder.prepare()
            parts.enter_context(LabWriter(self.database))
            if configuration.webhook:
                webhook = Webhook(configuration.webhook, configuration.name)
                self._webhook = parts.enter_context(closing(webhook))
            self.jobs = JobQueue(
                self.folder.jobs,
                partial(launch, self.workspace),
                max_waiting=limits.waiting_jobs,
                max_time_s=limits.job_time,
            )
            parts.callback(self.jobs.close)
            self._outlooks = parts.enter_context(closing(Outlooks(self.database)))
            permit = partial(require_listed, configuration=configuration)
            self.bench = Bench(self.database, on_event=self._announce, permit=permit)
            parts.callback(self.bench.close, "the service was stopped")  # last in, so first out
            self.board = Board(self.bench, self._outlooks)
            self._parts = parts.pop_all()

    def close(self) -> None:
        """Leave every cell open-circuit, and then end everything else."""
        self.closing.set()
        self._parts.close()

    def recover(self) -> None:
        """Resume the tests that were interrupted, and begin to forecast lives."""
        for cell, problem in self.bench.resume_interrupted().items():
            if problem is not None:
                log.warning("Cell %r was not resumed: %s", cell, problem)
                self.board.not_resumed[cell] = f"not resumed: {problem}"
        self._outlooks.start()

    def reader(self) -> LabReader:
        return LabReader(self.database)

    def admissible(self, document: Mapping[str, Any]) -> Plan:
        """A request's plan, if this service would run it."""
        plan = parse_plan(with_wiring(document, self.configuration))
        for channel in plan.channel:
            require_listed(plan, channel, self.configuration)
        running = [each for each in self.bench.snapshot() if each.state is State.RUNNING]
        simulated = sum(each.simulated for each in running)
        wanted = sum(channel.driver == "simulator" for channel in plan.channel)
        if wanted and simulated + wanted > self.configuration.max_simulated:
            raise Busy(
                f"{simulated + wanted} simulated channels would run, and the limit is "
                f"{self.configuration.max_simulated}",
                remedy="stop some, or raise simulated_channels",
            )
        with self.reader() as lab:
            taken = {cell.name for cell in lab.cells() if not is_unused(cell)}
        for channel in plan.channel:
            if channel.cell in (".", ".."):  # a browser could never ask to pause it
                problem = "this name cannot be part of a web address"
                raise InputError(problem, place=plan.place(channel), remedy="choose another")
            if channel.cell in taken:
                raise Conflict(
                    f"the database already holds a cell {excerpt(channel.cell)}",
                    place=plan.place(channel),
                    remedy="give this one another name, or resume that one",
                )
        return plan

    def start(self, document: Mapping[str, Any]) -> list[str]:
        with self._admitting:
            started = self.bench.start(self.admissible(document))
        self.board.forget()
        return started

    def submit(self, request: JobRequest) -> Job:
        with request.syntax().in_use():
            readable = self.folder.files, *request.also_reads(self.workspace)
            with thread_confined_to(*readable):
                request.check(self.workspace)
        self.workspace.require_room(0)
        return self.jobs.submit(request.kind, request.title, request.model_dump(exclude_unset=True))

    def _announce(self, event: Event) -> None:
        alarm = event.kind in ALARMS
        level = logging.WARNING if alarm else logging.INFO
        log.log(level, "Cell %r: %s: %s", event.cell, event.kind.replace("_", " "), event.message)
        if alarm and self._webhook:
            simulated = any(s.simulated and s.cell == event.cell for s in self.bench.snapshot())
            self._webhook.post(event, simulated=simulated)


def _claim(folder: Path) -> FileLock:
    lock = FileLock(make_folder(folder) / "service.lock", thread_local=False)
    try:
        lock.acquire(timeout=0)
    except TimeoutError:
        raise FloatlabError(
            f"{folder} is in use by another service. Stop that one first."
        ) from None
    return lock
