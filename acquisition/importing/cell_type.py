"""Deciding whether a cell is a capacitor, from the options, the file or its discharge curves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acquisition.importing.cycles import Cycle
from acquisition.importing.measuring import discharge_curve
from acquisition.importing.options import ImportOptions
from acquisition.importing.trace import Trace
from labio.notices import Notice
from labio.units import format_duration

# The deepest share of its top voltage that a discharge may stop at, and how far it may then stray
# from a line (root mean square, as a share of its fall). Worn batteries meet half of each.
_SHAPES = ((0.55, 0.06), (0.65, 0.015))
_LONGEST_S = 1800.0  # sloping batteries and half cells look the same, but are cycled more slowly
_DOUBLE_LAYER_V, _VERY_STRAIGHT = (2.25, 3.05), 0.025  # the ratings of commercial cells
_FAR_V = 0.2
_FEWEST_SAMPLES = 5


class CellType(NamedTuple):
    """`rated_v` is U_R of a capacitor, and None for a battery."""

    rated_v: float | None
    notices: tuple[Notice, ...] = ()


def find_cell_type(trace: Trace, checks: Sequence[Cycle], options: ImportOptions) -> CellType:
    if options.cell_type == "battery" or not checks:
        return CellType(None)
    if stated_v := options.rated_voltage or trace.rated_voltage_v:
        return CellType(stated_v)
    top_v = float(np.median([cycle.top_v for cycle in checks]))
    span_v = top_v - float(trace.voltage_v[checks[0].stop - 1])
    # A window at or below zero has no U_R. Its span stands in, so that the whole window is read.
    rated_v = round(top_v if top_v > span_v / 4 else span_v, 3)
    if options.cell_type == "capacitor":
        return CellType(rated_v)
    shapes = [_shape(trace, cycle) for cycle in (checks[0], checks[len(checks) // 2])]
    straight = all(
        any(depth <= deepest and stray < most for deepest, most in _SHAPES)
        for depth, stray in shapes
    )
    lasts_s = float(discharge_curve(trace, checks[0])[0][-1])
    quick = lasts_s <= _LONGEST_S
    double_layer = _DOUBLE_LAYER_V[0] < top_v < _DOUBLE_LAYER_V[1] and shapes[0][1] < _VERY_STRAIGHT
    if straight and (quick or double_layer or options.retention_of == "capacitance"):
        return CellType(rated_v)
    if not (straight or (quick and shapes[0][0] <= _SHAPES[0][0] and span_v > _FAR_V)):
        return CellType(None)
    falls = "along a line, but slowly" if straight else "far and fast, but not along a line"
    message = (
        f"The voltage falls {falls}, in {format_duration(lasts_s)}, so the cell was taken for a "
        "battery. If it is a capacitor, import it again with --replace --cell-type capacitor."
    )
    return CellType(None, (Notice("unsure_cell_type", message),))


def _shape(trace: Trace, cycle: Cycle) -> tuple[float, float]:
    """The two measures of a discharge curve's shape that `_SHAPES` sets limits on."""
    time_s, voltage_v, current_a = discharge_curve(trace, cycle)
    if len(time_s) < _FEWEST_SAMPLES:
        return np.inf, np.inf
    drawn_c = np.cumsum(np.diff(time_s, prepend=0) * -current_a)
    evenly_v = np.interp(np.linspace(0, drawn_c[-1], 101), drawn_c, voltage_v)[1:]
    steps = np.arange(len(evenly_v))
    line_v = np.polyval(np.polyfit(steps, evenly_v, 1), steps)
    depth = voltage_v.min() / cycle.top_v if cycle.top_v > 0 else 0.0
    return float(depth), float(np.std(evenly_v - line_v) / (np.ptp(line_v) or np.nan))
