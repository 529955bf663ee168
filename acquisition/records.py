"""The values that the database stores and gives back, in SI units."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any, Literal, NamedTuple

from acquisition.discharge import Discharge

LEFT_ON = "the cell may still be driven"
"""The phrase in a cell's `reason` which marks that its circuit is not known to be open."""


class State(StrEnum):
    """Where a cell's test stands."""

    RUNNING = "running"
    PAUSED = "paused"  # on request; a restarted service leaves it so
    INTERRUPTED = "interrupted"  # by a signal, a crash, a full disk or a lost instrument
    FAULTED = "faulted"  # by a limit, a short or an open lead; someone must look at it first
    STOPPED = "stopped"  # on request, for good
    COMPLETED = "completed"  # reached max_duration
    END_OF_LIFE = "end_of_life"
    IMPORTED = "imported"

    @property
    def resumable(self) -> bool:
        return self in (State.PAUSED, State.INTERRUPTED, State.FAULTED)


class Sample(NamedTuple):
    """One row of the `samples` view, without its cell. Charging current is positive."""

    time_s: float
    step: str
    voltage_v: float | None
    current_a: float | None
    temperature_k: float | None


class ProfileStep(NamedTuple):
    """From `start_s` of stress time until the next step, the cell floats at `voltage_v`."""

    start_s: float
    voltage_v: float


@dataclass(frozen=True)
class Check:
    """One capacity check. Its measured discharge ran from `start_s` to `end_s` of test time.

    By then the cell may have had up to `doubt_s` more stress than `stress_time_s`, in gaps.
    """

    check_index: int
    stress_time_s: float
    retention: float
    start_s: float
    end_s: float
    discharge: Discharge
    doubt_s: float = 0.0

    def to_json(self) -> dict[str, Any]:
        fields = asdict(self)
        discharge = fields.pop("discharge")
        return {**fields, **discharge}


@dataclass(frozen=True)
class Lifetime:
    """A failure between two checks, or (`right`) a cell last seen sound at `time_s`.

    If it is `uncertain`, gaps in the test have blurred `time_s`, and only the bracket holds.
    """

    status: Literal["failed", "right"]
    time_s: float
    time_lower_s: float
    time_upper_s: float | None = None
    cause: str | None = None
    uncertain: bool = False

    @property
    def failed(self) -> bool:
        return self.status == "failed"


@dataclass(frozen=True)
class Conditions:
    """How a cell is tested. A stepped test has a `profile` and no single `voltage_v`."""

    voltage_v: float | None = None
    temperature_k: float | None = None
    pulse_s: float | None = None
    end_of_life: float = 0.8
    profile: tuple[ProfileStep, ...] = ()
    driver: str | None = None
    address: str | None = None
    instrument: str | None = None
    simulated: bool = False


@dataclass(frozen=True)
class Cell:
    """A cell and where its test stands. `lifetime` is None until its first check.

    `doubt_s` is the time in gaps that may have been stress, and is not in `stress_time_s`.
    """

    name: str
    run: str
    source: str
    conditions: Conditions
    state: State
    reason: str
    started_at: str
    updated_at: str
    time_s: float
    stress_time_s: float
    sample_count: int
    check_count: int
    last_check: Check | None
    lifetime: Lifetime | None
    doubt_s: float = 0.0

    def to_json(self) -> dict[str, Any]:
        fields = asdict(self)
        conditions = fields.pop("conditions")
        return {
            "cell": fields.pop("name"),
            **fields,
            **conditions,
            "state": self.state.value,
            "profile": [step._asdict() for step in self.conditions.profile],
            "retention": self.last_check.retention if self.last_check else None,
            "last_check": self.last_check.to_json() if self.last_check else None,
        }


@dataclass(frozen=True)
class Event:
    """Something that happened to a cell. `at` is UTC, and `gap_s` is time without samples."""

    cell: str
    kind: str
    message: str
    at: str
    time_s: float
    gap_s: float | None = None
    id: int | None = None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)
