"""The tables of a degradation result."""

import math

import numpy as np

from analysis.degradation.columns import UNNAMED
from analysis.stress.stresses import describe
from floatlab.degradation.findings import DegradationFindings
from floatlab.degradation.time_scale import shown_unit
from floatlab.layout.blocks import Listing
from floatlab.layout.formatting import number


def summary(result: DegradationFindings) -> str:
    readings = result.readings
    count, units = sum(len(unit.times) for unit in readings.units), len(readings.units)
    level = f"{readings.threshold:g}"
    if readings.relative:
        level = f"{100 * readings.threshold:g} % of the initial reading"
    if second := result.second:
        level += f", or when {second.quantity} is {second.threshold:g} times its first reading"
    if readings.burn_in:
        unit, factor = shown_unit(result)
        level += f". Paths are fitted from {readings.burn_in * factor:.4g} {unit} on"
    quantity = "" if readings.quantity == UNNAMED else f" of {readings.quantity}"
    return (
        f"{count:,} readings{quantity} on {units:,} unit{'s' * (units > 1)}. "
        f"A unit fails on {'rising' if readings.rising else 'falling'} to {level}."
    )


def paths(result: DegradationFindings) -> Listing:
    (unit, factor), used = shown_unit(result), "" if result.pooled else result.path
    best = min(candidate.aicc for candidate in result.ranking)
    rows = [
        (
            each.model.name + " (used)" * (each.model.name == used),
            each.model.formula,
            f"{each.aicc - best:.1f}" if each.aicc < math.inf else "-",
            number(each.rms_error, 3),
            each.crossings,
            each.median_life * factor,
        )
        for each in result.ranking
    ]
    header = ("Path", "Formula", "ΔAICc", "RMS error", "Crossings", f"Median life ({unit})")
    return Listing(header, rows, "Paths fitted to each unit, best first")


def units(result: DegradationFindings, most: int) -> Listing:
    """Of many units, those with the least life left."""
    (unit, factor), shown, title = shown_unit(result), list(result.units), "Lives"
    if len(shown) > most:
        shown.sort(key=lambda each: np.nan_to_num(each.remaining[0], nan=math.inf))
        shown, title = shown[:most], f"The {most} of {len(shown):,} units with the least life left"
    marks = {"failed": "", "right": "> ", "left": "< "}
    columns: dict[str, list[object]] = {
        "Unit": [each.unit.name for each in shown],
        "Stress": [describe(each.unit.stress) or None for each in shown],
        "Last reading": [float(each.unit.values[-1]) for each in shown],
        "Life": [marks[each.status] + number(each.life * factor) for each in shown],
        _bounds_header(result): [_span(each.lower * factor, each.upper * factor) for each in shown],
        "Remaining": ["0 (failed)" if e.seen.failed else e.remaining[0] * factor for e in shown],
        "From": [each.basis if each.status != "right" else "-" for each in shown],
        "Ended by": [e.cause if result.second and e.status != "right" else None for e in shown],
    }
    title += f", in {unit}"
    if any(each.seen.failed for each in shown):
        title += "; an observed life is bounded by the readings around it"
    return Listing.of_columns(columns, title)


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
        unit, factor = shown_unit(result, result.destructive_lives["median"].estimate)
        lives = [
            (name.capitalize(), life * factor, _span(lower * factor, upper * factor))
            for name, (life, lower, upper) in result.destructive_lives.items()
        ]
        title = f"Life{f' at {use}' if use else ''}, in {unit}"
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
