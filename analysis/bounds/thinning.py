"""A few hundred weighted rows that stand in for a long table, so that its cost is bounded."""

from dataclasses import replace

import numpy as np

from analysis.bounds.importance import LogDensity
from analysis.engine.fitting import LifeFit, design_of
from analysis.models.life_data import LifeData
from labio.arrays import Floats

_ROWS = 400
_ROWS_A_TERM = 40
_EVEN_SHARE = 0.2  # of the rows, spread evenly over the units whatever their influence
_STEP = 1e-3  # in standard errors


def thinned(fit: LifeFit) -> LifeData:
    """Keep rows in proportion to their influence, and raise their counts to make up for the rest.

    A rare failure among many survivors is always kept. A short table is returned as it is.
    """
    data, form = fit.data, fit.form
    size = form.coefficient_count
    wanted = max(_ROWS, _ROWS_A_TERM * size)
    if len(data) <= wanted:
        return data
    stresses = [data.stress[name] for name in form.relationship.stresses]
    data = data.take(np.lexsort([data.count, data.lower, data.upper, *stresses, data.failed]))
    design = design_of(data, form)[0]
    variance = ((design @ fit.covariance[:size, :size]) * design).sum(axis=1)
    at_risk = form.life(fit.estimates, data.stress).unreliability(data.time)
    influence = data.count * variance * np.where(data.failed, 1.0, at_risk)
    share = (1 - _EVEN_SHARE) * influence / influence.sum() + _EVEN_SHARE * data.count / data.units
    chance = np.minimum(wanted * share, 1.0)
    chance[np.argmin(data.upper)] = 1.0  # the first failure limits a threshold
    kept = np.diff(np.floor(np.cumsum(chance) + 0.4), prepend=0) > 0
    return replace(data.take(kept), count=data.count[kept] / chance[kept])


def recentred(log_likelihood: LogDensity, fit: LifeFit) -> LogDensity:
    """Tilt the likelihood of thinned rows, so that its maximum is that of the whole table.

    The tilt is linear in the coefficients / sigma and in 1 / sigma, which keeps it concave there.
    """
    form, count = fit.form, fit.form.coefficient_count
    size = len(fit.estimates) - form.distribution.has_threshold
    # Steps that are small for each parameter while the others are held, however they correlate.
    steps = _STEP / np.sqrt(np.diag(np.linalg.inv(fit.covariance[:size, :size])))
    shifts = np.eye(size, len(fit.estimates)) * steps[:, None]
    rise = log_likelihood(fit.estimates + shifts) - log_likelihood(fit.estimates - shifts)
    gradient = rise / (2 * steps)

    def tilted(vectors: Floats) -> Floats:
        ratio = (form.sigma(fit.estimates) / form.sigma(vectors))[:, None]
        moves = np.hstack(((vectors - fit.estimates)[:, :count] * ratio, 1 - ratio))
        return np.asarray(log_likelihood(vectors) - moves[:, :size] @ gradient)

    return tilted
