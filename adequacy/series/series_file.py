"""One file of series: its rows placed in time, and its columns as numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from adequacy.series.day_rows import SECOND_PASS, one_row_a_step, steps_across, unread_columns
from adequacy.series.exports import PublisherConventions, conventions_of, is_series_unit
from adequacy.series.grid import TimeGrid, dated_grid
from adequacy.series.load_column import load_candidates
from adequacy.series.location import FileVersion
from adequacy.series.padded_days import without_padding
from adequacy.series.reshaping import (
    Where,
    chosen_series,
    refuse_several_places,
    refuse_several_series,
    with_numbers_as_header,
    without_copies,
)
from adequacy.series.settings import TimeMarks
from adequacy.series.snapshots import with_snapshots
from adequacy.series.stacked_headers import has_levels, with_one_header
from adequacy.series.stamps import TIME_NAMES, date_headers, find_stamps
from adequacy.series.totals import total_among
from adequacy.series.undated import counts_rows, undated_grid
from labio.arrays import Floats
from labio.errors import InputError, choose_from, excerpt
from labio.faults import quoted
from labio.numbers import is_number
from labio.row_filter import wildcard
from labio.tables import Column, Table, TableOptions, read_table
from labio.units import find_unit

_EXPECTED = (*TIME_NAMES, "load", "demand", "hour")
_DATE_PARTS = ("year", "month", "week", "day", "weekday", "hour", "minute", "period", "index")


@dataclass(frozen=True)
class SeriesLayout:
    """The keys that say how a file's rows become steps."""

    options: TableOptions
    zone: str | None = None
    time_columns: tuple[str, ...] = ()
    marks: TimeMarks | None = None
    where: Where = ()
    #: The rule of summer time that other files of the same series show.
    rule: str | None = None
    #: Whether columns that are named for the steps of a day are read as those steps.
    reads_across: bool = True
    #: The file that gives the times of numbered rows.
    snapshots: FileVersion | None = None


@dataclass(frozen=True, eq=False)
class SeriesFile:
    """A parsed file. `outline` is its table with the time columns and all cells left out."""

    outline: Table
    numbers: dict[str, Floats | InputError]
    conventions: PublisherConventions
    #: The error waits, so that it can be given together with one about the columns.
    grid: TimeGrid | InputError
    #: The headers of the columns that hold measurements, sound or not: no text, flag or counter.
    measured: tuple[str, ...]
    #: This series' values in the columns of `where`.
    chosen: tuple[str, ...] = ()
    #: The headers that were the steps of a day, and are now the one column of values.
    across: tuple[str, ...] = ()
    left_out: tuple[tuple[str, int], ...] = ()

    def select(self, names: Sequence[str], *, is_output: bool) -> list[Column]:
        """The columns with these names or patterns; with none, the only one that can be meant."""
        if self.across:
            return list(self.outline.columns)
        if names:
            return list({c.header: c for name in names for c in self._matching(name)}.values())
        columns = self.outline.columns
        usable = [column for column in columns if column.header in self.measured]
        if self.conventions.column and (usual := self.outline.find(self.conventions.column)):
            return [usual]
        likely = [c for c in usable if is_series_unit(c.unit) or not find_unit(c.unit or "?")]
        if len(found := likely or usable or list(columns)) == 1:
            return found
        # The total of a load's zones is the load. That of a generation mix is no one source.
        loads = [] if is_output else load_candidates(found, self.total_of(found))
        if len(loads) == 1:
            return [column for column in found if column.header in loads]
        if loads:
            raise self._header_error(
                f"{excerpt(loads[0], 200)} is named as the load, but {excerpt(loads[-1], 200)} is "
                "the sum of the other columns",
                f"say which to read, as in column = {quoted(loads[0])}",
            )
        if self.conventions.refusal:
            raise self._header_error(*self.conventions.refusal)
        if not self.outline.has_header:
            problem = f"there is no header, and {len(found)} columns of values"
            remedy = (
                f"choose one, such as one weather year, by its number: column = {found[0].header}"
            )
            raise InputError(problem, source=self.outline.source, remedy=remedy)
        listed = ", ".join(excerpt(column.header, 200) for column in found[:20])
        more = f" and {len(found) - 20} more" * (len(found) > 20)
        remedy = f'set column = "NAME" to one of {listed}{more}; a list or "*" sums them'
        raise self._header_error("it is not clear which column to read", remedy)

    def total_of(self, columns: Sequence[Column]) -> str | None:
        """The header of the one among these columns that is the sum of the rest."""
        found = {column.header: self.numbers[column.header] for column in columns}
        return total_among({h: v for h, v in found.items() if not isinstance(v, InputError)})

    def is_read_across_by(self, names: Sequence[str]) -> bool:
        """Whether the names leave the steps of a day together, by choosing none or all."""
        patterns = [wildcard(name) for name in names]
        return not names or all(any(p.fullmatch(each) for p in patterns) for each in self.across)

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
            found = [column for column in found if not self._is_text(column)] or found
        elif column := self.outline.find(name):
            found = [column]
        elif len(found := [column for column in columns if has_levels(column.header, name)]) > 1:
            listed = ", ".join(excerpt(column.header, 200) for column in found[:20])
            raise self._header_error(
                f"{len(found):,} columns have {excerpt(name)} in their header ({listed})",
                f"choose one, as in column = {quoted(found[0].header)}; a list or a pattern with "
                "* sums them",
            )
        if not found:
            remedy = choose_from(name, (column.header for column in columns))
            raise self._header_error(f"no column of values is called {excerpt(name)}", remedy)
        return found

    def _is_text(self, column: Column) -> bool:
        is_unread = isinstance(self.numbers[column.header], InputError)
        return is_unread and column.header not in self.measured

    def _header_error(self, problem: str, remedy: str) -> InputError:
        return InputError(problem, source=self.outline.source, place="header", remedy=remedy)


@lru_cache(maxsize=64)
def read_series_file(version: FileVersion, layout: SeriesLayout) -> tuple[SeriesFile, ...]:
    """Parse a file once, into each series that `where` chooses, or its only one.

    Its cells are let go: as text they take ten times the memory.
    """
    expected = (*_EXPECTED, *layout.time_columns, *dict(layout.where))
    whole = read_table(version.path, layout.options, expect=expected, headerless=True)
    whole = with_snapshots(with_one_header(with_numbers_as_header(whole)), layout.snapshots)
    tables = chosen_series(whole, layout.where) if layout.where else [whole]
    first, *others = (_parsed(table, layout) for table in tables)
    left_out = (
        ("not chosen by where", len(whole) - sum(map(len, tables))),
        ("in the footer", len(whole.footer)),
    )
    return replace(first, left_out=first.left_out + left_out), *others


def _parsed(table: Table, layout: SeriesLayout) -> SeriesFile:
    conventions = conventions_of(table)
    if conventions.is_american and table.separator == "," and table.options.decimal is None:
        table = table.with_options(decimal="point")
    across = steps_across(table) if layout.reads_across and not layout.time_columns else []
    wide = table
    if across:
        table = one_row_a_step(table, across)
    file = _placed(table, layout, conventions, is_across=bool(across))
    if isinstance(file.grid, InputError) and (real := without_padding(table, layout.time_columns)):
        padding = ("in hours that their day lacks", len(table) - len(real))
        table, file = real, _placed(real, layout, conventions, is_across=bool(across))
        file = replace(file, left_out=(padding,))
    tries = _second_tries(table, conventions) if isinstance(file.grid, InputError) else ()
    for other, note in tries:
        again = _placed(other, layout, conventions, is_across=bool(across))
        if isinstance(again.grid, TimeGrid):
            grid = replace(again.grid, notes=(*again.grid.notes, note))
            repeated = ("repeated", len(table) - len(other))
            file = replace(again, grid=grid, left_out=(*file.left_out, repeated))
            break
    if across and isinstance(grid_found := file.grid, TimeGrid):
        notes = (*grid_found.notes, *unread_columns(wide, across, grid_found))
        file = replace(file, grid=replace(grid_found, notes=notes))
    chosen = tuple(table.require(name).texts[0] for name, _ in layout.where)
    return replace(file, chosen=chosen, across=tuple(column.header for column in across))


def _second_tries(
    table: Table, conventions: PublisherConventions
) -> Iterator[tuple[Table, tuple[str, str]]]:
    """Other readings of a table whose rows could not be placed, each with its warning."""
    if distinct := without_copies(table):
        message = f"{len(table) - len(distinct):,} rows that repeat others exactly are left out."
        yield distinct, ("repeated_rows", message)
    if conventions.is_american and table.options.date_order is None:
        message = 'its dates are read with date_order = "mdy", as its publisher writes them.'
        month_first = table.with_options(date_order="mdy")
        yield month_first, ("date_order", message)


def _placed(
    table: Table, layout: SeriesLayout, conventions: PublisherConventions, *, is_across: bool
) -> SeriesFile:
    dates = date_headers(table)
    # Parts of a date are never values, least of all for a pattern such as `*` to sum.
    columns = [c for c in table.columns if c.header not in dates and c.name not in _DATE_PARTS]
    chosen_by = [table.find(name) for name, _ in layout.where]
    columns = [c for c in (table.columns[-1:] if is_across else columns) if c not in chosen_by]
    numbers = {column.header: _numbers(column) for column in columns}
    grid: TimeGrid | InputError
    try:
        grid = _grid(table, layout, conventions, numbers, is_across=is_across)
    except InputError as error:
        grid = error.at()
    if isinstance(grid, TimeGrid) and not numbers:
        raise InputError("there is no column of values", source=table.source, remedy="add one")
    outline = replace(table, headers=tuple(numbers), cells=((),) * len(numbers))
    measured = tuple(c.header for c in columns if c.header in numbers and _is_measured(c))
    return SeriesFile(outline, numbers, conventions, grid, measured)


def _is_measured(column: Column) -> bool:
    """A column with one bad cell still counts, or its neighbour would be read in its place."""
    if not column.is_numeric():
        return any(map(is_number, column.texts[1000:]))
    is_flag = len(column.texts) > 24 and {"0", "1"}.issuperset(column.texts)
    is_index = counts_rows(column) and len(set(column.texts)) == len(column.texts)
    return is_series_unit(column.unit) or not (is_flag or is_index)


def _grid(
    table: Table,
    layout: SeriesLayout,
    conventions: PublisherConventions,
    numbers: dict[str, Floats | InputError],
    *,
    is_across: bool,
) -> TimeGrid:
    """Place the rows, and take the columns that do so out of `numbers`."""
    stamps = find_stamps(table, layout.time_columns) or undated_grid(table)
    for header in stamps.columns:
        numbers.pop(header, None)
    if isinstance(stamps, TimeGrid):
        refuse_several_places(table, layout.where)
        return stamps
    refuse_several_series(table, stamps.times_s, layout.where)
    has_value = np.zeros(len(table), dtype=np.bool_)
    # A sheet with columns for autumn's repeated hour may fill spring's skipped one with 0.
    pads = is_across and any(text.endswith(SECOND_PASS) for text in table.cells[-2])
    for values in numbers.values():
        if not isinstance(values, InputError):
            has_value |= ~np.isnan(values) & ((values != 0) | (not pads))
    is_numbered = stamps.step_s is not None
    stamps = replace(
        stamps,
        marks=stamps.marks if is_numbered else layout.marks or stamps.marks or conventions.marks,
        zone=stamps.zone or (conventions.zone if stamps.utc_offset_s is None else None),
        likely_zone=stamps.likely_zone or conventions.likely_zone or layout.rule,
    )
    grid = dated_grid(table, stamps, has_value, layout.zone)
    if layout.rule and grid.clock.zone == layout.rule:
        return replace(grid, clock=replace(grid.clock, utc_offset_s=None))
    return grid


def _numbers(column: Column) -> Floats | InputError:
    """The numbers, or the error to raise should this column be asked for."""
    if column.table.headers.count(column.header) > 1:
        return column.error(None, "two columns have this name", "rename one")
    try:
        values = column.numbers(blank_ok=True)
    except InputError as error:
        return error.at()
    if np.isnan(values).all():
        return column.error(None, "the column is empty", "choose another")
    return values
