"""The columns that say between which ages a unit's failure would have been recorded."""

from collections.abc import Mapping

import numpy as np

from analysis.models.life_data import LifeData
from analysis.stress import stresses
from analysis.tables.time_columns import time_multiple, time_unit_of
from labio.arrays import Flags, Floats
from labio.errors import InputError, excerpt
from labio.faults import option
from labio.tables import Column

_ROUNDING = 1e-12  # of a change of unit


def read_truncation(
    data: LifeData, roles: Mapping[str, Column]
) -> tuple[LifeData, tuple[str, ...]]:
    """The data within their windows, and sentences on those. The columns have the data's rows."""
    early, late = roles.get("entry"), roles.get("right_truncation")
    if early and not late and _ends_observation(early, data):
        early, late = None, early
    entry, horizon = data.window
    notes = []
    if early and (entry := _entries(early, data)).any():
        notes.append(
            f"{_units(data, entry > 0)} watched only from the age in {excerpt(early.header)}, "
            "and the fit allows for that. Times are taken as ages from new."
        )
    if late and np.isfinite(horizon := _horizons(late, data, entry)).any():
        notes.append(
            f"{_units(data, np.isfinite(horizon))} recorded only for having failed by the age in "
            f"{excerpt(late.header)}, and the fit allows for that."
        )
    return data.within(entry, horizon) if notes else data, tuple(notes)


def _units(data: LifeData, rows: Flags) -> str:
    count = int(data.count @ rows)
    return "1 unit was" if count == 1 else f"{count:,} units were"


def _ends_observation(column: Column, data: LifeData) -> bool:
    """Whether a column that is headed just `truncation` holds ages after the failures."""
    if not column.name.startswith("trun") or "left" in column.name:
        return False
    ages = _ages(column, data)
    return bool(np.any(ages > data.time) and not np.any(ages < data.time))


def _ages(column: Column, data: LifeData) -> Floats:
    """The column in the data's unit, with NaN for a blank."""
    ages, unit = column.numbers(blank_ok=True), time_unit_of(column)
    ignore = f"if it is no age, give {option('--ignore', column.header)}"
    if unit is None and set(np.unique(np.nan_to_num(ages))) == {0, 1}:
        remedy = f"give the ages themselves, with their unit in the header; {ignore}"
        raise column.error(None, "0 and 1 mark the truncated units, but are no ages", remedy)
    column.check(~(ages < 0), "is a negative age", f"correct it; {ignore}")
    try:
        factor = stresses.time_factor(unit or data.time_unit, data.time_unit)
    except InputError as error:
        raise error.at(column.table.source, f"column {excerpt(column.header)}") from None
    ages = ages * time_multiple(column) * factor
    return np.where(abs(ages - data.time) <= _ROUNDING * data.time, data.time, ages)


def _entries(column: Column, data: LifeData) -> Floats:
    entry = np.nan_to_num(_ages(column, data))
    column.check(
        np.where(data.failed & ~data.exact, entry < data.time, entry <= data.time),
        "is an age at entry that is not before the unit's time",
        "count the time from when the unit was new, not from its entry; if the column is no age "
        f"at entry, give {option('--ignore', column.header)}",
    )
    return entry


def _horizons(column: Column, data: LifeData, entry: Floats) -> Floats:
    ages = _ages(column, data)
    horizon = np.where(np.isnan(ages), np.inf, ages)
    column.check(
        data.failed | np.isinf(horizon),
        "truncates a survivor, though right truncation means that only failures were recorded",
        f"empty the cell; if all survivors are listed, give {option('--ignore', column.header)}",
    )
    column.check(
        (horizon >= data.time) & (horizon > entry),
        "is before the unit's failure, or no later than its entry",
        "give the greatest age at which its failure would have been recorded",
    )
    return horizon
