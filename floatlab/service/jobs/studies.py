"""Adequacy and security studies as jobs."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import ConfigDict, Field

from floatlab.service.jobs.records import JobState, load_job
from floatlab.service.jobs.request import (
    FileName,
    JobRequest,
    Outcome,
    Progress,
    Seed,
    Word,
    Workshop,
)
from floatlab.service.refusals import NotFound, TooLarge
from labio.errors import excerpt
from labio.settings import Settings, TableSettings

Count = Annotated[int, Field(ge=1)]


class FittedLife(Settings):
    """A store's `[storage.life]` table, with a finished fit in place of `model`.

    Its other keys are that table's: `stress`, `strings`, `replacement_time` and the rest.
    """

    model_config = ConfigDict(extra="allow")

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
    seed: Seed | None = None
    scenarios: tuple[Word, ...] = ()
    overrides: dict[str, Any] = Field(default={}, description="Keys and values, as for `--set`.")
    data: FileName | None = Field(default=None, description="A folder, as for `--data`.")

    @property
    def title(self) -> str:
        return f"{self.study}, with ageing storage" if self.life else self.study

    def check(self, workshop: Workshop) -> None:
        workshop.folder.find(self.study)
        _require_at_most(self.years or 0, workshop.limits.years, "years")
        if self.data:
            workshop.folder.find_folder(self.data)
        if self.life:
            self.life.check(workshop)

    def also_reads(self, workshop: Workshop) -> tuple[Path, ...]:
        return (self.life.model_file(workshop),) if self.life else ()

    def run(self, workshop: Workshop, out: Path, progress: Progress) -> Outcome:
        from floatlab.api.adequacy import assess_adequacy, plan_adequacy
        from floatlab.reports.adequacy import report

        study = workshop.folder.find(self.study)
        life = self.life.override(workshop, study) if self.life else {}
        options: dict[str, Any] = {
            **self.model_dump(include={"method", "years", "seed", "scenarios"}),
            "data_dir": workshop.folder.find_folder(self.data) if self.data else None,
            "overrides": life | self.overrides,
        }
        size = plan_adequacy(study, **options)
        _require_at_most(size.sampling.years, workshop.limits.years, "years")
        _require_at_most(len(size.cases), workshop.limits.scenarios, "scenarios")
        result = assess_adequacy(
            study,
            workers=max(1, (os.cpu_count() or 1) - 1),  # one core is the bench's
            checkpoint=out / "finished",  # so that a restart redoes no scenario
            keep_checkpoint=False,
            progress=progress,
            **options,
        )
        return Outcome(result.to_json(), partial(report, result), _is_simulated(result.provenance))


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
        workshop.folder.find(self.study)

    def run(self, workshop: Workshop, out: Path, progress: Progress) -> Outcome:
        from floatlab.api.security import count_cases, security
        from floatlab.reports.security import security_report

        study = workshop.folder.find(self.study)
        _require_at_most(count_cases(study), workshop.limits.scenarios, "scenarios")
        result = security(
            study,
            method=self.method,
            seed=self.seed,
            table_options=self.table_options,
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
