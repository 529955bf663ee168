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


# Each family has the figures of its least accurate model.
_SERIES_2400 = (_row(2, 0.02, 600e-6, 0.012, 300e-6), _row(20, 0.02, 2.4e-3, 0.015, 1.5e-3))
_SERIES_2450 = (_row(2, 0.02, 300e-6, 0.012, 300e-6), _row(20, 0.015, 2.4e-3, 0.015, 1e-3))
VOLTAGE = {
    "keithley2400": _SERIES_2400,
    "keithley2450": _SERIES_2450,
    "methodscript": (_row(10, 0.2, 1e-3, 0.2, 1e-3),),
}


def on_range(rows: tuple[Accuracy, ...], value: float) -> Accuracy:
    """The accuracy of the lowest range that reaches a value, or else of the highest range."""
    return next((row for row in rows if abs(value) <= row.size * OVERRANGE), rows[-1])
