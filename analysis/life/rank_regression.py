"""Least squares on probability paper, for the lifetimes of one stress level."""

from dataclasses import replace

import numpy as np

from analysis.engine.fitting import LifeFit
from analysis.libraries import contained
from analysis.life.nonparametric import share_failed
from analysis.models.life_data import LifeData
from labio.arrays import Floats
from labio.errors import InputError
from labio.notices import Notice

MAX_UNITS = 1_000_000


def plotting_positions(data: LifeData) -> tuple[Floats, Floats]:
    """Benard's median ranks, adjusted for survivors; Turnbull's estimate for inspections."""
    if not (data.exact | ~data.failed).all():
        steps = share_failed(data.lower, data.upper, data.count)
        return steps.times, steps.midpoints
    if data.units > MAX_UNITS:
        raise InputError(
            f"Rank regression takes up to {MAX_UNITS:,} units, and there are {data.units:,}.",
            remedy="Leave out --method.",
        )
    units = data.one_row_a_unit(())
    # A survivor that ties with a failure outlived it; the library would order them by chance.
    survivors = np.nextafter(units.lower[~units.failed], np.inf)
    with contained():
        from reliability.Probability_plotting import plotting_positions as median_ranks

        times, failed = median_ranks(units.lower[units.failed], survivors, sort=True)
    return np.asarray(times, dtype=float), np.asarray(failed, dtype=float)


def regress_ranks(fit: LifeFit, on: str) -> LifeFit:
    """The line that minimises the errors in time (`on` "x") or in probability ("y").

    Least squares has no covariance of its own, so that of the maximum-likelihood `fit` is kept.
    """
    form = fit.form
    if not fit.is_plain:
        raise InputError(
            "Rank regression fits one line to failures, with no truncation or prior.",
            remedy="Leave out --method.",
        )
    if form.relationship.terms or fit.data.profiles or form.distribution.has_threshold:
        raise InputError(
            "Rank regression fits one stress level, with no threshold.",
            remedy="Give --model none (with --where to pick the level), or leave out --method.",
        )
    times, failed = plotting_positions(fit.data)
    z = form.distribution.family.quantile(failed)
    if form.distribution.shape_name is None:  # exponential paper: a line through the origin
        hazard = np.exp(z)
        mean = times @ hazard / (hazard @ hazard) if on == "x" else times @ times / (times @ hazard)
        estimates = np.log([mean])
    else:
        x = np.log(times) if form.distribution.logarithmic else times
        sigma = form.fixed_sigma or _slope(x, z, on)
        location = x.mean() - sigma * z.mean()
        estimates = np.array(
            [location if form.distribution.logarithmic else np.log(location), np.log(sigma)]
        )[: len(fit.estimates)]
    value = float(fit.likelihood.evaluate(fit.likelihood.working(estimates))[0])
    notice = Notice(
        "rank_regression",
        "The estimates are by least squares on probability paper. Their bounds borrow the "
        "covariance of the maximum-likelihood fit, which is more precise, so they are only "
        "a rough guide.",
    )
    return replace(fit, estimates=estimates, log_likelihood=value, warnings=(*fit.warnings, notice))


def _slope(x: Floats, z: Floats, on: str) -> float:
    if len(np.unique(x)) < 2:
        raise InputError("A line needs two different failure times.", remedy="Give --shape.")
    (xx, xz), (_, zz) = np.cov(x, z)
    return float(xz / zz if on == "x" else xx / xz)
