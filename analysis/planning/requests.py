"""Checking what a planner is asked for, and putting it in the model's own units."""

import math
import re
from collections.abc import Mapping, Sequence

from analysis.models.life_model import LifeModel
from analysis.stress import categories, stresses
from labio.errors import InputError, excerpt
from labio.units import find_unit, parse_quantity

_RANGE_MARK = re.compile(r":|\.\.|\bto\b|(?<=\d)\s*[-–](?=\s*\d)")


def require_between(name: str, value: float, low: float, high: float) -> None:
    if not low < value < high:
        below = f" and below {high:g}" if high < math.inf else ""
        raise InputError(f"{name} is {value:g}.", remedy=f"It must be above {low:g}{below}.")


def duration(name: str, value: float | str, unit: str) -> float:
    """Convert a duration to `unit`.

    A number is already in it. A text must give its own unit, unless life is a count such as cycles.
    """
    try:
        if not isinstance(value, str):
            time = float(value)
        elif find_unit(unit, "h"):
            time = parse_quantity(value, unit)
        else:
            time = float(value.removesuffix(unit))
    except InputError as error:
        raise error.at(place=name) from None
    except ValueError:
        raise InputError(f"{name} is {excerpt(value)}.", remedy=f"Give it in {unit}.") from None
    require_between(name, time, 0, math.inf)
    return time


def stress_ranges(
    model: LifeModel, given: Mapping[str, str | Sequence[float]]
) -> dict[str, tuple[float, float]]:
    """The lowest and highest level of each stress: as given, or else as the model was tested."""
    for each in filter(None, map(categories.contrast, model.stresses)):
        raise InputError(
            f"A plan chooses levels along each stress, and {each.category} is a category, with "
            "nothing between its levels.",
            remedy=f"Fit the one that will be tested, with --where {each.category}=NAME and no "
            "term for it.",
        )
    ranges = dict(model.tested_range)
    for key, written in given.items():
        name = stresses.find(key, model.stresses)
        ends = _RANGE_MARK.split(written) if isinstance(written, str) else list(written)
        if len(ends) != 2:
            raise InputError(
                f"The range of {key} is {excerpt(written)}.",
                remedy=f"Give its two ends, as in --range {key}=LOW:HIGH.",
            )
        low, high = sorted(
            stresses.select(stresses.checked({key: end}), [name])[name].item() for end in ends
        )
        ranges[name] = (low, high)
    for name in model.stresses:
        low, high = ranges.get(name, (0.0, 0.0))
        if high - low <= 1e-6 * abs(high):
            raise InputError(
                f"The test needs a range of {name} to find its effect.",
                remedy=f"Give two different ends, as in --range {name}=LOW:HIGH.",
            )
    return {name: ranges[name] for name in model.stresses}


def weibull_shape(model: LifeModel) -> float:
    name = model.form.distribution.name
    if name not in ("weibull", "exponential"):
        raise InputError(
            f"This needs a Weibull life, and the model's is {name}.",
            remedy="Fit it again with --dist weibull.",
        )
    return model.parameters.get("beta", 1.0)
