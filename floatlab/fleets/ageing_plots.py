"""A system's adequacy through the life of a store."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from adequacy.ageing.project_risk import ProjectRisk
from adequacy.ageing.sweeps import SweepPoint
from floatlab.fleets.ageing_tables import SWEEP_NAMES, confidence, sweep_label
from floatlab.fleets.availability_plots import whole_years
from floatlab.layout.style import COLOURS, INK, label, legend, new_panels

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_REFERENCES = (("ideal", "Ideal store", COLOURS[2]), ("constant_rate", "Constant rate", COLOURS[1]))


def ageing_figure(risk: ProjectRisk, *, years: bool = True, sweeps: bool = True) -> Figure:
    """A row of two panels for the years of the project, and one for each sweep."""
    swept = risk.sweeps if sweeps else {}
    rows = years + len(swept)
    figure, axes = new_panels(rows, 2, (10.0, 0.6 + 3.1 * rows))
    if years:
        _draw_project(axes[0], axes[1], risk)
        key = axes[0].get_legend_handles_labels()
        figure.legend(*key, loc="outside upper center", ncols=5, frameon=False, fontsize=9)
    for row, (variable, points) in enumerate(swept.items(), years):
        _draw_sweep(axes[2 * row], axes[2 * row + 1], variable, points, risk)
    return figure


def _judged(risk: ProjectRisk) -> tuple[str, str, float | None]:
    """The index that the standard limits, its unit and the limit."""
    if (standard := risk.standard) is None:
        return "lole_h", "h", None
    return standard.index, standard.unit, standard.allowed_in(risk.project.system.year_h)


def _draw_project(lole: Axes, other: Axes, risk: ProjectRisk) -> None:
    """The judged index in each year with its lab interval, and the ELCC (or EENS) beside it."""
    index, unit, limit = _judged(risk)
    _draw_years(lole, risk, index)
    if risk.lab is not None:
        bounds = np.array([(y[index].lower, y[index].upper) for y in risk.lab.by_year])
        band = f"{confidence(risk.lab)} lab interval"
        edges = np.arange(len(bounds) + 1) + 0.5
        lower, upper = bounds.T
        lole.stairs(
            upper, edges, baseline=lower, fill=True, color=COLOURS[0], alpha=0.18, label=band
        )
    if limit is not None:
        lole.axhline(limit, color=INK, linestyle=":", label="Standard")
    label(lole, "Loss of load expectation", "Year of the project", f"LOLE ({unit} a year)")
    if risk.models["ageing"].elcc_mw is not None:
        _draw_years(other, risk, "elcc_mw")
        label(other, "Load that the store can carry", "Year of the project", "ELCC (MW)")
    else:
        _draw_years(other, risk, "eens_mwh")
        label(other, "Energy not served", "Year of the project", "EENS (MWh a year)")
    lole.use_sticky_edges = False


def _draw_years(axes: Axes, risk: ProjectRisk, index: str) -> None:
    values = [getattr(year, index) for year in risk.by_year]
    axes.errorbar(
        range(1, len(values) + 1),
        [value.estimate for value in values],
        [value.stderr for value in values],
        color=COLOURS[0],
        marker="o",
        markersize=4,
        elinewidth=0.8,
        label="Ageing fleet ± Monte Carlo error",
    )
    for name, text, colour in _REFERENCES:
        level = getattr(risk.models[name], index).estimate
        axes.axhline(level, color=colour, linestyle="--", linewidth=1.2, label=text)
    axes.set_xlim(0.5, len(values) + 0.5)
    whole_years(axes)


def _draw_sweep(
    left: Axes, right: Axes, variable: str, points: list[SweepPoint], risk: ProjectRisk
) -> None:
    index, per_year, limit = _judged(risk)
    points = sorted(points, key=lambda point: np.inf if point.value is None else point.value)
    by_place = variable == "replacement_age_h"  # "never" has no place on a scale
    x = np.arange(len(points)) if by_place else np.array([point.value for point in points])
    lole = np.array([point.indices[index].estimate for point in points])
    outside = np.array([point.extrapolated for point in points])
    left.plot(x, lole, marker="o", color=COLOURS[0])
    if outside.any():
        text = "Outside the tested range"
        left.plot(x[outside], lole[outside], "o", color=COLOURS[0], mfc="white", label=text)
    if limit is not None:
        left.axhline(limit, color=INK, linestyle=":", label="Standard")
    right.plot(x, [point.availability for point in points], marker=".", label="Availability")
    right.plot(x, [point.usable_energy for point in points], marker=".", label="Usable energy")
    name = SWEEP_NAMES[variable]
    unit = {"voltage_V": " (V)", "temperature_C": " (°C)"}.get(variable, "")
    label(left, f"LOLE against {name.lower()}", name + unit, f"Mean LOLE ({per_year} a year)")
    label(right, f"The store against {name.lower()}", name + unit, "Mean share of the rating")
    for axes in (left, right):
        axes.ticklabel_format(axis="y", useOffset=False)
        if by_place:
            step = 1 + len(points) // 9
            axes.set_xticks(x[::step], [sweep_label(variable, p.value) for p in points[::step]])
        if axes.get_legend_handles_labels()[0]:
            legend(axes)
