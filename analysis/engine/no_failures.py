"""A lower limit on life from a test in which nothing failed, given the shape (Weibayes).

It is the life at which every unit would have survived with only the chance `tail`. For the
Weibull, eta^beta = sum of t^beta / -ln(tail) (Nelson, J. Quality Technology 17, 1985).
"""

from collections.abc import Mapping
from itertools import product

import numpy as np

from analysis.engine.fitting import LifeFit, prior_notices
from analysis.engine.general import GeneralLikelihood
from analysis.models.life_data import LifeData
from analysis.models.model_form import ModelForm
from analysis.stress.profiles import Profile
from labio.arrays import Floats
from labio.errors import InputError
from labio.notices import Notice

_WIDEST_LOG_LIFE = 700.0


def has_lower_limit(data: LifeData, form: ModelForm) -> bool:
    """Whether nothing failed, and the form has the known shape that a lower limit needs."""
    kind = form.distribution
    simple = kind.logarithmic and not (kind.has_threshold or form.is_compound)
    return simple and not data.failed.any() and form.fixed_sigma is not None


def fit_lower_limit(
    data: LifeData, form: ModelForm, tail: float, use: Mapping[str, Floats] | Profile | None
) -> LifeFit:
    """The model at the limit. Each slope takes the end of its prior that is worse at `use`."""
    from scipy.optimize import brentq  # slow to import, and few fits need it

    size, priors = len(form.terms), sorted(form.priors, key=lambda prior: prior.index)
    if len(priors) < size - 1 or (priors and use is None):
        raise InputError(
            "With no failures, the data cannot show how life changes with stress.",
            remedy="Assume each slope, as in --prior n=8:12, and give --use; or bound the life "
            "as tested with --model none.",
        )
    if not (data.lower > data.window[0]).any():
        raise InputError("No unit was watched for any time.", remedy="Check the ages at entry.")
    likelihood = GeneralLikelihood.of(data, form, np.zeros(size), np.eye(size))

    def limit(slopes: tuple[float, ...]) -> Floats:
        def excess(intercept: float) -> float:
            log_chance = likelihood.of_data(np.array([[intercept, *slopes]]))[0]
            return float(np.nan_to_num(log_chance, nan=-1e9, neginf=-1e9) - np.log(tail))

        return np.array([brentq(excess, -_WIDEST_LOG_LIFE, _WIDEST_LOG_LIFE, maxiter=500), *slopes])

    limits = list(map(limit, product(*(prior.ends for prior in priors))))
    vector = min(limits, key=lambda each: form.life(each, use or {}).scale)
    notice = Notice(
        "lower_limit",
        f"No unit failed, so life has no estimate. Each life is a lower limit at "
        f"{100 * (1 - tail):g} % one-sided confidence, and holds only if the assumed shape is "
        "right." + " Each slope is at the less favourable end of its prior." * bool(priors),
    )
    warnings = (notice, *prior_notices(form))
    zero = np.zeros((size, size))
    every = tuple(tuple(each.tolist()) for each in limits if priors)
    return LifeFit(
        data, form, likelihood, vector, zero, float(np.log(tail)), warnings, 1 - tail, every
    )
