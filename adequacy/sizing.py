"""The least storage, firm capacity or import share that meets a LOLE target."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from adequacy.execution import Executor
from adequacy.results.indices import Estimate
from adequacy.sampling import Sampling
from adequacy.search import Search
from adequacy.studies.study import Vary
from adequacy.system import Import, Store, System
from labio.errors import InputError, choose_from, excerpt
from labio.progress import Progress

#: The name of added capacity that never fails.
FIRM = "firm"

_GROWTH = 3.0


@dataclass(frozen=True)
class Sizing:
    """If no size meets the target, `size` and `lole_h` are those of the best one tried."""

    resource: str
    target_h: float
    reached: bool
    #: "power_mw" and "energy_mwh" of a store, "share" and "power_mw" of an import, or "power_mw".
    size: dict[str, Estimate]
    lole_h: Estimate

    def to_json(self) -> dict[str, Any]:
        return {
            "resource": self.resource,
            "target_lole_h": self.target_h,
            "reached": self.reached,
            "size": {name: value.to_json() for name, value in self.size.items()},
            "lole_h": self.lole_h.to_json(),
        }


class Dial(NamedTuple):
    """One number, from 0 to `most`, that sets the size of a resource."""

    resource: str
    system_with: Callable[[float], System]
    first_guess: float
    most: float
    #: The quantities that grow with the number, for each unit of it, and those that stay.
    growing: dict[str, float]
    fixed: dict[str, float]


def find_dial(system: System, resource: str, vary: Vary = "both") -> Dial:
    """The dial of a store or an import, named with or without its table, or of "firm"."""
    highest_mw = float(system.load_mw.max() * system.load_levels()[0][-1])
    for store in system.stores:
        if resource in (store.name, f"storage.{store.name}"):
            return _store_dial(system, store, vary, highest_mw)
    for link in system.imports:
        if resource in (link.name, f"import.{link.name}"):
            return _import_dial(system, link)
    if resource == FIRM:
        return Dial(
            FIRM,
            lambda firm_mw: replace(system, firm_mw=system.firm_mw + firm_mw),
            first_guess=highest_mw / _GROWTH**2,
            most=highest_mw,
            growing={"power_mw": 1.0},
            fixed={},
        )
    names = [FIRM, *(s.name for s in system.stores), *(i.name for i in system.imports)]
    raise InputError(
        f"there is no store or import named {excerpt(resource)} to size",
        remedy=choose_from(resource, names),
    )


def least_size(
    dial: Dial,
    target_h: float,
    sampling: Sampling,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Sizing:
    """Turn the dial up until LOLE is within the target, and then close in."""
    search = Search(dial.system_with, "lole_h", target_h, sampling, executor, progress)
    low, high = 0.0, min(dial.first_guess, dial.most)
    while not search.meets(high) and high < dial.most:
        low, high = high, min(_GROWTH * high, dial.most)
    reached = search.meets(high)
    amount = search.least(low, high) if reached else min(search.trials, key=search.risk)
    lole_h = search.trials[amount].indices["lole_h"]
    stderr = search.stderr(amount, lole_h.stderr) if reached and amount else 0.0
    size = {name: Estimate(amount, stderr).scaled(each) for name, each in dial.growing.items()}
    size |= {name: Estimate(value) for name, value in dial.fixed.items()}
    return Sizing(dial.resource, target_h, reached, size, lole_h)


def _import_dial(system: System, link: Import) -> Dial:
    def system_with(share: float) -> System:
        imports = (replace(i, share=share) if i is link else i for i in system.imports)
        return replace(system, imports=tuple(imports))

    return Dial(link.name, system_with, 1.0, 1.0, {"share": 1.0, "power_mw": link.capacity_mw}, {})


def _store_dial(system: System, store: Store, vary: Vary, highest_mw: float) -> Dial:
    """The number is a multiple of the size that the study gives."""
    if store.power_mw == 0 or store.energy_mwh == 0:
        raise InputError(
            "a store of no size gives no ratio of energy to power to keep",
            place=f"storage {store.name!r}",
            remedy="give it any power and energy above zero to start from",
        )

    def system_with(factor: float) -> System:
        by_power = 1.0 if vary == "energy" else factor
        by_energy = 1.0 if vary == "power" else factor
        lower_mwh = store.lower_reservoir_mwh
        sized = replace(
            store,
            power_mw=store.power_mw * by_power,
            charge_power_mw=store.charge_limit_mw * by_power,
            energy_mwh=store.energy_mwh * by_energy,
            lower_reservoir_mwh=lower_mwh * by_energy if math.isfinite(lower_mwh) else lower_mwh,
        )
        return replace(system, stores=tuple(sized if s is store else s for s in system.stores))

    # No store needs more power than the load, or more energy than the load takes in the year.
    limits = {
        "power_mw": highest_mw / store.power_mw,
        "energy_mwh": highest_mw * system.year_h / store.energy_mwh / store.discharge_efficiency,
    }
    ratings = {"power_mw": store.power_mw, "energy_mwh": store.energy_mwh}
    growing = {name: v for name, v in ratings.items() if vary == "both" or name.startswith(vary)}
    fixed = {name: value for name, value in ratings.items() if name not in growing}
    return Dial(store.name, system_with, 1.0, max(map(limits.__getitem__, growing)), growing, fixed)
