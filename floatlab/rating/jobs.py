"""The job `datasheet`."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Literal

from floatlab.jobs import shared
from floatlab.jobs.job import job
from floatlab.jobs.options import Option
from floatlab.life import options as life_options
from floatlab.life.options import MODEL, Stress

if TYPE_CHECKING:
    from floatlab.rating.results import AssumedModel

_RATING, _STRESS = "The rating", "How life changes with stress"


@job("datasheet")
def datasheet(
    *,
    life: Annotated[str, Option("The rated life.", "TIME", example="1500 h", panel=_RATING)],
    at: Annotated[
        Stress | None,
        Option("A stress of the rating.", "STRESS=VALUE", example="voltage_V=2.7", panel=_RATING),
    ] = None,
    b_life: Annotated[
        float,
        Option(
            "The per cent failed by the rated life; 50 is the median.", "PERCENT", panel=_RATING
        ),
    ] = 50,
    halves: Annotated[
        Sequence[str],
        Option(
            "Life halves with each such rise. Its unit tells the stress, or write STRESS=RISE.",
            "RISE",
            example="0.2 V",
            panel=_STRESS,
        ),
    ] = (),
    activation_energy: Annotated[
        float | None, Option("Arrhenius's, in eV, for the temperature.", "EV", panel=_STRESS)
    ] = None,
    exponents: Annotated[
        Mapping[str, float | str] | None,
        Option(
            "The n of an inverse power law.",
            "STRESS=N",
            example="voltage_V=6",
            panel=_STRESS,
            flags="--exponent",
        ),
    ] = None,
    dist: Annotated[
        Literal["weibull", "lognormal", "exponential"],
        Option("The distribution of life.", panel=MODEL),
    ] = "weibull",
    shape: Annotated[
        float | None, Option("Beta (Weibull) or sigma, which datasheets omit.", panel=MODEL)
    ] = None,
    use: life_options.UseOption = None,
    out: life_options.ModelOutOption = None,
    report: shared.ReportOption = None,
    pdf: shared.PdfOption = None,
) -> "AssumedModel":
    """Make a life model from a rated life and halving rules, or from guessed parameters.

    It is marked as assumed wherever it is used. `plan` can design a first test from it.
    """
    from analysis.life.rating import RatedLife, stress_rules
    from floatlab.life.jobs import predict
    from floatlab.rating.results import AssumedModel

    rules = stress_rules(at or {}, halves, activation_energy, exponents or {})
    rating = RatedLife.parse(life, b_life, at or {}, rules)
    model = rating.model(dist, shape)
    return AssumedModel(
        rating, model, predict(model, use=use or rating.at, b_lives=[b_life] * (b_life != 50))
    )
