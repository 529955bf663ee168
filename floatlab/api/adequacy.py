"""Adequacy studies: indices, scenarios and sweeps, capacity values and sizing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from adequacy.evaluation.cluster import executor_for
from adequacy.model.sampling import Method
from adequacy.studies.case_result import CaseResult
from adequacy.studies.finished_cases import FinishedCases
from adequacy.studies.plan import StudyPlan, plan_study
from adequacy.studies.run import run_study
from adequacy.studies.study import read_study
from floatlab.api.arguments import listed
from floatlab.api.examples import make_folder
from labio.confinement import require_allowed
from labio.errors import InputError, choose_from, excerpt
from labio.estimate import Estimate
from labio.notices import Notice
from labio.progress import Progress
from labio.writing import write_csv

__all__ = [
    "AdequacyResult",
    "CaseResult",
    "Estimate",
    "assess_adequacy",
    "plan_adequacy",
    "run_adequacy",
]

_COMPARED = ("lole_h", "eens_mwh")
_NAMES_SHOWN = 3


@dataclass(frozen=True)
class AdequacyResult:
    """Every case of a study. `indices`, `years` and `seed` are those of the first."""

    name: str
    cases: tuple[CaseResult, ...]
    assumptions: tuple[str, ...]
    #: The release, the seed, the hash of each input file, and each life model with its data's hash.
    provenance: Mapping[str, Any]
    warnings: tuple[Notice, ...]

    @property
    def indices(self) -> dict[str, Estimate]:
        return self.cases[0].indices

    @property
    def method(self) -> Method:
        return self.cases[0].assessment.method

    @property
    def years(self) -> int | None:
        return self.cases[0].assessment.years

    @property
    def seed(self) -> int | None:
        return self.cases[0].assessment.seed

    def __getitem__(self, name: str) -> CaseResult:
        for case in self.cases:
            if case.name == name:
                return case
        remedy = choose_from(str(name), (case.name for case in self.cases))
        raise InputError(f"there is no case named {excerpt(name)}", remedy=remedy)

    def change(self, case: CaseResult, index: str = "lole_h") -> Estimate:
        """A case's `lole_h` or `eens_mwh` less the first case's, with that difference's error."""
        return case.assessment.minus(self.cases[0].assessment, index)

    def to_json(self) -> dict[str, Any]:
        first = self.cases[0].to_json()
        scenarios = [
            case.to_json() | {"change": {i: self.change(case, i).to_json() for i in _COMPARED}}
            for case in (self.cases if len(self.cases) > 1 else ())
        ]
        return {
            "study": self.name,
            **first,
            "scenarios": scenarios,
            "assumptions": list(self.assumptions),
            "provenance": dict(self.provenance),
            "warnings": [notice.to_json() for notice in self.warnings],
        }

    def write_report(self, path: str | PathLike[str]) -> None:
        """Write one self-contained HTML page, with plots."""
        from floatlab.reports.adequacy import report

        report(self).write(path)

    def write_csv(self, path: str | PathLike[str]) -> None:
        """Write the comparison table, a row for each case."""
        rows = [self._row(case) for case in self.cases]
        header = list(dict.fromkeys(name for row in rows for name in row))
        write_csv(path, header, ([row.get(name) for name in header] for row in rows))

    def _row(self, case: CaseResult) -> dict[str, object]:
        figures = dict(case.indices)
        figures |= {f"change_in_{index}": self.change(case, index) for index in _COMPARED}
        for value in case.capacity_values:
            stem = f"{value.resource}_by_{value.metric.partition('_')[0]}"
            figures |= {f"{stem}_elcc_mw": value.elcc_mw, f"{stem}_efc_mw": value.efc_mw}
        for sizing in (sizing for sizing in case.sizings if sizing.reached):
            stem = f"{sizing.resource}_for_{sizing.target.limit:g}{sizing.target.unit}"
            figures |= {f"{stem}_{name}": size for name, size in sizing.size.items()}
        row = {"case": case.name, "scenario": case.scenario, **case.swept, "verdict": case.verdict}
        for name, figure in figures.items():
            row |= {name: figure.estimate, f"{name}_stderr": figure.stderr}
            row |= {} if figure.upper_bound is None else {f"{name}_upper_bound": figure.upper_bound}
        warned = " ".join(dict.fromkeys(notice.code for notice in case.warnings))
        made = {"years": case.assessment.years, "seed": self.seed, "warnings": warned}
        return {**row, **made, "version": self.provenance["version"]}


def plan_adequacy(
    study: str | PathLike[str],
    *,
    method: Method | None = None,
    years: int | None = None,
    seed: int | None = None,
    target_error: float | None = None,
    data_dir: str | PathLike[str] | None = None,
    scenarios: Sequence[str] = (),
    overrides: Mapping[str, Any] | None = None,
    standard: str | None = None,
    standard_h: float | None = None,
    elcc: Sequence[str] = (),
    size: Sequence[str] = (),
) -> StudyPlan:
    """Check a study and every file that it names, and list its cases. Nothing is simulated."""
    requests: dict[str, Any] = {
        key: [{"resource": name} for name in listed(names)]
        for key, names in (("elcc", elcc), ("sizing", size))
        if names
    }
    if standard is not None and standard_h is not None:
        raise InputError("the standard is given twice", remedy="leave out standard_h")
    if standard_h is not None:
        standard = f"{float(standard_h)!r} h"
    if standard is not None:
        requests["standard"] = standard
    changes = {**(overrides or {}), **requests}
    changed = read_study(study, data_dir=data_dir).override(changes)
    sampling = changed.sampling(method=method, years=years, seed=seed, target_error=target_error)
    return plan_study(changed, sampling, listed(scenarios), changes)


def assess_adequacy(
    study: str | PathLike[str],
    *,
    method: Method | None = None,
    years: int | None = None,
    seed: int | None = None,
    target_error: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    data_dir: str | PathLike[str] | None = None,
    scenarios: Sequence[str] = (),
    overrides: Mapping[str, Any] | None = None,
    standard: str | None = None,
    standard_h: float | None = None,
    elcc: Sequence[str] = (),
    size: Sequence[str] = (),
    checkpoint: str | PathLike[str] | None = None,
    keep_checkpoint: bool = True,
    progress: Progress | None = None,
) -> AdequacyResult:
    """Assess a study file. An option that is left out comes from the file.

    `standard` is text such as "3 h" or "0.1 d"; `standard_h` is a number of hours.
    `overrides` changes the file's keys, as in `{"storage.battery.power": "300 MW"}`.
    `elcc` and `size` name resources to value, and to size for the standard.

    Each finished case is saved in the folder `checkpoint`, and is taken from there by a later call
    with the same inputs; without `keep_checkpoint` they are deleted once all are finished.
    `progress` is called with (done, total), and may raise to cancel. `workers` and `scheduler`
    never change the result.
    """
    plan = plan_adequacy(
        study,
        method=method,
        years=years,
        seed=seed,
        target_error=target_error,
        data_dir=data_dir,
        scenarios=scenarios,
        overrides=overrides,
        standard=standard,
        standard_h=standard_h,
        elcc=elcc,
        size=size,
    )
    return run_adequacy(
        plan,
        workers=workers,
        scheduler=scheduler,
        checkpoint=checkpoint,
        keep_checkpoint=keep_checkpoint,
        progress=progress,
    )


def run_adequacy(
    plan: StudyPlan,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | PathLike[str] | None = None,
    keep_checkpoint: bool = True,
    progress: Progress | None = None,
) -> AdequacyResult:
    """Carry out a plan, with the options of `assess_adequacy`."""
    executor, finished = executor_for(workers, scheduler), None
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
        notices.append(Notice(notice.code, about + notice.message))
    return notices
