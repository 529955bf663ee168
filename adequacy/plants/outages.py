"""How often the units of a table fail, and how long they are maintained."""

import math
import re
from contextlib import suppress
from typing import Any

import numpy as np

from adequacy.plants.settings import OutageUnitSettings, period_of
from labio.arrays import Floats
from labio.errors import InputError
from labio.faults import ErrorCollector
from labio.tables import Column, Table
from labio.units import convert

_MTTF = ("mttf", "mean time to failure")
_MTTR = ("mttr", "mean time to repair")
_RATE = ("forced outage rate", "FOR", "EFOR", "EFORd", "unavailability")
_FAILURES = ("failure rate", "failures", "lambda")
_REPAIRS = ("repair rate", "repairs", "mu")
_MAINTENANCE = ("maintenance per year", "scheduled maint", "scheduled maintenance", "maintenance")
OUTAGES_EXAMPLE = 'outages."*" = { mttf = "950 h", mttr = "50 h" }'
HEADERS = (*_MTTF, *_MTTR, *_RATE)
# The header of a column that says something about outages.
_ABOUT_OUTAGES = re.compile(r"mtbf|mtt[fr]|outage|fail|repair|availab|avaria")


def read_maintenance(table: Table, units: OutageUnitSettings) -> list[str | None]:
    """Each row's `maintenance_per_year`."""
    return _quantities(_hours(table.require(*_MAINTENANCE), "maintenance", units.maintenance), "h")


def read_outages(
    table: Table, units: OutageUnitSettings, *, optional: bool
) -> dict[str, list[Any]]:
    """Each row's value of the outage keys of a `[[unit]]`, or None.

    Unless outages are `optional`, a column about them that cannot be used is refused.
    """
    faults, means_h = ErrorCollector(table.source), []
    for times, rates in ((_MTTF, _FAILURES), (_MTTR, _REPAIRS)):
        with faults:
            means_h.append(_mean_h(table, times, rates, units))
    faults.raise_any()
    mttf_h, mttr_h = means_h
    worded = [column for column in table.columns if "forced_outage_rate" in column.name]
    column = table.find(*_RATE) or (worded[0] if len(worded) == 1 else None)
    rate = np.full(len(table), np.nan)
    if column is not None:
        rate = column.in_unit("fraction", assume=units.forced_outage_rate, blank_ok=True)
        remedy = (
            "give a fraction; or if these are percentages, set outage_units.forced_outage_rate = "
            f"\"%\" or name the column '{column.header} (%)'"
        )
        column.check(~(rate >= 1), "is not below 1", remedy)
    elif np.isnan(mttf_h).all() and not optional:
        _refuse_unread_outages(table)
    # RTS-GMLC writes 0 throughout for a unit that never fails.
    never = ~(mttf_h != 0) & ~(mttr_h > 0) & ~(rate > 0) | (rate == 0) & ~(mttf_h > 0)
    mttf_h[never] = mttr_h[never] = rate[never] = np.nan
    return {
        "mttf": _quantities(mttf_h, "h"),
        "mttr": _quantities(mttr_h, "h"),
        "forced_outage_rate": [None if math.isnan(value) else value for value in rate.tolist()],
    }


def _mean_h(
    table: Table, times: tuple[str, ...], rates: tuple[str, ...], units: OutageUnitSettings
) -> Floats:
    """A mean time, from a column of times or from one of rates such as `failures_per_year`.

    The first of the `times` and of the `rates` is also the key that gives their unit.
    """
    if column := table.find(*times):
        return _hours(column, times[0], getattr(units, times[0]))
    if column := table.find(*rates, *(f"{name} per" for name in rates)):
        key = rates[0].replace(" ", "_")
        per_h = column.numbers(blank_ok=True) / _period_h(column, key, getattr(units, key))
        return np.divide(1, per_h, out=np.where(per_h == 0, 0.0, np.nan), where=per_h != 0)
    return np.full(len(table), np.nan)


def _hours(column: Column, key: str, stated: str | None) -> Floats:
    if column.unit is None and stated is None:
        remedy = f'set outage_units.{key} = "h", or "d", "week" or "year"'
        raise column.error(None, "the unit is not given", remedy)
    return column.in_unit("h", assume=stated, blank_ok=True)


def _period_h(column: Column, key: str, stated: str | None) -> float:
    for unit in filter(None, (column.unit, stated)):
        with suppress(InputError):
            return convert(1.0, period_of(unit), "h")
    remedy = f'set outage_units.{key} = "1/year", or "1/d" or "1/h"'
    raise column.error(None, "the rate's unit of time is not given", remedy)


def _refuse_unread_outages(table: Table) -> None:
    for column in table.columns:
        if _ABOUT_OUTAGES.search(column.name) and column.is_numeric():
            raise column.error(
                None,
                "this column alone does not say how often the units fail",
                "give the columns mttf_h and mttr_h, or forced_outage_rate; or set "
                f"{OUTAGES_EXAMPLE}",
            )


def _quantities(values: Floats, unit: str) -> list[str | None]:
    return [None if math.isnan(value) else f"{value!r} {unit}" for value in values.tolist()]
