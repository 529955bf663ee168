"""An adequacy result in words and tables."""

import calendar
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from adequacy.evaluation.assessment import Assessment
from adequacy.model.standard import is_whole_year
from adequacy.results.worst_event import WorstEvent
from adequacy.studies.case_result import CaseResult, SystemSummary
from floatlab.layout.blocks import Listing
from floatlab.layout.formatting import number, with_error
from labio.estimate import Estimate

#: The label, the unit and the meaning of each index, in the order shown.
INDICES = {
    "lole_h": ("LOLE", "h/yr", "time with load lost"),
    "eens_mwh": ("EENS", "MWh/yr", "energy not served"),
    "lolf": ("LOLF", "events/yr", "unbroken runs of loss"),
    "event_duration_h": ("Event duration", "h", "mean length of such a run"),
    "lole_d": ("LOLE, daily peaks", "d/yr", "days with loss at the peak"),
    "loss_days": ("Days with loss", "d/yr", "days with loss at any time"),
    "lolp": ("LOLP", "", "share of the time"),
    "neens_ppm": ("Normalised EENS", "ppm", "share of the energy"),
}
#: Why a verdict is undecided, as the start of a sentence that goes on with "whether".
DOUBTS = {
    "part_year": "less than 52 weeks of load cannot show",
    "years_not_whole": "a load that ends in part of a year cannot show",
    "days_not_counted": "this method cannot count days with loss, and so cannot tell",
    "sampling": "too few years were simulated to tell",
}
_METHODS = {
    "sequential": "state duration sampling",
    "transition": "state transition sampling",
    "stationary": "stationary sampling",
}
_SIZE_UNITS = {"power_mw": " MW", "energy_mwh": " MWh", "share": " %"}


def figure(value: Estimate | None, *, signed: bool = False) -> str:
    """An estimate with its standard error, or its upper bound if nothing was seen."""
    if value is None:
        return "-"
    if value.upper_bound is not None:
        return f"< {number(value.upper_bound, 2)}"
    return ("+" if signed and value.estimate > 0 else "") + with_error(value.estimate, value.stderr)


def unit_of(index: str, case: CaseResult) -> str:
    """The indices of less than a year are totals over that time, and no yearly rates."""
    unit, span_h = INDICES[index][1], case.system.steps * case.system.step_h
    return unit if is_whole_year(span_h) else unit.replace("/yr", f" in {span_h:,g} h")


def axis_label(index: str) -> str:
    return f"{INDICES[index][0]} ({INDICES[index][1]})"


def describe_method(cases: Sequence[CaseResult]) -> str:
    first = cases[0].assessment
    if first.method == "exact":
        return "Exact, by convolution."
    years = sorted({case.assessment.years or 0 for case in cases})
    count = f"{years[0]:,}" + (f" to {years[-1]:,}" if len(years) > 1 else "")
    return (
        f"{count} simulated {'year' if count == '1' else 'years'} by {_METHODS[first.method]}, "
        f"seed {first.seed}; ± is one standard error."
    )


def describe_system(system: SystemSummary) -> Iterator[str]:
    minutes = 60 * system.step_h
    yield (
        f"Load: {system.steps:,} steps of {'1 h' if system.step_h == 1 else f'{minutes:g} min'}, "
        f"peak {_amount(system.peak_load_mw)} MW, {_amount(system.load_mwh / 1e3)} GWh."
    )
    units = "unit" if system.units == 1 else "units"
    supply = [f"{system.units:,} {units} of {_amount(system.installed_mw)} MW in all"]
    if system.firm_imports_mw:
        supply.append(f"{_amount(system.firm_imports_mw)} MW of firm imports")
    yield f"Supply: {', '.join([*supply, *system.sources])}."
    for store in system.storage:
        size = f"{_amount(store.power_mw)} MW, {_amount(store.energy_mwh)} MWh"
        yield f"Storage: {store.name}, {size}{f'; {store.life}' if store.life else ''}."


def describe_verdict(case: CaseResult) -> str:
    if (judgement := case.judgement) is None:
        return "No standard is set."
    standard, risk = judgement.standard, judgement.risk
    named = f"the standard of {standard} a year"
    if judgement.doubt is not None:
        return f"Undecided: {DOUBTS[judgement.doubt]} whether the system meets {named}."
    text = f"{judgement.outcome.capitalize()} {named}"
    if standard.days and standard.index in case.indices:
        text += f", with {figure(risk)} {INDICES[standard.index][2]}"
    elif standard.days and judgement.outcome == "fails":
        text += f", with at least {figure(risk)} days with loss"
    if judgement.outcome == "meets" and any(w.code == "coarse_load" for w in case.warnings):
        text += ", but on a load too coarse to show its peaks"
    return f"{text}."


def judged_index(cases: Sequence[CaseResult]) -> tuple[str, float | None]:
    """The index to compare the cases by, and its limit if they all have the same standard."""
    limits = {(j.standard.index, j.allowed) if (j := case.judgement) else None for case in cases}
    if len(limits) > 1 or (shared := limits.pop()) is None:
        return "lole_h", None
    return (shared[0] if shared[0] in cases[0].indices else "lole_d"), shared[1]


def describe_risk(assessment: Assessment) -> str:
    """When load is most often lost."""
    hours = np.array(assessment.risk_map_h)
    month, hour = int(hours.sum(axis=1).argmax()), int(hours.sum(axis=0).argmax())
    return (
        f"The risk is highest in {calendar.month_name[month + 1]} "
        f"({100 * hours[month].sum() / hours.sum():.0f} % of LOLE), and from {hour:02}:00 to "
        f"{hour + 1:02}:00 ({100 * hours[:, hour].sum() / hours.sum():.0f} %)."
    )


def describe_event(event: WorstEvent) -> str:
    return (
        f"The worst event began on day {int(event.start_h // 24) + 1} of simulated year "
        f"{event.year + 1:,}: {event.duration_h:g} h, {number(event.energy_mwh)} MWh unserved, "
        f"{number(event.peak_mw)} MW at its deepest."
    )


def describe_life_models(provenance: Mapping[str, Any]) -> dict[str, str]:
    described = {}
    for model in provenance["life_models"]:
        data = f"data {model['data_hash']}" if model["data_hash"] else "not fitted to data"
        described[f"Life model {model['model_file']}"] = data
    return described


def index_table(case: CaseResult) -> Listing:
    rows: list[list[object]] = [
        [label, figure(case.indices[name]), unit_of(name, case), meaning]
        for name, (label, _, meaning) in INDICES.items()
        if name in case.indices
    ]
    return Listing(["Index", "Value", "Unit", "Meaning"], rows)


def spread_table(assessment: Assessment) -> Listing:
    """The spread of the yearly totals, which has no rows unless a year with loss was simulated."""
    labels = {"loss_h": "Time lost (h)", "unserved_mwh": "Unserved (MWh)"}
    rows: list[list[object]] = [
        [labels[name], *spread.percentiles.values(), *spread.cvar.values()]
        for name, spread in assessment.distributions.items()
        if assessment.loss_years
    ]
    share = 100 * (assessment.loss_years or 0) / (assessment.years or 1)
    header = ["In one year", "Median", "P90", "P95", "P99", "CVaR 95", "CVaR 99"]
    return Listing(header, rows, f"{share:.3g} % of the years lose load")


def comparison_table(cases: Sequence[CaseResult]) -> Listing:
    columns: dict[str, list[object]] = {
        name: [_case_labels(cases, case)[name] for case in cases] for name in _case_header(cases)
    }
    columns["LOLE (h/yr)"] = [figure(case.indices["lole_h"]) for case in cases]
    changes = (case.assessment.minus(cases[0].assessment, "lole_h") for case in cases[1:])
    columns["Change (h/yr)"] = ["", *(figure(change, signed=True) for change in changes)]
    columns["EENS (MWh/yr)"] = [figure(case.indices["eens_mwh"]) for case in cases]
    if "lolf" in cases[0].indices:
        columns["LOLF (/yr)"] = [figure(case.indices["lolf"]) for case in cases]
    standards = {case.judgement.standard for case in cases if case.judgement}
    for index in sorted({s.index if s.index in cases[0].indices else "lole_d" for s in standards}):
        columns[axis_label(index)] = [figure(case.indices[index]) for case in cases]
    if standards:
        shared = len(standards) == 1
        columns[f"{standards.pop()} standard" if shared else "Standard"] = [
            case.verdict
            if shared or not case.judgement
            else f"{case.verdict} ({case.judgement.standard})"
            for case in cases
        ]
    return Listing(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def capacity_value_table(cases: Sequence[CaseResult]) -> Listing:
    rows: list[list[object]] = [
        [
            *_case_labels(cases, case).values(),
            value.resource,
            INDICES[value.metric][0],
            _amount(value.capacity_mw),
            figure(value.elcc_mw),
            number(100 * value.credit, 3),
            figure(value.efc_mw),
        ]
        for case in cases
        for value in case.capacity_values
    ]
    header = ["Resource", "Equal", "Rated (MW)", "ELCC (MW)", "ELCC (%)", "Firm equivalent (MW)"]
    return Listing([*_case_header(cases), *header], rows, "Capacity value")


def sizing_table(cases: Sequence[CaseResult]) -> Listing:
    sizings = [(case, sizing) for case in cases for sizing in case.sizings]
    in_days = any(sizing.target.days for _, sizing in sizings)
    rows: list[list[object]] = [
        [
            *_case_labels(cases, case).values(),
            sizing.resource,
            str(sizing.target) if in_days else f"{sizing.target.limit:g}",
            "at least " * sizing.lower_bound + _describe_size(sizing.size)
            if sizing.reached
            else "out of reach",
            figure(sizing.lole_h),
            *([figure(sizing.risk if sizing.target.days else None)] if in_days else []),
        ]
        for case, sizing in sizings
    ]
    header = ["Resource", "Target" if in_days else "Target (h/yr)", "Least size", "LOLE (h/yr)"]
    return Listing([*_case_header(cases), *header, *["Days (/yr)"] * in_days], rows, "Sizing")


def short_keys(keys: Collection[str]) -> dict[str, str]:
    """Swept keys without their table (`battery.power`), if that leaves them distinct."""
    short = {key: key.split(".", 1)[1] if key.count(".") > 1 else key for key in keys}
    return short if len(set(short.values())) == len(keys) else {key: key for key in keys}


def _case_labels(cases: Sequence[CaseResult], case: CaseResult) -> dict[str, str]:
    """What tells a case from the others: its scenario, and its value of each swept key."""
    first, last = cases[0], cases[-1]
    named = {"Case": case.scenario} if first.scenario != last.scenario else {}
    return named | {short: str(case.swept[key]) for key, short in short_keys(case.swept).items()}


def _case_header(cases: Sequence[CaseResult]) -> list[str]:
    return list(_case_labels(cases, cases[0]))


def _describe_size(size: Mapping[str, Estimate]) -> str:
    shown = {name: value.scaled(100 if name == "share" else 1) for name, value in size.items()}
    return ", ".join(
        (figure(value) if value.stderr > 0 else _amount(value.estimate)) + _SIZE_UNITS[name]
        for name, value in shown.items()
    )


def _amount(value: float) -> str:
    """Five figures, without the zeros that would suggest a measurement."""
    text = number(value, 5)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text
