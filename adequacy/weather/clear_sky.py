"""The clear-sky envelope of a solar history: the most it gives on each day, at each time."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from adequacy.series.calendar import DAY_S, day_of_leap_year
from labio.arrays import Floats, Integers

_DAYS = 366
# A fortnight nearly always holds a clear day, and sunrise moves little within it.
_HALF_WINDOW_DAYS = 7
# Meters read a little above zero at night: REN's solar shows up to 0.6 MW of 1798 MW.
_NIGHT_SHARE_OF_PEAK = 0.002


def clear_sky_envelope(times_s: Integers, output: Floats, step_s: int) -> Floats:
    """Return the envelope by day of the year and step of the day; it is zero at night.

    It comes from the history alone, so it needs no latitude and follows trackers, tilt and
    clipping. In daylight no reading of the history lies above it.
    """
    day, slot = day_of_leap_year(times_s), times_s % DAY_S // step_s
    highest = np.zeros((_DAYS, DAY_S // step_s))
    total, count = np.zeros_like(highest), np.zeros_like(highest)
    np.maximum.at(highest, (day, slot), output)
    np.add.at(total, (day, slot), output)
    np.add.at(count, (day, slot), 1)

    nearest = _nearest_day(np.unique(day))
    envelope = _fortnights(_fortnights(highest[nearest]).max(axis=-1)).mean(axis=-1)
    # A percentile, so that one stray night reading does not light up a fortnight.
    usual = np.percentile(_fortnights((total / np.maximum(count, 1))[nearest]), 80, axis=-1)
    return np.where(usual > _NIGHT_SHARE_OF_PEAK * envelope.max(), envelope, 0.0)


def envelope_at(envelope: Floats, times_s: Integers) -> Floats:
    """Return the envelope at each time."""
    slot = times_s % DAY_S * envelope.shape[1] // DAY_S
    return np.asarray(envelope[day_of_leap_year(times_s), slot])


def _nearest_day(recorded: Integers) -> Integers:
    distance = np.abs(np.arange(_DAYS)[:, None] - recorded)
    nearest: Integers = recorded[np.minimum(distance, _DAYS - distance).argmin(axis=1)]
    return nearest


def _fortnights(by_day: Floats) -> Floats:
    padded = np.pad(by_day, ((_HALF_WINDOW_DAYS, _HALF_WINDOW_DAYS), (0, 0)), mode="wrap")
    return sliding_window_view(padded, 2 * _HALF_WINDOW_DAYS + 1, axis=0)
