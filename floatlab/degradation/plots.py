"""Figures of readings against time, and of the paths that extend them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.degradation.outlook import UnitOutlook
from analysis.degradation.readings import Readings, UnitReadings, one_level
from analysis.stress.stresses import describe
from floatlab.degradation.findings import DegradationFindings
from floatlab.degradation.time_scale import shown_unit
from floatlab.layout.style import COLOURS, INK, label, legend, literal, new_figure, new_panels
from labio.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_UNITS = 150
_MOST_POINTS = 120  # of one unit
_MOST_IN_LEGEND = 12
_FAR = 5  # times the test's length: lives beyond it are drawn on a logarithmic axis
_STEPS = np.linspace(0, 1, 200)[1:] ** 2  # crowded at the start, where paths are steepest


class _Canvas:
    """Draws in a time unit that reads well, with a colour for each level of the first stress."""

    def __init__(self, result: DegradationFindings, readings: Readings | None = None) -> None:
        from matplotlib import colormaps

        self.readings = readings = readings or result.readings
        self.unit, self.factor = shown_unit(result)
        groups = sorted({self._group(unit) for unit in readings.units})
        shades = colormaps["viridis"](np.linspace(0, 0.9, len(groups)))
        palette = COLOURS if len(groups) <= len(COLOURS) else list(map(tuple, shades))
        self.colours = dict(zip(groups, palette, strict=False))

    @property
    def time_label(self) -> str:
        return "Cycles" if self.unit.startswith("cycle") else f"Time ({self.unit})"

    def _group(self, unit: UnitReadings) -> tuple[float, str]:
        first = dict(list(unit.stress.items())[:1])
        return sum(first.values()), describe(first)

    def colour(self, unit: UnitReadings) -> Any:
        return self.colours[self._group(unit)]

    def points(self, axes: Axes, units: Sequence[UnitReadings]) -> None:
        for group, colour in self.colours.items():
            own = [unit for unit in units if self._group(unit) == group]
            if own:
                times = np.concatenate([_thinned(unit.times) for unit in own]) * self.factor
                values = np.concatenate([_thinned(unit.values) for unit in own])
                name = literal(group[1]) or None
                axes.plot(times, values, "o", ms=3.5, mew=0, color=colour, label=name)

    def line(
        self, axes: Axes, unit: UnitReadings, times: Floats, values: Floats, **style: Any
    ) -> None:
        axes.plot(times * self.factor, values, **{"color": self.colour(unit), "lw": 0.9, **style})

    def finish(self, axes: Axes, title: str, *, to_threshold: bool) -> None:
        readings = self.readings
        values = readings.stacked()[2]
        ends = [values.min(), values.max(), *[readings.threshold] * to_threshold]
        margin = 0.06 * (max(ends) - min(ends)) or 0.01
        axes.set_ylim(min(ends) - margin, max(ends) + margin)
        axes.axhline(readings.threshold, color=INK, linestyle=":", linewidth=1.2)
        label(axes, title, self.time_label, readings.label)

    def legend(self, axes: Axes) -> None:
        if 1 < len(self.colours) <= _MOST_IN_LEGEND:
            legend(axes)


def _thinned(values: Floats) -> Floats:
    return values[:: len(values) // _MOST_POINTS + 1]


def paths_figure(result: DegradationFindings) -> Figure:
    """For each quantity, the readings with their paths, and each unit's way to its end."""
    rows = [(each.readings, each.units, each.chosen.model.name) for each in result.quantities]
    rows = rows or [(result.readings, result.units, result.path)]
    figure, panels = new_panels(len(rows), 2, (10.5, 0.6 + 3.6 * len(rows)))
    for (readings, units, path), near, far in zip(rows, panels[::2], panels[1::2], strict=True):
        canvas, shown = _Canvas(result, readings), units[:: len(units) // _MOST_UNITS + 1]
        _draw_paths(canvas, near, shown)
        canvas.finish(near, f"Readings and {path} paths", to_threshold=False)
        canvas.legend(near)
        _draw_ends(canvas, far, shown)
    return figure


def _draw_paths(canvas: _Canvas, axes: Axes, shown: Sequence[UnitOutlook]) -> None:
    canvas.points(axes, [each.unit for each in shown])
    start = canvas.readings.burn_in
    for each in shown:
        if each.path and each.unit.last_time > start:
            times = start + (each.unit.last_time - start) * _STEPS
            canvas.line(axes, each.unit, times, each.path(times))


def _draw_ends(canvas: _Canvas, axes: Axes, shown: Sequence[UnitOutlook]) -> None:
    readings, ended = canvas.readings, [each for each in shown if each.status == "failed"]
    for each in shown:
        unit = each.seen.unit
        canvas.line(axes, unit, _thinned(unit.times), _thinned(unit.values))
    for each in ended:
        if not each.seen.failed and each.life > each.unit.last_time > 0:
            after = np.geomspace(each.unit.last_time, each.life, 80)
            canvas.line(axes, each.unit, after, each.course(after), ls="--")
        end = np.array([each.life]), np.array([readings.threshold])
        canvas.line(axes, each.unit, *end, marker="x", ms=5, color=INK, zorder=3)
    canvas.finish(axes, "To the limit: observed, and forecast", to_threshold=True)
    start = float(np.median([each.unit.values[0] for each in shown]))
    way, tested = readings.threshold - start, max(each.unit.last_time for each in shown)
    axes.set_ylim(*sorted([start - 0.1 * way, readings.threshold + 0.15 * way]))
    axes.set_ylabel("")
    longest = max((each.life if each.status == "failed" else each.unit.last_time) for each in shown)
    if longest > _FAR * tested:
        axes.set_xscale("log", nonpositive="mask")
    elif longest > 0:
        axes.set_xlim(0, 1.08 * longest * canvas.factor)


def held_out_figure(result: DegradationFindings) -> Figure:
    errors = [each for level in result.held_out for each in level.units][:_MOST_UNITS]
    canvas = _Canvas(result)
    figure, axes = new_figure()
    canvas.points(axes, [each.unit for each in errors])
    for each in errors:
        canvas.line(axes, each.unit, each.unit.times, each.predicted, marker="_")
    canvas.finish(axes, "Levels left out: measured, and predicted", to_threshold=False)
    canvas.legend(axes)
    return figure


def destructive_figure(result: DegradationFindings) -> Figure:
    """The readings, with the median and the middle 80 % at each level."""
    fit, units = result.destructive[0], result.readings.units
    end = max(unit.last_time for unit in units)
    canvas, times = _Canvas(result), 1.05 * end * _STEPS
    figure, axes = new_figure()
    canvas.points(axes, units[:: len(units) // 5000 + 1])
    levels = {tuple(unit.stress.values()): unit for unit in units if unit.last_time > 0}
    for unit in list(levels.values())[:_MOST_IN_LEGEND]:
        low, middle, high = (fit.reading(p, times, one_level(unit.stress)) for p in (0.1, 0.5, 0.9))
        canvas.line(axes, unit, times, middle, lw=1.4)
        axes.fill_between(
            times * canvas.factor, low, high, color=canvas.colour(unit), alpha=0.12, lw=0
        )
    canvas.finish(axes, f"Readings and the {result.path} path", to_threshold=True)
    canvas.legend(axes)
    return figure


def unreliability_figure(result: DegradationFindings, use: Mapping[str, Floats]) -> Figure:
    fit = result.destructive[0]
    ends = [fit.life(share, use, result.confidence)[0] for share in (0.99, 0.5, 0.1)]
    tested = max(unit.last_time for unit in result.readings.units)
    end = next((time for time in ends if 0 < time < 1e100), tested)
    canvas, times = _Canvas(result), end * _STEPS
    canvas.unit, canvas.factor = shown_unit(result, end)
    figure, axes = new_figure("Past the threshold, in use", canvas.time_label, "Unreliability")
    axes.plot(times * canvas.factor, fit.unreliability(times, use))
    shares = np.linspace(0.01, 0.99, 50)
    _, lower, upper = (
        np.array([fit.life(p, use, result.confidence) for p in shares]).T * canvas.factor
    )
    axes.fill_betweenx(shares, lower, upper, alpha=0.15, lw=0)
    axes.set(xlim=(0, end * canvas.factor), ylim=(0, 1))
    return figure
