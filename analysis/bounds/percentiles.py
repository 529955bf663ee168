"""Bounds that are percentiles of a quantity over many parameter vectors."""

import math
from dataclasses import replace

import numpy as np

from analysis.bounds.confidence import Bounds, Confidence
from analysis.bounds.fisher import FisherBounds
from analysis.bounds.quantities import ModelQuantity
from analysis.models.calibration import Calibration
from analysis.models.life_model import LifeModel
from labio.arrays import Floats
from labio.notices import Notice

LEAST_IN_TAIL = 5


class PercentileBounds(Bounds):
    name, title = "calibrated", "calibrated"

    def __init__(self, estimates: Floats, vectors: Floats, confidence: Confidence) -> None:
        super().__init__(confidence)
        self._vectors = np.concatenate((estimates[None], vectors))

    @property
    def vectors(self) -> Floats:
        return self._vectors[1:]

    def _span(self, quantity: ModelQuantity) -> tuple[float, float, float]:
        values = quantity.evaluate(self._vectors)
        ranked = np.sort(values[1:][~np.isnan(values[1:])])
        if 2 * len(ranked) < len(values):
            return values[0], math.nan, math.nan
        rank = max(round(self.confidence.tail * (len(ranked) + 1)), 1)
        return values[0], ranked[rank - 1], ranked[-rank]


def calibrated_bounds(model: LifeModel, calibration: Calibration, confidence: Confidence) -> Bounds:
    """Those of the calibration's vectors, or Fisher's if it needs none."""
    estimates = np.array(model.estimates)
    offsets, notices = calibration.offsets(len(estimates)), list(calibration.warnings)
    bounds: Bounds = FisherBounds(estimates, np.array(model.covariance), confidence)
    if len(offsets):
        bounds = PercentileBounds(estimates, estimates + offsets, confidence)
    if 0 < confidence.tail * len(offsets) < LEAST_IN_TAIL:
        message = (
            f"The calibrated bounds rest on {len(offsets):,} draws, which are too few for this "
            "confidence, so they may be too narrow. Lower --confidence, or fit with "
            "--bounds likelihood."
        )
        notices.append(Notice("too_few_draws", message))
    bounds.warnings = tuple(map(replace, notices))  # which words their advice for this caller
    return bounds
