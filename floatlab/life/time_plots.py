"""Plots of a fit against time, and of its residuals."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from analysis.bounds.quantities import LifeQuantities
from analysis.bounds.quantities import ModelQuantity as LifeFigure
from analysis.life.prediction import Prediction
from analysis.life.rank_regression import plotting_positions
from analysis.models.life_model import StressCondition
from analysis.stress import stresses
from floatlab.layout.style import COLOURS, INK, MUTED, legend, literal, new_figure
from floatlab.life.plot_data import BAND_POINTS, PlotData, mark_units, rule, thinned
from floatlab.life.tables import shown_unit
from labio.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PERCENTS = (10, 50, 1, 99, 0.1, 0.01, 1e-3, 1e-4, 90, 20, 5, 2, 80, 99.9)  # the most wanted first
_MOST_PERCENTS = 18  # that fit the axis without touching
_MAX_BANDS = 6  # with more levels, their bounds would hide one another
_LEVEL_BAND_POINTS = 9


def _paper(drawn: PlotData, axes: Axes, lowest: float) -> None:
    """Rule the axes as probability paper, on which the fitted distribution is straight."""
    highest = min(0.995, 3 * drawn.failing_share)
    bottom, top = drawn.family.quantile(np.array([lowest, highest]))
    marked: dict[float, str] = {}
    for percent in _PERCENTS:
        height = float(drawn.family.quantile(np.asarray(percent / 100)))
        if all(abs(height - other) > (top - bottom) / _MOST_PERCENTS for other in marked):
            marked[height] = f"{percent:g}"
    axes.set_yticks(list(marked), list(marked.values()))
    axes.set_ylim(bottom, top)
    rule(axes, "x", drawn.factor, logarithmic=drawn.result.fit.form.distribution.logarithmic)


def use_level_probability(drawn: PlotData) -> Figure:
    title = f"Probability plot {drawn.prediction.describe()}"
    figure, axes = new_figure(title, drawn.time_label, "Failed (%)")
    band = np.clip(1 - drawn.reliability_band, 1e-12, 1 - 1e-12)
    drawn.draw_band(axes, drawn.times, band, "Model", drawn.family.quantile)
    stress = drawn.prediction.figures.condition
    drawn.draw_parts(
        axes, drawn.times, lambda part, x: part.life(x, stress).standardised(drawn.times)
    )
    times, failed, name = drawn.observed.times, drawn.observed.midpoints, drawn.observed_label
    if drawn.result.method != "likelihood":
        (times, failed), name = plotting_positions(drawn.result.data), "Plotting positions"
    shown = thinned(len(times))
    axes.scatter(times[shown], drawn.family.quantile(failed[shown]), 20, INK, label=name, zorder=3)
    _paper(drawn, axes, band[0, 0])
    legend(axes)
    return figure


def level_probability(drawn: PlotData) -> Figure:
    """Each level's data beside the model's line. The lines are parallel by assumption."""
    result = drawn.result
    figure, axes = new_figure("Probability plot of each level", drawn.time_label, "Failed (%)")
    level_of, model = result.data.levels(result.fit.model.stresses)[1], result.fit.model
    failing = {i: level for i, level in enumerate(result.checks.levels) if level.data.failures}
    levels = list(failing.values())
    observed = [
        drawn.observed_among(level_of == i, model.resolve(x.stress)) for i, x in failing.items()
    ]
    lowest = min(
        0.01 * drawn.failing_share, *(steps.midpoints.min(initial=1.0) / 2 for steps in observed)
    )
    z = drawn.heights(lowest)
    for level, steps, colour in zip(levels, observed, _colours(len(levels)), strict=True):
        axes.plot(result.fit.model.life(level.stress).time_at(z), z, color=colour, linewidth=1.2)
        if len(levels) <= _MAX_BANDS:
            _level_band(drawn, axes, level.stress, z, colour)
        shown, name = thinned(len(steps.times)), literal(stresses.describe(level.stress))
        heights = drawn.family.quantile(steps.midpoints[shown])
        axes.scatter(steps.times[shown], heights, 20, color=colour, label=name, zorder=3)
    if result.at_use:
        axes.plot(drawn.life.time_at(z), z, "--", color=INK, linewidth=1.2, label="Use")
        _level_band(drawn, axes, result.at_use.condition, z, MUTED)
    _paper(drawn, axes, lowest)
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
    drawn: PlotData, axes: Axes, stress: StressCondition | None, z: Floats, colour: str
) -> None:
    """Bounds on the time by which each share has failed."""
    model, heights = drawn.result.fit.model, np.linspace(z[0], z[-1], _LEVEL_BAND_POINTS)
    figures = LifeQuantities(model.form, model.resolve(stress))
    band = drawn.band(map(figures.quantile, -np.expm1(drawn.family.log_survival(heights))))
    axes.fill_betweenx(heights, *drawn.edges(band), color=colour, alpha=0.12, linewidth=0)


def _colours(count: int) -> list[str]:
    from matplotlib import colormaps
    from matplotlib.colors import to_hex

    if count <= len(COLOURS):
        return list(COLOURS[:count])
    return [to_hex(colour) for colour in colormaps["viridis"](np.linspace(0, 0.9, count))]


def reliability(drawn: PlotData) -> Figure:
    return _share(drawn, "Reliability", surviving=True)


def predicted_reliability(prediction: Prediction) -> Figure:
    """From a saved model, which has no data to draw beside it."""
    prediction, unit = prediction.calibrated or prediction, shown_unit(prediction)
    title = f"Reliability {prediction.describe()}" + ", assumed" * prediction.model.is_assumed
    figure, axes = new_figure(title, f"Time ({unit})", "Reliability")
    model = prediction.model
    life = model.life(prediction.condition, time_unit=prediction.time_unit)
    last = life.quantile(0.995 * life.unreliability(np.inf))
    times = np.linspace(0, last, 2 * BAND_POINTS + 1)[1:]
    found = [prediction.at_time(time).reliability for time in times.tolist()]
    bounds = prediction.bounds.describe()
    axes.plot(times, life.reliability(times), label=bounds if model.limit_confidence else "Model")
    ends = [[x.estimate if end is None else end for end in (x.lower, x.upper)] for x in found]
    if not (model.is_assumed or model.limit_confidence):
        axes.fill_between(times, *np.transpose(ends), alpha=0.15, linewidth=0, label=bounds)
    axes.set_xlim(0, times[-1])
    _share_axis(axes, float(life.unreliability(np.inf)), surviving=True)
    rule(axes, "x", stresses.time_factor(prediction.time_unit, unit), logarithmic=False)
    legend(axes)
    return figure


def unreliability(drawn: PlotData) -> Figure:
    return _share(drawn, "Unreliability", surviving=False)


def _share(drawn: PlotData, name: str, *, surviving: bool) -> Figure:
    def height(failed: Floats) -> Floats:
        return 1 - failed if surviving else failed

    figure, axes = new_figure(f"{name} {drawn.prediction.describe()}", drawn.time_label, name)
    drawn.draw_band(axes, drawn.times, 1 - drawn.reliability_band, "Model", height)
    steps = drawn.observed
    times, failed = np.append(0.0, steps.times), np.append(0.0, steps.failed)
    axes.step(
        times, height(failed), where="post", color=INK, linewidth=1, label=drawn.observed_label
    )
    _time_axis(drawn, axes)
    _share_axis(axes, drawn.failing_share, surviving=surviving)
    legend(axes)
    return figure


def _share_axis(axes: Axes, failing_share: float, *, surviving: bool) -> None:
    """From 0 to 1, or over the little that a small defective share covers."""
    span = min(2 * failing_share, 1.0)
    axes.set_ylim((1 - span, 1 + 0.02 * span) if surviving else (0, 1.02 * span))


def density(drawn: PlotData) -> Figure:
    return _per_unit_of_time(drawn, "Density", drawn.prediction.figures.density)


def hazard(drawn: PlotData) -> Figure:
    return _per_unit_of_time(drawn, "Hazard", drawn.prediction.figures.hazard)


def _per_unit_of_time(drawn: PlotData, name: str, at_time: Callable[[float], LifeFigure]) -> Figure:
    unit = f"{name} (1/{drawn.unit})"
    figure, axes = new_figure(f"{name} {drawn.prediction.describe()}", drawn.time_label, unit)
    band = drawn.band(map(at_time, drawn.times))
    drawn.draw_band(axes, drawn.times, band, "Model")
    _time_axis(drawn, axes)
    axes.set_ylim(0, 2 * np.nanmax(band[0]))
    rule(axes, "y", 1 / drawn.factor, logarithmic=False)
    legend(axes)
    return figure


def _time_axis(drawn: PlotData, axes: Axes) -> None:
    """Linear, unless lives spread so widely that all but the tail would be squeezed out."""
    if drawn.times[-1] > 12 * drawn.life.quantile(0.5 * drawn.failing_share):
        axes.set_xlim(drawn.times[0], drawn.times[-1])
        rule(axes, "x", drawn.factor)
    else:
        axes.set_xlim(0, drawn.times[-1])
        rule(axes, "x", drawn.factor, logarithmic=False)


def residuals(drawn: PlotData) -> Figure:
    """If the model is right they scatter evenly about the median, with no curve or funnel."""
    data = drawn.result.data
    against = f"Model's {drawn.median_label.replace('Median', 'median life')} ({drawn.unit})"
    figure, axes = new_figure("Residuals", against, "Standardised residual")
    medians = drawn.failing_life(data.stress).quantile(0.5)
    z = drawn.result.checks.residuals.standardised
    for rows, marker, name in (
        (data.exact, "o", "Failed"),
        (data.failed & ~data.exact, "v", "At most this"),
        (~data.failed, "^", "At least this"),
    ):
        shown = np.flatnonzero(rows)[thinned(int(rows.sum()))]
        if len(shown):
            mark_units(axes, medians[shown], z[shown], marker, INK, name)
    low, middle, high = drawn.family.quantile(np.array([0.05, 0.5, 0.95]))
    axes.axhspan(low, high, color=COLOURS[0], alpha=0.1, linewidth=0, label="Holds 90 % of units")
    axes.axhline(middle, color=MUTED, linewidth=1)
    rule(axes, "x", drawn.factor)
    legend(axes)
    return figure
