"""The bench at a glance: the database's cells with their live readings, shared by all viewers."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

from pydantic import BaseModel, Field

from acquisition.bench import ALARMS, Bench
from acquisition.database.reader import LabReader
from acquisition.records import Cell, Event, Lifetime, State
from acquisition.running.channel import ChannelStatus
from floatlab.service.outlook import Forecast, Outlook, Outlooks, is_finished

RECENT_EVENTS = 12
RECENTLY_FINISHED = 20
_EVENTS_READ = 400
_FRESH_S = 0.25
_REST_FOR_WORK = 10  # so that watching takes at most a tenth of the bench's interpreter


class CellView(BaseModel):
    """A cell and where its test stands, in SI units. Readings are null unless it is running."""

    cell: str
    run: str
    state: State
    finished: bool = Field(description="Whether the test has ended for good.")
    reason: str
    simulated: bool
    instrument: str | None
    float_voltage_v: float | None
    stepped: bool
    temperature_k: float | None
    step: str | None = Field(description="`connecting` while the instrument does not answer.")
    voltage_v: float | None
    current_a: float | None
    time_s: float
    stress_time_s: float = Field(description="Time at the float voltage, in which life counts.")
    sample_count: int
    missed_samples: int = Field(description="Readings that came too late, since it last started.")
    check_count: int
    retention: float | None
    end_of_life: float
    lifetime: Lifetime | None
    forecast: Forecast | None
    trend: tuple[tuple[float, float], ...] = Field(
        description="(stress_time_s, retention), thinned."
    )


class EventView(BaseModel):
    """`at` is UTC, and `gap_s` is time that went unwatched. Alarms go to the webhook."""

    id: int
    cell: str
    kind: str
    message: str
    at: str
    time_s: float
    gap_s: float | None
    alarm: bool


class RecentEvent(EventView):
    others: int = Field(description="Routine events of the same kind just before, left out.")


class BenchView(BaseModel):
    cells: list[CellView] = Field(
        description=f"Those under test, and the {RECENTLY_FINISHED} that finished last."
    )
    finished_count: int
    failed_count: int = Field(description="Finished cells that reached their end of life.")
    events: list[RecentEvent]


def event_view(event: Event) -> EventView:
    return EventView(**event.to_json(), alarm=event.kind in ALARMS)


def recent_events(events: Sequence[Event]) -> list[RecentEvent]:
    """One line for a whole plan's start or resumption, so that it buries no alarm."""
    news = [event for event in events if event.kind != "connected"]
    runs = groupby(news, lambda event: event.id if event.kind in ALARMS else event.kind)
    latest = [list(run) for _, run in runs][-RECENT_EVENTS:]
    return [RecentEvent(**dict(event_view(run[-1])), others=len(run) - 1) for run in latest]


@dataclass(frozen=True)
class _Roll:
    """The cells on show. It holds until the next event, as every start, end and import is one."""

    latest_event: Sequence[Event]
    names: list[str]
    finished_count: int
    failed_count: int


def _call_roll(cells: Sequence[Cell], events: Sequence[Event]) -> _Roll:
    finished = sorted((c for c in cells if is_finished(c.state)), key=lambda c: c.updated_at)
    under_test = [cell for cell in cells if not is_finished(cell.state)]
    return _Roll(
        events[-1:],
        [cell.name for cell in (*under_test, *finished[-RECENTLY_FINISHED:])],
        len(finished),
        sum(cell.lifetime is not None and cell.lifetime.failed for cell in finished),
    )


@dataclass(frozen=True)
class Snapshot:
    view: BenchView
    stale_at_s: float

    @cached_property
    def json(self) -> str:
        return self.view.model_dump_json()


class Board:
    def __init__(self, bench: Bench, outlooks: Outlooks) -> None:
        self._bench, self._outlooks = bench, outlooks
        self._lock = threading.Lock()
        self._latest: Snapshot | None = None
        self._roll: _Roll | None = None
        self.not_resumed: dict[str, str] = {}

    def snapshot(self) -> Snapshot:
        with self._lock:
            if self._latest is None or time.monotonic() > self._latest.stale_at_s:
                began_s = time.thread_time()
                view = self._whole_bench()
                rest_s = max(_FRESH_S, _REST_FOR_WORK * (time.thread_time() - began_s))
                self._latest = Snapshot(view, time.monotonic() + rest_s)
            return self._latest

    def forget(self) -> None:
        """Whoever has changed the bench must see the change in their next request."""
        with self._lock:
            self._latest = self._roll = None

    def cells(self, names: Sequence[str] | None = None) -> list[CellView]:
        """The named cells or all of them, as they are now."""
        with LabReader(self._bench.database) as lab:
            return self._views(lab, names)

    def part_for(self, name: str) -> BenchView:
        """As if the bench had only this cell."""
        with LabReader(self._bench.database) as lab:
            events = lab.events(name, limit=_EVENTS_READ)
            return self._bench_view(lab, _call_roll([lab.cell(name)], events), events)

    def _whole_bench(self) -> BenchView:
        with LabReader(self._bench.database) as lab:
            events = lab.events(limit=_EVENTS_READ)
            if self._roll is None or self._roll.latest_event != events[-1:]:
                self._roll = _call_roll(lab.cells(), events)
            return self._bench_view(lab, self._roll, events)

    def _bench_view(self, lab: LabReader, roll: _Roll, events: Sequence[Event]) -> BenchView:
        return BenchView(
            cells=self._views(lab, roll.names),
            finished_count=roll.finished_count,
            failed_count=roll.failed_count,
            events=recent_events(events),
        )

    def _views(self, lab: LabReader, names: Sequence[str] | None) -> list[CellView]:
        cells = lab.cells(names)
        live = {status.cell: status for status in self._bench.snapshot()}
        return [self._view(lab, cell, live.get(cell.name)) for cell in cells]

    def _view(self, lab: LabReader, cell: Cell, status: ChannelStatus | None) -> CellView:
        values = _stored(cell, self._outlooks.of(cell))
        if status is not None:
            values["missed_samples"] = status.missed_samples
        if cell.state is State.RUNNING:
            if status is not None and status.state is State.RUNNING:
                values |= _live(cell, status)
            else:
                values |= _last_stored(lab, cell)
        elif cell.state is State.INTERRUPTED:
            # The database cannot say why if its disk is full, or if resuming was refused.
            unstored = status.reason if status else self.not_resumed.get(cell.name)
            values["reason"] = unstored or cell.reason
        return CellView(**values)


def _stored(cell: Cell, outlook: Outlook) -> dict[str, Any]:
    conditions = cell.conditions
    return {
        "cell": cell.name,
        "run": cell.run,
        "state": cell.state,
        "finished": is_finished(cell.state),
        "reason": cell.reason,
        "simulated": conditions.simulated,
        "instrument": conditions.instrument,
        "float_voltage_v": conditions.voltage_v,
        "stepped": bool(conditions.profile),
        "temperature_k": conditions.temperature_k,
        "step": None,
        "voltage_v": None,
        "current_a": None,
        "time_s": cell.time_s,
        "stress_time_s": cell.stress_time_s,
        "sample_count": cell.sample_count,
        "missed_samples": 0,
        "check_count": cell.check_count,
        "retention": cell.last_check.retention if cell.last_check else None,
        "end_of_life": conditions.end_of_life,
        "lifetime": cell.lifetime,
        "forecast": outlook.forecast,
        "trend": outlook.trend,
    }


def _last_stored(lab: LabReader, cell: Cell) -> dict[str, Any]:
    """For a test that another process, such as `floatlab run`, is driving."""
    last = next(lab.samples(cell.name, max(cell.sample_count - 1, 0), cell.sample_count), None)
    return {key: getattr(last, key, None) for key in ("step", "voltage_v", "current_a")}


def _live(cell: Cell, status: ChannelStatus) -> dict[str, Any]:
    return {
        "step": status.step,
        "voltage_v": status.voltage_v,
        "current_a": status.current_a,
        "temperature_k": status.temperature_k or cell.conditions.temperature_k,
        "float_voltage_v": status.float_voltage_v,
        "time_s": status.time_s,
        "stress_time_s": status.stress_time_s,
        "simulated": status.simulated or cell.conditions.simulated,
    }
