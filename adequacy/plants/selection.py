"""Which rows of a unit table count as units, and why the others do not."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from adequacy.model.resource_settings import MAX_UNITS
from adequacy.model.unit_table_account import TableAccount, TechnologyShare, total_mw
from adequacy.plants.capacities import Capacities, is_register, read_capacities, units_column
from adequacy.plants.editions import Editions, choose_edition
from adequacy.plants.outages import read_outages
from adequacy.plants.service import ServiceStatus, read_service
from adequacy.plants.settings import UnitTableSettings
from adequacy.plants.technologies import Technologies, is_guessed, technology_columns, text_columns
from adequacy.plants.totals import total_rows
from labio.arrays import Floats
from labio.errors import InputError
from labio.numbers import MISSING
from labio.row_filter import rows_with
from labio.tables import Column, Table

NAMES = (
    *("name", "GEN UID", "unit name", "unit", "generator", "unit id", "name_g", "plant name"),
    *(
        "gen name",
        "station name",
        "facility name",
        "site name",
        "resource",
        "id",
        "index",
        "nome",
        "grupo",
    ),
)
NOT_CHOSEN, NO_CAPACITY, UNRECOGNISED = "not chosen", "no capacity", "unrecognised"
TOTAL, LISTED_TWICE, OTHER_YEAR, ZERO = "a total", "listed twice", "another year", "0 MW"
# Codes that belong to one unit alone, and those that tell apart the units of one plant.
_UNIT_CODES = ("eic_g", "DUID", "unit code", "unit EIC")
UNIT_IDS = ("generator id", *_UNIT_CODES, "unit id")


@dataclass(frozen=True)
class UnitSelection:
    """A table's rows, as the settings choose them for one year."""

    table: Table
    settings: UnitTableSettings
    year: int

    @cached_property
    def name_column(self) -> Column | None:
        named = self.settings.columns.name
        if named:
            return self.table.require(named)
        units = units_column(self.table)
        names = (c for name in NAMES if (c := self.table.find(name)) and c is not units)
        # A code that only numbers the units of each plant names none of them.
        codes = filter(None, map(self.table.find, (*UNIT_IDS, "gen id")))
        return next(names, None) or next(
            (c for c in codes if len({*c.texts}) == len(c.texts)), None
        )

    @cached_property
    def technologies(self) -> Technologies:
        names = (self.name_column,) if self.name_column else ()
        named = tuple(map(self.table.require, self.settings.columns.technology))
        columns = named or technology_columns(self.table, names)
        asked = names if columns else (*names, *text_columns(self.table))
        guessed = () if named else tuple(filter(is_guessed, columns))
        return Technologies(self.table, columns, asked, guessed, self._rated)

    @cached_property
    def capacities(self) -> Capacities:
        found = read_capacities(self.table, self.settings, self.technologies.large)
        if not self.settings.largest_unit:
            return found
        parts = np.ceil(np.nan_to_num(found.unit_mw / self.largest_unit_mw) - 1e-9)
        parts = parts.clip(1, MAX_UNITS).astype(np.int64)
        reading = f"{found.reading}, split by largest_unit"
        counts = found.counts * parts
        return replace(found, unit_mw=found.unit_mw / parts, counts=counts, reading=reading)

    @cached_property
    def largest_unit_mw(self) -> Floats:
        """What the settings say of each row's technology; infinite where they say nothing."""
        given = dict(self.settings.largest_unit)
        sizes_mw = np.full(len(self.table), given.pop("*", np.inf))
        for name, size_mw in given.items():
            sizes_mw[list(self.technologies.rows_of(name))] = size_mw
        return sizes_mw

    @cached_property
    def where(self) -> dict[Column, tuple[str, ...]]:
        return {self.table.require(header): values for header, values in self.settings.where}

    @cached_property
    def service(self) -> ServiceStatus:
        is_plain = self.capacities.is_plain_list
        listed = [is_plain or is_rated for is_rated in self._rated]
        return read_service(self.table, self.year, self.where, listed)

    @cached_property
    def _rated(self) -> list[bool]:
        try:
            return list(map(bool, self.outages))
        except InputError:  # it is reported along with the faults of the other columns
            return [False] * len(self.table)

    @cached_property
    def totals(self) -> tuple[set[int], set[int]]:
        """The rows that add up others, and those that may but count."""
        kinds = zip(self.technologies.kinds, self._rated, strict=True)
        like_units = [kind == "thermal" or is_rated for kind, is_rated in kinds]
        return total_rows(self.table, self.name_column, self.capacities.total_mw, like_units)

    @cached_property
    def outages(self) -> list[dict[str, Any]]:
        """The outage keys that each row gives itself."""
        optional = bool(self.settings.outages) or is_register(self.table)
        keys = read_outages(self.table, self.settings.outage_units, optional=optional)
        return [
            {key: value for key, value in zip(keys, row, strict=True) if value is not None}
            for row in zip(*keys.values(), strict=True)
        ]

    @cached_property
    def asked_for(self) -> set[int]:
        """The rows whose technology the settings name."""
        names = (*self.settings.technologies, *self.settings.include)
        return set[int]().union(*map(self.technologies.rows_of, names))

    @cached_property
    def wanted(self) -> set[int]:
        """The rows that `where` chooses."""
        chosen = np.ones(len(self.table), np.bool_)
        for column, values in self.where.items():
            chosen &= rows_with(column, values)
        return set(np.flatnonzero(chosen).tolist())

    @cached_property
    def editions(self) -> Editions:
        settled = (*self.where, *self.service.statuses, *self.service.dates)
        name, kinds, rows = self.name_column, self.technologies.columns, sorted(self.wanted)
        return choose_edition(self.table, rows, self.year, name=name, kinds=kinds, settled=settled)

    @cached_property
    def reasons(self) -> list[str]:
        """Why each row is left out, or "" if it is used."""
        reasons = [OTHER_YEAR if r in self.wanted else NOT_CHOSEN for r in range(len(self.table))]
        for row in self.editions.rows:
            reasons[row] = self._reason(row)
        for row in self.totals[0]:
            reasons[row] = TOTAL
        for row in self._copies(reasons):
            reasons[row] = LISTED_TWICE
        return reasons

    def _copies(self, reasons: list[str]) -> Iterator[int]:
        """The spare rows of units that are listed twice. A row that is left out prevails."""
        if (codes := self.table.find(*_UNIT_CODES)) is None:
            return
        if codes.name == "unit_code" and self.table.find("generator id"):
            return  # in EIA-860, the generators of a combined cycle share a code such as CC1
        units = defaultdict(list)
        for row, unit in enumerate(zip(codes.texts, self.capacities.total_mw, strict=True)):
            if unit[0].casefold() not in MISSING and reasons[row] not in (NOT_CHOSEN, OTHER_YEAR):
                units[unit].append(row)
        for rows in units.values():
            yield from sorted(rows, key=lambda row: not reasons[row])[1:]

    @cached_property
    def used(self) -> list[int]:
        return [row for row, reason in enumerate(self.reasons) if not reason]

    @cached_property
    def account(self) -> TableAccount:
        groups = defaultdict(list)
        labels, kinds = self.technologies.labels, self.technologies.kinds
        for row, value_mw in enumerate(self.capacities.total_mw.tolist()):
            reason = self.reasons[row] or ("" if value_mw else ZERO)
            groups[labels[row], kinds[row] or UNRECOGNISED, reason].append(value_mw)
        shares = tuple(
            TechnologyShare(label, kind, len(values), math.fsum(values), reason or None)
            for (label, kind, reason), values in groups.items()
        )
        used = np.array(self.used, np.intp)
        used = used[self.capacities.total_mw[used] > 0]
        dates = (*self.service.dates, *self.editions.columns)
        return TableAccount(
            file=Path(self.table.source).name,
            rows=len(self.table),
            rows_used=len(used),
            units=int(self.capacities.counts[used].sum()),
            used_mw=total_mw(share for share in shares if not share.left_out),
            left_out_mw=total_mw(share for share in shares if share.left_out),
            capacity=self.capacities.reading,
            technology_columns=tuple(column.header for column in self.technologies.columns),
            service_columns=tuple(column.header for column in (*self.service.statuses, *dates)),
            year=self.year if any(self.service.dated) or self.editions.columns else None,
            technologies=shares,
        )

    @cached_property
    def _lists_only_units(self) -> bool:
        """Whether nothing sets a row of unknown kind apart from those that are meant as units."""
        is_uniform = self.capacities.is_plain_list and not any(self.outages)
        return is_uniform or not self.technologies.columns

    def _reason(self, row: int) -> str:
        # A row that says how often it fails is meant as a unit, and is refused without a capacity.
        unit_mw, is_labelled = self.capacities.unit_mw[row], bool(self.technologies.columns)
        if (math.isnan(unit_mw) or (unit_mw < 0 and is_labelled)) and not self.outages[row]:
            return NO_CAPACITY
        if row in self.asked_for:
            return self.service.reasons[row]
        if self.settings.technologies:
            return NOT_CHOSEN
        # Service comes first, so that the wind which is to be added as a source is all standing.
        return self.service.reasons[row] or self._not_firm(row)

    def _not_firm(self, row: int) -> str:
        kind, is_meant_as_unit = self.technologies.kinds[row], bool(self.outages[row])
        if kind is None:
            return "" if is_meant_as_unit or self._lists_only_units else UNRECOGNISED
        # An import or a demand response that has outage rates is a unit like any other.
        counts = kind in ("thermal", "hydro") or (kind == "not a generator" and is_meant_as_unit)
        return "" if counts else kind
