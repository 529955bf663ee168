"""What the service adds to the jobs on its database and on life models."""

from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from floatlab.importing.jobs import import_options
from floatlab.service.jobs.fields import Word
from floatlab.service.jobs.request import JobRequest
from floatlab.service.jobs.workspace import Workspace
from labio.errors import InputError


class ModelRules(JobRequest):
    def use_levels(self, result: Any) -> dict[str, float | None]:
        """Each is at its level of use and in that level's unit, if the request gave one."""
        from analysis.stress.stresses import match

        use, model = self.field("use") or {}, getattr(result, "model", None)
        names = [match(stress, list(use)) or stress for stress in (model.stresses if model else ())]
        numbers = {name: level for name, level in use.items() if not isinstance(level, str)}
        return {name: numbers.get(name) for name in names}


class DatasheetRules(ModelRules):
    @property
    def title(self) -> str:
        return f"Assumed model, rated for {self.field('life')}"


class FitRules(ModelRules):
    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if self.field("table") is not None and self.field("cells") is not None:
            raise InputError("there are both a table and cells", place="cells", remedy="give one")
        if self.field("cells") == ():
            raise InputError("no cell is chosen", place="cells", remedy="choose some")
        return self

    @property
    def title(self) -> str:
        count = len(self.field("cells") or ())
        source = self.field("table") or f"{count or 'All'} cell{'' if count == 1 else 's'}"
        use = (f"{name}={level}" for name, level in (self.field("use") or {}).items())
        model, kind = self.field("model"), "degradation" if self.kind == "degrade" else None
        asked = [kind, model, None if model == "cox" else self.field("dist"), *use]
        return f"{source}: {', '.join(filter(None, asked))}"


class ImportRules(JobRequest):
    def check(self, workspace: Workspace) -> None:
        arguments = self.arguments(workspace)
        import_options(arguments)
        # Samples take about as much room as their text did, and as much again in SQLite's log.
        workspace.require_room(2 * sum(path.stat().st_size for path in arguments["files"]))


class ExportRules(JobRequest):
    cell: Word | None = Field(default=None, description="One cell, in place of `cells`.")

    @property
    def _cells(self) -> tuple[str, ...] | None:
        return (*filter(None, [self.cell]), *(self.field("cells") or ())) or None

    @property
    def title(self) -> str:
        cells = self._cells or ()
        which = cells[0] if len(cells) == 1 else f"{len(cells) or 'all'} cells"
        return f"{self.field('table').capitalize()} of {which}"

    def check(self, workspace: Workspace) -> None:
        from acquisition.estimate import BYTES_PER_SAMPLE  # late, or every job would load pandas

        samples = sum(cell.sample_count for cell in workspace.cells(self._cells))
        if self.field("table") == "samples":
            workspace.require_room(2 * BYTES_PER_SAMPLE * samples)  # text is twice as long

    def arguments(self, workspace: Workspace) -> dict[str, Any]:
        return super().arguments(workspace) | {"cells": self._cells}

    def outputs(self, folder: Path) -> dict[str, Path]:
        file_each = self.field("format") == "bdf" and len(self._cells or ()) != 1
        return {"out": folder if file_each else folder / f"{self.field('table')}.csv"}


class BackupRules(JobRequest):
    def check(self, workspace: Workspace) -> None:
        workspace.require_room(workspace.database.stat().st_size)

    def arguments(self, workspace: Workspace) -> dict[str, Any]:
        return super().arguments(workspace) | {"replace": True}  # a restart may have left a copy
