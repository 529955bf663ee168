"""The fitted model that a decision starts from, and what it should be warned of."""

from collections.abc import Iterator, Mapping
from os import PathLike

from analysis.models.compound_forms import CompoundForm
from analysis.models.life_model import LifeModel
from analysis.stress import categories, stresses
from labio.errors import InputError
from labio.notices import Notice

_POOR_CHANCE = 0.5


def load_prior(model: LifeModel | str | PathLike[str]) -> tuple[LifeModel, str | None]:
    """The model, and its file if it came from one."""
    prior, file = (
        (model, None) if isinstance(model, LifeModel) else (LifeModel.load(model), str(model))
    )
    if isinstance(prior.form, CompoundForm):
        raise InputError(
            f"This rests on one shape and one acceleration factor, and a model with "
            f"{prior.form.title} has no single pair.",
            source=file,
            remedy="Fit one distribution, or state the parameters of the failures that matter "
            "with `floatlab datasheet`.",
        )
    return prior, file


def plain_levels(stress: Mapping[str, float | str] | None, model: LifeModel) -> dict[str, float]:
    levels = stresses.checked(categories.with_contrasts(stress or {}, model.stresses))
    return {name: level.item() for name, level in levels.items()}


def model_notices(model: LifeModel) -> Iterator[Notice]:
    for notice in model.warnings:
        yield notice.about("" if model.is_assumed else "The fitted model: ")
    if model.simulated:
        yield Notice("simulated_model", "The model was fitted to simulated cells.")


def poor_chance(chance_of_passing: float, reliability: float) -> Iterator[Notice]:
    if chance_of_passing < _POOR_CHANCE:
        yield Notice(
            "unlikely_to_pass",
            f"If the model is right, this test passes with a chance of {chance_of_passing:.0%}: "
            f"the model's own reliability at that life is {reliability:.4g}. Claim less, or allow "
            "more --failures.",
        )
