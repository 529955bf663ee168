"""The predicted lives of a database's cells, by the method of `floatlab degrade`."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.records import Cell, Check
from analysis.degradation.forecast import is_clear, lone_life
from analysis.degradation.like_units import with_like_units
from analysis.degradation.outlook import UnitOutlook, first_to_end
from analysis.degradation.readings import UnitReadings

CONFIDENCE = 0.9


@dataclass(frozen=True)
class _Alone:
    """A cell, and its life by each quantity from its own checks."""

    cell: Cell
    lives: Mapping[str, UnitOutlook]


class Forecaster:
    """Keeps each cell's own fit, so that a new check costs one fit however many cells there are."""

    def __init__(self) -> None:
        self._cells: dict[str, _Alone] = {}

    def knows(self, cell: Cell) -> bool:
        known = self._cells.get(cell.name)
        return known is not None and known.cell.check_count == cell.check_count

    def add(self, cell: Cell, checks: Sequence[Check], esr_limit: float | None) -> None:
        """Fit the cell's retention, and its ESR if its plan sets a limit on that."""
        conditions = cell.conditions
        series = {
            "retention": (conditions.end_of_life, [(c.stress_time_s, c.retention) for c in checks])
        }
        esr = [(c.stress_time_s, c.discharge.esr_ohm) for c in checks if c.discharge.esr_ohm]
        if esr_limit:
            series["esr"] = (esr_limit, [(time_s, ohms / esr[0][1]) for time_s, ohms in esr])
        stress = {
            "voltage_V": conditions.voltage_v or 0,
            "temperature_K": conditions.temperature_k or 0,
        }
        lives = {}
        for quantity, (limit, rows) in series.items():
            times, values = np.reshape(rows, (-1, 2)).T
            unit = UnitReadings(cell.name, times, values, stress)
            if found := lone_life(unit, limit, CONFIDENCE, quantity):
                lives[quantity] = found[1]
        self._cells[cell.name] = _Alone(cell, lives)

    def lives(self, run: str) -> dict[str, UnitOutlook]:
        """The lives that are clear so far. Cells of one run and one profile are like units."""
        alike = defaultdict[tuple[object, ...], list[UnitOutlook]](list)
        for each in self._cells.values():
            for quantity, own in each.lives.items() if each.cell.run == run else ():
                alike[quantity, each.cell.conditions.profile].append(own)
        found: dict[str, UnitOutlook] = {}
        for group in alike.values():
            for life in filter(is_clear, with_like_units(group, CONFIDENCE)):
                found[life.unit.name] = first_to_end(life, found.get(life.unit.name))
        return found
