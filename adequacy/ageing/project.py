"""A system through the life of one of its stores, and the simpler stores it is compared with."""

from dataclasses import dataclass, replace

from adequacy.ageing.availability import steady_period
from adequacy.fleet.expected_state import project_ages
from adequacy.fleet.plant import Fleet
from adequacy.fleet.settings import STEADY
from adequacy.model.system import OutageState, Store, System
from labio.errors import InputError, choose_from, excerpt
from labio.units import HOURS_PER_YEAR


@dataclass(frozen=True, eq=False)
class Project:
    """A system over `years` from the commissioning of `store`.

    Load and generators do not change.
    """

    system: System
    store: Store
    fleet: Fleet
    years: int

    def system_with(self, store: Store | None, year: int | None = None) -> System:
        """Return the system with `store` swapped in, for one year (from 1) or for all.

        Other ageing stores grow old too, keeping the lead or lag that the study gives them.
        """
        ages_h = project_ages(self.years).tolist()
        ages_h = ages_h if year is None else [HOURS_PER_YEAR * (year - 1.0)]
        start_h = 0.0 if self.fleet.settings.age == STEADY else self.fleet.settings.age
        stores = []
        for each in self.system.stores:
            if each is not self.store:
                lead_h = each.fleet.settings.age - start_h if each.fleet else 0.0
                stores.append(_aged(each, [max(age_h + lead_h, 0.0) for age_h in ages_h]))
            elif store is not None:
                stores.append(_aged(store, ages_h))
        return replace(self.system, stores=tuple(stores))

    def with_fleet(self, fleet: Fleet) -> Store:
        return replace(self.store, fleet=fleet)

    @property
    def ideal_store(self) -> Store:
        """The same store with no fade and no outages."""
        energy_mwh = self.store.energy_mwh * self.fleet.energy_scale
        return replace(self.store, energy_mwh=energy_mwh, fleet=None, outage=None)

    def constant_rate_store(self, *, derated: bool = False) -> Store:
        """The usual model: one two-state unit with the fleet's long-run outage rate.

        `derated` also cuts its energy by the long run's mean fade.
        """
        steady = steady_period(self.store, self.fleet)
        unit, store = steady.unit, self.ideal_store
        if derated:
            store = replace(store, energy_mwh=self.store.energy_mwh * steady.energy_when_up)
        if unit.availability == 1:
            return store
        return replace(store, outage=OutageState(unit.mttf_h, unit.mttr_h))


def choose_project(system: System, name: str | None, years: int) -> Project:
    """The project of the store called `name`, or of the only one with a life model."""
    ageing = {store.name: (store, store.fleet) for store in system.active_stores if store.fleet}
    if not ageing:
        raise InputError(
            "no store has a life model, so nothing ages",
            remedy='add [storage.life] with model = "model.json" to a store of some size',
        )
    if name is None and len(ageing) > 1:
        raise InputError(
            f"{len(ageing)} stores have a life model",
            remedy=f"choose one with --storage: {', '.join(ageing)}",
        )
    if name is not None and name not in ageing:
        raise InputError(
            f"there is no store named {excerpt(name)} with a life model",
            remedy=choose_from(name, ageing),
        )
    return Project(system, *ageing[name or next(iter(ageing))], years)


def _aged(store: Store, ages_h: list[float]) -> Store:
    if store.fleet is None or STEADY in ages_h:
        return store
    return replace(store, fleet=store.fleet.at_ages(*ages_h))
