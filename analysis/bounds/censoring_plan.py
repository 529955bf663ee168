"""Inferring how a test was censored, to simulate it again or to say what it could have shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.models.life_data import LifeData
from labio.arrays import Flags, Floats, Indices


@dataclass(frozen=True, eq=False)
class CensoringPlan:
    """The censoring and inspection times of one stress level, as inferred from its data.

    A survivor leaves when it did. A unit that failed would have left at one of the later
    `exits`, drawn from their Kaplan-Meier distribution: the conditional bootstrap of Davison
    and Hinkley (Bootstrap Methods and their Application, 1997, section 3.5).
    """

    exits: Floats  # the withdrawal times in order, ending with infinity
    staying: Floats  # the probability of still being on test after each withdrawal time
    inspections: Floats  # from 0 to infinity
    unseen_until: float  # a monitored unit that fails sooner is left-censored

    @classmethod
    def of(cls, data: LifeData) -> Self:
        time, survived = data.time, ~data.failed
        exits, which = np.unique(time[survived], return_inverse=True)
        leaving = np.bincount(which, data.count[survived], len(exits))
        order = np.argsort(time[data.failed])
        failing = np.append(np.cumsum(data.count[data.failed][order][::-1])[::-1], 0.0)
        later = failing[np.searchsorted(time[data.failed][order], exits, side="right")]
        staying = np.cumprod(1 - leaving / (np.cumsum(leaving[::-1])[::-1] + later))
        inspected = ~data.exact if not data.exact.any() else data.failed & ~data.exact
        ends = np.concatenate(([0.0, np.inf], data.lower[inspected], data.upper[inspected]))
        first_look = data.upper[data.lower == 0].min(initial=np.inf)
        watched_after = data.exact.any() and first_look <= time[data.exact].min()
        unseen = float(first_look) if watched_after else 0.0
        return cls(np.append(exits, np.inf), np.append(staying, 0.0), np.unique(ends), unseen)

    def exit_times(self, units: LifeData, uniform: Floats) -> Floats:
        """Draw the time at which each unit would be withdrawn if it did not fail first."""
        passed = np.searchsorted(self.exits, units.time)
        chance = np.append(1.0, self.staying)[passed] * uniform
        drawn = self.exits[np.searchsorted(-self.staying, -chance)]
        return np.where(units.failed, drawn, units.lower)

    def record(self, life: Floats, exit_time: Floats, inspected: Flags) -> tuple[Floats, Floats]:
        """Censor these lives, and return the interval (lower, upper] recorded for each."""
        after = np.clip(np.searchsorted(self.inspections, life), 1, len(self.inspections) - 1)
        lower = np.where(inspected, self.inspections[after - 1], life)
        upper = np.where(inspected, np.minimum(self.inspections[after], exit_time), life)
        unseen, survived = ~inspected & (life <= self.unseen_until), life > exit_time
        lower, upper = np.where(unseen, 0.0, lower), np.where(unseen, self.unseen_until, upper)
        return np.where(survived, exit_time, lower), np.where(survived, np.inf, upper)


class CensoringSimulator:
    """Censors simulated lives of `units`, which has one row for each unit."""

    def __init__(self, units: LifeData, names: tuple[str, ...]) -> None:
        self._units, self._everything = units, CensoringPlan.of(units)
        level = units.profile_of if units.profiles else units.levels(names)[1]
        sizes = np.bincount(level)
        # A level with few units, or whose units all failed, says little about its own plan.
        own = (sizes >= 3) & (np.bincount(level, ~units.failed) > 0)
        self._groups: list[tuple[Indices, CensoringPlan]] = [
            (np.flatnonzero(level == index), CensoringPlan.of(units.take(level == index)))
            for index in np.flatnonzero(own)
        ]
        self._groups.append((np.flatnonzero(~own[level]), self._everything))

    def record(self, life: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Censor simulated lives, and return (lower, upper]. Replicates are on the first axis."""
        if not self._units.lower[self._units.failed].any():  # pass/fail data, inspected once
            look = self._units.time
            return np.where(life > look, look, 0.0), np.where(life > look, np.inf, look)
        lower, upper = np.empty_like(life), np.empty_like(life)
        uniform = rng.random(life.shape)
        for rows, plan in self._groups:
            units = self._units.take(rows)
            inspected = units.failed & ~units.exact & (units.upper > plan.unseen_until)
            if not self._units.exact.any():
                inspected = np.ones_like(inspected)
            lower[:, rows], upper[:, rows] = plan.record(
                life[:, rows], plan.exit_times(units, uniform[:, rows]), inspected
            )
        return lower, upper


@dataclass(frozen=True, eq=False)
class InspectionSchedule:
    """When each group of like units was due to be first inspected and to leave the test.

    A unit that failed is given the median of the exits that it might have had.
    """

    stress: Mapping[str, Floats]
    count: Floats
    first_look: Floats  # 0 for units that were watched from the start
    exit: Floats  # infinite for units that would have been run to failure
    stopped_together: list[Indices]  # groups that left at one failure, and not at a deadline

    @classmethod
    def of(cls, data: LifeData, names: tuple[str, ...]) -> Self:
        level = data.levels(names)[1]
        first_look, exit_time = _first_looks(data, level), _median_exits(data, level)
        _, rows, group = np.unique(
            np.column_stack((level, first_look, exit_time)),
            axis=0,
            return_index=True,
            return_inverse=True,
        )
        exits = exit_time[rows]
        stops = np.intersect1d(exits, data.upper[data.exact])
        return cls(
            {name: data.stress[name][rows] for name in names},
            np.bincount(group.ravel(), data.count).astype(float),
            first_look[rows],
            exits,
            [np.flatnonzero(exits == stop) for stop in stops],
        )

    @property
    def has_fixed_failures(self) -> bool:
        """Whether the plan fixed the number of failures in each group, and saw their times."""
        stopped_alone = sum(len(rows) == 1 for rows in self.stopped_together)
        return stopped_alone == np.isfinite(self.exit).sum() and not self.first_look.any()


def _median_exits(data: LifeData, level: Indices) -> Floats:
    if not data.lower[data.failed].any():  # pass/fail data, inspected once
        return data.time
    exits = CensoringPlan.of(data).exit_times(data, np.full(len(data), 0.5))
    mixed = (np.bincount(level, data.failed) > 0) & (np.bincount(level, ~data.failed) > 0)
    for index in np.flatnonzero(mixed):
        own = data.take(level == index)
        exits[level == index] = CensoringPlan.of(own).exit_times(own, np.full(len(own), 0.5))
    return exits


def _first_looks(data: LifeData, level: Indices) -> Floats:
    """The earliest inspection that the rows of each level show, for the inspected rows."""
    if not data.lower[data.failed].any():
        return data.time
    if data.exact.any():
        return np.where(data.lower == 0, data.upper, 0.0)
    earliest = np.full(level.max() + 1, np.inf)
    np.minimum.at(earliest, level, np.where(data.lower > 0, data.lower, data.upper))
    return earliest[level]
