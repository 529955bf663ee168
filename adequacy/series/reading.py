"""From a study's settings to one series: find the files, read their columns and join them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from adequacy.series.calendar import DAY_S, HOUR_S, format_time, new_year_s
from adequacy.series.exports import is_series_unit
from adequacy.series.location import FileVersion, find_files, locate, not_found
from adequacy.series.series_file import SeriesFile, read_series_file
from adequacy.series.settings import MAX_MW, SeriesSettings
from adequacy.series.stand_in import stand_in_series
from adequacy.series.timeline import Series, SeriesUnit, require_size
from labio.arrays import Floats
from labio.errors import InputError, excerpt
from labio.tables import Column, TableOptions
from labio.units import HOURS_PER_YEAR, convert, find_unit, format_duration

# Years that begin on a Monday, as the test systems do. The second is a leap year.
_NOMINAL_YEAR, _NOMINAL_LEAP_YEAR = 2001, 2024
# An idle plant's own consumption shows as a small negative output.
_IDLE_SHARE_OF_PEAK = 0.02


@dataclass(frozen=True)
class _Request:
    """Everything that a series depends on, so that scenarios can share it."""

    files: tuple[FileVersion, ...]
    options: TableOptions
    columns: tuple[str, ...]
    unit: str | None
    step_s: int | None
    study_step_s: int
    zone: str | None
    years: tuple[int, ...] | None
    fill_gaps_s: float | None
    is_output: bool


def read_series(
    settings: SeriesSettings, *, step_s: int, data_dir: Path | None, is_output: bool = False
) -> Series:
    """The series at its own step. `step_s` is the step of rows that have no times."""
    own_step_s = None if settings.step is None else round(settings.step)
    stand_in = settings.stand_in
    if stand_in and not any(find_files(pattern, data_dir) for pattern in settings.file):
        if data_dir is not None and not stand_in.even_with_data:
            raise not_found(settings.file[0], data_dir, stand_in.real_data)
        return stand_in_series(settings, own_step_s or step_s)
    paths = dict.fromkeys(path for pattern in settings.file for path in locate(pattern, data_dir))
    request = _Request(
        files=tuple(map(FileVersion.of, paths)),
        options=settings.table_options,
        columns=settings.column,
        unit=settings.unit,
        step_s=own_step_s,
        study_step_s=step_s,
        zone=settings.time_zone,
        years=settings.years,
        fill_gaps_s=settings.fill_gaps,
        is_output=is_output,
    )
    return _read(request)


@lru_cache(maxsize=64)
def _read(request: _Request) -> Series:
    series = _join(_parts(request))
    if request.years is not None:
        series = series.only(request.years)
    return series.filled(request.fill_gaps_s) if request.fill_gaps_s else series


def _parts(request: _Request) -> list[Series]:
    """Each file's series. Of files that are named for their years, only those wanted are read."""
    named = {file: _year_in_name(file.path) for file in request.files}
    if request.years is not None and set(request.years) <= set(named.values()):
        wanted = [file for file in request.files if named[file] in (None, *request.years)]
        parts = [_read_file(file, request) for file in wanted]
        if all(part.years == (named[file],) for file, part in zip(wanted, parts, strict=True)):
            return parts
    return [_read_file(file, request) for file in request.files]


def _year_in_name(path: Path) -> int | None:
    years = re.findall(r"(?<![\d.])(?:19|20)\d\d(?!\d)", path.name)
    return int(years[0]) if len(years) == 1 else None


def _read_file(version: FileVersion, request: _Request) -> Series:
    file = read_series_file(version, request.options, request.zone)
    grid, label = file.grid, str(version.path)
    step_s = _step_s(file, request)
    columns = file.select(request.columns)
    converted = [_in_series_unit(file, column, request, step_s) for column in columns]
    units = {unit for _, unit in converted}
    if len(units) > 1:
        problem = "the columns to be summed are in different kinds of unit"
        raise InputError(problem, source=label, remedy="name the unit in every header")
    values = np.full(int(grid.steps[-1]) + 1, np.nan)
    values[grid.steps] = np.sum([each for each, _ in converted], axis=0)[grid.rows]
    if np.isnan(values).all():
        raise InputError("no row has all its values", source=label, remedy="check the columns")
    series = Series(
        label=label,
        start_s=grid.start_s or 0,
        step_s=step_s,
        values=np.maximum(values, 0.0) if request.is_output else values,
        unit=units.pop(),
        clock=grid.clock,
        capacity_mw=file.conventions.capacity_mw,
        files=(version.path,),
    )
    for code, message in grid.notes:
        series = series.noting(code, message)
    if (dips := int((values < 0).sum())) and request.is_output:
        series = series.noting("negative_output", f"{dips:,} slightly negative values count as 0.")
    elif dips:
        lowest = f"{np.nanmin(values):g} {series.unit or ''}".strip()
        message = f"{dips:,} values are negative, down to {lowest}, so this is read as a net load."
        series = series.noting("net_load", f"{message} They are a surplus, which stores can take.")
    if grid.start_s is not None:
        return series
    is_assumed = request.is_output and request.step_s is None and grid.step_s is None
    if is_assumed and len(values) % HOURS_PER_YEAR == 0 and len(values) * step_s % (365 * DAY_S):
        message = f"its rows have no times, and are taken to be {format_duration(step_s)} apart."
        series = series.noting("step_assumed", f'{message} If they are hourly, set step = "1 h".')
    return _undated(series)


def _step_s(file: SeriesFile, request: _Request) -> int:
    found_s, stated_s = file.grid.step_s, request.step_s
    if file.grid.start_s is not None and found_s and stated_s and found_s != stated_s:
        raise InputError(
            f"the rows are {format_duration(found_s)} apart, not {format_duration(stated_s)}",
            source=file.outline.source,
            remedy="remove step from this series; it is brought to the study's step anyway",
        )
    return stated_s or found_s or request.study_step_s


def _in_series_unit(
    file: SeriesFile, column: Column, request: _Request, step_s: int
) -> tuple[Floats, SeriesUnit]:
    """A column in MW or per unit, or as it stands if nothing gives its unit."""
    values = file.values(column)
    symbol = _unit_symbol(column, request.unit, file.conventions.unit)
    unit: SeriesUnit = None
    if symbol and find_unit(symbol, "pu"):
        values, unit = convert(values, symbol, "pu"), "pu"
    elif symbol and find_unit(symbol, "MW"):
        values, unit = convert(values, symbol, "MW"), "MW"
    elif symbol:
        values, unit = convert(values, symbol, "MWh") * (HOUR_S / step_s), "MW"

    least = _least_value(values, is_output=request.is_output)
    may_have_gaps = file.grid.start_s is not None or request.fill_gaps_s is not None
    for wrong, problem, remedy in (
        (values < least, "is negative", "correct it, or leave the cell empty if it is unknown"),
        (values > (MAX_MW if unit else 1e6 * MAX_MW), "is too large", "check it and its unit"),
        (np.isnan(values) & (not may_have_gaps), "is missing", "fill it in, or set fill_gaps"),
    ):
        if wrong.any():
            raise column.error(int(wrong.argmax()), f"the value {problem}", remedy)
    return values, unit


def _least_value(values: Floats, *, is_output: bool) -> float:
    if is_output:
        return -_IDLE_SHARE_OF_PEAK * max(float(np.nanmax(values)), 0.0)
    # A load net of renewables goes below zero by many amounts; one alone, like -999, marks gaps.
    return -np.inf if len(np.unique(values[values < 0])) > 1 else 0.0


def _unit_symbol(column: Column, stated: str | None, usual: str | None) -> str | None:
    # ENTSO-E: Actual Total Load [MW] - Portugal (PT)
    inner = re.search(r"\[([kMG]Wh?)\]", column.header)
    written = inner[1] if inner else column.unit
    if written is None or not is_series_unit(written):
        if written and not stated:
            problem = f"{excerpt(written)} is not a unit of power"
            raise column.error(None, problem, 'choose another column, or state unit = "MW"')
        return stated or usual
    # In lower case, as in load_mw, this is still megawatts: no grid is metered in milliwatts.
    written = {"mw": "MW", "mwh": "MWh"}.get(written.casefold(), written)
    if stated and find_unit(stated) != find_unit(written):
        problem = f"the header says {written}, but the study says {stated}"
        raise column.error(None, problem, "correct the header, or remove unit from the study")
    return written


def _undated(series: Series) -> Series:
    """Start rows without times on 1 January, in years of 365 days unless they fill one of 366."""
    days = len(series.values) * series.step_s / DAY_S
    year = _NOMINAL_LEAP_YEAR if days == 366 else _NOMINAL_YEAR
    return replace(series, start_s=new_year_s(year), dated=False)


def _join(parts: Sequence[Series]) -> Series:
    """Several files as one series, on the clock of the first and at the longest of their steps."""
    first = parts[0]
    if len(parts) == 1:
        return first
    for part in parts:
        if not part.dated:
            raise part.error("several files need timestamps to be joined", "add a column of times")
        if part.unit != first.unit or part.capacity_mw != first.capacity_mw:
            problem = f"its unit or capacity differs from that of {first.label}"
            raise part.error(problem, "make them agree, or give each file its own source")
    step_s = max(part.step_s for part in parts)
    parts = [part.at_step(step_s) for part in parts]
    starts_s = [part.start_s - part.clock.ahead_of_s(first.clock) for part in parts]
    start_s = min(starts_s)
    places = [divmod(each - start_s, step_s) for each in starts_s]
    steps = max(at + len(part.values) for (at, _), part in zip(places, parts, strict=True))
    require_size(steps, first.label)
    values = np.full(steps, np.nan)
    for (at, astray), part in zip(places, parts, strict=True):
        if astray:
            raise part.error("its steps start between those of the other files", "align them")
        window = values[at : at + len(part.values)]
        if (clash := np.abs(window - part.values) > 0).any():
            time = format_time(part.start_s + int(clash.argmax()) * step_s)
            raise part.error(f"another file has a different value for {time}", "keep one of them")
        np.copyto(window, part.values, where=np.isnan(window))
    return replace(
        first,
        label=f"{first.label} and {len(parts) - 1} more",
        start_s=start_s,
        step_s=step_s,
        values=values,
        files=tuple(path for part in parts for path in part.files),
        warnings=tuple(notice for part in parts for notice in part.warnings),
    )
