"""Failure and repair rates of generating units, from their outage records."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from os import PathLike
from typing import Any

from adequacy.records.log import COLUMN_NAMES, MAX_RECORDS, UnitRecord, read_outage_log
from adequacy.records.rates import OutageRates, estimate_rates, pooled
from adequacy.series.calendar import format_time
from labio.dates import parse_timestamps
from labio.errors import InputError
from labio.notices import Notice
from labio.tables import TableOptions, read_table, table_from_columns
from labio.text import file_hash
from labio.version import VERSION
from labio.writing import jsonable, write_csv

__all__ = ["OutageRates", "OutageResult", "estimate_outage_rates"]

ALL_UNITS = "all units"
# With fewer, a 90 % interval on a rate spans more than a factor of five.
_ENOUGH_FAILURES = 5
_NAMES_SHOWN = 8


@dataclass(frozen=True)
class OutageResult:
    """The rates of each unit, and of the pool of each technology."""

    units: tuple[OutageRates, ...]
    pools: tuple[OutageRates, ...]
    records: tuple[UnitRecord, ...]
    confidence: float
    #: From when to when the units were watched; None for a table of totals.
    period: tuple[str, str] | None
    provenance: Mapping[str, Any]
    warnings: tuple[Notice, ...]

    def to_json(self) -> dict[str, Any]:
        units = [
            {**rates.to_json(), "technology": record.technology, "capacity_mw": record.capacity_mw}
            for rates, record in zip(self.units, self.records, strict=True)
        ]
        return {
            "confidence": self.confidence,
            "period": self.period and dict(zip(("from", "to"), self.period, strict=True)),
            "units": jsonable(units),
            "pools": jsonable(self.pools),
            "provenance": dict(self.provenance),
            "warnings": jsonable(self.warnings),
        }

    def write_units(self, path: str | PathLike[str], *, pooled: bool = False) -> None:
        """Write a table for `[[unit_table]]`. A unit that never failed takes its pool's rates."""
        pools = {pool.name.casefold(): pool for pool in self.pools}
        rows = []
        for own, record in zip(self.units, self.records, strict=True):
            rates = own if own.is_complete and not pooled else pools[_pool_of(record).casefold()]
            if not rates.is_complete:
                raise InputError(
                    f"no failure and repair of {rates.name} is on record, so it has no rates",
                    source=self.provenance["log"],
                    remedy="give it the technology of units that did fail, or remove its rows",
                )
            times_h = (rates.mttf_h.estimate, rates.mttr_h.estimate)
            rows.append((record.name, record.technology, record.capacity_mw, *times_h, rates.name))
        write_csv(path, ("name", "technology", "capacity_MW", "mttf_h", "mttr_h", "basis"), rows)

    def write_report(self, path: str | PathLike[str]) -> None:
        """Write one self-contained HTML page, with plots."""
        from floatlab.reports.outages import report

        report(self).write(path)


def estimate_outage_rates(
    log: str | PathLike[str] | Mapping[str, Any],
    *,
    start: str | date | None = None,
    end: str | date | None = None,
    confidence: float = 0.9,
    table_options: TableOptions | None = None,
) -> OutageResult:
    """Estimate rates from a file, a DataFrame or a mapping of columns.

    `start` and `end` bound the period in which the units were watched.
    """
    if not 0 < confidence < 1:
        raise InputError(
            f"a confidence of {confidence:g} is out of range", remedy="give a share such as 0.9"
        )
    if isinstance(log, str | PathLike):
        table = read_table(log, table_options, expect=COLUMN_NAMES, max_rows=MAX_RECORDS)
        provenance = {"log": table.source, "sha256": file_hash(log)}
    else:
        table = table_from_columns(log)
        provenance = {"log": table.source}
    order = table.options.date_order
    read = read_outage_log(table, _time_s(start, "--from", order), _time_s(end, "--to", order))
    members = defaultdict(list)
    for unit in read.units:
        members[_pool_of(unit).casefold()].append(unit)
    period_s = read.period_s
    return OutageResult(
        units=tuple(estimate_rates(unit.name, unit.exposure, confidence) for unit in read.units),
        pools=tuple(
            estimate_rates(_pool_of(units[0]), pooled(unit.exposure for unit in units), confidence)
            for units in members.values()
        ),
        records=read.units,
        confidence=confidence,
        period=period_s and (format_time(period_s[0]), format_time(period_s[1])),
        provenance={"version": VERSION, **provenance},
        warnings=(*read.warnings, *_few_failures(read.units)),
    )


def _pool_of(unit: UnitRecord) -> str:
    return unit.technology or ALL_UNITS


def _time_s(time: str | date | None, flag: str, date_order: str | None) -> int | None:
    if time is None:
        return None
    values = parse_timestamps([str(time).strip()], date_order, lambda _: flag).values
    return int(values.astype("datetime64[s]").astype("int64")[0])


def _few_failures(units: Sequence[UnitRecord]) -> Iterator[Notice]:
    if few := [unit.name for unit in units if unit.exposure.failures < _ENOUGH_FAILURES]:
        names = ", ".join(few[:_NAMES_SHOWN]) + (", ..." if few[_NAMES_SHOWN:] else "")
        yield Notice(
            "few_failures",
            f"{len(few):,} unit(s) failed fewer than {_ENOUGH_FAILURES} times ({names}), so their "
            "own rates are loose. The pooled rates are firmer, if the units are alike.",
        )
