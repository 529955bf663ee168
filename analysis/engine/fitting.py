"""Fit a model to lifetimes by maximum likelihood."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analysis.engine import adjusted
from analysis.engine.censoring import Responses
from analysis.engine.curved import NormalLikelihood
from analysis.engine.damage import DamageLikelihood
from analysis.engine.existence import NoMaximumError, has_full_rank, verified_maximum
from analysis.engine.general import GeneralLikelihood
from analysis.engine.linear import LinearLikelihood
from analysis.engine.newton import Likelihood, Maximum, maximise
from analysis.engine.threshold import maximise_threshold
from analysis.models.distributions import DISTRIBUTIONS
from analysis.models.life_data import LifeData
from analysis.models.life_model import LifeModel
from analysis.models.model_form import ModelForm
from analysis.models.priors import PRIOR_CHANCE
from analysis.stress import stresses
from analysis.stress.relationships import Relationship
from labio.arrays import Floats
from labio.errors import InputError
from labio.notices import Notice

_SAMPLE_ROWS = 2000


@dataclass(frozen=True, eq=False)
class LifeFit:
    """A maximum-likelihood fit. If the model has a threshold, `likelihood` holds it fixed.

    `likelihood` includes any priors, and `log_likelihood` is that of the data alone. If nothing
    failed, `estimates` are a lower limit on life, at the one-sided `limit_confidence`.
    """

    data: LifeData
    form: ModelForm
    likelihood: Likelihood
    estimates: Floats
    covariance: Floats
    log_likelihood: float
    warnings: tuple[Notice, ...] = ()
    limit_confidence: float | None = None
    limits: tuple[tuple[float, ...], ...] = ()

    @cached_property
    def model(self) -> LifeModel:
        data, names = self.data, self.form.relationship.stresses
        return LifeModel(
            form=self.form,
            estimates=tuple(self.estimates.tolist()),
            covariance=tuple(map(tuple, self.covariance.tolist())),
            time_unit=data.time_unit,
            tested_range={name: data.tested_range(name) for name in names},
            data_hash=data.digest(names),
            units=data.units,
            failures=data.failures,
            log_likelihood=self.log_likelihood,
            simulated=data.simulated,
            warnings=self.warnings,
            limit_confidence=self.limit_confidence,
            limits=self.limits,
        )

    @property
    def is_plain(self) -> bool:
        """Whether it is one distribution, with no truncation or prior, fitted to failures."""
        return not isinstance(self.likelihood, GeneralLikelihood)

    @property
    def height(self) -> float:
        """The value of `likelihood` at the estimates."""
        departures = (prior.departure(self.estimates) for prior in self.form.priors)
        return self.log_likelihood - sum(float(each) ** 2 for each in departures) / 2

    def standardised(self, times: Floats) -> Floats:
        """The standardised value of a time for each row, along the last axis."""
        return self.data.standardised(self.form, self.estimates, times)

    @property
    def aged_data(self) -> LifeData:
        """The data with time counted from the threshold, if the model has one."""
        if not self.form.distribution.has_threshold:
            return self.data
        return self.data.after(float(self.estimates[-1]))

    @property
    def aicc(self) -> float | None:
        """The small-sample AIC, or None unless there are two more units than parameters."""
        size, units = len(self.estimates), self.data.units
        if units <= size + 1:
            return None
        return -2 * self.log_likelihood + 2 * size * units / (units - size - 1)


def fit_life(data: LifeData, form: ModelForm) -> LifeFit:
    """Fit one distribution, or raise `NoMaximumError` with the reason why not.

    `compound.fit_model` takes compound forms too.
    """
    if not data.failed.any():
        raise NoMaximumError("no_failures")
    require_variation(data, form.relationship, [prior.index for prior in form.priors])
    is_adjusted = adjusted.needs_adjusting(data, form)
    if data.profiles:
        likelihood, maximum = (_adjust_damage if is_adjusted else _maximise_damage)(data, form)
    elif form.distribution.has_threshold:
        return _fit_threshold(data, form)
    else:
        design, offset = design_of(data, form)
        likelihood, maximum = maximise_design(data, form, design, offset)
    return fit_of(data, form, likelihood, maximum)


def fit_of(data: LifeData, form: ModelForm, likelihood: Likelihood, maximum: Maximum) -> LifeFit:
    vector = maximum.parameters
    penalty = sum(float(prior.departure(vector)) ** 2 for prior in form.priors) / 2
    value, warnings = float(maximum.log_likelihood) + penalty, tuple(prior_notices(form))
    return LifeFit(data, form, likelihood, vector, maximum.covariance, value, warnings)


def prior_notices(form: ModelForm) -> Iterator[Notice]:
    if form.priors:
        ranges = " and ".join(prior.describe() for prior in form.priors)
        yield Notice(
            "assumed_prior",
            f"This is assumed, not measured: {ranges}, with a chance of {100 * PRIOR_CHANCE:g} %. "
            "The lives and their bounds hold only as far as that prior does.",
        )


def applied_design(data: LifeData, form: ModelForm) -> Floats:
    """Rows of the design that span the stresses of the test, constant or not."""
    return (
        DamageLikelihood(form, data).applied_design if data.profiles else design_of(data, form)[0]
    )


def design_of(data: LifeData, form: ModelForm) -> tuple[Floats, Floats]:
    relationship = form.relationship
    return relationship.design(data.stress, len(data)), relationship.offset(data.stress, len(data))


def likelihood_of(data: LifeData, form: ModelForm) -> Likelihood:
    """The likelihood of a plain model without a threshold."""
    if data.profiles:
        return DamageLikelihood(form, data)
    build = linear_likelihood if form.distribution.logarithmic else _normal_likelihood
    return build(data, form, *design_of(data, form))


def linear_likelihood(
    data: LifeData, form: ModelForm, design: Floats, offset: Floats
) -> LinearLikelihood:
    with np.errstate(divide="ignore"):
        log_lower, log_upper = np.log(data.lower), np.log(data.upper)
    responses = Responses.between(log_lower - offset, log_upper - offset, data.count)
    # The density of t is that of ln t divided by t.
    constant = -float(data.count @ np.where(responses.exact, log_lower, 0.0))
    return LinearLikelihood(form.distribution.family, responses, design, form.fixed_sigma, constant)


def _normal_likelihood(
    data: LifeData, form: ModelForm, design: Floats, offset: Floats
) -> NormalLikelihood:
    responses = Responses.between(
        np.where(data.lower > 0, data.lower, -np.inf), data.upper, data.count
    )
    return NormalLikelihood(responses, design, offset, form.fixed_sigma)


def maximise_design(
    data: LifeData, form: ModelForm, design: Floats, offset: Floats
) -> tuple[Likelihood, Maximum]:
    """Fit the form's distribution, without a threshold, on any design columns."""
    if adjusted.needs_adjusting(data, form):
        return adjusted.maximise_adjusted(data, form, design, offset)
    if not form.distribution.logarithmic:
        return _maximise_normal(data, form, design, offset)
    likelihood = linear_likelihood(data, form, design, offset)
    return likelihood, verified_maximum(likelihood, design)


def require_variation(
    data: LifeData, relationship: Relationship, assumed: Collection[int] = ()
) -> None:
    """Refuse a stress with one level, unless its coefficients are among those `assumed`."""
    terms = (term for i, term in enumerate(relationship.terms, start=1) if i not in assumed)
    for name in dict.fromkeys(factor.stress for term in terms for factor in term):
        low, high = data.tested_range(name)
        if high - low <= 1e-9 * abs(high):
            raise InputError(
                f"Every unit was tested at one stress level, {stresses.describe({name: low})}, "
                "so the data cannot show how life changes with it.",
                place=f"column {name!r}",
                remedy="Add units at a second level, or fit this level alone with --model none.",
            )


def _maximise_normal(
    data: LifeData, form: ModelForm, design: Floats, offset: Floats
) -> tuple[Likelihood, Maximum]:
    likelihood = _normal_likelihood(data, form, design, offset)
    if len(data) > 2 * _SAMPLE_ROWS:  # a subsample is enough to find a good start
        rows = np.random.default_rng(0).choice(len(data), _SAMPLE_ROWS, replace=False)
        with suppress(NoMaximumError):
            rough = _maximise_normal(data.take(rows), form, design[rows], offset[rows])[1]
            maximum = maximise(likelihood, likelihood.working(rough.parameters))
            if maximum.verified:
                return likelihood, maximum
    # The lognormal has a maximum in the same cases, so its fit gives either a start or the reason.
    lognormal = ModelForm(DISTRIBUTIONS["lognormal"], form.relationship, form.fixed_shape and 1.0)
    coefficients = maximise_design(data, lognormal, design, offset)[1].parameters[: design.shape[1]]
    level = np.zeros_like(coefficients)
    level[0] = np.log(data.time.mean()) - offset.mean()

    def start(trial: Floats) -> Floats:
        with np.errstate(all="ignore"):  # a start that overflows simply fails to converge
            spread = np.sqrt(np.mean((data.time - np.exp(design @ trial + offset)) ** 2))
            vector = np.append(trial, np.log(spread)) if form.fixed_sigma is None else trial
            return likelihood.working(vector)

    return likelihood, _best_of_starts(
        likelihood, map(start, (coefficients, level)), "not_converged"
    )


def _maximise_damage(data: LifeData, form: ModelForm) -> tuple[Likelihood, Maximum]:
    if not form.distribution.logarithmic or form.distribution.has_threshold:
        raise InputError(
            f"Stress does not simply rescale time in the {form.distribution.name} distribution, "
            "so it cannot be fitted by cumulative damage.",
            remedy="Use --dist weibull, lognormal or exponential.",
        )
    likelihood = DamageLikelihood(form, data)
    if not has_full_rank(likelihood.applied_design):
        raise NoMaximumError("confounded")
    maximum = _best_of_starts(likelihood, likelihood.starts(), "flat_profile")
    if not maximum.verified:
        raise NoMaximumError("flat_profile")
    return likelihood, maximum


def _adjust_damage(data: LifeData, form: ModelForm) -> tuple[Likelihood, Maximum]:
    held = adjusted.with_assumed_shape(form)
    start = _maximise_damage(data, held)[1].parameters
    if len(start) < len(form.terms):
        start = np.append(start, np.log(held.sigma(start)))
    axes = adjusted.working_axes(form, applied_design(data, form), start)
    likelihood = GeneralLikelihood.of(data, form, start, axes)
    return likelihood, adjusted.climb_from_centre(likelihood, data, len(start))


def _best_of_starts(likelihood: Likelihood, starts: Iterable[Floats], failure: str) -> Maximum:
    """Maximise from several starts, and return the best.

    Raise if a search that did not converge got higher still.
    """
    searches = [maximise(likelihood, start) for start in starts]
    best = max(
        (search for search in searches if search.converged),
        key=lambda search: float(search.log_likelihood),
        default=None,
    )
    if best is None or any(
        search.log_likelihood > best.log_likelihood + 1e-6 for search in searches
    ):
        raise NoMaximumError(failure)
    return best


def _fit_threshold(data: LifeData, form: ModelForm) -> LifeFit:
    def fit_after(threshold: float) -> tuple[Likelihood, Maximum]:
        later = data.after(threshold)
        return maximise_design(later, form, *design_of(later, form))

    first_failure = float(data.upper.min())
    may_touch = form.fixed_sigma == 1.0 or not data.exact[data.upper == first_failure].any()
    maximum = maximise_threshold(lambda at: fit_after(at)[1], first_failure, may_touch=may_touch)
    threshold = float(maximum.parameters[-1])
    fit = LifeFit(
        data,
        form,
        fit_after(threshold)[0],
        maximum.parameters,
        maximum.covariance,
        float(maximum.log_likelihood),
    )
    return replace(fit, warnings=tuple(_threshold_notices(fit)))


def _threshold_notices(fit: LifeFit) -> Iterator[Notice]:
    threshold, unit = fit.estimates[-1], fit.data.time_unit
    if fit.covariance[-1, -1] == 0:
        where = "the first failure" if threshold else "zero (the data show no failure-free period)"
        yield Notice(
            "threshold_at_limit",
            f"The threshold is at its limit, {where}. Fisher's bounds treat it as known, so those "
            "on early failures are too narrow.",
        )
    elif fit.form.sigma(fit.estimates) >= 0.5:
        yield Notice(
            "irregular_threshold",
            "With a shape of 2 or less the threshold's estimate is not near normal, so the "
            "bounds are only a rough guide.",
        )
    if threshold and fit.form.relationship.terms:
        yield Notice(
            "common_threshold",
            f"The failure-free period of {threshold:.4g} {unit} is taken to be the same at every "
            "stress, so the highest stress decides it.",
        )
