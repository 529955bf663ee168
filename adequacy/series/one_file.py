"""The series in one file: its chosen columns summed, on the file's steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from adequacy.series.calendar import DAY_S, HOUR_S, NOMINAL_LEAP_YEAR, NOMINAL_YEAR, new_year_s
from adequacy.series.clock_changes import usual_step_s
from adequacy.series.grid import TimeGrid
from adequacy.series.location import FileVersion
from adequacy.series.origin import SeriesOrigin
from adequacy.series.reshaping import where_key
from adequacy.series.series_file import SeriesFile, SeriesLayout, read_series_file
from adequacy.series.timeline import Series
from adequacy.series.totals import ends_in_total, total_among
from adequacy.series.values import (
    NO_UNIT,
    check_listed_units,
    check_values,
    in_series_unit,
    is_running_total,
    unit_symbol,
)
from labio.arrays import Floats
from labio.errors import InputError, excerpt
from labio.faults import ErrorCollector, quoted
from labio.tables import Column
from labio.units import HOURS_PER_YEAR, find_unit, format_duration


@dataclass(frozen=True)
class SeriesRequest:
    """Everything that a series depends on, so that scenarios can share it."""

    files: tuple[FileVersion, ...]
    layout: SeriesLayout
    columns: tuple[str, ...]
    unit: str | None
    step_s: int | None
    study_step_s: int
    years: tuple[int, ...] | None
    fill_gaps_s: float | None
    is_output: bool
    #: Whether the study gives the series a size, so that it needs no unit.
    is_scaled: bool


def read_file(version: FileVersion, request: SeriesRequest) -> Series:
    """One file's series; the sum of them, if `where` chooses several."""
    files = read_series_file(version, request.layout)
    if files[0].across and not files[0].is_read_across_by(request.columns):
        files = read_series_file(version, replace(request.layout, reads_across=False))
    parts = [_series(version, file, request) for file in files]
    first, *others = parts
    if len({(part.start_s, part.step_s, len(part.values)) for part in parts}) > 1:
        problem = "the series that where sums do not cover the same times"
        raise first.error(problem, "choose one of them, or complete the file")
    names = [name for name, _ in request.layout.where]
    keys = (where_key(zip(names, file.chosen, strict=True)) for file in files)
    if total := total_among({key: part.values for key, part in zip(keys, parts, strict=True)}):
        problem = "one of the series that where sums is the total of the others"
        raise first.error(problem, f"take it alone, with {total}")
    for other in others:
        origin = first.origin.plus(other.origin)
        first = replace(first, values=first.values + other.values, origin=origin)
    return _with_notes_on_values(first, is_output=request.is_output)


def _series(version: FileVersion, file: SeriesFile, request: SeriesRequest) -> Series:
    grid, columns = _grid_and_columns(file, request)
    label = str(version.path)
    grid = _without_empty_steps(grid, file.values(columns[0]), request)
    step_s = _step_s(grid, request, label)
    lengths_s = step_s * np.bincount(grid.rows, minlength=len(file.outline)).clip(1)
    symbols = [unit_symbol(c, request.unit, file.conventions.unit, step_s) for c in columns]
    may_have_gaps = grid.start_s is not None or request.fill_gaps_s is not None
    by_row, units = np.zeros(len(file.outline)), set()
    for column, symbol in zip(columns, symbols, strict=True):
        check_listed_units(column, file.conventions.listed_units, symbol, step_s)
        each, unit = in_series_unit(file.values(column), symbol, lengths_s)
        check_values(column, each, unit, is_output=request.is_output, may_have_gaps=may_have_gaps)
        by_row += each
        units.add(unit)
    if len(units) > 1:
        problem = "the columns to be summed are in different kinds of unit"
        raise InputError(problem, source=label, remedy="name the unit in every header")
    if total := file.total_of(columns):
        problem = f"{excerpt(total)} is the total of the other columns, and would count twice"
        remedy = f"take it alone, with column = {quoted(total)}"
        raise InputError(problem, source=label, remedy=remedy)
    if grid.start_s is None and ends_in_total(by_row):
        raise columns[0].error(len(by_row) - 1, "the value is the sum of those above", "delete it")
    values = np.full(int(grid.steps[-1]) + 1, np.nan)
    values[grid.steps] = by_row[grid.rows]
    if np.isnan(values).all():
        raise InputError("no row has all its values", source=label, remedy="check the columns")
    start_s = _nominal_start_s(len(values) * step_s) if grid.start_s is None else grid.start_s
    rows, first_steps = np.unique(grid.rows, return_index=True)
    used_s = start_s + step_s * grid.steps[first_steps[~np.isnan(by_row[rows])]]
    empty = len(by_row) - len(used_s) - grid.extra_rows
    origin = SeriesOrigin(
        columns=file.across or tuple(column.header for column in columns),
        is_across=bool(file.across),
        where=request.layout.where,
        unit=symbols[0],
        time_columns=grid.columns,
        marks=grid.marks,
        ignores_summer=grid.ignores_summer,
        row_starts_s=used_s,
        left_out=(*file.left_out, ("between steps", grid.extra_rows), ("without a value", empty)),
    )
    series = Series(
        label=label,
        start_s=start_s,
        step_s=step_s,
        values=values,
        unit=units.pop(),
        clock=grid.clock,
        dated=grid.start_s is not None
        and not (grid.is_typical and start_s == new_year_s(NOMINAL_YEAR)),
        capacity_mw=file.conventions.capacity_mw,
        files=tuple(each.path for each in (version, request.layout.snapshots) if each),
        origin=origin,
    )
    for code, message in (*grid.notes, *_doubts(file, grid, columns, series, request)):
        series = series.noting(code, message)
    return series


def _grid_and_columns(file: SeriesFile, request: SeriesRequest) -> tuple[TimeGrid, list[Column]]:
    """The rows' times and the columns to read. A refusal lists the faults of both."""
    faults, columns = ErrorCollector(file.outline.source), list(file.outline.columns)
    if isinstance(file.grid, InputError):
        faults.add(file.grid)
    with faults:
        if columns:
            columns = file.select(request.columns, is_output=request.is_output)
            for column in columns:
                file.values(column)
    needs_unit = faults and columns and not (request.is_scaled or file.conventions.refusal)
    if needs_unit and not _names_unit(file, columns, request):
        problem, _, remedy = NO_UNIT.partition(": ")
        faults.add(InputError(problem, remedy=remedy))
    faults.raise_any()
    assert isinstance(file.grid, TimeGrid)
    return file.grid, columns


def _names_unit(file: SeriesFile, columns: Sequence[Column], request: SeriesRequest) -> bool:
    for column in columns:
        try:
            if unit_symbol(column, request.unit, file.conventions.unit, HOUR_S):
                return True
        except InputError:
            if request.unit:
                return True
    return False


def _without_empty_steps(grid: TimeGrid, values: Floats, request: SeriesRequest) -> TimeGrid:
    """The column's own step, where only every second or fourth row has a value, as in RTE's."""
    filled = ~np.isnan(values[grid.rows])
    if grid.start_s is None or grid.step_s is None or filled.all() or filled.sum() < 12:
        return grid
    steps = grid.steps[filled]
    every = usual_step_s(steps) or 1
    step_s = every * grid.step_s
    is_filled_instead = (request.fill_gaps_s or 0) >= step_s - grid.step_s
    if is_filled_instead or HOUR_S % step_s or ((steps - steps[0]) % every).any():
        return grid
    # A value belongs to the round step that its row lies in.
    first_s = grid.start_s + int(steps[0]) * grid.step_s
    return replace(
        grid,
        rows=grid.rows[filled],
        steps=(steps - steps[0]) // every,
        start_s=first_s - first_s % step_s,
        step_s=step_s,
    )


def _step_s(grid: TimeGrid, request: SeriesRequest, label: str) -> int:
    found_s, stated_s = grid.step_s, request.step_s
    if grid.start_s is not None and found_s and stated_s and found_s != stated_s:
        raise InputError(
            f"the rows are {format_duration(found_s)} apart, not {format_duration(stated_s)}",
            source=label,
            remedy="remove step from this series; it is brought to the study's step anyway",
        )
    return stated_s or found_s or request.study_step_s


def _nominal_start_s(length_s: int) -> int:
    """The 1 January on which undated rows start: of a leap year only if they fill 366 days."""
    return new_year_s(NOMINAL_LEAP_YEAR if length_s == 366 * DAY_S else NOMINAL_YEAR)


def _doubts(
    file: SeriesFile,
    grid: TimeGrid,
    columns: Sequence[Column],
    series: Series,
    request: SeriesRequest,
) -> list[tuple[str, str]]:
    doubts, steps, step_s = [], len(series.values), series.step_s
    is_assumed = request.is_output and request.step_s is None and grid.step_s is None
    is_assumed &= grid.start_s is None
    if is_assumed and steps % HOURS_PER_YEAR == 0 and steps * step_s % (365 * DAY_S):
        message = f"its rows have no times, and are taken to be {format_duration(step_s)} apart."
        doubts.append(("step_assumed", f'{message} If they are hourly, set step = "1 h".'))
    if file.across and file.across[0].isdigit() and grid.start_s is None:
        message = f"each row is read as a day of {len(file.across)} steps."
        doubts.append(("days_across", f"{message} If the columns are series, set column."))
    are_years = all(column.header.isdigit() and len(column.header) == 4 for column in columns)
    if len(columns) > 1 and (are_years or not file.outline.has_header):
        message = f"{len(columns)} columns are summed. If each is a weather year, choose one"
        doubts.append(("columns_summed", f"{message} with column = {columns[0].header}."))
    is_energy = series.origin.unit and find_unit(series.origin.unit, "MWh")
    if is_energy and is_running_total(series.values):
        message = "its values keep rising, as a meter's readings do, but are read as the energy of"
        remedy = "If they are a running total, give the differences between them."
        doubts.append(("running_total", f"{message} each step. {remedy}"))
    return doubts


def _with_notes_on_values(series: Series, *, is_output: bool) -> Series:
    if not (dips := int((series.values < 0).sum())):
        return series
    if is_output:
        series = replace(series, values=np.maximum(series.values, 0.0))
        return series.noting("negative_output", f"{dips:,} slightly negative values count as 0.")
    lowest = f"{np.nanmin(series.values):g} {series.unit or ''}".strip()
    message = f"{dips:,} values are negative, down to {lowest}, so this is read as a net load."
    return series.noting("net_load", f"{message} They are a surplus, which stores can take.")
