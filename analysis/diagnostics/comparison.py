"""Likelihood-ratio tests that keep their size on a handful of failures.

Against chi-square, a 5 % test on 13 units rejects a true model about twice as often. For a
complete lognormal test the right distribution is known, and the same correction, with the
failures as the sample size, comes close for the Weibull and censored data.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import special

from analysis.engine.existence import NoMaximumError, has_full_rank
from analysis.engine.fitting import linear_likelihood, maximise_design
from analysis.engine.newton import Maximum, maximise
from analysis.models.life_data import LifeData
from analysis.models.model_form import ModelForm
from labio.arrays import Floats

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class RatioTest:
    """`statistic` is twice the log-likelihood that the larger model gains."""

    statistic: float
    degrees_of_freedom: int
    p_value: float

    @classmethod
    def of_terms(cls, gain: float, added: int, form: ModelForm, failures: int) -> Self | None:
        """For terms added to the relationship. None if no failure is left to judge them by."""
        statistic = max(2 * gain, 0.0)
        if form.fixed_sigma is not None:
            return cls(statistic, added, float(special.chdtrc(added, statistic)))
        spare = failures - form.coefficient_count - added
        if spare < 1:
            return None
        ratio = math.expm1(min(statistic / failures, 700.0)) * spare / added
        return cls(statistic, added, float(special.fdtrc(added, spare, ratio)))

    @classmethod
    def of_scatter(
        cls,
        gain: float,
        freedom: int,
        joint: tuple[int, int],
        apart: Sequence[tuple[int, int]],
    ) -> Self:
        """For groups that each get their own sigma, with Bartlett's correction.

        `joint` and each of `apart` are the failures and the coefficients of one fit.
        """

        def optimism(failures: int, coefficients: int) -> float:
            """-failures x E[ln(estimated variance / variance)]."""
            spare = max(failures - coefficients, 1)
            return failures * (math.log(failures / 2) - float(special.digamma(spare / 2)))

        expected = sum(optimism(*group) for group in apart) - optimism(*joint)
        statistic = max(2 * gain, 0.0)
        corrected = statistic * freedom / max(expected, freedom)
        return cls(statistic, freedom, float(special.chdtrc(freedom, corrected)))

    @property
    def significant(self) -> bool:
        return self.p_value < SIGNIFICANCE

    def describe(self) -> str:
        p = f"p = {self.p_value:.2g}" if self.p_value >= 1e-6 else "p < 1e-06"
        return f"likelihood ratio {self.statistic:.2f}, {p}"

    def to_json(self) -> dict[str, Any]:
        return dict(vars(self))


def best_on_design(
    data: LifeData, form: ModelForm, design: Floats, offset: Floats
) -> Maximum | None:
    """How high the likelihood gets on these columns, even if a coefficient then runs away."""
    if not has_full_rank(design):
        return None
    if not form.distribution.logarithmic:
        try:
            return maximise_design(data, form, design, offset)[1]
        except NoMaximumError:
            return None
    likelihood = linear_likelihood(data, form, design, offset)
    maximum = maximise(likelihood, likelihood.start())
    return maximum if np.isfinite(maximum.log_likelihood) else None
