"""The job `security`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from floatlab.jobs import shared
from floatlab.jobs.job import job
from floatlab.jobs.options import FilePath, InputFile, Option, OutputFile
from floatlab.studies.options import DataOption, SeedOption
from labio.errors import InputError
from labio.progress import Progress

if TYPE_CHECKING:
    from floatlab.security_index.results import SecurityResult


def _require_report_format(path: FilePath) -> None:
    if Path(path).suffix.lower() not in (".pdf", ".html", ".htm"):
        raise InputError("unknown report format", source=path, remedy="use .pdf or .html")


@job("security")
def security(
    source: Annotated[
        Any,
        InputFile(
            "A study, or a table with case, lolp, eens, prm, mttr, mtbf, availability and "
            "diversity.",
            "STUDY.toml|METRICS.csv",
            request_field="study",
            in_python=shared.IN_MEMORY,
        ),
    ],
    *,
    method: Annotated[
        Literal["exact", "stationary", "sequential"] | None,
        Option("How LOLP and EENS are found; sequential follows the hours of the year."),
    ] = None,
    capacity_factors: Annotated[
        bool | None,
        Option(
            "Whether solar and wind count at their capacity factors, or at nameplate.",
            flags="--capacity-factors --nameplate",
        ),
    ] = None,
    draws: Annotated[
        int | None, Option("How many states the stationary method draws.", "N")
    ] = None,
    years: Annotated[
        int | None, Option("How many years the sequential method simulates.", "N")
    ] = None,
    seed: SeedOption = None,
    weights: Annotated[
        Mapping[str, float | str] | None,
        Option(
            "Your own weight, whose ranking is compared with that of the entropy weights.",
            "METRIC=W",
            example="lolp=2",
            flags="--weight",
        ),
    ] = None,
    data_dir: DataOption = None,
    table_options: shared.TableOptionsOption = None,
    report: Annotated[
        FilePath | None,
        OutputFile(
            "Write the report: .pdf or .html.",
            "report.html",
            writer="write_report",
            by_default=True,
            check=_require_report_format,
        ),
    ] = None,
    pdf: Annotated[
        FilePath | None,
        OutputFile("Write the report as a PDF.", "report.pdf", writer="write_pdf", by_default=True),
    ] = None,
    out: Annotated[
        FilePath | None,
        OutputFile("Write every case's metrics and index.", "cases.csv", writer="write_table"),
    ] = None,
    plots: shared.PlotsOption = None,
    plot_format: shared.PlotFormatOption = "png",
    progress: Annotated[Progress | None, shared.progress_of("Scoring the cases")] = None,
) -> "SecurityResult":
    """Rank cases by an energy security index of seven entropy-weighted metrics.

    The options take the place of the study's keys of the same names.
    """
    from floatlab.security_index.scoring import is_study, score_study, score_table

    scoring = shared.given(seed=seed, weights=weights)
    sampling = shared.given(
        method=method, capacity_factors=capacity_factors, draws=draws, years=years
    )
    if is_study(source):
        folder = None if data_dir is None else Path(data_dir)
        try:
            return score_study(Path(source), scoring | sampling, folder, progress)
        except InputError as error:
            raise error.at(source) from None
    if sampling:
        raise InputError(
            f"--{next(iter(sampling)).replace('_', '-')} has no effect on a table of metrics",
            remedy="leave it out, or give a study whose name ends in .toml",
        )
    return score_table(source, scoring, table_options)
