"""Outage rates, unit by unit, with their bounds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from adequacy.records.rates import OutageRates
from floatlab.layout.style import COLOURS, label, literal, new_panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 40


def rates(every_unit: Sequence[OutageRates], pools: Sequence[OutageRates]) -> Figure:
    """The units with the highest forced outage rates, and then the pools."""
    known = [unit for unit in every_unit if not math.isnan(unit.forced_outage_rate.estimate)]
    units = sorted(known, key=lambda unit: -unit.forced_outage_rate.estimate)[:MOST_ROWS]
    shown = [*units, *pools[:MOST_ROWS]]
    figure, panels = new_panels(1, 3, (10.0, 1.3 + 0.28 * max(len(shown), 3)))
    measures = (
        ("Failures", "per 1,000 h in service", 1000, [each.failures_per_h for each in shown]),
        ("Mean time to repair", "h", 1, [each.mttr_h for each in shown]),
        ("Forced outage rate", "%", 100, [each.forced_outage_rate for each in shown]),
    )
    for axes, (title, unit, factor, values) in zip(panels, measures, strict=True):
        for row, (estimate, lower, upper) in enumerate(values):
            colour = COLOURS[row >= len(units)]
            axes.plot([factor * lower, factor * upper], [row, row], color=colour, linewidth=1.6)
            axes.plot(factor * estimate, row, "o", color=colour, markersize=5, clip_on=False)
        label(axes, title, unit)
        axes.set_yticks(range(len(shown)), [literal(each.name[:30]) for each in shown])
        axes.tick_params(labelleft=axes is panels[0])
        axes.set_ylim(max(len(shown), 1) - 0.5, -0.5)
        axes.set_xlim(left=0)
    return figure
