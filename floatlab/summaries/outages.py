"""Outage rates as the tables that the terminal and the report both show."""

import math
from collections.abc import Sequence

from floatlab.api.outages import OutageRates, OutageResult
from floatlab.formatting import number
from floatlab.summaries.listing import Listing
from labio.estimate import Estimate

_HEADER = ("Failures", "In service (h)", "MTTF (h)", "MTTR (h)", "Forced outage rate (%)")


def describe(result: OutageResult) -> str:
    period = f", from {result.period[0]} to {result.period[1]}" if result.period else ""
    return (
        f"{len(result.units):,} unit(s){period}. Planned outages are left out. In brackets: "
        f"two-sided {100 * result.confidence:g} % bounds, for exponential times."
    )


def tables(result: OutageResult) -> list[Listing]:
    parts = [("Unit", result.units, "Each unit")]
    if len(result.pools) < len(result.units):
        parts.append(("Pool", result.pools, "Pooled"))
    return [
        Listing((noun, *_HEADER), [_row(each) for each in rates], title)
        for noun, rates, title in parts
    ]


def _row(rates: OutageRates) -> Sequence[object]:
    return (
        rates.name,
        rates.exposure.failures,
        f"{rates.exposure.service_h:,.0f}",
        _bounded(rates.mttf_h),
        _bounded(rates.mttr_h),
        _bounded(rates.forced_outage_rate.scaled(100)),
    )


def _bounded(value: Estimate) -> str:
    estimate, lower, upper = (number(each, 3) for each in value)
    if math.isinf(value.estimate):
        return f"> {lower}"
    return estimate if math.isnan(value[1]) else f"{estimate} ({lower} to {upper})"
