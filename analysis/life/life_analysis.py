"""One analysis of a life table: the fit, its bounds, its checks and its answers at use."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar, cast

import numpy as np

from analysis.bounds.bootstrap import BootstrapBounds
from analysis.bounds.confidence import Bounds
from analysis.bounds.methods import bounds_notices
from analysis.bounds.parameters import parameter_bounds, term_bounds
from analysis.bounds.percentiles import calibrated_bounds
from analysis.diagnostics import residuals
from analysis.diagnostics.checks import FitDiagnostics
from analysis.diagnostics.groups import Group, Pooling
from analysis.engine.fitting import LifeFit
from analysis.life.parts import parts_json
from analysis.life.prediction import Prediction, PredictionRequest, with_calibrated
from analysis.models.calibration import Calibration
from analysis.models.life_model import LifeModel, StressCondition
from analysis.stress import categories
from analysis.tables.life_table import LifeTable
from labio.errors import InputError
from labio.estimate import Estimate
from labio.notices import Audience, Notice
from labio.version import VERSION

MAX_JSON_RESIDUALS = 1000
Predicted = TypeVar("Predicted", bound=Prediction)


class LifeAnalysis(Generic[Predicted]):
    """A life-stress fit, with its confidence bounds, diagnostics and prediction at use.

    `fit` is the reported fit, and `checks.fit` is always by maximum likelihood. The diagnostics are
    computed when `warnings`, `model` or `to_json()` first needs them.
    """

    prediction_type: ClassVar[type[Prediction]] = Prediction

    def __init__(
        self,
        table: LifeTable,
        fit: LifeFit,
        make_bounds: Callable[[LifeFit], Bounds],
        checks: FitDiagnostics,
        *,
        method: str,
        pooling: Pooling | None,
        use: StressCondition | None,
        questions: PredictionRequest,
        calibrate: Callable[[LifeFit], Calibration] | None = None,
        show_calibrated: bool = False,
    ) -> None:
        self._calibrate, self._show_calibrated = calibrate, show_calibrated
        self._use, self._questions = use, questions
        self.table, self.fit, self.checks = table, fit, checks
        self.bounds, self._make_bounds = make_bounds(fit), make_bounds
        self.method, self.pooling = method, pooling
        self.data, self.source, self.time_unit = fit.data, table.source, fit.data.time_unit
        self.log_likelihood = fit.log_likelihood
        self._audience = Audience()
        self.at_use: Predicted | None = None
        if use or not fit.form.relationship.terms:
            self.at_use = self._prediction(use, questions)
        elif questions.times or questions.b_lives or questions.versus:
            example = categories.as_given(fit.form.relationship.stresses)[0]
            raise InputError(
                "No stress is given to predict at.", remedy=f"Add --use {example}=VALUE."
            )

    def predict(
        self,
        use: Mapping[str, Any] | None = None,
        *,
        b_lives: Sequence[float] = (),
        times: Sequence[float] = (),
        age: float | None = None,
        versus: Mapping[str, Any] | None = None,
    ) -> Predicted:
        """Life at another stress, with the same kind of bounds. Times are in `time_unit`."""
        return self._prediction(use, PredictionRequest(self.time_unit, b_lives, times, age, versus))

    def _prediction(self, use: StressCondition | None, questions: PredictionRequest) -> Predicted:
        model, warnings = self.fit.model, self._general_warnings
        later = warnings, self._calibrated_bounds
        return cast(Predicted, self.prediction_type(model, self.bounds, use, questions, *later))

    def allow_for(self, error: Callable[[LifeModel, Calibration], Calibration]) -> None:
        """Widen the calibrated bounds by an `error` of the data. Call it before they are used."""
        if calibrate := self._calibrate:
            self._calibrate = lambda fit: error(fit.model, calibrate(fit))

    @cached_property
    def calibration(self) -> Calibration | None:
        """What model.json keeps for its bounds. Rank regression has none."""
        if isinstance(self.bounds, BootstrapBounds):
            return self.bounds.calibration
        return self._calibrate(self.fit) if self._calibrate else None

    @cached_property
    def calibrated(self) -> "LifeAnalysis[Predicted] | None":
        """The same analysis with calibrated bounds, or None if other bounds were asked for."""
        calibrate, confidence = self._calibrate, self.bounds.confidence
        if calibrate is None or not self._show_calibrated:
            return None

        def bounds(fit: LifeFit) -> Bounds:
            own = self.calibration if fit is self.fit else None
            return calibrated_bounds(fit.model, own or calibrate(fit), confidence)

        return type(self)(
            self.table,
            self.fit,
            bounds,
            self.checks,
            method=self.method,
            pooling=self.pooling,
            use=self._use,
            questions=self._questions,
        )

    def _calibrated_bounds(self) -> Bounds | None:
        return self.calibrated.bounds if self.calibrated else None

    def _general_warnings(self) -> tuple[Notice, ...]:
        return self._fit_warnings(None)

    @property
    def parameters(self) -> dict[str, float]:
        if self.data.profiles and not self.fit.limit_confidence:
            return {name: found.estimate for name, found in self.parameter_bounds.items()}
        return self.fit.form.parameters(self.fit.estimates)

    @cached_property
    def parameter_bounds(self) -> dict[str, Estimate]:
        return parameter_bounds(self.fit, self.bounds, self._term_bounds)

    @cached_property
    def _term_bounds(self) -> list[list[float]]:
        return term_bounds(self.fit, self.bounds)

    @property
    def groups(self) -> tuple[Group, ...]:
        return self.pooling.groups if self.pooling else ()

    @cached_property
    def model(self) -> LifeModel:
        """The `LifeModel` to save or predict from, with the warnings that hold at any stress."""
        return replace(
            self.fit.model, warnings=self._fit_warnings(None), calibration=self.calibration
        )

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        use = self.at_use
        return self._audience.told(
            *self._fit_warnings(use.stress if use else None),
            *(use.own_warnings if use else ()),
            *bounds_notices(
                self.bounds,
                self.fit.model,
                self._calibrated_bounds(),
                stepped=bool(self.data.profiles),
                truncated=self.data.is_truncated,
            ),
        )

    def _fit_warnings(self, use: Mapping[str, float] | None) -> tuple[Notice, ...]:
        return (
            *self.checks.notices(use),
            *(self.pooling.notices() if self.pooling else ()),
            *self.fit.warnings,
            *self.table.warnings,
        )

    @cached_property
    def groups_at_use(self) -> tuple[Prediction | None, ...]:
        """Each group's prediction at the use stress from its own fit, or None if it has none."""

        def at_use(fit: LifeFit | None) -> Prediction | None:
            if fit is None or self.at_use is None:
                return None
            try:
                bounds = self._make_bounds(fit)
            except InputError:  # too few units to simulate
                return None
            return Prediction(fit.model, bounds, self.at_use.condition, self.at_use.questions)

        return tuple(at_use(group.fit) for group in self.groups)

    def to_json(self) -> dict[str, Any]:
        fit, model, use = self.fit, self.fit.model, self.at_use
        bounds = self._bounds_json()
        if self.calibrated:
            bounds = with_calibrated(bounds, self.calibrated._bounds_json())
        return {
            "model": fit.form.relationship.name,
            "distribution": fit.form.distribution.name,
            "method": self.method,
            "cumulative_damage": bool(self.data.profiles),
            "parameters": self.parameters,
            "log_likelihood": self.log_likelihood,
            "aicc": fit.aicc,
            "time_unit": self.time_unit,
            "time_unit_source": self.table.time_unit_source,
            **self.bounds.to_json(),
            "at_use": use and use.figures_json(),
            **parts_json(model, use.part_lives_json() if use else {}, self.data),
            "parameter_bounds": bounds["parameters"],
            "terms": list(model.terms),
            "estimates": list(model.estimates),
            "standard_errors": np.sqrt(fit.covariance.diagonal()).tolist(),
            "covariance": fit.covariance.tolist(),
            "term_bounds": bounds["terms"],
            "calibration": self.calibration.method
            if self.calibrated and self.calibration
            else None,
            "units": model.units,
            "failures": model.failures,
            "units_by_status": self.data.units_by_status,
            "tested_range": {name: list(ends) for name, ends in model.tested_range.items()},
            **self._checks_json(),
            **self._groups_json(),
            "source": self.source,
            "input": self.table.account and self.table.account.to_json(),
            "simulated": model.simulated,
            "data_hash": model.data_hash,
            "floatlab_version": VERSION,
            "warnings": [notice.to_json() for notice in self.warnings],
        }

    def _bounds_json(self) -> dict[str, Any]:
        estimate, terms = self.bounds.confidence.estimate, self.fit.model.terms
        spans = zip(terms, self._term_bounds, strict=True)
        return {
            "parameters": {name: x.to_json() for name, x in self.parameter_bounds.items()},
            "terms": {name: estimate(*span).to_json() for name, span in spans},
        }

    def _checks_json(self) -> dict[str, Any]:
        checks, use = self.checks, self.at_use
        scale, condition = (use.own_scale, use.figures.condition) if use else (None, None)
        rows = checks.residuals.rows(MAX_JSON_RESIDUALS)
        return {
            "levels": [level.to_json(scale) for level in checks.levels],
            "lack_of_fit": checks.lack_of_fit.to_json(),
            "common_shape": checks.common_shape and checks.common_shape.to_json(),
            "ranking": [rival.to_json(condition) for rival in checks.ranking],
            "residuals": [dict(zip(residuals.COLUMNS, row, strict=True)) for row in rows],
        }

    def _groups_json(self) -> dict[str, Any]:
        if self.pooling is None:
            return {}
        test, uses = self.pooling.test, self._groups_at_use_json()
        if self.calibrated:
            uses = with_calibrated(uses, self.calibrated._groups_at_use_json())
        return {
            "pooling": {
                "by": self.pooling.by,
                "compares": self.pooling.compares,
                **(test.to_json() if test else {}),
                "may_pool": test and not test.significant,
            },
            "groups": [
                {
                    "group": group.name,
                    "units": group.data.units,
                    "failures": group.data.failures,
                    "parameters": group.fit and group.fit.model.parameters,
                    "log_likelihood": group.fit and group.fit.log_likelihood,
                    "at_use": use,
                    "problem": group.problem,
                }
                for group, use in zip(self.groups, uses, strict=True)
            ],
        }

    def _groups_at_use_json(self) -> list[dict[str, Any] | None]:
        return [use.figures_json() if use else None for use in self.groups_at_use]

    def __repr__(self) -> str:
        form = self.fit.form
        named = ", ".join(f"{name}={value:.6g}" for name, value in self.parameters.items())
        return f"<LifeAnalysis {form.relationship.name} {form.distribution.name}: {named}>"
