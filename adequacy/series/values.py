"""A column's unit, and its values in MW or per unit."""

import re
from collections.abc import Sequence

import numpy as np

from adequacy.series.calendar import HOUR_S
from adequacy.series.exports import is_series_unit
from adequacy.series.settings import MAX_MW
from adequacy.series.timeline import SeriesUnit
from labio.arrays import Floats, Integers
from labio.errors import excerpt
from labio.tables import Column
from labio.units import convert, find_unit

NO_UNIT = 'no unit is given: set unit = "MW", or "kW", "MWh" or "pu" if that is meant'
# An idle plant's own consumption shows as a small negative output.
_IDLE_SHARE_OF_PEAK = 0.02
# ENTSO-E's `Actual Total Load [MW] - Portugal (PT)`, and EIA's `Demand (MW) (Adjusted)`.
_BRACKETED = re.compile(r"[\[(]([kMG]Wh?)[\])]")
# PJM's `mw` and GenX's `Demand_MW_z1`, but neither `EUR/MWh` nor `Farm 5 MW east`.
_WORD = re.compile(
    r"(?<![^\W_])(?<![/\d])(?<!\d.)(?<!per.)([kMG]Wh?)(?![^\W_]|/|.per)", re.IGNORECASE
)


def unit_symbol(column: Column, stated: str | None, usual: str | None, step_s: int) -> str | None:
    """The unit by the header, the study's `unit`, or the publisher's `usual` one."""
    inner = _BRACKETED.search(column.header)
    written = inner[1] if inner and not is_series_unit(column.unit) else column.unit
    if written is None or not is_series_unit(written):
        word = _WORD.search(column.header)
        if written and not stated and not (word and not find_unit(written) and "/" not in written):
            problem = f"{excerpt(written)} is not a unit of power"
            raise column.error(
                None,
                problem,
                'choose another column, or state unit = "MW", or "pu" for a share of capacity',
            )
        return stated or (_in_capitals(word[1]) if word else usual)
    written = _in_capitals(written)
    # Over an hour, MW and MWh are the same number.
    is_same = step_s == HOUR_S and stated and stated.removesuffix("h") == written.removesuffix("h")
    if stated and find_unit(stated) != find_unit(written) and not is_same:
        problem = f"the header says {written}, but the study says {stated}"
        raise column.error(None, problem, "correct the header, or remove unit from the study")
    return written


def check_listed_units(
    column: Column, listed: Sequence[str], used: str | None, step_s: int
) -> None:
    """Refuse a table whose column of units has another than the one `used` for all its rows."""
    if is_series_unit(column.unit) or _WORD.search(column.header):
        return
    symbols = [_in_capitals(symbol) for symbol in (*listed, *filter(None, [used]))]
    hourly = [symbol.removesuffix("h") if step_s == HOUR_S else symbol for symbol in symbols]
    if len(set(map(find_unit, hourly[: len(listed)]))) > 1:
        problem = f"the rows are in different units ({', '.join(listed)})"
        raise column.error(None, problem, "convert them to one, or choose rows with where")
    if len(set(map(find_unit, hourly))) > 1 and listed:
        problem = f"the table's column of units says {listed[0]}, but the study says {used}"
        raise column.error(None, problem, "correct that column, or remove unit from the study")


def is_running_total(values: Floats) -> bool:
    """Whether the values only grow, as a meter's do, but for a fresh start now and then."""
    changes = np.diff(values[~np.isnan(values)])
    rises, falls = int((changes > 0).sum()), changes < 0
    starts_again = values[~np.isnan(values)][1:][falls] < -changes[falls]
    return rises >= max(20, 6 * falls.sum()) and bool(starts_again.all())


def _in_capitals(symbol: str) -> str:
    """Read `mw`, as in load_mw, as megawatts: no grid is metered in milliwatts."""
    return {"mw": "MW", "mwh": "MWh"}.get(symbol.casefold(), symbol)


def in_series_unit(
    values: Floats, symbol: str | None, lengths_s: Integers
) -> tuple[Floats, SeriesUnit]:
    """Rows of these lengths in MW or per unit, or as they stand if nothing gives their unit."""
    if symbol is None:
        return values, None
    if find_unit(symbol, "pu"):
        return convert(values, symbol, "pu"), "pu"
    if find_unit(symbol, "MW"):
        return convert(values, symbol, "MW"), "MW"
    return convert(values, symbol, "MWh") * (HOUR_S / lengths_s), "MW"


def check_values(
    column: Column, values: Floats, unit: SeriesUnit, *, is_output: bool, may_have_gaps: bool
) -> None:
    """Refuse the first value that no load or output can have."""
    least = _least_value(values, is_output=is_output)
    for wrong, problem, remedy in (
        (values < least, "is negative", "correct it, or leave the cell empty if it is unknown"),
        (values > (MAX_MW if unit else 1e6 * MAX_MW), "is too large", "check it and its unit"),
        (np.isnan(values) & (not may_have_gaps), "is missing", "fill it in, or set fill_gaps"),
    ):
        if wrong.any():
            raise column.error(int(wrong.argmax()), f"the value {problem}", remedy)


def _least_value(values: Floats, *, is_output: bool) -> float:
    if is_output:
        return -_IDLE_SHARE_OF_PEAK * max(float(np.nanmax(values)), 0.0)
    # A load net of renewables goes below zero by many amounts; one alone, like -999, marks gaps.
    return -np.inf if len(np.unique(values[values < 0])) > 1 else 0.0
