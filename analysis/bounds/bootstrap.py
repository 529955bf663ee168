"""Bootstrap bounds: the test is simulated from the fit and refitted, many times over.

In a location-scale model, (estimate - truth) / estimated sigma and estimated sigma / sigma have
distributions that do not depend on the truth. Each refit is a draw from them, and solving for
the truth gives a model that could have produced our data. Percentiles over those models are
exact for the coefficients, the shape, B-lives and reliability of an uncensored test of any size
(Lawless, Statistical Models and Methods for Lifetime Data, 2003, appendix E).
"""

import math
from dataclasses import replace

import numpy as np

from analysis.bounds.censoring_plan import CensoringSimulator
from analysis.bounds.confidence import Confidence
from analysis.bounds.percentiles import LEAST_IN_TAIL, PercentileBounds
from analysis.engine.censoring import Responses
from analysis.engine.fitting import LifeFit, design_of, likelihood_of
from analysis.engine.linear import LinearLikelihood
from analysis.engine.newton import maximise, maximise_replicates
from analysis.models.calibration import Calibration
from analysis.models.life_data import LifeData
from labio.arrays import Floats
from labio.errors import InputError
from labio.notices import Notice

REPLICATES = 2000
MAX_REPLICATES = 100_000
MAX_SIMULATED_LIVES = 100_000_000
_BATCH_LIVES = 50_000  # small enough to stay in the cache
_TOLERATED_LOSS = 0.02


class BootstrapBounds(PercentileBounds):
    """Parametric bootstrap bounds, from pivotal quantities."""

    name, title = "bootstrap", "bootstrap"

    def __init__(
        self, fit: LifeFit, confidence: Confidence, seed: int = 1, replicates: int = REPLICATES
    ) -> None:
        _check_size(fit.data.units, replicates, confidence.tail, seed)
        self.seed, self.replicates = seed, replicates
        refits = _refits(fit, replicates, np.random.default_rng(seed))
        lost = 1 - len(refits) / replicates
        if lost > 0.5:
            raise InputError(
                f"{lost:.0%} of the simulated tests had no maximum, so the data are too few for "
                "bootstrap bounds.",
                remedy="Use --bounds likelihood.",
            )
        if lost > _TOLERATED_LOSS:
            message = (
                f"{lost:.0%} of the simulated tests had no maximum and were left out, so the "
                "bootstrap bounds may be too narrow. Compare them with --bounds likelihood."
            )
            self.warnings = (Notice("bootstrap_losses", message),)
        super().__init__(fit.estimates, _pivoted(fit, refits), confidence)
        self.calibration = Calibration.of(self.name, self.vectors, fit.estimates, self.warnings)

    def to_json(self) -> dict[str, object]:
        return {**super().to_json(), "seed": self.seed, "replicates": self.replicates}


def _check_size(units: int, replicates: int, tail: float, seed: int) -> None:
    least = math.ceil(round(LEAST_IN_TAIL / tail, 6))
    if not least <= replicates <= MAX_REPLICATES:
        raise InputError(
            f"{replicates:,} replicates do not suit this confidence.",
            remedy=f"Give --replicates from {least:,} to {MAX_REPLICATES:,}.",
        )
    if units * replicates > MAX_SIMULATED_LIVES:
        raise InputError(
            f"{replicates:,} replicates of {units:,} units pass the limit of "
            f"{MAX_SIMULATED_LIVES:,} simulated lives.",
            remedy="Use --bounds likelihood, which suits a test this large.",
        )
    if seed < 0:
        raise InputError(f"The seed is {seed}.", remedy="Give a whole number from 0 up.")


def _refits(fit: LifeFit, replicates: int, rng: np.random.Generator) -> Floats:
    """Simulate and refit the test, keeping the fits that converge. A threshold is held fixed."""
    form, names = fit.form, fit.form.relationship.stresses
    units = fit.aged_data.one_row_a_unit(names)
    vector = fit.estimates.copy()
    size = len(vector) - form.distribution.has_threshold
    vector[size:] = 0.0
    censoring, found = CensoringSimulator(units, names), []
    linear = isinstance(fit.likelihood, LinearLikelihood)
    batch = max(_BATCH_LIVES // len(units), 1)
    for done in range(0, replicates, batch):
        z = form.distribution.family.sample(rng, (min(batch, replicates - done), len(units)))
        lower, upper = censoring.record(_lives(fit, vector, units, z), rng)
        found.append((_refit_together if linear else _refit_each)(fit, units, lower, upper))
    return np.concatenate(found)


def _lives(fit: LifeFit, vector: Floats, units: LifeData, z: Floats) -> Floats:
    if not units.profiles:
        return fit.form.life(vector, units.stress).time_at(z)
    lives = np.empty_like(z)
    for index, profile in enumerate(units.profiles):
        rows = units.profile_of == index
        lives[:, rows] = fit.form.life(vector, profile).time_at(z[:, rows])
    return lives


def _refit_together(fit: LifeFit, units: LifeData, lower: Floats, upper: Floats) -> Floats:
    design, offset = design_of(units, fit.form)
    with np.errstate(all="ignore"):
        responses = Responses.between(np.log(lower) - offset, np.log(upper) - offset, units.count)
        family = fit.form.distribution.family
        likelihood = LinearLikelihood(family, responses, design, fit.form.fixed_sigma)
        maximum = maximise_replicates(likelihood, likelihood.start())
    return maximum.parameters[maximum.verified]


def _refit_each(fit: LifeFit, units: LifeData, lower: Floats, upper: Floats) -> Floats:
    found = []
    for ends in zip(lower, upper, strict=True):
        likelihood = likelihood_of(replace(units, lower=ends[0], upper=ends[1]), fit.form)
        maximum = maximise(likelihood, likelihood.working(fit.estimates))
        if maximum.verified:
            found.append(maximum.parameters)
    return np.array(found).reshape(-1, len(fit.estimates))


def _pivoted(fit: LifeFit, refits: Floats) -> Floats:
    """Turn each refit into the true parameters that would give our estimates with its errors."""
    count, free = fit.form.coefficient_count, refits.shape[1]
    errors = refits - fit.estimates[:free]
    if fit.form.fixed_sigma is None:
        errors[:, :count] *= np.exp(-errors[:, count:])
    vectors = np.tile(fit.estimates, (len(refits), 1))
    vectors[:, :free] -= errors
    return vectors
