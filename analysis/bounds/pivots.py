"""Coordinates in which the posterior of a life model is nearly a standard normal."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from scipy import special

from analysis.engine.existence import NoMaximumError
from analysis.engine.fitting import design_of, maximise_design
from analysis.models.compound_forms import CompoundForm
from analysis.models.life_data import LifeData
from analysis.models.model_form import ModelForm
from labio.arrays import Floats

_THRESHOLD_LOGITS = np.linspace(-4, 10, 11)  # of its share of the time to the first failure
_THRESHOLD_SPREAD = 2.0


class Pivots:
    """The coordinates of a location-scale model.

    The uncertainty of the coefficients grows with sigma, so they are measured in units of it.
    Without that, a small test's posterior is a funnel, which no ellipse fits.

    Args:
        estimates: The parameter vector at the maximum.
        covariance: Its covariance. Raises `LinAlgError` unless it is positive definite.
        blocks: Each run of coefficients that has its own ln(sigma), which follows it.
    """

    def __init__(self, estimates: Floats, covariance: Floats, blocks: Sequence[slice] = ()) -> None:
        self.size, self.estimates, self._blocks = len(estimates), estimates, blocks
        # Factored from the last parameter to the intercept, the axes are the same in any units.
        errors = np.sqrt(np.diag(covariance))
        correlation = covariance / np.outer(errors, errors)
        self.axes = np.linalg.cholesky(correlation[::-1, ::-1])[::-1].T * errors

    def vectors(self, points: Floats) -> tuple[Floats, Floats]:
        """Return each point's parameter vector, and ln of the Jacobian up to a constant."""
        steps, log_jacobian = points @ self.axes, np.zeros(len(points))
        for block in self._blocks:
            log_ratio, toward_sigma = steps[:, block.stop, None], self.axes[:, block.stop]
            drift = toward_sigma @ self.axes[:, block] / (toward_sigma @ toward_sigma)
            own = steps[:, block] - drift * log_ratio
            steps[:, block] = own * np.exp(log_ratio) + drift * np.expm1(log_ratio)
            log_jacobian += len(drift) * log_ratio[:, 0]
        return self.estimates + steps, log_jacobian


def parts_of(form: ModelForm) -> list[tuple[ModelForm, slice]]:
    """Each single distribution in a model, and where its vector lies in the whole."""
    if isinstance(form, CompoundForm):
        return [(part, span) for _, part, span in form.spans()]
    return [(form, slice(0, len(form.terms)))]


def blocks_of(form: ModelForm) -> list[slice]:
    free = [(part, span.start) for part, span in parts_of(form) if part.fixed_sigma is None]
    return [slice(start, start + part.coefficient_count) for part, start in free]


class ThresholdPivots(Pivots):
    """The threshold lies anywhere from 0 to the first failure, and the rest follow its profile.

    `estimates` and `axes` are those of the other parameters, at half of that time.
    """

    def __init__(self, data: LifeData, form: ModelForm) -> None:
        self._first_failure, profile = float(data.upper.min()), {}
        for logit in _THRESHOLD_LOGITS:
            later = data.after(self._first_failure * special.expit(logit))
            with suppress(NoMaximumError):
                profile[logit] = maximise_design(later, form, *design_of(later, form))[1]
        if not profile:
            raise np.linalg.LinAlgError
        middle = profile[min(profile, key=abs)]
        super().__init__(middle.parameters, middle.covariance, blocks_of(form))
        self.size += 1
        self._logits = np.array(list(profile))
        self._shifts = np.array([each.parameters - self.estimates for each in profile.values()]).T

    def vectors(self, points: Floats) -> tuple[Floats, Floats]:
        logit = _THRESHOLD_SPREAD * points[:, -1]
        vectors, log_jacobian = super().vectors(points[:, :-1])
        vectors += np.column_stack([np.interp(logit, self._logits, row) for row in self._shifts])
        log_jacobian += special.log_expit(logit) + special.log_expit(-logit)
        return np.column_stack((vectors, self._first_failure * special.expit(logit))), log_jacobian
