"""A source's history: its series with capacity growth taken out, and its size in the study."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from adequacy.series.account import SeriesAccount, account_of
from adequacy.series.calendar import year_of
from adequacy.series.reading import read_series
from adequacy.series.timeline import Series, format_years
from adequacy.weather.settings import EVERY_YEAR, SourceSettings
from labio.arrays import Floats
from labio.errors import InputError

# Metered output passes the nameplate a little, and a year-end capacity may be a year old.
_MOST_OUTPUT_PER_CAPACITY = 1.2


@dataclass(frozen=True, eq=False)
class SourceHistory:
    """The source's output in the study is `series` times `factor_mw`.

    The series does not depend on the study's capacity, so that scenarios share what is fitted.
    """

    source: SourceSettings
    series: Series
    factor_mw: float
    account: SeriesAccount

    @property
    def capacity_factor(self) -> float | None:
        """The mean output over the installed capacity, where that is known."""
        return float(np.nanmean(self.series.values)) if self.series.unit == "pu" else None


def read_history(source: SourceSettings, *, step_s: int, data_dir: Path | None) -> SourceHistory:
    """Read a source's files. `step_s` is the step of rows that have no times."""
    series = read_series(source, step_s=step_s, data_dir=data_dir, is_output=True)
    account = account_of(source.name, series)
    capacities = tuple(sorted(source.history_capacity.items()))
    series = _normalised(series, capacities, source.normalise, source.capacity_factor)
    if series.unit == "pu":
        capacity_mw = series.capacity_mw if source.capacity is None else source.capacity
        if capacity_mw is None:
            raise _error(source, "the series is per unit", 'add a capacity, such as "100 MW"')
        return SourceHistory(source, series, capacity_mw * source.scale, account)
    if source.capacity is None:
        return SourceHistory(source, series, source.scale, account)
    if source.normalise == "yearly-peak":
        peak_mw = float(np.nanmax(series.values))
        return SourceHistory(source, series, source.capacity / peak_mw * source.scale, account)
    raise _error(
        source,
        "capacity is given, but not the capacity that produced the series",
        "add history_capacity, or remove capacity to use the series as it is",
    )


def _error(source: SourceSettings, problem: str, remedy: str) -> InputError:
    return InputError(problem, place=f"source {source.name!r}", remedy=remedy)


@lru_cache(maxsize=64)
def _normalised(
    series: Series,
    capacities_mw: tuple[tuple[int, float], ...],
    normalise: str,
    capacity_factor: float | None,
) -> Series:
    if series.unit is None:
        raise series.error(
            "the series' unit is not given",
            'name it in the header (wind_MW, wind_pu), or give the source unit = "MW" or "pu"',
        )
    if normalise == "yearly-peak":
        series = replace(series, values=_at_last_peak(series))
    if capacities_mw and series.unit == "pu":
        raise series.error("the series is per unit already", "remove history_capacity")
    if series.unit == "MW" and (capacities_mw or series.capacity_mw):
        series = _per_unit(series, dict(capacities_mw) or {EVERY_YEAR: series.capacity_mw or 0.0})
    if series.unit == "pu" and (peak := np.nanmax(series.values)) > _MOST_OUTPUT_PER_CAPACITY:
        raise series.error(
            f"the output reaches {peak:.3g} times the installed capacity",
            "check the series' unit, and history_capacity",
        )
    return series if capacity_factor is None else _with_mean(series, capacity_factor)


def _at_last_peak(series: Series) -> Floats:
    """Every year scaled so that its highest output is that of the last."""
    year = year_of(series.times_s())
    peaks = np.zeros(year[-1] - year[0] + 1)
    np.fmax.at(peaks, year - year[0], series.values)
    if idle := [each for each in series.years if peaks[each - year[0]] == 0]:
        raise series.error(
            f"there is no output in {format_years(idle)}", "leave that out with years = ..."
        )
    peaks[peaks == 0] = np.nan
    values: Floats = series.values * (peaks[series.years[-1] - year[0]] / peaks)[year - year[0]]
    return values


def _per_unit(series: Series, capacities_mw: dict[int, float]) -> Series:
    if EVERY_YEAR in capacities_mw:
        last_mw = capacities_mw[EVERY_YEAR]
        return replace(series, values=series.values / last_mw, unit="pu", capacity_mw=last_mw)
    if not series.dated:
        raise series.error("a capacity for each year needs timestamps", "add a column of times")
    if absent := sorted(set(series.years) - set(capacities_mw)):
        raise series.error(
            f"history_capacity has no entry for {format_years(absent)}",
            "add those years, or leave them out with years = ...",
        )
    installed_mw = np.interp(
        year_of(series.times_s()), list(capacities_mw), list(capacities_mw.values())
    )
    last_mw = capacities_mw[series.years[-1]]
    return replace(series, values=series.values / installed_mw, unit="pu", capacity_mw=last_mw)


def _with_mean(series: Series, capacity_factor: float) -> Series:
    """The per-unit series raised to the power that gives it this mean.

    Unlike a factor, a power leaves calm at nothing and full output at the nameplate.
    """
    if series.unit != "pu":
        raise series.error("capacity_factor needs the series' capacity", "add history_capacity")
    values = np.minimum(series.values, 1.0)
    levels, counts = np.unique(values[~np.isnan(values)], return_counts=True)

    def mean_at(log_power: float) -> float:
        return float(np.average(levels ** np.exp(log_power), weights=counts))

    low, high = -3.0, 3.0
    if not mean_at(high) < capacity_factor < mean_at(low):
        raise series.error(
            f"its capacity factor of {mean_at(0):.3g} cannot be made {capacity_factor:g}",
            f"choose one between {mean_at(high):.2g} and {mean_at(low):.2g}",
        )
    while high - low > 1e-10:
        middle = (low + high) / 2
        low, high = (middle, high) if mean_at(middle) > capacity_factor else (low, middle)
    return replace(series, values=values ** np.exp(low))
