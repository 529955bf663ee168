"""From times as written, with summer time's skipped and repeated hours, to standard time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from adequacy.series.calendar import HOUR_S, SeriesClock, standard_offset_s, to_datetime
from adequacy.series.stamp_texts import Stamps
from labio.arrays import Integers

#: One zone for each rule of summer time that a file without a zone is tried against.
RULES = (
    "Europe/Lisbon",
    "Europe/Brussels",
    "Europe/Athens",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)


@dataclass(frozen=True, eq=False)
class StandardTimes:
    """The rows' standard times. Rows in the hour that the clocks skip do not `exist`."""

    times_s: Integers
    exist: NDArray[np.bool_]
    clock: SeriesClock
    #: Whether the times end their steps.
    are_ends: bool
    #: Whether the rule of summer time comes from the pattern of the rows.
    inferred: bool = False
    #: Whether the file has 24 hours on the days when its zone changes the clocks.
    ignores_summer: bool = False

    def is_sound(self, has_value: NDArray[np.bool_]) -> bool:
        """Whether every value has a time, and a time of its own."""
        distinct = len(np.unique(self.times_s[self.exist]))
        return bool(self.exist[has_value].all()) and distinct == self.exist.sum()


def usual_step_s(times_s: Integers) -> int | None:
    """The commonest distance between successive times."""
    lengths, counts = np.unique(np.diff(np.unique(times_s)), return_counts=True)
    return int(lengths[counts.argmax()]) if len(lengths) else None


def standard_times(
    stamps: Stamps, has_value: NDArray[np.bool_], step_s: int, zone: str | None
) -> StandardTimes:
    """Place the rows by the zone that the file names, or else `zone`, or else by their pattern."""
    exist = np.ones(len(has_value), dtype=np.bool_)
    as_written = StandardTimes(stamps.times_s, exist, SeriesClock(), stamps.marks == "end")
    if stamps.utc_offset_s is not None:
        return replace(as_written, clock=SeriesClock(stamps.zone, stamps.utc_offset_s))
    is_unique = as_written.is_sound(has_value)
    stated = stamps.zone or zone
    if known := stated or stamps.likely_zone:
        tried = list(_in_zone(stamps, has_value, step_s, known))
        if local := next((each for each in tried if each.is_sound(has_value)), None):
            return local
        if stated:
            # If every day has its 24 hours, the file keeps the zone's winter time all year.
            standard = replace(as_written, clock=tried[0].clock, ignores_summer=True)
            return standard if is_unique else tried[0]
    return by_any_rule(stamps, has_value, step_s, is_unique=is_unique) or as_written


def by_any_rule(
    stamps: Stamps, has_value: NDArray[np.bool_], step_s: int, *, is_unique: bool
) -> StandardTimes | None:
    """The rows under the first rule that explains their repeated hours, or their skipped ones."""
    order = np.argsort(stamps.times_s, kind="stable")
    spaces_s = np.diff(stamps.times_s[order])
    gaps = spaces_s > step_s
    if is_unique and (step_s > HOUR_S or HOUR_S + step_s not in spaces_s):
        return None
    by_rule = [_in_zone(stamps, has_value, step_s, rule) for rule in RULES]
    # Every rule is tried with the likeliest way of writing times before any with the next.
    tries: Iterator[StandardTimes] = chain.from_iterable(zip(*by_rule, strict=True))
    for local in tries:
        closed = int((gaps & (np.diff(local.times_s[order]) == step_s)).sum())
        # Among many gaps, one could lie on a change of clocks by chance.
        if local.is_sound(has_value) and (not is_unique or 4 * closed >= gaps.sum()):
            return replace(local, clock=SeriesClock(local.clock.zone), inferred=True)
    return None


def _in_zone(
    stamps: Stamps, has_value: NDArray[np.bool_], step_s: int, zone: str
) -> Iterator[StandardTimes]:
    """The rows in a zone, under each way in which their times may have been written.

    The end of a step is written either as the clock then reads (01:00 twice in an American
    autumn), or as its start plus a step (02:00 twice). Some files use one in spring and the other
    in autumn.
    """
    offset_s = standard_offset_s(zone, to_datetime(int(stamps.written_s.max())).year)

    def placed(utc_s: Integers, exist: NDArray[np.bool_], are_ends: bool) -> StandardTimes:
        times_s = utc_s + offset_s + stamps.elapsed_s
        return StandardTimes(times_s, exist, SeriesClock(zone, offset_s), are_ends)

    as_read = _instants(stamps, zone, 0)
    if stamps.marks != "end":
        yield placed(*as_read, are_ends=False)
    if stamps.marks in ("end", None):
        from_start = _instants(stamps, zone, step_s)
        for (utc_s, exist), (other_s, other_exist) in (from_start, as_read), (as_read, from_start):
            times_s = np.where(exist, utc_s, other_s)
            yield placed(times_s, exist | (other_exist & has_value), are_ends=True)


def _instants(stamps: Stamps, zone: str, back_s: int) -> tuple[Integers, NDArray[np.bool_]]:
    """The times in UTC, under the clock that held `back_s` earlier; and whether that exists."""
    import pandas as pd

    wall_s = stamps.written_s - back_s
    # Of an hour that is written twice, the first pass is in summer time.
    order = np.arange(len(wall_s))[:: -1 if np.sign(np.diff(wall_s)).sum() < 0 else 1]
    if stamps.second_pass is not None:
        order = order[np.argsort(stamps.second_pass[order], kind="stable")]
    first_pass = np.empty(len(wall_s), dtype=np.bool_)
    first_pass[order] = ~pd.Index(wall_s[order]).duplicated()
    local = pd.DatetimeIndex(wall_s.astype("datetime64[s]")).tz_localize(
        zone, ambiguous=first_pass, nonexistent="NaT"
    )
    exist = ~np.asarray(local.isna())
    return np.where(exist, local.as_unit("s").asi8, wall_s) + back_s, exist
