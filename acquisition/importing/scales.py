"""The unit of each column: from the user, the header, or what the other columns show.

Time, current and the vendor's counter are tied by charge = current x time, and the time is tied to
the wall clock. So a unit that a header lacks can usually be worked out, and need not be assumed.
"""

import re
from collections.abc import Mapping
from itertools import product
from typing import NamedTuple

import numpy as np

from acquisition.importing.layout import SI_UNITS
from labio.arrays import Floats
from labio.columns import Column
from labio.units import convert, find_unit

# The units that cyclers use, the likeliest first.
_LIKELY = {
    "time": ("s", "min", "h", "ms", "d"),
    "current": ("A", "mA", "uA"),
    "counter": ("Ah", "mAh", "C"),
}
_MATCH = 1.25  # the nearest rivals, 1000 and 3600, are a factor of 3.6 apart
_MOST_VOLTS = 1000.0  # above this, a column with no unit holds a cell's millivolts
_SECONDS_FORMAT = re.compile(r"s+[.,](?:x+|s+|0+|ms)")
_LOST_MICRO = re.compile(r"^(?:[?\ufffd]+|Âµ)(?=[AV]h?$)")


class ColumnScale(NamedTuple):
    """A column's unit and how it is known. Other columns cannot overrule a `firm` one."""

    unit: str
    basis: str | None = None
    firm: bool = True

    @property
    def assumed(self) -> bool:
        return self.basis == "assumed"


def stated_scale(column: Column, role: str, given: str | None, usual: str | None) -> ColumnScale:
    """The unit that the user gives, or else the header, or else the format's `usual` one."""
    written, like = column.unit, SI_UNITS[role]
    if given:
        return ColumnScale(given, "as given")
    if written and role == "temperature" and find_unit(written, like) is None:
        # A degree sign seldom survives a change of encoding.
        written = {"C": "degC", "F": "degF"}.get(written.rstrip(".")[-1:])
    if written and _SECONDS_FORMAT.fullmatch(written):
        return ColumnScale("s")
    if written:
        return ColumnScale(_LOST_MICRO.sub("u", written).replace(",", "."))
    if len(column.header) > 1 and (unit := find_unit(column.header, like)):  # as `mAmps`
        return ColumnScale(unit.symbol, None, firm=role != "voltage")
    return ColumnScale(usual or like, "as usual" if usual else "assumed", firm=False)


def by_clock(scale: ColumnScale, seconds_per_unit: float) -> ColumnScale:
    """The unit of time that the wall clock shows, unless the stated one is firm."""
    shown = [u for u in _LIKELY["time"] if _matches(convert(1.0, u, "s"), seconds_per_unit)]
    if scale.firm or not shown:
        return scale
    return ColumnScale(shown[0], "by the clock")


def by_size(scale: ColumnScale, voltages: Floats) -> ColumnScale:
    if not scale.firm and np.nanmax(np.abs(voltages)) > _MOST_VOLTS and scale.unit == "V":
        return ColumnScale("mV", "by its size")
    return scale


def by_counter(scales: Mapping[str, ColumnScale], ratio: float) -> dict[str, ColumnScale] | None:
    """Time, current and counter in units that make the count `ratio` times the integral.

    A unit stays as it was unless all the choices that fit agree on it. None if no choice fits.
    """
    choices = [
        (scale.unit,) if scale.firm else dict.fromkeys((scale.unit, *_LIKELY[role]))
        for role, scale in ((role, scales[role]) for role in _LIKELY)
    ]
    fitting = [
        {"time": time, "current": current, "counter": counter}
        for time, current, counter in product(*choices)
        if _matches(
            ratio * convert(1.0, counter, "C"), convert(1.0, time, "s") * convert(1.0, current, "A")
        )
    ]
    if not fitting:
        return None
    # What the format usually means outweighs what was merely assumed.
    usual = {role: scale.unit for role, scale in scales.items() if scale.basis == "as usual"}
    fitting.sort(key=lambda units: sum(units[role] != unit for role, unit in usual.items()))
    settled = dict(scales)
    for role, scale in scales.items():
        unit = fitting[0][role]
        if not scale.firm and all(each[role] == unit for each in fitting):
            settled[role] = ColumnScale(
                unit, "by the current" if role == "counter" else "by the counter"
            )
        elif unit != scale.unit:
            settled[role] = ColumnScale(unit, "assumed", firm=False)
    return settled


def _matches(one: float, other: float) -> bool:
    return other / _MATCH < one < other * _MATCH
