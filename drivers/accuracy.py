"""The data sheets' one-year accuracy, which the drivers allow for and the emulators show."""

from typing import NamedTuple

OVERRANGE = 1.05  # a range reaches this multiple of its name


class Tolerance(NamedTuple):
    """An error of up to a share of the value, plus an offset."""

    share: float
    offset: float

    def at(self, value: float) -> float:
        return self.share * abs(value) + self.offset


class Accuracy(NamedTuple):
    """The tolerances of the source and the meter, on the ranges up to `size`."""

    size: float
    source: Tolerance
    meter: Tolerance

    def disagreement(self, value: float) -> float:
        """The worst difference between a set point and its reading."""
        applied = self.source.at(value)
        return applied + self.meter.at(abs(value) + applied)


def _row(
    size: float, percent: float, offset: float, read_percent: float, read_offset: float
) -> Accuracy:
    source, meter = Tolerance(percent / 100, offset), Tolerance(read_percent / 100, read_offset)
    return Accuracy(size, source, meter)


# From the specifications of the 2400 and the 2450, which stand for their families. The EmStat4's
# figures are unconfirmed.
_SERIES_2400 = (_row(2, 0.02, 600e-6, 0.012, 300e-6), _row(20, 0.02, 2.4e-3, 0.015, 1.5e-3))
_SERIES_2450 = (_row(2, 0.02, 300e-6, 0.012, 300e-6), _row(20, 0.015, 2.4e-3, 0.015, 1e-3))
VOLTAGE = {
    "keithley2400": _SERIES_2400,
    "keithley2450": _SERIES_2450,
    "methodscript": (_row(10, 0.2, 1e-3, 0.2, 1e-3),),
}
# In amperes. A Keithley's current limit is up to 0.3 % worse than its current source.
CURRENT = {
    "keithley2400": (
        _row(1e-6, 0.335, 600e-12, 0.029, 300e-12),
        _row(1e-5, 0.333, 2e-9, 0.027, 700e-12),
        _row(1e-4, 0.331, 20e-9, 0.025, 6e-9),
        _row(1e-3, 0.334, 200e-9, 0.027, 60e-9),
        _row(1e-2, 0.345, 2e-6, 0.035, 600e-9),
        _row(0.1, 0.366, 20e-6, 0.055, 6e-6),
        _row(1, 0.57, 900e-6, 0.22, 570e-6),
    ),
    "keithley2450": (
        _row(1e-6, 0.325, 400e-12, 0.025, 300e-12),
        _row(1e-5, 0.325, 1.5e-9, 0.025, 700e-12),
        _row(1e-4, 0.32, 15e-9, 0.02, 6e-9),
        _row(1e-3, 0.32, 150e-9, 0.02, 60e-9),
        _row(1e-2, 0.32, 1.5e-6, 0.02, 600e-9),
        _row(0.1, 0.325, 15e-6, 0.025, 6e-6),
        _row(1, 0.367, 900e-6, 0.03, 500e-6),
    ),
    "methodscript": (_row(1, 0.4, 0, 0.2, 0),),
}


def on_range(rows: tuple[Accuracy, ...], value: float) -> Accuracy:
    """The accuracy of the lowest range that reaches a value, or else of the highest range."""
    return next((row for row in rows if abs(value) <= row.size * OVERRANGE), rows[-1])
