"""The demo's report: one section for each link of the chain."""

from floatlab.api.demo import TITLE, Demo
from floatlab.plots.adequacy import comparison
from floatlab.plots.demo import retention_figure
from floatlab.plots.life import life_stress_figure, use_level_figure
from floatlab.reports.page import Block, Grid, Plot, Report, Section
from floatlab.summaries import demo as words


def demo_report(demo: Demo) -> Report:
    steps = zip(
        words.STEPS, (_campaign(demo), _measured(demo), _study(demo)), words.BASES, strict=True
    )
    provenance = {
        "Simulated test": demo.database.name,
        "Measured model": f"{demo.model.name}, from data {demo.measured.model.data_hash}",
        "Seed": demo.study.seed,
    }
    return Report(
        TITLE,
        [
            Section(f"{n}. {title}", blocks, basis)
            for n, (title, blocks, basis) in enumerate(steps, 1)
        ],
        "A floating test, a life model and a power system, with nothing retyped between them",
        provenance,
    )


def _campaign(demo: Demo) -> list[Block]:
    campaign = demo.campaign
    return [
        words.campaign_sentence(campaign),
        Plot(retention_figure(campaign), "Each point is a capacity check in the database."),
        Plot(life_stress_figure(campaign.fit), "Here one power law is the truth, and it fits."),
        Grid(*words.campaign_listing(campaign)),
    ]


def _measured(demo: Demo) -> list[Block]:
    measured = demo.measured
    return [
        words.measured_sentence(measured),
        *measured.warnings,
        Plot(life_stress_figure(measured), "The two groups of cells lie on different lines."),
        Plot(use_level_figure(measured), "The pooled model, which the next step uses."),
        Grid(*words.fit_listing(measured)),
    ]


def _study(demo: Demo) -> list[Block]:
    cases = demo.study.cases
    names, lole_h = [case.name for case in cases], [case.indices["lole_h"] for case in cases]
    return [
        words.study_sentence(demo),
        "The warnings of step 2 hold for the ageing cases too.",
        Plot(comparison(names, lole_h, cases[0].standard_h), "With 95 % intervals."),
        Grid(*words.study_listing(demo)),
    ]
