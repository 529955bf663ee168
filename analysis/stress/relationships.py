"""Life-stress relationships: ln(life) = intercept + sum of coefficient x term + offset.

A relationship is one row of `LAWS`. It gives the engine its design columns and offset, and
turns the fitted coefficients into the parameters that the field quotes.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Literal, Self

import numpy as np

from analysis.stress import categories, stresses
from labio.arrays import Floats
from labio.errors import InputError, choose_from, excerpt

BOLTZMANN_EV_PER_K = 8.617333262e-5
MAX_TERMS = 30
Transform = Literal["raw", "log", "reciprocal"]
StressRole = Literal["temperature", "humidity", "nonthermal"]


@dataclass(frozen=True)
class Factor:
    """One stress, transformed. Logarithms and reciprocals of a temperature are of kelvin."""

    stress: str
    transform: Transform = "raw"

    @staticmethod
    def split(text: str) -> tuple[str, Transform]:
        """`ln(voltage_V)` gives the stress as it is written, and "log"."""
        if match := re.fullmatch(r"(?:ln|log)\s*\((.+)\)", text.strip(), re.IGNORECASE):
            return match[1].strip(), "log"
        if match := re.fullmatch(r"1\s*/(.+)", text.strip()):
            return match[1].strip(), "reciprocal"
        return text.strip(), "raw"

    @classmethod
    def stresses_in(cls, terms: Sequence[str]) -> list[str]:
        """The name in each factor of these terms, as it was written."""
        return [cls.split(part)[0] for term in terms for part in term.split("*")]

    @classmethod
    def parse(cls, text: str, available: Sequence[str]) -> list[Self]:
        """The one factor that `text` names; or, for a category, one for each contrast."""
        stress, transform = cls.split(text)
        names = list(categories.contrasts_of(stress, available))
        return [cls(name, transform) for name in names or [stresses.find(stress, available)]]

    @property
    def name(self) -> str:
        if self.transform == "raw":
            return self.stress
        symbol = "T" if stresses.quantity(self.stress) == "temperature" else self.stress
        return f"ln({symbol})" if self.transform == "log" else f"1/{symbol}"

    def values(self, stress: Mapping[str, Floats]) -> Floats:
        level = stress[self.stress]
        if self.transform == "raw":
            return level
        if stresses.is_temperature(self.stress):
            level = stresses.kelvin(level, self.stress)
        if not level.min() > 0:
            raise InputError(
                f"{self.stress} is {stress[self.stress].min():g}, so {self.name} is undefined.",
                remedy="Correct the value, or use --model log-linear with the plain stress.",
            )
        return np.log(level) if self.transform == "log" else 1 / level


@dataclass(frozen=True)
class Law:
    """A life-stress law: its formula, the stress transforms it needs, and its named parameters."""

    formula: str
    factors: tuple[tuple[StressRole, Transform], ...] | None  # None: the user chooses the terms
    parameters: Callable[[Sequence[float]], dict[str, float]]
    divides_by_temperature: bool = False


def _exp(exponent: float) -> float:
    return math.exp(exponent) if exponent < 709 else math.inf


def _inverse(slope: float) -> float:
    return -1 / slope if slope else math.inf


LAWS: dict[str, Law] = {
    "none": Law("life is the same for every unit", (), lambda c: {}),
    "ipl": Law(
        "life = 1 / (K V^n)", (("nonthermal", "log"),), lambda c: {"K": _exp(-c[0]), "n": -c[1]}
    ),
    "arrhenius": Law(
        "life = C exp(B/T)",
        (("temperature", "reciprocal"),),
        lambda c: {"C": _exp(c[0]), "B": c[1]},
    ),
    "eyring": Law(
        "life = exp(B/T - A) / T",
        (("temperature", "reciprocal"),),
        lambda c: {"A": -c[0], "B": c[1]},
        divides_by_temperature=True,
    ),
    "temperature-humidity": Law(
        "life = A exp(phi/T + b/U)",
        (("temperature", "reciprocal"), ("humidity", "reciprocal")),
        lambda c: {"A": _exp(c[0]), "phi": c[1], "b": c[2]},
    ),
    "temperature-nonthermal": Law(
        "life = C exp(B/T) / V^n",
        (("temperature", "reciprocal"), ("nonthermal", "log")),
        lambda c: {"C": _exp(c[0]), "B": c[1], "n": -c[2]},
    ),
    "exponential-voltage": Law(
        "life = C exp(-V/V0)",
        (("nonthermal", "raw"),),
        lambda c: {"C": _exp(c[0]), "V0": _inverse(c[1])},
    ),
    "exponential-voltage-temperature": Law(
        "life = C exp(-V/V0 - T/T0)",
        (("nonthermal", "raw"), ("temperature", "raw")),
        lambda c: {"C": _exp(c[0]), "V0": _inverse(c[1]), "T0": _inverse(c[2])},
    ),
    "log-linear": Law("ln(life) = intercept + sum of coefficient x term", None, lambda c: {}),
    "proportional-hazards": Law(
        "hazard = beta t^(beta-1) exp(intercept + sum of coefficient x term)", None, lambda c: {}
    ),
}
_TITLES = {"ipl": "IPL", "arrhenius": "Arrhenius", "eyring": "Eyring"}


def law_name(name: str) -> str:
    """The key of LAWS that a user means by `General_log_linear` or the like."""
    key = name.lower().replace("_", "-").removeprefix("general-").removeprefix("cumulative-damage-")
    if key not in LAWS:
        raise InputError(f"There is no model {excerpt(name)}.", remedy=choose_from(key, LAWS))
    return key


def find_law(name: str) -> Law:
    return LAWS[law_name(name)]


@dataclass(frozen=True)
class Relationship:
    """A law bound to named stresses. Each term is a product of factors."""

    name: str
    terms: tuple[tuple[Factor, ...], ...]

    @classmethod
    def build(cls, name: str, available: Sequence[str] = (), terms: Sequence[str] = ()) -> Self:
        """Bind a law to stress columns. `terms` are texts such as `ln(voltage_V)*1/T`."""
        name = law_name(name)
        law = LAWS[name]
        if law.factors is not None:
            if terms:
                raise InputError(
                    f"The {name} model has fixed terms.",
                    remedy="Use --model log-linear with --term, or choose a column with --stress.",
                )
            bound = (
                (Factor(_stress_for_role(role, available, name), how),) for role, how in law.factors
            )
            return cls(name, tuple(bound))
        if not 0 < len(terms or available) <= MAX_TERMS:
            raise InputError(
                f"The {name} model needs 1 to {MAX_TERMS} terms and has {len(terms or available)}.",
                remedy="Name each stress column with --stress, or each term with --term.",
            )
        parsed = tuple(
            factors
            for term in terms
            for factors in product(*(Factor.parse(part, available) for part in term.split("*")))
        )
        if len(parsed) > MAX_TERMS:
            raise InputError(
                f"The categories make {len(parsed)} terms, and the limit is {MAX_TERMS}.",
                remedy="Drop a --term, or keep fewer levels with --where.",
            )
        return cls(name, parsed or tuple((Factor(stress),) for stress in available))

    @property
    def law(self) -> Law:
        return LAWS[self.name]

    @property
    def title(self) -> str:
        """The name as it is written in a sentence."""
        return _TITLES.get(self.name, self.name)

    @cached_property
    def stresses(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(factor.stress for term in self.terms for factor in term))

    @property
    def term_names(self) -> tuple[str, ...]:
        return ("intercept", *("*".join(factor.name for factor in term) for term in self.terms))

    def design(self, stress: Mapping[str, Floats], rows: int) -> Floats:
        """The intercept and the terms as columns, from stresses under this model's own names."""
        columns = np.ones((len(self.terms) + 1, rows))
        for column, term in zip(columns[1:], self.terms, strict=True):
            for factor in term:
                column *= factor.values(stress)
        return columns.T

    def offset(self, stress: Mapping[str, Floats], rows: int) -> Floats:
        if self.law.divides_by_temperature:
            return -Factor(self.stresses[0], "log").values(stress)
        return np.zeros(rows)

    def parameters(self, coefficients: Sequence[float]) -> dict[str, float]:
        if self.law.factors is None:
            named = dict(zip(self.term_names, coefficients, strict=True))
        else:
            named = self.law.parameters(coefficients)
        thermal = [
            (term, slope)
            for term, slope in zip(self.terms, coefficients[1:], strict=True)
            if any(stresses.is_temperature(factor.stress) for factor in term)
        ]
        if len(thermal) == 1 and not self.law.divides_by_temperature:
            term, slope_k = thermal[0]
            if [factor.transform for factor in term] == ["reciprocal"]:
                named["activation_energy_eV"] = slope_k * BOLTZMANN_EV_PER_K
        return named


def can_play(role: StressRole, name: str) -> bool:
    """Whether a stress fits a role in a law. Any but a temperature can be "nonthermal"."""
    kind = stresses.parse(name).kind
    return kind != "temperature" if role == "nonthermal" else kind == role


def _stress_for_role(role: StressRole, available: Sequence[str], model: str) -> str:
    """Find the one available stress that fits a role in a law, such as its temperature."""
    fitting = [name for name in available if can_play(role, name)]
    if len(available) == 1 and model == "ipl":
        fitting = list(available)  # a power law in any lone stress, a temperature included
    if len(fitting) == 1:
        return fitting[0]
    example = {"temperature": "temperature_C", "humidity": "humidity_pct"}.get(role, "voltage_V")
    if fitting:
        raise InputError(
            f"The {model} model takes one {role} stress, and there are {', '.join(fitting)}.",
            remedy=f"Choose one with --stress {fitting[0]}, or use --model log-linear.",
        )
    raise InputError(
        f"The {model} model needs a {role} stress, and the data have none.",
        remedy=f"Add a column such as {example}, point to one with --column {example}=NAME, or "
        "change --model.",
    )
