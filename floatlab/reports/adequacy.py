"""The report of an adequacy study."""

from collections.abc import Iterable, Iterator

from adequacy.studies.case_result import CaseResult, SystemSummary
from floatlab.api.adequacy import AdequacyResult
from floatlab.plots import adequacy as plots
from floatlab.plots.style import COLOURS
from floatlab.reports.page import Block, Grid, Headline, Plot, Report, Section
from floatlab.summaries import adequacy as tables
from floatlab.summaries.inputs import understood
from labio.estimate import Estimate

# Beyond these, plots would take longer to draw and to read than the study took to run.
_MOST_DETAILED_CASES = 4
_MOST_BARS = 60


def report(result: AdequacyResult) -> Report:
    origin = {"Study": result.provenance["study"]}
    origin |= {} if result.seed is None else {"Seed": result.seed}
    return Report(
        title=f"Adequacy of {result.name}",
        sections=sections(result),
        subtitle=tables.describe_method(result),
        provenance=origin | tables.describe_provenance(result.provenance),
    )


def sections(result: AdequacyResult) -> list[Section]:
    badge = "exact" if result.method == "exact" else "simulated"
    several = len(result.cases) > 1
    found = [Section("Warnings", result.warnings)] if result.warnings else []
    if several:
        found.append(Section("The cases compared", list(_comparison(result)), badge))
    else:
        found.append(Section("Indices", list(_case(result.cases[0])), badge))
    if answers := list(_answers(result)):
        found.append(
            Section("What the resources are worth, and how much is needed", answers, badge)
        )
    if several:
        few = len(result.cases) <= _MOST_DETAILED_CASES
        riskiest = max(result.cases, key=lambda case: case.indices["eens_mwh"].estimate)
        for case in result.cases:
            if few or case is riskiest or case is result.cases[0]:
                title = case.name + (" (the highest EENS)" if case is riskiest and not few else "")
                found.append(Section(title, list(_case(case)), badge))
    found.append(understood_section(case.system for case in result.cases))
    if result.assumptions:
        found.append(Section("Assumptions", result.assumptions, "assumed"))
    return found


def understood_section(systems: Iterable[SystemSummary]) -> Section:
    parts = understood(systems, brief=False)
    return Section("What was read", [p if isinstance(p, str) else Grid(*p) for p in parts])


def _case(case: CaseResult) -> Iterator[Block]:
    assessment = case.assessment
    figures = [
        (label, tables.figure(case.indices[name]), f"{unit}, {meaning}")
        for name, (label, unit, meaning) in tables.INDICES.items()
        if name in ("lole_h", "eens_mwh", "lolf") and name in case.indices
    ]
    if (judgement := case.judgement) is not None:
        figures.append(("Standard", judgement.outcome.capitalize(), f"{judgement.standard}/yr"))
    yield Headline(figures)
    if judgement is not None:
        yield tables.describe_verdict(case)
    yield " ".join(tables.describe_system(case.system))
    yield Grid(*tables.index_table(case))
    if case.indices["lole_h"].estimate == 0:
        return
    yield Plot(plots.risk_map(assessment), tables.describe_risk(assessment))
    if len(assessment.convergence) > 1:
        yield Plot(plots.convergence(assessment), "The estimate as simulated years are added.")
    if assessment.distributions:
        yield Grid(*tables.spread_table(assessment))
        caption = "P95 is exceeded in one year of twenty. CVaR 95 is the mean of those years."
        yield Plot(plots.exceedance(assessment), caption)
    if (event := assessment.worst_event) is not None:
        yield Plot(plots.worst_event(event), tables.describe_event(event))


def _comparison(result: AdequacyResult) -> Iterator[Block]:
    cases = result.cases
    index, limit = tables.judged_index(cases)
    if swept := _swept_lines(result, index):
        yield Plot(plots.sweep(*swept, limit, index))
    elif len(cases) <= _MOST_BARS:
        risks = [case.indices[index] for case in cases]
        yield Plot(plots.comparison([case.name for case in cases], risks, limit, index))
    yield Grid(*tables.comparison_table(result))
    yield f"Changes are from the first case, {cases[0].name}." + (
        ""
        if result.method == "exact"
        else " The cases share their random numbers, which makes the changes sharp."
    )


def _swept_lines(
    result: AdequacyResult, index: str
) -> tuple[str, list[str], dict[str, list[Estimate]]] | None:
    """The swept key with most values, those values, and the index along it for each other case."""
    cases = result.cases
    values = {key: dict.fromkeys(str(case.swept[key]) for case in cases) for key in cases[0].swept}
    if not values:
        return None
    key = max(values, key=lambda each: len(values[each]))
    short = tables.short_keys(values)
    scenarios = {case.scenario for case in cases}
    lines: dict[str, list[Estimate]] = {}
    for case in cases:
        labels = [
            f"{short[other]} = {value}" for other, value in case.swept.items() if other != key
        ]
        name = ", ".join(labels if labels and len(scenarios) == 1 else [case.scenario, *labels])
        lines.setdefault(name, []).append(case.indices[index])
    return (short[key], list(values[key]), lines) if len(lines) <= len(COLOURS) else None


def _answers(result: AdequacyResult) -> Iterator[Block]:
    if (values := tables.capacity_value_table(result)).rows:
        yield Grid(*values)
        yield (
            "ELCC is the constant load that a resource lets the system add at its former risk. The "
            "firm equivalent is the capacity that never fails and could take the resource's place."
        )
    if (sizes := tables.sizing_table(result)).rows:
        yield Grid(*sizes)
