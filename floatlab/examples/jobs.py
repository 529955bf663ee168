"""The job `init`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from floatlab.jobs.job import job
from floatlab.jobs.options import FilePath, Option

if TYPE_CHECKING:
    from floatlab.examples.results import CopiedExamples

_PACKAGE = Path(__file__).parents[1]
# A wheel carries config/ inside the package; a source checkout has it at the top level.
EXAMPLES = _PACKAGE / "config" if (_PACKAGE / "config").is_dir() else _PACKAGE.parent / "config"


@job("init")
def copy_examples(
    folder: Annotated[FilePath, Option("It is made if it does not exist.", "DIR")],
) -> "CopiedExamples":
    """Copy the example plans, tables and studies into a folder. Existing files are kept."""
    from floatlab.examples.results import CopiedExamples
    from labio.writing import atomic_path, make_folder

    copied = []
    for example in sorted(EXAMPLES.rglob("*")):
        target = Path(folder) / example.relative_to(EXAMPLES)
        if example.is_file() and not target.exists():
            make_folder(target.parent)
            with atomic_path(target) as scratch:
                scratch.write_bytes(example.read_bytes())
            copied.append(target)
    return CopiedExamples(Path(folder), tuple(copied))
