"""A request for a job: a quick check in the service, and the job's arguments in its process."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

from pydantic import ConfigDict, model_validator

from floatlab.jobs.job import JobSpec
from floatlab.jobs.options import (
    InputFile,
    InputFolder,
    LabDatabase,
    ModelFile,
    OutputFile,
    ScratchFolder,
)
from floatlab.jobs.parameter import Parameter, flattened, gathered
from floatlab.service.jobs.workspace import Workspace
from labio.advice import OptionSyntax
from labio.errors import InputError
from labio.settings import Settings


class JobRequest(Settings):
    """`fields.request_for` gives a subclass its fields, which are the options of its `job`.

    Its module imports no analysis at the top: that would happen in the bench's process.
    """

    model_config = ConfigDict(defer_build=False)  # FastAPI warns of deferred models

    job: ClassVar[JobSpec]
    kind: ClassVar[str]

    @model_validator(mode="before")
    @classmethod
    def _storable(cls, data: object) -> object:
        """Python reads more than JSON allows, and a job must be the same after a restart."""
        try:
            json.dumps(data, ensure_ascii=False, allow_nan=False, default=str).encode()
        except (ValueError, RecursionError):
            problem = "it holds a number that is not finite, or text that is not Unicode"
            raise InputError(problem, place="request", remedy="correct that") from None
        return data

    @classmethod
    def syntax(cls) -> OptionSyntax:
        """The syntax of this request's fields, in which its advice is worded."""
        return request_syntax(cls.job)

    def field(self, name: str) -> Any:
        """A field's value, or None if this kind of job has no such field."""
        return getattr(self, name) if name in type(self).model_fields else None

    @property
    def title(self) -> str:
        named = self.field(self.job.parameters[0].request_field) or "the database"
        if isinstance(named, tuple):
            named = named[0] if len(named) == 1 else f"{len(named)} files"
        return f"{self.kind.capitalize()} of {named}"

    def check(self, workspace: Workspace) -> None:
        """Refuse at once whatever can be seen to be wrong without reading any data."""
        arguments = self.arguments(workspace)
        if workspace.database in arguments.values() and self.field("cells"):
            workspace.cells(self.field("cells"))
        for field in ("years", "simulate"):
            workspace.require_at_most(self.field(field) or 0, "years")

    def check_data(self, workspace: Workspace) -> None:
        """Checks that read data, and so are made in the job's own process."""

    def arguments(self, workspace: Workspace) -> dict[str, Any]:
        """The job's arguments, with each file's name made into its path, and no outputs."""
        return gathered(dict(self._arguments(workspace)))

    def outputs(self, folder: Path) -> dict[str, Any]:
        """The arguments that have the job write in its `folder` what was asked for."""
        outputs = self.job.outputs.items()
        required = {parameter.name for parameter in self.job.parameters if parameter.required}
        asked = (
            self.model_fields_set & {name for name, _ in outputs if self.field(name)}
        ) | required
        return {name: folder / output.file_name for name, output in outputs if name in asked}

    def usual_outputs(self, folder: Path) -> dict[str, Path]:
        """Those that the request does not mention, and that are written if the result has them."""
        unsaid = (each for each in self.job.outputs.items() if each[0] not in self.model_fields_set)
        return {name: folder / output.file_name for name, output in unsaid if output.by_default}

    def also_reads(self, workspace: Workspace) -> tuple[Path, ...]:
        """What the work may touch besides the data folder's files and its own outputs."""
        return tuple(
            x
            for _, x in self._arguments(workspace)
            if isinstance(x, Path) and not x.is_relative_to(workspace.folder.files)
        )

    def use_levels(self, result: Any) -> dict[str, float | None]:
        """For a job that fits a model, its stresses."""
        return {}

    def _arguments(self, workspace: Workspace) -> Iterator[tuple[str, Any]]:
        for parameter in flattened(self.job.parameters):
            option, value = parameter.option, self.field(parameter.request_field)
            is_input = isinstance(option, InputFile)
            if isinstance(option, LabDatabase) or (
                is_input and value is None and parameter.required
            ):
                yield parameter.name, workspace.database
            elif value is not None and not isinstance(option, OutputFile):
                yield parameter.name, _located(value, parameter, workspace)


def request_syntax(job: JobSpec) -> OptionSyntax:
    def field(each: Parameter) -> tuple[str, Any]:
        is_output = isinstance(each.option, OutputFile)
        return each.request_field, bool if is_output else each.kind

    return job.syntax(field, '"{}": {}'.format, "true")


def _located(value: Any, parameter: Parameter, workspace: Workspace) -> Any:
    match parameter.option:
        case ModelFile():
            return workspace.model(value, parameter.request_field)
        case InputFolder():
            return workspace.folder.find_folder(value)
        case InputFile():
            find = workspace.folder.find
            return list(map(find, value)) if parameter.item else find(value)
        case ScratchFolder():
            return workspace.folder.root / "checkpoints" / value
    return value
