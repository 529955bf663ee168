"""How the cases of an adequacy study are laid out."""

from collections.abc import Iterator, Sequence
from functools import partial

from adequacy.studies.case_result import CaseResult
from floatlab.layout.blocks import Block, Detail, Headline, Paragraph, Plot, Section
from floatlab.layout.style import COLOURS
from floatlab.studies import plots, tables
from floatlab.studies.inputs import inputs_section
from labio.estimate import Estimate

# Beyond these, plots would take longer to draw and to read than the study took to run.
_MOST_DETAILED_CASES = 4
_MOST_BARS = 60


_TONES = {"meets": "good", "fails": "bad", "undecided": "unsure"}


def study_sections(cases: Sequence[CaseResult], assumptions: Sequence[str]) -> list[Section]:
    badge = "exact" if cases[0].assessment.method == "exact" else "simulated"
    if len(cases) > 1:
        found = [Section("The cases compared", list(_comparison(cases)), badge)]
    else:
        found = [Section("Indices", list(_case(cases[0], "")), badge)]
    worth = "What the resources are worth, and how much is needed"
    found.append(Section(worth, list(_answers(cases)), badge))
    few = len(cases) <= _MOST_DETAILED_CASES
    riskiest = max(cases, key=lambda case: case.indices["eens_mwh"].estimate)
    for number, case in enumerate(cases if len(cases) > 1 else (), 1):
        if few or case is riskiest or case is cases[0]:
            title = case.name + (" (the highest EENS)" if case is riskiest and not few else "")
            found.append(Section(title, [Detail(list(_case(case, f"-case-{number}")))], badge))
    found.append(inputs_section([case.system for case in cases]))
    return [*found, assumptions_section(assumptions)]


def assumptions_section(assumptions: Sequence[str]) -> Section:
    brief = [Paragraph(f"Assumed: {assumption}", "faint") for assumption in assumptions]
    return Section("Assumptions", [Detail(assumptions, brief)], "assumed")


def _case(case: CaseResult, suffix: str) -> Iterator[Block]:
    """`suffix` tells the names of this case's plots from the others'."""
    assessment = case.assessment
    figures = [
        (label, tables.figure(case.indices[name]), f"{tables.unit_of(name, case)}, {meaning}")
        for name, (label, _, meaning) in tables.INDICES.items()
        if name in ("lole_h", "eens_mwh", "lolf") and name in case.indices
    ]
    if (judgement := case.judgement) is not None:
        figures.append(("Standard", judgement.outcome.capitalize(), f"{judgement.standard}/yr"))
    yield Detail([Headline(figures)])
    if judgement is not None:
        yield Paragraph(tables.describe_verdict(case), _TONES[judgement.outcome])
    yield from tables.describe_system(case.system)
    yield tables.index_table(case)
    if case.indices["lole_h"].estimate == 0:
        return
    yield tables.describe_risk(assessment)
    yield Plot(f"risk-map{suffix}", partial(plots.risk_map, assessment))
    if len(assessment.convergence) > 1:
        caption = "The estimate as simulated years are added."
        yield Plot(f"convergence{suffix}", partial(plots.convergence, assessment), caption)
    if assessment.distributions:
        yield tables.spread_table(assessment)
        caption = "P95 is exceeded in one year of twenty. CVaR 95 is the mean of those years."
        yield Plot(f"exceedance{suffix}", partial(plots.exceedance, assessment), caption)
    if (event := assessment.worst_event) is not None:
        yield tables.describe_event(event)
        yield Plot(f"worst-event{suffix}", partial(plots.worst_event, event))


def _comparison(cases: Sequence[CaseResult]) -> Iterator[Block]:
    index, limit = tables.judged_index(cases)
    if swept := _swept_lines(cases, index):
        yield Plot("sweep", partial(plots.sweep, *swept, limit, index))
    elif len(cases) <= _MOST_BARS:
        names, risks = [case.name for case in cases], [case.indices[index] for case in cases]
        yield Plot("comparison", partial(plots.comparison, names, risks, limit, index))
    yield tables.comparison_table(cases)
    yield f"Changes are from the first case, {cases[0].name}." + (
        ""
        if cases[0].assessment.method == "exact"
        else " The cases share their random numbers, which makes the changes sharp."
    )


def _swept_lines(
    cases: Sequence[CaseResult], index: str
) -> tuple[str, list[str], dict[str, list[Estimate]]] | None:
    """The swept key with most values, those values, and the index along it for each other case."""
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


def _answers(cases: Sequence[CaseResult]) -> Iterator[Block]:
    if (values := tables.capacity_value_table(cases)).rows:
        yield values
        yield (
            "ELCC is the constant load that a resource lets the system add at its former risk. The "
            "firm equivalent is the capacity that never fails and could take the resource's place."
        )
    yield tables.sizing_table(cases)
