"""Whole historical years laid on the simulated year, with all sources from the same one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from adequacy.series.alignment import lacks_values, on_calendar, same_dates
from adequacy.series.calendar import DAY_S, Calendar
from adequacy.series.timeline import Series, format_years
from adequacy.weather.history import SourceHistory
from labio.arrays import Floats
from labio.errors import InputError
from labio.notices import Notice


@dataclass(frozen=True, eq=False)
class Replay:
    """The output of each source, (years, steps), in the years that all of them hold."""

    years: tuple[int, ...]
    output_mw: tuple[Floats, ...]
    warnings: tuple[Notice, ...]


def replay(histories: Sequence[SourceHistory], calendar: Calendar) -> Replay:
    """Pair the sources year by year. Years without dates are numbered from 1."""
    found = [_whole_years(history.series, calendar) for history in histories]
    years = sorted(set.intersection(*map(set, found)))
    if not years:
        held = "; ".join(
            f"{history.source.name} has {format_years(sorted(each))}"
            for history, each in zip(histories, found, strict=True)
        )
        raise InputError(
            f"the replayed sources have no year in common ({held})",
            place="source",
            remedy='give them the same years, or give one of them model = "markov"',
        )
    warnings = []
    for history, each in zip(histories, found, strict=True):
        held_years = history.series.years if history.series.dated else each
        if unused := sorted(set(held_years) - set(years)):
            message = (
                f"{history.source.name}: the replay leaves out {format_years(unused)}, because it "
                f"takes only whole years that every replayed source has ({format_years(years)})."
            )
            warnings.append(Notice("years_left_out", message))
    output_mw = tuple(
        history.factor_mw * np.array([each[year] for year in years])
        for history, each in zip(histories, found, strict=True)
    )
    return Replay(tuple(years), output_mw, tuple(warnings))


@lru_cache(maxsize=16)
def _whole_years(series: Series, calendar: Calendar) -> dict[int, Floats]:
    if gaps := series.inner_gaps():
        raise series.gap_error(gaps)
    if not series.dated:
        return _numbered_years(series, calendar)
    if calendar.steps * calendar.step_s > 366 * DAY_S:
        raise series.error(
            "a year of it cannot be replayed against a load that is longer than a year",
            "choose one year of load with years = ... under [load]",
        )
    laid = {year: same_dates(series, year, calendar) for year in series.years}
    whole = {year: values for year, values in laid.items() if not np.isnan(values).any()}
    if not whole:
        raise lacks_values(series, laid[series.years[0]], calendar)
    return whole


def _numbered_years(series: Series, calendar: Calendar) -> dict[int, Floats]:
    """Rows without times, cut into years as long as the load or of 365 days."""
    length_s = len(series.values) * series.step_s
    for year_s in (calendar.steps * calendar.step_s, 365 * DAY_S, length_s):
        if length_s % year_s == 0 and year_s % series.step_s == 0:
            break
    parts = series.values.reshape(length_s // year_s, -1)
    return {
        number: on_calendar(replace(series, values=values), calendar)
        for number, values in enumerate(parts, 1)
    }
