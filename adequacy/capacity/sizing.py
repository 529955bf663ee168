"""The least storage, firm capacity or import share that meets a standard."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from adequacy.capacity.search import Search
from adequacy.evaluation.execution import Executor
from adequacy.evaluation.verdicts import days_not_counted, year_notices
from adequacy.model.resource_settings import Vary
from adequacy.model.sampling import SamplingOptions
from adequacy.model.standard import Standard, is_whole_year
from adequacy.model.system import Import, Store, System
from labio.errors import InputError, choose_from, excerpt
from labio.estimate import Estimate
from labio.notices import Notice
from labio.progress import Progress

#: The name of added capacity that never fails.
FIRM = "firm"

_GROWTH = 3.0


@dataclass(frozen=True)
class Sizing:
    """The smallest size that meets a target. If none does, it describes the best size tried."""

    resource: str
    target: Standard
    reached: bool
    #: "power_mw" and "energy_mwh" of a store, "share" and "power_mw" of an import, or "power_mw".
    size: dict[str, Estimate]
    lole_h: Estimate
    #: The index that was held to the target, in the target's unit.
    risk: Estimate
    #: Whether the load is less than a year, so that a whole year may need more.
    lower_bound: bool
    warnings: tuple[Notice, ...]

    @property
    def target_h(self) -> float | None:
        """The target, if it is in hours."""
        return self.target.hours

    def to_json(self) -> dict[str, Any]:
        return {
            "resource": self.resource,
            "target_lole_h": self.target_h,
            "target_d": self.target.days,
            "reached": self.reached,
            "lower_bound": self.lower_bound,
            "size": {name: value.to_json() for name, value in self.size.items()},
            "lole_h": self.lole_h.to_json(),
            "days": self.risk.to_json() if self.target.days else None,
        }


class SizingVariable(NamedTuple):
    """One number, from 0 to `most`, that sets the size of a resource."""

    resource: str
    system_with: Callable[[float], System]
    first_guess: float
    most: float
    #: The ratings that scale with the variable, per unit of it, and those that stay fixed.
    growing: dict[str, float]
    fixed: dict[str, float]


def find_sizing_variable(system: System, resource: str, vary: Vary = "both") -> SizingVariable:
    """Return the sizing variable of a store, an import or "firm".

    A name may have its table in front, as in `storage.battery`.
    """
    highest_mw = float(system.load_mw.max() * system.load_levels()[0][-1])
    for store in system.stores:
        if resource in (store.name, f"storage.{store.name}"):
            return _store_variable(system, store, vary, highest_mw)
    for link in system.imports:
        if resource in (link.name, f"import.{link.name}"):
            return _import_variable(system, link)
    if resource == FIRM:
        return SizingVariable(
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
    variable: SizingVariable,
    target: Standard | float,
    sampling: SamplingOptions,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Sizing:
    """Grow the resource until the risk meets the target, then search for the smallest such size."""
    target, system = Standard.of(target), variable.system_with(variable.first_guess)
    # Without a chronology, only the steps with loss are sure to be no fewer than the days.
    by_steps = target.index == "loss_days" and sampling.method in ("exact", "stationary")
    index, each = ("lole_h", system.step_h) if by_steps else (target.index, 1.0)
    allowed = target.allowed_in(system.year_h) * each
    search = Search(variable.system_with, index, allowed, sampling, executor, progress)
    low, high = 0.0, min(variable.first_guess, variable.most)
    while not search.meets(high) and high < variable.most:
        low, high = high, min(_GROWTH * high, variable.most)
    reached = search.meets(high)
    amount = search.least(low, high) if reached else min(search.trials, key=search.risk)
    found = search.trials[amount]
    stderr = search.stderr(amount, found.indices[index].stderr) if reached and amount else 0.0
    size = {
        name: Estimate.mean(amount, stderr).scaled(rate) for name, rate in variable.growing.items()
    }
    size |= {name: Estimate.mean(value) for name, value in variable.fixed.items()}
    risk, warnings = found.indices[index].scaled(1 / each), year_notices(system, target)
    if by_steps and risk.estimate > 1.01 * found.indices["lole_d"].estimate:
        doubt = days_not_counted(found, system, target)
        message = f"The size of {variable.resource} may be more than is needed. {doubt.message}"
        warnings += (Notice(doubt.code, message),)
    is_part = not is_whole_year(system.year_h)
    return Sizing(
        variable.resource, target, reached, size, found.indices["lole_h"], risk, is_part, warnings
    )


def _import_variable(system: System, link: Import) -> SizingVariable:
    def system_with(share: float) -> System:
        imports = (replace(i, share=share) if i is link else i for i in system.imports)
        return replace(system, imports=tuple(imports))

    return SizingVariable(
        link.name, system_with, 1.0, 1.0, {"share": 1.0, "power_mw": link.capacity_mw}, {}
    )


def _store_variable(system: System, store: Store, vary: Vary, highest_mw: float) -> SizingVariable:
    """Size a store as a multiple of the size that the study gives."""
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
    return SizingVariable(
        store.name, system_with, 1.0, max(map(limits.__getitem__, growing)), growing, fixed
    )
