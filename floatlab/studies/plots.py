"""Figures of an adequacy assessment."""

from __future__ import annotations

import calendar
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from adequacy.evaluation.assessment import Assessment
from adequacy.results.indices import Z_95
from adequacy.results.worst_event import WorstEvent
from floatlab.layout.style import (
    COLOURS,
    INK,
    MUTED,
    label,
    legend,
    literal,
    new_figure,
    new_panels,
)
from floatlab.studies.tables import INDICES, axis_label
from labio.estimate import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_STORES = len(COLOURS)
_NAME_LENGTH = 60


def risk_map(assessment: Assessment) -> Figure:
    """LOLE by month and hour of the day."""
    figure, axes = new_figure("When load is lost", "Hour of the day")
    hours = np.ma.masked_equal(assessment.risk_map_h, 0.0)
    mesh = axes.pcolormesh(np.arange(25), np.arange(13), hours, cmap="YlOrRd", vmin=0)
    axes.set_yticks(np.arange(12) + 0.5, list(calendar.month_abbr)[1:])
    axes.set_xticks(range(0, 25, 3))
    axes.invert_yaxis()
    axes.grid(visible=False)
    figure.colorbar(mesh, label="LOLE (h/yr)").ax.tick_params(labelsize=9)
    return figure


def convergence(assessment: Assessment) -> Figure:
    """The estimate of LOLE as the years add up."""
    from matplotlib.ticker import LogLocator

    figure, axes = new_figure("Convergence", "Simulated years", "LOLE (h/yr)")
    least_years = min(100, (assessment.years or 0) / 10)
    points = [point for point in assessment.convergence if point.years >= least_years]
    years = [point.years for point in points]
    mean = np.array([point.lole_h.estimate for point in points])
    margin = Z_95 * np.array([point.lole_h.stderr for point in points])
    lower = np.maximum(mean - margin, 0)
    axes.fill_between(years, lower, mean + margin, alpha=0.2, linewidth=0, label="95 % interval")
    axes.plot(years, mean, label="Estimate")
    axes.set_xscale("log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if years[-1] <= 10**5 else (1,)))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.tick_params(axis="x", which="minor", labelbottom=False)
    legend(axes)
    return figure


def exceedance(assessment: Assessment) -> Figure:
    """How often a year's time and energy lost reach each amount."""
    figure, panels = new_panels(1, 2, (10.0, 3.6))
    titles = {
        "loss_h": ("Time lost in one year", "Hours"),
        "unserved_mwh": ("Energy unserved in one year", "MWh"),
    }
    for axes, (name, spread) in zip(panels, assessment.distributions.items(), strict=False):
        label(axes, *titles[name], "Share of years at or above")
        totals, shares = np.reshape(spread.exceedance, (-1, 2)).T
        axes.plot(totals, shares, marker="." if len(totals) < 10 else "")
        axes.axvline(spread.percentiles["p95"], color=COLOURS[1], linestyle="--", label="P95")
        axes.axvline(spread.cvar["p95"], color=COLOURS[2], linestyle=":", label="CVaR 95")
        axes.set_yscale("log")
        axes.set_xlim(left=0)
        legend(axes)
    return figure


def worst_event(event: WorstEvent) -> Figure:
    """Load, supply and the stores' energy around the event that left most unserved."""
    rows = 2 if event.storage else 1
    figure, panels = new_panels(rows, 1, (10.0, 2.0 + 1.8 * rows), share_x=True)
    step_h = event.time_h[1] - event.time_h[0] if len(event.time_h) > 1 else event.duration_h
    edges = np.append(event.time_h, event.time_h[-1] + step_h) - event.start_h
    load, supply = np.array(event.load_mw), np.array(event.supply_mw)
    served = load - np.array(event.unserved_mw)
    power = panels[0]
    power.stairs(load, edges, baseline=served, fill=True, color=COLOURS[1], label="Unserved")
    if event.storage:
        base = np.minimum(supply, served)
        power.stairs(
            served, edges, baseline=base, fill=True, color=COLOURS[2], label="From storage"
        )
        for store in event.storage[:_MOST_STORES]:
            percent = 100 * np.array(store.stored_mwh) / store.rated_mwh
            panels[1].plot(edges[1:], percent, label=_short(store.name))
        label(panels[1], y="Stored (% of rating)")
        panels[1].set(ylim=(-3, 122), yticks=range(0, 101, 25))
        legend(panels[1], columns=_MOST_STORES)
    power.stairs(supply, edges, baseline=None, color=COLOURS[0], lw=1.6, label="Available supply")
    power.stairs(load, edges, baseline=None, color=INK, lw=1.2, label="Load")
    label(power, "The worst event", y="MW")
    power.use_sticky_edges = False
    power.margins(x=0, y=0.22)
    panels[-1].set_xlabel("Hours from the start of the event", color=INK)
    legend(power, columns=4)
    return figure


def comparison(
    names: Sequence[str],
    risks: Sequence[Estimate],
    limit: float | None = None,
    index: str = "lole_h",
) -> Figure:
    """A bar for each case, with its 95 % interval."""
    figure, axes = new_figure(
        f"{INDICES[index][0]} by case", axis_label(index), size=(9.0, 1.4 + 0.3 * len(names))
    )
    values = np.array([each.estimate for each in risks])
    margins = Z_95 * np.nan_to_num([each.stderr for each in risks])
    colours = [COLOURS[int(limit is not None and value > limit)] for value in values]
    axes.barh(range(len(names)), values, 0.65, xerr=margins, color=colours, ecolor=INK)
    axes.set_yticks(range(len(names)), [_short(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(visible=False, axis="y")
    for row in np.flatnonzero(values == 0).tolist():
        beside = axes.get_yaxis_transform()
        axes.text(0.01, row, "no loss seen", transform=beside, va="center", color=MUTED, size=9)
    if _spans_decades(values):
        axes.set_xscale("log")
    if limit is not None:
        axes.axvline(limit, color=MUTED, linestyle="--", label=_limit_label(limit, index))
        legend(axes)
    return figure


def sweep(
    key: str,
    ticks: Sequence[str],
    lines: Mapping[str, Sequence[Estimate]],
    limit: float | None = None,
    index: str = "lole_h",
) -> Figure:
    """An index against the values of one swept key, with a line for each of the other cases."""
    title = f"{INDICES[index][0]} across the sweep"
    figure, axes = new_figure(title, key, axis_label(index), size=(9.0, 4.2))
    for name, estimates in lines.items():
        _draw_line(axes, name, estimates)
    shown = range(0, len(ticks), 1 + len(ticks) // 13)
    axes.set_xticks(shown, [_short(ticks[i]) for i in shown])
    if _spans_decades([each.estimate for line in lines.values() for each in line]):
        axes.set_yscale("log", nonpositive="mask")
    if limit is not None:
        axes.axhline(limit, color=MUTED, linestyle="--", label=_limit_label(limit, index))
    if len(lines) > 1 or limit is not None:
        legend(axes)
    return figure


def _limit_label(limit: float, index: str) -> str:
    return f"Standard, {limit:g} {'h' if index == 'lole_h' else 'd'}"


def _draw_line(axes: Axes, name: str, estimates: Sequence[Estimate]) -> None:
    values = np.array([each.estimate for each in estimates])
    margins = Z_95 * np.nan_to_num([each.stderr for each in estimates])
    (line,) = axes.plot(values, marker="o", markersize=4, label=_short(name))
    places, lower = np.arange(len(values)), np.maximum(values - margins, values / 10)
    axes.fill_between(places, lower, values + margins, color=line.get_color(), alpha=0.15, lw=0)


def _spans_decades(values: Iterable[float]) -> bool:
    positive = [value for value in values if value > 0]
    return bool(positive) and max(positive) > 50 * min(positive)


def _short(name: str) -> str:
    return literal(name if len(name) <= _NAME_LENGTH else f"…{name[-_NAME_LENGTH:]}")
