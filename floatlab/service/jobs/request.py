"""What every kind of job has: a quick check in the service, and the work in another process."""

import json
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from pydantic import ConfigDict, Field, model_validator

from acquisition.database.reader import LabReader
from acquisition.records import Cell
from floatlab.service.configuration import RequestLimits
from floatlab.service.data_folder import DataFolder, require_room
from floatlab.service.refusals import NotFound
from labio.advice import OptionSyntax
from labio.errors import InputError
from labio.progress import Progress
from labio.settings import Settings

if TYPE_CHECKING:
    from floatlab.reports.page import Report

Word = Annotated[str, Field(min_length=1, max_length=200)]
FileName = Annotated[
    str, Field(min_length=1, max_length=500, description="A file of the data folder.")
]
Seed = Annotated[int, Field(ge=0, lt=2**63)]


@dataclass(frozen=True)
class Workshop:
    """Where jobs find their inputs, and how large they may be."""

    database: Path
    folder: DataFolder
    limits: RequestLimits

    def cells(self, names: Sequence[str]) -> list[Cell]:
        with LabReader(self.database) as lab:
            try:
                return lab.cells(names)
            except InputError as error:
                raise NotFound(f"the database {error.problem}", remedy=error.remedy) from None

    def require_room(self, needed_bytes: float) -> None:
        require_room(self.folder.root, needed_bytes, self.limits.reserve_mib)


@dataclass(frozen=True)
class Outcome:
    """`files` are the outputs that the work wrote itself."""

    result: Mapping[str, Any]
    report: "Callable[[], Report] | None" = None
    simulated: bool = False
    files: tuple[str, ...] = ()
    stresses: Mapping[str, float | None] = field(default_factory=dict)


class JobRequest(Settings):
    """Its module imports no analysis at the top: that would happen in the bench's process."""

    model_config = ConfigDict(defer_build=False)  # FastAPI warns of deferred models

    kind: ClassVar[str]
    stage: ClassVar[str]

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
    def surface(cls) -> OptionSyntax:
        """Under it, advice names this request's fields."""
        kinds = {name: each.annotation for name, each in cls.model_fields.items()}
        return OptionSyntax(kinds, lambda name, value: f'"{name}": {value}')

    @property
    @abstractmethod
    def title(self) -> str: ...

    @abstractmethod
    def check(self, workshop: Workshop) -> None:
        """Refuse at once whatever can be seen to be wrong without reading any data."""

    def also_reads(self, workshop: Workshop) -> tuple[Path, ...]:
        """What the work may touch besides the data folder's files and its own outputs."""
        return ()

    @abstractmethod
    def run(self, workshop: Workshop, out: Path, progress: Progress) -> Outcome:
        """Do the work, with `out` as the folder for its outputs."""
