"""A prior whose posterior percentiles are confidence bounds: a probability-matching prior.

For a complete or failure-censored test, the prior that is flat in the coefficients and ln(sigma)
matches exactly. A deadline makes the number of failures depend on the parameters, and the flat
prior then errs towards long lives and wide scatter. Two factors mend that, and both are constant
where the flat prior is exact:

- Jeffreys' prior for the coefficients at a given sigma, from the information that the test was
  expected to give;
- the power of sigma that solves the matching equation for sigma at the estimates. With
  information I and v = I^-1 e / sqrt(e' I^-1 e), where e picks ln(sigma), it is div(prior v) = 0.
"""

from functools import cache

import numpy as np

from analysis.bounds.censoring_plan import InspectionSchedule
from analysis.engine.linear import standardiser
from analysis.models.families import Family
from analysis.models.life_data import LifeData
from analysis.models.model_form import ModelForm
from analysis.planning.information import standard_information
from labio.arrays import Floats

_STEP = 0.1  # of the differences, in standard errors
_TABLE_POINTS = 600


class MatchingPrior:
    """The prior for a test at constant stress. Call it with vectors for ln of their density.

    Args:
        schedule: When the units were due to be inspected and to leave.
        form: The model.
        estimates: The coefficients and any ln(sigma) at the maximum.
        axes: Rows whose outer products add up to the covariance of `estimates`.
    """

    def __init__(
        self, schedule: InspectionSchedule, form: ModelForm, estimates: Floats, axes: Floats
    ) -> None:
        self._form, self._family = form, form.distribution.family
        self._schedule, rows = schedule, len(schedule.count)
        self._design = form.relationship.design(schedule.stress, rows)
        self._offset = form.relationship.offset(schedule.stress, rows)
        # A prior may supply a slope that the levels cannot, so the design need not have full rank.
        basis, sizes, _ = np.linalg.svd(self._design @ standardiser(self._design), False)
        basis = basis[:, sizes > 1e-7 * sizes[0]]
        self._rank = basis.shape[1]
        self._products = (basis[:, :, None] * basis[:, None, :]).reshape(rows, -1)
        self._at_estimates = self._standardised(estimates[None], schedule.exit)[0]
        self.power = self._matching_power(estimates, axes) if form.fixed_sigma is None else 0.0

    def __call__(self, vectors: Floats) -> Floats:
        return self._jeffreys(vectors) - self.power * np.log(self._form.sigma(vectors))

    def _jeffreys(self, vectors: Floats) -> Floats:
        weights = self._information(vectors, 0) * self._pace(vectors) ** 2
        matrices = (weights @ self._products).reshape(-1, self._rank, self._rank)
        return np.asarray(np.linalg.slogdet(matrices)[1] / 2)

    def _matching_power(self, estimates: Floats, axes: Floats) -> float:
        size = len(estimates)
        vectors = estimates + _STEP * np.concatenate((axes, -axes))
        information = self._whole_information(vectors, axes)
        toward_sigma = axes[:, -1]
        direction = np.linalg.pinv(information, 1e-10, hermitian=True) @ toward_sigma
        direction /= np.sqrt(direction @ toward_sigma)[:, None]
        log_prior = self._jeffreys(vectors)
        flow = direction * np.exp(log_prior - log_prior.mean())[:, None]
        divergence = np.trace(flow[:size] - flow[size:]) / (2 * _STEP)
        power = divergence / (flow.mean(axis=0) @ toward_sigma)
        # It is 0 for a complete test, and one more than the coefficients for pass/fail data.
        return float(np.clip(np.nan_to_num(power), 0, size))

    def _whole_information(self, vectors: Floats, axes: Floats) -> Floats:
        """The expected information of the whole test at each vector, along the axes."""
        location, mixed, scatter = (self._information(vectors, entry) for entry in range(3))
        per_sigma = self._pace(vectors) / self._form.sigma(vectors)[:, None]
        slopes, toward_sigma = self._design @ axes[:, :-1].T, axes[:, -1]
        cross = ((mixed * per_sigma) @ slopes)[:, :, None] * toward_sigma
        whole = (slopes.T * (location * per_sigma**2)[:, None]) @ slopes
        whole += scatter.sum(axis=1)[:, None, None] * np.outer(toward_sigma, toward_sigma)
        return np.asarray(whole + cross + cross.swapaxes(1, 2))

    def _information(self, vectors: Floats, entry: int) -> Floats:
        """Each group's information on location / sigma (entry 0), ln(sigma) (2), or both (1).

        Failures between the first inspection and the exit count as if their times were exact.
        """
        watched, seen_once = _tables(self._family)
        first, last = self._window(vectors)
        information = watched.at(last, entry)
        if first is not None:
            information = information - watched.at(first, entry) + seen_once.at(first, entry)
        return information * self._schedule.count

    def _window(self, vectors: Floats) -> tuple[Floats | None, Floats]:
        """The standardised times of each group's first inspection, if any, and of its exit."""
        schedule = self._schedule
        last = self._standardised(vectors, schedule.exit)
        for rows in schedule.stopped_together:  # such a stop comes later if lives are longer
            usual = self._at_estimates[rows]
            share = schedule.count[rows] * np.exp(self._family.log_density(usual))
            last[:, rows] -= ((last[:, rows] - usual) @ share / share.sum())[:, None]
        if not schedule.first_look.any():
            return None, last
        return self._standardised(vectors, schedule.first_look), last

    def _standardised(self, vectors: Floats, time: Floats) -> Floats:
        location, sigma = self._log_scale(vectors), self._form.sigma(vectors)[:, None]
        if self._form.distribution.logarithmic:
            residual = np.log(time) - location
        else:
            residual = np.where(time > 0, time, -np.inf) - np.exp(location)
        return np.asarray(np.clip(residual / sigma, -1e3, 1e3))

    def _log_scale(self, vectors: Floats) -> Floats:
        return vectors[:, : self._design.shape[1]] @ self._design.T + self._offset

    def _pace(self, vectors: Floats) -> Floats:
        """The derivative of the location with respect to ln(scale)."""
        if self._form.distribution.logarithmic:
            return np.ones((1, 1))
        return np.exp(self._log_scale(vectors))


def stepped_power(data: LifeData, form: ModelForm) -> float:
    """The power of 1 / sigma for time-varying stress: a rule of thumb, which evens the two sides.

    A step at a set time acts as a deadline does. So each slope counts by the share of its term's
    variance that lies within profiles, and the rest by the share of units that survived.
    """
    designs = []
    for index, profile in enumerate(data.profiles):
        rows = data.take(data.profile_of == index)
        terms = profile.terms_at(form.relationship, *profile.locate(rows.time)[1:])[0]
        designs.append((terms[:, 1:], rows.count))

    def squares(terms: Floats, count: Floats) -> Floats:
        return np.asarray(count @ (terms - np.average(terms, axis=0, weights=count)) ** 2)

    within = sum(squares(*design) for design in designs)
    total = squares(*map(np.concatenate, zip(*designs, strict=True)))
    stepped = float(np.where(total > 1e-20, within / total, 1.0).sum())
    return stepped + (form.coefficient_count - stepped) * (1 - data.failures / data.units)


class _Table:
    """One unit's information matrix, interpolated between standardised times."""

    def __init__(self, z: Floats, matrices: Floats) -> None:
        self._z, self._log_location = z, np.log(matrices[:, 0, 0])
        self._ratios = matrices[:, 1].T / matrices[:, 0, 0]

    def at(self, z: Floats, entry: int) -> Floats:
        location: Floats = np.exp(np.interp(z, self._z, self._log_location))
        if entry:
            location *= np.interp(z, self._z, self._ratios[entry - 1])
        return location


@cache
def _tables(family: Family) -> tuple[_Table, _Table]:
    """For a unit that is watched until z, and for one that is only inspected at z."""
    z = np.linspace(*family.span, _TABLE_POINTS)
    size = np.exp(family.log_density(z) + family.log_hazard(z) - family.log_cdf(z))
    score = np.column_stack((np.ones_like(z), z))
    seen_once = size[:, None, None] * score[:, :, None] * score[:, None, :]
    return _Table(z, standard_information(family, z)), _Table(z, seen_once)
