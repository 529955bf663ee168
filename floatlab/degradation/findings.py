"""What `degrade` finds, as a value, as JSON and as files."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np

from analysis.degradation.destructive import DestructiveFit, StressArrays
from analysis.degradation.held_out import HeldOutLevel
from analysis.degradation.outlook import UnitOutlook
from analysis.degradation.pooled import PooledPath
from analysis.degradation.ranking import PathCandidate
from analysis.degradation.readings import Readings, name_units
from analysis.degradation.two_stage import EVERY_PATH
from analysis.degradation.unit_lives import PathLives
from analysis.life.prediction import Prediction
from analysis.models.life_model import LifeModel
from analysis.tables.account import LifeTableAccount
from floatlab.life.results import FitResult
from labio.errors import InputError
from labio.estimate import Estimate
from labio.notices import Notice
from labio.version import VERSION
from labio.writing import jsonable, write_csv, write_json

_ENDS = ("estimate", "lower", "upper")


@dataclass(frozen=True, eq=False)
class DegradationFindings:
    """Times are in `readings.time_unit`. Each method fills the fields that it has."""

    source: str
    readings: Readings = field(repr=False)
    method: str
    path: str
    confidence: float
    warnings: tuple[Notice, ...]
    ranking: tuple[PathCandidate, ...] = field(default=(), repr=False)
    units: tuple[UnitOutlook, ...] = field(default=(), repr=False)
    fit: FitResult | None = field(default=None, repr=False)  # to the pseudo-lifetimes
    pooled: PooledPath | None = field(default=None, repr=False)
    model: LifeModel | None = None
    at_use: Prediction | None = None
    destructive: tuple[DestructiveFit, ...] = field(default=(), repr=False)  # the chosen one first
    destructive_use: StressArrays | None = None
    destructive_lives: Mapping[str, Estimate] = field(default_factory=dict)
    held_out: tuple[HeldOutLevel, ...] = field(default=(), repr=False)
    account: LifeTableAccount | None = field(
        default=None, repr=False
    )  # what was understood of the table
    second: Readings | None = field(default=None, repr=False)  # an ESR that also ends lives
    quantities: tuple[PathLives, ...] = field(default=(), repr=False)  # the lives by each alone
    unit_asked: bool = field(default=False, repr=False)  # or the layout may choose a time unit

    @property
    def formula(self) -> str:
        return EVERY_PATH["power-change" if self.pooled else self.path].formula

    @property
    def caveat(self) -> str | None:
        """What the forecasts cannot know, if no unit has shown the way for some of them."""
        blind = [each.unit for each in self.units if each.blind_to_knee]
        if not blind:
            return None
        return (
            f"For {name_units(blind)}, no like unit shows the rest of the way to the limit. A knee "
            "that has not begun would not be foreseen, and the bounds do not allow for one."
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write the life model to `path` as a model.json, with the fade that it came from."""
        if self.destructive:
            raise InputError(
                "A destructive test gives no life distribution of the kinds that model.json holds.",
                remedy="Leave out --out; --use gives the lives at any stress.",
            )
        if self.model is None:
            reasons = [each.message for each in self.warnings if each.code == "no_life_model"]
            raise InputError(
                reasons[0] if reasons else "One unit gives no life distribution to save.",
                source=self.source,
                remedy="Add units, choose a simpler --model, or leave out --out.",
            )
        write_json(path, self.model.to_json() | {"degradation": self._path_json()})

    def write_lifetimes(self, path: str | PathLike[str]) -> None:
        """Write the pseudo-lifetimes to `path`, as a table that `fit` reads."""
        if not self.units:
            raise InputError(
                "A unit that was read once has no lifetime of its own.",
                remedy="Leave out --lifetimes.",
            )
        header = ["unit", f"time_{self.readings.time_unit}", "status", *self.units[0].unit.stress]
        rows = [(u.unit.name, u.life, u.status, *u.unit.stress.values()) for u in self.units]
        write_csv(path, header, [row for row, u in zip(rows, self.units, strict=True) if u.life])

    def to_json(self) -> dict[str, Any]:
        content = {
            **self._path_json(),
            "time_unit": self.readings.time_unit,
            "confidence": self.confidence,
            "simulated": self.readings.simulated,
            **(self._destructive_json() if self.destructive else self._repeated_json()),
            "held_out": [_held_out_json(level) for level in self.held_out],
            "input": self.account and self.account.to_json(),
            "provenance": {
                "version": VERSION,
                "source": self.source,
                "data_hash": self.readings.digest(),
            },
            "warnings": self.warnings,
        }
        return dict(jsonable(content))

    def _path_json(self) -> dict[str, Any]:
        readings = self.readings
        return {
            "method": self.method,
            "path": self.path,
            "formula": self.formula,
            "quantity": readings.quantity,
            "relative": readings.relative,
            "threshold": readings.threshold,
            "rising": readings.rising,
            "burn_in": float(f"{readings.burn_in:.8g}") or None,
            "second_quantity": self.second
            and {"quantity": self.second.quantity, "threshold": self.second.threshold},
            "caveat": self.caveat,
        }

    def _repeated_json(self) -> dict[str, Any]:
        best = min(candidate.aicc for candidate in self.ranking)
        return {
            "paths": [
                {
                    "path": each.model.name,
                    "formula": each.model.formula,
                    "delta_aicc": each.aicc - best,
                    "rms_error": each.rms_error,
                    "crossings": each.crossings,
                    "median_life": each.median_life,
                }
                for each in self.ranking
            ],
            "units": list(self._units_json()),
            "parameters": self.model and self.model.parameters,
            "log_likelihood": self.fit and self.fit.log_likelihood,
            "at_use": self.at_use and self.at_use.figures_json(),
            "fade": self.model and self.model.fade,
            "fit": self.fit,
            "pooled": self.pooled and _pooled_json(self.pooled),
        }

    def _units_json(self) -> Iterator[dict[str, Any]]:
        for row, each in enumerate(self.units):
            lives = [(candidate.model.name, candidate.lives[row]) for candidate in self.ranking]
            lives.sort(key=lambda pair: np.nan_to_num(pair[1].rms_error, nan=math.inf))
            yield {
                "unit": each.unit.name,
                "stress": each.unit.stress,
                "readings": len(each.unit.times),
                "last_time": each.unit.last_time,
                "last_reading": each.unit.values[-1],
                "status": each.status,
                "life": dict(zip(_ENDS, (each.life, each.lower, each.upper), strict=True)),
                "remaining_life": dict(zip(_ENDS, each.remaining, strict=True)),
                "observed_life": each.observed,
                "cause": each.cause if each.status != "right" else None,
                "basis": each.basis if each.status != "right" else None,
                "failed_like_units": each.guides,
                "blind_to_knee": each.blind_to_knee,
                "extrapolation": each.extrapolation,
                "paths": [
                    {
                        "path": name,
                        "parameters": life.fit.path.parameters,
                        "rms_error": life.rms_error,
                        "life": life.time if life.status == "failed" else None,
                    }
                    for name, life in lives
                    if life.fit
                ],
            }

    def _destructive_json(self) -> dict[str, Any]:
        chosen, best = self.destructive[0], min(each.aicc for each in self.destructive)
        lives = self.destructive_lives
        return {
            "distribution": chosen.scatter.name,
            "paths": [
                {
                    "path": each.location.model.name,
                    "formula": each.location.model.formula,
                    "delta_aicc": each.aicc - best,
                    "log_likelihood": each.log_likelihood,
                    "parameters": each.parameters,
                }
                for each in sorted(self.destructive, key=lambda each: each.aicc)
            ],
            "parameters": chosen.parameters,
            "log_likelihood": chosen.log_likelihood,
            "at_use": {name: dict(zip(_ENDS, lives[name], strict=True)) for name in lives} or None,
        }


def _pooled_json(pooled: PooledPath) -> dict[str, Any]:
    mixed = pooled.mixed
    return {
        "exponent": pooled.exponent,
        "terms": pooled.terms,
        "estimates": mixed.coefficients,
        "standard_errors": np.sqrt(np.diag(mixed.covariance)),
        "sd_unit": mixed.sd_unit,
        "sd_residual": mixed.sd_residual,
        "log_likelihood_of_ln_y": mixed.log_likelihood,
    }


def _held_out_json(level: HeldOutLevel) -> dict[str, Any]:
    return {
        "stress": level.stress,
        "rms_error": level.rms_error,
        "largest_error": level.largest_error,
        "life_ratio": level.life_ratio,
        "units": [
            {
                "unit": each.unit.name,
                "last_reading": each.unit.values[-1],
                "predicted_last_reading": each.predicted[-1],
                "predicted_life": each.predicted_life,
                "own_life": each.own_life,
            }
            for each in level.units
        ],
    }
