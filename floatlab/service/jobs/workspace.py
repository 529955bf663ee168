"""Where the service's jobs find their inputs, and how much they may ask for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from acquisition.database.reader import LabReader
from acquisition.records import Cell
from floatlab.service.configuration import RequestLimits
from floatlab.service.data_folder import DataFolder, require_room
from floatlab.service.jobs.records import JobState, load_job
from floatlab.service.refusals import NotFound, TooLarge
from labio.errors import InputError, excerpt

JOB_ID = r"^[0-9a-f-]{1,40}$"


@dataclass(frozen=True)
class Workspace:
    database: Path
    folder: DataFolder
    limits: RequestLimits
    schedulers: Sequence[str] = ()

    def cells(self, names: Sequence[str] | None) -> list[Cell]:
        with LabReader(self.database) as lab:
            try:
                return lab.cells(names)
            except InputError as error:
                raise NotFound(f"the database {error.problem}", remedy=error.remedy) from None

    def model(self, name: str, place: str) -> Path:
        """The model of a finished job, or else a file of the data folder."""
        if not re.fullmatch(JOB_ID, name):
            return self.folder.find(name)
        job = load_job(self.folder.jobs / name)
        if job is None or job.state is not JobState.DONE or "model.json" not in job.outputs:
            raise NotFound(
                f"there is no finished fit {excerpt(name)}",
                place=place,
                remedy="choose one that GET /api/v1/models lists",
            )
        return self.folder.jobs / name / "model.json"

    def require_room(self, needed_bytes: float) -> None:
        require_room(self.folder.root, needed_bytes, self.limits.reserve_mib)

    def require_at_most(self, asked: int, key: str) -> None:
        """`key` is that of the limit in the configuration."""
        if asked > (limit := getattr(self.limits, key)):
            raise TooLarge(
                f"the study has {asked:,} {key}, and this service's limit is {limit:,}",
                remedy=f"ask for fewer, or raise limits.{key} in its configuration",
            )
