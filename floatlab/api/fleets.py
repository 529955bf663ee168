"""Storage plants that age: their availability, and a system's adequacy over their life."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from adequacy.ageing.availability import (
    PeriodMeans,
    StoreAvailability,
    store_availability,
    with_simulation,
)
from adequacy.ageing.project import choose_project
from adequacy.fleet.settings import AgeingSettings, parse_duration
from adequacy.fleet.uncertainty import ModelDraws
from adequacy.model.sampling import require_whole
from adequacy.model.system import Store, System
from adequacy.studies.assembly import build_store, build_system
from adequacy.studies.provenance import provenance
from adequacy.studies.scenarios import BASE, select_scenario
from adequacy.studies.study import Study, read_study
from floatlab.api.arguments import listed
from labio.errors import InputError
from labio.notices import Notice
from labio.progress import Progress
from labio.text import file_hash
from labio.writing import jsonable, write_csv

if TYPE_CHECKING:
    from adequacy.ageing.project_risk import ProjectRisk
    from adequacy.studies.case_result import SystemSummary

__all__ = ["Ageing", "Availability", "ageing", "availability"]

MAX_AGES = 10_000
MAX_SIMULATED_YEARS = 1_000_000
_RATE_COLUMNS = ("capacity_MW", "energy_MWh", "forced_outage_rate", "mttf_h", "mttr_h")


@dataclass(frozen=True, eq=False)
class Availability:
    """The availability of each store of a study."""

    study_name: str
    stores: tuple[StoreAvailability, ...]
    confidence: float
    input_files: tuple[Path, ...]
    provenance: dict[str, Any]
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        content = {
            "storage": self.stores,
            "confidence": self.confidence,
            "provenance": self.provenance,
            "warnings": self.warnings,
        }
        return dict(jsonable(content))

    def write_rates(self, path: str | PathLike[str]) -> None:
        """A CSV table with each store as one two-state unit, in the long run."""
        rows = ((each.name, *_rates(each.store, each.steady)) for each in self.stores)
        write_csv(path, ("name", *_RATE_COLUMNS), rows)

    def write_yearly_rates(self, path: str | PathLike[str]) -> None:
        """The same table with a row for each year of each ageing store."""
        rows = (
            (each.name, year, *_rates(each.store, period), period.replacements_per_year)
            for each in self.stores
            for year, period in enumerate(each.years, 1)
        )
        write_csv(path, ("name", "year", *_RATE_COLUMNS, "replacements"), rows)

    def write_report(self, path: str | PathLike[str]) -> None:
        from floatlab.reports.fleets import availability_report

        availability_report(self).write(path)

    def write_plot(self, path: str | PathLike[str]) -> None:
        """A PNG, SVG or PDF with a row for each ageing store."""
        from floatlab.plots.fleets import availability_figure
        from floatlab.plots.style import save_figure

        save_figure(availability_figure(self.stores, self.confidence), path)


@dataclass(frozen=True, eq=False)
class Ageing:
    """A system's adequacy through the life of one store. Each figure is from `years` simulated."""

    study_name: str
    assumptions: tuple[str, ...]
    risk: "ProjectRisk"
    years: int
    seed: int
    input_files: tuple[Path, ...]
    provenance: dict[str, Any]
    system: "SystemSummary"

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return self.risk.warnings

    def to_json(self) -> dict[str, Any]:
        content = {
            "years": self.years,
            "seed": self.seed,
            **self.risk.to_json(),
            "system": self.system.to_json(),
            "assumptions": self.assumptions,
            "provenance": self.provenance,
            "warnings": self.warnings,
        }
        return dict(jsonable(content))

    def write_report(self, path: str | PathLike[str]) -> None:
        from floatlab.reports.ageing import ageing_report

        ageing_report(self).write(path)

    def write_plot(self, path: str | PathLike[str]) -> None:
        """A PNG, SVG or PDF of the indices in each year and of each sweep."""
        from floatlab.plots.ageing import ageing_figure
        from floatlab.plots.style import save_figure

        save_figure(ageing_figure(self.risk), path)


def availability(
    study: str | PathLike[str],
    *,
    scenario: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    ages: Sequence[str] = (),
    project_years: int | None = None,
    simulate: int | None = None,
    draws: int | None = None,
    confidence: float | None = None,
    seed: int | None = None,
) -> Availability:
    """Each store's availability and usable energy, against age and in the long run.

    `ages`, such as ["500 h", "10 y"], replace the points of the curve. `simulate` checks the long
    run against that many years of drawn strings. The study needs no load and no units.
    """
    asked = {"project_years": project_years, "draws": draws, "confidence": confidence}
    read = _read(study, scenario, overrides, None, asked)
    settings, seed = read.settings.ageing or AgeingSettings(), read.sampling(seed=seed).seed
    if simulate is not None:
        require_whole("simulate", simulate, 2, MAX_SIMULATED_YEARS)
    ages_h = _parse_ages(ages)
    stores = tuple(build_store(each, read.path) for each in read.settings.storage if each.enabled)
    if not stores:
        raise InputError(
            "the study has no storage", source=study, remedy="add [[storage]] and [storage.life]"
        )
    lab = ModelDraws(settings.draws, settings.confidence, seed)
    results = [store_availability(each, settings.project_years, lab, ages_h) for each in stores]
    if simulate:
        results = [with_simulation(result, simulate, seed) for result in results]
    files = _input_files(read, stores)
    plants = System(1.0, np.zeros(1), stores=stores, inputs={str(f): file_hash(f) for f in files})
    return Availability(
        study_name=read.settings.name or read.path.name,
        stores=tuple(results),
        confidence=settings.confidence,
        input_files=files,
        provenance=provenance(read, [plants], seed),
        warnings=tuple(dict.fromkeys(_store_notices(stores))),
    )


def ageing(
    study: str | PathLike[str],
    *,
    storage: str | None = None,
    scenario: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    project_years: int | None = None,
    elcc: bool | None = None,
    draws: int | None = None,
    confidence: float | None = None,
    years: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    data_dir: str | PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Ageing:
    """LOLE, EENS and ELCC in each year from a store's commissioning, and what lies behind them.

    An option left out is taken from the study. `progress(done, total)` may raise to cancel.
    """
    from adequacy.ageing.project_risk import assess_project
    from adequacy.ageing.runs import AgeingRuns
    from adequacy.evaluation.cluster import executor_for
    from adequacy.studies.case_result import SystemSummary

    asked = {"project_years": project_years, "draws": draws, "confidence": confidence}
    read = _read(study, scenario, overrides, data_dir, asked | {"storage": storage, "elcc": elcc})
    settings = read.settings.ageing or AgeingSettings()
    sampling, executor = read.sampling(years=years, seed=seed), executor_for(workers, scheduler)
    if sampling.method in ("exact", "stationary"):  # these cannot represent storage
        sampling = replace(sampling, method="sequential")
    system = build_system(read)
    try:
        project = choose_project(system, settings.storage, settings.project_years)
        with executor.open() as pool:
            runs = AgeingRuns(sampling, pool, progress)
            risk = assess_project(project, settings, read.settings.standard, runs)
    except InputError as error:
        raise error.at(study) from None
    return Ageing(
        study_name=read.settings.name or read.path.name,
        assumptions=read.settings.assumptions,
        risk=risk,
        years=runs.sampling.years,
        seed=sampling.seed,
        input_files=_input_files(read, system.stores),
        provenance=provenance(read, [system], sampling.seed),
        system=SystemSummary.of(read, system),
    )


def _read(
    path: str | PathLike[str],
    scenario: str | None,
    overrides: Mapping[str, Any] | None,
    data_dir: str | PathLike[str] | None,
    options: Mapping[str, object],
) -> Study:
    """The study as its scenario, the overrides and then the [ageing] options given leave it."""
    study = select_scenario(read_study(path, data_dir=data_dir), scenario or BASE)
    given = {f"ageing.{key}": value for key, value in options.items() if value is not None}
    return study.override({**(overrides or {}), **given})


def _input_files(study: Study, stores: Iterable[Store]) -> tuple[Path, ...]:
    lives = [store.fleet.settings for store in stores if store.fleet is not None]
    files = (file for life in lives for file in (life.model, life.profile_file) if file)
    return (study.path, *study.extended, *files)


def _parse_ages(ages: Sequence[str]) -> list[float]:
    if len(ages) > MAX_AGES:
        raise InputError(f"there are {len(ages):,} ages", remedy=f"give at most {MAX_AGES:,}")
    try:
        return [parse_duration(age) for age in listed(ages)]
    except InputError as error:
        raise error.at(place="--age") from None


def _store_notices(stores: Iterable[Store]) -> Iterator[Notice]:
    for store in stores:
        if store.fleet is not None:
            yield from store.fleet.warnings
        else:
            yield Notice("no_life_model", f"{store.name} has no [storage.life], so it never ages.")


def _rates(store: Store, period: PeriodMeans) -> tuple[float | None, ...]:
    """A store that is never out has no times, which is how a study says so too."""
    unit = period.unit
    times = (unit.mttf_h, unit.mttr_h) if unit.forced_outage_rate else (None, None)
    energy_mwh = store.energy_mwh * period.energy_when_up
    return store.power_mw, energy_mwh, unit.forced_outage_rate, *times
