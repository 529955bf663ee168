"""The expected Fisher information from one cell, in a test that is censored at a deadline."""

from collections.abc import Mapping

import numpy as np

from analysis.models.families import Family
from analysis.models.life_model import LifeModel
from labio.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(120)


def standard_information(family: Family, censored_at: Floats) -> Floats:
    """The Fisher information on (location / sigma, ln sigma), for each standardised deadline.

    It is the expected square of the score: an integral over the failures before the deadline,
    plus the survivors' share (Meeker and Escobar, 1998, chapter 10).
    """
    lowest, highest = family.span
    end = np.clip(censored_at, 3 * lowest, highest)[:, np.newaxis]
    start = np.minimum(end, 0) + lowest
    z = start + (end - start) * (_NODES + 1) / 2
    slope, hazard = family.log_density_slope(z), np.exp(family.log_hazard(end))
    failing = np.exp(family.log_density(z)) * _WEIGHTS * (end - start) / 2
    chance = np.hstack([failing, np.exp(family.log_survival(end))])
    scores = np.stack([np.hstack([-slope, hazard]), np.hstack([-1 - z * slope, end * hazard])])
    return np.asarray(np.einsum("ign,jgn,gn->gij", scores, scores, chance))


def cell_information(model: LifeModel, levels: Mapping[str, Floats], deadline: float) -> Floats:
    """The information on the model's `estimates` from one cell at each of the stress levels."""
    form, count = model.form, len(next(iter(levels.values())))
    life = form.simple_life(np.array(model.estimates), levels)
    per_sigma = np.ones(count) if form.distribution.logarithmic else np.exp(life.log_scale)
    jacobian = np.zeros((count, 2, len(model.estimates)))
    design = form.relationship.design(levels, count)
    jacobian[:, 0, : design.shape[1]] = design * (per_sigma / life.sigma)[:, np.newaxis]
    if form.fixed_sigma is None:
        jacobian[:, 1, -1] = 1.0
    standard = standard_information(
        form.distribution.family, np.atleast_1d(life.standardised(deadline))
    )
    return np.asarray(jacobian.transpose(0, 2, 1) @ standard @ jacobian)


def log_quantile_gradient(model: LifeModel, use: Mapping[str, Floats], share: float) -> Floats:
    """Return the gradient of ln(B-life) in the estimates, for the fraction failed `share`."""
    form = model.form
    life = form.simple_life(np.array(model.estimates), use)
    by_location = form.relationship.design(use, 1)[0]
    by_log_sigma = float(life.sigma * form.distribution.family.quantile(np.asarray(share)))
    gradient = np.append(by_location, by_log_sigma)
    if not form.distribution.logarithmic:
        gradient = np.append(by_location * life.scale, by_log_sigma) / life.quantile(share)
    return gradient[: len(model.estimates)]
