"""The result of `outages`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any

from adequacy.records.log import UnitRecord
from adequacy.records.rates import OutageRates
from floatlab.layout.blocks import Block, Plot, Report, Section
from floatlab.layout.result import Result
from floatlab.outages import plots, tables
from labio.errors import InputError
from labio.notices import Notice
from labio.writing import write_csv

ALL_UNITS = "all units"


@dataclass(frozen=True)
class OutageResult(Result):
    """The rates of each unit, and of the pool of each technology.

    `to_frame()` has a row for each unit.
    """

    units: tuple[OutageRates, ...]
    pools: tuple[OutageRates, ...]
    records: tuple[UnitRecord, ...]
    confidence: float
    #: From when to when the units were watched; None for a table of totals.
    period: tuple[str, str] | None
    provenance: Mapping[str, Any]
    warnings: tuple[Notice, ...]

    def _content(self) -> Mapping[str, object]:
        units = [
            {**rates.to_json(), "technology": record.technology, "capacity_mw": record.capacity_mw}
            for rates, record in zip(self.units, self.records, strict=True)
        ]
        return {
            "confidence": self.confidence,
            "period": self.period and dict(zip(("from", "to"), self.period, strict=True)),
            "units": units,
            "pools": self.pools,
            "provenance": self.provenance,
        }

    def write_units(self, path: str | PathLike[str], *, pooled: bool = False) -> None:
        """Write a table for `[[unit_table]]` to `path`.

        A unit that never failed takes its technology's rates; with `pooled`, every unit does.
        """
        pools = {pool.name.casefold(): pool for pool in self.pools}
        rows = []
        for own, record in zip(self.units, self.records, strict=True):
            rates = own if own.is_complete and not pooled else pools[pool_of(record).casefold()]
            if not rates.is_complete:
                raise InputError(
                    f"no failure and repair of {rates.name} is on record, so it has no rates",
                    source=self.provenance["log"],
                    remedy="give it the technology of units that did fail, or remove its rows",
                )
            times_h = (rates.mttf_h.estimate, rates.mttr_h.estimate)
            rows.append((record.name, record.technology, record.capacity_mw, *times_h, rates.name))
        write_csv(path, ("name", "technology", "capacity_MW", "mttf_h", "mttr_h", "basis"), rows)

    def layout(self) -> Report:
        pools = self.pools if len(self.pools) < len(self.units) else ()
        caption = f"Up to {plots.MOST_ROWS} units, the least available first; pools are in orange."
        blocks: list[Block] = [
            tables.describe(len(self.units), self.period, self.confidence),
            Plot("rates", partial(plots.rates, self.units, pools), caption),
            tables.rates_table(self.units, "Unit", "Each unit"),
            tables.rates_table(pools, "Pool", "Pooled"),
        ]
        sections = [Section("Failure and repair rates", blocks)]
        return Report("Outage records", sections, self.provenance["log"], hashes=self.provenance)

    def _rows(self) -> Iterable[Mapping[str, object]]:
        for rates, record in zip(self.units, self.records, strict=True):
            row: dict[str, object] = {"unit": rates.name, "technology": record.technology}
            row["failures"] = rates.exposure.failures
            for name in ("mttf_h", "mttr_h", "forced_outage_rate"):
                row |= zip(
                    (name, f"{name}_lower", f"{name}_upper"), getattr(rates, name), strict=True
                )
            yield row


def pool_of(unit: UnitRecord) -> str:
    return unit.technology or ALL_UNITS
