"""A check of chains as tables."""

import calendar
import math
from collections.abc import Sequence

from adequacy.series.timeline import format_years
from adequacy.weather.statistics import SeriesStatistics
from adequacy.weather.validation import Correlation, SourceCheck
from floatlab.layout.blocks import Listing
from floatlab.layout.formatting import number
from labio.units import format_duration

_LAGS = {1: "1 h", 24: "1 d", 168: "7 d"}


def describe(years: int, seed: int) -> str:
    return (
        f"{years:,} simulated years for each chain, seed {seed}; * marks the one in "
        "use. r is the autocorrelation, and the yearly lull the length that is reached once a year."
    )


def describe_source(check: SourceCheck) -> str:
    years = f"{format_years(check.years)}, " if check.years else ""
    run = "days whose mean is" if check.lull.by_day else "steps"
    return (
        f"History: {years}in steps of {format_duration(3600 * check.step_h)}. A lull is a run of "
        f"{run} below {number(check.lull.below_mw, 3)} MW, half the mean."
    )


def states_table(check: SourceCheck) -> Listing:
    header = (
        *("States", "Mean (MW)", "SD (MW)", "Worst month"),
        *(f"r {lag}" for lag in _LAGS.values()),
        *("Mean lull (h)", "Yearly lull (h)"),
    )
    real = check.real
    rows = [("real", number(real.mean_mw), number(real.sd_mw), "", *_persistence(real))]
    rows += [
        (
            f"{trial.states}{'*' * (trial is check.chosen)}",
            *map(_percent, trial.errors),
            *_persistence(trial.simulated),
        )
        for trial in check.trials
    ]
    return Listing(header, rows)


def months_table(check: SourceCheck) -> Listing:
    rows = [
        (name, *(number(gwh) for gwh in statistics.monthly_gwh.tolist()))
        for name, statistics in (("real", check.real), ("simulated", check.chosen.simulated))
    ]
    return Listing(("GWh", *calendar.month_abbr[1:]), rows, "Monthly energy")


def correlation_table(pairs: Sequence[Correlation]) -> Listing:
    rows = [
        (f"{pair.first}, {pair.second}", _ratio(pair.real), _ratio(pair.simulated))
        for pair in pairs
    ]
    return Listing(("Sources", "Real", "Simulated"), rows, "Correlation between sources")


def _persistence(statistics: SeriesStatistics) -> list[str]:
    return [
        *(_ratio(statistics.autocorrelation.get(lag_h, math.nan)) for lag_h in _LAGS),
        number(statistics.mean_lull_h, 3),
        number(statistics.yearly_lull_h, 3),
    ]


def _ratio(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:z.2f}"


def _percent(error: float) -> str:
    return "-" if math.isnan(error) else f"{100 * error:+z.1f} %"
