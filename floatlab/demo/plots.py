"""The simulated campaign's logged checks."""

from __future__ import annotations

from typing import TYPE_CHECKING

from floatlab.demo.campaign import Campaign
from floatlab.layout.style import COLOURS, MUTED, legend, new_figure
from labio.units import convert

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def retention_figure(campaign: Campaign) -> Figure:
    """Each cell's capacity at its checks, coloured by voltage."""
    figure, axes = new_figure("Capacity against time", "Time at the float voltage (h)", "Left (%)")
    colours: dict[float | None, str] = {}
    for cell in campaign.cells:
        voltage_v, checks = cell.conditions.voltage_v, campaign.checks[cell.name]
        name = None if voltage_v in colours else f"{voltage_v:g} V"
        colour = colours.setdefault(voltage_v, COLOURS[len(colours)])
        times_h = [convert(check.stress_time_s, "s", "h") for check in checks]
        percents = [100 * check.retention for check in checks]
        axes.plot(times_h, percents, ".-", color=colour, linewidth=1, markersize=4, label=name)
    end = 100 * campaign.cells[0].conditions.end_of_life
    axes.axhline(end, color=MUTED, linestyle="--", label="End of life")
    legend(axes)
    return figure
