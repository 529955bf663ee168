"""The result of `init`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from floatlab.layout.blocks import Report
from floatlab.layout.result import Result
from labio.notices import Notice


@dataclass(frozen=True)
class CopiedExamples(Result):
    """The `files` that were new to `folder`."""

    folder: Path
    files: tuple[Path, ...]
    warnings: tuple[Notice, ...] = ()

    def _content(self) -> Mapping[str, object]:
        return {"files": self.files}

    def layout(self) -> Report:
        kept = f"Files already in {self.folder} were left as they are."
        lines = [
            *(f"  {file}" for file in self.files),
            f"Copied {len(self.files)} examples. {kept}",
        ]
        return Report.of("Examples", *lines)

    def _rows(self) -> Iterable[Mapping[str, object]]:
        return ({"file": str(file)} for file in self.files)
