"""Estimating rates from an outage log."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from os import PathLike
from typing import Any

from adequacy.records.log import COLUMN_NAMES, MAX_RECORDS, UnitRecord, read_outage_log
from adequacy.records.rates import estimate_rates, pooled
from adequacy.series.calendar import format_time
from floatlab.outages.results import OutageResult, pool_of
from labio.dates import parse_timestamps
from labio.errors import InputError
from labio.notices import Notice
from labio.tables import TableOptions, read_table, table_from_columns
from labio.text import file_hash
from labio.version import VERSION

# With fewer, a 90 % interval on a rate spans more than a factor of five.
_ENOUGH_FAILURES = 5
_NAMES_SHOWN = 8


def rates_from_log(
    log: Any,
    start: str | date | None,
    end: str | date | None,
    confidence: float,
    table_options: TableOptions | None,
) -> OutageResult:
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
        members[pool_of(unit).casefold()].append(unit)
    period_s = read.period_s
    return OutageResult(
        units=tuple(estimate_rates(unit.name, unit.exposure, confidence) for unit in read.units),
        pools=tuple(
            estimate_rates(pool_of(units[0]), pooled(unit.exposure for unit in units), confidence)
            for units in members.values()
        ),
        records=read.units,
        confidence=confidence,
        period=period_s and (format_time(period_s[0]), format_time(period_s[1])),
        provenance={"version": VERSION, **provenance},
        warnings=(*read.warnings, *_few_failures(read.units)),
    )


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
