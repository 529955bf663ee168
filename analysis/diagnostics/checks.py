"""All the checks of one fit, each made when it is first needed."""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
from scipy import special

from analysis.diagnostics.comparison import RatioTest
from analysis.diagnostics.lack_of_fit import LackOfFit, lack_of_fit
from analysis.diagnostics.levels import StressLevelFit, common_shape, fit_levels, shape_notices
from analysis.diagnostics.ranking import RankedModel, rank_models, ranking_notices
from analysis.diagnostics.residuals import Residuals, residuals
from analysis.engine.fitting import LifeFit
from analysis.stress import stresses
from labio.notices import Notice

_Z_95 = float(special.ndtri(0.975))


class FitDiagnostics:
    """The goodness-of-fit checks of one fit. Each is computed on first use."""

    def __init__(self, fit: LifeFit) -> None:
        self.fit = fit

    @cached_property
    def lack_of_fit(self) -> LackOfFit:
        return lack_of_fit(self.fit)

    @cached_property
    def levels(self) -> tuple[StressLevelFit, ...]:
        return fit_levels(self.fit)

    @cached_property
    def common_shape(self) -> RatioTest | None:
        return common_shape(self.fit, self.levels)

    @cached_property
    def ranking(self) -> tuple[RankedModel, ...]:
        return rank_models(self.fit)

    @cached_property
    def residuals(self) -> Residuals:
        return residuals(self.fit)

    def notices(self, use: Mapping[str, float] | None = None) -> Iterator[Notice]:
        """Yield the warnings about the fit. With `use`, they give the effect at that stress."""
        outside = bool(use) and any(self.fit.model.extrapolation(use).values())
        yield from self.lack_of_fit.notices(use, outside)
        yield from self._slope_notices()
        yield from shape_notices(self.fit, self.levels, self.common_shape)
        yield from self.residuals.notices()
        yield from ranking_notices(self.ranking)

    def _slope_notices(self) -> Iterator[Notice]:
        """Warn if a named law's stress has no clear effect, or lengthens life."""
        relationship = self.fit.form.relationship
        if relationship.law.factors is None:
            return
        for index, (factor,) in enumerate(relationship.terms, start=1):
            slope, error = self.fit.estimates[index], np.sqrt(self.fit.covariance[index, index])
            name = stresses.quantity(factor.stress)
            if abs(slope) < _Z_95 * error:
                yield Notice(
                    "weak_stress_effect",
                    f"The data do not show clearly that {name} changes life: its coefficient is "
                    f"only {abs(slope) / error:.1f} standard errors from zero. Life away from "
                    "the tested levels is little more than a guess.",
                )
            elif (slope > 0) != (factor.transform == "reciprocal"):
                yield Notice(
                    "life_rises_with_stress",
                    f"Life rises with {name} in this fit, which is the reverse of an accelerated "
                    "test. Check the columns, and which status stands for a failure.",
                )
