"""Importing cyclers' files and exporting a cell's samples, as jobs."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from acquisition.importing.options import ImportOptions
from floatlab.service.jobs.request import FileName, JobRequest, Outcome, Word, Workshop
from labio.progress import Progress
from labio.settings import TableSettings

_MAX_FILES = 1000


class ImportRequest(ImportOptions, TableSettings, JobRequest):
    """The options are those of `floatlab import`. Quantities are text, such as "2.7 V"."""

    kind = "import"
    stage = "Importing"

    files: Annotated[tuple[FileName, ...], Field(min_length=1, max_length=_MAX_FILES)]
    replace: bool = False

    @property
    def title(self) -> str:
        return f"Import of {self.files[0] if len(self.files) == 1 else f'{len(self.files)} files'}"

    def check(self, workshop: Workshop) -> None:
        # Samples take about as much room as their text did, and as much again in SQLite's log.
        workshop.require_room(2 * sum(path.stat().st_size for path in self._paths(workshop)))

    def also_reads(self, workshop: Workshop) -> tuple[Path, ...]:
        return (workshop.database,)

    def run(self, workshop: Workshop, out: Path, progress: Progress) -> Outcome:
        from floatlab.api.importing import import_files

        result = import_files(
            self._paths(workshop),
            workshop.database,
            table_options=self.table_options,
            progress=progress,
            **self.model_dump(include={*ImportOptions.model_fields, "replace"}, exclude_unset=True),
        )
        return Outcome(result.to_json())

    def _paths(self, workshop: Workshop) -> list[Path]:
        return list(map(workshop.folder.find, self.files))


class ExportRequest(JobRequest):
    kind = "export"
    stage = "Exporting"

    cell: Word
    format: Literal["csv", "bdf"] = "csv"

    @property
    def title(self) -> str:
        return f"Samples of {self.cell}"

    def check(self, workshop: Workshop) -> None:
        from acquisition.estimate import BYTES_PER_SAMPLE  # late, or every job would load pandas

        (cell,) = workshop.cells([self.cell])
        workshop.require_room(2 * BYTES_PER_SAMPLE * cell.sample_count)  # text is twice as long

    def also_reads(self, workshop: Workshop) -> tuple[Path, ...]:
        return (workshop.database,)

    def run(self, workshop: Workshop, out: Path, progress: Progress) -> Outcome:
        from floatlab.api.lab_data import export_table

        file = out / "samples.csv"
        result = export_table(
            workshop.database, file, cells=[self.cell], format=self.format, progress=progress
        )
        (cell,) = workshop.cells([self.cell])
        return Outcome(result.to_json(), None, cell.conditions.simulated, (file.name,))
