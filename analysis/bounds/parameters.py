"""Bounds on a model's parameters, under the names that the field uses."""

import math

import numpy as np

from analysis.bounds.confidence import Bounds
from analysis.bounds.fisher import FisherBounds
from analysis.bounds.quantities import ModelQuantity, term
from analysis.engine.fitting import LifeFit
from labio.estimate import Estimate


def term_bounds(fit: LifeFit, bounds: Bounds) -> list[list[float]]:
    """Return the estimate, lower bound and upper bound of each entry of the parameter vector."""
    return [bounds.span(term(index)) for index in range(len(fit.estimates))]


def parameter_bounds(fit: LifeFit, bounds: Bounds, terms: list[list[float]]) -> dict[str, Estimate]:
    """Return each named parameter with its bounds and standard error.

    Most are monotonic in one entry of the parameter vector, and so take that entry's bounds.
    """
    form = fit.form
    if fit.limit_confidence:
        return {name: _at_limit(fit, bounds, name) for name in fit.model.parameters}
    fisher = FisherBounds(fit.estimates, fit.covariance, bounds.confidence)
    named = {}
    with np.errstate(all="ignore"):
        centre, low, high = (form.parameters(vector) for vector in np.array(terms).T)
        nearby = [form.parameters(vector) for vector in fisher.difference_points]
        for name, value in centre.items():
            lower, upper = low[name], high[name]
            lone_end_crossed = math.isnan(upper - lower) and (lower > value or upper < value)
            if upper < lower or lone_end_crossed:  # the parameter falls as its term rises
                lower, upper = upper, lower
            # V0 = -1 / slope has no interval if the slope may be zero.
            if lower < 0 < upper and not lower <= value <= upper:
                lower = upper = math.nan
            error = fisher.standard_error(np.array([values[name] for values in nearby]))
            named[name] = bounds.confidence.estimate(value, lower, upper).with_stderr(error)
        for name, quantity in _ratios(fit).items():
            error = fisher.standard_error(
                quantity.restore(quantity.evaluate(fisher.difference_points))
            )
            named[name] = bounds(quantity).with_stderr(error)
    return named


def _at_limit(fit: LifeFit, bounds: Bounds, name: str) -> Estimate:
    """A parameter of a test without failures: either assumed, or bounded on one side."""
    found = bounds(
        ModelQuantity(lambda rows: np.array([fit.form.parameters(x)[name] for x in rows]))
    )
    return found.with_stderr(math.nan if math.isnan(found.estimate) else 0.0)


def _ratios(fit: LifeFit) -> dict[str, ModelQuantity]:
    """The parameters that depend on two terms."""
    form = fit.form

    def hazard_coefficient(index: int) -> ModelQuantity:
        return ModelQuantity(lambda vectors: -vectors[:, index] / form.sigma(vectors))

    if form.is_hazard_form:
        return {name: hazard_coefficient(i) for i, name in enumerate(form.relationship.term_names)}
    if fit.data.profiles and form.relationship.name == "ipl" and not form.is_compound:
        return {"a": ModelQuantity(lambda vectors: -vectors[:, 0] / vectors[:, 1], np.exp)}
    return {}
