"""The likelihood of any life distribution, with truncation, failure modes and priors.

It asks the distribution only for its reliability and hazard, and takes derivatives by central
differences. It is neither concave nor as fast as `linear.py`, which fits the plain cases.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Self

import numpy as np

from analysis.engine.newton import Likelihood
from analysis.models.compound_lives import CompetingLife
from analysis.models.distributions import LifeDistribution
from analysis.models.life_data import NO_MODE, LifeData
from analysis.models.model_form import ModelForm
from analysis.models.priors import Prior
from analysis.stress.profiles import gauss_nodes
from labio.arrays import Floats

_STEP = 2e-4  # in working parameters
_BATCH_LIVES = 200_000
_INTERVAL_NODES = 24
_Values = Callable[[Floats], Floats]  # from a stack of parameter vectors to a value for each


class GeneralLikelihood(Likelihood):
    """`of_data` times the priors. The natural parameters are `centre + axes @ point`."""

    def __init__(
        self, of_data: _Values, centre: Floats, axes: Floats, priors: Sequence[Prior] = ()
    ) -> None:
        self.of_data, self._centre, self._axes, self._priors = of_data, centre, axes, priors
        unit = np.eye(len(centre))
        self._pairs = np.array(list(combinations(range(len(centre)), 2)), np.intp).reshape(-1, 2).T
        steps = _STEP * np.concatenate((unit, unit[self._pairs[0]] + unit[self._pairs[1]]))
        self._stencil = np.concatenate((np.zeros_like(unit[:1]), steps, -steps))

    @classmethod
    def of(cls, data: LifeData, form: ModelForm, centre: Floats, axes: Floats) -> Self:
        return cls(log_likelihood_of(data, form), centre, axes, form.priors)

    def values(self, points: Floats) -> Floats:
        """The log-likelihood alone, at each of a stack of working points."""
        vectors = self.natural(points)
        values = self.of_data(vectors)
        for prior in self._priors:
            values = values - prior.departure(vectors) ** 2 / 2
        return np.where(values < np.inf, values, -np.inf)

    def evaluate(self, point: Floats) -> tuple[Floats, Floats, Floats]:
        values, size = self.values(point + self._stencil), len(point)
        up, down = values[1:].reshape(2, -1)
        with np.errstate(invalid="ignore"):
            bends = (up + down - 2 * values[0]) / _STEP**2
            hessian, (first, second) = np.diag(bends[:size]), self._pairs
            mixed = (bends[size:] - bends[first] - bends[second]) / 2
            hessian[first, second] = hessian[second, first] = mixed
            return values[0], (up - down)[:size] / (2 * _STEP), hessian

    def natural(self, point: Floats) -> Floats:
        return self._centre + point @ self._axes.T

    def working(self, parameters: Floats) -> Floats:
        return np.asarray(np.linalg.solve(self._axes, (parameters - self._centre).T).T, float)

    def jacobian(self, point: Floats) -> Floats:
        return self._axes


def log_likelihood_of(data: LifeData, form: ModelForm) -> _Values:
    """The log-likelihood of the data alone, as a function of a stack of the form's vectors."""
    if not data.profiles:
        return summed(data, lambda vectors: form.life(vectors, data.stress))
    groups = [(data.take(data.profile_of == i), each) for i, each in enumerate(data.profiles)]

    def under_profiles(vector: Floats) -> float:
        with np.errstate(all="ignore"):
            return sum(float(_total(rows, form.life(vector, each))[0]) for rows, each in groups)

    return lambda vectors: np.array([under_profiles(vector) for vector in vectors])


def summed(data: LifeData, life_of: Callable[[Floats], LifeDistribution]) -> _Values:
    """`life_of` gives a distribution with the axes (row, vector) for a stack of vectors."""
    batch = max(_BATCH_LIVES // len(data), 1)

    def values(vectors: Floats) -> Floats:
        stacks = (vectors[start : start + batch] for start in range(0, len(vectors), batch))
        with np.errstate(all="ignore"):
            return np.concatenate([_total(data, life_of(stack)) for stack in stacks])

    return values


def _total(data: LifeData, life: LifeDistribution) -> Floats:
    lower, upper, exact = data.lower[:, None], data.upper[:, None], data.exact[:, None]
    inspected = (data.failed & ~data.exact)[:, None]
    surviving = life.log_reliability(lower)
    terms = np.where(exact, surviving + life.log_hazard(lower), surviving)
    if inspected.any():
        terms = np.where(inspected, life.log_failing_between(lower, upper), terms)
    if isinstance(life, CompetingLife):
        for index in np.unique(data.mode_of[data.mode_of != NO_MODE]):
            rows, mode = (data.mode_of == index)[:, None], life.parts[index]
            terms = np.where(rows & exact, surviving + mode.log_hazard(lower), terms)
            if (rows & inspected).any():
                terms = np.where(rows & inspected, _first_between(life, mode, lower, upper), terms)
    if data.is_truncated:
        entry, horizon = data.window
        terms = terms - life.log_failing_between(entry[:, None], horizon[:, None])
    return np.asarray(data.count @ terms)


def _first_between(
    life: CompetingLife, mode: LifeDistribution, lower: Floats, upper: Floats
) -> Floats:
    """ln of the chance that this mode strikes in the interval, and before any other has."""
    start, chance = mode.log_reliability(lower), mode.log_failing_between(lower, upper)
    spared = np.zeros(())
    for node, weight in zip(*gauss_nodes(_INTERVAL_NODES), strict=True):
        # Crowding the nodes at both ends tames the other modes' powers of this one's share.
        share, stretch = node * node * (3 - 2 * node), 6 * node * (1 - node)
        time = mode.at_log_reliability(start + np.log1p(-share * np.exp(chance - start)))
        others = sum(part.log_reliability(time) for part in life.parts if part is not mode)
        spared = spared + weight * stretch * np.exp(others)
    return chance + np.log(spared)
