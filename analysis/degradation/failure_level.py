"""The level at which a unit has failed: a share of its initial reading, or a plain threshold."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis.degradation.readings import Readings, UnitReadings
from labio.errors import InputError, excerpt
from labio.notices import Notice

USUAL_END_OF_LIFE = 0.8
_SOON = 0.02  # of its time on test: a first reading this early is as good as one at time zero


def with_failure_level(
    readings: Readings, end_of_life: float | None, threshold: float | None, *, destructive: bool
) -> tuple[Readings, tuple[Notice, ...]]:
    """Set the readings' threshold. If it is a share, divide them by their initial values."""
    if threshold is not None:
        if end_of_life is not None:
            raise InputError(
                "--threshold and --end-of-life both set the failure level.", remedy="Give one."
            )
        return _absolute(readings, threshold)
    if end_of_life is None and readings.meaning == "other":
        raise InputError(
            f"Nothing says at what {excerpt(readings.quantity)} a unit has failed.",
            remedy="Give that reading with --threshold, or its share of the initial reading with "
            "--end-of-life.",
        )
    share = USUAL_END_OF_LIFE if end_of_life is None else end_of_life
    if not 0 < share < (math.inf if readings.meaning == "other" else 1) or share == 1:
        raise InputError(
            f"--end-of-life is {share:g}.",
            remedy="Give a share of the initial reading: 0.8 for a capacity that falls to 80 %, "
            "or 2 for a resistance that doubles.",
        )
    if readings.meaning == "loss":
        return _threshold_of_loss(readings, share)
    if readings.meaning == "retention":
        initials = [readings.whole or _full_scale(readings)] * len(readings.units)
    else:
        initials = _common_initial(readings) if destructive else _own_initials(readings)
    units = tuple(
        replace(unit, values=unit.values / initial)
        for unit, initial in zip(readings.units, initials, strict=True)
    )
    shares = replace(readings, units=units, threshold=share, rising=share > 1, relative=True)
    return shares, () if destructive or readings.meaning == "retention" else (
        *_missing_initial_notices(readings),
    )


def _full_scale(readings: Readings) -> float:
    """Tell from the first readings whether a retention is a fraction (1) or in per cent (100)."""
    return 100.0 if np.median([unit.values[0] for unit in readings.units]) > 10 else 1.0


def _threshold_of_loss(readings: Readings, share: float) -> tuple[Readings, tuple[Notice, ...]]:
    if readings.whole is None:
        raise InputError(
            f"{excerpt(readings.quantity)} is a loss, with no unit to say what share it is.",
            remedy="Give the loss at failure with --threshold, or put (%) in the header.",
        )
    rising = bool(np.median([unit.values[-1] for unit in readings.units]) >= 0)  # or it is -4 %
    lost = round((1 - share) * readings.whole, 12)
    return replace(readings, threshold=lost if rising else -lost, rising=rising), ()


def _absolute(readings: Readings, threshold: float) -> tuple[Readings, tuple[Notice, ...]]:
    _, times, values = readings.stacked()
    firsts = [unit.values[0] for unit in readings.units if len(unit.times) > 1]
    start = float(np.median(firsts or values[times <= np.quantile(times, 0.2)]))
    if not abs(threshold) < 1e30 or threshold == start:
        raise InputError(
            f"--threshold is {threshold:g}, and the readings start at {start:g}.",
            remedy="Give the reading at which a unit has failed.",
        )
    placed = replace(readings, threshold=threshold, rising=threshold > start)
    end = float(np.median([unit.values[-1] for unit in readings.units]))
    if readings.meaning == "loss" and end * threshold < 0:
        raise InputError(
            f"--threshold is {threshold:g}, but {readings.quantity} runs to {end:g}.",
            remedy=f"Give --threshold {-threshold:g}.",
        )
    is_capacity = readings.meaning in ("capacity", "retention")
    if is_capacity and placed.rising:
        raise InputError(
            f"--threshold is {threshold:g}, and {readings.quantity} starts at only {start:.4g}.",
            remedy="Give it in that column's unit, or give a share with --end-of-life 0.8.",
        )
    if is_capacity and 0.5 <= threshold < 1 and threshold < 0.6 * start:
        message = (
            f"The threshold of {threshold:g} is in the unit of {readings.quantity}, and so is "
            f"{threshold / start:.0%} of the initial reading. If {threshold:.0%} was meant, give "
            f"--end-of-life {threshold:g} instead."
        )
        return placed, (Notice("doubtful_threshold", message),)
    return placed, ()


def _own_initials(readings: Readings) -> list[float]:
    return [
        _positive(unit.values[unit.times == unit.times[0]].mean(), unit) for unit in readings.units
    ]


def _common_initial(readings: Readings) -> list[float]:
    new = [unit for unit in readings.units if unit.initial is not None]
    if not new:
        raise InputError(
            "No unit was read at time zero, so the initial reading is unknown.",
            remedy="Give the reading at failure with --threshold.",
        )
    return [_positive(np.mean([unit.values[0] for unit in new]), new[0])] * len(readings.units)


def _positive(initial: float, unit: UnitReadings) -> float:
    if initial <= 0:
        raise InputError(
            f"Unit {excerpt(unit.name)} starts at {initial:g}, of which no share can be taken.",
            remedy="Give the reading at failure with --threshold.",
        )
    return float(initial)


def _missing_initial_notices(readings: Readings) -> Iterator[Notice]:
    late = sum(unit.times[0] > _SOON * unit.last_time for unit in readings.units)
    if late:
        yield Notice(
            "no_initial_reading",
            f"{late} of {len(readings.units)} units have no reading at time zero, so their first "
            "one stands in. What they lost before it is not counted, and their lives come out "
            "too long. Add the initial readings, or give --threshold.",
        )
