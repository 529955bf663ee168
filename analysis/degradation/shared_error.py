"""What a life model owes to lives that were forecast and not observed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from analysis.degradation.outlook import UnitOutlook
from analysis.models.calibration import Calibration
from analysis.models.life_model import LifeModel
from labio.notices import Notice

_DRAWS = 2000
_WIDEST = np.log(100.0)  # for a forecast that has no bound on one side


def _forecasts(units: Sequence[UnitOutlook]) -> list[UnitOutlook]:
    return [each for each in units if each.status == "failed" and not each.seen.failed]


def with_forecast_error(
    units: Sequence[UnitOutlook], confidence: float, model: LifeModel, calibration: Calibration
) -> Calibration:
    """Add the error of the forecasts to each draw's intercept.

    Forecasts along one kind of path err together, so their errors do not average out. Each draw
    puts all of them at the same percentile of their own bounds.
    """
    if not (forecasts := _forecasts(units)):
        return calibration
    with np.errstate(all="ignore"):
        ends = np.log([(x.life / x.lower, x.upper / x.life) for x in forecasts])
    widths = np.clip(np.nan_to_num(ends, nan=_WIDEST), 0, _WIDEST).sum(axis=0)
    failures = sum(each.status != "right" for each in units)
    below, above = widths / failures / ndtri((1 + confidence) / 2)
    estimates = np.array(model.estimates)
    offsets = calibration.offsets(len(estimates))
    vectors = estimates + offsets
    if not len(offsets):
        vectors = np.array([each.estimates for each in model.draws(_DRAWS, seed=1)])
    z = ndtri((np.random.default_rng(1).permutation(len(vectors)) + 0.5) / len(vectors))
    vectors[:, 0] += z * np.where(z < 0, below, above)
    return replace(calibration, packed=Calibration.of("", vectors, estimates).packed)


def forecast_notices(units: Sequence[UnitOutlook]) -> Iterator[Notice]:
    """For model.json, whose users do not see the readings."""
    if forecasts := _forecasts(units):
        blind = any(each.blind_to_knee for each in forecasts)
        yield Notice(
            "forecast_lives",
            f"Of the model's {len(units):,} lives, {len(forecasts):,} are forecasts from readings "
            "that had not reached the limit. Fisher's bounds take them as exact."
            + " A knee that had not begun would not have been foreseen."
            * blind,
        )
