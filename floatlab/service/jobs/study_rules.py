"""What the service adds to the jobs on a study: its fits as lives, and its limits."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import ConfigDict, Field

from floatlab.service.jobs.fields import Word
from floatlab.service.jobs.request import JobRequest
from floatlab.service.jobs.workspace import JOB_ID, Workspace
from labio.errors import InputError
from labio.settings import Settings

if TYPE_CHECKING:
    from adequacy.model.sampling import SamplingOptions
    from adequacy.studies.study import Study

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

    fit: Annotated[str, Field(pattern=JOB_ID, description="The fit's job.")]
    storage: Annotated[Word, Field(description="The store's name in the study.")]

    def model_file(self, workspace: Workspace) -> Path:
        return workspace.model(self.fit, "life.fit")

    def override(self, workspace: Workspace, study: Path) -> dict[str, Any]:
        model = os.path.relpath(self.model_file(workspace), study.parent)
        return {f"storage.{self.storage}.life": {**(self.model_extra or {}), "model": model}}


class StudyRules(JobRequest):
    life: FittedLife | None = None

    @property
    def title(self) -> str:
        study = self.field("study") + (", with ageing storage" if self.life else "")
        return str(study if self.kind == "adequacy" else f"{self.kind.capitalize()} of {study}")

    def arguments(self, workspace: Workspace) -> dict[str, Any]:
        arguments = super().arguments(workspace)
        life = self.life.override(workspace, arguments["study"]) if self.life else {}
        return arguments | {"overrides": life | arguments.get("overrides", {})}

    def also_reads(self, workspace: Workspace) -> tuple[Path, ...]:
        model = (self.life.model_file(workspace),) if self.life else ()
        return (*super().also_reads(workspace), *model)


class SimulationRules(StudyRules):
    def check(self, workspace: Workspace) -> None:
        scheduler = self.field("scheduler")
        if scheduler is not None and scheduler not in workspace.schedulers:
            listed = ", ".join(workspace.schedulers)
            raise InputError(
                f"this service may use only {listed}"
                if listed
                else "unknown key, as this service lists no schedulers",
                place="scheduler",
                remedy="list the address under schedulers in the service's configuration",
            )
        sampling = self._sampling(self._study(workspace), workspace)
        if sampling.method != "exact" or self.kind != "adequacy":
            workspace.require_at_most(sampling.years, "years")

    def arguments(self, workspace: Workspace) -> dict[str, Any]:
        arguments = super().arguments(workspace)
        if "scheduler" in arguments:
            return arguments
        spare = max(1, (os.cpu_count() or 1) - 1)  # one core is the bench's
        return arguments | {"workers": min(arguments.get("workers", spare), spare)}

    def _study(self, workspace: Workspace) -> "Study":
        """Its settings alone: no series or model is read yet."""
        from adequacy.studies.study import read_study

        arguments = StudyRules.arguments(self, workspace)
        study = read_study(arguments["study"], data_dir=arguments.get("data_dir"))
        return study.override(arguments["overrides"])

    def _sampling(self, study: "Study", workspace: Workspace) -> "SamplingOptions":
        keys = ("method", "years", "seed", "target_error")
        return study.sampling(**{key: self.field(key) for key in keys})


class AdequacyRules(SimulationRules):
    def check(self, workspace: Workspace) -> None:
        from adequacy.studies.scenarios import list_cases

        super().check(workspace)
        changes = StudyRules.arguments(self, workspace)["overrides"]
        cases = list_cases(self._study(workspace), self.field("scenarios"), changes)
        workspace.require_at_most(len(cases), "scenarios")

    def arguments(self, workspace: Workspace) -> dict[str, Any]:
        arguments = super().arguments(workspace)
        sampling = self._sampling(self._study(workspace), workspace)
        if sampling.target_error:
            arguments |= {"years": sampling.years, "target_error": sampling.target_error}
        return arguments

    def outputs(self, folder: Path) -> dict[str, Any]:
        """Finished cases are kept with the job, so that a restart redoes none."""
        own = {"checkpoint": folder / "finished", "keep_checkpoint": False}
        return super().outputs(folder) | ({} if self.field("checkpoint") else own)

    def _sampling(self, study: "Study", workspace: Workspace) -> "SamplingOptions":
        sampling = super()._sampling(study, workspace)
        if sampling.target_error and self.field("years") is None:  # only where it gives up
            return replace(sampling, years=min(sampling.years, workspace.limits.years))
        return sampling


class SecurityRules(JobRequest):
    @property
    def title(self) -> str:
        return str(self.field("study"))

    def check(self, workspace: Workspace) -> None:
        from adequacy.security.settings import read_security_study

        super().check(workspace)
        file = self.arguments(workspace)["source"]
        if file.suffix.lower() == ".toml":
            study = read_security_study(file)
            workspace.require_at_most(study.case_count, "scenarios")
            if (self.field("method") or study.security.method) == "sequential":
                workspace.require_at_most(self.field("years") or study.security.years, "years")

    def check_data(self, workspace: Workspace) -> None:
        from floatlab.security_index.scoring import count_cases

        arguments = self.arguments(workspace)
        cases = count_cases(arguments["source"], arguments.get("table_options"))
        workspace.require_at_most(cases, "scenarios")
