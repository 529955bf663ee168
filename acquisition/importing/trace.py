"""A cell's record in SI units, whichever program wrote it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from labio.arrays import Floats
from labio.notices import Notice

_MEDIAN_OF_SECOND_DIFFERENCE = 0.6745 * 6**0.5  # in standard deviations of white noise
_FEWEST_FOR_NOISE = 20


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
    floating: NDArray[np.bool_]
    """Where the file itself calls the step a float, as floatlab's exports do."""
    started: str | None = None
    """The date and time of the first sample, as the file writes it."""
    rated_voltage_v: float | None = None
    stated_current_a: float | None = None
    """The size of a constant current that the file states but does not record."""
    step_energy_j: Floats | None = None
    """Set where the file lists whole steps, so that the samples are only each step's two ends."""
    notices: tuple[Notice, ...] = ()

    def __len__(self) -> int:
        return len(self.time_s)

    @property
    def is_summary(self) -> bool:
        return self.step_energy_j is not None

    @cached_property
    def noise_v(self) -> float:
        return noise(self.voltage_v)

    def noting(self, code: str, message: str) -> "Trace":
        return replace(self, notices=(*self.notices, Notice(code, message)))

    def rows(self, kept: NDArray[np.bool_] | slice) -> "Trace":
        return replace(self, **{name: getattr(self, name)[kept] for name in _SERIES})


_SERIES = ("time_s", "voltage_v", "current_a", "temperature_k", "lead_s", "floating")


def join(traces: Sequence[Trace], starts_s: Sequence[float] | None = None) -> Trace:
    """One trace after another. `starts_s` is when each began, if a common clock tells."""
    if len(traces) == 1:
        return traces[0]
    times_s, shift_s = [traces[0].time_s], 0.0
    for index, trace in enumerate(traces[1:], start=1):
        earlier_s = times_s[-1]
        if trace.time_s[0] + shift_s < earlier_s[-1] - 1:  # its clock began again
            apart_s = starts_s[index] - starts_s[index - 1] if starts_s else 0.0
            shift_s = max(earlier_s[-1], earlier_s[0] + apart_s) - trace.time_s[0]
        times_s.append(np.maximum(trace.time_s + shift_s, earlier_s[-1]))
    series: dict[str, Any] = {"time_s": np.concatenate(times_s)}
    for name in _SERIES[1:]:
        series[name] = np.concatenate([getattr(each, name) for each in traces])
    energies_j = [each.step_energy_j for each in traces if each.step_energy_j is not None]
    return replace(
        traces[0],
        **series,
        format=", ".join(dict.fromkeys(each.format for each in traces)),
        step_energy_j=np.concatenate(energies_j) if energies_j else None,
        notices=tuple(dict.fromkeys(notice for each in traces for notice in each.notices)),
    )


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
