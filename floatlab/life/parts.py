"""Failure modes, populations and assumptions, as sentences and tables."""

from collections.abc import Iterator
from typing import Any

from analysis.life.life_analysis import LifeAnalysis
from analysis.life.parts import failures_by_mode
from analysis.life.prediction import Prediction
from analysis.models.compound_forms import CompoundForm, DefectiveForm, ModesForm
from analysis.stress import stresses
from floatlab.layout.blocks import Block, Listing
from floatlab.life import tables

_FIGURES = {"b10": "B10 life", "median": "median"}


def model_blocks(result: LifeAnalysis[Any]) -> Iterator[Block]:
    """What the parts of a compound model are. There is nothing for one distribution."""
    form = result.fit.form
    if isinstance(form, ModesForm):
        counts = ", ".join(
            f"{mode} ({count:,} failed{_own_law(form, mode)})"
            for mode, count in failures_by_mode(result.data).items()
        )
        yield (
            f"A unit fails by whichever mode comes first: {counts}. Each has its own parameters. "
            "The modes are taken to be independent, which the data cannot show."
        )
    elif isinstance(form, CompoundForm):
        percent = f"{100 * result.parameters['p']:.3g} %"
        yield (
            f"The share p = {percent} of the units is defective, and the rest never fail. The "
            "other parameters are those of the defective units."
            if isinstance(form, DefectiveForm)
            else f"The share p = {percent} of the units is weak, and the rest are strong. Each "
            "population has its own parameters."
        )


def _own_law(form: ModesForm, mode: str) -> str:
    own = form.parts[mode].relationship
    return "" if own == form.relationship else f"; {own.law.formula}"


def life_listing(prediction: Prediction) -> Listing:
    """The life that each part would have alone. It is empty for one distribution."""
    lead, unit = prediction.calibrated or prediction, tables.shown_unit(prediction)
    factor = stresses.time_factor(prediction.time_unit, unit)
    named = {
        f"{label}: {_FIGURES[name]}, {unit}": life.scaled(factor)
        for label, lives in lead.part_lives.items()
        for name, life in lives.items()
    }
    noun = "mode" if isinstance(prediction.model.form, ModesForm) else "population"
    columns = {"": list[object](named), **tables.estimate_columns(list(named.values()), None)}
    return Listing.of_columns(columns, f"Each {noun} alone, with {lead.bounds.describe()}")
