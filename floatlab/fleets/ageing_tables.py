"""The tables and findings of `ageing`."""

from collections.abc import Iterator

from adequacy.ageing.effects import Effect
from adequacy.ageing.project_risk import AdequacyWithStore, ProjectRisk
from adequacy.ageing.risk_intervals import RiskIntervals
from adequacy.ageing.sweeps import SweepPoint
from adequacy.fleet.plant import describe_time
from adequacy.fleet.uncertainty import FitUncertainty
from adequacy.model.standard import is_whole_year
from adequacy.series.timeline import format_years
from floatlab.fleets.availability_tables import count, share
from floatlab.layout.blocks import Listing
from floatlab.layout.formatting import number, with_error
from floatlab.studies.tables import INDICES, figure

MODEL_NAMES = {
    "no_storage": "No store",
    "ideal": "Ideal store",
    "constant_rate": "Constant outage rate",
    "constant_rate_derated": "Constant rate and mean fade",
    "ageing": "Ageing fleet",
}
EFFECT_NAMES = {
    "fade": "Capacity fade",
    "replacement": "Strings out for replacement",
    "converter": "Converter outages",
}
SWEEP_NAMES = {
    "voltage_V": "Voltage",
    "temperature_C": "Temperature",
    "replacement_age_h": "Replacement age",
}


def method(years: int) -> str:
    return (
        f"Each figure is from the same {years:,} simulated years, with its Monte Carlo "
        "error after ±. Most of that error is common to all, so differences are far sharper. "
        "The load and the generators stay as they are."
    )


def year_rows(risk: ProjectRisk) -> Listing:
    rows = []
    for i, (period, year) in enumerate(zip(risk.periods, risk.by_year, strict=True)):
        row = {
            "Year": str(i + 1),
            "Availability": share(period.unit.availability),
            "Usable energy": share(period.usable_energy),
            "LOLE (h)": figure(year.lole_h),
        }
        if risk.lab:
            row[f"{confidence(risk.lab)} lab interval"] = span(risk.lab.by_year[i]["lole_h"])
        rows.append(row | _more_indices(risk, year))
    return _rows(rows, "Year by year from commissioning")


def model_rows(risk: ProjectRisk) -> Listing:
    rows = [
        {"Model": MODEL_NAMES[name], "LOLE (h)": figure(each.lole_h)} | _more_indices(risk, each)
        for name, each in risk.models.items()
    ]
    return _rows(rows, "Means over the project, by how the store is modelled")


def effect_rows(risk: ProjectRisk) -> Listing:
    header = ("Effect", "LOLE (h)", "Share", "EENS (MWh)", "Share")
    rows = [
        (
            EFFECT_NAMES[name],
            *_added(effect, "lole_h"),
            *_added(effect, "eens_mwh"),
            _added(risk.worst_year_effects[name], "lole_h")[1],
        )
        for name, effect in risk.effects.items()
    ]
    worst = f"Share of LOLE in year {risk.worst_year}"
    return Listing((*header, worst), rows, "The risk added to an ideal store's, by effect")


def sweep_rows(variable: str, points: list[SweepPoint]) -> Listing:
    rows = [
        {
            SWEEP_NAMES[variable]: sweep_label(variable, point.value) + "*" * point.extrapolated,
            "String life": describe_time(point.string_mean_life_h),
            "Availability": share(point.availability),
            "Usable energy": share(point.usable_energy),
            "Replaced a year": count(point.replacements_per_year),
            "LOLE (h)": figure(point.indices["lole_h"]),
            "Change (h)": figure(point.lole_change_h),
        }
        for point in points
    ]
    note = " (* outside the tested range)" * any(point.extrapolated for point in points)
    return _rows(rows, f"Means over the project, by {SWEEP_NAMES[variable].lower()}{note}")


def sweep_label(variable: str, value: float | None) -> str:
    if value is None:
        return "never"
    units = {"voltage_V": "V", "temperature_C": "°C"}
    return f"{value:g} {units[variable]}" if variable in units else describe_time(value)


def findings(risk: ProjectRisk) -> Iterator[str]:
    """The answers, in sentences."""
    usual, worst = risk.models["constant_rate"], risk.by_year[risk.worst_year - 1]
    if risk.standard is not None:
        yield _standard(risk)
    else:
        yield 'To find the first year that misses a standard, give the study one: standard = "3 h".'
    yield (
        f"The usual constant outage rate gives a LOLE of {figure(usual.lole_h)} h in every "
        f"year. The ageing fleet gives {_against(risk.models['ageing'], usual)} over the project, "
        f"and {_against(worst, usual)} in year {risk.worst_year}, its worst."
    )
    if (lab := risk.lab) is not None:
        year = lab.by_year[risk.worst_year - 1]
        lower, upper = year["availability"].lower, year["availability"].upper
        yield (
            f"With {confidence(lab)} confidence, the lab data put LOLE at "
            f"{span(lab.project['lole_h'])} h over the project and {span(year['lole_h'])} h in "
            f"year {risk.worst_year}, when availability is {share(lower)} to {share(upper)}. "
            f"Twice the test cells would narrow the yearly intervals by "
            f"{lab.narrowing('lole_h'):.0%} for LOLE and {lab.narrowing('availability'):.0%} for "
            "availability."
        )


def span(interval: FitUncertainty) -> str:
    return f"{number(interval.lower, 3)} to {number(interval.upper, 3)}"


def confidence(lab: RiskIntervals) -> str:
    return f"{100 * lab.draws.confidence:g} %"


def first_miss(risk: ProjectRisk) -> str:
    """The first year that misses the standard, in a word or two."""
    first, undecided = risk.first_year_missing_standard, risk.undecided_years
    if first is None:
        return "undecided" if undecided else "none"
    if first in undecided:
        return f"undecided, near year {first}"
    return f"year {first}" + (", or earlier" if undecided and undecided[0] < first else "")


def _standard(risk: ProjectRisk) -> str:
    first, standard = risk.first_year_missing_standard, f"the standard of {risk.standard}"
    undecided = [year for year in risk.undecided_years if first is None or year <= first]
    if not undecided:
        text = f"Year {first} is the first to miss" if first else "No year misses"
        text += f" {standard}."
    else:
        years = ("years " if undecided[1:] else "year ") + format_years(undecided)
        if is_whole_year(risk.project.system.year_h):
            why = "that is within Monte Carlo error, and more --years would settle it"
        else:
            why = "less than 52 weeks of load cannot show that a year meets it"
        text = f"Year {first} is the first to miss {standard}, by the estimates. " if first else ""
        text += f"Against {'it' if first else standard} the verdict is undecided in {years}: {why}."
    if risk.lab and (miss := risk.lab.first_miss) and miss.earliest != miss.latest:
        latest = f"year {miss.latest}" if miss.latest else "never"
        text += f" The lab data allow a first miss from year {miss.earliest} to {latest}."
    return text


def _against(mine: AdequacyWithStore, usual: AdequacyWithStore) -> str:
    text = f"{figure(mine.lole_h)} h"
    if not (usual.lole_h.estimate and mine.lole_h.estimate):
        return text
    gap = mine.lole_above_constant_rate_h.scaled(100 / usual.lole_h.estimate)
    size = with_error(abs(gap.estimate), gap.stderr) if gap.stderr else f"{abs(gap.estimate):.1f}"
    return f"{text} ({size} % {'less' if gap.estimate < 0 else 'more'})"


def _more_indices(risk: ProjectRisk, each: AdequacyWithStore) -> dict[str, str]:
    cells = {"EENS (MWh)": figure(each.eens_mwh)}
    if risk.models["ageing"].elcc_mw is not None:
        cells["ELCC (MW)"] = figure(each.elcc_mw) if each.elcc_mw else "-"
    if (judgement := each.judgement) is not None:
        if judgement.standard.days:
            cells[INDICES[judgement.standard.index][0]] = figure(judgement.risk)
        cells["Standard"] = judgement.outcome
    return cells


def _added(effect: Effect, index: str) -> tuple[str, str]:
    part = effect.share[index]
    return figure(effect.added[index]), "-" if part is None else f"{part:.0%}"


def _rows(rows: list[dict[str, str]], title: str) -> Listing:
    return Listing(list(rows[0]), [list(row.values()) for row in rows], title)
