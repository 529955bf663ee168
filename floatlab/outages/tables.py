"""Outage rates as tables."""

import math
from collections.abc import Sequence

from adequacy.records.rates import OutageRates
from floatlab.layout.blocks import Listing
from floatlab.layout.formatting import number
from labio.estimate import Estimate

_HEADER = ("Failures", "In service (h)", "MTTF (h)", "MTTR (h)", "Forced outage rate (%)")


def describe(units: int, period: tuple[str, str] | None, confidence: float) -> str:
    watched = f", from {period[0]} to {period[1]}" if period else ""
    return (
        f"{units:,} unit(s){watched}. Planned outages are left out. In brackets: "
        f"two-sided {100 * confidence:g} % bounds, for exponential times."
    )


def rates_table(rates: Sequence[OutageRates], noun: str, title: str) -> Listing:
    return Listing((noun, *_HEADER), [_row(each) for each in rates], title)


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
