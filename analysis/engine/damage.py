"""The likelihood of cumulative damage: z = ln(integral of dt / life) / sigma."""

import itertools
from collections.abc import Iterator

import numpy as np

from analysis.engine.censoring import Responses
from analysis.engine.curved import CurvedLikelihood, RowDerivatives
from analysis.models.life_data import LifeData
from analysis.models.model_form import ModelForm
from analysis.stress.profiles import NO_STRESS, Profile, gauss_nodes
from analysis.stress.relationships import Relationship
from labio.arrays import Floats, Indices

_RAMP_NODES = 32  # integrates V^n from zero to about 1e-9 for n above 2
_START_SLOPES = (-0.3, 0.3, -1.0, -3.0, 1.5)  # of ln(life), for one standard deviation of a term


class DamageLikelihood(CurvedLikelihood):
    """The likelihood of Nelson's cumulative-exposure model, for time-varying stress."""

    def __init__(self, form: ModelForm, data: LifeData) -> None:
        relationship, time = form.relationship, data.time
        bounded = data.failed & ~data.exact & (data.lower > 0)
        self._rows = [np.flatnonzero(data.profile_of == i) for i in range(len(data.profiles))]
        pairs = list(zip(data.profiles, self._rows, strict=True))
        self._ends = [_Exposure(profile, relationship, time[rows]) for profile, rows in pairs]
        self._starts = [
            _Exposure(profile, relationship, np.where(bounded, data.lower, time)[rows])
            for profile, rows in (pairs if bounded.any() else [])
        ]
        self._order = np.argsort(np.concatenate(self._rows))
        self._left = data.lower == 0
        design = np.concatenate([exposure.design for exposure in self._ends])[self._order]
        self._offset = np.concatenate([exposure.offset for exposure in self._ends])[self._order]
        responses = Responses.between(data.lower, data.upper, data.count)
        # Scaled by the stress that was applied, not by that of a rest, whose logarithm is huge.
        applied = np.concatenate([design, *(exposure.segment_design for exposure in self._ends)])
        applied = applied[(abs(applied - np.log(NO_STRESS)) > 1).all(axis=1)]
        super().__init__(form.distribution.family, responses, applied, form.fixed_sigma)
        self._design, self.applied_design = design @ self.transform, applied

    def residuals(
        self, coefficients: Floats
    ) -> tuple[RowDerivatives, RowDerivatives, RowDerivatives]:
        damage = self._log_damage(self._ends, coefficients)
        before = self._log_damage(self._starts, coefficients) if self._starts else damage
        width = RowDerivatives(*(end - start for end, start in zip(damage, before, strict=True)))
        width.value[self._left] = np.inf
        log_rate = -(self._design @ coefficients + self._offset)
        change = RowDerivatives(
            log_rate - damage.value, -self._design - damage.gradient, -damage.hessian
        )
        return damage, width, change

    @property
    def nodes(self) -> int:
        """The number of stresses at which one parameter vector's life is needed."""
        return sum(exposure.nodes for exposure in (*self._ends, *self._starts))

    def at_vectors(self, vectors: Floats) -> Floats:
        """The log-likelihood alone, at each of a stack of natural parameter vectors."""
        coefficients, responses = vectors[:, : self._size].T, self.responses
        sigma = np.exp(vectors[:, -1]) if self._fixed_sigma is None else self._fixed_sigma

        def log_damage(exposures: list[_Exposure]) -> Floats:
            damage = np.concatenate([exposure.damage(coefficients) for exposure in exposures])
            return np.asarray(np.log(damage[self._order]))

        end = log_damage(self._ends)
        terms = self.family.log_survival(end / sigma)
        if responses.inspected.any():
            start = log_damage(self._starts) if self._starts else end
            before = np.where(self._left[:, None], 0.0, self.family.log_survival(start / sigma))
            within = before + np.log(-np.expm1(terms - before))
            terms = np.where(responses.inspected[:, None], within, terms)
        log_life = self._design @ np.linalg.solve(self.transform, coefficients)
        change = -log_life - self._offset[:, None] - end - np.log(sigma)
        exact = self.family.log_density(end / sigma) + change
        return responses.weight @ np.where(responses.exact[:, None], exact, terms)

    def starts(self) -> Iterator[Floats]:
        """Yield starting points over a range of slopes, each with z centred and scaled."""
        terms = len(self.transform) - 1
        slopes: list[tuple[float, ...]] = list(
            itertools.product(_START_SLOPES, repeat=min(terms, 2))
        )
        for slope in slopes:
            coefficients = np.array([0.0, *slope, *[0.0] * (terms - len(slope))])
            with np.errstate(all="ignore"):
                log_damage = self._log_damage(self._ends, coefficients).value
                coefficients[0] = log_damage.mean()
                log_sigma = np.log(log_damage.std() + 0.01)
            yield np.append(coefficients, log_sigma) if self._fixed_sigma is None else coefficients

    def _log_damage(self, exposures: list["_Exposure"], coefficients: Floats) -> RowDerivatives:
        natural = self.transform @ coefficients
        moments = np.concatenate(
            [exposure.moments(natural, self.transform) for exposure in exposures]
        )
        moments = moments[self._order]
        # Column 0 of the design is 1, so the matrix of second moments holds the lower ones too.
        damage = moments[:, 0, 0]
        mean = moments[:, 0] / damage[:, None]
        spread = moments / damage[:, None, None] - mean[:, :, None] * mean[:, None, :]
        return RowDerivatives(np.log(damage), -mean, spread)


class _Exposure:
    """Quadrature nodes for the stress that units on one profile have seen by given times."""

    def __init__(self, profile: Profile, relationship: Relationship, time: Floats) -> None:
        nodes, weights = gauss_nodes(_RAMP_NODES if profile.ramps else 1)
        self._cycles, self._segment, share = profile.locate(time)
        self.design, self.offset = profile.terms_at(relationship, self._segment, share)

        def quadrature(segment: Indices, done: Floats) -> tuple[Floats, Floats, Floats]:
            terms = profile.terms_at(relationship, segment[:, None], done[:, None] * nodes)
            return *terms, (profile.duration[segment] * done)[:, None] * weights

        every = np.arange(len(profile.duration))
        self._whole = quadrature(every, np.ones(len(every)))
        self._part = quadrature(self._segment, share)
        self.segment_design = self._whole[0][:, len(nodes) // 2]
        self.nodes = self._whole[1].size + self._part[1].size

    def damage(self, coefficients: Floats) -> Floats:
        """The integral of dt / life up to each time, for each column of `coefficients`."""
        whole, part = (
            (weight[:, None] @ np.exp(-design @ coefficients - offset[..., None]))[:, 0]
            for design, offset, weight in (self._whole, self._part)
        )
        before = np.cumsum(np.concatenate((np.zeros_like(whole[:1]), whole)), axis=0)
        cycles = np.where(self._cycles[:, None] > 0, self._cycles[:, None] * before[-1], 0.0)
        return np.asarray(cycles + before[self._segment] + part)

    def moments(self, coefficients: Floats, transform: Floats) -> Floats:
        """The integral of x x' dt / life up to each time, for the standardised design x."""

        def integrals(design: Floats, offset: Floats, weight: Floats) -> Floats:
            damage = weight * np.exp(-(design @ coefficients + offset))
            scaled = design @ transform
            return np.asarray((scaled * damage[..., None]).swapaxes(1, 2) @ scaled)

        whole = integrals(*self._whole)
        before = np.cumsum(np.concatenate((np.zeros_like(whole[:1]), whole)), axis=0)
        cycles = self._cycles[:, None, None] * before[-1]
        return np.asarray(cycles + before[self._segment] + integrals(*self._part))
