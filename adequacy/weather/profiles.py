"""A study's load and sources, as the arrays and the weather that a system holds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from adequacy.kernels.compilation import kernel
from adequacy.series.account import SeriesAccount
from adequacy.series.alignment import on_calendar
from adequacy.series.calendar import HOUR_S, Calendar, to_datetime
from adequacy.series.load import build_load
from adequacy.series.settings import LoadSettings
from adequacy.series.stand_in import with_one_stand_in_notice
from adequacy.weather.history import SourceHistory, read_history
from adequacy.weather.markov import ChainSource, chain_sources
from adequacy.weather.replay import replay
from adequacy.weather.settings import SourceSettings
from adequacy.weather.walk import Site
from labio.arrays import Floats, Integers
from labio.notices import Notice
from labio.units import format_duration

_CHAIN_KEYS = ("states", "monthly", "daily_shape", "chain_step", "memory", "group", "sites")


@kernel
def _add_held(coarse_mw: Floats, chain_step: Integers, output_mw: Floats) -> None:
    for year in range(len(output_mw)):
        coarse, output = coarse_mw[year], output_mw[year]
        for step in range(len(output)):
            output[step] += coarse[np.uint64(chain_step[step])]


@dataclass(frozen=True, eq=False)
class Supply:
    """The summed output of some sources: replayed years, and chains gathered by their step."""

    replayed_mw: Floats | None
    chains: tuple[tuple[Integers, tuple[Site, ...]], ...]

    @classmethod
    def of(cls, replayed_mw: Sequence[Floats], sources: Sequence[ChainSource]) -> "Supply":
        alike = defaultdict(list)
        for source in sources:
            if source.history.factor_mw > 0:
                alike[source.chain_step.tobytes()].append(source)
        chains = tuple(
            (each[0].chain_step, tuple(site for source in each for site in source.sites))
            for each in alike.values()
        )
        return cls(np.sum(replayed_mw, axis=0) if replayed_mw else None, chains)

    def fill(self, seed: int, first_year: int, output_mw: Floats) -> None:
        """Overwrite a buffer of (years, steps)."""
        years, steps = output_mw.shape
        if self.replayed_mw is None:
            output_mw.fill(0.0)
        else:
            rows = (first_year + np.arange(years)) % len(self.replayed_mw)
            np.take(self.replayed_mw, rows, axis=0, out=output_mw, mode="clip")
        for chain_step, sites in self.chains:
            is_held = chain_step[-1] + 1 < steps
            buffer_mw = np.zeros((years, chain_step[-1] + 1)) if is_held else output_mw
            for site in sites:
                site.add_output(seed, first_year, buffer_mw)
            if is_held:
                _add_held(buffer_mw, chain_step, output_mw)


@dataclass(frozen=True, eq=False)
class SampledWeather:
    """The output that differs from year to year; see `adequacy.model.system.Weather`."""

    renewable: Supply
    hydro: Supply
    equally_likely_years: int | None

    def fill(self, seed: int, first_year: int, renewable_mw: Floats, hydro_mw: Floats) -> None:
        """Overwrite both (years, steps) buffers with the output from `first_year` on."""
        self.renewable.fill(seed, first_year, renewable_mw)
        self.hydro.fill(seed, first_year, hydro_mw)


@dataclass(frozen=True, eq=False)
class Profiles:
    """The load, the output that is the same every year, and the weather that adds to it."""

    calendar: Calendar
    load_mw: Floats
    renewable_mw: Floats | float
    hydro_mw: Floats | float
    weather: SampledWeather | None
    files: tuple[Path, ...]
    warnings: tuple[Notice, ...]
    #: How the load was read, and then each source.
    accounts: tuple[SeriesAccount, ...]

    @property
    def start(self) -> datetime:
        """When the simulated year begins, in standard time."""
        return to_datetime(self.calendar.start_s)


def build_profiles(
    load_settings: LoadSettings,
    sources: Sequence[SourceSettings],
    *,
    step_h: float,
    data_dir: Path | None = None,
) -> Profiles:
    """Read every series, fit the chains and lay them all on the load's calendar."""
    load = build_load(load_settings, step_h=step_h, data_dir=data_dir)
    calendar = load.calendar
    histories = [read_history(s, step_s=calendar.step_s, data_dir=data_dir) for s in sources]
    fixed, replayed, chained = (
        [history for history in histories if history.source.model == model]
        for model in ("fixed", "replay", "markov")
    )
    weather, weather_warnings = _weather(replayed, chained, calendar)
    renewable_mw = _fixed_mw([each for each in fixed if not each.source.is_hydro], calendar)
    hydro_mw = _fixed_mw([each for each in fixed if each.source.is_hydro], calendar)
    named = [("load", load.warnings), *((h.source.name, h.series.warnings) for h in histories)]
    warnings = [
        *with_one_stand_in_notice(named),
        *weather_warnings,
        *_ineffective_key_notices(sources),
    ]
    warnings += (
        notice for history in histories for notice in _time_of_day_notices(history, calendar)
    )
    files = [*load.files, *(path for history in histories for path in history.series.files)]
    return Profiles(
        calendar,
        load.mw,
        renewable_mw,
        hydro_mw,
        weather,
        tuple(dict.fromkeys(files)),
        tuple(dict.fromkeys(warnings)),
        (load.account, *(history.account for history in histories)),
    )


def _fixed_mw(histories: Sequence[SourceHistory], calendar: Calendar) -> Floats | float:
    return sum((each.factor_mw * on_calendar(each.series, calendar) for each in histories), 0.0)


def _weather(
    replayed: Sequence[SourceHistory], chained: Sequence[SourceHistory], calendar: Calendar
) -> tuple[SampledWeather | None, list[Notice]]:
    if not replayed and not chained:
        return None, []
    chains = chain_sources(chained, calendar)
    warnings = [notice for source in chains for notice in source.fit.warnings]
    outputs: list[tuple[SourceHistory, Floats]] = []
    years = None
    if replayed:
        past = replay(replayed, calendar)
        outputs = list(zip(replayed, past.output_mw, strict=True))
        years = None if chains else len(past.years)
        warnings += past.warnings
    renewable, hydro = (
        Supply.of(
            [output_mw for history, output_mw in outputs if history.source.is_hydro == is_hydro],
            [source for source in chains if source.history.source.is_hydro == is_hydro],
        )
        for is_hydro in (False, True)
    )
    return SampledWeather(renewable, hydro, years), warnings


def _ineffective_key_notices(sources: Sequence[SourceSettings]) -> Iterator[Notice]:
    """Warn if a source has a Markov chain's keys but no `model`, so that they have no effect."""
    for source in sources:
        given = source.model_fields_set
        if "model" not in given and (keys := [key for key in _CHAIN_KEYS if key in given]):
            yield Notice(
                "not_a_chain",
                f"{source.name} is a fixed series, so {keys[0]} does nothing. For a chain, set "
                'model = "markov".',
            )


def _time_of_day_notices(history: SourceHistory, calendar: Calendar) -> Iterator[Notice]:
    """Warn where output may fall at the wrong time of day."""
    source, series = history.source, history.series
    if series.clock.utc_offset_s is not None and calendar.clock.utc_offset_s is None:
        yield Notice(
            "time_zone_unknown",
            f"{source.name} has a known time zone and the load has none, so they are taken to "
            "share a clock. If they do not, set time_zone under [load].",
        )
    if (
        series.dated
        and series.clock.utc_offset_s is None
        and calendar.clock.utc_offset_s is not None
    ):
        yield Notice(
            "time_zone_unknown",
            f"The load has a known time zone and {source.name} has none, so they are taken to "
            "share a clock. If they do not, set time_zone in that source.",
        )
    if source.is_solar and (step_s := max(series.step_s, source.chain_step)) > HOUR_S:
        yield Notice(
            "coarse_solar",
            f"{source.name} is held over steps of {format_duration(step_s)}, which spreads "
            "sunlight into the dark. Give it steps of an hour or less.",
        )
