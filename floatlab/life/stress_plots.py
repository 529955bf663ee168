"""Plots of a fit against stress."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from analysis.bounds.quantities import LifeQuantities
from analysis.engine.fitting import LifeFit
from analysis.stress import stresses
from floatlab.layout.style import COLOURS, INK, MUTED, legend, literal, new_figure
from floatlab.life.plot_data import BAND_POINTS, PlotData, mark_units, other_colour, rule, thinned
from labio.arrays import Flags, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _axis_label(name: str) -> str:
    unit = stresses.unit_text(name)
    return stresses.quantity(name).replace("_", " ").capitalize() + (f" ({unit})" if unit else "")


class StressAxis:
    """One stress from use to the far end of the test, with the others held."""

    def __init__(self, drawn: PlotData, name: str) -> None:
        self.drawn, self.name, self.fit = drawn, name, drawn.result.fit
        ranges = self.fit.model.tested_range
        self.held = drawn.prediction.stress or {key: sum(ends) / 2 for key, ends in ranges.items()}
        factors = [f for term in self.fit.form.relationship.terms for f in term if f.stress == name]
        self._curved = any(factor.transform != "raw" for factor in factors)
        self._logarithmic = factors[0].transform == "log" and not stresses.is_temperature(name)
        self._reciprocal = factors[0].transform == "reciprocal" and stresses.is_temperature(name)
        self.levels = self._between(*ranges[name], self.held[name])

    def _between(self, *ends: float) -> Floats:
        low, high = min(ends), max(ends)
        if self._curved and not stresses.is_temperature(self.name) and low <= 0:
            low = min(self.held[self.name], high / 10)  # a profile may rest at zero
        return (np.geomspace if self._logarithmic else np.linspace)(low, high, BAND_POINTS)

    def stress(self, levels: Floats) -> dict[str, Floats]:
        held = {key: np.full(len(levels), level) for key, level in self.held.items()}
        return held | {self.name: levels}

    def figures(self) -> list[LifeQuantities]:
        """Those of the units that can fail, at each level."""
        form, span = self.fit.form.failing
        return [LifeQuantities(form, self.stress(x), span=span) for x in self.levels[:, None]]

    def new_figure(self, title: str, y: str) -> tuple[Figure, Axes]:
        others = {key: level for key, level in self.held.items() if key != self.name}
        at = f" at {stresses.describe(others)}" if others else ""
        return new_figure(
            title + at, _axis_label(self.name) + ", on a scale of 1/T" * self._reciprocal, y
        )

    def finish(self, axes: Axes, factor: float = 1.0) -> None:
        if self.drawn.result.at_use and self.drawn.prediction.stress:
            use = f"Use, {stresses.describe_level(self.name, self.held[self.name])}"
            axes.axvline(self.held[self.name], color=MUTED, linestyle=":", label=use)
        if self._logarithmic:
            rule(axes, "x")
        elif self._reciprocal:  # on which Arrhenius's law is straight
            zero = stresses.kelvin(np.zeros(1), self.name)[0]
            step = stresses.kelvin(np.ones(1), self.name)[0] - zero
            scale = (
                lambda x: -1 / np.maximum(zero + step * x, 1),
                lambda x: (-1 / x - zero) / step,
            )
            limits = axes.get_xlim()
            axes.set_xscale("function", functions=scale)
            axes.set_xlim(limits)
        rule(axes, "y", factor)
        legend(axes)

    def draw_own(self, axes: Axes, fit: LifeFit, colour: str, label: str) -> None:
        """A group's median: solid where it was tested, dotted on the way to use."""
        tested = fit.model.tested_range[self.name]
        for ends, style in ((tested, "-"), ((*tested, self.held[self.name]), ":")):
            levels = self._between(*ends)
            form, span = fit.form.failing
            median = form.life(fit.estimates[span], self.stress(levels)).quantile(0.5)
            name = literal(label) if style == "-" else None
            axes.plot(levels, median, style, color=colour, linewidth=1.3, label=name)

    def draw_units(self, axes: Axes, rows: Flags, colour: str, *, named: bool) -> None:
        """Each lifetime, moved to the held level of the other stresses."""
        data = self.fit.data
        life = self.drawn.failing_life(self.stress(data.stress[self.name]))
        times = life.time_at(self.drawn.standardised(data.time))
        others = {key: level for key, level in self.held.items() if key != self.name}
        moved = f", moved to {stresses.describe(others)}" if others else ""
        for kind, marker, label in (
            (data.exact, "o", "Failed"),
            (data.failed & ~data.exact, "v", "Failed by then"),
            (~data.failed, "^", "Still working"),
        ):
            shown = np.flatnonzero(kind & rows)
            shown = shown[thinned(len(shown))]
            if len(shown):
                x, name = data.stress[self.name][shown], label + moved if named else None
                mark_units(axes, x, times[shown], marker, colour, name)


def life_against_stress(drawn: PlotData, name: str) -> Figure:
    along, result = StressAxis(drawn, name), drawn.result
    figure, axes = along.new_figure("Life against stress", f"Life ({drawn.unit})")
    band = drawn.band(figures.quantile(0.5) for figures in along.figures())
    drawn.draw_band(
        axes, along.levels, band, drawn.median_label + ", all units" * bool(result.groups)
    )
    levels = along.stress(along.levels)
    if not result.groups:
        drawn.draw_parts(axes, along.levels, lambda part, x: part.life(x, levels).quantile(0.5))
    bent = result.checks.lack_of_fit.bent_log_scale(along.stress(along.levels))
    if bent is not None and not any(group.fit for group in result.groups):
        straight = along.fit.form.life(along.fit.estimates, along.stress(along.levels)).log_scale
        median = band[0] * np.exp(np.clip(bent - straight, -15, 15))
        axes.plot(along.levels, median, "--", color=COLOURS[1], label="A model that bends")
    for index, group in enumerate(result.groups):
        colour = other_colour(index)
        if group.fit and result.pooling and index < len(COLOURS) - 1:
            along.draw_own(axes, group.fit, colour, f"{result.pooling.by} {group.name} alone")
        if not result.data.profiles:
            along.draw_units(axes, np.array(result.table.groups) == group.name, colour, named=False)
    if not result.groups and not result.data.profiles:
        along.draw_units(axes, np.ones(len(result.data), dtype=bool), INK, named=True)
        for index in range(len(result.data.modes)):
            along.draw_units(axes, result.data.mode_of == index, other_colour(index), named=False)
    along.finish(axes, drawn.factor)
    return figure


def acceleration_against_stress(drawn: PlotData, name: str) -> Figure:
    along = StressAxis(drawn, name)
    reference = stresses.describe({along.name: along.held[along.name]})
    figure, axes = along.new_figure("Acceleration", f"Life at {reference} / life at this stress")
    base = LifeQuantities(along.fit.form, along.stress(np.array([along.held[along.name]])))
    band = drawn.band(map(base.acceleration, along.figures()))
    drawn.draw_band(axes, along.levels, band, "Acceleration factor")
    along.finish(axes)
    return figure


def profile_with_failures(drawn: PlotData, name: str) -> Figure:
    data = drawn.result.data
    figure, axes = new_figure("The test's stress profile", drawn.time_label, _axis_label(name))
    for index, profile in enumerate(data.profiles[: len(COLOURS)]):
        rows = data.profile_of == index
        times = np.linspace(0, data.time[rows].max() * 1.02, 2000)[1:]
        axes.plot(times, profile.stress_at(*profile.locate(times)[1:])[name], color=COLOURS[index])
        for kind, marker, label in (
            (data.failed, "o", "Failed"),
            (~data.failed, "^", "Still working"),
        ):
            seen = data.time[rows & kind]
            if len(seen):
                level = profile.stress_at(*profile.locate(seen)[1:])[name]
                shown = label if label not in axes.get_legend_handles_labels()[1] else None
                mark_units(axes, seen, level, marker, INK, shown)
    rule(axes, "x", drawn.factor, logarithmic=False)
    legend(axes)
    return figure
