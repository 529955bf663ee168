"""A system without one of its resources, to measure what that resource is worth."""

from dataclasses import replace
from fnmatch import fnmatchcase
from typing import NamedTuple

import numpy as np

from adequacy.model.system import System
from adequacy.studies.assembly import build_system
from adequacy.studies.study import Study
from labio.arrays import Floats
from labio.errors import InputError, choose_from, excerpt

_SAMPLE_YEARS = 16


class Removal(NamedTuple):
    """The system that is left, and the capacity that was taken out of it."""

    system: System
    capacity_mw: float


def resource_names(study: Study, system: System) -> list[tuple[str, str]]:
    """The table and the name of every resource that takes part."""
    return [
        *dict.fromkeys(("unit", unit.name) for unit in system.units),
        *(("source", source.name) for source in study.settings.source if source.enabled),
        *(("import", link.name) for link in system.imports),
        *(("storage", store.name) for store in system.stores),
    ]


def find_resources(study: Study, system: System, wanted: str) -> list[tuple[str, str]]:
    """The resource called `battery` or `storage.battery`, or all that match a pattern."""
    known = resource_names(study, system)
    named = [(table, name) for table, name in known if wanted in (name, f"{table}.{name}")]
    if len(named) > 1:
        raise InputError(
            f"several resources are named {excerpt(wanted)}",
            remedy="write " + " or ".join(f"{table}.{name}" for table, name in named),
        )
    found = named or [
        (table, name)
        for table, name in known
        if fnmatchcase(name, wanted) or fnmatchcase(f"{table}.{name}", wanted)
    ]
    if not found:
        raise InputError(
            f"there is no resource named {excerpt(wanted)}",
            remedy=choose_from(wanted, (name for _, name in known)) if known else "add one",
        )
    return found


def remove(study: Study, system: System, wanted: str) -> Removal:
    """Take a resource out. All else stays as it was, maintenance dates and random numbers too."""
    gone = set(find_resources(study, system, wanted))
    left, capacity_mw = system, 0.0
    if sources := [s for s in study.settings.source if ("source", s.name) in gone]:
        # Scaled to nothing and not dropped, so that a chain it shares with others stays the same.
        left = build_system(study.override({f"source.{s.name}.scale": 0 for s in sources}))
        capacity_mw = sum((source.capacity or 0.0) * source.scale for source in sources)
        if any(source.capacity is None for source in sources):
            capacity_mw = float(np.max(_output_mw(system) - _output_mw(left)))
    left = replace(
        left,
        units=tuple(unit for unit in system.units if ("unit", unit.name) not in gone),
        imports=tuple(link for link in system.imports if ("import", link.name) not in gone),
        stores=tuple(store for store in system.stores if ("storage", store.name) not in gone),
    )
    capacity_mw += system.installed_mw - left.installed_mw
    capacity_mw += sum(i.capacity_mw for i in system.imports if ("import", i.name) in gone)
    capacity_mw += sum(s.power_mw for s in system.stores if ("storage", s.name) in gone)
    return Removal(left, capacity_mw)


def _output_mw(system: System) -> Floats:
    """The renewables' output in a few simulated years."""
    renewable_mw, hydro_mw = np.zeros((2, _SAMPLE_YEARS, system.steps))
    if system.weather is not None:
        system.weather.fill(0, 0, renewable_mw, hydro_mw)
    return np.asarray(renewable_mw + hydro_mw + system.renewable_mw + system.hydro_mw)
