"""Fit a linear location-scale model, or say why it has no maximum."""

import numpy as np

from analysis.engine.linear import LinearLikelihood, standardiser
from analysis.engine.newton import Maximum, maximise
from labio.arrays import Floats
from labio.errors import InputError


class NoMaximumError(InputError):
    """The data cannot determine the model. `reason` is a stable word for the cause."""

    def __init__(self, reason: str) -> None:
        problem, remedy = _EXPLANATIONS[reason]
        super().__init__(problem, remedy=remedy)
        self.reason = reason

    def __reduce__(self) -> tuple[type["NoMaximumError"], tuple[str]]:
        return type(self), (self.reason,)


_EXPLANATIONS = {
    "no_failures": (
        "There are no failures, so the likelihood rises for ever with life and has no maximum.",
        "For a lower limit on life, assume the shape: --shape BETA --sides lower. Or test for "
        "longer or at a higher stress, or extrapolate the readings with `floatlab degrade`.",
    ),
    "no_survival": (
        "Every unit had failed at its first inspection, so nothing limits how short life is and "
        "the likelihood has no maximum.",
        "Inspect earlier, or test at a lower stress.",
    ),
    "confounded": (
        "The stresses are confounded: they change together, or the test has fewer stress "
        "combinations than the model has coefficients, so their effects cannot be told apart.",
        "Choose the stresses with --stress or the terms with --term, or add a level that changes "
        "one stress alone.",
    ),
    "one_failing_level": (
        "There are failures at one stress level only, so an ever steeper slope always fits better "
        "and the likelihood has no maximum.",
        "Test until a second level has failures, or fit the failing level alone with --model none.",
    ),
    "separation": (
        "The stresses separate the units that failed from those that survived, so a coefficient "
        "can grow without limit and the likelihood has no maximum.",
        "Test until more stress levels have failures, or fit a model with fewer terms.",
    ),
    "no_scatter": (
        "The model can pass through every failure exactly (too few distinct failure times), so "
        "the scatter shrinks to zero and the likelihood has no maximum.",
        "Add failures, or assume the scatter: --shape BETA or --dist exponential.",
    ),
    "no_ageing": (
        "The share of units found failed does not rise with time, so the scatter grows without "
        "limit and the likelihood has no maximum.",
        "Inspect at more times, or assume the scatter: --shape BETA or --dist exponential.",
    ),
    "flat_profile": (
        "The stress profile cannot separate the effect of stress from the scatter of life, so "
        "the likelihood has no single maximum. One linear ramp from zero never can.",
        "Test with a second profile, get failures in more steps, or assume the scatter with "
        "--shape BETA.",
    ),
    "no_threshold": (
        "The likelihood rises without limit as the threshold nears the first failure (the shape "
        "falls below 1), so the three-parameter Weibull has no maximum.",
        "Use --dist weibull or --dist exponential-2p.",
    ),
    "ordered": (
        "The units failed strictly in the order of their stress, so an ever larger coefficient "
        "fits better and Cox's partial likelihood has no maximum.",
        "Use --model proportional-hazards, which also uses the times.",
    ),
    "truncated": (
        "The ages within which the units were watched show too little of the distribution, so "
        "ever more extreme models fit as well and the likelihood has no maximum.",
        "Assume the scatter with --shape BETA, or add units that were watched from new and "
        "recorded whether or not they failed.",
    ),
    "no_plateau": (
        "The failures do not level off, so the data cannot tell a defective share from a "
        "population in which every unit fails in the end.",
        "Leave out --defective, or test for longer.",
    ),
    "one_population": (
        "The data do not show two populations: no mixture with several failures in each fits "
        "better than one distribution.",
        "Leave out --mixture. If the failures level off, try --defective; if their causes are "
        "known, --modes COLUMN.",
    ),
    "not_converged": (
        "The search found no point that could be verified as a maximum of the likelihood.",
        "Check the table for mistyped times, or try another --dist or a simpler --model.",
    ),
}


def verified_maximum(likelihood: LinearLikelihood, design: Floats) -> Maximum:
    """Return the unique maximum, or raise `NoMaximumError` if the data allow none."""
    maximum = maximise(likelihood, likelihood.start())
    if maximum.verified:
        return maximum
    reason = _reason_for_no_maximum(likelihood, design)
    if reason is None and maximum.converged:
        return maximum  # the maximum is flat, but finite
    responses = likelihood.responses
    pass_or_fail = (
        not responses.exact.any() and np.isinf(responses.width[responses.inspected]).all()
    )
    raise NoMaximumError(reason or ("no_ageing" if pass_or_fail else "not_converged"))


def has_full_rank(design: Floats) -> bool:
    singular_values = np.linalg.svd(design @ standardiser(design), compute_uv=False)
    return len(design) >= design.shape[1] and bool(singular_values[-1] > 1e-7 * singular_values[0])


def _reason_for_no_maximum(likelihood: LinearLikelihood, design: Floats) -> str | None:
    responses = likelihood.responses
    failed = responses.exact | responses.inspected
    if not failed.any():
        return "no_failures"
    if np.isinf(responses.width).all():
        return "no_survival"
    if not has_full_rank(design):
        return "confounded"
    if _is_unbounded(likelihood, shrink_sigma=False):
        return "one_failing_level" if (design[failed] == design[failed][0]).all() else "separation"
    if likelihood.free_sigma and _is_unbounded(likelihood, shrink_sigma=True):
        return "no_scatter"
    return None


def _is_unbounded(likelihood: LinearLikelihood, *, shrink_sigma: bool) -> bool:
    """Test by linear programming whether the likelihood never falls along some direction.

    Along it no lower end may rise in z and no upper end may fall (Silvapulle and Burridge,
    JRSS B 48, 1986).
    """
    from scipy.optimize import linprog  # slow to import, and needed for doubtful data only

    responses, uppers = likelihood.responses, likelihood.rows.T
    lowers = uppers.copy()
    if likelihood.width is not None:
        lowers[:, -1] -= likelihood.width
    has_upper = responses.exact | responses.inspected
    limits = np.unique(
        np.vstack((lowers[np.isfinite(responses.width)], -uppers[has_upper])), axis=0
    )
    slopes = uppers.shape[1] - 1
    bounds = [(None, None)] * slopes + [(1, 1)] if shrink_sigma else [(-1, 1)] * slopes + [(0, 0)]
    gain = np.zeros(slopes + 1) if shrink_sigma else limits.sum(axis=0)
    answer = linprog(gain, A_ub=limits, b_ub=np.zeros(len(limits)), bounds=bounds)
    return bool(answer.success and (shrink_sigma or answer.fun < -1e-6))
