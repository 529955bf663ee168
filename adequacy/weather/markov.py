"""Fitting Markov chains to sources' histories, and aligning them with the simulated year."""

import calendar as month_names
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from adequacy.kernels.streams import component_key
from adequacy.series.calendar import DAY_S, Calendar, month_of, year_of
from adequacy.series.timeline import Series, format_years, on_common_steps
from adequacy.weather.chains import Chain, ChainInput, fit_chain
from adequacy.weather.history import SourceHistory
from adequacy.weather.walk import Site, plan_walk
from labio.arrays import Floats, Integers
from labio.errors import InputError
from labio.notices import Notice
from labio.units import format_duration

MAX_LEVELS = 50_000_000
_YEAR_S = 365 * DAY_S


class _Member(NamedTuple):
    """One source's series and chain options, which key the cache of fits."""

    series: Series
    states: int
    daily_shape: bool
    solar: bool
    memory_s: float


@dataclass(frozen=True, eq=False)
class ChainFit:
    """A chain, and the readings that it was fitted to, on the clock of its first source."""

    chain: Chain
    times_s: Integers
    readings: tuple[Floats, ...]
    warnings: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class ChainSource:
    """One source, ready to sample. Step i of the year lies in the chain's step `chain_step[i]`."""

    history: SourceHistory
    fit: ChainFit
    member: int
    sites: tuple[Site, ...]
    chain_step: Integers


def chain_sources(histories: Sequence[SourceHistory], calendar: Calendar) -> list[ChainSource]:
    """Fit a chain to each source, or one to all the sources of a group."""
    groups: dict[tuple[str, str], list[SourceHistory]] = defaultdict(list)
    for history in histories:
        source = history.source
        groups[("group", source.group) if source.group else ("source", source.name)].append(history)
    return [
        source for names, group in groups.items() for source in _of_group(names, group, calendar)
    ]


def chain_step_s(histories: Sequence[SourceHistory], study_step_s: int) -> int:
    """Choose the chain's step: no shorter than the history's or the study's, and dividing a day."""
    steps_s = [max(each.series.step_s, round(each.source.chain_step)) for each in histories]
    least_s = max(study_step_s, *steps_s)
    return next((step_s for step_s in range(least_s, DAY_S) if DAY_S % step_s == 0), DAY_S)


def _of_group(
    names: tuple[str, str], group: Sequence[SourceHistory], calendar: Calendar
) -> Iterator[ChainSource]:
    place = f"{names[0]} {names[1]!r}"
    sources = [history.source for history in group]
    if len({source.monthly for source in sources}) > 1:
        raise InputError("its sources differ in monthly", place=place, remedy="make them agree")
    members = tuple(
        _Member(history.series, s.states, s.keeps_daily_shape, s.is_solar, s.memory)
        for history, s in zip(group, sources, strict=True)
    )
    try:
        fit = _fit(members, chain_step_s(group, calendar.step_s), sources[0].monthly)
    except InputError as error:
        raise error.at(place=place) from None
    step_s, first = fit.chain.step_s, group[0].series
    middles_s = calendar.times_s() + first.clock.ahead_of_s(calendar.clock) + calendar.step_s // 2
    steps, chain_step = np.unique(middles_s // step_s, return_inverse=True)
    _require_months(fit, steps * step_s, first)
    for member, history in enumerate(group):
        walk = plan_walk(fit.chain, member, steps * step_s)
        shares = np.array(history.source.sites) / sum(history.source.sites)
        sites = tuple(
            Site(walk, component_key(*names, str(number)), share * history.factor_mw)
            for number, share in enumerate(shares.tolist())
        )
        yield ChainSource(history, fit, member, sites, chain_step)


@lru_cache(maxsize=32)
def _fit(members: tuple[_Member, ...], step_s: int, monthly: bool) -> ChainFit:
    for member in members:
        if member.daily_shape and 12 * member.states * (DAY_S // step_s) > MAX_LEVELS:
            raise InputError(
                f"{member.states:,} states at each time of day are too many", remedy="use fewer"
            )
    series = [_in_common_years(member.series) for member in members]
    times_s, readings = on_common_steps(series, step_s)
    if len(times_s) < 2:
        raise InputError(
            "its series have no readings at the same times" if members[1:] else "too few readings",
            remedy="give it a longer history, over the same dates for all sources of a group",
        )
    observations = [
        ChainInput(values, m.states, m.daily_shape, m.solar, round(m.memory_s / step_s))
        for values, m in zip(readings, members, strict=True)
    ]
    chain = fit_chain(times_s, step_s, observations, monthly=monthly)
    warnings = [notice for each in series for notice in _caveats(each, times_s, step_s)]
    if np.sum(np.diff(chain.state_start) == 1) > len(times_s) / 2:
        message = (
            f"{series[0].label}: most readings have a state to themselves, so the chain does "
            "little but repeat the history. Use fewer states, or a longer history."
        )
        warnings.append(Notice("chain_repeats", message))
    return ChainFit(chain, times_s, tuple(readings), tuple(warnings))


def _in_common_years(series: Series) -> Series:
    """Treat an undated series as years of 365 days, leaving each 29 February empty."""
    length_s = len(series.values) * series.step_s
    if series.dated or length_s % _YEAR_S or DAY_S % series.step_s:
        return series
    steps = Calendar(series.start_s, series.step_s, len(series.values), skips_leap_day=True)
    places = (steps.times_s() - series.start_s) // series.step_s
    values = np.full(places[-1] + 1, np.nan)
    values[places] = series.values
    return replace(series, values=values)


def _caveats(series: Series, times_s: Integers, step_s: int) -> Iterator[Notice]:
    if gaps := series.inner_gaps():
        yield Notice(
            "gap_skipped",
            f"{series.label}: the series has {series.describe(gaps)}. Nothing is filled in: the "
            "chain is fitted to the rest.",
        )
    unused_s = int(np.sum(~np.isnan(series.at_step(step_s).values)) - len(times_s)) * step_s
    if unused_s > DAY_S:
        years = format_years(np.unique(year_of(times_s)).tolist())
        yield Notice(
            "history_left_out",
            f"{series.label}: {format_duration(unused_s)} of it is left out, because a group's "
            f"chain is fitted to the times that all its sources have ({years}).",
        )


def _require_months(fit: ChainFit, times_s: Integers, series: Series) -> None:
    if not fit.chain.monthly:
        return
    held_s = np.diff(fit.chain.period_start) * np.int64(fit.chain.step_s)
    if absent := [month for month in np.unique(month_of(times_s)) if held_s[month] < DAY_S]:
        names = ", ".join(month_names.month_name[month + 1] for month in absent)
        raise series.error(
            f"the history has less than a day of {names}",
            "add those months, or set monthly = false for one chain all year",
        )
