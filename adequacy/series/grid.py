"""Rows with times, placed on equal steps of standard time."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from adequacy.series.calendar import DAY_S, HOUR_S, SeriesClock, format_time
from adequacy.series.clock_changes import StandardTimes, by_any_rule, standard_times, usual_step_s
from adequacy.series.settings import TimeMarks
from adequacy.series.stamp_texts import Stamps
from adequacy.series.timeline import require_size
from labio.arrays import Integers
from labio.errors import InputError
from labio.tables import Table
from labio.units import format_duration

_LONGEST_RUN_OF_EXTRA_ROWS = 12


@dataclass(frozen=True, eq=False)
class TimeGrid:
    """Row `rows[i]` of the file is step `steps[i]` of the series; a long row is several steps.

    Without timestamps `start_s` is None, and so is `step_s` unless a column of hours gives it.
    """

    rows: Integers
    steps: Integers
    start_s: int | None
    step_s: int | None
    clock: SeriesClock
    notes: tuple[tuple[str, str], ...] = ()
    columns: tuple[str, ...] = ()
    marks: TimeMarks | None = None
    is_typical: bool = False
    ignores_summer: bool = False
    #: How many rows lie between the steps, and are left out.
    extra_rows: int = 0


def dated_grid(
    table: Table, stamps: Stamps, has_value: NDArray[np.bool_], zone: str | None
) -> TimeGrid:
    """Place the rows. `zone` is the study's `time_zone`."""
    step_s = stamps.step_s or usual_step_s(stamps.times_s)
    notes = list(stamps.notes)
    is_stated = stamps.marks is not None
    if step_s and not is_stated and _runs_to_midnight(stamps, step_s, zone):
        stamps = replace(stamps, marks="end")
    placed = standard_times(stamps, has_value, step_s or HOUR_S, zone)
    rows = _rows_in_order(table, stamps, placed, has_value, step_s or HOUR_S)
    times_s = placed.times_s[rows]
    grid = TimeGrid(rows, np.zeros_like(rows), int(times_s[0]), None, placed.clock)
    grid = replace(grid, columns=stamps.columns, is_typical=stamps.is_typical)
    if step_s is None:
        return grid
    if placed.inferred:
        message = "its times skip or repeat an hour where the clocks change, so it is read with"
        notes.append(("clock_changes", f"{message} summer time. Set time_zone to state its zone."))
    if (row := _out_of_order(rows, times_s)) is not None:
        message = f"its rows are sorted by their times, which go back at {table.place(row)}."
        notes.append(("rows_sorted", f"{message} If they were in order, the times are wrong."))
    if (lengths_s := _lengths_s(table, stamps, rows, times_s)) is not None:
        step_s = int(np.gcd.reduce(lengths_s))
        rows, times_s = _held(rows, times_s, lengths_s // step_s, step_s, table.source)
    kept = _on_step(table, rows, times_s, step_s)
    if not kept.all():
        message = f"{(~kept).sum():,} rows between its steps are left out, the first at"
        notes.append(("extra_rows", f"{message} {table.place(int(rows[kept.argmin()]))}."))
    rows, times_s = rows[kept], times_s[kept]
    steps = (times_s - times_s[0]) // step_s
    require_size(int(steps[-1]), table.source)
    start_s, marks = _start(int(times_s[0]), step_s, stamps, placed)
    if not is_stated and marks != "start":
        why = "run to 24:00, or change with the clocks, as" if marks == "end" else "lie at"
        message = (
            f'its times {why} the {marks}s of steps. If they are starts, set time_marks = "start".'
        )
        notes.append((f"interval_{marks}s", message))
    return replace(
        grid,
        rows=rows,
        steps=steps,
        start_s=start_s,
        step_s=step_s,
        notes=tuple(notes),
        marks=marks,
        ignores_summer=placed.ignores_summer,
        extra_rows=int((~kept).sum()),
    )


def _out_of_order(rows: Integers, times_s: Integers) -> int | None:
    """The first row that turns back within a day. Whole days, or files, may come in any order."""
    as_written = np.argsort(rows)
    rises_s = np.diff(times_s[as_written])
    directions = np.sign(rises_s) * (np.abs(rises_s) < DAY_S)
    against = directions == (-1 if directions.sum() >= 0 else 1)
    # The two passes of a repeated hour may be written in turns.
    against &= np.abs(rises_s) > HOUR_S
    return int(rows[as_written][against.argmax() + 1]) if against.any() else None


def _runs_to_midnight(stamps: Stamps, step_s: int, zone: str | None) -> bool:
    """Whether whole days are stamped from one step past midnight to midnight."""
    first_s, last_s = int(stamps.written_s.min()), int(stamps.written_s.max())
    is_local = not stamps.is_absolute and (stamps.zone or zone) != "UTC"
    return is_local and first_s % DAY_S == step_s and last_s % DAY_S == 0


def _start(
    first_s: int, step_s: int, stamps: Stamps, placed: StandardTimes
) -> tuple[int, TimeMarks]:
    """When the first step starts, and what the times mark."""
    past_s = first_s % step_s
    # No zone is off the quarter hour, so 00:10 or 00:59 is a moment within the hour.
    is_within = step_s <= HOUR_S and past_s % min(step_s, 900) != 0
    if placed.are_ends and not stamps.is_daily:
        return first_s - (past_s if is_within else step_s), "end"
    is_halfway = placed.clock.utc_offset_s is None and 2 * past_s == step_s <= DAY_S
    if stamps.marks == "middle" or (stamps.marks is None and (is_halfway or is_within)):
        return first_s - (past_s if past_s or step_s > HOUR_S else step_s // 2), "middle"
    return first_s, "start"


def _rows_in_order(
    table: Table, stamps: Stamps, placed: StandardTimes, has_value: NDArray[np.bool_], step_s: int
) -> Integers:
    rows = np.flatnonzero(placed.exist)
    rows = rows[np.argsort(placed.times_s[rows], kind="stable")]
    repeats = np.flatnonzero(np.diff(placed.times_s[rows]) == 0)
    if (skipped := has_value & ~placed.exist).any() or not len(rows):
        row = int(skipped.argmax())
        problem = f"does not exist in {placed.clock.zone}, where the clocks skip it"
    elif len(repeats):
        row = int(rows[repeats[0] + 1])
        problem = f"is also the time of {table.place(int(rows[repeats[0]]))}"
    else:
        return rows
    raise InputError(
        f"{format_time(stamps.times_s[row])} {problem}",
        source=table.source,
        place=table.place(row),
        remedy=_remedy(stamps, placed, has_value, step_s),
    )


def _remedy(
    stamps: Stamps, placed: StandardTimes, has_value: NDArray[np.bool_], step_s: int
) -> str:
    """Advice on a time that is repeated or skipped. A key is named only if it could help."""
    if stamps.is_daily:
        return 'give each day one row, or name the hours too: time_column = ["DATE", "HOUR"]'
    remedy = "correct or delete the row, so that each step has one"
    if stamps.zone or stamps.utc_offset_s is not None:
        return remedy
    if placed.clock.zone is None:
        local = _repeats_at_night(stamps)
        return f"{remedy}; if the clocks went back there, set time_zone" if local else remedy
    if other := by_any_rule(stamps, has_value, step_s, is_unique=False):
        return f'its clocks change like those of time_zone = "{other.clock.zone}"; correct that key'
    return remedy


def _repeats_at_night(stamps: Stamps) -> bool:
    """Whether every repeated time lies in the small hours, when clocks are changed."""
    times_s, counts = np.unique(stamps.times_s, return_counts=True)
    return bool(((times_s[counts > 1] + HOUR_S) % DAY_S <= 5 * HOUR_S).all())


def _lengths_s(table: Table, stamps: Stamps, rows: Integers, times_s: Integers) -> Integers | None:
    """The length of each row from its start and end, checked against the next row's start."""
    if stamps.lengths_s is None or not 0 < np.median(stamps.lengths_s) < DAY_S - HOUR_S:
        return None
    lengths_s: Integers = stamps.lengths_s[rows]
    lengths_s = lengths_s + 60 * (lengths_s % 300 == 240)  # 00:00 to 00:14 is a quarter of an hour
    # A row across a change of clocks is written an hour too long or too short.
    for neighbours_s in (np.roll(lengths_s, 1), np.roll(lengths_s, -1)):
        is_alone = (lengths_s != np.roll(lengths_s, 1)) & (lengths_s != np.roll(lengths_s, -1))
        is_off = is_alone & np.isin(np.abs(lengths_s - neighbours_s), (HOUR_S, DAY_S))
        lengths_s = np.where(is_off, neighbours_s, lengths_s)
    fits = (lengths_s > 0) & np.append(lengths_s[:-1] <= np.diff(times_s), True)
    if fits.mean() < 0.9:  # these are the ends of something else, such as a forecast's horizon
        return None
    if not fits.all():
        remedy = "correct the row"
        if len(stamps.columns) > 1:
            remedy += f', or go by the starts alone with time_column = "{stamps.columns[0]}"'
        place = table.place(int(rows[fits.argmin()]))
        problem = "the row does not end between its start and that of the next"
        raise InputError(problem, source=table.source, place=place, remedy=remedy)
    return np.asarray(lengths_s)


def _held(
    rows: Integers, times_s: Integers, counts: Integers, step_s: int, source: str
) -> tuple[Integers, Integers]:
    """Each row as `counts` steps, where a file goes from hours to quarter hours."""
    require_size(int(counts.sum()), source)
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(rows, counts), np.repeat(times_s, counts) + within * step_s


def _on_step(table: Table, rows: Integers, times_s: Integers, step_s: int) -> NDArray[np.bool_]:
    """The rows on the step. A few more between them, as NYISO has, can be done without."""
    phases_s, counts = np.unique(times_s % step_s, return_counts=True)
    steps, astray_s = np.divmod(times_s - phases_s[counts.argmax()], step_s)
    kept: NDArray[np.bool_] = astray_s == 0
    if kept.all():
        return kept
    crowded, run = np.unique(steps[~kept]), _LONGEST_RUN_OF_EXTRA_ROWS
    is_run = (crowded[run:] - crowded[:-run] == run).any()
    if is_run or kept.mean() < 0.9 or not np.isin(crowded, steps[kept]).all():
        raise InputError(
            f"this time is off the file's step of {format_duration(step_s)}",
            source=table.source,
            place=table.place(int(rows[kept.argmin()])),
            remedy="give the rows one step throughout, or a file for each step",
        )
    return kept
