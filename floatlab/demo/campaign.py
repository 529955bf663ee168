"""The demo's simulated floating test, beside the truth that it should find."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from acquisition.campaign_truth import CampaignTruth
from acquisition.records import Cell, Check
from floatlab.life.results import FitResult
from labio.units import convert

USE_V = 0.75


@dataclass(frozen=True)
class Campaign:
    """The simulated floating test and its fit, beside the truth that they should find."""

    cells: tuple[Cell, ...]
    checks: Mapping[str, Sequence[Check]]
    truth: CampaignTruth
    fit: FitResult

    @property
    def true_scale_h(self) -> float:
        return convert(self.truth.scale_s(USE_V), "s", "h")

    @property
    def worst_life_error(self) -> float:
        found = {cell.name: cell.lifetime.time_s for cell in self.cells if cell.lifetime}
        return _worst_error(found, self.truth.lives_s)

    @property
    def worst_capacitance_error(self) -> float:
        found = {name: each[0].discharge.capacitance_f or 0.0 for name, each in self.checks.items()}
        return _worst_error(found, self.truth.capacitances_f)

    def to_json(self) -> dict[str, Any]:
        truth = {"beta": self.truth.shape, "n": self.truth.exponent, "scale_h": self.true_scale_h}
        return {
            "cells": len(self.cells),
            "worst_life_error": self.worst_life_error,
            "worst_capacitance_error": self.worst_capacitance_error,
            "truth": truth,
            "fit": self.fit.to_json(),
        }


def _worst_error(found: Mapping[str, float], truth: Mapping[str, float]) -> float:
    return max(abs(found[name] / value - 1) for name, value in truth.items())
