"""Lifetimes from readings that drift towards a failure level, before the units get there."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any, Literal, get_args

from analysis.degradation.destructive import DestructiveFit
from analysis.degradation.destructive_doubts import destructive_warnings
from analysis.degradation.destructive_fitting import rank_destructive
from analysis.degradation.doubts import unit_warnings
from analysis.degradation.failure_level import with_failure_level
from analysis.degradation.forecast import LifeForecast, forecast_life
from analysis.degradation.held_out import TypicalUnit, held_out_levels
from analysis.degradation.outlook import own_outlooks, pooled_outlooks
from analysis.degradation.paths import path_name
from analysis.degradation.pooled import PooledPath, fit_pooled
from analysis.degradation.pseudo_lifetimes import StretchedPaths, life_data
from analysis.degradation.ranking import choose_path, path_warnings, rank_paths
from analysis.degradation.readings import Readings
from analysis.degradation.request import DegradationRequest
from analysis.degradation.table import read_readings
from analysis.degradation.typical_fade import pooled_fade, typical_fade
from analysis.engine.fitting import fit_life
from analysis.models.distributions import find_distribution
from analysis.models.model_form import ModelForm
from analysis.stress import stresses
from analysis.stress.relationships import Relationship
from analysis.tables.selection import Where
from floatlab.api.arguments import listed
from floatlab.api.degradation_result import Degradation
from floatlab.api.degradation_source import read_source
from floatlab.api.life import fit, predict
from labio.errors import InputError, choose_from, excerpt
from labio.notices import Notice
from labio.tables import TableOptions

__all__ = ["Degradation", "LifeForecast", "degrade", "forecast_life"]

Method = Literal["paths", "pooled", "destructive"]

_WITHOUT_SCATTER = (
    "Add units, or use --pooled. To assume the scatter, give --dist exponential, or write the "
    "--lifetimes without a model and give them to `floatlab fit --shape BETA`."
)


@dataclass(frozen=True)
class _Analysis:
    """What was asked of the readings, so that it can be asked again of some of them."""

    method: Method
    path: str | None
    relationship: Relationship
    dist: str | None
    use: Mapping[str, Any] | None
    confidence: float
    bounds: str
    needs_model: bool

    def run(self, readings: Readings, blank: Degradation) -> Degradation:
        methods = {"paths": self._paths, "pooled": self._pooled, "destructive": self._destructive}
        return methods[self.method](readings, blank)

    def typical(self, readings: Readings) -> TypicalUnit:
        if self.method == "pooled":
            return self._pooled_path(readings)
        if self.method == "destructive":
            return self._destructive_fits(readings)[0]
        chosen = choose_path(rank_paths(readings), self.path)
        form = ModelForm(find_distribution(self.dist or "weibull"), self.relationship)
        return StretchedPaths(chosen, fit_life(life_data(readings, chosen), form).model)

    def _paths(self, readings: Readings, blank: Degradation) -> Degradation:
        ranking = rank_paths(readings)
        chosen = choose_path(ranking, self.path)
        units = own_outlooks(readings, chosen, () if self.path else ranking, self.confidence)
        doubts = (
            *blank.warnings,
            *unit_warnings(units, readings),
            *path_warnings(chosen, ranking),
        )
        result = replace(blank, path=chosen.model.name, ranking=ranking, units=units)
        relationship = self.relationship
        try:
            life_fit = fit(
                life_data(readings, chosen),
                model=relationship.name,
                dist=self.dist or "weibull",
                terms=relationship.term_names[1:] if relationship.law.factors is None else (),
                use=self.use,
                confidence=self.confidence,
                bounds=self.bounds,
            )
        except InputError as error:
            if self.needs_model and "--shape" in (error.remedy or ""):  # an option of fit alone
                raise InputError(error.problem, remedy=_WITHOUT_SCATTER) from None
            if self.needs_model:
                raise
            if len(units) > 1:
                message = f"No life model was fitted to the lifetimes. {error.problem}"
                doubts += (Notice("no_life_model", message),)
            return replace(result, warnings=doubts)
        model = replace(
            life_fit.model,
            fade=typical_fade(readings, chosen),
            data_hash=readings.digest(),
            warnings=(*doubts, *life_fit.model.warnings),
        )
        warnings = (*doubts, *life_fit.warnings)
        return replace(result, fit=life_fit, model=model, at_use=life_fit.at_use, warnings=warnings)

    def _pooled_path(self, readings: Readings) -> PooledPath:
        if self.dist not in (None, "lognormal"):
            raise InputError("A pooled path gives a lognormal life.", remedy="Leave out --dist.")
        return fit_pooled(readings, self.relationship, self.path)

    def _pooled(self, readings: Readings, blank: Degradation) -> Degradation:
        pooled = self._pooled_path(readings)
        units = pooled_outlooks(readings, pooled, self.confidence)
        doubts = (*blank.warnings, *unit_warnings(units, readings), *pooled.warnings)
        model = replace(
            pooled.life_model(readings),
            fade=pooled_fade(readings, pooled.exponent),
            data_hash=readings.digest(),
            warnings=doubts,
        )
        at_use = None
        if self.use or not model.stresses:
            at_use = predict(model, use=self.use, confidence=self.confidence)
        return replace(
            blank,
            path=self.path or "power-change",
            ranking=rank_paths(readings),
            units=units,
            pooled=pooled,
            model=model,
            at_use=at_use,
            warnings=tuple(dict.fromkeys((*doubts, *(at_use.warnings if at_use else ())))),
        )

    def _destructive_fits(self, readings: Readings) -> tuple[DestructiveFit, ...]:
        return rank_destructive(readings, self.relationship, self.dist or "normal", self.path)

    def _destructive(self, readings: Readings, blank: Degradation) -> Degradation:
        fits = self._destructive_fits(readings)
        use, lives, warnings = None, {}, blank.warnings
        if self.use or not self.relationship.stresses:
            use = stresses.resolved(self.use or {}, self.relationship.stresses)
            lives = {
                name: fits[0].life(share, use, self.confidence)
                for name, share in (("b10", 0.1), ("median", 0.5))
            }
            warnings += destructive_warnings(fits, readings, use)
        return replace(
            blank,
            path=fits[0].location.model.name,
            destructive=fits,
            destructive_use=use,
            destructive_lives=lives,
            warnings=warnings,
        )


def degrade(
    source: str | PathLike[str] | Any,
    *,
    end_of_life: float | None = None,
    threshold: float | None = None,
    method: Method = "paths",
    path: str | None = None,
    model: str | None = None,
    dist: str | None = None,
    use: Mapping[str, Any] | None = None,
    confidence: float = 0.9,
    bounds: str = "fisher",
    hold_out: str | None = None,
    value: str | None = None,
    columns: Mapping[str, str] | None = None,
    stress: Sequence[str] = (),
    terms: Sequence[str] = (),
    cells: Sequence[str] | None = None,
    where: Where | None = None,
    ignore: Sequence[str] = (),
    time_unit: str | None = None,
    temperature_unit: str | None = None,
    table_options: TableOptions | None = None,
) -> Degradation:
    """Extend readings to a failure level, and fit a life-stress model to what that gives.

    `source` is a table of readings, a lab database, a DataFrame or a dict of columns; `value`, and
    `columns` such as {"unit": "Serial", "time": "Age"}, settle which column is which. `where`
    keeps some rows, as in `fit`. A unit fails at the reading `threshold`, or at the share
    `end_of_life` of its initial one (0.8 for a capacity). `hold_out="temperature_C=25"` also tests
    the model on that level.
    """
    if method not in get_args(Method):
        raise InputError(
            f"There is no method {excerpt(method)}.", remedy=choose_from(method, get_args(Method))
        )
    if not 0 < confidence < 1:
        raise InputError(f"--confidence is {confidence:g}.", remedy="Give a share, such as 0.9.")
    if bounds != "fisher" and method != "paths":
        raise InputError(f"The {method} method has Fisher bounds only.", remedy="Drop --bounds.")
    path, destructive = path and path_name(path), method == "destructive"
    found = read_source(source, cells, table_options)
    use = use and stresses.with_temperature_unit(use, temperature_unit)
    request = DegradationRequest(
        ({"value": value} if value else {}) | dict(columns or {}),
        destructive,
        model,
        listed(stress),
        listed(terms),
        list(use or ()),
        time_unit,
        temperature_unit,
        where or (),
        listed(ignore),
    )
    try:
        measured = read_readings(found.table, request)
        readings = replace(measured.readings, simulated=found.simulated)
        if end_of_life is None and threshold is None and readings.meaning != "other":
            end_of_life = found.end_of_life()
        readings, notices = with_failure_level(
            readings, end_of_life, threshold, destructive=destructive
        )
        needs_model = bool(model or dist or use or terms or hold_out)
        analysis = _Analysis(
            method, path, measured.relationship, dist, use, confidence, bounds, needs_model
        )
        warnings = (*found.warnings, *measured.warnings, *notices)
        blank = Degradation(
            found.table.source, readings, method, "", confidence, warnings, account=measured.account
        )
        result = analysis.run(readings, blank)
        if hold_out:
            lives = {each.unit.name: each.life for each in result.units if each.status == "failed"}
            levels = tuple(
                held_out_levels(readings, hold_out, lives, analysis.typical, temperature_unit)
            )
            result = replace(result, held_out=levels)
    except InputError as error:
        raise error.at(found.table.source) from None
    return result
