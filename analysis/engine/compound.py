"""Fit a model of any form: plain, or with failure modes, two populations or a defective share."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy import linalg, special

from analysis.engine.adjusted import climb_from_centre, firm_maximum, working_axes
from analysis.engine.existence import NoMaximumError
from analysis.engine.fitting import LifeFit, applied_design, fit_life, fit_of
from analysis.engine.general import GeneralLikelihood
from analysis.engine.newton import Maximum
from analysis.models.compound_forms import CompoundForm, DefectiveForm, MixtureForm, ModesForm
from analysis.models.life_data import LifeData
from analysis.models.model_form import ModelForm
from labio.arrays import Floats
from labio.errors import InputError, excerpt
from labio.faults import option

_SEARCH_ROWS = 2000
_SPLITS = (0.08, 0.2, 0.35, 0.5, 0.65, 0.8, 0.92)  # the share of the failures that are weak
# A population can always shrink onto a few close failures, where the likelihood is unbounded.
_MOST_SCATTER_RATIO = 25


def fit_model(data: LifeData, form: ModelForm) -> LifeFit:
    """Fit by maximum likelihood, or raise `NoMaximumError` with the reason why not."""
    if not isinstance(form, CompoundForm):
        return fit_life(data, form)
    if not data.failed.any():
        raise InputError(
            f"There are no failures, so the data cannot show {form.title}.",
            remedy=f"For a lower limit on life, leave out {form.flag} and give --shape BETA.",
        )
    if isinstance(form, ModesForm):
        vectors = [fit.estimates for fit in fit_each_mode(data, form).values()]
        likelihood = _likelihood(data, form, np.concatenate(vectors))
        return fit_of(data, form, likelihood, climb_from_centre(likelihood, data, len(form.terms)))
    single = fit_life(data, next(iter(form.parts.values())))
    sample = thinned(single)
    if isinstance(form, MixtureForm):
        found = (_as_populations(sample, form, x) for x in _mixture_starts(single, sample))
    else:
        found = (_climb(sample, form, start) for start in _defective_starts(single, sample))
    best = _highest(found)
    if best is not None:
        likelihood = _likelihood(data, form, best.parameters)
        best = firm_maximum(likelihood, np.zeros(len(form.terms)))
    if best is None or best.log_likelihood < single.height:
        raise NoMaximumError("no_plateau" if isinstance(form, DefectiveForm) else "one_population")
    return fit_of(data, form, likelihood, best)


def fit_each_mode(data: LifeData, form: ModesForm) -> dict[str, LifeFit]:
    """Each mode alone, with the failures of the others as survivors.

    For exact and right-censored times, these fits together are the joint maximum.
    """
    fits = {}
    for index, (mode, part) in enumerate(form.parts.items()):
        try:
            fits[mode] = fit_life(data.of_mode(index), part)
        except NoMaximumError as error:
            shape = part.distribution.shape_name
            remedy = error.remedy
            if error.reason in ("no_scatter", "no_ageing"):
                remedy = f"Assume its shape with {option('--prior', f'{mode}.{shape}=LOW:HIGH')}."
            elif error.reason in ("one_failing_level", "separation"):
                remedy = (
                    f"Give it a simpler law, as in {option('--mode-model', f'{mode}=none')}, or "
                    f"assume its slope with {option('--prior', f'{mode}.NAME=LOW:HIGH')}."
                )
            problem = f"The mode {excerpt(mode)} cannot be fitted. {error.problem}"
            raise InputError(problem, remedy=remedy) from None
    return fits


def thinned(fit: LifeFit) -> LifeData:
    """The data in few enough rows to search on: one row stands for its neighbours in residual."""
    data = fit.data
    if len(data) <= 2 * _SEARCH_ROWS:
        return data
    z, rows, counts = fit.standardised(data.time), [], []
    for kind in filter(np.any, (data.failed, ~data.failed)):
        order = np.flatnonzero(kind)[np.argsort(z[kind], kind="stable")]
        for group in np.array_split(order, min(len(order), _SEARCH_ROWS // 2)):
            rows.append(group[len(group) // 2])
            counts.append(data.count[group].sum())
    return replace(data.take(np.array(rows)), count=np.array(counts))


def _likelihood(data: LifeData, form: CompoundForm, centre: Floats) -> GeneralLikelihood:
    blocks = [
        working_axes(part, applied_design(data, part), centre[span])
        for _, part, span in form.spans()
    ]
    axes = linalg.block_diag(*blocks, *[1.0] * form.has_share)
    return GeneralLikelihood.of(data, form, centre, axes)


def _climb(data: LifeData, form: CompoundForm, start: Floats) -> Maximum | None:
    return firm_maximum(_likelihood(data, form, start), np.zeros(len(start)))


def _highest(found: Iterable[Maximum | None]) -> Maximum | None:
    return max(filter(None, found), key=lambda each: float(each.log_likelihood), default=None)


def _resembling(single: LifeFit, z: Floats, weight: Floats) -> Floats:
    """The single fit's vector, moved and narrowed to suit these of its residuals."""
    form, vector = single.form, single.estimates.copy()
    mean = np.average(z, weights=weight)
    spread = max(np.sqrt(np.average((z - mean) ** 2, weights=weight)), 0.05)
    vector[0] += form.sigma(vector) * (mean + 0.3 * spread)
    if form.fixed_sigma is None:
        vector[-1] += np.log(spread)
    return vector


def _defective_starts(single: LifeFit, data: LifeData) -> Iterator[Floats]:
    z = replace(single, data=data).standardised(data.time)
    seen = min(data.failures / data.units, 0.95)
    early = _resembling(single, z[data.failed], data.count[data.failed])
    yield np.append(early, special.logit(seen))
    yield np.append((early + single.estimates) / 2, special.logit(np.sqrt(seen)))


def _mixture_starts(single: LifeFit, data: LifeData) -> Iterator[Floats]:
    z, count = replace(single, data=data).standardised(data.time), data.count
    cuts = np.quantile(z[data.failed], _SPLITS, weights=count[data.failed], method="inverted_cdf")
    for cut in np.unique(cuts):
        weak = data.failed & (z <= cut)
        if not weak.all():
            parts = (_resembling(single, z[rows], count[rows]) for rows in (weak, ~weak))
            yield np.concatenate((*parts, [special.logit(count @ weak / data.units)]))


def _as_populations(data: LifeData, form: MixtureForm, start: Floats) -> Maximum | None:
    """The maximum above `start` with the weak population first, unless it is a spurious one."""
    maximum = _climb(data, form, start)
    if maximum is not None and not _weak_is_first(data, form, maximum.parameters):
        weak, strong = np.split(maximum.parameters[:-1], 2)
        maximum = _climb(data, form, np.concatenate((strong, weak, -maximum.parameters[-1:])))
    if maximum is None or not _weak_is_first(data, form, maximum.parameters):
        return None
    sigmas = [float(part.sigma(maximum.parameters[span])) for _, part, span in form.spans()]
    least = form.coefficient_count + 1.5
    supported = failures_of_populations(data, form, maximum.parameters).min() >= least
    return maximum if supported and max(sigmas) < _MOST_SCATTER_RATIO * min(sigmas) else None


def _weak_is_first(data: LifeData, form: MixtureForm, vector: Floats) -> bool:
    median = form.distribution.family.quantile(np.array(0.5))
    weak, strong = (
        applied_design(data, part).mean(axis=0) @ vector[span][: part.coefficient_count]
        + median * part.sigma(vector[span])
        for _, part, span in form.spans()
    )
    return bool(weak <= strong)


def failures_of_populations(data: LifeData, form: MixtureForm, vector: Floats) -> Floats:
    """How many of the failures each population accounts for."""
    failed, family = data.take(data.failed), form.distribution.family
    with np.errstate(over="ignore"):
        weak, strong = (
            family.log_density(failed.standardised(part, vector[span], failed.time))
            - np.log(part.sigma(vector[span]))
            for _, part, span in form.spans()
        )
    early = failed.count @ special.expit(weak - strong + vector[-1])
    return np.array([early, failed.units - early])
