"""Sweeps of a store's operating voltage, temperature and planned replacement age."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any, NamedTuple

from adequacy.ageing.availability import year_periods
from adequacy.ageing.project import Project
from adequacy.ageing.runs import AgeingRuns, indices_of
from adequacy.evaluation.assessment import Assessment
from adequacy.fleet.duty import mean_level, with_level
from adequacy.fleet.plant import Fleet
from adequacy.fleet.settings import AgeingSettings
from labio.errors import InputError
from labio.estimate import Estimate
from labio.notices import Notice
from labio.units import convert, plain_name

_IN_DAYS = ("loss_days", "lole_d")


class SweepSetting(NamedTuple):
    """One setting of a sweep. A replacement age of None is "never"."""

    variable: str
    value: float | None
    fleet: Fleet


@dataclass(frozen=True)
class SweepPoint:
    """The results at one setting of a sweep, as means over the project."""

    value: float | None
    string_mean_life_h: float
    availability: float
    usable_energy: float
    replacements_per_year: float
    indices: dict[str, Estimate]
    #: LOLE minus that of the unchanged study.
    lole_change_h: Estimate
    #: Whether the stress lies outside the tested range.
    extrapolated: bool

    def to_json(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if name != "indices"}
        estimates = {**self.indices, "lole_change_h": self.lole_change_h}
        return fields | {name: each.to_json() for name, each in estimates.items()}


def list_choices(project: Project, settings: AgeingSettings) -> list[SweepSetting]:
    """The fleets to compare. A sweep that the model cannot follow is refused here."""
    fleet = project.fleet
    celsius = [round(convert(kelvin, "K", "degC"), 9) for kelvin in settings.temperatures]
    return [
        *_stress_choices(_rated(project), "voltage_V", settings.voltages, "voltages"),
        *_stress_choices(fleet, "temperature_C", celsius, "temperatures"),
        *(
            SweepSetting("replacement_age_h", age_h, fleet.with_settings(replacement_age=age_h))
            for age_h in settings.replacement_ages
        ),
    ]


def sweep(
    project: Project, choices: Sequence[SweepSetting], base: Assessment, runs: AgeingRuns
) -> dict[str, list[SweepPoint]]:
    results = runs.assess([project.system_with(project.with_fleet(c.fleet)) for c in choices])
    sweeps: dict[str, list[SweepPoint]] = {}
    for (variable, value, fleet), result in zip(choices, results, strict=True):
        years = year_periods(project.store, fleet, project.years)
        point = SweepPoint(
            value=value,
            string_mean_life_h=fleet.life.mean_h,
            availability=fmean(year.unit.availability for year in years),
            usable_energy=fmean(year.usable_energy for year in years),
            replacements_per_year=fmean(year.replacements_per_year for year in years),
            indices=indices_of(result) | {name: result.indices[name] for name in _IN_DAYS},
            lole_change_h=result.minus(base, "lole_h"),
            extrapolated=any(notice.code == "extrapolation" for notice in fleet.warnings),
        )
        sweeps.setdefault(variable, []).append(point)
    return sweeps


def sweep_notices(project: Project, choices: Sequence[SweepSetting]) -> Iterator[Notice]:
    voltages = [choice.fleet for choice in choices if choice.variable == "voltage_V"]
    if voltages and voltages[0].settings.rated_voltage is None:
        yield Notice(
            "energy_not_scaled",
            f"The voltage sweep leaves the energy of {project.store.name} as it is. For a "
            "capacitor, give rated_voltage, and its energy follows the square of the voltage.",
        )


def _rated(project: Project) -> Fleet:
    """Give a capacitor with no `rated_voltage` its operating voltage as the rated one."""
    fleet = project.fleet
    is_capacitor = "capacitor" in plain_name(project.store.technology)
    if fleet.settings.rated_voltage or not is_capacitor or not fleet.has_stress("voltage_V"):
        return fleet
    return fleet.with_settings(rated_voltage=mean_level(fleet.duty, "voltage_V", 2) ** 0.5)


def _stress_choices(
    fleet: Fleet, variable: str, levels: Sequence[float], key: str
) -> Iterator[SweepSetting]:
    place = f"ageing.{key}"
    if levels and not fleet.has_stress(variable):
        raise InputError(
            f"the store has no {variable} to sweep",
            place=place,
            remedy=f"add {variable} to its stress, or remove {key}",
        )
    for level in levels:
        try:
            varied = replace(fleet, duty=with_level(fleet.duty, variable, level))
            varied.check()
        except InputError as error:
            raise error.at(place=place) from None
        yield SweepSetting(variable, level, varied)
