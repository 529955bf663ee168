"""From a study's settings and data files to the system that is assessed."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import timedelta
from pathlib import Path

from adequacy.model.resource_settings import MAX_UNITS, StorageSettings, UnitSettings
from adequacy.model.system import GeneratingUnit, Import, Store, System
from adequacy.studies.maintenance import plan_maintenance
from adequacy.studies.provenance import input_hashes
from adequacy.studies.study import Study, require_distinct
from adequacy.studies.unit_tables import UnitTable, read_unit_table
from adequacy.weather.profiles import SampledWeather, build_profiles
from labio.arrays import Floats
from labio.errors import InputError, excerpt
from labio.notices import Notice
from labio.settings import reading_files_of

# No real system has this many times its peak load in firm plant.
_MOST_MARGIN = 10


def build_system(study: Study) -> System:
    """Read the files that a study names, and put its system together."""
    with reading_files_of(study.path):
        return _build(study)


def build_store(settings: StorageSettings, source: Path) -> Store:
    """A store, with the fitted life model that it names."""
    fleet = None
    if settings.life is not None:
        # Only a study with an ageing store pays for importing the life models.
        from adequacy.fleet.plant import load_fleet

        fleet = load_fleet(settings.life, source=source, place=f"storage {settings.name!r}")
    lower_mwh = settings.lower_reservoir
    return Store(
        name=settings.name,
        power_mw=settings.power,
        energy_mwh=settings.energy_mwh,
        charge_power_mw=settings.charge_power,
        charge_efficiency=settings.efficiencies[0],
        discharge_efficiency=settings.efficiencies[1],
        initial_charge=settings.initial_charge,
        self_discharge_per_day=settings.self_discharge_per_day,
        outage=settings.outage(),
        fleet=fleet,
        lower_reservoir_mwh=math.inf if lower_mwh is None else lower_mwh,
        lower_initial_charge=settings.lower_initial_charge,
        inflow_mw=settings.inflow,
        hydro_share=settings.hydro_share,
        shares_hydro_cap=settings.is_hydro,
        technology=settings.technology,
    )


def _build(study: Study) -> System:
    settings = study.settings
    if settings.load is None:
        raise InputError("the study has no [load]", remedy='add one, with file = "load.csv"')
    sources = tuple(source for source in settings.source if source.enabled)
    profiles = build_profiles(settings.load, sources, step_h=settings.step, data_dir=study.data_dir)
    storage = [store for store in settings.storage if store.enabled]
    stores = tuple(build_store(store, study.path) for store in storage)
    # The middle of the load, since its first hours may fall in the year before on another clock.
    middle = profiles.start + timedelta(hours=len(profiles.load_mw) * settings.step / 2)
    tables = _unit_tables(study, middle.year if profiles.calendar.dated else None)
    lives = [store.life for store in storage if store.life is not None]
    files = [
        study.path,
        *study.extended,
        *profiles.files,
        *(table.path for table in tables),
        *(life.model for life in lives),
        *(life.profile_file for life in lives if life.profile_file is not None),
    ]
    peak_mw = float(profiles.load_mw.max())
    warnings = [
        *profiles.warnings,
        *(notice for table in tables for notice in table.warnings),
        *(notice for store in stores if store.fleet is not None for notice in store.fleet.warnings),
        *_oversized(tables, peak_mw),
        *(notice for table in tables for notice in table.size_warnings(peak_mw)),
        *_shared_names(settings.unit),
        *_ineffective_key_notices(study, stores),
        *_pumping_reservoirs(storage),
    ]
    return System(
        step_h=settings.step,
        load_mw=profiles.load_mw,
        units=_units(study, tables, profiles.load_mw),
        stores=stores,
        imports=tuple(Import(i.name, i.capacity, i.share) for i in settings.imports if i.enabled),
        renewable_mw=profiles.renewable_mw,
        hydro_mw=profiles.hydro_mw,
        weather=profiles.weather,
        replayed_years=_replayed_years(profiles.weather),
        hydro_cap_mw=math.inf if settings.hydro_cap is None else settings.hydro_cap,
        load_uncertainty=settings.load_uncertainty,
        dispatch=settings.dispatch,
        start=profiles.start,
        month_hours=24 * profiles.calendar.months() + profiles.calendar.hours(),
        warnings=tuple(dict.fromkeys(warnings)),
        series=profiles.accounts,
        unit_tables=tuple(table.account for table in tables if table.account),
        files=tuple(files),
        inputs=input_hashes(files, (study.data_dir, study.path.parent)),
    )


def unit_groups(study: Study, tables: Sequence[UnitTable] | None = None) -> list[UnitSettings]:
    """The groups of units that take part: those of the TOML, and then those of its tables."""
    own, tables = study.settings.unit, _unit_tables(study, None) if tables is None else tables
    rows = [row for table in tables for row in table.units]
    # A row that is also an entry, or in two tables, is more likely one unit listed twice.
    require_distinct("unit", [*{group.name for group in own}, *(row.name for row in rows)])
    return [group for group in (*own, *rows) if group.enabled and group.count and group.capacity]


def _unit_tables(study: Study, load_year: int | None) -> list[UnitTable]:
    return [read_unit_table(each, study.data_dir, load_year) for each in study.settings.unit_table]


def _units(
    study: Study, tables: Sequence[UnitTable], load_mw: Floats
) -> tuple[GeneratingUnit, ...]:
    groups = unit_groups(study, tables)
    count = sum(group.count for group in groups)
    if count > MAX_UNITS:
        raise InputError(
            f"the study has {count:,} units, and the limit is {MAX_UNITS:,}",
            remedy="merge the smallest into one that never fails",
        )
    plans = plan_maintenance(groups, load_mw, study.settings.step)
    return tuple(
        GeneratingUnit(
            group.name, group.capacity, group.count, group.outage_states(), plan, group.technology
        )
        for group, plan in zip(groups, plans, strict=True)
    )


def _replayed_years(weather: SampledWeather | None) -> int:
    supplies = (weather.renewable, weather.hydro) if weather else ()
    return max((len(s.replayed_mw) for s in supplies if s.replayed_mw is not None), default=1)


def _oversized(tables: Iterable[UnitTable], peak_mw: float) -> Iterable[Notice]:
    for account in (table.account for table in tables if table.account):
        if account.used_mw > _MOST_MARGIN * peak_mw:
            yield Notice(
                "units_dwarf_load",
                f"{account.file} gives {account.used_mw / peak_mw:,.0f} times the peak load. Check "
                "that both are of the same system, and that their units are right.",
            )


def _pumping_reservoirs(storage: Iterable[StorageSettings]) -> Iterable[Notice]:
    for store in storage:
        if store.is_pumping_reservoir:
            yield Notice(
                "reservoir_pumps",
                f"{store.name} is a reservoir, yet it pumps: any surplus fills it, which lowers "
                'the risk. If it has no pumps, set charge_power = "0 MW"; if it has, set '
                'technology = "pumped-hydro".',
            )


def _shared_names(groups: Iterable[UnitSettings]) -> Iterable[Notice]:
    names = Counter(group.name for group in groups if group.enabled)
    if shared := [name for name, count in names.items() if count > 1]:
        yield Notice(
            "shared_name",
            f"More than one [[unit]] is named {excerpt(', '.join(shared))}. All of them count, and "
            "a scenario or an ELCC takes those of one name together.",
        )


def _ineffective_key_notices(study: Study, stores: tuple[Store, ...]) -> Iterable[Notice]:
    """Warn of settings that have no effect in this study."""
    unknown = any(not store.technology for store in stores)
    if study.settings.hydro_cap and unknown and not any(s.shares_hydro_cap for s in stores):
        yield Notice(
            "hydro_cap_not_shared",
            'hydro_cap limits no store, because none has technology = "pumped-hydro".',
        )
    for store in stores:
        if store.lower_reservoir_mwh == 0:
            yield Notice(
                "no_lower_reservoir",
                f"{store.name} can never pump, because its lower_reservoir is 0. Leave the key "
                "out for a lower reservoir without limit.",
            )
