"""A storage plant as a fleet of strings, tied to the life model of its cells."""

from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Any, Self

from adequacy.fleet.duty import Duty, describe_duty, mean_level, read_duty, stress_names
from adequacy.fleet.service_life import KNOT_HAZARDS, ServiceLife
from adequacy.fleet.settings import STEADY, LifeSettings
from analysis.models.compound_forms import DefectiveForm
from analysis.models.distributions import LifeDistribution
from analysis.models.fade import FadePath
from analysis.models.life_model import LifeModel
from analysis.stress import stresses
from analysis.stress.profiles import Profile
from labio.errors import InputError
from labio.notices import Notice
from labio.units import HOURS_PER_YEAR, format_duration

# Drawing every replacement takes about a millisecond a year at the first count. A fleet beyond it
# uses its expected state instead if it has this many strings, when the share in service varies by
# about 1 % at most. Beyond the second count every fleet does.
_MANY_REPLACEMENTS, _MANY_STRINGS, _MOST_REPLACEMENTS = 50_000, 2_000, 1_000_000


@dataclass(frozen=True, eq=False)
class Fleet:
    """A store's strings and their life model.

    `duty` and `ages_h` start from the settings, and sweeps vary them.
    """

    settings: LifeSettings
    model: LifeModel
    duty: Duty
    #: The age as a simulated year starts. Several share the simulated years evenly.
    ages_h: tuple[float, ...]
    #: Fade without outages, to tell the two apart: a string is swapped at once, with its charge.
    instant_replacement: bool = False

    def at_ages(self, *ages_h: float) -> Self:
        return replace(self, ages_h=ages_h)

    def with_settings(self, **changes: object) -> Self:
        return replace(self, settings=self.settings.model_copy(update=changes))

    def has_stress(self, name: str) -> bool:
        return stresses.match(name, stress_names(self.duty)) is not None

    def check(self) -> None:
        """Refuse a duty under which the model gives no life."""
        if isinstance(self.model.form, DefectiveForm):
            raise InputError(
                "in a model with a defective share most cells never wear out, so a string has no "
                "mean life and the fleet no long run",
                remedy="test until sound cells wear out too, and fit two populations or two modes",
            )
        self._cell_life()
        if self.settings.rated_voltage and not self.has_stress("voltage_V"):
            raise InputError(
                "rated_voltage needs the operating voltage", remedy="add voltage_V to stress"
            )

    @property
    def _model_duty(self) -> Duty:
        """The duty as the model takes it: a profile's steps last so many cycles, if life does."""
        duty, per_day = self.duty, self.settings.cycles_per_day
        if per_day is None or not isinstance(duty, Profile):
            return duty
        days = duty.duration * stresses.time_factor(duty.time_unit, "d")
        return replace(duty, duration=days * per_day, time_unit="cycles")

    def _cell_life(self) -> LifeDistribution:
        """Return a cell's life in hours, converting a life in cycles by `cycles_per_day`."""
        model, duty, per_day = self.model, self._model_duty, self.settings.cycles_per_day
        if (model.time_unit == "cycles") != (per_day is not None):
            raise InputError(
                f"the model gives life in {model.time_unit}",
                remedy="remove cycles_per_day" if per_day else "add cycles_per_day",
            )
        if per_day is None:
            return model.life(duty, time_unit="h")
        return model.life(duty).in_unit(24 / per_day)

    @property
    def replacement_h(self) -> float:
        return self.settings.replacement_time

    @property
    def installed_strings(self) -> int:
        return self.settings.strings + self.settings.spare_strings

    @property
    def fade(self) -> FadePath | None:
        fade, settings = self.model.fade, self.settings
        if settings.fade == "model":
            return fade
        if settings.fade == "none":
            return None
        end_of_life = settings.end_of_life or (fade or FadePath()).end_of_life
        return FadePath(settings.fade, end_of_life)

    @cached_property
    def life(self) -> ServiceLife:
        """A string's service life. It ends with its first cell, so the cumulative hazards add."""
        hazards = KNOT_HAZARDS / self.settings.cells_per_string
        lives_h = self._cell_life().at_log_reliability(-hazards)
        return ServiceLife.from_quantiles(lives_h, self.settings.replacement_age, self.fade)

    @property
    def energy_scale(self) -> float:
        """The stored energy relative to its rating. A capacitor's follows the voltage squared."""
        rated_v = self.settings.rated_voltage
        return 1.0 if rated_v is None else mean_level(self.duty, "voltage_V", 2) / rated_v**2

    @property
    def uses_expected_state(self) -> bool:
        """Whether there are too many replacements to draw one by one."""
        strings = self.installed_strings
        replacements = strings * HOURS_PER_YEAR / (self.life.mean_h + self.replacement_h)
        limit = _MANY_REPLACEMENTS if strings >= _MANY_STRINGS else _MOST_REPLACEMENTS
        return replacements > limit

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The warnings about the fit, the operating stress and how the fleet is simulated."""
        notices = [*self.model.warnings, *self.model.notices(self._model_duty)]
        notices += self.model.calibration.warnings if self.model.calibration else ()
        if self.model.simulated:
            notices.append(Notice("simulated_model", "It was fitted to simulated cells."))
        if self.energy_scale > 1 + 1e-9:
            notices.append(
                Notice(
                    "above_rated_voltage",
                    f"The store runs above its rated_voltage, and so holds {self.energy_scale:.3g} "
                    "times its stated energy.",
                )
            )
        if self.uses_expected_state:
            notices.append(
                Notice(
                    "expected_course",
                    f"With {self.installed_strings:,} strings and this life, the simulation "
                    "follows the expected share in service instead of drawing each replacement.",
                )
            )
        name = self.settings.model.name
        return tuple(each.about(f"Life model {name}: ") for each in notices)

    def provenance(self) -> dict[str, Any]:
        return {
            "model_file": str(self.settings.model),
            "data_hash": self.model.data_hash,
            "cells_tested": self.model.units,
            "simulated": self.model.simulated,
            "fitted_by_version": self.model.floatlab_version,
        }

    def describe(self) -> str:
        return f"{self.describe_strings()}, {describe_age(self.ages_h[0])}"

    def describe_strings(self) -> str:
        settings = self.settings
        strings = _counted(settings.strings, "string")
        if settings.spare_strings:
            strings += f" and {_counted(settings.spare_strings, 'spare')}"
        layout = f"{strings} of {_counted(settings.cells_per_string, 'cell')}"
        parts = [
            f"{layout} {describe_duty(self.duty)}".strip(),
            f"{describe_time(self.life.mean_h)} in service on average",
            f"{describe_time(self.replacement_h)} to replace",
        ]
        if settings.replacement_age is not None:
            parts.append(f"replaced at {describe_time(settings.replacement_age)} at the latest")
        if self.fade is not None:
            parts.append(f"{self.fade.model} fade to {self.fade.end_of_life:.0%}")
        return ", ".join(parts)


def load_fleet(
    life: LifeSettings, *, source: str | PathLike[str] | None = None, place: str | None = None
) -> Fleet:
    """Read the model, and check that it gives a life under the store's stress."""
    try:
        model = LifeModel.load(life.model)
    except InputError as error:
        problem = f"its model cannot be used: {error.source}: {error.problem}"
        raise InputError(problem, source=source, place=place, remedy=error.remedy) from None
    try:
        fleet = Fleet(life, model, read_duty(life, model.stresses), (life.age,))
        fleet.check()
    except InputError as error:
        raise error.at(source, place) from None
    return fleet


def describe_age(age_h: float) -> str:
    if age_h == STEADY:
        return "in the long run"
    return f"aged {describe_time(age_h)}" if age_h else "new"


def describe_time(hours: float) -> str:
    return format_duration(3600 * hours) if hours < 1e10 else "over a million years"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
