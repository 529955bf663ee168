"""The report of `ageing`."""

from adequacy.ageing.project_risk import ProjectRisk
from floatlab.api.fleets import Ageing
from floatlab.plots.ageing import ageing_figure
from floatlab.reports.adequacy import understood_section
from floatlab.reports.fleets import model_badge, warning_sections
from floatlab.reports.page import Block, Grid, Headline, Plot, Report, Section
from floatlab.summaries import ageing as tables
from floatlab.summaries.fleets import sources


def ageing_report(result: Ageing) -> Report:
    risk, fleet = result.risk, result.risk.project.fleet
    summary: list[Block] = [
        f"{risk.project.store.name}: {fleet.describe_strings()}.",
        _headline(risk),
        *tables.findings(risk),
        Plot(ageing_figure(risk, sweeps=False), tables.method(result)),
    ]
    sections = [
        Section(f"Over {risk.project.years} years", summary, model_badge(fleet)),
        *warning_sections(result.warnings),
        Section("By year", [Grid(*tables.year_rows(risk))]),
        Section(
            "Where the risk comes from",
            [Grid(*tables.model_rows(risk)), Grid(*tables.effect_rows(risk))],
        ),
    ]
    if risk.sweeps:
        grids = (Grid(*tables.sweep_rows(name, points)) for name, points in risk.sweeps.items())
        sections.append(
            Section("What could change it", [Plot(ageing_figure(risk, years=False)), *grids])
        )
    sections.append(understood_section([result.system]))
    if result.assumptions:
        sections.append(Section("Assumptions", result.assumptions, "assumed"))
    return Report(
        "Adequacy as storage ages", sections, result.study_name, sources(result.provenance)
    )


def _headline(risk: ProjectRisk) -> Headline:
    mean, usual = risk.models["ageing"], risk.models["constant_rate"]
    worst = risk.by_year[risk.worst_year - 1]
    figures = [
        ("Mean LOLE", tables.estimate(mean.lole_h), "h a year"),
        ("Worst year", tables.estimate(worst.lole_h), f"h in year {risk.worst_year}"),
        ("With a constant outage rate", tables.estimate(usual.lole_h), "h a year"),
    ]
    if risk.standard is not None:
        figures.append(("First miss", tables.first_miss(risk), f"of the {risk.standard} standard"))
    return Headline(figures)
