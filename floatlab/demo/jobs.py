"""The job `demo`."""

from typing import TYPE_CHECKING, Annotated

from floatlab.jobs.job import job
from floatlab.jobs.options import FilePath, Option
from floatlab.jobs.shared import progress_of
from labio.progress import Progress, unwatched

if TYPE_CHECKING:
    from floatlab.demo.results import Demo


@job("demo")
def run_demo(
    folder: Annotated[
        FilePath, Option("The folder for lab.db, model.json and report.html.", "DIR", flags="--out")
    ] = "demo",
    *,
    progress: Annotated[
        Progress | None, progress_of("Running the demo (a first run also compiles)")
    ] = None,
) -> "Demo":
    """Run the whole chain on examples: a simulated test, a measured fit, and a grid study.

    Only an earlier demo's files are replaced.
    """
    from floatlab.demo.chain import run_chain

    return run_chain(folder, progress or unwatched)
