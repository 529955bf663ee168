"""The job `weather`."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from floatlab.jobs import shared
from floatlab.jobs.job import job
from floatlab.jobs.options import FilePath, InputFile, Option
from floatlab.studies.options import DataOption, parse_overrides
from labio.errors import InputError, excerpt
from labio.progress import Progress

if TYPE_CHECKING:
    from floatlab.weather.results import WeatherResult


def _counts(text: str) -> list[int]:
    try:
        return [int(count) for count in text.replace(",", " ").split()]
    except ValueError:
        problem = f"{excerpt(text)} is not a list of whole numbers"
        raise InputError(problem, remedy="write it as --states 10,100,620") from None


@job("weather")
def validate_weather(
    files: Annotated[
        FilePath | Sequence[FilePath],
        InputFile("A study, or tables of series.", "STUDY.toml|TABLE..."),
    ],
    *,
    sources: Annotated[
        Sequence[str],
        Option(
            "A study's source, or a table's column. By default, all of a study's chains.",
            "NAME",
            flags="--source --column",
        ),
    ] = (),
    states: Annotated[
        Sequence[int],
        Option(
            "The numbers of states to try; 5, 20, 100 and 500 by default.", "N,N,...", parse=_counts
        ),
    ] = (5, 20, 100, 500),
    years: Annotated[int, Option("How many years to simulate for each chain.", "N")] = 2000,
    seed: Annotated[int, Option("The same seed gives the same result.", "N")] = 1,
    data_dir: DataOption = None,
    scenario: Annotated[str, Option("Use this scenario of the study.", "NAME")] = "base",
    overrides: Annotated[
        Mapping[str, Any] | None,
        Option(
            "Change a key of the study. With tables, give a key of [[source]].",
            "KEY=VALUE",
            example="years=2010-2022",
            flags="--set",
            parse=parse_overrides,
        ),
    ] = None,
    table_options: shared.TableOptionsOption = None,
    report: shared.ReportOption = None,
    pdf: shared.PdfOption = None,
    plots: shared.PlotsOption = None,
    plot_format: shared.PlotFormatOption = "png",
    progress: Annotated[Progress | None, shared.progress_of("Simulating")] = None,
) -> "WeatherResult":
    """Check Markov chains of wind, solar and hydro against the history they are fitted to."""
    from floatlab.weather.checking import check_chains, check_sizes, read_histories

    check_sizes(states, years, seed)
    paths = [Path(file) for file in files]  # type: ignore[union-attr]  # a job lists a lone one
    folder, wanted = None if data_dir is None else Path(data_dir), list(dict.fromkeys(sources))
    histories = read_histories(paths, wanted, folder, scenario, overrides or {}, table_options)
    return check_chains(histories, states, years, seed, progress)
