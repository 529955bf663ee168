"""Figures of the energy security index."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from adequacy.security.index import METRICS
from floatlab.layout.style import COLOURS, label, legend, literal, new_figure, new_panels
from floatlab.security_index.findings import SecurityFindings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_MOST_PANELS = 3
_MOST_BARS = 15
_MOST_IN_LEGEND = 12


def solar_share_figure(result: SecurityFindings) -> Figure:
    """A panel for each load, or for the lowest, middle and highest of many."""
    factors = list(result.sweeps[0].by_load)
    if len(factors) > _MOST_PANELS:
        factors = [factors[0], factors[len(factors) // 2], factors[-1]]
    figure, panels = new_panels(1, len(factors), (10.0, 3.7))
    for axes, factor in zip(panels, factors, strict=True):
        for sweep, colour in zip(result.sweeps, cycle(COLOURS)):
            if by_share := sweep.by_load_and_share[factor]:
                _line(axes, {100 * x: y for x, y in by_share.items()}, sweep.name, colour)
            else:
                level = sweep.by_load[factor]
                axes.axhline(level, color=colour, linestyle="--", label=literal(sweep.name))
        is_first = axes is panels[0]
        label(axes, f"Load × {factor:g}", "Solar share of capacity (%)", "Index" * is_first)
        axes.set_ylim(-0.02, 1.02)
    _scenario_legend(panels[0], result)
    return figure


def load_figure(result: SecurityFindings) -> Figure:
    figure, axes = new_figure("Index against load", "Load factor", "Mean index")
    for sweep, colour in zip(result.sweeps, cycle(COLOURS)):
        _line(axes, sweep.by_load, sweep.name, colour)
    _scenario_legend(axes, result)
    return figure


def concentration_figure(result: SecurityFindings) -> Figure:
    figure, axes = new_figure("Index against concentration", "HHI (1 is one technology)", "Index")
    hhi, index = 1 - result.metrics[:, METRICS.index("diversity")], result.scored.index
    if not result.cases:
        axes.scatter(hhi, index, s=22, alpha=0.7, linewidths=0)
        return figure
    scenario = np.array([case.scenario for case in result.cases])
    for sweep, colour in zip(result.sweeps, cycle(COLOURS)):
        own, name = scenario == sweep.name, literal(sweep.name)
        axes.scatter(hhi[own], index[own], s=22, alpha=0.7, linewidths=0, c=colour, label=name)
    _scenario_legend(axes, result)
    return figure


def contributions_figure(result: SecurityFindings) -> Figure:
    """What each metric adds to the index of the best cases."""
    best = np.argsort(-result.scored.index, kind="stable")[:_MOST_BARS]
    size = (10.0, 1.5 + 0.24 * len(best))
    figure, axes = new_figure("What makes the index of the best cases", "Weight × score", size=size)
    parts = (result.scored.scores * result.scored.weights)[best]
    for name, part, end in zip(METRICS, parts.T, parts.cumsum(axis=1).T, strict=True):
        axes.barh(range(len(best)), part, left=end - part, label=name)
    axes.set_yticks(range(len(best)), [literal(result.names[row][:50]) for row in best])
    axes.set(xlim=(0, 1), ylim=(len(best) - 0.4, -0.6))
    axes.grid(axis="y", visible=False)
    figure.legend(loc="outside lower center", ncols=len(METRICS), frameon=False, fontsize=9)
    return figure


def _line(axes: Axes, points: Mapping[float, float], name: str, colour: str) -> None:
    axes.plot(list(points), list(points.values()), "o-", ms=4, color=colour, label=literal(name))


def _scenario_legend(axes: Axes, result: SecurityFindings) -> None:
    if len(result.sweeps) <= _MOST_IN_LEGEND:
        legend(axes)
