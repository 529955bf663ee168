"""The voltage that a cell was charged to, which a brief overshoot does not raise."""

from bisect import bisect_left
from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from acquisition.importing.holds import Hold
from acquisition.importing.trace import Trace

_LEAST_V = 0.01  # a smaller overshoot is within the scatter of a hold
_BRIEF_BESIDE_HOLD = 0.1  # of the time held
_BRIEF_IN_CHARGE = 0.01  # of the time charged
_ABRUPT = 5.0  # times as fast as the voltage was rising before


def top_voltage_v(trace: Trace, samples: slice, holds: Sequence[Hold]) -> float:
    """The highest voltage among the samples between two discharges, apart from any overshoot.

    An overshoot adds next to no charge. It is a peak that is brief beside a lower hold, or an
    abrupt jump in the last moments of a charge.
    """
    peak_v = float(trace.voltage_v[samples].max())
    if trace.is_summary:
        return peak_v
    first, last = (
        bisect_left(holds, index, key=attrgetter("start"))
        for index in (samples.start, samples.stop)
    )
    held = (hold for hold in holds[first:last] if _is_brief_above(trace, samples, hold))
    level_v = min((hold.voltage_v for hold in held), default=_before_jump_v(trace, samples))
    return level_v if peak_v - level_v > _LEAST_V else peak_v


def _is_brief_above(trace: Trace, samples: slice, hold: Hold) -> bool:
    """Whether the voltage is above a hold's only briefly, and never after the hold."""
    limit_v = hold.voltage_v + _LEAST_V
    above_s = trace.wait_s[samples][trace.voltage_v[samples] > limit_v].sum()
    rises_later = (trace.voltage_v[hold.stop + 1 : samples.stop] > limit_v).any()
    return bool(above_s <= _BRIEF_BESIDE_HOLD * hold.held_s and not rises_later)


def _before_jump_v(trace: Trace, samples: slice) -> float:
    """The highest voltage apart from a jump at the peak; the peak's own if there is no jump."""
    time_s, voltage_v = trace.time_s[samples], trace.voltage_v[samples]
    peak = int(voltage_v.argmax())
    brief_s = _BRIEF_IN_CHARGE * trace.wait_s[samples][trace.current_a[samples] > 0].sum()
    # The jump must be seen to be quick, so it starts from a sample shortly before the peak.
    foot = int(np.searchsorted(time_s, time_s[peak] - brief_s))
    after = int(np.searchsorted(time_s, time_s[peak] + brief_s, "right"))
    earlier = int(np.searchsorted(time_s, time_s[foot] - brief_s, "right")) - 1
    if foot == peak or earlier < 0 or earlier >= foot or trace.current_a[samples][foot] <= 0:
        return float(voltage_v[peak])
    volts_per_s = abs(voltage_v[foot] - voltage_v[earlier]) / (time_s[foot] - time_s[earlier])
    steady_v = voltage_v[foot] + _ABRUPT * volts_per_s * (time_s[foot:after] - time_s[foot])
    jumped = voltage_v[foot:after] > steady_v + _LEAST_V
    return float(np.delete(voltage_v, foot + np.flatnonzero(jumped)).max())
