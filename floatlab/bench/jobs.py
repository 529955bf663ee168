"""The job `run`."""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from floatlab.jobs.job import job, work_of
from floatlab.jobs.options import FilePath, InputFile, Option, PythonOnly
from labio.errors import InputError

if TYPE_CHECKING:
    from acquisition.plan import Plan
    from acquisition.records import Event
    from acquisition.running.channel import ChannelStatus
    from floatlab.bench.results import DryRun, FinishedRun

_Plan = Annotated[
    "Plan | Mapping[str, Any] | FilePath",
    InputFile("The test plan.", "PLAN.toml", in_python="It may also be a dict of the same keys."),
]
_DATABASE = Option("The lab database. It is made if it does not exist.", "DB", flags="--db")
_PROGRESS_INTERVAL_S = 0.25


@job()
def load_plan(plan: _Plan) -> "Plan":
    """Read and check a plan."""
    from acquisition.plan import Plan, parse_plan
    from labio.settings import read_toml

    if isinstance(plan, Plan):
        return plan
    if isinstance(plan, Mapping):
        return parse_plan(plan)
    return parse_plan(read_toml(plan), Path(plan))


@job()
def estimate_plan(plan: _Plan) -> "DryRun":
    """Give the longest that a plan can take and the most that it can store. Nothing is touched."""
    from acquisition.estimate import estimate
    from floatlab.bench.results import DryRun

    return DryRun(**vars(estimate(load_plan(plan))))


@job()
def run_plan(
    plan: _Plan,
    database: Annotated[FilePath, _DATABASE],
    *,
    resume: Annotated[bool, Option("Continue the cells that the database already holds.")] = False,
    retry: Annotated[Sequence[str], Option("Resume, with this faulted cell too.", "CELL")] = (),
    moved: Annotated[
        Sequence[str], Option("Resume, with this cell on another instrument.", "CELL")
    ] = (),
    stop: Annotated[
        threading.Event | None,
        PythonOnly(
            "Setting it leaves every cell open-circuit and resumable. Without one, Ctrl-C and "
            "SIGTERM do that first, and then have their usual effect."
        ),
    ] = None,
    on_progress: Annotated[
        Callable[[Sequence["ChannelStatus"]], None] | None,
        PythonOnly(
            "Called four times a second, in the caller's thread, with each channel's state."
        ),
    ] = None,
    on_event: Annotated[
        Callable[["Event"], None] | None, PythonOnly("Called with each event as it is logged.")
    ] = None,
) -> "FinishedRun":
    """Run a plan's channels side by side until all have ended, and list its cells."""
    from acquisition.bench import Bench
    from acquisition.host.stopping import stopping_on_signals
    from acquisition.running.resuming import ResumeOptions
    from floatlab.bench.results import FinishedRun

    plan = load_plan(plan)
    with ExitStack() as stack:
        if stop is None:
            stop = threading.Event()
            stack.enter_context(stopping_on_signals(stop, pass_on=True))
        bench = stack.enter_context(Bench(database, on_event=on_event))
        bench.start(plan, resume=ResumeOptions(retry, moved) if resume or retry or moved else None)
        ended = False
        while not (ended or stop.is_set()):
            ended = bench.wait(_PROGRESS_INTERVAL_S)
            if on_progress is not None:
                on_progress(bench.snapshot())
        bench.close("the run was told to stop")
    return FinishedRun.of(Path(database), plan, bench.snapshot())


@job("run", extending=run_plan)
def run_command(
    *,
    database: Annotated[FilePath | None, _DATABASE] = None,
    dry_run: Annotated[
        bool, Option("Only check the plan, and estimate its time and size.")
    ] = False,
    **options: Any,
) -> "DryRun | FinishedRun":
    """Run a floating test on every channel of a plan.

    Ctrl-C leaves every cell open-circuit, and --resume continues from there.
    """
    from acquisition.host.stopping import stopping_on_signals
    from floatlab.bench.live_table import live_table

    plan = load_plan(options["plan"])
    if dry_run:
        return estimate_plan(plan)
    if database is None:
        raise InputError("no database is named", remedy="add --db lab.db, or --dry-run")
    stop = threading.Event()
    with stopping_on_signals(stop, pass_on=False), live_table(plan.name) as table:
        shown = {"stop": stop, "on_progress": table.update, "on_event": table.announce}
        return work_of(run_plan)(**options | shown | {"plan": plan, "database": database})
