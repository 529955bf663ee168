"""Rows without dates: taken in order, and checked against any column that counts them."""

import re
from dataclasses import replace

import numpy as np

from adequacy.series.calendar import DAY_S, SeriesClock
from adequacy.series.grid import TimeGrid
from adequacy.series.stamp_texts import holds
from adequacy.series.stamps import DATE_NAMES, DAY_NAMES, MONTH_NAMES
from adequacy.series.time_of_day import clock_texts, is_time_of_day
from labio.errors import excerpt
from labio.tables import Column, Table
from labio.units import convert, find_unit

_COUNTERS = ("hour", "hora", "time", "t", "step", "period", "index")
_ROW_NUMBERS = ("time_index", "timestep", "time_step", "snapshot", "unnamed_0")


def undated_grid(table: Table) -> TimeGrid:
    """Each row is the next step."""
    rows, counter = np.arange(len(table)), _find_counter(table)
    step_s = _counted_step_s(counter) if counter and len(table) > 1 else None
    header_line = table.lines[0] - 1 if table.preamble or not table.has_header else 1
    skips = np.flatnonzero(np.diff(table.lines, prepend=header_line) > 1)
    notes = []
    # In a table of one column an empty cell is an empty line, unless every other line is one.
    if len(table.headers) == 1 and 0 < len(skips) < len(table) - 1:
        message = (
            f"{len(skips):,} empty stretch(es) were skipped, the first before "
            f"{table.place(int(skips[0]))}. If values are missing there, the later ones are early."
        )
        notes.append(("blank_rows", message))
    for column in table.columns:
        if column is not counter and holds(column, re.compile(r"\d:\d\d|\d\d[-/]\d\d").search):
            message = (
                f"{excerpt(column.texts[0])} in {excerpt(column.header)} is not understood as a "
                "date and time, so the rows are taken in order. Write it like 2025-04-03 14:30."
            )
            notes.append(("times_not_read", message))
            break
    if (row := _stray_day(table)) is not None:
        message = (
            "its rows are taken in order from 1 January, but the month and day at "
            f"{table.place(row)} do not fit that. To place them by date, add a column 'year'."
        )
        notes.append(("dates_not_followed", message))
    columns = (counter.header,) if counter else ()
    return TimeGrid(rows, rows, None, step_s, SeriesClock(), tuple(notes), columns)


def _find_counter(table: Table) -> Column | None:
    """A column such as `hour`, which numbers the rows of a table without dates."""
    for column in table.columns[:-1]:
        is_named = column.name in _COUNTERS or not column.header
        if is_named and (column.is_numeric() or is_time_of_day(column.texts[0])):
            return column
    for column in table.columns[:-1]:
        is_unnamed = not table.has_header and column.header == "1"
        if (is_unnamed or column.name in _ROW_NUMBERS) and counts_rows(column):
            return column
        if is_unnamed and is_time_of_day(column.texts[0]):
            return column
    for column in table.columns:
        if column.name in DATE_NAMES and len(table.columns) > 1 and column.name != "data":
            raise column.error(
                0,
                f"{excerpt(column.texts[0])} is not understood as a date and time",
                "write it like 2025-04-03 14:30, or delete the column to take the rows in order",
            )
    return None


def counts_rows(column: Column) -> bool:
    """Whether the column holds whole numbers that begin 0, 1, 2 or 1, 2, 3."""
    begins_so = list(column.texts[:3]) in (["0", "1", "2"], ["1", "2", "3"])
    return begins_so and all(map(str.isdecimal, column.texts))


def _stray_day(table: Table) -> int | None:
    """The first row whose `Month` and `Day` are not those of a year that runs from 1 January."""
    month, day = table.find(*MONTH_NAMES), table.find(*DAY_NAMES)
    if not (month and day and all(map(str.isdecimal, (*month.texts, *day.texts)))):
        return None
    months, days = month.numbers(), day.numbers()
    month_rises, day_rises = np.diff(months, prepend=1), np.diff(days, prepend=1)
    in_month = (month_rises == 0) & np.isin(day_rises, (0, 1))
    # Some files count the days through the year, and not through each month.
    next_month = (month_rises % 12 == 1) & ((day_rises == 1) | ((days == 1) & (day_rises <= -27)))
    follows = in_month | next_month
    return None if follows.all() else int(follows.argmin())


def _counted_step_s(counter: Column) -> int | None:
    """Check that the counter misses no row, and return the step if it counts time."""
    unit = "h" if counter.name in ("hour", "hora") else counter.unit
    if is_time_of_day(counter.texts[0]):
        texts = [text if ":" in text else f"{text}:00" for text in clock_texts(counter)]
        times = replace(counter, texts=texts).timestamps().values
        counts, unit = times.astype(np.int64) / 1000 % DAY_S, "s"
    else:
        counts = counter.numbers()
    rises = np.diff(counts)
    rise = float(np.quantile(rises, 0.5, method="lower"))
    if rise <= 0:
        return None
    starts_again = (counts[:-1] == counts.max()) & (counts[1:] == counts.min())
    follows = np.concatenate([[True], (np.abs(rises - rise) < 0.2 * rise) | starts_again])
    counter.check(follows, "does not follow the row above", "add the missing rows, or sort them")
    if unit is None or find_unit(unit, "s") is None:
        if rise != 1:
            problem = f"the rows are {rise:g} apart, in no stated unit of time"
            raise counter.error(None, problem, f"name it in the header, such as '{counter.name}_h'")
        return None
    return 60 * round(convert(float(rises[~starts_again].mean()), unit, "min")) or None
