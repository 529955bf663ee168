"""The warnings of a unit table: what was left out, and what was counted on an assumption."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from adequacy.model.resource_settings import UnitSettings
from adequacy.model.unit_table_account import TechnologyShare, largest, megawatts, total_mw
from adequacy.plants.capacities import capacity_mw, finite_numbers
from adequacy.plants.editions import naming_columns
from adequacy.plants.outages import OUTAGES_EXAMPLE
from adequacy.plants.selection import (
    LISTED_TWICE,
    NO_CAPACITY,
    UNIT_IDS,
    UNRECOGNISED,
    UnitSelection,
)
from adequacy.plants.service import IDLE, PLANNED, RETIRED, UNKNOWN
from adequacy.plants.suspicions import including, repeated_sets, suspicions
from adequacy.series.plant_kinds import NOT_FIRM, kind_of
from labio.faults import quoted
from labio.notices import Notice
from labio.tables import Column
from labio.units import plain_name

_PLACES = (
    *("country", "country code", "country long", "country area", "pais", "zone", "load zone"),
    *("gen load zone", "bidding zone", "region", "regions", "region name", "area", "reeds ba"),
    *("balancing authority code", "plant state", "r"),
)
# These are regions in a model of several, but substations or plants where each has few rows.
_NODES = ("bus", "node", "site")
_MOST_LISTED = 12


def doubts(selection: UnitSelection, units: Sequence[UnitSettings]) -> Iterator[Notice]:
    found = (*_left_out(selection), *_counted(selection, units), *_places(selection))
    for code, message in (
        *selection.editions.doubts,
        *found,
        *suspicions(selection),
        *repeated_sets(selection, [place] if (place := _place_column(selection)) else []),
        *_repeats(selection),
        *_assumed(selection),
        *_optimised(selection),
        *_disagreeing(selection),
    ):
        yield Notice(code, f"{selection.table.source}: {message}")


def _left_out(selection: UnitSelection) -> Iterator[tuple[str, str]]:
    account = selection.account

    def left_as(*reasons: str) -> list[TechnologyShare]:
        return [share for share in account.technologies if share.left_out in reasons]

    if left := left_as(*NOT_FIRM):
        listed = [f"{share.rows:,} {share.technology}" for share in left[:_MOST_LISTED]]
        yield (
            "units_left_out",
            f"{megawatts(total_mw(left))} that follow a series, store energy or do not generate "
            f"are left out (rows: {', '.join(listed)}{', ...' * (len(left) > _MOST_LISTED)}). Add "
            "them as [[source]] or [[storage]].",
        )
    if mixed := [s for s in left if "thermal" in (kind_of([p]) for p in s.technology.split(";"))]:
        yield (
            "units_in_doubt",
            f"sites with thermal plant beside other kinds are left out whole ({_listed(mixed)}). "
            f"To count them as firm, set {including(selection, (s.technology for s in mixed))}.",
        )
    if left := [share for share in left_as(UNRECOGNISED) if share.capacity_mw > 0]:
        labels = (share.technology for share in left)
        yield (
            "units_unrecognised",
            f"plant of no known kind is left out ({_listed(left)}). To count it as firm, set "
            f"{including(selection, labels)}, or some of those.",
        )
    if left := left_as(RETIRED, PLANNED, IDLE, UNKNOWN):
        reasons = largest((share.left_out or "", share.capacity_mw) for share in left)
        status = selection.service.statuses
        remedy = (
            f" To choose by status, set where.{quoted(status[0].header)} = [...]." if status else ""
        )
        yield (
            "units_not_in_service",
            f"plant that is not in service is left out ({reasons}).{remedy}",
        )
    if left := left_as(LISTED_TWICE):
        yield (
            "units_listed_twice",
            f"rows that repeat a unit's code and capacity are left out ({_listed(left)}).",
        )
    if left := left_as(NO_CAPACITY):
        rows = sum(share.rows for share in left)
        yield "units_without_capacity", f"rows that give no capacity are left out ({rows:,})."


def _assumed(selection: UnitSelection) -> Iterator[tuple[str, str]]:
    account = selection.account
    if selection.capacities.unit_assumed:
        yield (
            "capacity_unit_assumed",
            f"{selection.capacities.column.header!r} names no unit, and is taken as MW. To "
            'confirm that, set unit = "MW".',
        )
    if selection.capacities.sharing_assumed:
        yield (
            "capacity_shared",
            f"{selection.capacities.column.header!r} is taken as that of a row's units together. "
            'To confirm that, set capacity_of = "row"; if each has it, set capacity_of = "unit".',
        )
    if account.year and selection.settings.year is None:
        yield (
            "unit_year_assumed",
            f"the plant in service in {account.year} is taken. For another year, set year = ... in "
            "the [[unit_table]].",
        )


def _counted(selection: UnitSelection, units: Sequence[UnitSettings]) -> Iterator[tuple[str, str]]:
    used = [share for share in selection.account.technologies if not share.left_out]
    settings, is_plain = selection.settings, not selection.technologies.columns
    told, values_mw = selection.technologies, selection.capacities.total_mw
    unasked = (row for row in selection.used if row not in selection.asked_for)
    unknown = [(told.labels[row], values_mw[row]) for row in unasked if told.kinds[row] is None]
    sound = [unit for unit in units if not unit.outage_states()]
    if not total_mw(used):
        yield "no_units", "no capacity in it counts."
    elif len(sound) == len(units):
        untold = " Nothing says what they are, so they count as firm." * bool(is_plain and unknown)
        remedy = f"Give their rates by technology, as in {OUTAGES_EXAMPLE}."
        yield "units_never_fail", f"no unit in it ever fails.{untold} {remedy}"
    elif sound and settings.outages:
        listed = largest((unit.technology, unit.capacity * unit.count) for unit in sound)
        yield "units_never_fail", f"some units never fail ({listed}). Add them to outages."
    if unknown and not (is_plain and len(sound) == len(units)):
        remedy = (
            'Name the column that says what it is with columns.technology = "HEADER", or confirm '
            'it with include = ["not stated"].'
            if is_plain
            else f"To confirm that, set {including(selection, dict(unknown))}; to leave it "
            "out, list the others in technologies = [...]."
        )
        yield (
            "units_unrecognised",
            f"plant of no known kind counts as firm ({largest(unknown)}). {remedy}",
        )
    if weak := [share for share in used if share.kind in NOT_FIRM]:
        yield (
            "units_not_firm",
            f"plant that is not firm counts at its nameplate ({_listed(weak)}). To leave it out, "
            "list the others in technologies = [...].",
        )
    if hydro := [share for share in used if share.kind == "hydro"]:
        yield (
            "hydro_at_nameplate",
            f"hydro counts at its nameplate, as if water never ran short ({_listed(hydro)}). If it "
            "can, leave it out with technologies = [...] and add it as [[source]] or [[storage]].",
        )


def _place_column(selection: UnitSelection) -> Column | None:
    column = selection.table.find(*_PLACES)
    if column is None and (node := selection.table.find(*_NODES)) and not node.is_numeric():
        column = node if 3 * len(set(node.texts)) <= 2 * len(node.texts) else None
    return column


def _places(selection: UnitSelection) -> Iterator[tuple[str, str]]:
    column, values_mw = _place_column(selection), selection.capacities.total_mw
    if column is None or any(
        chosen is column or chosen.name in map(plain_name, _PLACES) for chosen in selection.where
    ):
        return
    amounts = [(column.texts[row], values_mw[row]) for row in selection.used if values_mw[row]]
    if len(places := {place for place, _ in amounts if place}) > 1:
        yield (
            "units_of_several_places",
            f"the plant of {len(places):,} values of {column.header!r} all serves the one load "
            f"({largest(amounts)}). Choose with where.{quoted(column.header)} = "
            f'{quoted(min(places))}, or confirm it with "*".',
        )


def _repeats(selection: UnitSelection) -> Iterator[tuple[str, str]]:
    """Warn of rows with the same name and capacity, which may be one unit listed twice."""
    table, name = selection.table, selection.name_column
    columns = [name, table.find(*UNIT_IDS) or name] if name else naming_columns(table, None)
    if re.search("plant|station", selection.capacities.column.name):
        # Each unit's row may repeat the capacity of its whole plant.
        plant = table.find("plant", "plant name", "plant id", "station", "station name")
        columns = [plant] if plant else columns
    if not columns:
        return
    values_mw = selection.capacities.total_mw
    rows = Counter((tuple(c.texts[row] for c in columns), values_mw[row]) for row in selection.used)
    repeats = [(ids[0], mw * (n - 1)) for (ids, mw), n in rows.items() if ids[0] and mw and n > 1]
    if repeats:
        yield (
            "units_repeated",
            f"{megawatts(sum(mw for _, mw in repeats))} are in rows that repeat another's name and "
            f"capacity ({largest(repeats, 3)}). Each counts as a unit of its own.",
        )


def _optimised(selection: UnitSelection) -> Iterator[tuple[str, str]]:
    """Warn where a solved PyPSA network's optimised capacity differs from the one used."""
    given, solved = selection.capacities.column, selection.table.find("p_nom_opt")
    if solved is None or selection.settings.columns.capacity:
        return
    before, after = (
        float(np.nansum(finite_numbers(column)[selection.used])) for column in (given, solved)
    )
    if after and not np.isclose(before, after, rtol=1e-3):
        yield (
            "optimised_capacity",
            f"{given.header!r} gives {megawatts(before)}, and the optimised {solved.header!r} "
            f'{megawatts(after)}. To use that, set columns.capacity = "{solved.header}".',
        )


def _disagreeing(selection: UnitSelection) -> Iterator[tuple[str, str]]:
    """Warn where the units do not add up to the table's own total capacity."""
    if (whole := selection.capacities.whole) is None:
        return
    stated_mw = capacity_mw(whole, blank_ok=True)
    rows = [row for row in selection.used if not np.isnan(stated_mw[row])]
    counted, stated = selection.capacities.total_mw[rows].sum(), stated_mw[rows].sum()
    if not np.isclose(counted, stated, rtol=0.01):
        yield (
            "capacities_disagree",
            f"the units add up to {megawatts(counted)}, but {whole.header!r} to "
            f"{megawatts(stated)}. To use that, set columns.capacity = {quoted(whole.header)}.",
        )


def _listed(shares: Iterable[TechnologyShare]) -> str:
    return largest((share.technology, share.capacity_mw) for share in shares)
