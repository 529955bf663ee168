"""Plots of a fit against time, and of its residuals."""

from collections.abc import Callable

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from analysis.bounds.quantities import LifeQuantities
from analysis.bounds.quantities import ModelQuantity as LifeFigure
from analysis.life.nonparametric import share_failed
from analysis.life.rank_regression import plotting_positions
from analysis.models.life_model import StressCondition
from analysis.stress import stresses
from floatlab.plots.life_scene import Scene, logarithmic, mark_units, thinned
from floatlab.plots.style import COLOURS, INK, MUTED, legend, literal, new_figure
from labio.arrays import Floats

_PERCENTS = (1e-4, 1e-3, 0.01, 0.1, 1, 2, 5, 10, 20, 50, 80, 95, 99, 99.9)
_MAX_BANDS = 6  # with more levels, their bounds would hide one another
_LEVEL_BAND_POINTS = 9


def _paper(scene: Scene, axes: Axes, lowest: float) -> None:
    """Rule the axes as probability paper, on which the fitted distribution is straight."""
    percents = np.array(_PERCENTS)
    axes.set_yticks(scene.family.quantile(percents / 100), [f"{each:g}" for each in percents])
    axes.set_ylim(*scene.heights(lowest)[[0, -1]])
    if scene.result.fit.form.distribution.logarithmic:
        logarithmic(axes, "x")


def use_level_probability(scene: Scene) -> Figure:
    title = f"Probability plot {scene.prediction.describe()}"
    figure, axes = new_figure(title, scene.time_label, "Failed (%)")
    band = np.clip(1 - scene.reliability_band, 1e-12, 1 - 1e-12)
    scene.draw_band(axes, scene.times, band, "Model", scene.family.quantile)
    times, failed, name = scene.observed.times, scene.observed.midpoints, scene.observed_label
    if scene.result.method != "likelihood":
        (times, failed), name = plotting_positions(scene.result.data), "Plotting positions"
    shown = thinned(len(times))
    axes.scatter(times[shown], scene.family.quantile(failed[shown]), 20, INK, label=name, zorder=3)
    _paper(scene, axes, band[0, 0])
    legend(axes)
    return figure


def level_probability(scene: Scene) -> Figure:
    """Each level's data beside the model's line. The lines are parallel by assumption."""
    result = scene.result
    figure, axes = new_figure("Probability plot of each level", scene.time_label, "Failed (%)")
    levels = [level for level in result.checks.levels if level.data.failures]
    observed = [share_failed(x.data.lower, x.data.upper, x.data.count) for x in levels]
    lowest = min(0.01, *(steps.midpoints.min(initial=1.0) / 2 for steps in observed))
    z = scene.heights(lowest)
    for level, steps, colour in zip(levels, observed, _colours(len(levels)), strict=True):
        axes.plot(result.fit.model.life(level.stress).time_at(z), z, color=colour, linewidth=1.2)
        if len(levels) <= _MAX_BANDS:
            _level_band(scene, axes, level.stress, z, colour)
        shown, name = thinned(len(steps.times)), literal(stresses.describe(level.stress))
        heights = scene.family.quantile(steps.midpoints[shown])
        axes.scatter(steps.times[shown], heights, 20, color=colour, label=name, zorder=3)
    if result.at_use:
        axes.plot(scene.life.time_at(z), z, "--", color=INK, linewidth=1.2, label="Use")
        _level_band(scene, axes, result.at_use.condition, z, MUTED)
    _paper(scene, axes, lowest)
    axes.legend(
        title=f"Shaded: {100 * result.bounds.confidence.level:g} % bounds"
        if result.at_use or len(levels) <= _MAX_BANDS
        else None,
        title_fontsize=8,
        fontsize=8,
        frameon=False,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        ncols=1 + len(levels) // 20,
    )
    return figure


def _level_band(
    scene: Scene, axes: Axes, stress: StressCondition | None, z: Floats, colour: str
) -> None:
    """Bounds on the time by which each share has failed."""
    model, heights = scene.result.fit.model, np.linspace(z[0], z[-1], _LEVEL_BAND_POINTS)
    figures = LifeQuantities(model.form, model.resolve(stress))
    band = scene.band(map(figures.quantile, -np.expm1(scene.family.log_survival(heights))))
    axes.fill_betweenx(heights, *scene.edges(band), color=colour, alpha=0.12, linewidth=0)


def _colours(count: int) -> list[str]:
    if count <= len(COLOURS):
        return list(COLOURS[:count])
    return [to_hex(colour) for colour in colormaps["viridis"](np.linspace(0, 0.9, count))]


def reliability(scene: Scene) -> Figure:
    return _share(scene, "Reliability", surviving=True)


def unreliability(scene: Scene) -> Figure:
    return _share(scene, "Unreliability", surviving=False)


def _share(scene: Scene, name: str, *, surviving: bool) -> Figure:
    def height(failed: Floats) -> Floats:
        return 1 - failed if surviving else failed

    figure, axes = new_figure(f"{name} {scene.prediction.describe()}", scene.time_label, name)
    scene.draw_band(axes, scene.times, 1 - scene.reliability_band, "Model", height)
    steps = scene.observed
    times, failed = np.append(0.0, steps.times), np.append(0.0, steps.failed)
    axes.step(
        times, height(failed), where="post", color=INK, linewidth=1, label=scene.observed_label
    )
    _time_axis(scene, axes)
    axes.set_ylim(0, 1.02)
    legend(axes)
    return figure


def density(scene: Scene) -> Figure:
    return _per_unit_of_time(scene, "Density", scene.prediction.figures.density)


def hazard(scene: Scene) -> Figure:
    return _per_unit_of_time(scene, "Hazard", scene.prediction.figures.hazard)


def _per_unit_of_time(scene: Scene, name: str, at_time: Callable[[float], LifeFigure]) -> Figure:
    unit = f"{name} (1/{scene.result.time_unit})"
    figure, axes = new_figure(f"{name} {scene.prediction.describe()}", scene.time_label, unit)
    band = scene.band(map(at_time, scene.times))
    scene.draw_band(axes, scene.times, band, "Model")
    _time_axis(scene, axes)
    axes.set_ylim(0, 2 * np.nanmax(band[0]))
    legend(axes)
    return figure


def _time_axis(scene: Scene, axes: Axes) -> None:
    """Linear, unless lives spread so widely that all but the tail would be squeezed out."""
    if scene.times[-1] > 12 * scene.life.quantile(0.5):
        axes.set_xlim(scene.times[0], scene.times[-1])
        logarithmic(axes, "x")
    else:
        axes.set_xlim(0, scene.times[-1])
        axes.locator_params(axis="x", nbins=6)
        axes.xaxis.set_major_formatter("{x:,.8g}")


def residuals(scene: Scene) -> Figure:
    """If the model is right they scatter evenly about the median, with no curve or funnel."""
    data, fit = scene.result.data, scene.result.checks.fit
    against = f"Model's median life ({data.time_unit})"
    figure, axes = new_figure("Residuals", against, "Standardised residual")
    medians = fit.form.life(fit.estimates, data.stress).quantile(0.5)
    z = scene.result.checks.residuals.standardised
    for rows, marker, name in (
        (data.exact, "o", "Failed"),
        (data.failed & ~data.exact, "v", "At most this"),
        (~data.failed, "^", "At least this"),
    ):
        shown = np.flatnonzero(rows)[thinned(int(rows.sum()))]
        if len(shown):
            mark_units(axes, medians[shown], z[shown], marker, INK, name)
    low, middle, high = scene.family.quantile(np.array([0.05, 0.5, 0.95]))
    axes.axhspan(low, high, color=COLOURS[0], alpha=0.1, linewidth=0, label="Holds 90 % of units")
    axes.axhline(middle, color=MUTED, linewidth=1)
    logarithmic(axes, "x")
    legend(axes)
    return figure
