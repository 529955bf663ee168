"""From a log of dated outages to each unit's failures, repairs and hours in each state."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from adequacy.records.rates import Exposure
from adequacy.series.calendar import DAY_S, HOUR_S, format_time
from labio.arrays import Floats, Integers
from labio.dates import parse_timestamps
from labio.errors import InputError
from labio.notices import Notice
from labio.numbers import MISSING
from labio.tables import Column, Table


def _spellings(*words: str) -> tuple[str, ...]:
    """List the headers that these words may form.

    Dates come first, so that a time can join them.
    """
    forms = ("{} date", "{}", "{} time", "{} datetime", "outage {}", "event {}", "data {}")
    return tuple(form.format(word) for form in (*forms, "data de {}") for word in words)


START = _spellings("start", "begin", "from", "started", "inicio")
END = _spellings("end", "stop", "to", "ended", "restored", "finish", "fim")
_DURATION = ("duration", "outage duration", "duracao")
_KIND = ("outage type", "event type", "type", "kind", "category", "nature", "tipo", "status")

# With the event codes of NERC's GADS.
_WORDS = {
    "forced": "forced, forced outage, unplanned, unplanned outage, unscheduled, failure, fault, "
    "trip, FO, U1, U2, U3, SF, avaria, forcada, fortuita, nao programada",
    "planned": "planned, planned outage, planned maintenance, scheduled, maintenance, "
    "maintenance outage, PO, MO, PE, ME, programada, planeada, manutencao, "
    "reserve, reserve shutdown, standby, RS",
    "derating": "derating, derated, partial, D1, D2, D3, D4, PD, DM, DP",
}
_OUT = ("forced", "planned")
_MEANINGS = {word: kind for kind, words in _WORDS.items() for word in words.split(", ")}


@dataclass(frozen=True, eq=False)
class Events:
    """A log's outages. An open one ends at infinity, and a row with no outage has NaN times."""

    start_s: Floats
    end_s: Floats
    end: Column
    kinds: NDArray[np.str_]
    period_s: tuple[int, int]
    warnings: tuple[Notice, ...]

    def exposures(
        self, rows_of: Mapping[str, Integers]
    ) -> tuple[list[Exposure], tuple[Notice, ...]]:
        """Return each unit's failures, repairs and hours in the period, and any warnings."""
        begin_s, finish_s = self.period_s
        exposures, merged = [], 0
        for rows in rows_of.values():
            self._refuse_open_before_another(rows)
            forced = rows[self.kinds[rows] == "forced"]
            starts_s, ends_s = self._union(forced)
            merged += len(forced) - len(starts_s)
            forced_h = self._hours(starts_s, ends_s)
            out_h = self._hours(*self._union(rows[np.isin(self.kinds[rows], _OUT)]))
            exposure = Exposure(
                failures=int(np.sum((starts_s >= begin_s) & (starts_s < finish_s))),
                repairs=int(np.sum((ends_s > begin_s) & (ends_s <= finish_s))),
                service_h=(finish_s - begin_s) / HOUR_S - out_h,
                forced_h=forced_h,
                planned_h=out_h - forced_h,
                open_outages=int(np.sum((starts_s < finish_s) & (ends_s > finish_s))),
            )
            exposures.append(exposure)
        message = (
            f"{merged:,} forced outage(s) overlap or continue another of the same unit, and are "
            "counted as part of it."
        )
        return exposures, (*self.warnings, *([Notice("outages_merged", message)] if merged else []))

    def _refuse_open_before_another(self, rows: Integers) -> None:
        """Refuse an outage that has no end but is followed by another, which it would hide."""
        rows = rows[np.isin(self.kinds[rows], _OUT)]
        for row in rows[np.isinf(self.end_s[rows])][:2].tolist():
            if (self.start_s[rows] > self.start_s[row]).any():
                problem = "the outage has no end, yet the unit has a later one"
                raise self.end.error(row, problem, "fill in the end")

    def _union(self, rows: Integers) -> tuple[Floats, Floats]:
        """Merge the overlapping outages of these rows, and return their starts and ends."""
        rows = rows[np.argsort(self.start_s[rows], kind="stable")]
        starts_s, reach_s = self.start_s[rows], np.maximum.accumulate(self.end_s[rows])
        is_first = starts_s > np.concatenate([[-np.inf], reach_s])[:-1]
        return starts_s[is_first], reach_s[np.roll(is_first, -1)]

    def _hours(self, starts_s: Floats, ends_s: Floats) -> float:
        inside_s = np.clip(ends_s, *self.period_s) - np.clip(starts_s, *self.period_s)
        return float(inside_s.sum()) / HOUR_S


def read_events(table: Table, from_s: int | None, to_s: int | None) -> Events:
    """A row with neither start nor end lists a unit that had no outage."""
    start = _with_time_of_day(table, table.require(*START))
    if (end := table.find(*END)) is not None:
        end = _with_time_of_day(table, end)
        start_s, end_s = _times_s(start, end)
    else:
        (start_s,) = _times_s(start)
        end = table.require("end", *_DURATION)
        end_s = start_s + end.in_unit("s", blank_ok=True)
    happened = ~np.isnan(start_s)
    has_end = np.array([text.casefold() not in MISSING for text in end.texts])
    end.check(happened | ~has_end, "ends an outage that has no start", "fill in the start")
    end.check(~(end_s <= start_s), "does not end the outage after it starts", _zero_remedy(start_s))
    period_s = _period_s(table, np.concatenate([start_s, end_s]), from_s, to_s)
    end_s[happened & np.isnan(end_s)] = np.inf
    kinds, warnings = _kinds(table, happened)
    if from_s is None or to_s is None:
        first, last = map(format_time, period_s)
        message = (
            f"The units are taken to have been watched from {first} to {last}, the span of the "
            "records. If it was longer, the failure rates are too high: give --from and --to."
        )
        warnings.append(Notice("period_assumed", message))
    if not happened.all():
        message = (
            f"{np.sum(~happened):,} row(s) name a unit and no outage, the first at "
            f"{table.place(int(happened.argmin()))}. Such a unit counts as in service throughout."
        )
        warnings.append(Notice("units_without_outages", message))
    if still_out := int(np.isinf(end_s).sum()):
        message = f"{still_out:,} outage(s) have no end, and are taken to outlast the period."
        warnings.append(Notice("open_outages", message))
    return Events(start_s, end_s, end, kinds, period_s, tuple(warnings))


def _zero_remedy(start_s: Floats) -> str:
    only_dates = not np.nansum(start_s % DAY_S)
    return "give times of day as well as dates" if only_dates else "correct the start or the end"


def _with_time_of_day(table: Table, dates: Column) -> Column:
    word = dates.name.removesuffix("_date").removeprefix("data_")
    times = table.find(f"{word} time", f"{word} hour", f"hora {word}")
    if times is None or times is dates:
        return dates
    joined = [
        f"{day.removesuffix(' 00:00:00')} {time}".strip()
        for day, time in zip(dates.texts, times.texts, strict=True)
    ]
    return replace(dates, texts=joined)


def _times_s(*columns: Column) -> Floats:
    """The columns' times, read together so that they agree on the order of day and month."""
    texts = [text for column in columns for text in column.texts]
    given = [cell for cell, text in enumerate(texts) if text.casefold() not in MISSING]
    table = columns[0].table

    def place(index: int) -> str:
        column, row = divmod(given[index], len(table))
        return columns[column].place(row)

    try:
        times = parse_timestamps([texts[cell] for cell in given], table.options.date_order, place)
    except InputError as error:
        raise error.at(table.source) from None
    times_s = np.full(len(texts), np.nan)
    times_s[given] = times.values.astype(np.int64) / 1000
    return times_s.reshape(len(columns), -1)


def _kinds(table: Table, happened: NDArray[np.bool_]) -> tuple[NDArray[np.str_], list[Notice]]:
    column = table.find(*_KIND)
    if column is None:
        message = "No column `type` tells forced from planned outages, so all count as forced."
        return np.where(happened, "forced", ""), [Notice("all_forced", message)]
    texts = [text if real else "forced" for text, real in zip(column.texts, happened, strict=True)]
    kinds = np.where(happened, replace(column, texts=texts).choices(_MEANINGS), "")
    partial = int(np.sum(kinds == "derating"))
    message = f"{partial:,} derating(s) count as time in service, not as outages."
    return kinds, [Notice("deratings_ignored", message)] if partial else []


def _period_s(
    table: Table, times_s: Floats, from_s: int | None, to_s: int | None
) -> tuple[int, int]:
    if np.isnan(times_s).all():
        raise InputError("no row has a start", source=table.source, remedy="add the outages")
    earliest_s, latest_s = int(np.nanmin(times_s)), int(np.ceil(np.nanmax(times_s)))
    first_s, last_s = (
        (earliest_s if from_s is None else from_s),
        (latest_s if to_s is None else to_s),
    )
    if first_s >= last_s or first_s > latest_s or last_s < earliest_s:
        raise InputError(
            f"the period from {format_time(first_s)} to {format_time(last_s)} holds none of the "
            f"records, which run from {format_time(earliest_s)} to {format_time(latest_s)}",
            source=table.source,
            remedy="check --from and --to",
        )
    return first_s, last_s
