"""The report of `availability`."""

from collections.abc import Sequence

from adequacy.fleet.plant import Fleet
from floatlab.api.fleets import Availability
from floatlab.formatting import number
from floatlab.plots.fleets import availability_figure
from floatlab.reports.page import Block, Grid, Headline, Plot, Report, Section
from floatlab.summaries.fleets import count, long_run_rows, share, sources, year_rows
from labio.notices import Notice


def availability_sections(result: Availability) -> list[Section]:
    sections = []
    for each in result.stores:
        store, steady = each.store, each.steady
        energy = (f"{number(steady.usable_energy * store.energy_mwh)} MWh", "in the long run")
        figures = [
            ("Availability", share(each.steady_availability), "in the long run"),
            ("Usable energy", *energy),
            ("Replacements", count(steady.replacements_per_year), "strings a year"),
        ]
        blocks: list[Block] = [Headline(figures), Grid(*long_run_rows(each, result.confidence))]
        if store.fleet is not None:
            blocks.insert(0, f"{store.fleet.describe_strings()}.")
            blocks += [Plot(availability_figure([each], result.confidence)), Grid(*year_rows(each))]
        sections.append(Section(store.name, blocks, model_badge(store.fleet)))
    return sections


def availability_report(result: Availability) -> Report:
    sections = [*availability_sections(result), *warning_sections(result.warnings)]
    return Report("Storage availability", sections, result.study_name, sources(result.provenance))


def warning_sections(warnings: Sequence[Notice]) -> list[Section]:
    return [Section("Warnings", warnings)] if warnings else []


def model_badge(fleet: Fleet | None) -> str:
    if fleet is None:
        return ""
    if fleet.model.data_hash is None:
        return "assumed life"
    return "simulated cells" if fleet.model.simulated else "measured cells"
