"""The three methods of `degrade`: a path for each unit, one pooled path, and destructive tests."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

from analysis.degradation.destructive import DestructiveFit
from analysis.degradation.destructive_doubts import destructive_warnings
from analysis.degradation.destructive_fitting import rank_destructive
from analysis.degradation.doubts import (
    life_warnings,
    path_warnings,
    pooled_warnings,
    reading_warnings,
)
from analysis.degradation.held_out import TypicalUnit, held_out_levels
from analysis.degradation.pooled import PooledPath, fit_pooled
from analysis.degradation.pseudo_lifetimes import StretchedPaths, life_data
from analysis.degradation.ranking import rank_paths
from analysis.degradation.readings import Readings
from analysis.degradation.shared_error import forecast_notices, with_forecast_error
from analysis.degradation.typical_fade import pooled_fade, typical_fade
from analysis.degradation.unit_lives import (
    best_path_lives,
    ends_of_life,
    path_lives,
    pooled_outlooks,
)
from analysis.engine.fitting import fit_life
from analysis.models.distributions import find_distribution
from analysis.models.model_form import ModelForm
from analysis.planning.requests import duration
from analysis.stress import stresses
from analysis.stress.relationships import Relationship
from floatlab.degradation.results import Degradation
from floatlab.life.jobs import fit, predict
from labio.errors import InputError
from labio.notices import Notice

Method = Literal["paths", "pooled", "destructive"]

_WITHOUT_SCATTER = (
    "Add units, or use --pooled. To assume the scatter, give --dist exponential, or write the "
    "--lifetimes without a model and give them to `floatlab fit --shape BETA`."
)


@dataclass(frozen=True)
class DegradationMethod:
    """A method with its options, which can be run on all the readings or on some of them."""

    method: Method
    path: str | None
    relationship: Relationship
    dist: str | None
    use: Mapping[str, Any] | None
    confidence: float
    bounds: Literal["fisher", "likelihood", "bootstrap"] | None
    needs_model: bool

    def run(self, readings: Readings, blank: Degradation) -> Degradation:
        methods = {"paths": self._paths, "pooled": self._pooled, "destructive": self._destructive}
        return methods[self.method](readings, blank)

    def with_held_out(
        self, result: Degradation, hold_out: str, temperature_unit: str | None
    ) -> Degradation:
        lives = {each.unit.name: each.life for each in result.units if each.status == "failed"}
        refit = partial(self.typical, second=result.second)
        levels = held_out_levels(result.readings, hold_out, lives, refit, temperature_unit)
        return replace(result, held_out=tuple(levels))

    def typical(self, readings: Readings, second: Readings | None) -> TypicalUnit:
        if self.method == "pooled":
            return self._pooled_path(readings)
        if self.method == "destructive":
            return self._destructive_fits(readings)[0]
        lives, kept = (
            path_lives(readings, self.path, self.confidence),
            {u.name for u in readings.units},
        )
        others = tuple(unit for unit in second.units if unit.name in kept) if second else ()
        by_esr = (
            best_path_lives(replace(second, units=others), self.confidence)
            if second and others
            else None
        )
        ends = ends_of_life(lives, by_esr)
        form = ModelForm(find_distribution(self.dist or "weibull"), self.relationship)
        return StretchedPaths(lives, ends, fit_life(life_data(readings, ends), form).model)

    def _paths(self, readings: Readings, blank: Degradation) -> Degradation:
        lives = path_lives(readings, self.path, self.confidence)
        by_esr = best_path_lives(blank.second, self.confidence) if blank.second else None
        units = ends_of_life(lives, by_esr)
        doubts = (
            *blank.warnings,
            *reading_warnings(lives.units, readings),
            *(reading_warnings(by_esr.units, by_esr.readings) if by_esr else ()),
            *life_warnings(units),
            *path_warnings(lives, units),
        )
        quantities = (lives, by_esr) if by_esr else (lives,)
        result = replace(
            blank,
            path=lives.chosen.model.name,
            ranking=lives.ranking,
            units=units,
            quantities=quantities,
        )
        relationship = self.relationship
        try:
            life_fit = fit(
                life_data(readings, units),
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
        life_fit.allow_for(partial(with_forecast_error, units, self.confidence))
        model = replace(
            life_fit.model,
            fade=typical_fade(lives, units),
            data_hash=readings.digest(),
            warnings=(*doubts, *forecast_notices(units), *life_fit.model.warnings),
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
        doubts = (
            *blank.warnings,
            *reading_warnings(units, readings),
            *life_warnings(units),
            *pooled_warnings(units),
            *pooled.warnings,
        )
        model = replace(
            pooled.life_model(readings),
            fade=pooled_fade(readings, pooled.exponent),
            data_hash=readings.digest(),
            warnings=doubts,
        )
        at_use = None
        if self.use or not model.stresses:
            at_use = predict(model, use=self.use, confidence=self.confidence)
        model = replace(model, warnings=(*doubts, *forecast_notices(units)))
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


def with_burn_in(readings: Readings, burn_in: float | str | None) -> Readings:
    if not burn_in:
        return readings
    unit = readings.time_unit
    if unit != "s":  # a bare number is in the table's unit, but a database's seconds are hidden
        with suppress(ValueError):
            burn_in = float(burn_in)
    time = duration("--burn-in", burn_in, unit)
    latest = max(sorted(set(each.times.tolist()))[-2:][0] for each in readings.units)
    if time > latest * (1 + 1e-9):
        raise InputError(
            f"--burn-in is {time:g} {unit}, and no unit has two readings from then on.",
            remedy=f"Give at most {latest:g} {unit}, or leave it out.",
        )
    return replace(readings, burn_in=time * (1 - 1e-9))  # a reading at that very time is kept


def require_paths(method: str, **options: object) -> None:
    """Refuse options that only a path for each unit can follow."""
    for name, value in options.items():
        if value is not None and method != "paths":
            flag = "--" + name.replace("_", "-")
            raise InputError(
                f"The {method} method has no {flag}.", remedy=f"Leave out {flag} or --{method}."
            )


def require_suitable(method: str, confidence: float, bounds: str | None) -> None:
    if not 0 < confidence < 1:
        raise InputError(f"--confidence is {confidence:g}.", remedy="Give a share, such as 0.9.")
    if bounds not in (None, "fisher") and method != "paths":
        raise InputError(f"The {method} method has Fisher bounds only.", remedy="Drop --bounds.")
