"""What each kind of row adds to the log-likelihood, as a function of its standardised value."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from analysis.models.families import Family
from labio.arrays import Flags, Floats


@dataclass(frozen=True)
class Responses:
    """Censored observations on the scale where the model is location-scale (often ln t).

    An inspected row lies in (value - width, value], and its width is infinite if it is
    left-censored. A row that is neither exact nor inspected lies above `value`. Leading axes
    hold replicate data sets, which share the `weight` of each row.
    """

    value: Floats
    width: Floats
    exact: Flags
    inspected: Flags
    weight: Floats

    @classmethod
    def between(cls, lower: Floats, upper: Floats, weight: Floats) -> Self:
        """Build from each row's limits: equal for an exact time, and infinite for an open end."""
        right, exact = upper == np.inf, lower == upper
        value = np.where(right, lower, upper)
        return cls(value, value - lower, exact, ~(right | exact), weight)


class RowTerms(NamedTuple):
    """Each row's log-likelihood, and its first two derivatives in z."""

    value: Floats
    slope: Floats
    curvature: Floats


class WidthTerms(NamedTuple):
    """Derivatives in the standardised width of an interval; `mixed` is in z and the width."""

    slope: Floats
    mixed: Floats
    curvature: Floats


def row_terms(
    family: Family, z: Floats, width: Floats, responses: Responses
) -> tuple[RowTerms, WidthTerms]:
    """Compute the terms for data with interval- or left-censored rows.

    Other data need only `family.exact_or_right`.
    """
    inspected = responses.inspected
    rows = RowTerms(*family.exact_or_right(np.where(inspected, 0.0, z), responses.exact))
    widths = WidthTerms(*np.zeros((3, *z.shape)))
    within = _interval_terms(family, z[inspected], width[inspected])
    for whole, part in zip((*rows, *widths), within, strict=True):
        whole[inspected] = part
    return rows, widths


def _interval_terms(family: Family, z: Floats, width: Floats) -> tuple[Floats, ...]:
    """ln(F(z) - F(z - width)) and its derivatives.

    Derivatives in the two ends would be huge and opposite for a narrow interval. Those in
    position and width do not cancel.
    """
    # The limits keep 0 x infinity out of the products below; the density is 0 beyond them.
    lower, upper = np.maximum(z - width, -1e100), np.minimum(z, 600.0)
    in_upper_tail = lower > 0
    larger = np.where(in_upper_tail, family.log_survival(lower), family.log_cdf(upper))
    smaller = np.where(in_upper_tail, family.log_survival(upper), family.log_cdf(lower))
    value = larger + np.log(-np.expm1(smaller - larger))
    at_lower = np.exp(family.log_density(lower) - value)
    at_upper = np.exp(family.log_density(upper) - value)
    bend_lower = at_lower * family.log_density_slope(lower)
    slope = at_upper - at_lower
    curvature = at_upper * family.log_density_slope(upper) - bend_lower - slope * slope
    mixed = bend_lower - at_lower * slope
    return value, slope, curvature, at_lower, mixed, -bend_lower - at_lower * at_lower
