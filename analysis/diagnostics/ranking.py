"""Ranking the fitted model by AICc among other distributions and relationships."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.engine.fitting import LifeFit, fit_life
from analysis.models.compound_forms import CompoundForm
from analysis.models.distributions import DISTRIBUTIONS
from analysis.models.model_form import ModelForm
from analysis.stress import stresses
from analysis.stress.profiles import Profile
from analysis.stress.relationships import LAWS, Relationship
from labio.arrays import Floats
from labio.errors import InputError
from labio.notices import Notice

_DISTRIBUTIONS = ("weibull", "lognormal", "exponential", "normal")
_CLEARLY_BETTER = 6.0  # in AICc: the odds are then 20 to 1


@dataclass(frozen=True, eq=False)
class RankedModel:
    """One model in the ranking.

    `delta` is its AICc minus the best; `weight` is the Akaike weight.
    """

    fit: LifeFit
    chosen: bool
    delta: float
    weight: float

    @property
    def name(self) -> str:
        form = self.fit.form
        return f"--model {form.relationship.name} --dist {form.distribution.name}"

    def b10(self, condition: Mapping[str, Floats] | Profile | None) -> float | None:
        if condition is None:
            return None
        try:
            return float(self.fit.form.life(self.fit.estimates, condition).quantile(0.1))
        except InputError:  # a power law has no life at 0 V, where the chosen model may have one
            return None

    def to_json(self, condition: Mapping[str, Floats] | Profile | None) -> dict[str, Any]:
        form = self.fit.form
        return {
            "model": form.relationship.name,
            "distribution": form.distribution.name,
            "fixed_shape": form.fixed_shape,
            **({"compound": form.kind} if isinstance(form, CompoundForm) else {}),
            "chosen": self.chosen,
            "log_likelihood": self.fit.log_likelihood,
            "aicc": self.fit.aicc,
            "delta": self.delta,
            "weight": self.weight,
            "b10_at_use": self.b10(condition),
        }


def rank_models(fit: LifeFit) -> tuple[RankedModel, ...]:
    """Fit the alternative models and rank them, best first.

    Any that cannot be fitted is left out. A likelihood that also tells the mode of each failure,
    or that a prior has moved, compares with no other, so those fits have no ranking.
    """
    if fit.data.modes or fit.form.priors or fit.limit_confidence:
        return ()
    fits = [fit]
    for form in _rival_forms(fit.form):
        try:
            fits.append(fit_life(fit.data, form))
        except InputError:
            continue
    # Rounded, so that models which are the same on these data keep the chosen one first.
    scored = sorted(
        ((round(each.aicc, 6), each) for each in fits if each.aicc is not None), key=lambda x: x[0]
    )
    deltas = np.array([score - scored[0][0] for score, _ in scored])
    weights = np.exp(-deltas / 2) / np.exp(-deltas / 2).sum()
    return tuple(
        RankedModel(each, each is fit, float(delta), float(weight))
        for (_, each), delta, weight in zip(scored, deltas, weights, strict=True)
    )


def _rival_forms(form: ModelForm) -> Iterator[ModelForm]:
    own = (
        replace(form.relationship, name="log-linear") if form.is_hazard_form else form.relationship
    )
    for relationship in (own, *_other_relationships(own)):
        for name in _DISTRIBUTIONS:
            rival = ModelForm(DISTRIBUTIONS[name], relationship)
            if rival != replace(form, relationship=own):
                yield rival


def _other_relationships(own: Relationship) -> Iterator[Relationship]:
    for name, law in LAWS.items():
        if name == own.name or not law.factors:
            continue
        try:
            other = Relationship.build(name, own.stresses)
        except InputError:
            continue
        same_offset = law.divides_by_temperature == own.law.divides_by_temperature
        same = same_offset and set(other.terms) == set(own.terms)
        if set(other.stresses) == set(own.stresses) and not same:
            kinds = [stresses.parse(stress).kind for stress in other.stresses]
            misnamed = "voltage" in name and "voltage" not in kinds
            yield replace(other, name="log-linear") if misnamed else other


def ranking_notices(rivals: tuple[RankedModel, ...]) -> Iterator[Notice]:
    chosen = next((rival for rival in rivals if rival.chosen), None)
    if chosen is None or chosen.delta <= _CLEARLY_BETTER:
        return
    # On a handful of units, AICc's penalty alone puts the exponential far ahead.
    if rivals[0].fit.log_likelihood > chosen.fit.log_likelihood:
        yield Notice(
            "better_model",
            f"{rivals[0].name} fits clearly better (AICc lower by {chosen.delta:.1f}). Models "
            "part most in the tails and beyond the tested range, so compare their B10 lives in "
            "the ranking before relying on this one.",
        )
