"""All the checks of one fit, each made when it is first needed."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from analysis.diagnostics import populations
from analysis.diagnostics.comparison import RatioTest, is_comparable
from analysis.diagnostics.lack_of_fit import LackOfFit, lack_of_fit
from analysis.diagnostics.levels import StressLevelFit, common_shape, fit_levels, shape_notices
from analysis.diagnostics.ranking import RankedModel, rank_models, ranking_notices
from analysis.diagnostics.residuals import Residuals, residuals
from analysis.engine.compound import fit_each_mode
from analysis.engine.fitting import LifeFit, fit_life
from analysis.models.compound_forms import ModesForm
from analysis.stress import stresses
from labio.errors import InputError, excerpt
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

    @cached_property
    def of_modes(self) -> dict[str, "FitDiagnostics"]:
        """The checks of each failure mode alone. Right truncation ties the modes together."""
        form, data = self.fit.form, self.fit.data
        if not isinstance(form, ModesForm) or data.horizon is not None:
            return {}
        return {mode: FitDiagnostics(fit) for mode, fit in fit_each_mode(data, form).items()}

    @cached_property
    def without_priors(self) -> "FitDiagnostics | None":
        """The checks of the fit to the data alone, if there is a prior and they allow one."""
        form = self.fit.form
        if not form.priors or form.is_compound:
            return None
        try:
            return FitDiagnostics(fit_life(self.fit.data, replace(form, priors=())))
        except InputError:
            return None

    def notices(self, use: Mapping[str, float] | None = None) -> Iterator[Notice]:
        """Yield the warnings about the fit. With `use`, they give the effect at that stress."""
        if self.fit.limit_confidence:
            return
        yield from self._stress_notices(use)
        yield from populations.notices(self.fit)
        yield from self.residuals.notices()
        yield from ranking_notices(self.ranking)

    def _stress_notices(self, use: Mapping[str, float] | None) -> Iterator[Notice]:
        """The warnings about the relationship, the shape and any prior on them."""
        for mode, checks in self.of_modes.items():
            for notice in checks._stress_notices(use):
                yield notice.about(f"Mode {excerpt(mode)}: ")
        outside = bool(use) and any(self.fit.model.extrapolation(use).values())
        yield from self.lack_of_fit.notices(use, outside)
        if is_comparable(self.fit):
            yield from self._slope_notices()
            yield from shape_notices(self.fit, self.levels, self.common_shape)
        elif alone := self.without_priors:
            yield from self._conflict_notices(alone.fit)
            yield from alone.lack_of_fit.notices(use, outside)
            yield from shape_notices(alone.fit, alone.levels, alone.common_shape)

    def _conflict_notices(self, alone: LifeFit) -> Iterator[Notice]:
        priors = self.fit.form.priors
        test = RatioTest.uncorrected(alone.log_likelihood - self.fit.height, len(priors))
        if test.significant:
            named = alone.form.parameters(alone.estimates)
            own = ", ".join(f"{x.name} = {named[x.name]:.4g}" for x in priors if x.name in named)
            yield Notice(
                "prior_conflict",
                f"The data disagree with the prior ({test.describe()}): alone they give "
                f"{own or 'another slope'}. The fit is a compromise that neither supports. Widen "
                "the prior, or leave out --prior.",
            )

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
