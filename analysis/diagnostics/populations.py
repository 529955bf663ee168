"""Whether the units are one population: failures that level off, and shares that are not shown."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from analysis.engine.compound import fit_model, thinned
from analysis.engine.fitting import LifeFit, fit_life
from analysis.models.compound_forms import CompoundForm, DefectiveForm
from labio.errors import InputError
from labio.notices import Notice

# Twice the gain in log-likelihood. p = 1 is on the boundary, so chi-square's tail is halved.
_LEVELS_OFF = 6.7  # about 1 % in tests of 15 to 40 units, for which 5.41 would give 2 %
_SHOWS_SHARE = 2.71  # 5 %
# For a mixture it follows no chi-square. Under 5 % of single Weibull samples pass this.
_SHOWS_MIXTURE = 13.0
_QUIET_FAILURES = 2.0  # expected after the last failure, for a plateau to be worth testing
_MOSTLY_SEEN = 0.9
_LOOSE_LOGIT = 1.0  # a standard error that leaves the odds uncertain by a factor of 5 each way


def notices(fit: LifeFit) -> Iterator[Notice]:
    form = fit.form
    if not isinstance(form, CompoundForm):
        yield from _plateau_notices(fit)
    elif form.has_share:
        yield from _share_notices(fit, form)
        if form.relationship.terms:
            yield Notice(
                "untested_relationship",
                f"The relationship is not checked in a model with {form.title}, and the share is "
                "taken to be the same at every stress. Any extrapolation takes both on trust.",
            )


def _plateau_notices(fit: LifeFit) -> Iterator[Notice]:
    data, family = fit.data, fit.form.distribution.family
    with np.errstate(over="ignore"):
        hazards = -family.log_survival(fit.standardised(np.stack((data.window[0], data.time))))
    quiet_from = np.maximum(hazards[0], hazards[1][data.failed].max())
    if data.count @ np.maximum(hazards[1] - quiet_from, 0.0) < _QUIET_FAILURES:
        return
    try:
        single = fit_life(thinned(fit), fit.form)
        limited = fit_model(single.data, DefectiveForm.like(fit.form))
    except InputError:
        return
    if (statistic := 2 * (limited.height - single.height)) > _LEVELS_OFF:
        yield Notice(
            "failures_level_off",
            f"The failures level off, as if only {_percent(limited.estimates[-1])} of the units "
            f"can fail in this way (likelihood ratio {statistic:.1f}). This model has every unit "
            "fail so in the end, and its lives beyond the test mean little. Fit with --defective.",
        )


def _share_notices(fit: LifeFit, form: CompoundForm) -> Iterator[Notice]:
    _, part, span = next(form.spans())
    data, defective = fit.data, isinstance(form, DefectiveForm)
    statistic = 2 * (fit.height - fit_life(data, part).height)
    error = float(np.sqrt(fit.covariance[-1, -1]))
    furthest = data.standardised(part, fit.estimates[span], data.time).max()
    with np.errstate(over="ignore"):
        seen = float(np.exp(form.distribution.family.log_cdf(furthest)))
    if statistic < (_SHOWS_SHARE if defective else _SHOWS_MIXTURE):
        yield Notice(
            "share_not_shown",
            f"The data do not show {form.title}: one distribution fits nearly as well (likelihood "
            f"ratio {statistic:.1f}). The share p may be an accident of this sample, and the "
            f"bounds do not allow for that. Leave out {form.flag}.",
        )
    elif error > _LOOSE_LOGIT or seen < _MOSTLY_SEEN:
        yield Notice(
            "share_uncertain",
            f"The share of {_percent(fit.estimates[-1])} is poorly determined: a larger share "
            "that fails later, or a smaller one that fails sooner, fits about as well. Test more "
            "units or for longer, and compare with --bounds likelihood.",
        )
    if defective:
        yield Notice(
            "defective_share",
            f"Only {_percent(fit.estimates[-1])} of the units fail in this model, so the mean "
            "life and any B-life beyond that share do not exist. The others will wear out in some "
            "way that this test did not reach.",
            is_note=True,
        )


def _percent(logit: float) -> str:
    return f"{100 * special.expit(logit):.3g} %"
