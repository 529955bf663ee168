"""Fits and predictions in the terminal."""

from analysis.stress.categories import as_given
from floatlab.api.life import CoxAnalysis, LifeAnalysis, Prediction
from floatlab.cli.output import out, printable, table
from floatlab.summaries import life as tables
from floatlab.summaries.listing import Listing

_RIVALS_SHOWN = 4


def show_fit(result: LifeAnalysis) -> None:
    out.print(printable(f"{result.source}: {tables.data_sentence(result.table)}"))
    out.print(printable(tables.fit_sentence(result)), end="\n\n")
    parameters = tables.parameter_listing(result)
    _show(parameters._replace(title=f"Parameters, with {result.bounds.describe()}"))
    if result.at_use:
        _show(tables.life_listing(result.at_use))
    _show(
        tables.level_listing(result),
        tables.group_listing(result),
        tables.check_listing(result),
        tables.ranking_listing(result, _RIVALS_SHOWN),
    )
    if result.at_use is None:
        flags = " ".join(f"--use {name}=VALUE" for name in as_given(result.fit.model.stresses))
        out.print(printable(f"For the life in use, add {flags}."))


def show_prediction(prediction: Prediction) -> None:
    model = prediction.model
    origin = f"fitted to {model.units:,} {'simulated ' * model.simulated}units"
    out.print(f"{tables.model_name(model)} model, {origin if model.units else 'assumed'}.\n")
    _show(tables.life_listing(prediction))


def show_cox(result: CoxAnalysis) -> None:
    out.print(printable(f"{result.table.source}: {tables.data_sentence(result.table)}"))
    out.print(tables.cox_sentence(result), end="\n\n")
    _show(*tables.cox_listings(result))


def _show(*listings: Listing) -> None:
    for listing in listings:
        if listing.rows:
            out.print(table(*listing))
