"""From times as written, with summer time's skipped and repeated hours, to standard time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adequacy.series.calendar import Clock, standard_offset_s, to_datetime
from adequacy.series.stamps import Stamps
from labio.arrays import Integers

# One zone for each rule of summer time that a file without a zone is tried against.
_RULES = (
    "Europe/Lisbon",
    "Europe/Brussels",
    "Europe/Athens",
    "America/New_York",
    "Australia/Sydney",
)


@dataclass(frozen=True, eq=False)
class StandardTimes:
    """The rows' standard times. Rows in the hour that the clocks skip do not `exist`."""

    times_s: Integers
    exist: NDArray[np.bool_]
    clock: Clock
    inferred: bool = False

    def is_sound(self, has_value: NDArray[np.bool_]) -> bool:
        """Whether every value has a time, and a time of its own."""
        distinct = len(np.unique(self.times_s[self.exist]))
        return bool(self.exist[has_value].all()) and distinct == self.exist.sum()


def standard_times(
    stamps: Stamps, has_value: NDArray[np.bool_], *, zone: str | None, likely_zone: str | None
) -> StandardTimes:
    """Place the rows by the zone that the file names, or else `zone`, or else by their pattern."""
    exist = np.ones(len(has_value), dtype=np.bool_)
    as_written = StandardTimes(
        stamps.written_s + stamps.elapsed_s, exist, Clock(None, stamps.utc_offset_s)
    )
    if stamps.utc_offset_s is not None:
        return as_written
    if stated := stamps.zone or zone:
        local = _in_zone(stamps, stated)
        if local.is_sound(has_value) or not as_written.is_sound(has_value):
            return local
        # Every day has its 24 hours, so the file keeps the zone's winter time all year.
        return StandardTimes(as_written.times_s, exist, local.clock)
    if likely_zone and (local := _in_zone(stamps, likely_zone)).is_sound(has_value):
        return local
    # Only a repeated hour shows a clock change. A skipped one alone could be a gap.
    if not as_written.is_sound(has_value):
        for rule in _RULES:
            if (local := _in_zone(stamps, rule)).is_sound(has_value):
                return StandardTimes(local.times_s, local.exist, Clock(rule), inferred=True)
    return as_written


def _in_zone(stamps: Stamps, zone: str) -> StandardTimes:
    import pandas as pd

    written_s = stamps.written_s
    # Of an hour that is written twice, the first pass is in summer time.
    direction = -1 if written_s[0] > written_s[-1] else 1
    first_pass = ~pd.Index(written_s[::direction]).duplicated()[::direction]
    local = pd.DatetimeIndex(written_s.astype("datetime64[s]")).tz_localize(
        zone, ambiguous=first_pass, nonexistent="NaT"
    )
    exist = ~np.asarray(local.isna())
    utc_s = np.where(exist, local.as_unit("s").asi8, written_s)
    offset_s = standard_offset_s(zone, to_datetime(int(written_s.max())).year)
    return StandardTimes(utc_s + offset_s + stamps.elapsed_s, exist, Clock(zone, offset_s))
