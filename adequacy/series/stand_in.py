"""A history generated from a few statistics, so that a study runs without its data files.

Output is a fixed shape (the sun's height, or a daily and weekly profile) times a level. The level
follows the ranks of a Gaussian AR(1) process, and within each month has a beta distribution that
gives the month's energy and the year's standard deviation.
"""

import math
import zlib
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from adequacy.series.calendar import (
    DAY_S,
    HOUR_S,
    MONTH_HOURS,
    SeriesClock,
    daily_profile_at,
    day_of_leap_year,
    month_of,
    new_year_s,
    standard_offset_s,
    weekday_of,
)
from adequacy.series.settings import SeriesSettings, StandInSettings
from adequacy.series.timeline import Series, require_size
from labio.arrays import Floats, Integers
from labio.errors import InputError
from labio.notices import Notice

STAND_IN = "stand_in"

_DEFAULT_YEAR = 2023


def stand_in_series(settings: SeriesSettings, step_s: int) -> Series:
    """The same history in every run, whatever the study's seed."""
    assert settings.stand_in is not None
    name = " + ".join(settings.column) or settings.file[0].name
    years = settings.years or (_DEFAULT_YEAR,)
    return _generate(settings.stand_in.model_dump_json(), name, years, step_s, settings.time_zone)


def with_one_stand_in_notice(named: Sequence[tuple[str, Sequence[Notice]]]) -> list[Notice]:
    """The warnings of some named series, with all that they say of stand-ins put first, as one."""
    notices = dict.fromkeys(notice for _, each in named for notice in each)
    names = [name for name, each in named if any(notice.code == STAND_IN for notice in each)]
    message = " ".join(
        [
            "These results rest on a STAND-IN history, generated from monthly statistics and not "
            f"measured, for: {', '.join(names)}.",
            *(notice.message for notice in notices if notice.code == STAND_IN and notice.message),
        ]
    )
    others = [notice for notice in notices if notice.code != STAND_IN]
    return [Notice(STAND_IN, message), *others] if names else others


@lru_cache(maxsize=32)
def _generate(
    statistics_json: str, name: str, years: tuple[int, ...], step_s: int, zone: str | None
) -> Series:
    statistics = StandInSettings.model_validate_json(statistics_json)
    clock = SeriesClock(zone, standard_offset_s(zone, years[-1])) if zone else SeriesClock()
    label, start_s = f"stand-in for {name}", new_year_s(years[0])
    steps = (new_year_s(years[-1] + 1) - start_s) // step_s
    require_size(steps, label)
    values = np.full(steps, np.nan)
    for year in years:
        index = np.arange(*((new_year_s(y) - start_s) // step_s for y in (year, year + 1)))
        times_s = start_s + index * step_s
        generator = np.random.default_rng([zlib.crc32(name.encode()), year])
        noise = _persistent_noise(generator, len(index), step_s / HOUR_S / statistics.persistence)
        shape = _shape(statistics, times_s, step_s, clock)
        values[index] = _year_mw(statistics, year, month_of(times_s), shape, noise, label)
    warnings = (Notice(STAND_IN, statistics.real_data),)
    return Series(
        label, start_s, step_s, values, clock=clock, chosen_years=years, warnings=warnings
    )


def _persistent_noise(generator: np.random.Generator, steps: int, decay: float) -> Floats:
    """An AR(1) process of any scale, as white noise convolved with its impulse response."""
    response = np.exp(-decay * np.arange(steps))
    spectrum = np.fft.rfft(generator.standard_normal(steps)) * np.fft.rfft(response)
    return np.fft.irfft(spectrum, steps)


def _shape(
    statistics: StandInSettings, times_s: Integers, step_s: int, clock: SeriesClock
) -> Floats:
    shape = np.array(statistics.weekly_profile)[weekday_of(times_s)]
    if len(statistics.daily_profile) > 1:
        shape *= daily_profile_at(statistics.daily_profile, clock.wall_times_s(times_s), step_s)
    if statistics.latitude is not None:
        shape *= _sun(times_s + step_s // 2, math.radians(statistics.latitude))
    return np.asarray(shape / shape.max())


def _sun(times_s: Integers, latitude: float) -> Floats:
    """The cosine of the sun's zenith angle as a share of that day's at noon, or 0 at night."""
    declination = math.radians(23.45) * np.sin(2 * np.pi * (day_of_leap_year(times_s) - 80) / 366)
    hour_angle = 2 * np.pi * (times_s % DAY_S / DAY_S - 0.5)
    base, swing = np.sin(latitude) * np.sin(declination), np.cos(latitude) * np.cos(declination)
    height: Floats = np.maximum(base + swing * np.cos(hour_angle), 0.0) / (base + swing)
    return height


def _year_mw(
    statistics: StandInSettings,
    year: int,
    month: Integers,
    shape: Floats,
    noise: Floats,
    label: str,
) -> Floats:
    from scipy.special import betaincinv

    energy_mwh = np.array(statistics.monthly_energy)
    factors = {y: mwh / energy_mwh.sum() for y, mwh in statistics.yearly_energy.items()}
    ceiling_mw = statistics.maximum * shape
    mean_ceiling_mw = np.bincount(month, ceiling_mw) / np.bincount(month)
    usual_level = energy_mwh / MONTH_HOURS / np.maximum(mean_ceiling_mw, 1e-12)
    level = factors.get(year, 1.0) * usual_level
    if level.max() >= 1:
        raise InputError(
            f"the energy of month {level.argmax() + 1} cannot be reached below the maximum",
            source=label,
            remedy="raise maximum, or check monthly_energy and yearly_energy",
        )
    spread = _spread(statistics.sd, ceiling_mw, usual_level[month], list(factors.values()) or [1.0])
    output_mw = np.empty(len(month))
    grid = np.linspace(0, 1, 201)
    for index, mean in enumerate(level):
        steps = np.flatnonzero(month == index)
        size = 1 / spread - 1
        quantiles = betaincinv(mean * size, (1 - mean) * size, grid)
        ranks = (noise[steps].argsort().argsort() + 0.5) / len(steps)
        drawn_mw = ceiling_mw[steps] * np.interp(ranks, grid, quantiles)
        output_mw[steps] = drawn_mw * (mean * mean_ceiling_mw[index] / drawn_mw.mean())
    return np.minimum(output_mw, statistics.maximum)


def _spread(sd_mw: float, ceiling_mw: Floats, level: Floats, factors: list[float]) -> float:
    """The c for which levels of mean m and variance c m (1 - m) give this SD over all years."""
    mean = np.outer(factors, level)
    wanted = sd_mw**2 - np.var(ceiling_mw * mean)
    return float(np.clip(wanted / np.mean(ceiling_mw**2 * mean * (1 - mean)), 1e-3, 0.9))
