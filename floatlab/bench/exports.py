"""The classes of the bench that `floatlab` offers."""

from acquisition.bench import Bench
from acquisition.database.reader import LabReader

__all__ = ["Bench", "LabReader"]
