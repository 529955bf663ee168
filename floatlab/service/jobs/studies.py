"""Adequacy and security studies as jobs."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import ConfigDict, Field

from floatlab.service.jobs.records import JobState, load_job
from floatlab.service.jobs.request import FileName, JobRequest, Outcome, Seed, Word, Workshop
from floatlab.service.refusals import NotFound, TooLarge
from labio.errors import excerpt
from labio.progress import Progress
from labio.settings import Settings, TableSettings

if TYPE_CHECKING:
    from adequacy.model.sampling import SamplingOptions
    from adequacy.studies.study import Study

Count = Annotated[int, Field(ge=1)]
_LIFE_EXAMPLE: dict[str, Any] = {
    "fit": "20260302-091407-3f1c9b",
    "storage": "battery",
    "stress": {"voltage_V": 0.75},
    "strings": 100,
    "replacement_time": "48 h",
    "age": "steady",
}


class FittedLife(Settings):
    """A store's `[storage.life]` table, with a finished fit in place of `model`.

    Its other keys are that table's: `stress`, `strings`, `replacement_time` and the rest.
    """

    model_config = ConfigDict(extra="allow", json_schema_extra={"examples": [_LIFE_EXAMPLE]})

    fit: Annotated[str, Field(pattern=r"^[0-9a-f-]{1,40}$", description="The fit's job.")]
    storage: Annotated[Word, Field(description="The store's name in the study.")]

    def check(self, workshop: Workshop) -> None:
        job = load_job(workshop.folder.jobs / self.fit)
        if job is None or job.state is not JobState.DONE or "model.json" not in job.outputs:
            raise NotFound(
                f"there is no finished fit {excerpt(self.fit)}",
                place="life.fit",
                remedy="choose one that GET /api/v1/models lists",
            )

    def model_file(self, workshop: Workshop) -> Path:
        return workshop.folder.jobs / self.fit / "model.json"

    def override(self, workshop: Workshop, study: Path) -> dict[str, Any]:
        model = os.path.relpath(self.model_file(workshop), study.parent)
        return {f"storage.{self.storage}.life": {**(self.model_extra or {}), "model": model}}


class AdequacyRequest(JobRequest):
    kind = "adequacy"
    stage = "Simulating"

    study: FileName
    life: FittedLife | None = None
    method: Literal["sequential", "transition", "stationary", "exact"] | None = None
    years: Count | None = None
    target_error: Annotated[float, Field(gt=0, lt=1)] | None = None
    seed: Seed | None = None
    scenarios: tuple[Word, ...] = ()
    overrides: dict[str, Any] = Field(default={}, description="Keys and values, as for `--set`.")
    data: FileName | None = Field(default=None, description="A folder, as for `--data`.")

    @property
    def title(self) -> str:
        return f"{self.study}, with ageing storage" if self.life else self.study

    def check(self, workshop: Workshop) -> None:
        from adequacy.studies.scenarios import list_cases

        if self.life:
            self.life.check(workshop)
        study = self._study(workshop)
        sampling = self._sampling(study, workshop.limits.years)
        if sampling.method != "exact":
            _require_at_most(sampling.years, workshop.limits.years, "years")
        cases = list_cases(study, self.scenarios, self._changes(workshop))
        _require_at_most(len(cases), workshop.limits.scenarios, "scenarios")

    def also_reads(self, workshop: Workshop) -> tuple[Path, ...]:
        return (self.life.model_file(workshop),) if self.life else ()

    def run(self, workshop: Workshop, out: Path, progress: Progress) -> Outcome:
        from adequacy.studies.plan import plan_study
        from floatlab.api.adequacy import run_adequacy
        from floatlab.reports.adequacy import report

        study = self._study(workshop)
        sampling = self._sampling(study, workshop.limits.years)
        result = run_adequacy(
            plan_study(study, sampling, self.scenarios, self._changes(workshop)),
            workers=max(1, (os.cpu_count() or 1) - 1),  # one core is the bench's
            checkpoint=out / "finished",  # so that a restart redoes no scenario
            keep_checkpoint=False,
            progress=progress,
        )
        return Outcome(result.to_json(), partial(report, result), _is_simulated(result.provenance))

    def _changes(self, workshop: Workshop) -> dict[str, Any]:
        file = workshop.folder.find(self.study)
        return (self.life.override(workshop, file) if self.life else {}) | self.overrides

    def _study(self, workshop: Workshop) -> "Study":
        """Its settings alone: no series or model is read yet."""
        from adequacy.studies.study import read_study

        data_dir = workshop.folder.find_folder(self.data) if self.data else None
        study = read_study(workshop.folder.find(self.study), data_dir=data_dir)
        return study.override(self._changes(workshop))

    def _sampling(self, study: "Study", most_years: int) -> "SamplingOptions":
        options = self.model_dump(include={"method", "years", "seed", "target_error"})
        sampling = study.sampling(**options)
        if sampling.target_error and self.years is None:  # then they are only where it gives up
            return replace(sampling, years=min(sampling.years, most_years))
        return sampling


class SecurityRequest(TableSettings, JobRequest):
    kind = "security"
    stage = "Scoring the cases"

    study: Annotated[FileName, Field(description="A study, or a table of metrics.")]
    method: Literal["exact", "stationary", "sequential"] | None = None
    seed: Seed | None = None

    @property
    def title(self) -> str:
        return self.study

    def check(self, workshop: Workshop) -> None:
        from adequacy.security.settings import read_security_study

        file = workshop.folder.find(self.study)
        if file.suffix.lower() == ".toml":
            study = read_security_study(file)
            _require_at_most(study.case_count, workshop.limits.scenarios, "scenarios")
            if (self.method or study.security.method) == "sequential":
                _require_at_most(study.security.years, workshop.limits.years, "years")

    def run(self, workshop: Workshop, out: Path, progress: Progress) -> Outcome:
        from floatlab.api.security import count_cases, security
        from floatlab.reports.security import security_report

        study, options = workshop.folder.find(self.study), self.table_options
        _require_at_most(count_cases(study, options), workshop.limits.scenarios, "scenarios")
        result = security(
            study,
            method=self.method,
            seed=self.seed,
            table_options=options,
            progress=progress,
        )
        result.write_report(out / "report.pdf")
        report = partial(security_report, result)
        return Outcome(result.to_json(), report, _is_simulated(result.provenance), ("report.pdf",))


def _is_simulated(provenance: Mapping[str, Any]) -> bool:
    return any(model["simulated"] for model in provenance.get("life_models", ()))


def _require_at_most(asked: int, limit: int, key: str) -> None:
    if asked > limit:
        raise TooLarge(
            f"the study has {asked:,} {key}, and this service's limit is {limit:,}",
            remedy=f"ask for fewer, or raise limits.{key} in its configuration",
        )
