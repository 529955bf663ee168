"""What is asked of a life model: the condition to predict at, and the figures to give."""

from collections.abc import Mapping, Sequence
from typing import Any

from analysis.life.prediction import PredictionRequest
from analysis.models.life_model import StressCondition
from analysis.stress import categories, stresses
from analysis.stress.profiles import Profile
from analysis.tables.profile_table import read_profile
from labio.errors import InputError
from labio.notices import Notice
from labio.table_options import TableOptions
from labio.units import find_unit, parse_quantity


def require_method(method: str, bounds: str | None) -> None:
    if method != "likelihood" and bounds not in (None, "fisher"):
        raise InputError(
            "Rank regression has Fisher bounds only.", remedy="Leave out --bounds or --method."
        )


def condition_of(
    use: Mapping[str, Any] | None,
    duty: Any,
    time_unit: str,
    temperature_unit: str | None,
    table_options: TableOptions | None,
    names: Sequence[str],
) -> StressCondition | None:
    """`names` are the model's stresses, which know the levels of a category such as a batch."""
    if duty is None:
        return use
    profile: Profile = read_profile(
        duty, time_unit=time_unit, temperature_unit=temperature_unit, options=table_options
    )
    return profile.beside(stresses.checked(categories.with_contrasts(use or {}, names)))


def questions_of(
    unit: str,
    b_lives: Sequence[float],
    times: Sequence[float | str],
    age: float | str | None,
    versus: Mapping[str, Any] | None,
    mean_bounds: str,
    *,
    unit_is_stated: bool,
) -> PredictionRequest:
    """A database's times are in seconds, which is seldom what a bare number is meant in."""
    bare = []

    def in_unit(time: float | str) -> float:
        try:
            bare.append(float(time))
            return bare[-1]
        except ValueError:
            number, _, written = str(time).strip().partition(" ")
        if stresses.find_time_symbol(written) and not find_unit(written, "h"):  # such as cycles
            return in_unit(number) * stresses.time_factor(written, unit)
        return parse_quantity(time, unit)

    survived, asked = None if age is None else in_unit(age), tuple(map(in_unit, times))
    warnings = []
    if bare and unit == "s" and not unit_is_stated:
        message = (
            f"The time {bare[0]:g} has no unit, so it is taken in seconds. "
            f'For hours, give --time "{bare[0]:g} h".'
        )
        warnings.append(Notice("bare_time", message))
    return PredictionRequest(
        unit, tuple(b_lives), asked, survived, versus, mean_bounds, tuple(warnings)
    )
