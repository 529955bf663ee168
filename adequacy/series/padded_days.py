"""Tables that give every day the rows of the longest one, and fill those it lacks with zeros."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from adequacy.series.calendar import DAY_S, HOUR_S
from adequacy.series.stamps import find_stamps
from adequacy.series.undated import counts_rows
from labio.arrays import Integers
from labio.errors import InputError
from labio.tables import Column, Table

_SUNDAY = 3  # days after 1 January 1970


def without_padding(table: Table, time_columns: Sequence[str]) -> Table | None:
    """The table without the hours that its days do not have, or None if it is not padded."""
    try:
        stamps = find_stamps(table, time_columns)
    except InputError:
        return None
    if stamps is None or stamps.step_s is None:
        return None
    dates = (stamps.written_s - stamps.step_s) // DAY_S
    _, first_rows, day = np.unique(dates, return_index=True, return_inverse=True)
    spare = np.broadcast_to(stamps.elapsed_s, len(table)) >= DAY_S
    columns = [column for column in table.columns if column.header not in stamps.columns]
    empty = _empty_rows(columns, first_rows[day])
    padding = spare & (np.bincount(day, spare & ~empty) == 0)[day]
    if 2 * len(np.unique(day[padding])) < len(first_rows):
        return None
    # The hour that spring skips is the only other empty one of its year, and falls on a Sunday.
    years = dates.astype("datetime64[D]").astype("datetime64[Y]")
    for year in np.unique(years):
        skipped = empty & ~spare & (years == year)
        if skipped.sum() * stamps.step_s == HOUR_S and (dates[skipped] % 7 == _SUNDAY).all():
            padding |= skipped
    return table.with_rows(np.flatnonzero(~padding).tolist())


def _empty_rows(columns: Sequence[Column], first_of_day: Integers) -> NDArray[np.bool_]:
    """The rows with 0 or nothing in every column of numbers that changes within a day."""
    empty = np.ones(len(first_of_day), dtype=np.bool_)
    for column in columns:
        try:
            values = np.nan_to_num(column.numbers(blank_ok=True))
        except InputError:
            continue
        is_index = counts_rows(column) and len(np.unique(values)) == len(values)
        if not is_index and (values != values[first_of_day]).any():
            empty &= values == 0
    return empty
