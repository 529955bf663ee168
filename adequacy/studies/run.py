"""Carrying out a study's plan: assess each case, and answer its ELCC and sizing requests."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from adequacy.capacity.capacity_value import CapacityValue, elcc, equivalent_firm_capacity
from adequacy.capacity.search import USUAL_TRIALS
from adequacy.capacity.sizing import Sizing, find_sizing_variable, least_size
from adequacy.evaluation.assessment import Assessment, assess_each
from adequacy.evaluation.execution import Executor, part_of
from adequacy.evaluation.verdicts import judge, part_year_notices
from adequacy.model.sampling import SamplingOptions
from adequacy.model.system import System
from adequacy.studies.case_result import CaseResult, SystemSummary
from adequacy.studies.finished_cases import FinishedCases
from adequacy.studies.plan import StudyPlan, target_of
from adequacy.studies.removal import remove
from adequacy.studies.scenarios import StudyCase
from labio.notices import Notice
from labio.progress import Progress

# A store that lasts this long at full power depends mostly on its initial charge.
_SEASONAL_H = 168


class StudyRun(NamedTuple):
    """The result of every case, and what happened to the run as a whole."""

    cases: tuple[CaseResult, ...]
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class _Systems(Sequence[System]):
    """The systems of some of a plan's cases, each built when it is asked for."""

    plan: StudyPlan
    chosen: list[int]

    def __len__(self) -> int:
        return len(self.chosen)

    def __getitem__(self, place: Any) -> Any:
        return self.plan.system(self.chosen[place])


def run_study(
    plan: StudyPlan,
    executor: Executor,
    finished: FinishedCases | None = None,
    progress: Progress | None = None,
) -> StudyRun:
    """Run the cases that `finished` does not hold yet, and add each to it as it ends."""
    results = [finished.load(key) if finished else None for key in plan.keys]
    wanted = [index for index, result in enumerate(results) if result is None]
    unsaved = 0
    simulates = wanted and plan.sampling.method != "exact"
    with executor.open() if simulates else nullcontext(executor) as pool:
        for index, result in zip(wanted, _run(plan, wanted, pool, progress), strict=True):
            results[index] = result
            unsaved += finished is not None and not finished.save(plan.keys[index], result)
    notices = []
    if finished is not None and len(wanted) < len(results):
        taken = f"{len(results) - len(wanted):,} of {len(results):,} cases"
        notices.append(Notice("resumed", f"{taken} were already finished, in {finished.folder}."))
    if finished is not None and unsaved:
        message = f"Finished cases could not be kept in {finished.folder}. The results are whole."
        notices.append(Notice("checkpoint_failed", message))
    return StudyRun(tuple(result for result in results if result is not None), tuple(notices))


def _run(
    plan: StudyPlan, wanted: list[int], executor: Executor, progress: Progress | None
) -> Iterator[CaseResult]:
    # Progress is counted in simulations: one for each case, and several for each search.
    searches = [_count_searches(plan.cases[index]) for index in wanted]
    whole, searched, assessed = len(wanted) + USUAL_TRIALS * sum(searches), 0, 0.0

    def assessing(done: float, _total: float) -> None:
        nonlocal assessed
        assessed = done
        if progress is not None:
            progress(assessed + searched, whole)

    def next_search() -> Progress:
        nonlocal searched
        searched += USUAL_TRIALS
        return part_of(progress, assessed + searched - USUAL_TRIALS, USUAL_TRIALS, whole)

    with closing(assess_each(_Systems(plan, wanted), plan.sampling, executor, assessing)) as each:
        for index, assessment in zip(wanted, each, strict=True):
            case, system = plan.cases[index], plan.system(index)
            yield _case_result(case, system, assessment, plan.sampling, executor, next_search)
    assessing(len(wanted), len(wanted))


def _count_searches(case: StudyCase) -> int:
    return 2 * len(case.study.settings.elcc) + len(case.study.settings.sizing)


def _case_result(
    case: StudyCase,
    system: System,
    assessment: Assessment,
    sampling: SamplingOptions,
    executor: Executor,
    next_search: Callable[[], Progress],
) -> CaseResult:
    study, values, sizings = case.study, [], []
    # Every trial must have the same years, or the risk would jump from one to the next.
    sampling = replace(sampling, years=assessment.years or sampling.years, target_error=None)
    for wanted in study.settings.elcc:
        without, most_mw = remove(study, system, wanted.resource)
        options: dict[str, Any] = {"most_mw": most_mw, "metric": wanted.metric}
        found = (
            measure(system, without, sampling, executor, progress=next_search(), **options)
            for measure in (elcc, equivalent_firm_capacity)
        )
        values.append(CapacityValue(wanted.resource, wanted.metric, most_mw, *found))
    for request in study.settings.sizing:
        variable, target = (
            find_sizing_variable(system, request.resource, request.vary),
            target_of(request, study),
        )
        sizings.append(least_size(variable, target, sampling, executor, next_search()))
    standard = study.settings.standard
    judgement = judge(assessment, system, standard) if standard else None
    warnings = [
        *assessment.warnings,
        *(judgement.warnings if judgement else ()),
        *_value_notices(values),
        *_sizing_notices(sizings),
    ]
    if not any(notice.code == "part_year" for notice in warnings):
        warnings += part_year_notices(system)
    return CaseResult(
        name=case.name,
        scenario=case.scenario,
        swept=dict(case.swept),
        system=SystemSummary.of(study, system),
        assessment=assessment,
        judgement=judgement,
        capacity_values=tuple(values),
        sizings=tuple(sizings),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _value_notices(values: Sequence[CapacityValue]) -> Iterator[Notice]:
    for value in values:
        if math.isnan(value.elcc_mw.estimate + value.efc_mw.estimate):
            yield Notice(
                "no_capacity_value",
                f"The capacity value of {value.resource} is found by holding the risk constant, "
                "and with or without it the system never loses load, or always does. Simulate "
                "more years, or bring the load nearer to what the system can carry.",
            )


def _sizing_notices(sizings: Sequence[Sizing]) -> Iterator[Notice]:
    for sizing in sizings:
        yield from sizing.warnings
        size = {name: value.estimate for name, value in sizing.size.items()}
        if not sizing.reached:
            yield Notice(
                "target_out_of_reach",
                f"No size of {sizing.resource} brings LOLE down to {sizing.target}; the best "
                f"tried gives {sizing.risk.estimate:.4g} {sizing.target.unit}. Add another "
                "resource as well.",
            )
        elif size.get("energy_mwh", 0) > _SEASONAL_H * size["power_mw"] > 0:
            yield Notice(
                "seasonal_store",
                f"At this size {sizing.resource} lasts over a week, so the answer rests on its "
                "initial_charge, which every simulated year is given anew.",
            )
