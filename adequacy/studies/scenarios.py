"""From a study's scenarios and sweep to the list of cases to assess."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any

from adequacy.studies.overrides import UNSET, flatten
from adequacy.studies.study import ScenarioSettings, Study
from labio.errors import InputError, choose_from, excerpt

BASE = "base"
MAX_CASES = 10_000
_MAX_DEPTH = 50

# The cases of one run share their random numbers, so these cannot differ between them.
_RUN_KEYS = ("method", "years", "seed", "target_error", "scenario", "sweep", "include_base")


@dataclass(frozen=True)
class StudyCase:
    """One study to assess: a scenario, at one point of the sweep."""

    name: str
    study: Study
    scenario: str = BASE
    swept: Mapping[str, Any] = field(default_factory=dict)


def list_cases(
    study: Study, wanted: Sequence[str] = (), overrides: Mapping[str, Any] | None = None
) -> list[StudyCase]:
    """Every scenario, or those whose names match `wanted`, at every point of the sweep.

    `overrides` are changes that the caller has made to the study. The single values among them
    take precedence over scenarios and the sweep, but do not restore a table that a scenario unsets.
    """
    pinned = {
        key: value
        for key, value in (overrides or {}).items()
        if not isinstance(value, Mapping) and key.partition(".")[0] not in _RUN_KEYS
    }
    axes = {key: values for key, values in _sweep_axes(study).items() if key not in pinned}
    names = _scenario_names(study, wanted)
    count = len(names) * math.prod(len(values) for values in axes.values())
    if count > MAX_CASES:
        raise InputError(
            f"the study has {count:,} cases, and the limit is {MAX_CASES:,}",
            source=study.path,
            place="sweep",
            remedy="sweep fewer values, or split the study",
        )
    cases = []
    for name in names:
        removed = _removed_tables(study, name)
        kept = {key: value for key, value in pinned.items() if not key.startswith(removed)}
        scenario = _changed(select_scenario(study, name), kept, f"scenario {excerpt(name)}")
        for values in itertools.product(*axes.values()):
            point = dict(zip(axes, values, strict=True))
            labels = [f"{key} = {value}" for key, value in point.items()]
            label = ", ".join(labels if point and names == [BASE] else [name, *labels])
            cases.append(StudyCase(label, _changed(scenario, point, "sweep"), name, point))
    return cases


def select_scenario(study: Study, name: str) -> Study:
    """The study as one named scenario leaves it, without scenarios or a sweep of its own."""
    data = {key: value for key, value in study.data.items() if key not in ("scenario", "sweep")}
    settings = study.settings.model_copy(update={"scenario": (), "sweep": {}})
    changed = replace(study, data=data, settings=settings)
    for scenario in _steps_to(study, name):
        changed = _changed(changed, scenario.changes, f"scenario {excerpt(scenario.name)}")
    return changed


def _steps_to(study: Study, name: str) -> list[ScenarioSettings]:
    scenarios = {scenario.name: scenario for scenario in study.settings.scenario}
    if name == BASE and BASE not in scenarios:
        return []
    return list(_lineage(study, scenarios, name, ()).values())


def _removed_tables(study: Study, name: str) -> tuple[str, ...]:
    """Return the key prefixes of the tables that this scenario unsets."""
    last = dict(pair for step in _steps_to(study, name) for pair in flatten(step.changes))
    return tuple(f"{key}." for key, value in last.items() if value == UNSET)


def within(error: InputError, place: str) -> InputError:
    """The error, saying also in which scenario or sweep it arose."""
    where = f"{place}, {error.place}" if error.place else place
    return InputError(error.problem, source=error.source, place=where, remedy=error.remedy)


def _changed(study: Study, changes: Mapping[str, Any], place: str) -> Study:
    try:
        for key in changes:
            if key.partition(".")[0] in _RUN_KEYS:
                raise InputError(
                    f"{key} must be the same for every case of a run",
                    source=study.path,
                    remedy="set it at the top of the study",
                )
        return study.override(changes)
    except InputError as error:
        raise within(error, place) from None


def _lineage(
    study: Study, scenarios: Mapping[str, ScenarioSettings], name: str, descendants: tuple[str, ...]
) -> dict[str, ScenarioSettings]:
    """Return a scenario's ancestors by `based_on`, each once and in order, followed by itself."""
    if name not in scenarios:
        raise _unknown(study, name, f"scenario {excerpt(descendants[-1])}" if descendants else None)
    if name in descendants or len(descendants) > _MAX_DEPTH:
        raise InputError(
            f"the scenario is based on itself, or on a chain of more than {_MAX_DEPTH}",
            source=study.path,
            place=f"scenario {excerpt(name)}",
            remedy="break the circle in based_on",
        )
    lineage: dict[str, ScenarioSettings] = {}
    for parent in scenarios[name].based_on:
        if parent not in lineage and (parent != BASE or BASE in scenarios):
            lineage |= _lineage(study, scenarios, parent, (*descendants, name))
    return lineage | {name: scenarios[name]}


def _unknown(study: Study, name: str, place: str | None = None) -> InputError:
    known = [BASE, *(scenario.name for scenario in study.settings.scenario)]
    return InputError(
        f"there is no scenario named {excerpt(name)}",
        source=study.path,
        place=place,
        remedy=choose_from(name, known),
    )


def _scenario_names(study: Study, wanted: Sequence[str]) -> list[str]:
    settings = study.settings
    known = [BASE, *(scenario.name for scenario in settings.scenario)]
    names = []
    for pattern in wanted:
        matches = [pattern] if pattern in known else [n for n in known if fnmatchcase(n, pattern)]
        if not matches:
            raise _unknown(study, pattern)
        names += matches
    if not wanted:
        names = [scenario.name for scenario in settings.scenario if not scenario.on_request]
        names = [BASE, *names] if settings.include_base or not names else names
    return list(dict.fromkeys(names))


def _sweep_axes(study: Study) -> dict[str, list[Any]]:
    axes = dict(flatten(study.settings.sweep))
    for key, values in axes.items():
        if not isinstance(values, list) or not values:
            raise InputError(
                "a sweep needs a list of values",
                source=study.path,
                place=f"sweep.{key}",
                remedy='write it as "storage.battery.power" = ["100 MW", "200 MW"]',
            )
        if len(set(map(str, values))) < len(values):
            raise InputError(
                "a value is listed twice",
                source=study.path,
                place=f"sweep.{key}",
                remedy="remove one",
            )
    return axes
