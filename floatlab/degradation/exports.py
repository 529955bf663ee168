"""The forecast of one unit's life, which `floatlab` offers."""

from analysis.degradation.forecast import forecast_life

__all__ = ["forecast_life"]
