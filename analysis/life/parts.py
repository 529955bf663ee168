"""The life of each failure mode, or of each population, taken alone."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.models.compound_forms import CompoundForm, ModesForm
from analysis.models.life_data import LifeData
from analysis.models.life_model import LifeModel


def failures_by_mode(data: LifeData) -> dict[str, int]:
    return {mode: int(data.count @ (data.mode_of == i)) for i, mode in enumerate(data.modes)}


def parts_json(
    model: LifeModel, at_use: Mapping[str, Any], data: LifeData | None = None
) -> dict[str, Any]:
    """The keys that only some models have. `at_use` holds each part's figures, if there are any."""
    form, found = model.form, dict[str, Any]()
    if isinstance(form, CompoundForm):
        key = "mode" if isinstance(form, ModesForm) else "population"
        failures = failures_by_mode(data) if data else {}
        found["compound"] = form.kind
        found[f"{key}s"] = [
            {
                key: label,
                "model": form.parts[label].relationship.name,
                "parameters": parameters,
                **({"failures": failures[label]} if failures else {}),
                "at_use": at_use.get(label),
            }
            for label, parameters in form.part_parameters(np.array(model.estimates)).items()
        ]
    if form.priors:
        found["priors"] = [prior.to_json() for prior in form.priors]
    if model.limit_confidence:
        found["limit_confidence"] = model.limit_confidence
    return found
