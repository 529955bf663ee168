"""A study's cases, all checked before the first is simulated."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from adequacy.capacity.sizing import find_sizing_variable
from adequacy.evaluation.methods import require_suitable
from adequacy.model.sampling import SamplingOptions
from adequacy.model.standard import Standard
from adequacy.model.system import System
from adequacy.studies.assembly import build_system
from adequacy.studies.finished_cases import case_key
from adequacy.studies.provenance import provenance
from adequacy.studies.removal import find_resources
from adequacy.studies.scenarios import BASE, StudyCase, list_cases, within
from adequacy.studies.study import SizingSettings, Study
from labio.errors import InputError, excerpt

# A sweep of more cases than this builds each system a second time instead of holding them all.
_SYSTEMS_HELD = 32


@dataclass(frozen=True, eq=False)
class StudyPlan:
    """A study's validated cases, ready to run."""

    study: Study
    sampling: SamplingOptions
    cases: tuple[StudyCase, ...]
    #: The system of the case at this index.
    system: Callable[[int], System]
    #: A digest of each case, under which its result can be saved.
    keys: tuple[str, ...]
    #: The steps in the longest of the cases' years.
    steps: int
    #: Every file that is read.
    files: frozenset[Path]
    provenance: dict[str, Any]


def plan_study(
    study: Study, sampling: SamplingOptions, scenarios: Sequence[str], overrides: Mapping[str, Any]
) -> StudyPlan:
    """Build every case once, so that a fault in the last does not surface hours into the run."""
    cases = tuple(list_cases(study, scenarios, overrides))
    keys, steps, files = [], [], set[Path]()

    @lru_cache(maxsize=_SYSTEMS_HELD)
    def system_of(index: int) -> System:
        return _checked_system(cases[index], sampling)

    def systems() -> Iterator[System]:
        for index, case in enumerate(cases):
            system = system_of(index)
            keys.append(case_key(case, system, sampling))
            steps.append(system.steps)
            files.update(system.files)
            yield system

    origin = provenance(study, systems(), None if sampling.method == "exact" else sampling.seed)
    return StudyPlan(
        study, sampling, cases, system_of, tuple(keys), max(steps), frozenset(files), origin
    )


def target_of(request: SizingSettings, study: Study) -> Standard:
    """Return a sizing's target, which defaults to the study's standard."""
    target = request.target or study.settings.standard
    if target is None:
        raise InputError(
            f"there is no LOLE target for sizing {excerpt(request.resource)}",
            remedy='give --standard "3 h", or set standard = "3 h" at the top of the study',
        )
    return target


def _checked_system(case: StudyCase, sampling: SamplingOptions) -> System:
    study = case.study
    try:
        system = build_system(study)
        require_suitable(system, sampling.method)
        for wanted in study.settings.elcc:
            find_resources(study, system, wanted.resource)
        for request in study.settings.sizing:
            find_sizing_variable(system, request.resource, request.vary)
            target_of(request, study)
    except InputError as error:
        located = error.at(study.path)
        if case.name == BASE:
            raise located from None
        raise within(located, f"scenario {excerpt(case.name)}") from None
    return system
