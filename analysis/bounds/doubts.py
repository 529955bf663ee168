"""Saying where calibrated bounds may not cover as they claim.

`benchmarks/life_coverage.py` measures these rules.
"""

from collections.abc import Iterator

import numpy as np

from analysis.bounds.posterior import Posterior
from analysis.engine.fitting import LifeFit, design_of
from analysis.engine.linear import standardiser
from labio.errors import excerpt
from labio.notices import Notice

_LEAST_DECIDING = 3
_STEADY_DRAWS = 150
_SMALL_TEST = 16  # units, below which censoring costs the bounds a few points of coverage


def not_calibrated(reason: str) -> Notice:
    return Notice(
        "not_calibrated",
        f"{reason}, so the bounds are Fisher's, and may be too narrow. Compare them with "
        "--bounds likelihood, which can take many minutes on a large test.",
    )


def doubts(posterior: Posterior, effective: float) -> list[Notice]:
    """The warnings about a sample from this posterior that is worth `effective` draws."""
    notices = [Notice("approximate_bounds", message) for message in _approximations(posterior)]
    if effective < _STEADY_DRAWS:
        message = (
            "The data leave some parameter so loose that the calibrated bounds rest on only "
            f"about {effective:.0f} independent draws. They change with --seed, and may be too "
            "narrow. Add failures, or fit a model with fewer parameters."
        )
        notices.append(Notice("unsteady_bounds", message))
    return notices or list(_slight_doubts(posterior))


def _slight_doubts(posterior: Posterior) -> Iterator[Notice]:
    fit, schedule = posterior.fit, posterior.schedule
    is_exact = fit.data.exact.all() or (schedule and schedule.has_fixed_failures)
    if fit.data.units < _SMALL_TEST and not is_exact:
        message = (
            "With so few units, and some lives censored, the calibrated bounds may cover a few "
            "points less than they claim: about 86 to 90 % for 90 %."
        )
        yield Notice("small_censored_test", message, is_note=True)


def _approximations(posterior: Posterior) -> Iterator[str]:
    fit = posterior.fit
    if fit.data.profiles:
        yield (
            "Under time-varying stress the calibrated bounds are approximate, and may miss more "
            "often than they claim on either side. More failures improve them."
        )
    elif posterior.modes:
        for name, (_, mode) in posterior.modes.items():
            yield from (f"For the mode {excerpt(name)}: {each}" for each in _few_failures(mode))
    elif np.isfinite(fit.data.window[1]).any():
        yield (
            "Right-truncated lives often set no upper limit on life at all. The calibrated upper "
            "bounds are then finite only by the prior: check that --bounds likelihood finds one."
        )
    elif fit.form.is_compound or fit.data.is_truncated:
        kind = "a share of the units" if fit.form.is_compound else "truncated lives"
        yield (
            f"For a model of {kind}, the calibrated bounds follow the likelihood, but may not "
            "keep their confidence on each side. More failures improve them."
        )
    else:
        yield from _few_failures(posterior)


def _few_failures(posterior: Posterior) -> Iterator[str]:
    fit, schedule = posterior.fit, posterior.schedule
    if (schedule and schedule.has_fixed_failures) or fit.form.priors:
        return  # the bounds are exact, or rest on the user's own assumption
    if (count := deciding_failures(fit, _LEAST_DECIDING)) < _LEAST_DECIDING:
        sloped = fit.form.coefficient_count > 1
        few = ("no failure of its own", "only one failure", "only two failures")[count]
        where = " at each of the stress levels that have fewest" * sloped
        yield (
            f"{'The effect of stress' if sloped else 'The fit'} rests on {few}. No bounds keep "
            "their confidence on each side with so few, so the calibrated ones are approximate. "
            f"Test for longer, or add units, until {_LEAST_DECIDING} or more have failed{where}."
        )


def deciding_failures(fit: LifeFit, limit: int) -> int:
    """How few failures could be lost to leave a coefficient without any, counted up to `limit`.

    With two stress levels, it is the number at the level that has fewer. The failure of highest
    leverage is dropped each time.
    """
    failures = fit.data.take(fit.data.failed)
    design = design_of(failures, fit.form)[0]
    design, count = design @ standardiser(design), failures.count.copy()
    for lost in range(limit):
        sizes, axes = np.linalg.eigh((design.T * count) @ design)
        if sizes[0] <= 1e-12 * sizes[-1] or not count.any():
            return lost
        leverage = ((design @ axes) ** 2 / sizes).sum(axis=1)
        count[np.argmax(leverage * (count > 0))] -= 1
    return limit
