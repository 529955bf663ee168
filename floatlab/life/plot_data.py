"""What the plots of one fit share: a stress to draw them at, the data moved to it, and bands."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.bounds.quantities import ModelQuantity
from analysis.life.life_analysis import LifeAnalysis
from analysis.life.nonparametric import EmpiricalCdf, share_failed
from analysis.life.prediction import Prediction
from analysis.models.distributions import LifeDistribution
from analysis.stress.stresses import time_factor
from floatlab.layout.style import COLOURS
from floatlab.life.tables import shown_unit
from labio.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BAND_POINTS = 25
MAX_MARKERS = 2000
_MARKER_AREAS = {"o": 20, "v": 24, "^": 70}  # a survivor must show around a failure at its time


class PlotData:
    def __init__(self, result: LifeAnalysis[Any]) -> None:
        self.result: LifeAnalysis[Prediction] = result.calibrated or result
        self.family = result.fit.form.distribution.family

    @cached_property
    def unit(self) -> str:
        """That of the axes' labels. What is drawn stays in the data's own unit."""
        return shown_unit(self.prediction)

    @property
    def factor(self) -> float:
        return time_factor(self.result.time_unit, self.unit)

    @property
    def time_label(self) -> str:
        return f"Time ({self.unit})"

    @cached_property
    def prediction(self) -> Prediction:
        """At use; failing that, at the stress at which a unit of the test lives longest."""
        if self.result.at_use:
            return self.result.at_use
        fit, data = self.result.fit, self.result.data
        if data.profiles:
            ranges = fit.model.tested_range
            return self.result.predict({name: sum(ends) / 2 for name, ends in ranges.items()})
        mildest = np.argmax(fit.form.life(fit.estimates, data.stress).log_scale)
        return self.result.predict({name: level[mildest] for name, level in data.stress.items()})

    @cached_property
    def life(self) -> LifeDistribution:
        return self.result.fit.model.life(self.prediction.condition)

    @cached_property
    def observed(self) -> EmpiricalCdf:
        """The share failed if every unit had been tested at this stress."""
        residuals = self.result.checks.residuals
        steps = share_failed(residuals.lower, residuals.upper, self.result.data.count)
        checked = self.result.checks.fit.model.life(self.prediction.condition)
        return EmpiricalCdf(steps.estimator, checked.time_at(steps.times), steps.failed)

    @property
    def observed_label(self) -> str:
        moved = ", moved here from the test's stresses" if self.result.fit.model.stresses else ""
        return self.observed.estimator + moved

    @cached_property
    def times(self) -> Floats:
        """From before the first failure to when nearly all have failed."""
        first = min(0.005, self.observed.midpoints.min(initial=1.0) / 2)
        times = self.life.time_at(self.heights(first))
        return times[times > 0]

    def heights(self, lowest: float) -> Floats:
        """Even steps up probability paper, from this share failed."""
        bottom, top = self.family.quantile(np.array([lowest, 0.995]))
        return np.linspace(float(bottom), float(top), 2 * BAND_POINTS)

    @cached_property
    def reliability_band(self) -> Floats:
        """Every plot of a share is drawn from this, so that `--sides lower` is the worse side."""
        return self.band(map(self.prediction.figures.reliability, self.times))

    def band(self, figures: Iterable[ModelQuantity]) -> Floats:
        """The estimate and its two bounds, as rows. A missing bound is NaN."""
        found = map(self.result.bounds, figures)
        return np.array([(x.estimate, x.lower, x.upper) for x in found], dtype=float).T

    def edges(self, band: Floats) -> tuple[Floats, Floats]:
        """What to shade between. A one-sided bound is shaded up to the estimate."""
        (estimate, lower, upper), sides = band, self.result.bounds.confidence.sides
        return estimate if sides == "upper" else lower, estimate if sides == "lower" else upper

    def draw_band(
        self,
        axes: Axes,
        x: Floats,
        band: Floats,
        name: str,
        scale: Callable[[Floats], Floats] = np.asarray,
    ) -> None:
        with np.errstate(all="ignore"):
            band = scale(band)
        axes.plot(x, band[0], color=COLOURS[0], label=name)
        confidence = self.result.bounds.confidence
        sided = "" if confidence.sides == "two" else "one-sided "
        axes.fill_between(
            x,
            *self.edges(band),
            color=COLOURS[0],
            alpha=0.15,
            linewidth=0,
            label=f"{100 * confidence.level:g} % {sided}{self.result.bounds.title} bounds",
        )


def mark_units(
    axes: Axes, x: Floats, y: Floats, marker: str, colour: str, name: str | None
) -> None:
    """Failures (`o`), failures by then (`v`), or survivors (`^`), which are hollow."""
    fill = "none" if marker == "^" else colour
    area = _MARKER_AREAS[marker]
    axes.scatter(x, y, area, marker=marker, fc=fill, ec=colour, label=name, zorder=3)


def thinned(count: int) -> slice:
    """Few enough markers to draw quickly, taken evenly."""
    return slice(None, None, -(-count // MAX_MARKERS) or 1)


def rule(axes: Axes, which: str, factor: float = 1.0, *, logarithmic: bool = True) -> None:
    """Mark an axis with round values of `factor` times what is drawn. Call it last."""
    from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

    axis = axes.xaxis if which == "x" else axes.yaxis
    if logarithmic:
        (axes.set_xscale if which == "x" else axes.set_yscale)("log")
    low, high = sorted(factor * end for end in axis.get_view_interval())
    locator = MaxNLocator(6, steps=(1, 2, 5, 10))
    if logarithmic and high / low >= 5:
        locator = LogLocator(subs=(1, 2, 5) if high / low < 200 else (1,), numticks=8)  # type: ignore[assignment]
    ticks = [float(tick) for tick in locator.tick_values(low, high) if low <= tick <= high]
    plain = all(1e-4 <= abs(tick) < 1e7 for tick in ticks if tick)
    labels = [f"{tick:,.8g}" if plain or not tick else _as_power(tick) for tick in ticks]
    axis.set_ticks(np.divide(ticks, factor), labels)
    axis.set_minor_locator(NullLocator())


def _as_power(value: float) -> str:
    digits, exponent = f"{value:.3e}".split("e")
    digits = digits.rstrip("0").rstrip(".")
    return f"${'' if digits == '1' else digits + chr(215)}10^{{{int(exponent)}}}$"
