"""Where the voltage turns from rising to falling, and back."""

import numpy as np

from acquisition.importing.trace import Trace, without_spikes

LEAST_SWING_V = 0.05
_TURN_SHARE = 0.2  # of the whole span: a smaller swing is noise, or a drop across the ESR
_SHORTEST_PLATEAU = 4


def find_turns(trace: Trace) -> list[int]:
    """The last sample of each peak and trough, those at the two ends included."""
    voltage_v = trace.voltage_v
    smooth_v = without_spikes(voltage_v)
    swing_v = max(_TURN_SHARE * float(np.ptp(smooth_v)), LEAST_SWING_V / 2)
    turns: list[int] = []
    low = high = direction = 0
    values = smooth_v.tolist()
    for index, value in enumerate(values):
        low, high = index if value <= values[low] else low, index if value >= values[high] else high
        if direction >= 0 and values[high] - value > swing_v:
            turns.append(_last_near(trace, high, index, 1))
            low, direction = index, -1
        elif direction <= 0 and value - values[low] > swing_v:
            turns.append(_last_near(trace, low, index, -1))
            high, direction = index, 1
    return [*turns, high if direction > 0 else low] if turns else [0, len(trace) - 1]


def _last_near(trace: Trace, extreme: int, stop: int, side: int) -> int:
    """The last sample of the plateau that holds a peak or a trough."""
    start = max(extreme - 1, 0)
    heights_v = side * trace.voltage_v[start:stop]
    near = np.flatnonzero(heights_v >= heights_v.max() - 8 * trace.noise_v)
    is_first = start == 0 and near[-1] < _SHORTEST_PLATEAU - 1  # the record begins at the turn
    return start + int(heights_v.argmax() if is_first else near[-1])
