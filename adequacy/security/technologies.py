"""A study's technologies: their rates, and what they can deliver hour by hour."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from adequacy.security.settings import BatterySettings, GeneratorSettings, SecurityStudy
from adequacy.series.account import SeriesAccount, account_of
from adequacy.series.alignment import on_calendar
from adequacy.series.calendar import HOUR_S, Calendar, SeriesClock, new_year_s
from adequacy.series.load import build_load
from adequacy.series.reading import read_series
from labio.arrays import Floats
from labio.errors import InputError, excerpt
from labio.notices import Notice
from labio.settings import reading_files_of
from labio.units import HOURS_PER_YEAR

if TYPE_CHECKING:
    from adequacy.fleet.plant import Fleet

_PLAIN_YEAR = Calendar(new_year_s(2001), HOUR_S, HOURS_PER_YEAR, SeriesClock(), False, False)


@dataclass(frozen=True, eq=False)
class Technology:
    """A block that is up or down as a whole. A battery has an `energy_mwh`."""

    name: str
    nameplate_mw: float
    mttf_h: float
    mttr_h: float
    output: Floats | float = 1.0  # per unit of nameplate: for each hour, or the same in all
    energy_mwh: float | None = None
    round_trip_efficiency: float = 1.0
    fleet: "Fleet | None" = field(default=None, repr=False)

    @property
    def availability(self) -> float:
        return self.mttf_h / (self.mttf_h + self.mttr_h)

    @cached_property
    def capacity_factor(self) -> float:
        return float(np.mean(self.output))

    def to_json(self) -> dict[str, object]:
        return {
            "name": self.name,
            "nameplate_mw": self.nameplate_mw,
            "energy_mwh": self.energy_mwh,
            "capacity_factor": self.capacity_factor,
            "mttf_h": self.mttf_h,
            "mttr_h": self.mttr_h,
            "availability": self.availability,
        }


@dataclass(frozen=True, eq=False)
class SecurityInputs:
    technologies: Mapping[str, Technology]
    load_shape: Floats  # hourly, with a peak of 1
    files: tuple[Path, ...]
    warnings: tuple[Notice, ...]
    series: tuple[SeriesAccount, ...]


def build_resources(study: SecurityStudy, source: Path, data_dir: Path | None) -> SecurityInputs:
    """Read the files that the study names. Series that the method does not use are left unread."""
    with reading_files_of(source):
        return _build(study, source, data_dir)


def _build(study: SecurityStudy, source: Path, data_dir: Path | None) -> SecurityInputs:
    settings = study.security
    calendar, shape = _PLAIN_YEAR, np.ones(HOURS_PER_YEAR)
    files, warnings, accounts = [source], list[Notice](), list[SeriesAccount]()
    is_sequential = settings.method == "sequential"
    if settings.load_series and is_sequential:
        load = build_load(settings.load_series, step_h=1.0, data_dir=data_dir)
        calendar, shape = load.calendar, load.mw / load.mw.max()
        files += load.files
        warnings += load.warnings
        accounts.append(load.account)

    def output(unit: GeneratorSettings) -> Floats | float:
        if not (is_sequential or settings.capacity_factors):
            return 1.0
        if unit.daily_profile:
            return np.array(unit.daily_profile)[calendar.hours()]
        if unit.series is None:
            return unit.capacity_factor or 1.0
        series = read_series(unit.series, step_s=HOUR_S, data_dir=data_dir, is_output=True)
        files.extend(series.files)
        warnings.extend(series.warnings)
        accounts.append(account_of(unit.name, series))
        values = np.maximum(on_calendar(series, calendar), 0.0)
        return values if series.unit == "pu" else values / (series.capacity_mw or values.max() or 1)

    technologies = [
        Technology(unit.name, unit.capacity, unit.mttf, unit.mttr, output(unit))
        for unit in study.unit
    ]
    technologies += [_battery(store, source) for store in study.storage]
    for technology in technologies:
        if not 0 < np.max(technology.output) <= 1.05:
            raise InputError(
                f"its output peaks at {np.max(technology.output):g} times its capacity",
                place=f"unit {excerpt(technology.name)}",
                remedy="give values between 0 and 1, or a series in MW",
            )
        if technology.fleet is not None:
            life = technology.fleet.settings
            files += filter(None, (life.model, life.profile_file))
            warnings += technology.fleet.warnings
    named = {technology.name: technology for technology in technologies}
    return SecurityInputs(
        named, shape, tuple(dict.fromkeys(files)), tuple(dict.fromkeys(warnings)), tuple(accounts)
    )


def _battery(store: BatterySettings, source: Path) -> Technology:
    """Model a battery as one two-state block, from its fleet's long-run values if it has one."""
    rates, energy_mwh, fleet = (store.mttf or 0.0, store.mttr or 0.0), store.energy, None
    if store.life is not None:
        # Only a study with an ageing store pays for importing the life models.
        from adequacy.fleet.long_run import long_run
        from adequacy.fleet.plant import load_fleet

        place = f"storage {excerpt(store.name)}"
        fleet = load_fleet(store.life, source=source, place=place)
        strings = long_run(fleet)
        rates = strings.with_converter(*rates) if store.mttf else (strings.mttf_h, strings.mttr_h)
        if not 0 < rates[0] < np.inf:
            raise InputError(
                f"its strings are {'never' if rates[0] else 'always'} out, so it has no MTBF",
                place=place,
                remedy="add the converter's mttf and mttr, or check the stress",
            )
        energy_mwh *= fleet.energy_scale * strings.usable_energy / strings.availability
    return Technology(
        store.name, store.power, *rates, 1.0, energy_mwh, store.round_trip_efficiency, fleet
    )
