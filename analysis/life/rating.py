"""A life model from a rated life and rules for how it changes with stress."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from analysis.models.life_model import LifeModel
from analysis.models.model_form import ModelForm
from analysis.stress import stresses
from analysis.stress.relationships import BOLTZMANN_EV_PER_K, Factor, Transform
from labio.errors import InputError, excerpt
from labio.notices import Notice
from labio.units import convert

_QUANTITY = re.compile(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*([^\d\s,.].*?)?\s*")
_MOST_ACTIVATION_EV = 5.0
# The law that these terms make, where the field has a name for it. The first is not thermal.
_NAMED_LAWS: dict[tuple[Transform | None, Transform | None], str] = {
    (None, None): "none",
    ("log", None): "ipl",
    ("raw", None): "exponential-voltage",
    (None, "reciprocal"): "arrhenius",
    ("log", "reciprocal"): "temperature-nonthermal",
    ("raw", "raw"): "exponential-voltage-temperature",
}


@dataclass(frozen=True)
class StressRule:
    """ln(life) changes by `slope` for each unit of `factor`."""

    factor: Factor
    slope: float
    words: str


@dataclass(frozen=True)
class RatedLife:
    """By the time `life`, `percent` of the units have failed at the stress `at`."""

    life: float
    time_unit: str
    percent: float
    at: Mapping[str, float]
    rules: tuple[StressRule, ...]

    @classmethod
    def parse(
        cls, life: str, percent: float, at: Mapping[str, Any], rules: Sequence[StressRule]
    ) -> Self:
        value, unit = _positive(life, "--life", '--life "1500 h"')
        if not unit:
            raise InputError("it has no unit", place="--life", remedy=f'write --life "{life} h"')
        if not 0 < percent < 100:
            remedy = "give the per cent failed, between 0 and 100"
            raise InputError(f"there is no B{percent:g} life", place="--b-life", remedy=remedy)
        return cls(value, stresses.time_symbol(unit), percent, _levels(at), tuple(rules))

    def describe(self) -> str:
        which = "median life" if self.percent == 50 else f"B{self.percent:g} life"
        where = f" at {stresses.describe(self.at)}" if self.at else ""
        rated = f"The {which} is {self.life:,g} {self.time_unit}{where}"
        return "; ".join([rated, *(rule.words for rule in self.rules)]) + "."

    def model(self, distribution: str, shape: float | None) -> LifeModel:
        if shape is None and distribution != "exponential":
            remedy = "give it, such as --shape 4 for a Weibull that wears out"
            raise InputError("a rating does not say how much lives scatter", remedy=remedy)
        form, slopes = self._form(distribution, shape), {r.factor: r.slope for r in self.rules}
        vector = np.array([0.0, *(slopes[factor] for (factor,) in form.relationship.terms)])
        at = stresses.resolved(self.at, form.relationship.stresses)
        with np.errstate(all="ignore"):
            relative = form.simple_life(vector, at)
            quantile = replace(relative, log_scale=np.zeros(())).quantile(self.percent / 100)
            vector[0] = math.log(self.life) - np.log(quantile) - relative.log_scale
        if not np.isfinite(vector).all():
            raise InputError("these values give no life", remedy="check the shape and the rules")
        message = (
            f"The model is assumed, not fitted to measurements, and so has no bounds. "
            f"{self.describe()}"
        )
        return LifeModel(
            form,
            tuple(vector.tolist()),
            ((0.0,) * len(vector),) * len(vector),
            self.time_unit,
            warnings=(Notice("assumed_model", message),),
        )

    def _form(self, distribution: str, shape: float | None) -> ModelForm:
        factors = [rule.factor for rule in self.rules]
        names = [factor.stress for factor in factors]
        kinds = {stresses.parse(factor.stress).kind: factor.transform for factor in factors}
        is_usual = len(kinds) == len(factors) and kinds.keys() <= {"voltage", "temperature"}
        law = _NAMED_LAWS.get((kinds.get("voltage"), kinds.get("temperature")))
        if law and is_usual:
            return ModelForm.build(law, distribution, names, shape=shape)
        terms = [factor.name for factor in factors]
        return ModelForm.build("log-linear", distribution, names, terms=terms, shape=shape)


def stress_rules(
    at: Mapping[str, Any],
    halves: Sequence[str],
    activation_energy_ev: float | None,
    exponents: Mapping[str, float | str],
) -> list[StressRule]:
    """At most one rule for each stress of the rating."""
    names = list(_levels(at))
    rules = [_halving(text, names) for text in halves]
    rules += _arrhenius(activation_energy_ev, names)
    for key, written in exponents.items():
        name = _rated(key, names)
        exponent, _ = _positive(str(written), "--exponent", f"--exponent {name}=6")
        words = f"it falls as {name} to the power {exponent:g}"
        rules.append(StressRule(Factor(name, "log"), -exponent, words))
    ruled = [rule.factor.stress for rule in rules]
    for name in (name for name in names if ruled.count(name) > 1):
        raise InputError(f"there are two rules for {name}", remedy="give one")
    return rules


def _halving(text: str, names: Sequence[str]) -> StressRule:
    named, _, rise = text.rpartition("=")
    step, unit = _positive(rise, "--halves", '--halves "0.2 V"')
    candidates = [_rated(named.strip(), names)] if named else names
    steps = {name: each for name in candidates if (each := _rise(step, unit, name, bool(named)))}
    if len(steps) != 1:
        problem = "fits several stresses" if steps else "fits no stress of the rating"
        example = f'--halves "{next(iter(steps))}={rise}"' if steps else "--at voltage_V=2.7"
        remedy = (
            f"{'name the stress' if steps else 'give its unit, and the rated stress'}: {example}"
        )
        raise InputError(f"{excerpt(text)} {problem}", place="--halves", remedy=remedy)
    ((name, step),) = steps.items()
    words = f"it halves with each {rise.strip()} more of {stresses.quantity(name)}"
    return StressRule(Factor(name), -math.log(2) / step, words)


def _rise(step: float, unit: str, name: str, is_named: bool) -> float | None:
    """A difference in the unit of this stress, or None if its unit is of another kind."""
    own = stresses.parse(name).unit
    if not unit or own is None:
        return step if is_named and not unit else None
    unit = (
        stresses.parse(f"temperature ({unit})").unit or unit
        if stresses.is_temperature(name)
        else unit
    )
    with suppress(InputError):
        return float(convert(step, unit, own) - convert(0.0, unit, own))
    return None


def _arrhenius(energy_ev: float | None, names: Sequence[str]) -> Iterator[StressRule]:
    if energy_ev is None:
        return
    if not 0 < energy_ev <= _MOST_ACTIVATION_EV:
        remedy = "give it in eV, such as 0.6; 1 eV is 96.5 kJ/mol"
        raise InputError(
            f"{energy_ev:g} is out of range", place="--activation-energy", remedy=remedy
        )
    words = f"it follows Arrhenius's law with {energy_ev:g} eV"
    factor = Factor(_rated("temperature_C", names), "reciprocal")
    yield StressRule(factor, energy_ev / BOLTZMANN_EV_PER_K, words)


def _rated(name: str, names: Sequence[str]) -> str:
    if (found := stresses.match(name, names)) is None:
        raise InputError(f"the rating has no {name}", remedy=f"add --at {name}=VALUE")
    return found


def _levels(at: Mapping[str, Any]) -> dict[str, float]:
    return {name: level.item() for name, level in stresses.checked(at).items()}


def _positive(text: str, place: str, example: str) -> tuple[float, str]:
    """A positive number, and the unit after it if there is one."""
    with suppress(ValueError):
        if (found := _QUANTITY.fullmatch(str(text))) and 0 < float(found[1]) < math.inf:
            return float(found[1]), found[2] or ""
    remedy = f"write it like {example}, with a decimal point and no other mark"
    raise InputError(f"{excerpt(text)} is not a positive quantity", place=place, remedy=remedy)
