"""From a study's settings to one series: find the files, read each and join them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from adequacy.series.calendar import SeriesClock, format_time
from adequacy.series.location import FileVersion, find_files, locate, not_found
from adequacy.series.one_file import SeriesRequest, read_file
from adequacy.series.series_file import SeriesLayout
from adequacy.series.settings import SeriesSettings
from adequacy.series.snapshots import snapshots_beside
from adequacy.series.stand_in import stand_in_series
from adequacy.series.timeline import Series, require_size


def read_series(
    settings: SeriesSettings,
    *,
    step_s: int,
    data_dir: Path | None,
    is_output: bool = False,
    is_scaled: bool = False,
) -> Series:
    """The series at its own step. `step_s` is the step of rows that have no times.

    `is_scaled` says that the caller sets the series' size, so that errors ask for no unit.
    """
    own_step_s = None if settings.step is None else round(settings.step)
    stand_in = settings.stand_in
    if stand_in and not any(find_files(pattern, data_dir) for pattern in settings.file):
        if data_dir is not None and not stand_in.even_with_data:
            raise not_found(settings.file[0], data_dir, stand_in.real_data)
        return stand_in_series(settings, own_step_s or step_s)
    paths = dict.fromkeys(path for pattern in settings.file for path in locate(pattern, data_dir))
    files = tuple(map(FileVersion.of, paths))
    is_timed_by_study = settings.step is not None or settings.time_column
    request = SeriesRequest(
        files=files,
        layout=SeriesLayout(
            options=settings.table_options,
            zone=settings.time_zone,
            time_columns=settings.time_column,
            marks=settings.time_marks,
            where=tuple(settings.where.items()),
            snapshots=None if is_timed_by_study or len(files) > 1 else snapshots_beside(files[0]),
        ),
        columns=settings.column,
        unit=settings.unit,
        step_s=own_step_s,
        study_step_s=step_s,
        years=settings.years,
        fill_gaps_s=settings.fill_gaps,
        is_output=is_output,
        is_scaled=is_scaled,
    )
    return _read(request)


@lru_cache(maxsize=64)
def _read(request: SeriesRequest) -> Series:
    parts = _parts(request)
    rules = [part.clock.zone for part in parts if part.clock.utc_offset_s is None]
    if any(rules) and any(part.clock == SeriesClock() for part in parts):
        # Of monthly files in local time, only two show that the clocks change.
        rule = next(filter(None, rules))
        parts = _parts(replace(request, layout=replace(request.layout, rule=rule)))
    series = _join(parts)
    if request.years is not None:
        series = series.only(request.years)
    return series.filled(request.fill_gaps_s) if request.fill_gaps_s else series


def _parts(request: SeriesRequest) -> list[Series]:
    """Each file's series. Of files that are named for their years, only those wanted are read."""
    named = {file: _year_in_name(file.path) for file in request.files}
    if request.years is not None and set(request.years) <= set(named.values()):
        wanted = [file for file in request.files if named[file] in (None, *request.years)]
        parts = [read_file(file, request) for file in wanted]
        if all(part.years == (named[file],) for file, part in zip(wanted, parts, strict=True)):
            return parts
    return [read_file(file, request) for file in request.files]


def _year_in_name(path: Path) -> int | None:
    years = re.findall(r"(?<![\d.])(?:19|20)\d\d(?!\d)", path.name)
    return int(years[0]) if len(years) == 1 else None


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
    origin = first.origin
    for part in parts[1:]:
        origin = origin.plus(part.origin, part.clock.ahead_of_s(first.clock))
    return replace(
        first,
        origin=origin,
        label=f"{first.label} and {len(parts) - 1} more",
        start_s=start_s,
        step_s=step_s,
        values=values,
        files=tuple(path for part in parts for path in part.files),
        warnings=tuple(notice for part in parts for notice in part.warnings),
    )
