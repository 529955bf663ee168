"""The errors of one emulated instrument's source and meter, within its data sheet."""

import random
from typing import NamedTuple, Self

from drivers.accuracy import Tolerance


class Deviation(NamedTuple):
    """A gain and an offset error, each from -1 to 1 times what the data sheet allows."""

    gain: float = 0.0
    offset: float = 0.0

    def added_to(self, value: float, tolerance: Tolerance) -> float:
        return value * (1 + self.gain * tolerance.share) + self.offset * tolerance.offset


class Miscalibration(NamedTuple):
    """An instrument's errors. The default has none."""

    voltage_source: Deviation = Deviation()
    voltmeter: Deviation = Deviation()
    current_source: Deviation = Deviation()
    ammeter: Deviation = Deviation()

    @classmethod
    def drawn(cls, seed: int) -> Self:
        """Errors anywhere within the data sheet's limits."""
        uniform = random.Random(f"calibration {seed}").uniform
        return cls(*(Deviation(uniform(-1, 1), uniform(-1, 1)) for _ in cls._fields))

    @classmethod
    def at_limits(cls, source: float, meter: float) -> Self:
        """Errors at the data sheet's limits, with these signs."""
        return cls(*(Deviation(sign, sign) for sign in (source, meter, source, meter)))


NAMED = {
    "none": Miscalibration(),
    "high": Miscalibration.at_limits(1, 1),
    "low": Miscalibration.at_limits(-1, -1),
}
