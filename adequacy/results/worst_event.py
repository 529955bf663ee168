"""The chronology of the event that left the most energy unserved."""

import math
from dataclasses import asdict, dataclass

import numpy as np

from adequacy.kernels.simulation import Simulation

# How much is shown of what led up to the event and of what followed it.
_BEFORE_H, _AFTER_H = 24, 12
_MOST_STEPS = 3000

StepValues = tuple[float, ...]


@dataclass(frozen=True)
class StoreChronology:
    """One store: its power to the grid (negative while it charges) and what it holds afterwards."""

    name: str
    rated_mwh: float
    output_mw: StepValues
    stored_mwh: StepValues


@dataclass(frozen=True)
class WorstEvent:
    """An unbroken run of steps with load lost. Times are hours since its year began."""

    #: Which simulated year, counted from 0.
    year: int
    start_h: float
    duration_h: float
    energy_mwh: float
    peak_mw: float
    time_h: StepValues
    load_mw: StepValues
    #: Units, imports and renewables, without storage.
    supply_mw: StepValues
    unserved_mw: StepValues
    storage: tuple[StoreChronology, ...]

    def to_json(self) -> dict[str, object]:
        return asdict(self)


def replay_event(simulation: Simulation, seed: int, year: int, totals: np.void) -> WorstEvent:
    """Simulate a year again, keeping the steps around its largest event."""
    system, history = simulation.system, simulation.history(seed, year)
    step_h, start, stop = system.step_h, int(totals["worst_start"]), int(totals["worst_stop"])
    first = max(start - math.ceil(_BEFORE_H / step_h), 0)
    last = min(stop + math.ceil(_AFTER_H / step_h), system.steps, first + _MOST_STEPS)
    shown = slice(first, last)
    return WorstEvent(
        year=year,
        start_h=start * step_h,
        duration_h=(stop - start) * step_h,
        energy_mwh=float(totals["worst_mw_steps"]) * step_h,
        peak_mw=float(history.unserved_mw[start:stop].max()),
        time_h=tuple(step * step_h for step in range(first, last)),
        load_mw=tuple(history.load_mw[shown].tolist()),
        supply_mw=tuple(history.supply_mw[shown].tolist()),
        unserved_mw=tuple(history.unserved_mw[shown].tolist()),
        storage=tuple(
            StoreChronology(
                store.name,
                store.energy_mwh,
                tuple(history.output_mw[shown, i].tolist()),
                tuple(history.stored_mwh[shown, i].tolist()),
            )
            for i, store in enumerate(system.active_stores)
        ),
    )
