"""The classes of life analysis that `floatlab` offers."""

from analysis.life.life_analysis import LifeAnalysis
from analysis.life.prediction import Prediction
from analysis.models.life_model import LifeModel

__all__ = ["LifeAnalysis", "LifeModel", "Prediction"]
