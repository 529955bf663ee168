"""Choosing, by the data, a method whose bounds cover as they claim."""

from analysis.bounds.bootstrap import BootstrapBounds
from analysis.bounds.confidence import Confidence
from analysis.engine.fitting import LifeFit
from analysis.models.calibration import Calibration
from labio.errors import InputError
from labio.notices import Notice

_MANY_FAILURES = 300


def calibrate(fit: LifeFit, seed: int) -> Calibration:
    if fit.data.failures >= _MANY_FAILURES:
        return Calibration("fisher")
    try:
        return BootstrapBounds(fit, Confidence(), seed).calibration
    except InputError as error:
        message = f"Only Fisher's bounds are given, and they may be too narrow. {error}"
        return Calibration("fisher", warnings=(Notice("not_calibrated", message),))
