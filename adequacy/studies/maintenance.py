"""Planned outages: the dates that a study lists, and those that it leaves to be placed."""

import math
from collections.abc import Sequence

import numpy as np

from adequacy.model.resource_settings import UnitSettings
from adequacy.model.standard import is_whole_year
from adequacy.model.system import Maintenance
from labio.arrays import Floats
from labio.errors import InputError


def plan_maintenance(
    groups: Sequence[UnitSettings], load_mw: Floats, step_h: float
) -> list[tuple[Maintenance, ...]]:
    """The planned outages of each group.

    Outages without dates are placed by levelling the reserve: the largest first, each where the
    highest load, counting the capacity that is already planned to be out, is lowest.
    """
    steps = len(load_mw)
    plans = [_listed(group, steps, step_h) for group in groups]
    burden_mw = load_mw.copy()
    for group, plan in zip(groups, plans, strict=True):
        for window in plan:
            burden_mw[window.start : window.stop] += group.capacity
    undated = [i for i, group in enumerate(groups) if group.maintenance_per_year]
    for i in sorted(undated, key=lambda i: -groups[i].capacity * groups[i].maintenance_per_year):
        group = groups[i]
        length = _whole_steps(group.maintenance_per_year, step_h)
        if length > steps:
            raise _beyond_the_year(group, "maintenance_per_year is longer than", steps * step_h)
        wrapped = length - 1 if is_whole_year(steps * step_h) else 0
        for unit in range(group.count):
            first = _quietest_start(np.append(burden_mw, burden_mw[:wrapped]), length)
            for start, stop in _within_year(first, first + length, steps, step_h):
                burden_mw[start:stop] += group.capacity
                plans[i].append(Maintenance(unit, start, stop))
    return [tuple(plan) for plan in plans]


def _whole_steps(hours: float, step_h: float) -> int:
    """The number of steps that begin before this time."""
    return math.ceil(round(hours / step_h, 6))


def _within_year(start: int, stop: int, steps: int, step_h: float) -> list[tuple[int, int]]:
    """Split an outage that runs past the year's end, wrapping the rest to its start.

    If the load is shorter than a year, the outage is cut off instead.
    """
    if stop > steps and is_whole_year(steps * step_h):
        return [(0, min(stop - steps, start)), (start, steps)] if start else [(0, steps)]
    return [(start, min(stop, steps))]


def _beyond_the_year(group: UnitSettings, problem: str, year_h: float) -> InputError:
    return InputError(
        f"{problem} the simulated year of {year_h:g} h",
        place=f"unit {group.name!r}",
        remedy="count times from the first step of the load",
    )


def _listed(group: UnitSettings, steps: int, step_h: float) -> list[Maintenance]:
    """The windows that a group lists, merged where they overlap."""
    windows = []
    for window in group.maintenance:
        start = _whole_steps(window.start, step_h)
        stop = max(_whole_steps(window.start + window.duration, step_h), start + 1)
        if start >= steps:
            raise _beyond_the_year(group, "maintenance starts after", steps * step_h)
        units = range(group.count) if window.unit is None else [window.unit - 1]
        parts = _within_year(start, stop, steps, step_h)
        windows += [(unit, *part) for unit in units for part in parts]
    merged: list[Maintenance] = []
    for unit, start, stop in sorted(windows):
        if merged and merged[-1].unit == unit and start <= merged[-1].stop:
            merged[-1] = Maintenance(unit, merged[-1].start, max(stop, merged[-1].stop))
        else:
            merged.append(Maintenance(unit, start, stop))
    return merged


def _quietest_start(burden_mw: Floats, length: int) -> int:
    """Find the start of the window of this length whose peak is lowest."""
    highest, width = burden_mw, 1
    while width < length:
        shift = min(width, length - width)
        highest = np.maximum(highest[:-shift], highest[shift:])
        width += shift
    return int(np.argmin(highest))
