"""The load of charging vehicles: the same mix of profiles on every day."""

from pathlib import Path

import numpy as np

from adequacy.series.calendar import Calendar, daily_profile_at
from adequacy.series.location import locate
from adequacy.series.settings import VehicleSettings
from labio.arrays import Floats
from labio.errors import InputError
from labio.tables import Column, read_table

_ROWS_IN_A_DAY = (24, 48, 96, 144, 288, 1440)


def charging_mw(
    settings: VehicleSettings, calendar: Calendar, data_dir: Path | None
) -> tuple[Floats, tuple[Path, ...]]:
    """The charging at each step, and the files read. Profiles follow the wall clock."""
    profiles = {name: np.array(weights) for name, weights in settings.profiles.items()}
    files = locate(settings.file, data_dir)[:1] if settings.file else ()
    for path in files:
        table = read_table(path, settings.table_options, expect=list(settings.mix))
        wanted = settings.mix.keys() - profiles.keys()
        profiles |= {name: _profile(table.require(name)) for name in sorted(wanted)}

    times_s = calendar.clock.wall_times_s(calendar.times_s())
    shape = np.zeros(calendar.steps)
    for name, share in settings.mix.items():
        profile = profiles[name] / profiles[name].mean()
        shape += share * daily_profile_at(profile, times_s, calendar.step_s)
    if not shape.any():
        raise InputError(
            "no vehicle charges during the load series",
            place="load.vehicles",
            remedy="give a load of at least one day",
        )
    return shape * (settings.energy / (float(shape.sum()) * calendar.step_h)), files


def _profile(column: Column) -> Floats:
    weights = column.numbers()
    column.check(weights >= 0, "is negative", "give the share of charging in that part of the day")
    if len(weights) not in _ROWS_IN_A_DAY or not weights.any():
        raise column.error(
            None,
            f"{len(weights)} rows that sum to {weights.sum():g} are not a daily profile",
            "give 24, 48 or 96 rows from midnight, some of them above zero",
        )
    return weights
