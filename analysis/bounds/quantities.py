"""Quantities that a model gives, such as a B-life, as functions of its parameter vector.

Each is transformed to an unbounded scale (a time to its logarithm), on which its estimate is nearly
normal. Every method of confidence bounds works on that scale.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from analysis.models.distributions import LifeDistribution
from analysis.models.model_form import ModelForm
from analysis.stress import stresses
from analysis.stress.profiles import DamageCycle, Profile
from analysis.stress.relationships import BOLTZMANN_EV_PER_K
from labio.arrays import Floats

_Restore = Callable[[Floats], Floats]


@dataclass(frozen=True)
class ModelQuantity:
    """A function of the model's parameters, on which confidence bounds can be found.

    Args:
        evaluate: Maps an array of parameter vectors to the transformed quantity.
        restore: The increasing function that undoes the transformation.
    """

    evaluate: Callable[[Floats], Floats]
    restore: _Restore = np.asarray


@dataclass(eq=False)
class LifeQuantities:
    """The quantities of a model at one stress or under one profile, in the model's own units."""

    form: ModelForm
    condition: Mapping[str, Floats] | Profile
    cycle: DamageCycle | None = None  # under a profile, the damage cycle at the estimates
    span: slice = field(default_factory=lambda: slice(None))  # of the vectors, that `form` takes
    _last: tuple[Floats, list[LifeDistribution]] | None = field(default=None, repr=False)

    def scale(self) -> ModelQuantity:
        return self._quantity(lambda life: life.log_scale, np.exp)

    def mean(self) -> ModelQuantity:
        return self._quantity(lambda life: life.log_mean(), np.exp)

    def quantile(self, probability: float) -> ModelQuantity:
        with np.errstate(divide="ignore"):
            z = self.form.distribution.family.quantile(np.asarray(probability))
        # Under a profile, time is a jagged function of damage, so its local slope would misstate
        # the uncertainty. The bounds are found on the equivalent age, which is smooth.
        age, time = (self.cycle.age, self.cycle.time) if self.cycle else (np.asarray, np.asarray)
        if self.form.distribution.logarithmic:
            return self._quantity(
                lambda life: np.log(age(life.time_at(z))), lambda x: time(np.exp(x))
            )
        return self._quantity(lambda life: age(life.time_at(z)), lambda x: time(np.maximum(x, 0.0)))

    def reliability(self, time: float) -> ModelQuantity:
        family = self.form.distribution.family
        return self._quantity(
            lambda life: -life.standardised(time), lambda z: np.exp(family.log_survival(-z))
        )

    def unreliability(self, time: float) -> ModelQuantity:
        family = self.form.distribution.family
        return self._quantity(
            lambda life: life.standardised(time), lambda z: -np.expm1(family.log_survival(z))
        )

    def conditional_reliability(self, time: float, age: float) -> ModelQuantity:
        """The chance that a unit which works at `age` lasts for `time` more."""

        def minus_log_hazard(life: LifeDistribution) -> Floats:
            return -np.log(life.log_reliability(age) - life.log_reliability(age + time))

        return self._quantity(minus_log_hazard, lambda value: np.exp(-np.exp(-value)))

    def hazard(self, time: float) -> ModelQuantity:
        return self._quantity(lambda life: life.log_hazard(time), np.exp)

    def density(self, time: float) -> ModelQuantity:
        return self._quantity(
            lambda life: life.log_hazard(time) + life.log_reliability(time), np.exp
        )

    def acceleration(self, test: "LifeQuantities") -> ModelQuantity:
        """The acceleration factor: life at this stress divided by life at the `test` stress."""
        here, there = self.scale().evaluate, test.scale().evaluate
        return ModelQuantity(lambda vectors: here(vectors) - there(vectors), np.exp)

    def activation_energy_ev(self) -> ModelQuantity | None:
        """The local activation energy, k d ln(life) / d(1/T). It is constant only for Arrhenius."""
        thermal = [
            name for name in self.form.relationship.stresses if stresses.is_temperature(name)
        ]
        if len(thermal) != 1 or isinstance(self.condition, Profile):
            return None
        name = thermal[0]
        levels = self.condition[name] + np.array([[-0.01], [0.01]])
        cold, warm = (
            LifeQuantities(self.form, {**self.condition, name: level}) for level in levels
        )
        inverse = 1 / stresses.kelvin(levels[:, 0], name)
        ratio = cold.acceleration(warm).evaluate
        return ModelQuantity(
            lambda vectors: ratio(vectors) * BOLTZMANN_EV_PER_K / (inverse[0] - inverse[1])
        )

    def _quantity(
        self, value: Callable[[LifeDistribution], Floats], restore: _Restore = np.asarray
    ) -> ModelQuantity:
        def evaluate(vectors: Floats) -> Floats:
            lives = self._lives(vectors)
            if isinstance(self.condition, Profile):
                return np.array([value(life) for life in lives])
            return value(lives[0])

        return ModelQuantity(evaluate, restore)

    def _lives(self, vectors: Floats) -> list[LifeDistribution]:
        """Return the life distributions of these vectors, cached for the next quantity.

        At constant stress one distribution holds them all, and under a profile each has its own.
        """
        if self._last is None or self._last[0] is not vectors:
            stacks = vectors if isinstance(self.condition, Profile) else [vectors]
            self._last = (
                vectors,
                [self.form.life(stack[..., self.span], self.condition) for stack in stacks],
            )
        return self._last[1]


def term(index: int) -> ModelQuantity:
    return ModelQuantity(lambda vectors: vectors[:, index])
