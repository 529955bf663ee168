"""Each stress level fitted alone, and whether the levels share one shape."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.diagnostics.comparison import RatioTest, best_on_design, is_comparable
from analysis.diagnostics.lack_of_fit import MAX_LEVELS
from analysis.engine.existence import NoMaximumError
from analysis.engine.fitting import LifeFit, maximise_design
from analysis.models.life_data import LifeData
from analysis.models.model_form import ModelForm
from analysis.stress import stresses
from analysis.stress.relationships import Relationship
from labio.notices import Notice


@dataclass(frozen=True, eq=False)
class StressLevelFit:
    """One stress level.

    `scale` comes from the whole model, and the `own_*` values from a fit to this level alone, which
    needs two failures and a model of one distribution.
    """

    stress: dict[str, float]
    data: LifeData
    scale: float
    own_scale: float | None = None
    own_shape: float | None = None
    own_log_likelihood: float | None = None

    def acceleration_factor(self, scale_at_use: float | None) -> float | None:
        return scale_at_use and scale_at_use / self.scale

    def to_json(self, scale_at_use: float | None) -> dict[str, Any]:
        return {
            "stress": self.stress,
            "units": self.data.units,
            "failures": self.data.failures,
            "scale": self.scale,
            "acceleration_factor": self.acceleration_factor(scale_at_use),
            "own_scale": self.own_scale,
            "own_shape": self.own_shape,
        }


def fit_levels(fit: LifeFit) -> tuple[StressLevelFit, ...]:
    """Fit each stress level alone.

    The result is empty for time-varying stress, for one level and for too many.
    """
    levels, level_of = fit.data.levels(fit.form.relationship.stresses)
    if not 1 < len(levels) <= MAX_LEVELS:
        return ()
    stress = {name: np.array([level[name] for level in levels]) for name in levels[0]}
    with np.errstate(over="ignore"):
        scales = np.exp(fit.form.life(fit.estimates, stress).log_scale).tolist()
    return tuple(
        _fitted_alone(fit, StressLevelFit(level, fit.data.take(level_of == index), scales[index]))
        for index, level in enumerate(levels)
    )


def _fitted_alone(fit: LifeFit, level: StressLevelFit) -> StressLevelFit:
    if level.data.failures < 2 or not is_comparable(fit):
        return level
    form, aged = _single(fit.form), level.data.after(float(fit.form.threshold(fit.estimates)))
    try:
        maximum = maximise_design(aged, form, np.ones((len(aged), 1)), np.zeros(len(aged)))[1]
    except NoMaximumError:
        return level
    own = form.parameters(maximum.parameters)
    return replace(
        level,
        own_scale=own[form.distribution.scale_name],
        own_shape=own.get(form.distribution.shape_name or ""),
        own_log_likelihood=float(maximum.log_likelihood),
    )


def _single(form: ModelForm) -> ModelForm:
    distribution = replace(form.distribution, has_threshold=False)
    return ModelForm(distribution, Relationship.build("none"), form.fixed_shape)


def common_shape(fit: LifeFit, levels: tuple[StressLevelFit, ...]) -> RatioTest | None:
    """Test one common shape against a shape for each level, with every level's scale free."""
    fitted = [level for level in levels if level.own_log_likelihood is not None]
    if fit.form.fixed_sigma is not None or len(fitted) < 2:
        return None
    data = fit.aged_data
    every, level_of = data.levels(fit.form.relationship.stresses)
    kept = [every.index(level.stress) for level in fitted]
    rows = np.isin(level_of, kept)
    design = np.eye(len(every))[level_of[rows]][:, kept]
    design[:, 0] = 1.0
    joint = best_on_design(data.take(rows), _single(fit.form), design, np.zeros(len(design)))
    if joint is None:
        return None
    gain = sum(level.own_log_likelihood or 0.0 for level in fitted) - float(joint.log_likelihood)
    failures = [level.data.failures for level in fitted]
    return RatioTest.of_scatter(
        gain, len(fitted) - 1, (sum(failures), len(fitted)), [(count, 1) for count in failures]
    )


def shape_notices(
    fit: LifeFit, levels: tuple[StressLevelFit, ...], test: RatioTest | None
) -> Iterator[Notice]:
    if test is None or not test.significant:
        return
    ranked = sorted((level for level in levels if level.own_shape), key=lambda x: x.own_shape or 0)
    low, high = (
        f"{x.own_shape:.3g} at {stresses.describe(x.stress)}" for x in (ranked[0], ranked[-1])
    )
    yield Notice(
        "shape_differs",
        f"The levels do not share one {fit.form.distribution.shape_name}: it runs from {low} to "
        f"{high} ({test.describe()}). The model assumes that they do, so early B-lives at use "
        "may be wrong, and the failure mechanism may change with stress.",
    )
