"""Running floating tests."""

import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

from acquisition.bench import Bench
from acquisition.database.reader import LabReader
from acquisition.estimate import PlanEstimate, estimate
from acquisition.plan import Plan, parse_plan
from acquisition.records import Event
from acquisition.running.channel import ChannelStatus
from acquisition.running.resuming import ResumeOptions
from acquisition.running.signals import stopping_on_signals
from floatlab.api.lab_data import CellListing, list_cells, name_some
from labio.notices import Notice
from labio.settings import read_toml

__all__ = ["Bench", "LabReader", "estimate_plan", "load_plan", "run_plan"]

PlanLike = Plan | Mapping[str, Any] | str | PathLike[str]
_WATCH_INTERVAL_S = 0.25


def load_plan(plan: PlanLike) -> Plan:
    """Check a plan, given as a TOML file or as the mapping that such a file is read into."""
    if isinstance(plan, Plan):
        return plan
    return (
        parse_plan(plan) if isinstance(plan, Mapping) else parse_plan(read_toml(plan), Path(plan))
    )


def estimate_plan(plan: PlanLike) -> PlanEstimate:
    """The longest that a plan can take and the most that it can store. Nothing is touched."""
    return estimate(load_plan(plan))


def run_plan(
    plan: PlanLike,
    database: str | PathLike[str],
    *,
    resume: bool = False,
    retry: Collection[str] = (),
    moved: Collection[str] = (),
    stop: threading.Event | None = None,
    on_progress: Callable[[Sequence[ChannelStatus]], None] | None = None,
    on_event: Callable[[Event], None] | None = None,
) -> CellListing:
    """Run a plan's channels side by side until all have ended, and list its cells.

    `resume` continues the cells that the database already holds: of the faulted ones only those
    named in `retry`, and on another instrument only those named in `moved`. Setting `stop` leaves
    every cell open-circuit and resumable. Without one, Ctrl-C and SIGTERM do that first, and then
    have their usual effect. `on_progress` is called four times a second in the caller's thread.
    """
    plan = load_plan(plan)
    with ExitStack() as stack:
        if stop is None:
            stop = threading.Event()
            stack.enter_context(stopping_on_signals(stop, pass_on=True))
        bench = stack.enter_context(Bench(database, on_event=on_event))
        bench.start(plan, resume=ResumeOptions(retry, moved) if resume or retry or moved else None)
        ended = False
        while not (ended or stop.is_set()):
            ended = bench.wait(_WATCH_INTERVAL_S)
            if on_progress is not None:
                on_progress(bench.snapshot())
        bench.close("the run was told to stop")
    listing = list_cells(database, cells=[channel.cell for channel in plan.channel])
    return listing.warned(*_late_samples(bench.snapshot()))


def _late_samples(statuses: Sequence[ChannelStatus]) -> list[Notice]:
    late = [f"{each.cell} ({each.missed_samples:,})" for each in statuses if each.missed_samples]
    message = (
        f"Readings were skipped, as the instrument or computer was slow: {name_some(late)}. "
        "If there are many, lengthen sampling.interval."
    )
    return [Notice("missed_samples", message)] if late else []
