"""Carrying out the plan of a study."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from adequacy.evaluation.execution import Executor
from adequacy.model.standard import Standard
from adequacy.studies.case_result import CaseResult
from adequacy.studies.finished_cases import FinishedCases
from adequacy.studies.plan import StudyPlan
from adequacy.studies.run import run_study
from floatlab.studies.results import AdequacyResult
from labio.confinement import require_allowed
from labio.errors import InputError
from labio.notices import Notice
from labio.progress import Progress
from labio.writing import make_folder

_NAMES_SHOWN = 3


def study_changes(
    overrides: Mapping[str, Any] | None,
    standard: str | float | None,
    elcc: Sequence[str],
    size: Sequence[str],
) -> dict[str, Any]:
    """The keys of the study that these options replace."""
    changes = dict(overrides or {})
    for key, names in (("elcc", elcc), ("sizing", size)):
        if names:
            changes[key] = [{"resource": name} for name in names]
    if standard is not None:
        with suppress(ValueError):
            standard = f"{float(standard)!r} h"
        try:
            Standard.parse(str(standard))
        except InputError as error:
            raise error.at(place="--standard") from None
        changes["standard"] = standard
    return changes


def run_cases(
    plan: StudyPlan,
    executor: Executor,
    checkpoint: str | PathLike[str] | None,
    keep_checkpoint: bool,
    progress: Progress | None,
) -> AdequacyResult:
    finished = None
    if checkpoint is not None and (keep_checkpoint or len(plan.cases) > 1):
        require_allowed(checkpoint)
        finished = FinishedCases(make_folder(checkpoint) if keep_checkpoint else Path(checkpoint))
    run = run_study(plan, executor, finished, progress)
    if finished is not None and not keep_checkpoint:
        finished.discard(plan.keys)
    assumptions = (text for case in plan.cases for text in case.study.settings.assumptions)
    return AdequacyResult(
        name=plan.study.settings.name or plan.study.path.stem,
        cases=run.cases,
        assumptions=tuple(dict.fromkeys(assumptions)),
        provenance=plan.provenance,
        warnings=(*_gather_warnings(run.cases), *run.warnings),
    )


def _gather_warnings(cases: Sequence[CaseResult]) -> list[Notice]:
    """Each warning once, with the cases that it is about unless that is all of them."""
    cases_with: dict[Notice, list[str]] = {}
    for case in cases:
        for notice in dict.fromkeys(case.warnings):
            cases_with.setdefault(notice, []).append(case.name)
    notices = []
    for notice, names in cases_with.items():
        more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
        about = "" if len(names) == len(cases) else f"[{'; '.join(names[:_NAMES_SHOWN])}{more}] "
        notices.append(notice.about(about))
    return notices
