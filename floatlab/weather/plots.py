"""A source's chain beside its history."""

from __future__ import annotations

import calendar
from typing import TYPE_CHECKING

import numpy as np

from adequacy.weather.statistics import SeriesStatistics
from adequacy.weather.validation import SourceCheck
from floatlab.layout.style import COLOURS, INK, MUTED, label, legend, new_panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def comparison(check: SourceCheck) -> Figure:
    """Months, the mean day, persistence and lulls; then how two of them settle with the states."""
    figure, (months, day, memory, lulls, errors, settling) = new_panels(2, 3, (11.0, 6.2))
    chain = f"{check.chosen.states} states"
    for offset, name, colour, statistics in (
        (-0.2, "real", INK, check.real),
        (0.2, chain, COLOURS[0], check.chosen.simulated),
    ):
        months.bar(np.arange(12) + offset, statistics.monthly_gwh, 0.4, color=colour, label=name)
        _curves(statistics, day, memory, lulls, colour)
    label(months, "Monthly energy", "", "GWh")
    months.set_xticks(range(12), [name[0] for name in calendar.month_abbr[1:]])
    months.margins(y=0.2)
    legend(months, 2)
    label(day, "The mean day", "hour, standard time", "MW")
    day.set_xticks(range(0, 25, 6))
    day.set_ylim(0, 1.1 * day.get_ylim()[1])
    label(memory, "Autocorrelation", "lag (h)")
    memory.set_xticks(range(0, 169, 24))
    label(lulls, "Lulls", "length (h)", "a year, at least this long")
    if len(check.real.lull_h):
        lulls.set_yscale("log")
        lulls.set_ylim(bottom=0.5 * check.real.lulls_per_year[-1])
        lulls.set_xlim(0, 1.3 * check.real.lull_h[-1])
    _against_states(check, errors, settling)
    return figure


def _curves(
    statistics: SeriesStatistics, day: Axes, memory: Axes, lulls: Axes, colour: str
) -> None:
    edges_h = np.linspace(0, 24, len(statistics.mean_day_mw) + 1)
    day.stairs(statistics.mean_day_mw, edges_h, baseline=None, color=colour, linewidth=1.5)
    lags_h, values = list(statistics.autocorrelation), list(statistics.autocorrelation.values())
    memory.plot([0, *lags_h], [1, *values], "o-", color=colour, markersize=3)
    lulls.step(statistics.lull_h, statistics.lulls_per_year, where="pre", color=colour)


def _against_states(check: SourceCheck, errors: Axes, settling: Axes) -> None:
    from matplotlib.ticker import NullFormatter, StrMethodFormatter

    states = [trial.states for trial in check.trials]
    percent = 100 * np.array([trial.errors for trial in check.trials])
    errors.axhline(0, color=MUTED, linewidth=0.8)
    for name, values, colour in zip(
        ("mean", "SD", "worst month"), percent.T, COLOURS[1:], strict=False
    ):
        errors.plot(states, values, "o-", color=colour, markersize=4, label=name)
    label(errors, "Error by number of states", "states", "%")
    legend(errors)
    settling.axhline(check.real.yearly_lull_h, color=INK, label="real")
    lulls_h = [trial.simulated.yearly_lull_h for trial in check.trials]
    settling.plot(states, lulls_h, "o-", color=COLOURS[0], markersize=4, label="chain")
    label(settling, "The lull reached once a year", "states", "h")
    settling.set_ylim(0, 1.1 * settling.get_ylim()[1])
    legend(settling)
    for axes in (errors, settling):
        axes.set_xlim(states[0] / 1.3, states[-1] * 1.3)
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
