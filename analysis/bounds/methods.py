"""Choosing a method of confidence bounds, and warning where it is unreliable."""

from collections.abc import Iterator

import numpy as np

from analysis.bounds.bootstrap import REPLICATES, BootstrapBounds
from analysis.bounds.confidence import Bounds, Confidence
from analysis.bounds.fisher import FisherBounds
from analysis.bounds.likelihood_ratio import LikelihoodBounds
from analysis.bounds.lower_limit import LowerLimitBounds
from analysis.bounds.percentiles import PercentileBounds
from analysis.engine.fitting import LifeFit
from analysis.models.life_model import LifeModel
from labio.errors import InputError, choose_from, excerpt
from labio.notices import Notice

METHODS = ("fisher", "likelihood", "bootstrap")
_FEW_FAILURES = 25
_HEAVY_CENSORING = 3  # units for each failure


def bounds_for(
    fit: LifeFit, method: str, confidence: Confidence, seed: int = 1, replicates: int = REPLICATES
) -> Bounds:
    if fit.limit_confidence:
        if method != "fisher":
            problem = "With no failures, there is one exact bound and no choice of method."
            raise InputError(problem, remedy="Leave out --bounds.")
        return LowerLimitBounds(fit.estimates, fit.limit_confidence)
    if method == "bootstrap" and not fit.is_plain:
        raise InputError(
            "The bootstrap simulates one distribution, watched from new and with no prior, so its "
            "bounds would be wrong for this fit.",
            remedy="Leave out --bounds, or use --bounds likelihood.",
        )
    if method == "fisher":
        return FisherBounds(fit.estimates, fit.covariance, confidence)
    if method == "likelihood":
        return LikelihoodBounds(fit, confidence)
    if method == "bootstrap":
        return BootstrapBounds(fit, confidence, seed, replicates)
    raise InputError(f"There are no bounds {excerpt(method)}.", remedy=choose_from(method, METHODS))


def saved_bounds(model: LifeModel, confidence: Confidence) -> Bounds:
    """The bounds that a model gives without its data or its calibration."""
    estimates = np.array(model.estimates)
    if model.limit_confidence:
        return LowerLimitBounds(estimates, model.limit_confidence)
    return FisherBounds(estimates, np.array(model.covariance), confidence)


def bounds_notices(
    bounds: Bounds,
    model: LifeModel,
    calibrated: Bounds | None = None,
    *,
    stepped: bool = False,
    truncated: bool = False,
) -> Iterator[Notice]:
    """Yield the warnings about these bounds, and about the `calibrated` ones beside them.

    `stepped` means a fit to time-varying stress, and `truncated` one to truncated data.
    """
    yield from bounds.warnings
    yield from calibrated.warnings if calibrated else ()
    has_draws = isinstance(calibrated, PercentileBounds)
    most_survive = model.units > _HEAVY_CENSORING * model.failures
    if bounds.name == "bootstrap" and most_survive:
        yield Notice(
            "heavy_censoring",
            "Over two thirds of the units survived. Bootstrap bounds are then approximate, and "
            "--bounds likelihood is more reliable.",
        )
    if bounds.name == "fisher" and 0 < model.failures < _FEW_FAILURES:
        simple = not (stepped or truncated or model.form.is_compound or model.form.priors)
        better = "bootstrap" if simple and not most_survive else "likelihood"
        yield Notice(
            "few_failures",
            f"With only {model.failures} failure{'s' * (model.failures > 1)}, Fisher bounds are "
            "too narrow: they miss the truth more often than their confidence says. "
            + "The calibrated bounds allow for that. " * has_draws
            + f"A fit with --bounds {better} does better{' too' * has_draws}.",
            is_note=has_draws,
        )
    leading = calibrated if has_draws and calibrated else bounds
    varied = isinstance(leading, PercentileBounds) and len(set(leading.vectors[:, -1])) > 1
    if leading.name != "fisher" and model.form.distribution.has_threshold and not varied:
        yield Notice(
            "threshold_held",
            f"The {leading.title} bounds treat the threshold as known, so those on early "
            "failures are too narrow.",
        )
