"""The risk at each step by convolution, for a system without storage."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from adequacy.analytical.convolution import convolve
from adequacy.model.system import GeneratingUnit, System
from labio.arrays import Floats
from labio.notices import Notice


class StepRisks(NamedTuple):
    """The loss-of-load probability and expected unserved power at each step of the year."""

    loss_probability: Floats
    unserved_mw: Floats
    #: The expected number of days on which load is lost at the peak of net load.
    peak_loss_days: float
    warnings: tuple[Notice, ...]


def step_risks(system: System) -> StepRisks:
    """Average over every state of the units, every load level and every year of a replay."""
    reserves_mw, weights = _reserves(system)
    probability, unserved_mw = np.empty_like(reserves_mw), np.empty_like(reserves_mw)
    periods = list(_periods(system))
    rounded_to_mw = 0.0
    for steps, units, planned_mw in periods:
        table = convolve(units, len(periods))
        risk = table.shortfall(reserves_mw[:, steps] - planned_mw)
        probability[:, steps], unserved_mw[:, steps] = risk
        rounded_to_mw = max(rounded_to_mw, table.rounded_to_mw)
    rows = np.arange(len(weights))
    at_peaks = sum(
        probability[rows, start + np.argmin(reserves_mw[:, start:stop], axis=1)]
        for start, stop in pairwise(system.day_starts())
    )
    notice = Notice(
        "capacities_rounded",
        f"The capacities have too many distinct sums to list, so the convolution is on a grid of "
        f"{rounded_to_mw:g} MW. That overstates the risk, by a few per cent at most.",
    )
    return StepRisks(
        weights @ probability,
        weights @ unserved_mw,
        float(weights @ at_peaks),
        (notice,) if rounded_to_mw else (),
    )


def _reserves(system: System) -> tuple[Floats, Floats]:
    """Return the reserve with every unit up, for each load level and weather year, with weights."""
    years = (system.weather.equally_likely_years if system.weather else None) or 1
    renewable_mw, hydro_mw = np.zeros((2, years, system.steps))
    if system.weather is not None:
        system.weather.fill(0, 0, renewable_mw, hydro_mw)
    supply_mw = (
        system.installed_mw
        + system.always_available_mw
        + (system.renewable_mw + renewable_mw)
        + np.minimum(system.hydro_mw + hydro_mw, system.hydro_cap_mw)
    )
    factors, weights = system.load_levels()
    reserves_mw = np.concatenate([supply_mw - factor * system.load_mw for factor in factors])
    return reserves_mw, np.repeat(weights / years, years)


def _periods(system: System) -> Iterator[tuple[slice, list[GeneratingUnit], float]]:
    """Yield each period between maintenance changes: its steps, units in service and MW out."""
    windows = [(i, window) for i, unit in enumerate(system.units) for window in unit.maintenance]
    edges = {0, system.steps, *(edge for _, w in windows for edge in (w.start, w.stop))}
    for start, stop in pairwise(sorted(edges)):
        away = Counter(i for i, window in windows if window.start <= start < window.stop)
        units = [
            replace(unit, count=unit.count - away[i]) if i in away else unit
            for i, unit in enumerate(system.units)
        ]
        planned_mw = sum(count * system.units[i].capacity_mw for i, count in away.items())
        yield slice(start, stop), units, planned_mw
