"""A cell's record in SI units, whichever program wrote it."""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.importing.understanding import ColumnUse
from labio.arrays import Floats
from labio.notices import Notice

_MEDIAN_OF_SECOND_DIFFERENCE = 0.6745 * 6**0.5  # in standard deviations of white noise
_FEWEST_FOR_NOISE = 20


class Mode(IntEnum):
    """What the file itself says that the cycler was doing."""

    UNKNOWN = 0
    REST = 1
    CHARGE = 2
    DISCHARGE = 3
    FLOAT = 4  # as floatlab's own exports name it
    SUSPENDED = 5


@dataclass(frozen=True, eq=False)
class Trace:
    """Samples in order of time. Charging current is positive, and an unknown value is NaN."""

    format: str
    time_s: Floats
    voltage_v: Floats
    current_a: Floats
    temperature_k: Floats
    lead_s: Floats
    """On the first sample of each step, for how long the step had already run. Elsewhere NaN."""
    mode: NDArray[np.int8]
    counter_c: Floats
    """The vendor's count of charge, which may start again at any step."""
    gap_s: Floats
    """How much of the wait before each sample is left out of every integral."""
    joined: NDArray[np.bool_]
    """On the first sample after a join of files, or after the clock started again."""
    lost: NDArray[np.bool_]
    """Where nothing shows how much charge passed in the gap before the sample."""
    counts_discharge_only: bool = False
    local_clock: bool = False
    """Whether the time was read from dates with no zone, which jump with summer time."""
    started: str | None = None
    """The date and time of the first sample, as the file writes it."""
    current_rounding_a: float = 0.0
    """The place of the last digit that the current is written with, if that is known."""
    rated_voltage_v: float | None = None
    stated_currents_a: tuple[float, float] | None = None
    """The sizes of the charging and discharging currents, if the file only states them."""
    step_energy_j: Floats | None = None
    """Set where the file lists whole steps, so that the samples are only each step's two ends."""
    columns: tuple[ColumnUse, ...] = ()
    rows_read: int = 0
    notices: tuple[Notice, ...] = ()

    @classmethod
    def of(cls, name: str, time_s: Floats, voltage_v: Floats, **known: Any) -> "Trace":
        """A trace of the format `name`, in which whatever is not given is unknown."""
        blank: dict[str, Any] = {
            key: np.full(len(time_s), value) for key, value in _UNKNOWN.items() if key not in known
        }
        known.setdefault("rows_read", len(time_s))
        return cls(name, time_s, voltage_v, **blank, **known)

    def __len__(self) -> int:
        return len(self.time_s)

    @property
    def is_summary(self) -> bool:
        return self.step_energy_j is not None

    @cached_property
    def noise_v(self) -> float:
        return noise(self.voltage_v)

    @cached_property
    def wait_s(self) -> Floats:
        """The time before each sample that the record covers: since the last one, less any gap."""
        first_s = self.time_s[0] - np.clip(np.nan_to_num(self.lead_s[0]), 0, max(self.time_s[0], 0))
        return np.maximum(np.diff(self.time_s, prepend=first_s) - self.gap_s, 0)

    def noting(self, code: str, message: str) -> "Trace":
        return replace(self, notices=(*self.notices, Notice(code, message)))

    def rows(self, kept: NDArray[np.bool_] | slice) -> "Trace":
        return replace(self, **{name: getattr(self, name)[kept] for name in SERIES})


_UNKNOWN = {
    "current_a": np.nan,
    "temperature_k": np.nan,
    "lead_s": np.nan,
    "mode": np.int8(Mode.UNKNOWN),
    "counter_c": np.nan,
    "gap_s": 0.0,
    "joined": False,
    "lost": False,
}
SERIES = ("time_s", "voltage_v", *_UNKNOWN)


def noise(values: Floats) -> float:
    """The standard deviation of the noise on a curve that is mostly smooth."""
    if len(values) < _FEWEST_FOR_NOISE:
        return 0.0
    return float(np.median(np.abs(np.diff(values, 2)))) / _MEDIAN_OF_SECOND_DIFFERENCE


def without_spikes(values: Floats) -> Floats:
    """The running median of three, which leaves ramps and steps as they are."""
    padded = np.concatenate((values[:1], values, values[-1:]))
    before, after = padded[:-2], padded[2:]
    return np.clip(values, np.minimum(before, after), np.maximum(before, after))


def resolution(values: Floats) -> float:
    """The smallest difference between two different sizes, which bounds how they were rounded."""
    sizes = np.unique(np.abs(np.append(values[np.isfinite(values)], 0.0)))
    return float(np.diff(sizes).min()) if len(sizes) > 1 else 0.0
