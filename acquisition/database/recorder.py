"""The one thread that writes for all channels, so that no channel ever waits for the disk."""

import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from acquisition.database.connection import DatabaseBusy, DatabaseError, require_free_space
from acquisition.database.writer import LabWriter
from acquisition.records import Check, Event, Lifetime, Sample

COMMIT_INTERVAL_S = 0.25
LONGEST_LOCKOUT_S = 600.0


@dataclass(frozen=True)
class CellUpdate:
    """Changes to a cell that are committed together, or not at all."""

    columns: Mapping[str, float | str | None] = field(default_factory=dict)
    check: Check | None = None
    lifetime: Lifetime | None = None
    event: Event | None = None


def _require_storage(database: Path) -> None:
    if not database.exists():  # POSIX would let SQLite go on writing to a file that nobody can open
        raise DatabaseError(f"{database} was moved or deleted while tests were writing to it.")
    require_free_space(database)


class Recorder:
    """Commits what channels submit, in order, four times a second.

    A failed write is kept and tried again. `on_event` is called with each event once it is
    committed, and `on_failure` each time that the disk is found full or failing.
    """

    def __init__(
        self,
        database: Path,
        on_event: Callable[[Event], None],
        on_failure: Callable[[Exception], None],
    ) -> None:
        self._writer = LabWriter(database)
        self._on_event, self._on_failure = on_event, on_failure
        self._submitted: deque[tuple[int, Sample | CellUpdate]] = deque()
        self._batch: list[tuple[int, Sample | CellUpdate]] = []
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self.caught_up = threading.Event()
        """Clear while a commit is due. Channels in simulated time wait for it, which bounds
        memory and keeps them from starving this thread of the interpreter."""
        self.caught_up.set()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    def submit(self, cell_id: int, item: Sample | CellUpdate) -> None:
        self._submitted.append((cell_id, item))

    @contextmanager
    def transaction(self) -> Iterator[LabWriter]:
        """Write directly, after everything that was submitted before."""
        self.flush()
        with self._lock, self._writer.transaction():
            yield self._writer

    def flush(self) -> None:
        """Commit all that has been submitted, or raise."""
        with self._lock:
            self.caught_up.clear()
            self._batch += [self._submitted.popleft() for _ in range(len(self._submitted))]
            events = self._commit() if self._batch else []
            self._batch = []
            self.caught_up.set()
            for event in events:
                self._on_event(event)

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        try:
            self.flush()
        finally:
            self._writer.close()

    def _run(self) -> None:
        written_at_s = time.monotonic()
        while not self._closing.wait(COMMIT_INTERVAL_S):
            try:
                self.flush()
                written_at_s = time.monotonic()
                _require_storage(self._writer.path)
            except DatabaseBusy as error:
                if time.monotonic() - written_at_s > LONGEST_LOCKOUT_S:
                    self._on_failure(error)
            except Exception as error:  # whatever it is, cells must not be driven unrecorded
                self._on_failure(error)

    def _commit(self) -> list[Event]:
        samples: defaultdict[int, list[Sample]] = defaultdict(list)
        columns: defaultdict[int, dict[str, float | str | None]] = defaultdict(dict)
        lifetimes: dict[int, Lifetime] = {}
        events = []
        writer = self._writer
        with writer.transaction():
            for cell_id, item in self._batch:
                if isinstance(item, Sample):
                    samples[cell_id].append(item)
                    continue
                columns[cell_id].update(item.columns)
                if item.check is not None:
                    writer.add_checks(cell_id, [item.check])
                if item.lifetime is not None:
                    lifetimes[cell_id] = item.lifetime
                if item.event is not None:
                    events.append(replace(item.event, id=writer.add_event(cell_id, item.event)))
            for cell_id, changed in columns.items():
                writer.update_cell(cell_id, **changed)
            for cell_id, lifetime in lifetimes.items():
                writer.set_lifetime(cell_id, lifetime)
            for cell_id, rows in samples.items():
                writer.add_samples(cell_id, rows)
        return events
