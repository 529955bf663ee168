"""Reading the histories of a study or of tables, and checking chains against them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from adequacy.model.sampling import MAX_SEED
from adequacy.series.calendar import HOUR_S
from adequacy.series.stand_in import with_one_stand_in_notice
from adequacy.studies.provenance import input_hashes
from adequacy.studies.scenarios import select_scenario
from adequacy.studies.study import read_study
from adequacy.weather.history import SourceHistory, read_history
from adequacy.weather.settings import MAX_STATES, SourceSettings
from adequacy.weather.validation import (
    CORRELATION_TOLERANCE,
    Correlation,
    check_sources,
    correlations,
)
from floatlab.weather.results import WeatherResult
from labio.errors import InputError, choose_from, excerpt
from labio.notices import Notice
from labio.progress import Progress
from labio.settings import reading_files_of, validate
from labio.tables import TableOptions
from labio.version import VERSION

MAX_YEARS = 100_000
MAX_STATE_COUNTS = 50


@dataclass(frozen=True)
class Histories:
    """`files` are all that were read, and `folders` those that their names are given from."""

    name: str
    sources: Sequence[SourceHistory]
    step_s: int
    files: Sequence[Path]
    folders: tuple[Path | None, Path]


def read_histories(
    paths: Sequence[Path],
    wanted: Sequence[str],
    folder: Path | None,
    scenario: str,
    overrides: Mapping[str, Any],
    table_options: TableOptions | None,
) -> Histories:
    if len(paths) == 1 and paths[0].suffix.casefold() == ".toml":
        study = select_scenario(read_study(paths[0], data_dir=folder), scenario)
        settings = study.override(overrides).settings
        name, step_s = settings.name or paths[0].stem, round(settings.step * HOUR_S)
        chosen = _chains(settings.source, wanted, paths[0])
        with reading_files_of(paths[0]):
            histories = [read_history(each, step_s=step_s, data_dir=folder) for each in chosen]
    else:
        keys = {**asdict(table_options or TableOptions()), **overrides}
        chosen = [_column(paths, column, keys) for column in wanted or [""]]
        try:
            histories = [read_history(each, step_s=HOUR_S, data_dir=folder) for each in chosen]
        except InputError as error:
            raise _without_study(error) from None
        name, step_s, paths = histories[0].series.label, 1, []
    read = [*paths, *(path for history in histories for path in history.series.files)]
    return Histories(name, histories, step_s, read, (folder, read[0].parent))


def check_chains(
    read: Histories, states: Sequence[int], years: int, seed: int, progress: Progress | None
) -> WeatherResult:
    histories, step_s = read.sources, read.step_s
    checks = check_sources(
        histories, step_s=step_s, state_counts=states, years=years, seed=seed, progress=progress
    )
    pairs = correlations(histories, step_s=step_s, seed=seed)
    warnings = [
        *with_one_stand_in_notice([(h.source.name, h.series.warnings) for h in histories]),
        *(notice for check in checks for notice in check.warnings),
        *_lost_correlations(pairs),
    ]
    inputs = input_hashes(read.files, read.folders)
    return WeatherResult(
        name=read.name,
        sources=checks,
        correlations=tuple(pairs),
        years=years,
        seed=seed,
        provenance={"version": VERSION, "seed": seed, "inputs": inputs},
        warnings=tuple(dict.fromkeys(warnings)),
        series=tuple(history.account for history in histories),
        input_files=tuple(read.files),
    )


def check_sizes(states: Sequence[int], years: int, seed: int) -> None:
    for flag, value, least, most in (
        ("--years", years, 1, MAX_YEARS),
        ("--seed", seed, 0, MAX_SEED),
        ("the number of --states", len(states), 0, MAX_STATE_COUNTS),
        *(("--states", count, 1, MAX_STATES) for count in states),
    ):
        if not least <= value <= most:
            raise InputError(
                f"{value} is out of range", place=flag, remedy=f"give {least} to {most:,}"
            )


def _chains(
    sources: Sequence[SourceSettings], wanted: Sequence[str], study: Path
) -> list[SourceSettings]:
    """The named sources, whatever their model, with the others of their groups; or all chains."""
    by_name = {source.name: source for source in sources}
    for name in wanted:
        if name not in by_name:
            problem = f"there is no [[source]] named {excerpt(name)}"
            raise InputError(problem, source=study, remedy=choose_from(name, by_name))
    groups = {by_name[name].group for name in wanted} - {""}
    chosen = [
        source
        for source in sources
        if source.name in wanted
        or (source.enabled and source.model == "markov" and (not wanted or source.group in groups))
    ]
    if not chosen:
        raise InputError(
            'no [[source]] has model = "markov"',
            source=study,
            remedy="add one, or name a source to try as a chain with --source",
        )
    return chosen


def _column(paths: Sequence[Path], column: str, keys: Mapping[str, Any]) -> SourceSettings:
    if not paths:
        raise InputError("no file is given", remedy="name a study, or tables of series")
    source = {"name": column or paths[0].stem, "column": [column] if column else [], **keys}
    return validate(SourceSettings, {**source, "file": paths}, paths[0], folder=Path())


def _without_study(error: InputError) -> InputError:
    """The error, saying how to give the keys that it advises where there is no study."""
    if error.remedy is None or " = " not in error.remedy:
        return error
    remedy = f"{error.remedy.rstrip('.')}. With no study, give a key as --set KEY=VALUE"
    return InputError(error.problem, source=error.source, place=error.place, remedy=remedy)


def _lost_correlations(pairs: Sequence[Correlation]) -> Iterator[Notice]:
    for pair in pairs:
        if abs(pair.real - pair.simulated) > CORRELATION_TOLERANCE:
            yield Notice(
                "correlation_lost",
                f"{pair.first} and {pair.second} correlate at {pair.real:.2f} in the history and "
                f"{pair.simulated:.2f} when simulated. Give them one group, or replay them.",
            )
