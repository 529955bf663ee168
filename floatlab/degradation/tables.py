"""The tables of a degradation result."""

import math

import numpy as np

from analysis.degradation.columns import UNNAMED
from analysis.stress.stresses import describe
from floatlab.degradation.findings import DegradationFindings
from floatlab.layout.blocks import Listing
from floatlab.layout.formatting import number


def summary(result: DegradationFindings) -> str:
    readings = result.readings
    count, units = sum(len(unit.times) for unit in readings.units), len(readings.units)
    level = f"{readings.threshold:g}"
    if readings.relative:
        level = f"{100 * readings.threshold:g} % of the initial reading"
    quantity = "" if readings.quantity == UNNAMED else f" of {readings.quantity}"
    return (
        f"{count:,} readings{quantity} on {units:,} unit{'s' * (units > 1)}. "
        f"A unit fails on {'rising' if readings.rising else 'falling'} to {level}."
    )


def paths(result: DegradationFindings) -> Listing:
    unit, used = result.readings.time_unit, "" if result.pooled else result.path
    best = min(candidate.aicc for candidate in result.ranking)
    rows = [
        (
            each.model.name + " (used)" * (each.model.name == used),
            each.model.formula,
            f"{each.aicc - best:.1f}" if each.aicc < math.inf else "-",
            number(each.rms_error, 3),
            each.crossings,
            each.median_life,
        )
        for each in result.ranking
    ]
    header = ("Path", "Formula", "ΔAICc", "RMS error", "Crossings", f"Median life ({unit})")
    return Listing(header, rows, "Paths fitted to each unit, best first")


def units(result: DegradationFindings, most: int) -> Listing:
    """Of many units, those with the least life left."""
    unit, shown, title = result.readings.time_unit, list(result.units), "Lives"
    if len(shown) > most:
        shown.sort(key=lambda each: np.nan_to_num(each.remaining[0], nan=math.inf))
        shown, title = shown[:most], f"The {most} of {len(shown):,} units with the least life left"
    marks = {"failed": "", "right": "> ", "left": "< "}
    rows = [
        (
            each.unit.name,
            describe(each.unit.stress),
            float(each.unit.values[-1]),
            marks[each.status] + number(each.life),
            _span(each.lower, each.upper),
            "0 (failed)" if each.observed >= 0 else each.remaining[0],
        )
        for each in shown
    ]
    header = ("Unit", "Stress", "Last reading", "Life", _bounds_header(result), "Remaining")
    return Listing(header, rows, f"{title}, in {unit}")


def pooled(result: DegradationFindings) -> Listing:
    assert result.pooled is not None
    mixed = result.pooled.mixed
    errors = np.sqrt(np.diag(mixed.covariance)).tolist()
    rows = [
        *zip(result.pooled.terms, mixed.coefficients.tolist(), errors, strict=True),
        ("SD between units", mixed.sd_unit, None),
        ("SD of a reading", mixed.sd_residual, None),
    ]
    title = f"Pooled path: ln(change), which grows as t^{result.pooled.exponent:.3g}"
    return Listing(("Term", "Estimate", "Standard error"), rows, title)


def destructive(result: DegradationFindings) -> list[Listing]:
    chosen, best = result.destructive[0], min(each.aicc for each in result.destructive)
    ranked = [
        (
            each.location.model.name + " (used)" * (each is chosen),
            each.location.model.formula,
            f"{each.aicc - best:.1f}",
            f"{each.log_likelihood:.3f}",
        )
        for each in sorted(result.destructive, key=lambda each: each.aicc)
    ]
    title = f"Paths of the location of a {chosen.scatter.name} reading, best first"
    listings = [
        Listing(("Path", "Formula", "ΔAICc", "Log-likelihood"), ranked, title),
        Listing(("Parameter", "Estimate"), list(chosen.parameters.items()), "Parameters"),
    ]
    if result.destructive_use is not None:
        use = describe({name: level.item() for name, level in result.destructive_use.items()})
        lives = [
            (name.capitalize(), life, _span(lower, upper))
            for name, (life, lower, upper) in result.destructive_lives.items()
        ]
        title = f"Life{f' at {use}' if use else ''}, in {result.readings.time_unit}"
        listings.append(Listing(("Life", "Estimate", _bounds_header(result)), lives, title))
    return listings


def held_out(result: DegradationFindings) -> Listing:
    scale, unit = (100, " (points)") if result.readings.relative else (1, "")
    rows = [
        (
            describe(level.stress),
            len(level.units),
            number(scale * level.rms_error, 3),
            number(scale * level.largest_error, 3),
            number(level.life_ratio, 3),
        )
        for level in result.held_out
    ]
    header = ("Left out", "Units", f"RMS error{unit}", f"Largest{unit}", "Life: predicted / own")
    return Listing(header, rows, "Predicted less measured readings, at a level left out of the fit")


def _bounds_header(result: DegradationFindings) -> str:
    return f"{100 * result.confidence:g} % bounds"


def _span(lower: float, upper: float) -> str:
    if math.isnan(lower):
        return "-"
    return f"> {number(lower)}" if upper > 1e6 * lower else f"{number(lower)} to {number(upper)}"
