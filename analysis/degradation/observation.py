"""What a unit's readings show without any path: which to believe, and whether it has failed.

A reading is sound if it is within the limit. A unit has failed once its readings are past the
limit and stay there, so no unit fails before a sound reading.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from analysis.degradation.readings import Readings, UnitReadings
from labio.arrays import Floats, Indices

# A spike is this share of the way to the threshold, and this many of the unit's usual steps.
_SPIKE_SHARE, _SPIKE_STEPS = 0.25, 8.0
# A lone last reading past the limit is believed if the trend before it would have got there at
# `_QUICKER` times its pace, and the step to it is under `_JUMP` times the trend's.
_QUICKER, _JUMP = 3.0, 10.0
_MEDIAN_DEVIATION = 0.6745  # of a standard normal


@dataclass(frozen=True)
class Observation:
    """One unit's believed readings, and when they passed the limit. Missing times are NaN."""

    unit: UnitReadings  # without `spikes`, or a last reading that jumped
    spikes: tuple[float, ...]  # their times
    noise: float
    last_sound: float
    first_past: float = math.nan  # the reading after `last_sound`, if the unit has failed
    crossing: float = math.nan
    unconfirmed: bool = False  # the last reading alone is past the limit, against the trend

    @property
    def failed(self) -> bool:
        return not math.isnan(self.crossing)


def observe(unit: UnitReadings, readings: Readings) -> Observation:
    rows = _spike_rows(unit.values, readings.threshold)
    spikes = tuple(unit.times[rows].tolist())
    unit = replace(unit, times=np.delete(unit.times, rows), values=np.delete(unit.values, rows))
    times, values = averaged(unit)
    margin = (readings.threshold - values) * (1 if readings.rising else -1)
    noise, sound = _noise(times, values), np.flatnonzero(margin > 0)
    if not sound.size:
        first = float(times[0])
        return Observation(unit, spikes, noise, math.nan, first, first)
    last = int(sound[-1])
    seen = Observation(unit, spikes, noise, float(times[last]))
    if last == len(times) - 1:
        return seen
    if last == len(times) - 2 and last > 0 and unit.name not in readings.trusted:
        left, step = _trend(times, margin)
        scatter = _noise(times[:-1], values[:-1])
        if margin[-2] - margin[-1] > _JUMP * step + 5 * scatter:
            return replace(seen, unit=unit.between(0, times[last]), unconfirmed=True)
        if left > _QUICKER * step:
            return replace(seen, unconfirmed=True)
    # Of several readings at one time, the one nearest the limit is next to the crossing.
    every = (readings.threshold - unit.values) * (1 if readings.rising else -1)
    before = every[(unit.times == times[last]) & (every > 0)].min()
    after = every[(unit.times == times[last + 1]) & (every <= 0)].max()
    crossing = float(np.interp(0.0, [after, before], times[[last + 1, last]]))
    return replace(seen, first_past=float(times[last + 1]), crossing=crossing)


def trusting(
    readings: Readings, second: Readings | None, *, every: bool
) -> tuple[Readings, Readings | None]:
    """Believe a lone last reading past the limit: `every` one, or if both quantities are."""

    def past(of: Readings) -> set[str]:
        seen = (observe(unit, of) for unit in of.units)
        return {each.unit.name for each in seen if each.failed or each.unconfirmed}

    names = {unit.name for unit in readings.units} if every else set()
    trusted = frozenset(names | (past(readings) & past(second) if second else set()))
    return replace(readings, trusted=trusted), second and replace(second, trusted=trusted)


def averaged(unit: UnitReadings) -> tuple[Floats, Floats]:
    """The unit's distinct times, and the mean of the readings at each."""
    times, which = np.unique(unit.times, return_inverse=True)
    return times, np.bincount(which, unit.values) / np.bincount(which)


def clearly_moves(unit: UnitReadings, *, rising: bool, confidence: float) -> bool:
    """A one-sided t test of the correlation with time, with its root, or with its square."""
    if len(np.unique(unit.times)) < 3 or not np.ptp(unit.values):
        return False
    freedom = len(unit.times) - 2
    critical = stdtrit(freedom, confidence)
    transformed = (unit.times / unit.last_time) ** np.array([[0.5], [1.0], [2.0]])
    correlation = np.corrcoef(unit.values if rising else -unit.values, transformed)[0, 1:].max()
    return bool(correlation > critical / math.sqrt(freedom + critical**2))


def _trend(times: Floats, margin: Floats) -> tuple[float, float]:
    """By a line through the readings just before the last: the margin left, and the next step."""
    recent = slice(-1 - max(4, len(times) // 10), -1)
    slope, left = np.polyfit((times[recent] - times[-2]) / times[-1], margin[recent], 1)
    return float(left), max(float(-slope * (1 - times[-2] / times[-1])), 0.0)


def _noise(times: Floats, values: Floats) -> float:
    """The SD of a reading, from how far each lies off the line between its neighbours."""
    if len(times) < 3:
        return 0.0
    share = (times[1:-1] - times[:-2]) / (times[2:] - times[:-2])
    off = values[1:-1] - (1 - share) * values[:-2] - share * values[2:]
    return float(np.median(np.abs(off) / np.sqrt(1 + share**2 + (1 - share) ** 2))) / (
        _MEDIAN_DEVIATION
    )


def _spike_rows(values: Floats, threshold: float) -> Indices:
    steps = np.diff(values)
    if len(steps) < 5:
        return np.array([], np.intp)
    usual, way = np.median(np.abs(steps)), abs(threshold - values[0])
    large = np.abs(steps) > max(_SPIKE_STEPS * usual, _SPIKE_SHARE * way)
    return np.flatnonzero(large[:-1] & large[1:] & (steps[:-1] * steps[1:] < 0)) + 1
