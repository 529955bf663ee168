"""What the plots of one fit share: a stress to draw them at, the data moved to it, and bands."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.bounds.quantities import ModelQuantity
from analysis.life.life_analysis import LifeAnalysis
from analysis.life.nonparametric import EmpiricalCdf, share_failed
from analysis.life.prediction import Prediction
from analysis.models.compound_forms import CompoundForm, DefectiveForm
from analysis.models.distributions import LifeDistribution
from analysis.models.model_form import ModelForm
from analysis.stress.profiles import Profile
from analysis.stress.stresses import time_factor
from floatlab.layout.style import COLOURS, literal
from floatlab.life.tables import shown_unit
from labio.arrays import Flags, Floats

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
        everything = np.ones(len(self.result.data), dtype=bool)
        return self.observed_among(everything, self.prediction.figures.condition)

    def observed_among(self, rows: Flags, stress: Mapping[str, Floats] | Profile) -> EmpiricalCdf:
        """The share failed among these rows, moved to one stress and freed of any truncation."""
        fit, data = self.result.checks.fit, self.result.data
        if data.is_truncated:
            residuals, life = self.result.checks.residuals, fit.form.life(fit.estimates, stress)
            lower, upper = residuals.lower, residuals.upper
        else:
            lower, upper = self.standardised(np.stack((data.lower, data.upper)))
            lower, life = np.where(data.lower > 0, lower, -np.inf), self.failing_life(stress)
        steps = share_failed(lower[rows], upper[rows], data.count[rows])
        return EmpiricalCdf(steps.estimator, life.time_at(steps.times), steps.failed)

    def failing_life(self, stress: Mapping[str, Floats] | Profile) -> LifeDistribution:
        """The life of the units that can fail, by which a time is moved to another stress."""
        fit = self.result.checks.fit
        form, span = fit.form.failing
        return form.life(fit.estimates[span], stress)

    def standardised(self, times: Floats) -> Floats:
        """Where a time for each row lies in `failing_life` at the row's own stress."""
        fit = self.result.checks.fit
        form, span = fit.form.failing
        return fit.data.standardised(form, fit.estimates[span], times)

    @cached_property
    def failing_share(self) -> float:
        """The share of units that ever fail."""
        return float(self.life.unreliability(np.inf))

    @property
    def median_label(self) -> str:
        return "Median" + " of the defective" * isinstance(self.result.fit.form, DefectiveForm)

    def draw_parts(
        self, axes: Axes, x: Floats, height: Callable[[ModelForm, Floats], Floats]
    ) -> None:
        """A line for each failure mode or population alone, from its form and its vector."""
        fit = self.result.fit
        if isinstance(fit.form, CompoundForm) and len(fit.form.parts) > 1:
            for index, (label, part, span) in enumerate(fit.form.spans()):
                y, name = height(part, fit.estimates[span]), literal(f"{label} alone")
                axes.plot(x, y, "--", color=other_colour(index), linewidth=1.1, label=name)

    @property
    def observed_label(self) -> str:
        moved = ", moved here from the test's stresses" if self.result.fit.model.stresses else ""
        return (
            self.observed.estimator
            + ", freed of truncation by the fit" * self.result.data.is_truncated
            + moved
        )

    @cached_property
    def times(self) -> Floats:
        """From before the first failure to when nearly all have failed."""
        first = min(0.005 * self.failing_share, self.observed.midpoints.min(initial=1.0) / 2)
        times = self.life.time_at(self.heights(first))
        if self.result.fit.form.is_compound:  # even steps in height would skip its plateaus
            condition, data = self.prediction.figures.condition, self.result.data
            longest = self.failing_life(condition).time_at(self.standardised(data.time).max())
            last = max(times[-1], float(longest)) if self.failing_share < 1 else times[-1]
            times = np.union1d(times[:-1], np.geomspace(times[0], last, 2 * BAND_POINTS)[1:])
        return times[times > 0]

    def heights(self, lowest: float) -> Floats:
        """Even steps up probability paper, from this share failed."""
        bottom, top = self.family.quantile(np.array([lowest, 0.995 * self.failing_share]))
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


def other_colour(index: int) -> str:
    """For a group or a mode. The first colour is the whole model's."""
    return COLOURS[1 + index % (len(COLOURS) - 1)]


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
