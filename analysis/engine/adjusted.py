"""Fits that allow for truncation or a prior. Each climbs from the fit that ignores them."""

from dataclasses import replace

import numpy as np

from analysis.engine.censoring import Responses
from analysis.engine.existence import NoMaximumError, verified_maximum
from analysis.engine.general import GeneralLikelihood, summed
from analysis.engine.linear import LinearLikelihood, standardiser
from analysis.engine.newton import Maximum, ascent_step
from analysis.models.distributions import LocationScaleLife
from analysis.models.life_data import LifeData
from analysis.models.model_form import ModelForm
from labio.arrays import Floats
from labio.errors import InputError

# Differences leave noise in the Hessian, so a flat surface shows a smaller variance than it has.
_FLAT_VARIANCE = 2e3
_MAX_STEPS = 60
_LONGEST_STEP = 3.0
_LENGTHS = 0.4 ** np.arange(8)  # the shares of a step that are tried
_NEAR = 1e-6  # twice the log-likelihood still to gain
_ROUNDING = 1e-12  # of the log-likelihood


def needs_adjusting(data: LifeData, form: ModelForm) -> bool:
    """Whether there is truncation or a prior. Refuse them for a distribution that takes neither."""
    if not (data.is_truncated or form.priors):
        return False
    if not form.distribution.logarithmic or form.distribution.has_threshold:
        subject = "A prior" if form.priors else "Truncation"
        raise InputError(
            f"{subject} cannot be fitted with the {form.distribution.name} distribution.",
            remedy="Use --dist weibull, lognormal or exponential.",
        )
    return True


def maximise_adjusted(
    data: LifeData, form: ModelForm, design: Floats, offset: Floats
) -> tuple[GeneralLikelihood, Maximum]:
    """Fit the form's distribution at constant stress, on any design columns."""
    size = design.shape[1]

    def life_of(vectors: Floats) -> LocationScaleLife:
        log_scale = design @ vectors[:, :size].T + offset[:, None]
        free = form.fixed_sigma is None
        sigma = np.exp(vectors[:, size]) if free else np.asarray(form.fixed_sigma)
        return LocationScaleLife(form.distribution, log_scale, sigma, np.zeros(()))

    start = _start(data, form, design, offset)
    axes = working_axes(form, design, start)
    likelihood = GeneralLikelihood(summed(data, life_of), start, axes, form.priors)
    return likelihood, climb_from_centre(likelihood, data, len(start))


def climb_from_centre(likelihood: GeneralLikelihood, data: LifeData, size: int) -> Maximum:
    maximum = firm_maximum(likelihood, np.zeros(size))
    if maximum is None:
        raise NoMaximumError("truncated" if data.is_truncated else "not_converged")
    return maximum


def firm_maximum(likelihood: GeneralLikelihood, start: Floats) -> Maximum | None:
    """The maximum above this working point, unless the search runs off along a ridge.

    It is Newton's method in short steps. On a ridge, full steps are so long that nearly all of
    `newton.maximise`'s work would go into halving them.
    """
    point = start
    with np.errstate(all="ignore"):
        for _ in range(_MAX_STEPS):
            value, gradient, hessian = likelihood.evaluate(point)
            step, concave = ascent_step(gradient, hessian)
            if concave and gradient @ step < _NEAR + _ROUNDING * abs(value):
                return _if_firm(likelihood, point + step)
            trials = point + np.outer(_LENGTHS, step / max(np.linalg.norm(step) / _LONGEST_STEP, 1))
            values = likelihood.values(trials)
            if not values.max() > value:
                break
            point = trials[np.argmax(values)]
    return None


def _if_firm(likelihood: GeneralLikelihood, point: Floats) -> Maximum | None:
    value, gradient, hessian = likelihood.evaluate(point)
    step, concave = ascent_step(gradient, hessian)
    if not concave or np.trace(inverse := np.linalg.inv(-hessian)) > _FLAT_VARIANCE:
        return None
    axes, yes = likelihood.jacobian(point), np.asarray(True)
    return Maximum(likelihood.natural(point + step), axes @ inverse @ axes.T, value, yes, yes)


def working_axes(form: ModelForm, design: Floats, vector: Floats) -> Floats:
    """Steps in the parameters that each move z, or a prior's own standardised value, by about 1."""
    size, axes = design.shape[1], np.eye(len(vector))
    axes[:size, :size] = standardiser(design) * (form.fixed_sigma or np.exp(vector[size]))
    for prior in form.priors:
        index = prior.index
        if prior.spread < axes[index, index] or (index < size and not np.ptp(design[:, index])):
            axes[:, index] *= prior.spread / axes[index, index]
    return axes


def with_assumed_shape(form: ModelForm) -> ModelForm:
    """The form without priors, and with its shape held at the centre of any prior on it."""
    held = [prior for prior in form.priors if prior.index == form.coefficient_count]
    shape = float(np.sqrt(held[0].low * held[0].high)) if held else form.fixed_shape
    return replace(form, fixed_shape=shape, priors=())


def _start(data: LifeData, form: ModelForm, design: Floats, offset: Floats) -> Floats:
    """The maximum without truncation, with each parameter that has a prior held at its centre."""
    size = design.shape[1]
    vector = np.zeros(size + (form.fixed_sigma is None))
    free = np.ones(len(vector), dtype=bool)
    for prior in form.priors:
        vector[prior.index], free[prior.index] = prior.centre, False
    columns, known = design[:, free[:size]], offset + design @ vector[:size]
    with np.errstate(divide="ignore"):
        ends = np.log(data.lower) - known, np.log(data.upper) - known
    responses = Responses.between(*ends, data.count)
    sigma = with_assumed_shape(form).fixed_sigma
    likelihood = LinearLikelihood(form.distribution.family, responses, columns, sigma)
    vector[free] = verified_maximum(likelihood, columns).parameters
    return vector
