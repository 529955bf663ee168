"""Turning a stated range, such as beta=2:4, into a prior on a form's parameter vector."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from analysis.models.compound_forms import CompoundForm
from analysis.models.model_form import ModelForm
from analysis.models.priors import Prior
from labio.errors import InputError, choose_from, excerpt

Ranges = Mapping[str, str | Sequence[float]]
_ToEntry = Callable[[float], float]


def with_priors(form: ModelForm, ranges: Ranges) -> ModelForm:
    """In a compound form, `seal.beta` is the shape of one part, and `beta` that of every part."""
    if not ranges:
        return form
    if not isinstance(form, CompoundForm):
        priors = tuple(_prior(form, name, stated) for name, stated in ranges.items())
        if len({prior.index for prior in priors}) < len(priors):
            problem = "Two of the priors are on the same coefficient."
            raise InputError(problem, place="--prior", remedy="Keep one of them.")
        return replace(form, priors=priors)
    parts, known = [], list[str]()
    for label, part in form.parts.items():
        names = {key: name for name in _entries(part) for key in (name, f"{label}.{name}")}
        own = {name: ranges[key] for key, name in names.items() if key in ranges}
        parts.append(with_priors(part, own))
        known += names
    for name in ranges:
        _require_among(name, list(dict.fromkeys(known)))
    return form.with_parts(parts)


def _prior(form: ModelForm, name: str, stated: str | Sequence[float]) -> Prior:
    entries = _entries(form)
    _require_among(name, list(entries))
    index, to_entry = entries[name]
    try:
        low, high = map(float, stated.split(":") if isinstance(stated, str) else stated)
        ends = to_entry(low), to_entry(high)
        # A range of V0 = -1 / slope that holds zero is no range of the slope.
        usable = low < high and min(ends) < to_entry((low + high) / 2) < max(ends)
    except (ValueError, TypeError, ZeroDivisionError):
        usable = False
    if not usable or not all(map(math.isfinite, ends)):
        raise InputError(
            f"{excerpt(stated)} is not a range that {name} can have.",
            place="--prior",
            remedy=f"Give its lowest and highest likely values, as in --prior {name}=2:4.",
        )
    return Prior(name, low, high, index, ends)


def _require_among(name: str, known: Sequence[str]) -> None:
    if name not in known:
        raise InputError(
            f"{excerpt(name)} is not a free shape or a stress coefficient of this model.",
            place="--prior",
            remedy=choose_from(name, known) if known else "Leave out --prior, or --shape.",
        )


def _entries(form: ModelForm) -> dict[str, tuple[int, _ToEntry]]:
    """Each parameter that can have a prior: its entry of the vector, and the map to that entry."""
    found: dict[str, tuple[int, _ToEntry]] = {}
    size = form.coefficient_count
    if form.fixed_sigma is None and (shape := form.distribution.shape_name):
        sign = -1 if shape == "beta" else 1
        found[shape] = size, lambda value: sign * math.log(value)
    # A law's named slope is proportional to one coefficient, or else to its reciprocal.
    for index in range(1, 1 if form.is_hazard_form else size):
        once, twice = (
            form.relationship.parameters((1 + step * np.eye(size)[index]).tolist())
            for step in (0, 1)
        )
        for name, unit in once.items():
            if twice[name] != unit:
                found[name] = index, _inverse_of(unit, reciprocal=abs(twice[name]) < abs(unit))
    return found


def _inverse_of(unit: float, *, reciprocal: bool) -> _ToEntry:
    return lambda value: unit / value if reciprocal else value / unit
