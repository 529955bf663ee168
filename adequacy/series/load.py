"""`[load]` as an array: read, brought to the study's step, scaled, and with vehicles added."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from adequacy.series.account import SeriesAccount, account_of
from adequacy.series.calendar import (
    DAY_S,
    HOUR_S,
    Calendar,
    SeriesClock,
    format_time,
    standard_offset_s,
    to_datetime,
)
from adequacy.series.reading import read_series
from adequacy.series.settings import LoadSettings
from adequacy.series.timeline import Series
from adequacy.series.values import NO_UNIT
from adequacy.series.vehicles import charging_mw
from labio.arrays import Floats
from labio.errors import InputError
from labio.notices import Notice
from labio.units import format_duration

_DAYS_IN_A_YEAR = (364, 365, 366)
_USUAL_STEPS_MIN = (5, 10, 15, 30, 60, 120, 180, 240, 360, 1440)


@dataclass(frozen=True, eq=False)
class Load:
    """The load at each step of the simulated year, which it defines."""

    mw: Floats
    calendar: Calendar
    files: tuple[Path, ...]
    warnings: tuple[Notice, ...]
    account: SeriesAccount


def build_load(settings: LoadSettings, *, step_h: float, data_dir: Path | None = None) -> Load:
    """Peak and energy refer to the series at the study's step, before `scale` and vehicles."""
    step_s = round(step_h * HOUR_S)
    is_scaled = settings.peak is not None or settings.energy is not None
    read = read_series(settings, step_s=step_s, data_dir=data_dir, is_scaled=is_scaled).trimmed()
    if gaps := replace(read, chosen_years=None).gaps():
        raise read.gap_error(gaps, also=None if read.unit or is_scaled else NO_UNIT)
    series = _noting_length(_noting_odd_values(read).at_step(step_s), settings)
    omitted = series.omitted_leap_days()
    if len(omitted):
        series = series.noting("leap_day", "29 February is absent, and is left out of the year.")
    mw = _scaled(np.delete(series.values, omitted), series, settings) * settings.scale
    calendar = _calendar(series, len(mw), settings.time_zone)
    files = series.files
    if settings.vehicles is not None:
        vehicles_mw, profile_files = charging_mw(settings.vehicles, calendar, data_dir)
        mw, files = mw + vehicles_mw, files + profile_files
    warnings = (*series.warnings, *_coarse(read.step_s))
    return Load(mw, calendar, files, warnings, account_of("load", read))


def _coarse(step_s: int) -> Iterator[Notice]:
    if step_s > HOUR_S:
        yield Notice(
            "coarse_load",
            f"The load has one value for every {format_duration(step_s)}, which is held that "
            "long. If those are means, it has lost its peaks, and the risk is understated. Give a "
            "load with steps of an hour or less.",
        )


def _noting_odd_values(series: Series) -> Series:
    """Warn of zeros and spikes far outside the load's usual range, which may be gaps or typos."""
    values = series.values
    if np.count_nonzero(values > 0) < 48 or np.nanmin(values) < 0:
        return series
    low, high = np.quantile(values[values > 0], (0.02, 0.98), method="nearest")
    if low < high / 10 or low == high:  # a small or a made-up load may do anything
        return series
    if not len(odd := np.flatnonzero((values == 0) | (values > 3 * high))):
        return series
    step = int(odd[np.argmax(values[odd])])
    when = format_time(series.times_s()[step]) if series.dated else f"step {step + 1:,}"
    message = (
        f"{len(odd):,} value(s) lie far outside the usual {low:,g} to {high:,g}, such as "
        f"{values[step]:,g} at {when}, and are taken as they stand. If they mark gaps, empty those "
        "cells and set fill_gaps."
    )
    return series.noting("odd_load", message)


def _calendar(series: Series, steps: int, zone: str | None) -> Calendar:
    """The load's steps, on the clock of `zone` even where the file is stamped in UTC."""
    year = to_datetime(series.start_s).year
    clock = SeriesClock(zone, standard_offset_s(zone, year)) if zone else series.clock
    start_s = series.start_s + clock.ahead_of_s(series.clock)
    skips_leap_day = steps < len(series.values)
    return Calendar(start_s, series.step_s, steps, clock, series.dated, skips_leap_day)


def _noting_length(series: Series, settings: LoadSettings) -> Series:
    """Warn where the simulated year is probably not the one that was meant."""
    length_s = len(series.values) * series.step_s
    days = length_s / DAY_S
    fact = f"a simulated year is {format_duration(length_s)} long, and every index is for that time"
    if not series.dated and settings.step is None and days not in _DAYS_IN_A_YEAR:
        for minutes in _USUAL_STEPS_MIN:
            if series.origin.row_starts_s.size * minutes / 1440 in _DAYS_IN_A_YEAR:
                remedy = f'If the rows are {minutes} minutes apart, set step = "{minutes} min"'
                return series.noting("year_length", f"{fact}. {remedy} under [load].")
    if days > 367:
        remedy = " Choose one year with years = ... under [load]." if series.dated else ""
        return series.noting("year_length", f"{fact}.{remedy}")
    if days < 364 and settings.years is not None:
        return series.noting("year_length", f"{fact}.")
    return series


def _scaled(values: Floats, series: Series, settings: LoadSettings) -> Floats:
    highest, step_h = float(values.max()), series.step_s / HOUR_S
    if values.sum() <= 0:
        problem = "below zero on average" if values.any() else "zero throughout"
        raise series.error(f"the load is {problem}", "check the column")
    if settings.peak is not None and settings.energy is not None:
        return _stretched(values, settings.peak, settings.energy / (len(values) * step_h))
    if settings.peak is not None:
        return values * settings.peak / highest
    if settings.energy is not None:
        return values * (settings.energy / (float(values.sum()) * step_h))
    if series.unit == "pu":
        raise series.error("the load is per unit", 'give [load] a peak, such as peak = "2850 MW"')
    if series.unit is None:
        raise series.error(
            "the load's unit is not given",
            'name it in the header (load_MW), or set unit = "MW" under [load]',
        )
    return values


def _stretched(values: Floats, peak_mw: float, mean_mw: float) -> Floats:
    """The linear map of the load that has both this peak and this mean."""
    highest, mean = float(values.max()), float(values.mean())
    slope = (peak_mw - mean_mw) / (highest - mean) if np.ptp(values) > 0 else 0.0
    stretched = mean_mw + slope * (values - mean)
    if slope < 0 or stretched.min() < 0 or not np.isclose(stretched.max(), peak_mw):
        raise InputError(
            f"this load cannot be stretched to a peak of {peak_mw:g} MW "
            f"with a mean of {mean_mw:g} MW",
            place="load",
            remedy="check peak and energy, or give only one of them",
        )
    return stretched
