"""What each method can represent, and what to use instead."""

from adequacy.model.sampling import Method
from adequacy.model.system import System
from labio.errors import InputError

MAX_OUTAGES_PER_YEAR = 20_000_000


def require_suitable(system: System, method: Method) -> None:
    """Refuse a method that would give a wrong answer for this system."""
    stores = system.active_stores
    if method in ("exact", "stationary") and stores:
        raise InputError(
            f"the {method} method cannot represent storage, because what a store can give depends "
            "on the steps before",
            place=f"storage {stores[0].name!r}",
            remedy="use --method sequential or --method transition",
        )
    if method == "exact" and system.weather and not system.weather.equally_likely_years:
        raise InputError(
            "the exact method cannot represent renewables that are drawn at random",
            place="[[source]]",
            remedy="use --method sequential, or make every source a fixed series",
        )
    if method in ("sequential", "transition"):
        untimed = [f"unit {u.name!r}" for u in system.units if not all(s.timed for s in u.outages)]
        untimed += [f"storage {s.name!r}" for s in stores if s.outage and not s.outage.timed]
        if untimed:
            raise InputError(
                f"the {method} method needs to know how long outages last, and only a forced "
                "outage rate is given",
                place=untimed[0],
                remedy="add mttr" + ("" if stores else ", or use --method exact"),
            )
    if method != "exact":
        _require_drawable(system, method)


def _require_drawable(system: System, method: Method) -> None:
    """Refuse more outages than fit in memory, which usually means a slip in a unit of time."""
    outages = {
        f"storage {store.name!r}": system.year_h / (store.outage.mttf_h + store.outage.mttr_h)
        for store in system.active_stores
        if store.outage
    }
    for unit in system.units:
        states = zip(unit.outages, unit.state_probabilities, strict=True)
        outages[f"unit {unit.name!r}"] = unit.count * sum(
            system.year_h * share / (system.step_h if method == "stationary" else state.mttr_h)
            for state, share in states
        )
    if (total := sum(outages.values())) > MAX_OUTAGES_PER_YEAR:
        raise InputError(
            f"the {method} method would draw {total:,.0f} outages a year, and the limit is "
            f"{MAX_OUTAGES_PER_YEAR:,}",
            place=max(outages, key=outages.__getitem__),
            remedy="check the units of mttf and mttr"
            + ("" if system.active_stores else ", or use --method exact"),
        )
