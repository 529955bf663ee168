"""The tables of `availability`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from adequacy.ageing.availability import StoreAvailability
from adequacy.fleet.plant import Fleet, describe_time
from floatlab.layout.blocks import Listing
from floatlab.layout.formatting import number, with_error


def share(value: float) -> str:
    """Four decimals, or as many more as it takes to show how far the share is from 1."""
    decimals = next((n for n in range(4, 8) if not 0 < 1 - value < 10 ** (1 - n)), 8)
    return f"{value:.{decimals}f}" if value >= 1e-3 else number(value, 2)


def count(value: float) -> str:
    return number(value) if value >= 10 else f"{value:.2f}"


def long_run_rows(result: StoreAvailability, confidence: float) -> Listing:
    steady, unit, intervals = result.steady, result.steady.unit, result.intervals
    header = ["", "Estimate"]
    rows: list[list[str]] = []
    for name, label, value, text in (
        ("availability", "Availability", unit.availability, share),
        ("usable_energy", "Usable share of rated energy", steady.usable_energy, share),
        ("replacements_per_year", "Replacements a year", steady.replacements_per_year, count),
    ):
        rows.append([label, text(value)])
        if intervals:
            each = intervals[name]
            rows[-1] += [f"{text(each.lower)} to {text(each.upper)}", f"{each.narrowing:.0%}"]
    if intervals:
        header += [f"{100 * confidence:g} % lab interval", "Narrower with twice the cells"]
    if result.simulated:
        rows.insert(1, ["Availability, simulated", with_error(*result.simulated)])
    rows.append(["Forced outage rate", number(unit.forced_outage_rate)])
    if unit.forced_outage_rate:
        rows.append(["Equivalent MTTF (h)", number(unit.mttf_h)])
        rows.append(["Equivalent MTTR (h)", number(unit.mttr_h)])
    return Listing(
        header, [row + [""] * (len(header) - len(row)) for row in rows], "In the long run"
    )


def year_rows(result: StoreAvailability) -> Listing:
    header = ("Year", "Availability", "Usable energy", "Replacements", "Forced outage rate")
    figures = [
        (
            share(year.unit.availability),
            share(year.usable_energy),
            count(year.replacements_per_year),
            f"{year.unit.forced_outage_rate:.5f}",
        )
        for year in result.years
    ]
    return Listing(header, list(_merged(figures)), "Year by year from commissioning")


def age_rows(result: StoreAvailability) -> Listing:
    curve = result.curve
    columns = (curve.ages_h, curve.availability, curve.usable_energy) if curve else ()
    rows = [
        (f"{age:,.10g}", describe_time(age), share(a), share(e))
        for age, a, e in zip(*columns, strict=True)
    ]
    return Listing(
        ("Age (h)", "Age", "Availability", "Usable energy"), rows, "At the ages asked for"
    )


def _merged(years: Sequence[tuple[str, ...]]) -> Iterator[tuple[str, ...]]:
    """One row for each run of years that read the same."""
    first = 1
    for year, figures in enumerate(years, 1):
        if year == len(years) or years[year] != figures:
            yield (str(year) if year == first else f"{first} to {year}", *figures)
            first = year + 1


def sources(provenance: Mapping[str, Any]) -> dict[str, object]:
    """The study, each model file with the hash of its data, and the seed."""
    named = {"Study": provenance["study"]}
    for model in provenance["life_models"]:
        data = f"data {model['data_hash']}" if model["data_hash"] else "assumed"
        named[f"Model of {model['storage']}"] = f"{model['model_file']} ({data})"
    return named | {"Seed": provenance["seed"]}


def model_badge(fleet: Fleet | None) -> str:
    if fleet is None:
        return ""
    if fleet.model.data_hash is None:
        return "assumed life"
    return "simulated cells" if fleet.model.simulated else "measured cells"
