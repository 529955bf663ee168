"""Getting a plan's channels ready to run. Either all are admitted, or nothing is written."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from acquisition.database.connection import require_free_space
from acquisition.database.journal import Journal
from acquisition.database.reader import LabReader
from acquisition.database.recorder import Recorder
from acquisition.database.writer import LabWriter
from acquisition.host.drives import require_local
from acquisition.host.locks import InUse, cell_lock, instrument_lock
from acquisition.plan import Channel, Plan
from acquisition.records import LEFT_ON, Cell, State
from acquisition.running.channel import ChannelRunner
from acquisition.running.resuming import ResumeOptions, gap_s, is_unused, should_continue
from acquisition.running.wiring import Wiring
from drivers.addresses import canonical_address
from drivers.clocks import Clock
from drivers.errors import InstrumentError
from drivers.registry import lock_key
from labio.units import format_duration
from labio.writing import check_writable


@dataclass(frozen=True)
class _ChannelToStart:
    channel: Channel
    wiring: Wiring
    earlier: Cell | None = None
    """The record that this run continues."""
    watched: tuple[float, str] | None = None
    """The test time and step of its last reading, if it may have been driven since."""


def admit(
    database: Path,
    open_recorder: Callable[[], Recorder],
    plan: Plan,
    channels: Sequence[Channel],
    resume: ResumeOptions | None,
    clocks: Mapping[str, Clock],
) -> list[ChannelRunner]:
    """Lock, identify and register the channels that have work left. No cell is touched yet."""
    check_writable(database)
    require_local(database)
    require_free_space(database)
    candidates = [
        _ChannelToStart(each, Wiring(plan, each, clocks.get(each.cell))) for each in channels
    ]
    with ExitStack() as undo:
        for candidate in candidates:
            undo.callback(_release, candidate.wiring)
        candidates, in_use = _lock_cells(database, candidates, resume)
        if database.exists():
            candidates = _with_work_left(database, plan, candidates, resume)
        if not candidates:
            if in_use is not None:
                raise in_use
            return []
        for candidate in candidates:
            if (key := lock_key(candidate.channel)) is not None:
                candidate.wiring.locks.enter_context(instrument_lock(key))
        _identify_instruments(candidates)
        runners = _register(database, open_recorder(), plan, candidates, resume)
        undo.pop_all()
    return runners


def _lock_cells(
    database: Path, candidates: Sequence[_ChannelToStart], resume: ResumeOptions | None
) -> tuple[list[_ChannelToStart], InUse | None]:
    """Lock the cells.

    A resume skips those already running, so that one cell can be retried while the others continue.
    """
    claimed, in_use = [], None
    for candidate in candidates:
        name = candidate.channel.cell
        try:
            candidate.wiring.locks.enter_context(cell_lock(database, name, patient=in_use is None))
        except InUse as error:
            if resume is None or name in resume.retry:
                raise
            in_use = in_use or error
        else:
            claimed.append(candidate)
    return claimed, in_use


def _with_work_left(
    database: Path, plan: Plan, candidates: Sequence[_ChannelToStart], resume: ResumeOptions | None
) -> list[_ChannelToStart]:
    remaining = []
    with LabReader(database) as lab:
        cells = {cell.name: cell for cell in lab.cells()}
        for candidate in candidates:
            channel, wiring = candidate.channel, candidate.wiring
            cell = cells.get(channel.cell)
            if cell is None or is_unused(cell):
                remaining.append(candidate)
            elif should_continue(lab, plan, channel, cell, resume):
                serial, simulator_state = lab.wiring(cell.name)
                moved = resume is not None and cell.name in resume.moved
                left_on = _may_be_driven(cell) and not moved
                wiring.restore(None if moved else serial, simulator_state, left_on=left_on)
                remaining.append(_ChannelToStart(channel, wiring, cell, _last_watched(lab, cell)))
            else:
                wiring.locks.close()
    return remaining


def _may_be_driven(cell: Cell) -> bool:
    """We hold the cell's lock, so if it reads as running, the program that ran it has died."""
    crashed = cell.state is State.RUNNING and bool(cell.conditions.address)
    return crashed or LEFT_ON in cell.reason


def _last_watched(lab: LabReader, cell: Cell) -> tuple[float, str] | None:
    watched_s = lab.unwatched_since_s(cell.name)
    if watched_s is None and _may_be_driven(cell):
        watched_s = cell.time_s
    if watched_s is None or not cell.conditions.address:  # a simulated cell ends with its program
        return None
    last = next(lab.samples(cell.name, max(cell.sample_count - 1, 0)), None)
    return watched_s, last.step if last else ""


def _identify_instruments(candidates: Sequence[_ChannelToStart]) -> None:
    """Identify the instruments of new cells. A resumed cell's thread waits for its own."""
    wirings = [candidate.wiring for candidate in candidates if candidate.earlier is None]
    with ThreadPoolExecutor(32) as pool:
        list(pool.map(Wiring.survey, wirings))
    errors = [wiring.unreachable for wiring in wirings if wiring.unreachable is not None]
    if len(errors) == len(candidates):
        raise errors[0]


def _register(
    database: Path,
    recorder: Recorder,
    plan: Plan,
    candidates: Sequence[_ChannelToStart],
    resume: ResumeOptions | None,
) -> list[ChannelRunner]:
    with recorder.transaction() as writer, LabReader(database) as lab:
        _fault_displaced_cells(lab, writer, candidates)
        run_id = writer.add_run(plan.name, plan.source, plan=plan.document)
        ids = [_record_cell(writer, run_id, plan, candidate) for candidate in candidates]
    with LabReader(database) as lab:
        journals = [
            Journal(recorder, cell_id, lab.cell(each.channel.cell), lab.checks(each.channel.cell))
            for cell_id, each in zip(ids, candidates, strict=True)
        ]
    for journal, candidate in zip(journals, candidates, strict=True):
        if candidate.earlier is None:
            journal.add_event("started", f"plan {plan.name!r}")
            if resume is not None:
                journal.add_event("nothing_to_resume", "this database has no earlier test of it")
        else:
            unwatched_s = gap_s(candidate.earlier)
            journal.add_time_away(unwatched_s)
            message = f"after a gap of {format_duration(unwatched_s)}"
            if candidate.watched is None:
                message += ", not counted as life"
            else:
                journal.watched_s, journal.watched_step = candidate.watched
            journal.add_event("resumed", message, gap_s=unwatched_s)
    recorder.flush()  # or after another crash, a pause could be taken for time under load
    return [
        ChannelRunner(plan, each.channel, each.wiring, journal)
        for each, journal in zip(candidates, journals, strict=True)
    ]


def _record_cell(writer: LabWriter, run_id: int, plan: Plan, candidate: _ChannelToStart) -> int:
    channel = candidate.channel
    cell_id = writer.cell_id(channel.cell)
    if cell_id is not None and candidate.earlier is not None:
        writer.update_cell(
            cell_id,
            run_id=run_id,
            state=State.RUNNING.value,
            reason="",
            driver=channel.driver,
            address=channel.address,
            updated_at=candidate.earlier.updated_at,  # the gap lasts until it has been recorded
        )
        return cell_id
    if cell_id is not None:
        writer.remove_unused_cell(channel.cell)
    return writer.add_cell(run_id, channel.cell, plan.conditions(channel), State.RUNNING)


def _fault_displaced_cells(
    lab: LabReader, writer: LabWriter, candidates: Sequence[_ChannelToStart]
) -> None:
    """Mark as faulted any unfinished test whose instrument now has another cell on it.

    Such a test must never resume automatically.
    """
    taken = {lock_key(each.channel): each.channel.cell for each in candidates}
    for cell in lab.cells():
        address = cell.conditions.address
        successor = taken.get(canonical_address(address)) if address else None
        if successor not in (None, cell.name) and cell.state.resumable:
            reason = f"its instrument was given to cell {successor!r}"
            cell_id = writer.cell_id(cell.name) or 0
            writer.update_cell(
                cell_id, state=State.FAULTED.value, reason=reason, updated_at=cell.updated_at
            )


def _release(wiring: Wiring) -> None:
    with wiring.locks, suppress(InstrumentError):
        wiring.instrument.close()
