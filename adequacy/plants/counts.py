"""How many units each row of a unit table stands for, and the rows too large to be one."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from adequacy.model.resource_settings import MAX_UNITS, UnitSettings
from adequacy.model.unit_table_account import largest
from labio.arrays import Floats, Integers
from labio.faults import quoted
from labio.notices import Notice
from labio.tables import Column, Table
from labio.units import plain_name

_COUNT = (
    *("count", "units", "number of units", "no of units", "number", "quantity", "unidades"),
    *("Nunits", "num units", "unit count"),
)
_COUNT_WORDS = re.compile(r"(?:number|num|nr|no|n)_?(?:of_?)?(?:units|generators|gens|sets)")
#: The header of the size of one unit: GenX's `Cap_Size`, Switch's `gen_unit_size`, `p_nom_mod`.
UNIT_SIZE = re.compile(
    r"(?:(?:gen|avg|average|mean|typical|standard)_?)?(?:(?:cap|capacity|unit|block|module)_?size"
    r"|unit_?(?:cap|capacity|rating)|(?:size|cap|capacity|mw)_?(?:per|of)_?(?:each_)?unit"
    r"|p_nom_mod|cap_block|blockgrosse)"
)
# A little above the largest unit, or combined-cycle block, that has been built. The first decides.
_LARGEST_MW = (
    (r"nucle|uranium|kern", 1800),
    (r"diesel|engine|landfill|biogas|geotherm", 400),
    (r"ocgt|combustion_turbine|open_cycle", 700),
    (r"h[iy]dr[oi](?!gen)|biomass|waste|oil", 1100),
    (r"coal|lignit|kohle", 1500),
    (r"", 1800),
)
# A system is seldom built so that one failure takes more of its peak load than this.
_MOST_SHARE_OF_PEAK = 0.25


def count_column(table: Table, named: str | None, units: Column | None) -> Column | None:
    """The column that counts units, if any. `units`, which gives the unit of power, is not it."""
    if named:
        return table.require(named)
    found = (column for name in _COUNT if (column := table.find(name)) and column is not units)
    worded = (column for column in table.columns if _COUNT_WORDS.fullmatch(column.name))
    return next(found, None) or next(worded, None)


def read_counts(column: Column) -> Integers:
    counts = np.nan_to_num(column.numbers(blank_ok=True), nan=1.0)
    in_order = len(counts) > 1 and np.array_equal(counts, np.arange(len(counts)) + 1)
    if in_order and column.name == "number":
        raise column.error(
            None,
            "1, 2 and so on could number the rows or count their units",
            "name the column 'id' or 'count'",
        )
    whole = (counts == np.rint(counts)) & (counts >= 0) & (counts <= MAX_UNITS)
    column.check(whole, "is not a number of units", f"give a whole number up to {MAX_UNITS:,}")
    return counts.astype(np.int64)


def counts_by_size(total_mw: Floats, size_mw: Floats) -> Integers:
    """The nearest whole number of units, and one where a row gives no size."""
    ratios = np.divide(total_mw, size_mw, out=np.ones(len(total_mw)), where=size_mw > 0)
    return np.asarray(np.rint(np.nan_to_num(ratios)).clip(1, MAX_UNITS), np.int64)


def aggregates(
    source: str,
    units: Sequence[UnitSettings],
    plants: Sequence[UnitSettings],
    peak_mw: float,
    *,
    counted: bool,
) -> Iterator[Notice]:
    """Warn of rows that fail as one unit, though they are more likely a plant or a fleet.

    Where the table has `counted` its units, only a size that no real unit has is doubted.
    `plants` are the rows that nothing shows to be single units, whatever their size.
    """
    share_mw = np.inf if counted else _MOST_SHARE_OF_PEAK * peak_mw
    limits = {label: min(_largest_mw(label), share_mw) for label in {u.technology for u in units}}
    large = [u for u in units if u.count and u.capacity > limits[u.technology]]
    if large := [unit for unit in large if unit.outage_states()]:
        label = max(large, key=lambda unit: unit.capacity).technology
        size = quoted(f"{float(f'{limits[label] / 3:.1g}'):g} MW")
        yield Notice(
            "units_aggregated",
            f"{source}: some rows fail as one unit, though each is larger than any real unit of "
            f"its technology or than a quarter of the peak load "
            f"({largest((unit.name, unit.capacity) for unit in large)}). If they are several "
            "units, the risk is wrong, and usually far too high. Give the size of the largest real "
            f"unit, as in largest_unit = {size} or largest_unit.{quoted(label)} = {size}, and "
            "larger rows are split.",
        )
    named = {unit.name for unit in large}
    if rest := [u for u in plants if u.capacity and u.outage_states() and u.name not in named]:
        size = quoted(f"{float(f'{max(unit.capacity for unit in rest) / 2:.1g}'):g} MW")
        yield Notice(
            "plants_as_units",
            f"{source}: nothing says how many units {len(rest):,} of its rows have, so each fails "
            f"as one ({largest((unit.name, unit.capacity) for unit in rest)}). For a plant of "
            "several units, that overstates the risk. Give the size of the largest real unit, as "
            f'in largest_unit = {size}, or confirm one unit to a row with capacity_of = "unit".',
        )


def _largest_mw(technology: str) -> float:
    return next(mw for words, mw in _LARGEST_MW if re.search(words, plain_name(technology)))
