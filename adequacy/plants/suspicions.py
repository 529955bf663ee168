"""Warnings of rows that count, although weak evidence speaks against them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import reduce
from operator import and_

from adequacy.model.unit_table_account import largest
from adequacy.plants.editions import naming_columns
from adequacy.plants.selection import UnitSelection
from adequacy.series.plant_kinds import names_unknown_heat
from labio.errors import excerpt
from labio.faults import quoted
from labio.tables import Column


def suspicions(selection: UnitSelection) -> Iterator[tuple[str, str]]:
    yield from _kinds(selection)
    yield from _statuses(selection)
    if rows := selection.totals[1].intersection(selection.used):
        yield (
            "units_like_totals",
            f"rows that may be totals of those above count as units ({_named(selection, rows)}). "
            "Delete any that is a total, and give the others a name without that word.",
        )


def including(selection: UnitSelection, labels: Iterable[str]) -> str:
    """The key `include` with what it holds already, and these labels."""
    return f"include = {quoted(list(dict.fromkeys((*selection.settings.include, *labels))))}"


def repeated_sets(selection: UnitSelection, aside: Collection[Column]) -> Iterator[tuple[str, str]]:
    """Warn where the same plants recur under each value of a column, as scenarios do."""
    table, kinds = selection.table, selection.technologies.columns
    if any(not column.is_numeric() for column in naming_columns(table, selection.name_column)):
        return
    service = selection.service
    aside = (*aside, *kinds, *selection.where, *selection.editions.doubted, *service.statuses)
    for column in table.columns:
        if column.is_numeric() or column in (*aside, *service.dates):
            continue
        sets = defaultdict(list)
        for row in selection.used:
            sets[column.texts[row]].append(row)
        sets.pop("", None)
        marks = (*kinds[:1], selection.capacities.column)
        if len(sets) > 1 and any(_are_alike(sets.values(), mark) for mark in marks):
            key, listed = f"where.{quoted(column.header)}", ", ".join(map(excerpt, [*sets][:12]))
            yield (
                "units_recur",
                f"sets of rows recur with several values of {column.header!r} ({listed}), and all "
                f"count. Choose with {key} = {quoted(min(sets))}, or add them all up with "
                f'{key} = "*".',
            )


def _are_alike(sets: Collection[list[int]], mark: Column) -> bool:
    """Whether all the sets share several rows by this column, and those are half of all."""
    shared = reduce(and_, (Counter(mark.texts[row] for row in rows) for rows in sets)).total()
    return shared > 1 and 2 * shared * len(sets) >= sum(map(len, sets))


def _kinds(selection: UnitSelection) -> Iterator[tuple[str, str]]:
    told = selection.technologies
    unasked = [row for row in selection.used if row not in selection.asked_for]
    vague = set(filter(names_unknown_heat, set(told.cells)))
    groups = defaultdict(list)
    for row in unasked:
        if row in told.suspected:
            groups[f"a name or another cell suggests {told.suspected[row]!r}"].append(row)
        elif told.kinds[row] == "thermal" and told.cells[row] in vague:
            groups["the source of its heat is not known"].append(row)
    if groups:
        facts = "; ".join(f"{why} ({_named(selection, rows)})" for why, rows in groups.items())
        labels = (told.labels[row] for rows in groups.values() for row in rows)
        yield (
            "units_in_doubt",
            f"plant counts as firm although {facts}. To confirm that, set "
            f"{including(selection, labels)}. If it is not firm, say what it is in a column "
            '\'technology\', as "solar" or "storage".',
        )


def _statuses(selection: UnitSelection) -> Iterator[tuple[str, str]]:
    used, values_mw = set(selection.used), selection.capacities.total_mw
    for column, rows in selection.service.unread.items():
        if amounts := [(column.texts[row], values_mw[row]) for row in rows if row in used]:
            yield (
                "status_not_understood",
                f"plant counts although its {column.header!r} is not a known status "
                f"({largest(amounts)}). To choose by it, set "
                f"where.{quoted(column.header)} = [...].",
            )


def _named(selection: UnitSelection, rows: Iterable[int]) -> str:
    names, values_mw = selection.name_column, selection.capacities.total_mw
    return largest(
        ((names.texts[row] if names else "") or selection.table.place(row), values_mw[row])
        for row in sorted(rows)
    )
