"""The energy security index, of a study's cases or of a table of metrics."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from adequacy.security.cases import SecurityCase, list_cases
from adequacy.security.index import MAX_CASES, METRICS, security_index
from adequacy.security.metrics_table import CASE_NAMES, read_metrics
from adequacy.security.settings import SecuritySettings, read_security_study, with_options
from adequacy.security.shortfall import Shortfall, stationary_shortfalls
from adequacy.security.stability import ranking_stability
from adequacy.security.technologies import SecurityInputs, Technology, build_resources
from floatlab.security_index.results import SecurityResult
from labio.arrays import Floats
from labio.errors import InputError
from labio.notices import Notice
from labio.progress import Progress
from labio.tables import TableOptions, read_table, table_from_columns
from labio.text import file_hash
from labio.version import VERSION

_ROUGH_LOLP = 0.2  # a standard error above this share of the estimate


def count_cases(path: str | PathLike[str], options: TableOptions | None = None) -> int:
    """How many cases a study or table holds, without assessing them."""
    if is_study(path):
        return read_security_study(path).case_count
    return len(read_table(path, options, expect=METRICS, max_rows=MAX_CASES))


def is_study(source: object) -> bool:
    return isinstance(source, str | PathLike) and Path(source).suffix.lower() == ".toml"


def score_table(
    source: Any, scoring: Mapping[str, object], options: TableOptions | None
) -> SecurityResult:
    settings = with_options(scoring)
    if isinstance(source, str | PathLike):
        table = read_table(source, options, expect=(*CASE_NAMES, *METRICS), max_rows=MAX_CASES)
        title, inputs = Path(source).name, {Path(source).name: file_hash(source)}
    else:
        table, title, inputs = table_from_columns(source), "Table of metrics", {}
    if len(table) > MAX_CASES:
        problem = f"there are {len(table):,} cases, and the limit is {MAX_CASES:,}"
        raise InputError(problem, source=table.source, remedy="score fewer at once")
    names, metrics = read_metrics(table)
    return _score(title, names, metrics, settings, {"inputs": inputs, "life_models": []})


def _score(
    title: str,
    names: tuple[str, ...],
    metrics: Floats,
    settings: SecuritySettings,
    origin: Mapping[str, Any],
) -> SecurityResult:
    scored = security_index(metrics, settings.steepness)
    stability = ranking_stability(scored, settings.seed, settings.weights)
    digest = hashlib.sha256(metrics.astype("<f8").tobytes()).hexdigest()
    provenance = {"version": VERSION, "seed": settings.seed, "data_hash": f"sha256:{digest}"}
    return SecurityResult(
        title, names, metrics, scored, stability, provenance | dict(origin), scored.warnings
    )


def score_study(
    path: Path, options: Mapping[str, object], data_dir: Path | None, progress: Progress | None
) -> SecurityResult:
    # A number of draws or years says which method is wanted.
    if "draws" in options or "years" in options:
        options = {"method": "stationary" if "draws" in options else "sequential", **options}
    study = read_security_study(path, **options)
    settings = study.security
    resources = build_resources(study, path, data_dir)
    cases = list_cases(study, resources.technologies)
    shortfalls = _shortfalls(cases, settings, resources, progress)
    rows = (
        {"lolp": shortfall.lolp, "eens": shortfall.eens_mwh, **case.capacity_metrics()}
        for case, shortfall in zip(cases, shortfalls, strict=True)
    )
    metrics = np.array([[row[name] for name in METRICS] for row in rows])
    technologies = tuple(resources.technologies.values())
    origin = {
        "study": str(path),
        "inputs": {file.name: file_hash(file) for file in resources.files},
        "life_models": [
            {"storage": each.name, **each.fleet.provenance()} for each in technologies if each.fleet
        ],
    }
    names = tuple(case.name for case in cases)
    result = _score(study.name or path.name, names, metrics, settings, origin)
    notices = (*resources.warnings, *_method_notices(settings, technologies, shortfalls))
    return replace(
        result,
        warnings=(*result.warnings, *notices),
        settings=settings,
        assumptions=study.assumptions,
        technologies=technologies,
        cases=cases,
        shortfalls=tuple(shortfalls),
        input_files=resources.files,
        series=resources.series,
    )


def _shortfalls(
    cases: Sequence[SecurityCase],
    settings: SecuritySettings,
    resources: SecurityInputs,
    progress: Progress | None,
) -> list[Shortfall]:
    if settings.method == "sequential":
        from adequacy.security.chronology import sequential_shortfalls  # late: it loads numba

        shape = resources.load_shape
        return sequential_shortfalls(cases, shape, settings.years, settings.seed, progress)
    draws = settings.draws if settings.method == "stationary" else None
    shortfalls = stationary_shortfalls(cases, draws, settings.seed)
    if progress is not None:
        progress(1, 1)
    return shortfalls


def _method_notices(
    settings: SecuritySettings, technologies: Sequence[Technology], shortfalls: Sequence[Shortfall]
) -> Iterator[Notice]:
    solar = next((each for each in technologies if each.name == settings.solar), None)
    if solar is not None and solar.capacity_factor == 1:
        yield Notice(
            "nameplate_renewables",
            f"The unit {solar.name!r} counts at its nameplate whenever it is up, night included, "
            "which flatters high solar shares. Give it a capacity_factor, daily_profile or series, "
            "and compare with --capacity-factors or --method sequential.",
        )
    rough = sum(not each.lolp_stderr < _ROUGH_LOLP * each.lolp for each in shortfalls)
    if rough and settings.method != "exact":
        more = "--years" if settings.method == "sequential" else "--draws, or use --method exact"
        yield Notice(
            "few_losses",
            f"In {rough} of {len(shortfalls)} cases too few losses were sampled to know LOLP "
            f"within {_ROUGH_LOLP:.0%}. Raise {more}.",
        )
