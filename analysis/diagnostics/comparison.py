"""Likelihood-ratio tests, corrected so that their false-alarm rate holds with few failures.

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
from analysis.engine.fitting import LifeFit, linear_likelihood, maximise_design
from analysis.engine.newton import Maximum, maximise
from analysis.models.life_data import LifeData
from analysis.models.model_form import ModelForm
from labio.arrays import Floats

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class RatioTest:
    """A likelihood-ratio test. `statistic` is twice the larger model's gain in log-likelihood."""

    statistic: float
    degrees_of_freedom: int
    p_value: float

    @classmethod
    def uncorrected(cls, gain: float, freedom: int) -> Self:
        statistic = max(2 * gain, 0.0)
        return cls(statistic, freedom, float(special.chdtrc(freedom, statistic)))

    @classmethod
    def of_terms(cls, gain: float, added: int, form: ModelForm, failures: int) -> Self | None:
        """Test terms added to the relationship. Return None if no degree of freedom is left."""
        statistic = max(2 * gain, 0.0)
        if form.fixed_sigma is not None:
            return cls.uncorrected(gain, added)
        residual_freedom = failures - form.coefficient_count - added
        if residual_freedom < 1:
            return None
        ratio = math.expm1(min(statistic / failures, 700.0)) * residual_freedom / added
        return cls(statistic, added, float(special.fdtrc(added, residual_freedom, ratio)))

    @classmethod
    def of_scatter(
        cls,
        gain: float,
        freedom: int,
        joint: tuple[int, int],
        apart: Sequence[tuple[int, int]],
    ) -> Self:
        """Test whether groups need their own sigma, with Bartlett's correction.

        `joint` and each of `apart` are the failures and the coefficients of one fit.
        """

        def bias(failures: int, coefficients: int) -> float:
            """-failures x E[ln(estimated variance / variance)]."""
            residual_freedom = max(failures - coefficients, 1)
            return failures * (
                math.log(failures / 2) - float(special.digamma(residual_freedom / 2))
            )

        expected = sum(bias(*group) for group in apart) - bias(*joint)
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


def is_comparable(fit: LifeFit) -> bool:
    """Whether it is one distribution at the data's own maximum, as the tests of terms assume."""
    return not (fit.form.is_compound or fit.form.priors or fit.limit_confidence)


def best_on_design(
    data: LifeData, form: ModelForm, design: Floats, offset: Floats
) -> Maximum | None:
    """Maximise the likelihood on this design matrix, even if a coefficient diverges."""
    if not has_full_rank(design):
        return None
    if not form.distribution.logarithmic or data.is_truncated:
        try:
            return maximise_design(data, form, design, offset)[1]
        except NoMaximumError:
            return None
    likelihood = linear_likelihood(data, form, design, offset)
    maximum = maximise(likelihood, likelihood.start())
    return maximum if np.isfinite(maximum.log_likelihood) else None
