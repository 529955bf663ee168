"""Attributing a real store's extra risk to fade, string replacement and converter outages.

The effects interact: an outage costs less when the strings have faded anyway. So the system is
simulated with every combination of them, and each is given its Shapley value, the risk that it
adds on average over the orders in which they could be switched on. The values sum to the total.
"""

import itertools
import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adequacy.ageing.project import Project
from adequacy.ageing.runs import INDICES, AgeingRuns
from adequacy.model.system import Store
from adequacy.results.indices import paired_stderr
from labio.estimate import Estimate

EFFECTS = ("fade", "replacement", "converter")


@dataclass(frozen=True)
class Effect:
    """What one effect adds to each of `INDICES`, and its share of what they all add."""

    added: dict[str, Estimate]
    #: None where the total is too small to tell from zero.
    share: dict[str, float | None]

    def to_json(self) -> dict[str, Any]:
        return {name: {**self.added[name].to_json(), "share": self.share[name]} for name in INDICES}


def combinations(project: Project) -> list[frozenset[str]]:
    """Every subset of the effects that the store has, from none to all."""
    has = (project.fleet.fade is not None, True, project.store.outage is not None)
    present = list(itertools.compress(EFFECTS, has))
    sizes = range(len(present) + 1)
    return [frozenset(each) for size in sizes for each in itertools.combinations(present, size)]


def risk_shares(project: Project, runs: AgeingRuns, year: int | None = None) -> dict[str, Effect]:
    """Attribute the extra risk over the whole project, or in one `year` of it."""
    subsets = combinations(project)
    results = runs.assess([project.system_with(_store(project, on), year) for on in subsets])
    effects = {name: Effect({}, {}) for name in EFFECTS}
    for index in INDICES:
        means = np.array([result.indices[index].estimate for result in results])
        groups = np.array([result.group_means[index] for result in results])
        total = results[-1].minus(results[0], index)
        for name, effect in effects.items():
            weights = np.array([_weight(name, on, subsets[-1]) for on in subsets])
            by_group = weights @ (groups - groups[0])
            added = float(weights @ (means - means[0]))
            effect.added[index] = Estimate.mean(added, paired_stderr(by_group, 0 * by_group))
            clear = total.estimate > 2 * total.stderr
            effect.share[index] = added / total.estimate if clear else None
    return effects


def _weight(effect: str, on: Collection[str], present: Collection[str]) -> float:
    """The coefficient of one combination's risk in an effect's Shapley value."""
    if effect not in present:
        return 0.0
    others = len(on) - (effect in on)
    weight = 1 / (len(present) * math.comb(len(present) - 1, others))
    return weight if effect in on else -weight


def _store(project: Project, on: Collection[str]) -> Store:
    fleet = replace(project.fleet, instant_replacement="replacement" not in on)
    if "fade" not in on:
        fleet = fleet.with_settings(fade="none")
    store = project.with_fleet(fleet) if {"fade", "replacement"} & {*on} else project.ideal_store
    return replace(store, outage=project.store.outage if "converter" in on else None)
