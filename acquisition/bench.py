"""The bench: every channel that one process drives, recorded in one database."""

import atexit
import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Self

from acquisition.database.connection import utc_now
from acquisition.database.reader import LabReader
from acquisition.database.recorder import Recorder
from acquisition.host.locks import cell_lock
from acquisition.plan import Channel, Plan
from acquisition.records import LEFT_ON, Cell, Event, State
from acquisition.running.admission import admit
from acquisition.running.channel import ChannelRunner, ChannelStatus
from acquisition.running.resuming import ResumeOptions, gap_s, stored_plan
from drivers.clocks import Clock
from labio.errors import FloatlabError, InputError, choose_from

ALARMS = frozenset(
    {"end_of_life", "limit_trip", "short", "open_lead", "no_capacity", "timeout", "no_value"}
    | {"instrument_lost", "instrument_error", "internal_error", "not_open_circuit"}
    | {"storage_failed", "off_set_point", "stalled", "gap_in_doubt"}
)
"""The kinds of event that someone should be told about."""
_LAST_EVENTS_S = 2.0


class Bench:
    """Starts, watches and stops floating tests. Any thread may call any method.

    Use it in a `with` block, whose end opens every cell's circuit. Each channel runs in a thread of
    its own, so `start` returns at once.

    Args:
        database: The SQLite file that records the tests. It is created if it does not exist.
        on_event: Called with each `Event` once it is stored, in order, from a separate thread. It
            may be slow, or fail, without affecting a test.
        clocks: A clock for each named cell, to use instead of its instrument's.
        permit: Called with the plan and each channel before the instrument is touched. It refuses
            the channel by raising a `FloatlabError`.

    Example:
        with floatlab.Bench("lab.db") as bench:
            bench.start(floatlab.load_plan("plan.toml"))
            while not bench.wait(timeout_s=60):
                print([(each.cell, each.retention) for each in bench.snapshot()])
    """

    def __init__(
        self,
        database: str | PathLike[str],
        *,
        on_event: Callable[[Event], None] | None = None,
        clocks: Mapping[str, Clock] | None = None,
        permit: Callable[[Plan, Channel], None] | None = None,
    ) -> None:
        self.database = Path(database).absolute()  # the process may change its folder
        self._on_event, self._clocks = on_event, clocks or {}
        self._permit = permit or (lambda _plan, _channel: None)
        self._event_thread = ThreadPoolExecutor(1, thread_name_prefix="events")
        self._runners: dict[str, ChannelRunner] = {}
        self._recorder: Recorder | None = None
        self._lock = threading.RLock()
        self._closed = False
        self._alarmed: set[ChannelRunner] = set()
        atexit.register(self.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def start(self, plan: Plan, *, resume: ResumeOptions | None = None) -> list[str]:
        """Start a plan alongside any running tests, and return the names of the cells started.

        Args:
            plan: The plan, from `load_plan`.
            resume: Give a `ResumeOptions` to continue the plan's unfinished cells. Without it, a
                cell that the database has already recorded is an error.
        """
        names = [channel.cell for channel in plan.channel]
        for name in (*resume.retry, *resume.moved) if resume else ():
            if name not in names:
                problem = f"has no cell named {name!r}"
                raise InputError(problem, source=plan.source, remedy=choose_from(name, names))
        return self._launch(plan, plan.channel, resume)

    def resume_interrupted(self) -> dict[str, str | None]:
        """Continue every interrupted test from its stored plan.

        Paused and faulted cells are left alone. The database is created if it does not exist.

        Returns:
            For each cell that was tried, None if it resumed, or else the reason why it did not.
        """
        with self._lock:
            self._open_recorder()
        with LabReader(self.database) as lab:
            names = [cell.name for cell in lab.cells() if cell.state is State.INTERRUPTED]
        outcomes: dict[str, str | None] = dict.fromkeys(names)
        for name in names:
            try:
                self.resume(name)
            except FloatlabError as error:
                outcomes[name] = str(error)
        return outcomes

    def resume(self, cell: str, *, moved: bool = False) -> None:
        """Continue a paused, interrupted or faulted test from its stored plan.

        Args:
            cell: The cell's name.
            moved: Accept an instrument with another serial number than the test began on.
        """
        plan, channel, _ = self._stored(cell, "resumed")
        self._launch(plan, [channel], ResumeOptions(retry=[cell], moved=[cell] if moved else []))

    def pause(self, cell: str) -> None:
        """Open a cell's circuit until `resume`. This returns once that is done and recorded.

        Args:
            cell: The cell's name.
        """
        self._halt(cell, State.PAUSED)

    def stop(self, cell: str) -> None:
        """End a test permanently. The cell's life is then right-censored at its last good check.

        Args:
            cell: The cell's name.
        """
        self._halt(cell, State.STOPPED)

    def snapshot(self) -> list[ChannelStatus]:
        """Return the current status of every channel that this bench has run."""
        return [runner.status() for runner in list(self._runners.values())]

    def wait(self, timeout_s: float | None = None) -> bool:
        """Wait until no channel is running. Return True then, or False on a timeout.

        Args:
            timeout_s: The longest wait in real seconds, or None for no limit.
        """
        deadline_s = None if timeout_s is None else time.monotonic() + timeout_s
        for runner in list(self._runners.values()):
            left_s = None if deadline_s is None else max(0.0, deadline_s - time.monotonic())
            if not runner.finished.wait(left_s):
                return False
        return True

    def close(self, reason: str = "the bench was shut down") -> None:
        """Open every cell's circuit and store everything. Running tests can be resumed later.

        Args:
            reason: The reason that is recorded for each interrupted test.
        """
        self._interrupt(reason)  # at once, even while another thread is admitting a plan
        with self._lock:
            if self._closed:
                return
            self._interrupt(reason)
            self.wait()
            self._closed = True
        atexit.unregister(self.close)
        try:
            if self._recorder is not None:
                self._recorder.close()
        finally:
            with suppress(RuntimeError, TimeoutError):  # a callback that hangs is left behind
                self._event_thread.submit(int).result(_LAST_EVENTS_S)
            self._event_thread.shutdown(wait=False)

    def _interrupt(self, reason: str) -> None:
        for runner in list(self._runners.values()):
            runner.halt(State.INTERRUPTED, reason)

    def _launch(
        self,
        plan: Plan,
        channels: Sequence[Channel],
        resume: ResumeOptions | None,
        leave_as: State | None = None,
    ) -> list[str]:
        for channel in channels:
            self._permit(plan, channel)
        with self._lock:
            if self._recorder is not None:
                self._open_recorder().flush()  # so that the checks below see every write
            runners = admit(
                self.database, self._open_recorder, plan, channels, resume, self._clocks
            )
            for runner in runners:
                if leave_as is not None:
                    runner.halt(leave_as, f"{leave_as} on request")
                runner.start()
                self._runners[runner.channel.cell] = runner
        return [runner.channel.cell for runner in runners]

    def _halt(self, cell: str, state: State) -> None:
        runner = self._runners.get(cell)
        if runner is None or runner.finished.is_set():
            plan, channel, found = self._stored(cell, state.value)
            if LEFT_ON not in found.reason:
                self._mark(cell, state)
                return
            if not self._permits(plan, channel):
                self._mark(cell, state, f". Its instrument was not reached, so {LEFT_ON}")
                return
            # After a crash the instrument may still be driving the cell: go and open it.
            self._launch(plan, [channel], ResumeOptions(retry=[cell]), leave_as=state)
            runner = self._runners[cell]
        runner.halt(state, f"{state} on request")
        runner.finished.wait()

    def _permits(self, plan: Plan, channel: Channel) -> bool:
        try:
            self._permit(plan, channel)
        except FloatlabError:
            return False
        return True

    def _mark(self, name: str, state: State, caveat: str = "") -> None:
        """Change the state of a cell without going to its instrument."""
        reason = f"{state} on request{caveat}"
        with self._lock, cell_lock(self.database, name), LabReader(self.database) as lab:
            cell = lab.cell(name)
            time_s = cell.time_s + gap_s(cell)  # a later resume takes its gap from this moment on
            event = Event(name, state.value, reason, utc_now(), time_s)
            with self._open_recorder().transaction() as writer:
                cell_id = writer.cell_id(name) or 0
                writer.update_cell(cell_id, state=state.value, reason=reason, time_s=time_s)
                writer.add_event(cell_id, event)
            self._runners.pop(name, None)
        self._announce(event)

    def _stored(self, name: str, verb: str) -> tuple[Plan, Channel, Cell]:
        with LabReader(self.database) as lab:
            cell, document = lab.cell(name), lab.plan(name)
        if document is None or not cell.state.resumable:
            state = cell.state.value.replace("_", " ")
            raise InputError(f"cell {name!r} cannot be {verb}: its state is {state}")
        plan = stored_plan(document, cell.source)
        return plan, next(each for each in plan.channel if each.cell == name), cell

    def _open_recorder(self) -> Recorder:
        if self._closed:
            raise FloatlabError("The bench has been shut down.")
        if self._recorder is None:
            self._recorder = Recorder(self.database, self._announce, self._storage_failed)
        return self._recorder

    def _storage_failed(self, error: Exception) -> None:
        running = {r for r in list(self._runners.values()) if not r.finished.is_set()}
        for runner in running - self._alarmed:
            runner.halt(State.INTERRUPTED, str(error))
            # Announced directly, since it may never be committed.
            status = runner.status()
            self._announce(
                Event(status.cell, "storage_failed", str(error), utc_now(), status.time_s)
            )
        self._alarmed = running

    def _announce(self, event: Event) -> None:
        if self._on_event is not None:
            try:
                self._event_thread.submit(_call_safely, self._on_event, event)
            except RuntimeError:  # the interpreter is exiting, and takes no more threads
                logging.getLogger("floatlab").info("event not announced: %s", event)


def _call_safely(on_event: Callable[[Event], None], event: Event) -> None:
    try:
        on_event(event)
    except Exception:
        logging.getLogger("floatlab").exception("the event callback failed")
