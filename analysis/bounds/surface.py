"""The plain likelihood of censored lives at constant stress, at thousands of vectors at once."""

from collections.abc import Callable

import numpy as np

from analysis.engine.fitting import design_of
from analysis.models.life_data import LifeData
from analysis.models.model_form import ModelForm
from labio.arrays import Floats

_BATCH_TERMS = 30_000  # small enough to stay in the cache


def in_batches(function: Callable[[Floats], Floats], vectors: Floats, terms: int) -> Floats:
    """Apply a function that works out this many `terms` for each vector, in bounded memory."""
    size = max(_BATCH_TERMS // terms, 1)
    return np.concatenate(
        [function(vectors[at : at + size]) for at in range(0, len(vectors), size)]
    )


class Surface:
    """Call it with a stack of the form's vectors, for their log-likelihoods."""

    def __init__(self, data: LifeData, form: ModelForm) -> None:
        self._form, self._rows = form, len(data)
        kinds = (
            (self._exact, data.exact),
            (self._survived, ~data.failed),
            (self._inspected, data.failed & ~data.exact),
        )
        parts = [(terms, data.take(rows)) for terms, rows in kinds if rows.any()]
        self._parts = [(terms, part, *design_of(part, form)) for terms, part in parts]

    def __call__(self, vectors: Floats) -> Floats:
        return in_batches(self._batch, vectors, self._rows)

    def _batch(self, vectors: Floats) -> Floats:
        total = np.zeros(len(vectors))
        for terms, part, design, offset in self._parts:
            log_scale = design @ vectors[:, : design.shape[1]].T + offset[:, None]
            total += part.count @ terms(part, vectors, log_scale)
        return total

    def _exact(self, part: LifeData, vectors: Floats, log_scale: Floats) -> Floats:
        distribution, scaled = self._form.distribution, self._scaled(part.lower, vectors)
        terms = distribution.family.log_density(self._standardised(scaled, vectors, log_scale))
        terms -= np.log(self._form.sigma(vectors))
        return terms - scaled if distribution.logarithmic else terms

    def _survived(self, part: LifeData, vectors: Floats, log_scale: Floats) -> Floats:
        return self._log_survival(part.lower, vectors, log_scale)

    def _inspected(self, part: LifeData, vectors: Floats, log_scale: Floats) -> Floats:
        before = self._log_survival(part.lower, vectors, log_scale)
        after = self._log_survival(part.upper, vectors, log_scale)
        return before + np.log(-np.expm1(after - before))

    def _log_survival(self, time: Floats, vectors: Floats, log_scale: Floats) -> Floats:
        z = self._standardised(self._scaled(time, vectors), vectors, log_scale)
        return self._form.distribution.family.log_survival(z)

    def _scaled(self, time: Floats, vectors: Floats) -> Floats:
        """Each time on the scale where the model is location-scale, with a row to each."""
        distribution, age = self._form.distribution, time[:, None]
        if distribution.has_threshold:
            age = np.maximum(age - self._form.threshold(vectors), 0.0)
        return np.log(age) if distribution.logarithmic else np.where(age > 0, age, -np.inf)

    def _standardised(self, scaled: Floats, vectors: Floats, log_scale: Floats) -> Floats:
        location = log_scale if self._form.distribution.logarithmic else np.exp(log_scale)
        return (scaled - location) / self._form.sigma(vectors)
