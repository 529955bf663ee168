"""A model before it is fitted: a distribution, a relationship, and the meaning of its vector."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.models.distributions import (
    DistributionKind,
    LifeDistribution,
    LocationScaleLife,
    find_distribution,
)
from analysis.models.priors import Prior
from analysis.stress.profiles import DamageCycle, Profile
from analysis.stress.relationships import Relationship
from labio.arrays import Floats
from labio.errors import InputError


@dataclass(frozen=True)
class ModelForm:
    """A distribution and a relationship, without values for their parameters.

    The parameter vector holds the coefficients, then ln(sigma) unless it is fixed, then any
    threshold. `compound_forms.py` joins several of these into one model.
    """

    distribution: DistributionKind
    relationship: Relationship
    fixed_shape: float | None = None  # beta for a Weibull, else sigma
    priors: tuple[Prior, ...] = ()

    @classmethod
    def build(
        cls,
        relationship: str,
        distribution: str = "weibull",
        stresses: Sequence[str] = (),
        *,
        terms: Sequence[str] = (),
        shape: float | None = None,
    ) -> Self:
        return cls(
            find_distribution(distribution),
            Relationship.build(relationship, stresses, terms),
            shape,
        )

    def __post_init__(self) -> None:
        name, shape = self.distribution.name, self.fixed_shape
        if shape is not None and self.distribution.shape_name is None:
            raise InputError(f"The {name} has no shape to fix.", remedy="Leave out --shape.")
        if shape is not None and not 0 < shape < math.inf:
            raise InputError(f"The shape is {shape:g}.", remedy="Give a positive number.")
        if self.is_hazard_form and name not in ("weibull", "exponential"):
            raise InputError(
                f"The {name} distribution does not have proportional hazards.",
                remedy="Use --dist weibull, --model log-linear or --model cox.",
            )

    @property
    def is_compound(self) -> bool:
        """Whether it has failure modes, two populations or a defective share."""
        return False

    @property
    def failing(self) -> tuple["ModelForm", slice]:
        """The form of the units that can fail, and where its vector lies in this one's."""
        return self, slice(None)

    @property
    def is_hazard_form(self) -> bool:
        return self.relationship.name == "proportional-hazards"

    @property
    def fixed_sigma(self) -> float | None:
        if self.distribution.shape_name is None:
            return 1.0
        if self.fixed_shape is not None and self.distribution.shape_name == "beta":
            return 1 / self.fixed_shape
        return self.fixed_shape

    @property
    def coefficient_count(self) -> int:
        return len(self.relationship.terms) + 1

    @property
    def terms(self) -> tuple[str, ...]:
        return (
            *self.relationship.term_names,
            *(["ln(sigma)"] if self.fixed_sigma is None else []),
            *(["gamma"] if self.distribution.has_threshold else []),
        )

    def sigma(self, vector: Floats) -> Floats:
        if self.fixed_sigma is not None:
            return np.full(vector.shape[:-1], self.fixed_sigma)
        return np.exp(vector[..., self.coefficient_count])

    def threshold(self, vector: Floats) -> Floats:
        if self.distribution.has_threshold:
            return np.maximum(vector[..., -1], 0.0)
        return np.zeros(vector.shape[:-1])

    def life(self, vector: Floats, stress: Mapping[str, Floats] | Profile) -> LifeDistribution:
        """Life at a stress in the model's own names and units.

        At a constant stress, `vector` may be a stack of vectors, and the stress an array. With
        both, the distribution's axes are (stress, vector).
        """
        return self.simple_life(vector, stress)

    def simple_life(
        self, vector: Floats, stress: Mapping[str, Floats] | Profile
    ) -> LocationScaleLife:
        """`life`, for callers that need the sigma of a form that is not compound."""
        coefficients, cycle = vector[..., : self.coefficient_count], None
        if isinstance(stress, Profile):
            cycle = DamageCycle.build(stress, self.relationship, coefficients)
            log_scale = np.asarray(cycle.log_scale)
        else:
            rows = max((level.size for level in stress.values()), default=1)
            design, offset = (
                self.relationship.design(stress, rows),
                self.relationship.offset(stress, rows),
            )
            if rows == 1:
                design, offset = design[0], offset[0]
            log_scale = (coefficients @ design.T + offset).T
        return LocationScaleLife(
            self.distribution, log_scale, self.sigma(vector), self.threshold(vector), cycle
        )

    def parameters(self, vector: Floats) -> dict[str, float]:
        """The parameters under the names that the field uses."""
        coefficients, sigma = vector[: self.coefficient_count], float(self.sigma(vector))
        named = {}
        if shape_name := self.distribution.shape_name:
            named[shape_name] = self.fixed_shape or (1 / sigma if shape_name == "beta" else sigma)
        if self.is_hazard_form:
            hazard = (-coefficients / sigma).tolist()
            return named | dict(zip(self.relationship.term_names, hazard, strict=True))
        if not self.relationship.terms:
            with np.errstate(over="ignore"):
                named[self.distribution.scale_name] = float(np.exp(coefficients[0]))
            if self.distribution.name == "lognormal":
                named["mu"] = float(coefficients[0])
            if self.distribution.shape_name is None:
                with np.errstate(over="ignore"):
                    named["lambda"] = float(np.exp(-coefficients[0]))
        named |= self.relationship.parameters(coefficients.tolist())
        if self.distribution.has_threshold:
            named["gamma"] = float(self.threshold(vector))
        return named
