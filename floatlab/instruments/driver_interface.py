"""What a third party's driver needs, which `floatlab` offers."""

from drivers.clocks import Clock
from drivers.errors import (
    CommandRefused,
    InstrumentError,
    LinkLost,
    UnsupportedPlan,
    WrongInstrument,
)
from drivers.hookup import Hookup
from drivers.potentiostat import Demands, Identity, Potentiostat, Rating, Reading, Step

__all__ = [
    "Clock",
    "CommandRefused",
    "Demands",
    "Hookup",
    "Identity",
    "InstrumentError",
    "LinkLost",
    "Potentiostat",
    "Rating",
    "Reading",
    "Step",
    "UnsupportedPlan",
    "WrongInstrument",
]
