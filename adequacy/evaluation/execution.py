"""Sharing the years of many simulations out among workers."""

import math
import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

from adequacy.kernels.simulation import SimulatedYears, Simulation
from adequacy.model.sampling import SamplingOptions, require_whole
from adequacy.model.system import System
from adequacy.results.tally import Tally, next_checkpoint
from labio.progress import Progress

MAX_WORKERS = 1024
_MOST_TASK_YEARS = 50_000
_TASK_YEARS_MULTIPLE = 16
_TASKS_PER_WORKER = 3


class PendingTask(Protocol):
    """A task that has been handed to a worker."""

    def result(self) -> SimulatedYears:
        """Wait for the task, and return its years."""

    def cancel(self) -> object:
        """Cancel the task, if it has not begun."""


@dataclass(frozen=True)
class WorkerPool:
    """Workers that are ready for tasks."""

    #: Takes a simulation, a seed, the first year and the number of years.
    submit: Callable[[Simulation, int, int, int], PendingTask]
    workers: int
    #: The longest that a task should take. Ctrl-C and the progress bar wait for it.
    task_seconds: float

    def open(self) -> AbstractContextManager["WorkerPool"]:
        """An open pool is an executor too, so that a search keeps its workers between runs."""
        return nullcontext(self)


class Executor(Protocol):
    """A place to run simulations, such as threads or a cluster. The results do not depend on it."""

    def open(self) -> AbstractContextManager[WorkerPool]:
        """Get the workers ready, and withdraw unfinished tasks afterwards."""


@dataclass(frozen=True)
class Threads:
    """Threads of this process, by default one for each core. The kernels release the GIL."""

    workers: int | None = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            require_whole("workers", self.workers, 1, MAX_WORKERS)

    @contextmanager
    def open(self) -> Iterator[WorkerPool]:
        """Start the threads."""
        workers = self.workers or _cores()
        threads = ThreadPoolExecutor(workers, "adequacy")
        compiled = False

        def submit(simulation: Simulation, seed: int, first_year: int, years: int) -> PendingTask:
            nonlocal compiled
            if not compiled:
                # Only the main thread hears Ctrl-C, so that is where the compiler should run.
                simulation.run(seed, 0, 1)
                compiled = True
            return threads.submit(simulation.run, seed, first_year, years)

        try:
            yield WorkerPool(submit, workers, task_seconds=0.4)
        finally:
            threads.shutdown(cancel_futures=True)


def _cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def tally_years(
    systems: Sequence[System],
    sampling: SamplingOptions,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Generator[tuple[Simulation, Tally], None, None]:
    """Simulate the systems on the same random numbers, and yield each in turn as it finishes."""
    with (executor or Threads()).open() as pool:
        tasks = _tasks(systems, sampling, pool)
        queue: deque[tuple[Simulation, Tally, PendingTask]] = deque()
        finished = 0
        try:
            while finished < len(systems):
                queue.extend(islice(tasks, _TASKS_PER_WORKER * pool.workers - len(queue)))
                simulation, tally, pending = queue.popleft()
                if tally.finished:
                    pending.cancel()
                    continue
                tally.add(pending.result())
                if progress is not None:
                    progress(finished + _share_done(tally, sampling), len(systems))
                if tally.finished:
                    finished += 1
                    yield simulation, tally
        finally:
            for _, _, pending in queue:
                pending.cancel()


def _tasks(
    systems: Sequence[System], sampling: SamplingOptions, pool: WorkerPool
) -> Iterator[tuple[Simulation, Tally, PendingTask]]:
    """Yield the tasks lazily, submitting each as it is requested."""
    for system in systems:
        simulation, tally = Simulation(system, sampling.method), Tally(system, sampling)
        even_share = sampling.years * len(systems) / (4 * pool.workers)
        most = min(pool.task_seconds / simulation.most_seconds_per_year, even_share)
        least = min(simulation.batch_years, _TASK_YEARS_MULTIPLE)
        size = math.ceil(min(most, _MOST_TASK_YEARS) / least) * least
        year, stop = 0, 0 if sampling.target_error else sampling.years
        while year < sampling.years and not tally.finished:
            if year == stop:
                stop = next_checkpoint(year, sampling.years)
            years = min(size, stop - year)
            yield simulation, tally, pool.submit(simulation, int(sampling.seed), year, years)
            year += years


def part_of(progress: Progress | None, before: float, size: float, whole: float) -> Progress:
    """Return the progress callback for a stage of `size` out of `whole`, after `before` is done."""

    def report(done: float, total: float) -> None:
        if progress is not None:
            progress(before + size * done / total, whole)

    return report


def _share_done(tally: Tally, sampling: SamplingOptions) -> float:
    if tally.finished:
        return 1.0
    # The error falls as the square root of the years.
    by_error = ((sampling.target_error or 0.0) / max(tally.relative_error, 1e-300)) ** 2
    return max(tally.years / sampling.years, min(by_error, 0.99))
