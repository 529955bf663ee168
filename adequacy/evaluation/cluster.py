"""Simulating on a Dask cluster."""

import logging
import pickle
import pkgutil
import re
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from adequacy.evaluation.execution import Executor, PendingTask, Threads, WorkerPool
from adequacy.kernels.simulation import SimulatedYears, Simulation
from labio.errors import FloatlabError, InputError, excerpt
from labio.version import VERSION

_ADDRESS = re.compile(r"(?:(?:tcp|tls|ws|wss)://)?(?:[\w.-]+|\[[\da-fA-F:]+\]):(\d{1,5})/?")


def executor_for(workers: int | None = None, scheduler: str | None = None) -> Executor:
    """This machine's threads, or the cluster behind a scheduler, which uses all its workers."""
    threads = Threads(workers)
    return threads if scheduler is None else Cluster(scheduler)


@dataclass(frozen=True)
class Cluster:
    """The workers of a Dask scheduler. They need this release of floatlab, but none of the data."""

    address: str
    #: How long to wait for the scheduler, and then for its first worker.
    patience_s: float = 15.0

    def __post_init__(self) -> None:
        match = _ADDRESS.fullmatch(self.address)
        if not match or not 0 < int(match[1]) < 2**16:
            raise InputError(
                f"{excerpt(self.address)} is not the address of a scheduler",
                remedy="write it as tcp://HOST:8786",
            )

    @contextmanager
    def open(self) -> Iterator[WorkerPool]:
        """Connect. The tasks of a worker that dies are run again by another."""
        with _reporting_loss(self.address), self._connect() as client:
            try:
                client.wait_for_workers(1, timeout=self.patience_s)
            except TimeoutError:
                raise FloatlabError(
                    f"The scheduler at {self.address} has no workers. "
                    f"Start one with: dask worker {self.address}"
                ) from None
            _require_same_layout(client, self.address)

            @lru_cache(maxsize=1)
            def share(simulation: Simulation) -> Any:
                # A task, because the scheduler can repeat one; scattered data dies with its worker.
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Sending large graph")
                    return client.submit(_unpack, pickle.dumps(simulation), VERSION, pure=False)

            def submit(
                simulation: Simulation, seed: int, first_year: int, years: int
            ) -> PendingTask:
                arguments = (share(simulation), seed, first_year, years)
                return _Task(client.submit(Simulation.run, *arguments, pure=False))

            yield WorkerPool(submit, max(sum(client.nthreads().values()), 1), task_seconds=2.0)

    def _connect(self) -> Any:
        from distributed import Client

        try:
            return Client(self.address.rstrip("/"), timeout=self.patience_s, set_as_default=False)
        except (OSError, TypeError) as error:  # TypeError: tls:// without its certificates
            raise FloatlabError(
                f"Cannot reach a Dask scheduler at {self.address} ({error}). "
                "Check the address, and that `dask scheduler` is running there."
            ) from error


def _require_same_layout(client: Any, address: str) -> None:
    """Tasks name their modules, and those names differ between a checkout and a wheel."""
    probe = (pkgutil.resolve_name, f"{__name__}:VERSION")
    answers = list(client.run(*probe, on_error="return").values())
    try:
        client.run_on_scheduler(*probe)
    except (ImportError, AttributeError) as error:
        answers.append(error)
    if any(isinstance(answer, ImportError | AttributeError) for answer in answers):
        raise FloatlabError(
            f"The scheduler at {address}, or one of its workers, cannot import {__name__}. "
            "Install floatlab there as it is here: all with --editable, or all without."
        )


@contextmanager
def _reporting_loss(address: str) -> Iterator[None]:
    """Turn the loss of the cluster into one message, without the traceback that Dask logs."""
    try:
        from distributed import KilledWorker
        from distributed.client import ClosedClientError
    except ImportError:
        raise FloatlabError(
            '--scheduler needs Dask. Install it with: pip install "dask[distributed]"'
        ) from None

    def is_plain(record: logging.LogRecord) -> bool:
        return not record.exc_info

    log = logging.getLogger("distributed.client")
    log.addFilter(is_plain)
    try:
        yield
    except (CancelledError, ClosedClientError, KilledWorker) as error:
        raise FloatlabError(
            f"The cluster at {address} dropped the run ({type(error).__name__}). "
            "Check the logs of its scheduler and workers, and run the study again."
        ) from error
    finally:
        log.removeFilter(is_plain)


@dataclass(frozen=True)
class _Task:
    future: Any

    def result(self) -> SimulatedYears:
        years: SimulatedYears = self.future.result()
        return years

    def cancel(self) -> None:
        self.future.release()


def _unpack(packed: bytes, version: str) -> Simulation:
    """Unpickle a simulation on a worker. Refuse another release, whose results might differ."""
    if version != VERSION:
        raise FloatlabError(
            f"A worker has floatlab {VERSION}, and this is {version}. Install the same on both."
        )
    simulation: Simulation = pickle.loads(packed)
    return simulation
