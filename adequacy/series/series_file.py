"""One file of series: its rows placed in time, and its columns as numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from adequacy.series.calendar import DAY_S, Clock, format_time
from adequacy.series.clock_changes import StandardTimes, standard_times
from adequacy.series.exports import Conventions, conventions_of
from adequacy.series.location import FileVersion, wildcard
from adequacy.series.stamps import DATE_NAMES, TIME_NAMES, Stamps, find_stamps, is_time_of_day
from adequacy.series.timeline import require_size
from labio.arrays import Floats, Integers
from labio.errors import InputError, choose_from, excerpt
from labio.tables import Column, Table, TableOptions, read_table
from labio.units import convert, find_unit, format_duration

_EXPECTED = (*TIME_NAMES, "load", "demand", "hour")
_DATE_PARTS = ("year", "month", "week", "day", "weekday", "hour", "minute", "period", "index")
_COUNTERS = ("hour", "hora", "time", "t", "step", "period", "index", "")


@dataclass(frozen=True, eq=False)
class Grid:
    """Row `rows[i]` of the file is step `steps[i]` of the series.

    Without timestamps `start_s` is None, and so is `step_s` unless a column of hours gives it.
    """

    rows: Integers
    steps: Integers
    start_s: int | None
    step_s: int | None
    clock: Clock
    notes: tuple[tuple[str, str], ...] = ()


@dataclass(frozen=True, eq=False)
class SeriesFile:
    """A parsed file. `outline` is its table with the time columns and all cells left out."""

    outline: Table
    numbers: dict[str, Floats | InputError]
    conventions: Conventions
    grid: Grid

    def select(self, names: Sequence[str]) -> list[Column]:
        """The columns with these names or patterns; with no names, the only one of numbers."""
        columns = self.outline.columns
        if not names:
            usable = [c for c in columns if not isinstance(self.numbers[c.header], InputError)]
            if len(usable or columns) == 1:
                return list(usable or columns)
            listed = ", ".join(excerpt(column.header) for column in columns[:20])
            raise self._header_error("it is not clear which column to read", f"name one: {listed}")
        chosen = {column.header: column for name in names for column in self._matching(name)}
        return list(chosen.values())

    def values(self, column: Column) -> Floats:
        """A column's numbers, by row of the file; NaN where a cell is empty."""
        values = self.numbers[column.header]
        if isinstance(values, InputError):
            raise values.at()
        return values

    def _matching(self, name: str) -> list[Column]:
        columns = self.outline.columns
        if exact := [column for column in columns if column.header == name]:
            return exact
        if "*" in name or "?" in name:
            found = [column for column in columns if wildcard(name).fullmatch(column.header)]
        else:
            found = [column] if (column := self.outline.find(name)) else []
        if not found:
            remedy = choose_from(name, (column.header for column in columns))
            raise self._header_error(f"no column of values is called {excerpt(name)}", remedy)
        return found

    def _header_error(self, problem: str, remedy: str) -> InputError:
        return InputError(problem, source=self.outline.source, place="header", remedy=remedy)


@lru_cache(maxsize=64)
def read_series_file(version: FileVersion, options: TableOptions, zone: str | None) -> SeriesFile:
    """Parse a file once. Its cells are let go: as text they take ten times the memory."""
    table = read_table(version.path, options, expect=_EXPECTED)
    conventions, stamps = conventions_of(table), find_stamps(table)
    counter = None if stamps else _find_counter(table)
    timing = stamps.columns if stamps else (counter.header,) if counter else ()
    columns = [column for column in table.columns if column.header not in timing]
    # Parts of a date are never values, least of all for a pattern such as `*` to sum.
    columns = [column for column in columns if column.name not in _DATE_PARTS]
    if not columns:
        raise InputError("there is no column of values", source=table.source, remedy="add one")
    numbers = {column.header: _numbers(column) for column in columns}
    for column in columns:
        if table.headers.count(column.header) > 1:
            numbers[column.header] = column.error(None, "two columns have this name", "rename one")
    if stamps is None:
        grid = _undated_grid(table, counter)
    else:
        has_value = np.zeros(len(table), dtype=np.bool_)
        for values in numbers.values():
            has_value |= False if isinstance(values, InputError) else ~np.isnan(values)
        grid = _dated_grid(table, stamps, has_value, zone, conventions.zone)
    outline = replace(table, headers=tuple(numbers), cells=((),) * len(numbers))
    return SeriesFile(outline, numbers, conventions, grid)


def _numbers(column: Column) -> Floats | InputError:
    """The numbers, or the error to raise should this column be asked for."""
    try:
        values = column.numbers(blank_ok=True)
    except InputError as error:
        return error.at()
    if np.isnan(values).all():
        return column.error(None, "the column is empty", "choose another")
    return values


def _find_counter(table: Table) -> Column | None:
    """A column such as `hour`, which numbers the rows of a table without dates."""
    for column in table.columns[:-1]:
        if column.name in _COUNTERS and (column.is_numeric() or is_time_of_day(column.texts[0])):
            return column
    for column in table.columns:
        if column.name in DATE_NAMES and len(table.columns) > 1 and column.name != "data":
            raise column.error(
                0,
                f"{excerpt(column.texts[0])} is not understood as a date and time",
                "write it like 2025-04-03 14:30, or delete the column to take the rows in order",
            )
    return None


def _undated_grid(table: Table, counter: Column | None) -> Grid:
    rows = np.arange(len(table))
    step_s = _counted_step_s(counter) if counter and len(table) > 1 else None
    header_line = table.lines[0] - 1 if table.preamble else 1
    skips = np.flatnonzero(np.diff(table.lines, prepend=header_line) > 1)
    notes: tuple[tuple[str, str], ...] = ()
    # In a table of one column an empty cell is an empty line, unless every other line is one.
    if len(table.headers) == 1 and 0 < len(skips) < len(table) - 1:
        message = (
            f"{len(skips):,} empty stretch(es) were skipped, the first before "
            f"{table.place(int(skips[0]))}. If values are missing there, the later ones are early."
        )
        notes = (("blank_rows", message),)
    return Grid(rows, rows, None, step_s, Clock(), notes)


def _counted_step_s(counter: Column) -> int | None:
    """Check that the counter misses no row, and return the step if it counts time."""
    unit = "h" if counter.name in ("hour", "hora") else counter.unit
    if is_time_of_day(counter.texts[0]):
        starts = [f"1970-01-01 {text.lstrip('[').split('-')[0]}" for text in counter.texts]
        times = replace(counter, texts=starts).timestamps().values
        counts, unit = times.astype(np.int64) / 1000 % DAY_S, "s"
    else:
        counts = counter.numbers()
    rises = np.diff(counts)
    rise = float(np.quantile(rises, 0.5, method="lower"))
    if rise <= 0:
        return None
    starts_again = (counts[:-1] == counts.max()) & (counts[1:] == counts.min())
    follows = np.concatenate([[True], (np.abs(rises - rise) < 0.2 * rise) | starts_again])
    counter.check(follows, "does not follow the row above", "add the missing rows, or sort them")
    if unit is None or find_unit(unit, "s") is None:
        if rise != 1:
            problem = f"the rows are {rise:g} apart, in no stated unit of time"
            raise counter.error(None, problem, f"name it in the header, such as '{counter.name}_h'")
        return None
    return 60 * round(convert(float(rises[~starts_again].mean()), unit, "min")) or None


def _dated_grid(
    table: Table,
    stamps: Stamps,
    has_value: NDArray[np.bool_],
    zone: str | None,
    likely_zone: str | None,
) -> Grid:
    placed = standard_times(stamps, has_value, zone=zone, likely_zone=likely_zone)
    rows = _rows_in_order(table, stamps, placed, has_value)
    times_s = placed.times_s[rows]
    if len(rows) == 1:
        return Grid(rows, np.zeros_like(rows), int(times_s[0]), None, placed.clock)
    lengths, counts = np.unique(np.diff(times_s), return_counts=True)
    step_s, start_s = int(lengths[counts.argmax()]), int(times_s[0])
    steps, astray = np.divmod(times_s - start_s, step_s)
    if astray.any():
        raise InputError(
            f"this time is off the file's step of {format_duration(step_s)}",
            source=table.source,
            place=table.place(int(rows[np.flatnonzero(astray)[0]])),
            remedy="give the rows one step throughout, or a file for each step",
        )
    require_size(int(steps[-1]), table.source)
    notes = []
    if placed.inferred:
        message = "an hour is repeated where the clocks go back, so it is read with summer time."
        notes.append(("clock_changes", f"{message} Set time_zone to state its zone."))
    if _marks_ends(stamps, placed.clock, step_s):
        start_s -= step_s
        notes.append(("interval_ends", "its times run to 24:00, so each is read as a step's end."))
    elif placed.clock.utc_offset_s is None and 2 * (start_s % step_s) == step_s <= DAY_S:
        start_s -= step_s // 2
        notes.append(("interval_middles", "its times are read as the middles of their steps."))
    return Grid(rows, steps, start_s, step_s, placed.clock, tuple(notes))


def _rows_in_order(
    table: Table, stamps: Stamps, placed: StandardTimes, has_value: NDArray[np.bool_]
) -> Integers:
    def refuse(row: int, problem: str, remedy: str) -> InputError:
        written = format_time((stamps.written_s + stamps.elapsed_s)[row])
        place = table.place(row)
        return InputError(f"{written} {problem}", source=table.source, place=place, remedy=remedy)

    if (skipped := has_value & ~placed.exist).any() or not placed.exist.any():
        problem = f"does not exist in {placed.clock.zone}, where the clocks skip it"
        raise refuse(int(skipped.argmax()), problem, "check time_zone")
    rows = np.flatnonzero(placed.exist)
    rows = rows[np.argsort(placed.times_s[rows], kind="stable")]
    if len(repeats := np.flatnonzero(np.diff(placed.times_s[rows]) == 0)):
        problem = f"is also the time of {table.place(int(rows[repeats[0]]))}"
        remedy = "give each step one row; if the clocks went back there, set time_zone"
        raise refuse(int(rows[repeats[0] + 1]), problem, remedy)
    return rows


def _marks_ends(stamps: Stamps, clock: Clock, step_s: int) -> bool:
    """Whether whole days are stamped from one step past midnight to midnight."""
    first_s, last_s = int(stamps.written_s.min()), int(stamps.written_s.max())
    is_local = stamps.utc_offset_s is None and clock.zone != "UTC"
    return is_local and first_s % DAY_S == step_s and last_s % DAY_S == 0
