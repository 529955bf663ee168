"""Adequacy through a store's life: by year, against simpler models, and what could change it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from adequacy.ageing.availability import PeriodMeans, year_periods
from adequacy.ageing.effects import Effect, combinations, risk_shares
from adequacy.ageing.elcc import NEIGHBOUR_RUNS, ElccEstimator
from adequacy.ageing.project import Project
from adequacy.ageing.risk_intervals import ANCHORS, RiskIntervals, lab_risk
from adequacy.ageing.runs import AgeingRuns, indices_of
from adequacy.ageing.sweeps import SweepPoint, list_choices, sweep, sweep_notices
from adequacy.capacity.search import USUAL_TRIALS
from adequacy.evaluation.assessment import Assessment
from adequacy.evaluation.verdicts import Judgement, judge, year_notices
from adequacy.fleet.settings import AgeingSettings
from adequacy.fleet.uncertainty import ModelDraws
from adequacy.model.standard import Standard, standard_json
from adequacy.model.system import Store
from adequacy.results.indices import Verdict
from labio.estimate import Estimate
from labio.notices import Notice


@dataclass(frozen=True)
class AdequacyWithStore:
    """The system's adequacy with one store, in one year or on average over the project."""

    lole_h: Estimate
    eens_mwh: Estimate
    #: LOLE minus the LOLE of the usual model, which has a constant outage rate.
    lole_above_constant_rate_h: Estimate
    elcc_mw: Estimate | None
    loss_days: Estimate
    #: Days with loss at the daily peak.
    lole_d: Estimate
    judgement: Judgement | None

    @property
    def verdict(self) -> Verdict | None:
        return self.judgement.outcome if self.judgement else None

    def to_json(self) -> dict[str, Any]:
        figures = {name: value for name, value in vars(self).items() if name != "judgement"}
        written = {name: value and value.to_json() for name, value in figures.items()}
        return written | {"verdict": self.verdict}


@dataclass(frozen=True, eq=False)
class ProjectRisk:
    """The results of an ageing study. Years count from 1."""

    project: Project
    standard: Standard | None
    periods: tuple[PeriodMeans, ...]
    by_year: tuple[AdequacyWithStore, ...]
    #: Over the project: "no_storage", "ideal", "constant_rate", "constant_rate_derated", "ageing".
    models: dict[str, AdequacyWithStore]
    effects: dict[str, Effect]
    worst_year_effects: dict[str, Effect]
    sweeps: dict[str, list[SweepPoint]]
    lab: RiskIntervals | None
    warnings: tuple[Notice, ...]

    @property
    def worst_year(self) -> int:
        return _worst_year([risk.lole_h for risk in self.by_year])

    @property
    def first_year_missing_standard(self) -> int | None:
        """The first year whose estimate exceeds the standard.

        That year's verdict says whether the excess is beyond Monte Carlo error.
        """
        years = enumerate((risk.judgement for risk in self.by_year), 1)
        return next((year for year, j in years if j and j.risk.estimate > j.allowed), None)

    @property
    def standard_h(self) -> float | None:
        """The standard, if there is one and it is in hours."""
        return self.standard.hours if self.standard else None

    @property
    def undecided_years(self) -> list[int]:
        return [year for year, risk in enumerate(self.by_year, 1) if risk.verdict == "undecided"]

    @property
    def verdict(self) -> Verdict | None:
        """The project fails if any year does, and meets the standard only if every year does."""
        found = {risk.verdict for risk in self.by_year}
        return "fails" if "fails" in found else "undecided" if "undecided" in found else found.pop()

    def to_json(self) -> dict[str, Any]:
        return {
            "storage": self.project.store.name,
            "project_years": self.project.years,
            **standard_json(self.standard),
            "verdict": self.verdict,
            "undecided_years": self.undecided_years,
            "first_year_missing_standard": self.first_year_missing_standard,
            "worst_year": self.worst_year,
            "by_year": [self._year_json(year) for year in range(1, self.project.years + 1)],
            "models": _each_to_json(self.models),
            "effects": _each_to_json(self.effects),
            "worst_year_effects": _each_to_json(self.worst_year_effects),
            "sweeps": {
                name: [point.to_json() for point in points] for name, points in self.sweeps.items()
            },
            "lab_uncertainty": self.lab and self.lab.to_json(),
        }

    def _year_json(self, year: int) -> dict[str, Any]:
        return {
            "year": year,
            **self.by_year[year - 1].to_json(),
            **self.periods[year - 1].to_json(),
            "lab_uncertainty": self.lab and _each_to_json(self.lab.by_year[year - 1]),
        }


def assess_project(
    project: Project, settings: AgeingSettings, limit: Standard | float | None, runs: AgeingRuns
) -> ProjectRisk:
    standard = Standard.of(limit) if limit else None
    choices, years = list_choices(project, settings), range(1, project.years + 1)
    draws = ModelDraws(settings.draws, settings.confidence, runs.sampling.seed)
    stores = {
        "no_storage": None,
        "ideal": project.ideal_store,
        "constant_rate": project.constant_rate_store(),
        "constant_rate_derated": project.constant_rate_store(derated=True),
        "ageing": project.store,
    }
    runs.expected = (
        (len(years) + len(stores)) * (1 + NEIGHBOUR_RUNS * settings.elcc)
        + (USUAL_TRIALS - 2 * NEIGHBOUR_RUNS) * settings.elcc
        + 2 * len(combinations(project))
        + len(choices)
        + ANCHORS * draws.apply_to(project.fleet)
    )
    runs.settle_years(project.system_with(project.store))
    results = runs.assess([project.system_with(store) for store in stores.values()])
    models = dict(zip(stores, results, strict=True))
    by_year = runs.assess([project.system_with(project.store, year) for year in years])
    estimator = ElccEstimator(project, runs, models["no_storage"])

    def risk(result: Assessment, store: Store | None, year: int | None = None) -> AdequacyWithStore:
        return AdequacyWithStore(
            **indices_of(result),
            lole_above_constant_rate_h=result.minus(models["constant_rate"], "lole_h"),
            elcc_mw=estimator.elcc(store, result, year) if settings.elcc and store else None,
            loss_days=result.indices["loss_days"],
            lole_d=result.indices["lole_d"],
            judgement=judge(result, project.system, standard) if standard else None,
        )

    lab = None
    if draws.apply_to(project.fleet):
        lab = lab_risk(project, by_year, draws, runs, standard)
    worst_year = _worst_year([result.indices["lole_h"] for result in by_year])
    return ProjectRisk(
        project,
        standard,
        periods=year_periods(project.store, project.fleet, project.years),
        by_year=tuple(risk(by_year[year - 1], project.store, year) for year in years),
        models={name: risk(models[name], store) for name, store in stores.items()},
        effects=risk_shares(project, runs),
        worst_year_effects=risk_shares(project, runs, worst_year),
        sweeps=sweep(project, choices, models["ageing"], runs),
        lab=lab,
        warnings=(
            *models["ageing"].warnings,
            *(year_notices(project.system, standard) if standard else ()),
            *sweep_notices(project, choices),
            *_lab_notices(lab),
        ),
    )


def _worst_year(lole_h: list[Estimate]) -> int:
    return 1 + max(range(len(lole_h)), key=lambda i: lole_h[i].estimate)


def _each_to_json(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value.to_json() for name, value in values.items()}


def _lab_notices(lab: RiskIntervals | None) -> Iterator[Notice]:
    if lab is None:
        return
    widest_h = max(year["lole_h"].upper - year["lole_h"].lower for year in lab.by_year)
    if lab.lole_response_error_h > widest_h / 5:
        yield Notice(
            "rough_lab_interval",
            f"The lab interval on LOLE is at most {widest_h:.2g} h wide and its ends are known "
            f"only to about {lab.lole_response_error_h:.2g} h. More --years sharpen them.",
        )
