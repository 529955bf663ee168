"""The progress of one cell's test. A test can resume from any state that has been committed."""

import json
import time
from collections.abc import Callable, Sequence

from acquisition.database.connection import utc_now
from acquisition.database.recorder import COMMIT_INTERVAL_S, CellUpdate, Recorder
from acquisition.records import Cell, Check, Event, Lifetime, Sample, State

_Columns = dict[str, float | str | None]


class Journal:
    """Records one cell's samples, checks and events.

    The channel's thread writes it, and any thread may read its attributes.
    """

    def __init__(
        self, recorder: Recorder, cell_id: int, cell: Cell, checks: Sequence[Check]
    ) -> None:
        self.recorder, self._cell_id, self.cell = recorder, cell_id, cell.name
        self.checks = list(checks)
        self.lifetime = cell.lifetime
        self.time_s, self.stress_time_s = cell.time_s, cell.stress_time_s
        self.doubt_s = cell.doubt_s
        self.watched_s: float | None = None
        """The test time up to which stress is accounted for. None while the circuit is open."""
        self.watched_step = ""
        """The step that was running then."""
        self.away_s = 0.0
        """The real time from the last run's end until this one first reached the instrument."""
        self.mean_temperature_k = cell.conditions.temperature_k
        self.latest: Sample | None = None
        self.missed_samples = 0
        self.cycles_done = 0
        """Cycles done in this check. Kept in memory only, to skip them after a brief outage."""
        self.simulator_state: Callable[[], dict[str, float]] = dict
        self._saved_at_s = 0.0

    def add_sample(self, sample: Sample) -> None:
        self.recorder.submit(self._cell_id, sample)

    def add_stress(self, seconds: float, temperature_k: float | None) -> None:
        """Add time at the float voltage, and update the time-weighted mean temperature."""
        self.stress_time_s += seconds
        if temperature_k is not None and seconds > 0:
            mean_k = self.mean_temperature_k or temperature_k
            weight = seconds / self.stress_time_s
            self.mean_temperature_k = mean_k + (temperature_k - mean_k) * weight

    def add_time_away(self, seconds: float) -> None:
        self.time_s += seconds
        self.away_s += seconds

    def add_check(self, check: Check, lifetime: Lifetime | None) -> None:
        self.checks.append(check)
        self.lifetime, self.cycles_done = lifetime, 0
        self.recorder.submit(self._cell_id, CellUpdate(self._progress(), check, lifetime))

    def add_event(
        self, kind: str, message: str, *, gap_s: float | None = None, **columns: float | str | None
    ) -> None:
        """Record an event, with any columns of the cell that it changes."""
        event = Event(self.cell, kind, message, utc_now(), self.time_s, gap_s)
        entry = CellUpdate(self._progress() | columns, lifetime=self.lifetime, event=event)
        self.recorder.submit(self._cell_id, entry)

    def end(self, state: State, kind: str, reason: str) -> None:
        self.add_event(kind, reason, state=state.value, reason=reason)

    def save_if_due(self) -> None:
        if (now_s := time.monotonic()) - self._saved_at_s >= COMMIT_INTERVAL_S:
            self._saved_at_s = now_s
            self.recorder.submit(self._cell_id, CellUpdate(self._progress()))

    def _progress(self) -> _Columns:
        columns: _Columns = {
            "time_s": self.time_s,
            "stress_time_s": self.stress_time_s,
            "doubt_s": self.doubt_s,
            "watched_s": self.watched_s,
            "temperature_k": self.mean_temperature_k,
        }
        if state := self.simulator_state():
            columns["simulator_state"] = json.dumps(state)
        return columns
