"""The report of a life analysis."""

from analysis.life.cox import CoxAnalysis
from analysis.life.life_analysis import LifeAnalysis
from analysis.life.prediction import Prediction
from floatlab.formatting import number
from floatlab.plots.life import fit_figures
from floatlab.reports.page import Block, Grid, Headline, Plot, Report, Section
from floatlab.summaries import life as tables
from floatlab.summaries.listing import Listing

_CAPTIONS = {
    "life-stress": "The bounds assume that the relationship is right.",
    "probability": "The lines are the model. Points off their line show where it fails.",
    "use-level": "Points along the line support the choice of distribution.",
    "residuals": "A curve shows a wrong relationship, and a funnel a shape that changes.",
}


def fit_sections(result: LifeAnalysis, title: str = "Life model") -> list[Section]:
    """The answer with its warnings, the life in use, and the checks."""
    badge = "simulated" if result.data.simulated else ""
    plots = {
        name: Plot(figure, _CAPTIONS.get(name, "")) for name, figure in fit_figures(result).items()
    }

    def take(*prefixes: str) -> list[Plot]:
        return [
            plots.pop(name)
            for prefix in prefixes
            for name in list(plots)
            if name.startswith(prefix)
        ]

    answer: list[Block] = [
        f"{tables.data_sentence(result.table)} {tables.fit_sentence(result)}",
        *([_headline(result.at_use)] if result.at_use else []),
        *result.warnings,
        *take("life-stress", "profile", "use-level"),
        *_grids(tables.parameter_listing(result), tables.group_listing(result)),
    ]
    checks: list[Block] = [
        *take("probability", "residuals"),
        *_grids(
            tables.check_listing(result),
            tables.ranking_listing(result),
            tables.level_listing(result),
        ),
    ]
    life: list[Block] = [
        *(_grids(tables.life_listing(result.at_use)) if result.at_use else []),
        *take("reliability", "unreliability", "density", "hazard", "acceleration"),
    ]
    return [
        Section(title, answer, badge),
        Section(f"Life {result.at_use.describe()}" if result.at_use else "Life", life, badge),
        Section("Can the fit be trusted?", checks, badge),
    ]


def fit_report(result: LifeAnalysis) -> Report:
    provenance = {"Data": result.source, "Data hash": result.fit.model.data_hash}
    if seed := result.bounds.to_json().get("seed"):
        provenance["Bootstrap seed"] = str(seed)
    subtitle = f"{tables.model_name(result.fit.model)}, with {result.bounds.describe()}"
    return Report("Life analysis", fit_sections(result), subtitle, provenance)


def cox_report(result: CoxAnalysis) -> Report:
    blocks: list[Block] = [
        f"{tables.data_sentence(result.table)} {tables.cox_sentence(result)}",
        *result.warnings,
        *_grids(*tables.cox_listings(result)),
    ]
    section = Section("Cox's model", blocks, "simulated" if result.table.data.simulated else "")
    return Report("Life analysis", [section], provenance={"Data": result.table.source})


def _headline(prediction: Prediction) -> Headline:
    lives = {
        "B10 life": prediction.b10,
        "Median life": prediction.median,
        "Mean life": prediction.mean,
    }
    return Headline(
        [
            (
                f"{name} {prediction.describe()}",
                f"{number(life.estimate)} {prediction.time_unit}",
                tables.bounds_text(life),
            )
            for name, life in lives.items()
        ]
    )


def _grids(*listings: Listing) -> list[Grid]:
    return [Grid(*listing) for listing in listings if listing.rows]
