"""Plots of a fit against stress."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from analysis.bounds.quantities import LifeQuantities
from analysis.engine.fitting import LifeFit
from analysis.stress import stresses
from floatlab.plots.life_scene import BAND_POINTS, Scene, logarithmic, mark_units, thinned
from floatlab.plots.style import COLOURS, INK, MUTED, legend, literal, new_figure
from labio.arrays import Flags, Floats


def _axis_label(name: str) -> str:
    unit = stresses.unit_text(name)
    return stresses.quantity(name).replace("_", " ").capitalize() + (f" ({unit})" if unit else "")


class Sweep:
    """One stress from use to the far end of the test, with the others held."""

    def __init__(self, scene: Scene, name: str) -> None:
        self.scene, self.name, self.fit = scene, name, scene.result.fit
        ranges = self.fit.model.tested_range
        self.held = scene.prediction.stress or {key: sum(ends) / 2 for key, ends in ranges.items()}
        factors = [f for term in self.fit.form.relationship.terms for f in term if f.stress == name]
        self._curved = any(factor.transform != "raw" for factor in factors)
        self._logarithmic = factors[0].transform == "log" and not stresses.is_temperature(name)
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
        return [LifeQuantities(self.fit.form, self.stress(level)) for level in self.levels[:, None]]

    def new_figure(self, title: str, y: str) -> tuple[Figure, Axes]:
        others = {key: level for key, level in self.held.items() if key != self.name}
        at = f" at {stresses.describe(others)}" if others else ""
        return new_figure(title + at, _axis_label(self.name), y)

    def finish(self, axes: Axes) -> None:
        if self.scene.result.at_use and self.scene.prediction.stress:
            use = f"Use, {stresses.describe_level(self.name, self.held[self.name])}"
            axes.axvline(self.held[self.name], color=MUTED, linestyle=":", label=use)
        if self._logarithmic:
            logarithmic(axes, "x")
        logarithmic(axes, "y")
        legend(axes)

    def draw_own(self, axes: Axes, fit: LifeFit, colour: str, label: str) -> None:
        """A group's median: solid where it was tested, dotted on the way to use."""
        tested = fit.model.tested_range[self.name]
        for ends, style in ((tested, "-"), ((*tested, self.held[self.name]), ":")):
            levels = self._between(*ends)
            median = fit.form.life(fit.estimates, self.stress(levels)).quantile(0.5)
            name = literal(label) if style == "-" else None
            axes.plot(levels, median, style, color=colour, linewidth=1.3, label=name)

    def draw_units(self, axes: Axes, rows: Flags, colour: str, *, named: bool) -> None:
        """Each lifetime, moved to the held level of the other stresses."""
        data, checked = self.fit.data, self.scene.result.checks
        life = checked.fit.form.life(checked.fit.estimates, self.stress(data.stress[self.name]))
        times = life.time_at(checked.residuals.standardised)
        for kind, marker, label in (
            (data.exact, "o", "Failed"),
            (data.failed & ~data.exact, "v", "Failed by then"),
            (~data.failed, "^", "Still working"),
        ):
            shown = np.flatnonzero(kind & rows)
            shown = shown[thinned(len(shown))]
            if len(shown):
                x, name = data.stress[self.name][shown], label if named else None
                mark_units(axes, x, times[shown], marker, colour, name)


def life_against_stress(sweep: Sweep) -> Figure:
    scene, result = sweep.scene, sweep.scene.result
    figure, axes = sweep.new_figure("Life against stress", f"Life ({result.time_unit})")
    band = scene.band(figures.quantile(0.5) for figures in sweep.figures())
    scene.draw_band(axes, sweep.levels, band, "Median, all units" if result.groups else "Median")
    bent = result.checks.lack_of_fit.bent_log_scale(sweep.stress(sweep.levels))
    if bent is not None and not any(group.fit for group in result.groups):
        straight = sweep.fit.form.life(sweep.fit.estimates, sweep.stress(sweep.levels)).log_scale
        median = band[0] * np.exp(np.clip(bent - straight, -15, 15))
        axes.plot(sweep.levels, median, "--", color=COLOURS[1], label="A model that bends")
    for index, group in enumerate(result.groups):
        colour = COLOURS[1 + index % (len(COLOURS) - 1)]
        if group.fit and result.pooling and index < len(COLOURS) - 1:
            sweep.draw_own(axes, group.fit, colour, f"{result.pooling.by} {group.name} alone")
        if not result.data.profiles:
            sweep.draw_units(axes, np.array(result.table.groups) == group.name, colour, named=False)
    if not result.groups and not result.data.profiles:
        sweep.draw_units(axes, np.ones(len(result.data), dtype=bool), INK, named=True)
    sweep.finish(axes)
    return figure


def acceleration_against_stress(sweep: Sweep) -> Figure:
    reference = stresses.describe({sweep.name: sweep.held[sweep.name]})
    figure, axes = sweep.new_figure("Acceleration", f"Life at {reference} / life at this stress")
    base = LifeQuantities(sweep.fit.form, sweep.stress(np.array([sweep.held[sweep.name]])))
    band = sweep.scene.band(map(base.acceleration, sweep.figures()))
    sweep.scene.draw_band(axes, sweep.levels, band, "Acceleration factor")
    sweep.finish(axes)
    return figure


def profile_with_failures(scene: Scene, name: str) -> Figure:
    data = scene.result.data
    figure, axes = new_figure("The test's stress profile", scene.time_label, _axis_label(name))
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
    legend(axes)
    return figure
