"""Fit life-stress models, and predict from them."""

from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from analysis.bounds.bootstrap import REPLICATES
from analysis.bounds.confidence import Confidence
from analysis.bounds.fisher import FisherBounds
from analysis.bounds.methods import bounds_for
from analysis.diagnostics.checks import FitDiagnostics
from analysis.diagnostics.groups import pooling
from analysis.engine.fitting import fit_life
from analysis.life.cox import CoxAnalysis, fit_cox_model
from analysis.life.life_analysis import LifeAnalysis
from analysis.life.prediction import Prediction, PredictionRequest
from analysis.life.rank_regression import regress_ranks
from analysis.models.life_model import LifeModel, StressCondition
from analysis.models.model_form import ModelForm
from analysis.stress import stresses
from analysis.stress.profiles import Profile
from analysis.tables.life_table import LifeTableRequest
from analysis.tables.profile_table import read_profile
from analysis.tables.selection import Where
from floatlab.api.arguments import listed
from floatlab.api.life_sources import read_lifetimes
from labio.errors import InputError, choose_from, excerpt
from labio.estimate import Estimate
from labio.tables import TableOptions
from labio.units import find_unit, parse_quantity

__all__ = [
    "CoxAnalysis",
    "Estimate",
    "LifeAnalysis",
    "LifeModel",
    "Prediction",
    "fit",
    "fit_cox",
    "load_model",
    "predict",
]

METHODS = ("likelihood", "rank-x", "rank-y")


def fit(
    source: Any,
    *,
    model: str | None = None,
    dist: str = "weibull",
    shape: float | None = None,
    stress: Sequence[str] = (),
    terms: Sequence[str] = (),
    profile: Any = None,
    method: str = "likelihood",
    use: Mapping[str, Any] | None = None,
    duty: Any = None,
    b_lives: Sequence[float] = (),
    times: Sequence[float | str] = (),
    age: float | str | None = None,
    versus: Mapping[str, Any] | None = None,
    confidence: float = 0.9,
    bounds: str = "fisher",
    sides: str = "two",
    mean_bounds: str = "delta",
    seed: int = 1,
    replicates: int = REPLICATES,
    by: str | None = None,
    where: Where | None = None,
    cells: Sequence[str] | None = None,
    brackets: bool = False,
    columns: Mapping[str, str] | None = None,
    status: Mapping[str, str] | None = None,
    ignore: Sequence[str] = (),
    time_unit: str | None = None,
    temperature_unit: str | None = None,
    table_options: TableOptions | None = None,
) -> LifeAnalysis:
    """Fit a life-stress model to a table, a lab database, a DataFrame or a dict of arrays.

    The options are those of `floatlab fit`, for example
    `fit("lifetimes.csv", model="ipl", use={"voltage_V": 0.75})`. `where` takes conditions, as
    `["batch!=B", "voltage_V<=2.9"]`, or the values to keep, as `{"batch": "A"}`. `status` says
    what codes mean, as `{"2": "failed"}`, and `ignore` sets columns aside. Raises InputError,
    with the reason, if the input is bad or the likelihood has no maximum.
    """
    level = Confidence(confidence, sides)
    _check_method(method, bounds)
    use = use and stresses.with_temperature_unit(use, temperature_unit)
    versus = versus and stresses.with_temperature_unit(versus, temperature_unit)
    reading = LifeTableRequest(
        model,
        listed(stress),
        listed(terms),
        tuple(use or ()),
        by,
        where or (),
        columns or {},
        time_unit,
        temperature_unit,
        status or {},
        listed(ignore),
        brackets,
    )
    table = read_lifetimes(source, reading, profile=profile, cells=cells, options=table_options)
    data = table.data
    try:
        form = ModelForm.build(
            table.model, dist, data.stress_names, terms=reading.terms, shape=shape
        )
        best = fit_life(data, form)
        groups = pooling(best, by, table.groups) if by and table.groups else None
        reported = best if method == "likelihood" else regress_ranks(best, method[-1])
    except InputError as error:
        raise error.at(table.source) from None
    return LifeAnalysis(
        table,
        reported,
        partial(bounds_for, method=bounds, confidence=level, seed=seed, replicates=replicates),
        FitDiagnostics(best),
        method=method,
        pooling=groups,
        use=_condition(use, duty, data.time_unit, temperature_unit, table_options),
        questions=_questions(data.time_unit, b_lives, times, age, versus, mean_bounds),
    )


def fit_cox(
    source: Any,
    *,
    stress: Sequence[str] = (),
    terms: Sequence[str] = (),
    ties: str = "efron",
    use: Mapping[str, Any] | None = None,
    confidence: float = 0.9,
    sides: str = "two",
    where: Where | None = None,
    cells: Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    status: Mapping[str, str] | None = None,
    ignore: Sequence[str] = (),
    time_unit: str | None = None,
    temperature_unit: str | None = None,
    table_options: TableOptions | None = None,
) -> CoxAnalysis:
    """Cox's proportional hazards, which assume no distribution of life."""
    level = Confidence(confidence, sides)
    use = use and stresses.with_temperature_unit(use, temperature_unit)
    reading = LifeTableRequest(
        "log-linear",
        listed(stress),
        listed(terms),
        tuple(use or ()),
        None,
        where or (),
        columns or {},
        time_unit,
        temperature_unit,
        status or {},
        listed(ignore),
    )
    table = read_lifetimes(source, reading, cells=cells, options=table_options)
    try:
        return fit_cox_model(table, reading.terms, ties, level, use)
    except InputError as error:
        raise error.at(table.source) from None


def load_model(path: str | PathLike[str]) -> LifeModel:
    """Read a model.json of this or any earlier release."""
    return LifeModel.load(path)


def predict(
    model: LifeModel | str | PathLike[str],
    *,
    use: Mapping[str, Any] | None = None,
    duty: Any = None,
    b_lives: Sequence[float] = (),
    times: Sequence[float | str] = (),
    age: float | str | None = None,
    versus: Mapping[str, Any] | None = None,
    confidence: float = 0.9,
    sides: str = "two",
    mean_bounds: str = "delta",
    time_unit: str | None = None,
    temperature_unit: str | None = None,
    table_options: TableOptions | None = None,
) -> Prediction:
    """Life at the stress `use`, or under the repeating profile `duty`, in any unit of time.

    The bounds are Fisher's: the others need the data, and so come from `fit`.
    """
    level = Confidence(confidence, sides)
    use = use and stresses.with_temperature_unit(use, temperature_unit)
    versus = versus and stresses.with_temperature_unit(versus, temperature_unit)
    loaded = model if isinstance(model, LifeModel) else load_model(model)
    unit = stresses.time_symbol(time_unit or loaded.time_unit)
    return Prediction(
        loaded,
        FisherBounds(np.array(loaded.estimates), np.array(loaded.covariance), level),
        _condition(use, duty, unit, temperature_unit, table_options),
        _questions(unit, b_lives, times, age, versus, mean_bounds),
    )


def _check_method(method: str, bounds: str) -> None:
    if method not in METHODS:
        raise InputError(
            f"There is no method {excerpt(method)}.", remedy=choose_from(method, METHODS)
        )
    if method != "likelihood" and bounds != "fisher":
        raise InputError(
            "Rank regression has Fisher bounds only.", remedy="Leave out --bounds or --method."
        )


def _condition(
    use: Mapping[str, Any] | None,
    duty: Any,
    time_unit: str,
    temperature_unit: str | None,
    table_options: TableOptions | None,
) -> StressCondition | None:
    if duty is None:
        return use
    profile: Profile = read_profile(
        duty, time_unit=time_unit, temperature_unit=temperature_unit, options=table_options
    )
    return profile.beside(stresses.checked(use or {}))


def _questions(
    unit: str,
    b_lives: Sequence[float],
    times: Sequence[float | str],
    age: float | str | None,
    versus: Mapping[str, Any] | None,
    mean_bounds: str,
) -> PredictionRequest:
    def in_unit(time: float | str) -> float:
        try:
            return float(time)
        except ValueError:
            number, _, written = str(time).strip().partition(" ")
        if stresses.find_time_symbol(written) and not find_unit(written, "h"):  # such as cycles
            return in_unit(number) * stresses.time_factor(written, unit)
        return parse_quantity(time, unit)

    survived = None if age is None else in_unit(age)
    return PredictionRequest(
        unit, tuple(b_lives), tuple(map(in_unit, times)), survived, versus, mean_bounds
    )
