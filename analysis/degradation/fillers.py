"""Zeros that stand for no reading, as in the discharge column of a row that is a charge."""

from collections.abc import Sequence

import numpy as np

from labio.arrays import Flags, Floats, Indices

_FEWEST_GAPS = 3
_FEWEST_READINGS = 3
_FAR_FROM_ZERO = 0.25  # of the usual reading
_LEVEL = 1.1  # times the first reading


def filler_zeros(values: Floats, series: Sequence[Indices], *, is_capacity: bool) -> Flags:
    """Which rows hold a filler. `series` has each unit's rows in order of time."""
    fillers = np.zeros(len(values), dtype=bool)
    for rows in series:
        fillers[rows] = _of_one_unit(values[rows], is_capacity)
    return fillers


def _of_one_unit(values: Floats, is_capacity: bool) -> Flags:
    """Zeros are fillers if the readings keep coming back from them to where they were.

    More of them at the end than between any two readings are a unit that has died.
    """
    zero: Flags = values == 0
    read = np.flatnonzero(~zero)
    if not zero.any() or len(read) < _FEWEST_READINGS:
        return np.zeros_like(zero)
    readings, gaps = values[read], np.diff(read) - 1
    # Counts, and small changes that were rounded, may truly return to zero.
    is_measured = 2 * len(np.unique(readings)) > len(readings) and (readings % 1).any()
    is_far = readings.min() > _FAR_FROM_ZERO * np.median(readings) > 0
    if np.count_nonzero(gaps) >= _FEWEST_GAPS and (is_capacity or (is_measured and is_far)):
        zero[read[-1] :] &= len(values) - 1 - read[-1] <= gaps.max()
    else:
        # A loss grows from zero. A capacity that leaps from it to its level had not been read.
        zero[read[0] :] = False
        zero &= is_capacity and 0 < readings[-1] <= _LEVEL * readings[0]
    return zero
