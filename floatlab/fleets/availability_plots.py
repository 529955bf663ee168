"""A store's availability and usable energy against its age."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from adequacy.ageing.availability import AgeCurve, StoreAvailability
from floatlab.layout.style import COLOURS, MUTED, label, legend, new_panels
from labio.errors import InputError
from labio.units import HOURS_PER_YEAR

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS = 12


def availability_figure(results: Sequence[StoreAvailability], confidence: float) -> Figure:
    """A row for each ageing store: its expected course, and the replacements of each year."""
    curves = [(result, result.curve) for result in results if result.curve is not None]
    if not 0 < len(curves) <= _MOST_ROWS:
        raise InputError(
            f"a plot shows 1 to {_MOST_ROWS} stores with a life model, and there are {len(curves)}",
            remedy="use --report",
        )
    figure, axes = new_panels(len(curves), 2, (10.0, 3.8 * len(curves)))
    for row, (result, curve) in enumerate(curves):
        _draw_course(axes[2 * row], result, curve, confidence)
        _draw_replacements(axes[2 * row + 1], result)
    return figure


def whole_years(axes: Axes) -> None:
    from matplotlib.ticker import MaxNLocator

    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def _draw_course(axes: Axes, result: StoreAvailability, curve: AgeCurve, confidence: float) -> None:
    units = (("years", HOURS_PER_YEAR), ("days", 24), ("hours", 1))
    unit, hours = next((each for each in units if curve.ages_h[-1] >= 3 * each[1]), units[-1])
    ages, marker = curve.ages_h / hours, "o" if len(curve.ages_h) < 30 else ""
    lines = [("Availability", curve.availability, result.steady_availability)]
    if (curve.usable_energy != curve.availability).any():
        lines.append(("Usable energy", curve.usable_energy, result.steady.usable_energy))
    for row, (name, values, steady) in enumerate(lines):
        axes.plot(ages, values, color=COLOURS[row], marker=marker, label=name)
        level = "Long run" if row == 0 else ""
        axes.axhline(steady, color=COLOURS[row], linestyle="--", linewidth=0.9, label=level)
        if curve.bounds is not None:
            band = f"{100 * confidence:g} % lab interval" if row == 0 else ""
            lower, upper = curve.bounds[:, row]
            axes.fill_between(ages, lower, upper, color=COLOURS[row], alpha=0.18, lw=0, label=band)
    axes.ticklabel_format(useOffset=False)
    label(axes, f"{result.name} against its age", f"Age ({unit})", "Share of the rating")
    legend(axes)


def _draw_replacements(axes: Axes, result: StoreAvailability) -> None:
    years = range(1, len(result.years) + 1)
    axes.bar(years, [year.replacements_per_year for year in result.years], label="Expected")
    axes.axhline(result.steady.replacements_per_year, color=MUTED, linestyle="--", label="Long run")
    axes.margins(y=0.2)
    label(axes, "Strings replaced", "Year of the project", "Strings a year")
    whole_years(axes)
    legend(axes, 2)
