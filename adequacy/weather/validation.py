"""How well chains reproduce the histories that they were fitted to."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from adequacy.series.calendar import DAY_S, HOUR_S, Calendar, new_year_s, year_of
from adequacy.series.timeline import on_common_steps
from adequacy.weather.history import SourceHistory
from adequacy.weather.markov import ChainSource, chain_sources, chain_step_s
from adequacy.weather.statistics import Lull, SeriesStatistics, summarise
from adequacy.weather.walk import LANES
from labio.arrays import Floats
from labio.notices import Notice
from labio.progress import Progress

LULL_SHARE_OF_MEAN = 0.5
#: The relative errors in the mean, the SD and any month's energy beyond which a chain is flagged.
TOLERANCES = (0.01, 0.02, 0.03)
CORRELATION_TOLERANCE = 0.2

_COMMON_YEAR = 2023
_CORRELATION_YEARS = 4 * LANES
_TOO_LITTLE_MEMORY = (
    "chain_forgets",
    'long lulls are too rare and the risk too low. Try memory = "7 d" or daily_shape = true',
)
_TOO_MUCH_MEMORY = (
    "chain_lingers",
    "lulls last too long and the risk is too high. Try fewer states, or a longer chain_step",
)


class RelativeErrors(NamedTuple):
    """The relative errors of a simulated series: simulated / real - 1."""

    mean: float
    sd: float
    worst_month: float


@dataclass(frozen=True, eq=False)
class ChainTrial:
    """The statistics and errors of a chain with one number of states."""

    states: int
    simulated: SeriesStatistics
    errors: RelativeErrors

    def to_json(self) -> dict[str, object]:
        errors = self.errors._asdict()
        return {"states": self.states, **self.simulated.to_json(), "relative_error": errors}


@dataclass(frozen=True, eq=False)
class SourceCheck:
    """One source's chain compared with its history. `chosen` has the study's number of states."""

    name: str
    years: tuple[int, ...]
    step_h: float
    lull: Lull
    real: SeriesStatistics
    chosen: ChainTrial
    trials: tuple[ChainTrial, ...]
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, object]:
        return {
            "name": self.name,
            "history_years": self.years,
            "step_h": self.step_h,
            "lull_below_mw": self.lull.below_mw,
            "lull_by_day": self.lull.by_day,
            "real": self.real,
            "simulated": self.chosen,
            "by_states": self.trials,
        }


class Correlation(NamedTuple):
    """The real and simulated correlation of two sources, over the times that both have."""

    first: str
    second: str
    real: float
    simulated: float


def check_sources(
    histories: Sequence[SourceHistory],
    *,
    step_s: int,
    state_counts: Sequence[int],
    years: int,
    seed: int,
    progress: Progress | None = None,
) -> tuple[SourceCheck, ...]:
    """Simulate each source with its own number of states, and with each of `state_counts`."""
    counts = [sorted({*state_counts, history.source.states}) for history in histories]
    checks, done = [], 0
    for history, own_counts in zip(histories, counts, strict=True):
        calendar = _calendar(history, histories, step_s)
        source = _one_site(history, histories, history.source.states, calendar)
        real, lull = _real(source)
        trials = []
        for states in own_counts:
            batches = _batches(_one_site(history, histories, states, calendar), seed, years)
            simulated = summarise(batches, calendar.start_s, calendar.step_s, lull)
            trials.append(ChainTrial(states, simulated, _errors(simulated, real)))
            done += 1
            if progress is not None:
                progress(done, sum(map(len, counts)))
        chosen = trials[own_counts.index(history.source.states)]
        check = SourceCheck(
            name=history.source.name,
            years=tuple(np.unique(year_of(source.fit.times_s)).tolist() * history.series.dated),
            step_h=calendar.step_s / HOUR_S,
            lull=lull,
            real=real,
            chosen=chosen,
            trials=tuple(trials),
            warnings=(*source.fit.warnings, *_misfits(history, real, chosen)),
        )
        checks.append(check)
    return tuple(checks)


def correlations(
    histories: Sequence[SourceHistory], *, step_s: int, seed: int
) -> list[Correlation]:
    """Each pair of sources whose histories overlap, at the longer of their steps."""
    found = []
    for pair in combinations(histories, 2):
        series = [history.series for history in pair]
        calendar = _calendar(pair[0], histories, chain_step_s(pair, step_s))
        _, readings = on_common_steps(series, calendar.step_s)
        if len(readings[0]) * calendar.step_s < 7 * DAY_S or not all(map(np.ptp, readings)):
            continue
        sources = [_one_site(h, histories, h.source.states, calendar) for h in pair]
        walked = [
            np.concatenate(list(_batches(source, seed, _CORRELATION_YEARS)))[:, source.chain_step]
            for source in sources
        ]
        names = [history.source.name for history in pair]
        found.append(Correlation(names[0], names[1], _pearson(readings), _pearson(walked)))
    return found


def _pearson(pair: Sequence[Floats]) -> float:
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(np.corrcoef(pair[0].ravel(), pair[1].ravel())[0, 1])


def _group(history: SourceHistory, histories: Sequence[SourceHistory]) -> list[SourceHistory]:
    name = history.source.group
    return [other for other in histories if other is history or other.source.group == name != ""]


def _calendar(history: SourceHistory, histories: Sequence[SourceHistory], step_s: int) -> Calendar:
    """A year of 365 days at the chain's step, or the history's own dates if it is shorter."""
    group = _group(history, histories)
    series, step_s = [other.series for other in group], chain_step_s(group, step_s)
    times_s, _ = on_common_steps(series, step_s)
    start_s, steps = new_year_s(_COMMON_YEAR), 365 * DAY_S // step_s
    if len(times_s) and (spanned := int(times_s[-1] - times_s[0]) // step_s + 1) < steps:
        start_s, steps = int(times_s[0]), spanned
    return Calendar(start_s, step_s, steps, series[0].clock)


def _one_site(
    history: SourceHistory, histories: Sequence[SourceHistory], states: int, calendar: Calendar
) -> ChainSource:
    """The source as one site of its history's size, in the chain of its group."""
    series = history.series
    factor_mw = (series.capacity_mw or history.factor_mw or 1.0) if series.unit == "pu" else 1.0
    settings = history.source.model_copy(update={"states": states, "sites": (1.0,)})
    changed = replace(history, source=settings, factor_mw=factor_mw)
    group = [changed if other is history else other for other in _group(history, histories)]
    return next(each for each in chain_sources(group, calendar) if each.history is changed)


def _batches(source: ChainSource, seed: int, years: int) -> Iterator[Floats]:
    for first in range(0, years, LANES):
        output_mw = np.zeros((min(LANES, years - first), source.chain_step[-1] + 1))
        source.sites[0].add_output(seed, first, output_mw)
        yield output_mw


def _real(source: ChainSource) -> tuple[SeriesStatistics, Lull]:
    times_s, step_s = source.fit.times_s, source.fit.chain.step_s
    readings_mw = source.fit.readings[source.member] * source.history.factor_mw
    values = np.full((1, (times_s[-1] - times_s[0]) // step_s + 1), np.nan)
    values[0, (times_s - times_s[0]) // step_s] = readings_mw
    lull = Lull(LULL_SHARE_OF_MEAN * float(readings_mw.mean()), source.history.source.is_solar)
    return summarise([values], int(times_s[0]), step_s, lull), lull


def _errors(simulated: SeriesStatistics, real: SeriesStatistics) -> RelativeErrors:
    def error(got: float, wanted: float) -> float:
        return float(got / wanted - 1) if wanted > 0 else math.nan

    months = map(error, simulated.monthly_gwh, real.monthly_gwh)
    return RelativeErrors(
        error(simulated.mean_mw, real.mean_mw),
        error(simulated.sd_mw, real.sd_mw),
        max((each for each in months if not math.isnan(each)), key=abs, default=math.nan),
    )


def _misfits(history: SourceHistory, real: SeriesStatistics, trial: ChainTrial) -> Iterator[Notice]:
    source = history.source
    nouns = ("the mean", "the SD", "a month's energy")
    if beyond := [
        f"{noun} by {100 * error:+.1f} %"
        for noun, error, limit in zip(nouns, trial.errors, TOLERANCES, strict=True)
        if abs(error) > limit
    ]:
        remedy = "more states or more simulated years" if source.monthly else "monthly = true"
        yield Notice(
            "chain_misfit", f"{source.name}: the chain misses {' and '.join(beyond)}. Try {remedy}."
        )
    for lag_h, lag in ((24, "a day"), (168, "a week")):
        wanted, got = (s.autocorrelation.get(lag_h, math.nan) for s in (real, trial.simulated))
        if abs(wanted - got) > CORRELATION_TOLERANCE:
            code, meaning = _TOO_LITTLE_MEMORY if got < wanted else _TOO_MUCH_MEMORY
            yield Notice(
                code,
                f"{source.name}: after {lag} the history's autocorrelation is {wanted:.2f} and the "
                f"chain's {got:.2f}, so {meaning}.",
            )
            break
