"""Drawing from a fit's likelihood times a probability-matching prior."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from analysis.bounds import importance
from analysis.bounds.censoring_plan import InspectionSchedule
from analysis.bounds.importance import LogDensity, WeightedSample
from analysis.bounds.matching_prior import MatchingPrior, stepped_power
from analysis.bounds.pivots import Pivots, ThresholdPivots, blocks_of, parts_of
from analysis.bounds.surface import Surface, in_batches
from analysis.bounds.thinning import recentred, thinned
from analysis.engine.curved import NormalLikelihood
from analysis.engine.damage import DamageLikelihood
from analysis.engine.fitting import LifeFit
from analysis.engine.general import GeneralLikelihood
from analysis.engine.linear import LinearLikelihood
from analysis.models.compound_forms import CompoundForm, ModesForm
from analysis.models.life_data import LifeData
from labio.arrays import Floats

DRAWS = 2000
_PROPOSALS = 4096
_FEW_PROPOSALS = 1024  # for a likelihood that is slow
_RETRY_BELOW, _RETRY_FACTOR = 0.15, 4  # an inefficient sample is drawn again, larger
# The cost of one vector is counted in terms of `Surface`, each of which takes about 10 ns.
_QUICK_COST, _MAX_COST = 2000, 150_000
_CALL_COST, _DERIVATIVES_COST = 10_000, 20  # for each call and each row of `Likelihood.evaluate`
_GENERAL_COST = 4  # for each row and distribution of a `GeneralLikelihood`
_HORIZON_ROWS = 50


@dataclass(frozen=True, eq=False)
class Posterior:
    """The posterior of a fit. The prior is flat where no matching one is known."""

    fit: LifeFit

    @property
    def is_plain(self) -> bool:
        """Whether `Surface` is its likelihood. A subclass may add anything, so it is not."""
        return type(self.fit.likelihood) in (LinearLikelihood, NormalLikelihood)

    @property
    def is_affordable(self) -> bool:
        return self._cost <= _MAX_COST

    @cached_property
    def schedule(self) -> InspectionSchedule | None:
        """The plan of the test, for one population at constant stress."""
        if self.fit.data.profiles or self.fit.form.is_compound:
            return None
        rows, form = self._rows, self.fit.form
        if form.distribution.has_threshold:
            rows = rows.after(float(rows.upper.min()) / 2 if self.is_plain else self._held[0])
        return InspectionSchedule.of(rows, form.relationship.stresses)

    @cached_property
    def modes(self) -> "dict[str, tuple[slice, Posterior]]":
        """Each failure mode as a fit of its own, in which the other modes censor it."""
        fit, found = self.fit, {}
        if isinstance(fit.form, ModesForm):
            for index, (name, part, span) in enumerate(fit.form.spans()):
                alone = replace(
                    fit,
                    data=fit.data.of_mode(index),
                    form=part,
                    estimates=fit.estimates[span],
                    covariance=fit.covariance[span, span],
                )
                found[name] = span, Posterior(alone)
        return found

    def sample(self, seed: int) -> WeightedSample:
        """Draw whole parameter vectors. Raises `LinAlgError` if the covariance is singular."""
        pivots, log_likelihood = self._pivots(), self._log_likelihood()
        log_prior = self._log_prior(pivots)

        def log_density(vectors: Floats) -> Floats:
            return log_likelihood(vectors) + log_prior(vectors) + self._recorded(vectors)

        proposals = _PROPOSALS if self._cost <= _QUICK_COST else _FEW_PROPOSALS
        for count in (proposals, _RETRY_FACTOR * proposals):
            found = importance.sample(log_density, pivots, proposals=count, draws=DRAWS, seed=seed)
            if found.effective >= _RETRY_BELOW * proposals:
                break
        return found._replace(vectors=np.hstack((found.vectors, np.tile(self._held, (DRAWS, 1)))))

    @property
    def _cost(self) -> int:
        likelihood, data = self.fit.likelihood, self.fit.data
        if self.is_plain:
            return len(self._rows)
        if type(likelihood) is DamageLikelihood:
            return likelihood.nodes
        if isinstance(likelihood, GeneralLikelihood) and not data.profiles:
            return _GENERAL_COST * len(data) * len(parts_of(self.fit.form))
        return _CALL_COST * max(len(data.profiles), 1) + _DERIVATIVES_COST * len(data)

    @property
    def _held(self) -> Floats:
        """The threshold, if there is one and only the fit's own likelihood, which holds it."""
        held = self.fit.form.distribution.has_threshold and not self.is_plain
        return self.fit.estimates[len(self.fit.estimates) - held :]

    @cached_property
    def _rows(self) -> LifeData:
        return thinned(self.fit)

    def _pivots(self) -> Pivots:
        fit, size = self.fit, len(self.fit.estimates) - len(self._held)
        if fit.form.distribution.has_threshold and self.is_plain:
            return ThresholdPivots(self._rows, fit.form)
        return Pivots(fit.estimates[:size], fit.covariance[:size, :size], blocks_of(fit.form))

    def _log_prior(self, pivots: Pivots) -> LogDensity:
        data, form = self.fit.data, self.fit.form
        if self.schedule:
            prior = MatchingPrior(self.schedule, form, pivots.estimates, pivots.axes)
            if data.entry is not None:
                # With late entry the likelihood levels off as sigma grows. The posterior stays
                # proper if the prior is flat in 1 / sigma and in the coefficients / sigma.
                late = float(data.count @ (data.entry > 0)) / data.units
                prior.power += late * (form.coefficient_count + 1 - prior.power)
            return prior
        if not isinstance(form, CompoundForm):
            power = stepped_power(data, form)
            return lambda vectors: -power * np.log(form.sigma(vectors))
        if form.has_share:  # Jeffreys' prior for a binomial share; one flat in logit(p) is improper
            return lambda vectors: special.log_expit(vectors[:, -1]) - vectors[:, -1] / 2
        priors = [(span, mode._log_prior(mode._pivots())) for span, mode in self.modes.values()]
        return lambda vectors: np.sum([prior(vectors[:, span]) for span, prior in priors], axis=0)

    def _recorded(self, vectors: Floats) -> Floats:
        """ln of the share of units that right truncation lets through, as a factor of the prior.

        Their likelihood levels off as life grows without limit, so a flat prior would put all of
        the weight there. Jeffreys' prior falls away as this share does.
        """
        data, form = self.fit.data, self.fit.form
        if data.horizon is None:
            return np.zeros(len(vectors))
        rows = data.take(np.arange(0, len(data), 1 + len(data) // _HORIZON_ROWS))
        horizon = rows.window[1]
        if rows.profiles:
            z = np.column_stack([rows.standardised(form, each, horizon) for each in vectors])
        else:
            z = form.life(vectors, rows.stress).standardised(horizon[:, None])
        return np.log(rows.count @ np.exp(form.distribution.family.log_cdf(z)))

    def _log_likelihood(self) -> LogDensity:
        fit, likelihood = self.fit, self.fit.likelihood
        if type(likelihood) is DamageLikelihood:
            return lambda vectors: in_batches(likelihood.at_vectors, vectors, likelihood.nodes)
        if not self.is_plain:
            return lambda vectors: log_likelihoods(fit, vectors)
        surface = Surface(self._rows, fit.form)
        return surface if self._rows is fit.data else recentred(surface, fit)


def log_likelihoods(fit: LifeFit, vectors: Floats) -> Floats:
    """The fit's own likelihood at each vector, which leaves out any threshold."""
    likelihood = fit.likelihood
    if isinstance(likelihood, GeneralLikelihood):
        return likelihood.values(likelihood.working(vectors))
    return np.array([likelihood.evaluate(likelihood.working(vector))[0] for vector in vectors])
