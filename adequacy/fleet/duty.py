"""The stress that a store's cells live under: constant, or a repeating profile."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from adequacy.fleet.settings import DutyStepSettings, LifeSettings
from analysis.stress import categories, stresses
from analysis.stress.profiles import Profile
from labio.arrays import Floats
from labio.errors import InputError
from labio.settings import reading_files_of
from labio.units import format_duration

Duty = dict[str, float] | Profile


def read_duty(settings: LifeSettings, names: Sequence[str] = ()) -> Duty:
    """Return the constant `stress`, or the profile with those constant stresses added to it.

    `names` are the model's stresses, which know the levels of a category such as a batch.
    """
    levels = stresses.checked(categories.with_contrasts(settings.stress, names))
    constant = {name: float(level[0]) for name, level in levels.items()}
    if settings.profile_file is not None:
        from analysis.tables.profile_table import read_profile

        with reading_files_of(None):
            profile = read_profile(
                settings.profile_file, time_unit="h", options=settings.table_options
            )
    elif settings.profile:
        profile = _inline_profile(settings.profile)
    else:
        return constant
    start = {**profile.start}
    for name, level in constant.items():
        if stresses.match(name, list(profile.start)):
            raise InputError(f"{name} is in both stress and the profile", remedy="keep only one")
        start[name] = np.full(len(profile.duration), level)
    return replace(profile, start=start, end={**start, **profile.end})


def _inline_profile(steps: tuple[DutyStepSettings, ...]) -> Profile:
    levels = [stresses.checked(step.stress) for step in steps]
    for number, level in enumerate(levels, start=1):
        if level.keys() != levels[0].keys() or not level:
            raise InputError(
                f"step {number} of the profile gives {', '.join(level) or 'no stress'}",
                remedy="give every step the same stresses, such as voltage_V and temperature_C",
            )
    columns = {name: np.concatenate([level[name] for level in levels]) for name in levels[0]}
    return Profile.build([step.duration for step in steps], columns, time_unit="h")


def mean_level(duty: Duty, name: str, power: int = 1) -> float:
    """The time average of a stress, or of its square, in the unit of `name`."""
    if not isinstance(duty, Profile):
        return float(stresses.select(stresses.checked(duty), [name])[name][0] ** power)
    start, end = (stresses.select(side, [name])[name] for side in (duty.start, duty.end))
    # Simpson's rule, which is exact for a ramp and for its square.
    means: Floats = (start**power + 4 * ((start + end) / 2) ** power + end**power) / 6
    return float(np.average(means, weights=duty.duration))


def with_level(duty: Duty, name: str, level: float) -> Duty:
    """The duty with one stress at another mean level. A profile keeps its swings."""
    key = stresses.find(name, stress_names(duty))
    wanted = float(stresses.select({name: np.array([level])}, [key])[key][0])
    if not isinstance(duty, Profile):
        return {**duty, key: wanted}
    shift = wanted - mean_level(duty, key)
    start, end = ({**side, key: side[key] + shift} for side in (duty.start, duty.end))
    return replace(duty, start=start, end=end)


def stress_names(duty: Duty) -> list[str]:
    return list(duty.start if isinstance(duty, Profile) else duty)


def describe_duty(duty: Duty) -> str:
    if not isinstance(duty, Profile):
        return f"at {stresses.describe(duty)}" if duty else ""
    period_s = duty.duration.sum() * stresses.time_factor(duty.time_unit, "s")
    means = stresses.describe({name: mean_level(duty, name) for name in duty.start})
    return f"under a {format_duration(period_s)} profile (mean {means})"
