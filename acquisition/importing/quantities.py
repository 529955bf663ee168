"""From a table's columns to a trace, with each column checked against the others."""

import contextlib
import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from acquisition.importing import steps
from acquisition.importing.counter import count_over_integral
from acquisition.importing.export_file import ExportColumns
from acquisition.importing.layout import COMMON_NAMES, SI_UNITS, SPARE_TIME
from acquisition.importing.missing import require_quantities
from acquisition.importing.options import ImportOptions
from acquisition.importing.scales import ColumnScale, by_clock, by_counter, by_size, stated_scale
from acquisition.importing.times import (
    dates_s,
    first_text,
    from_step_times,
    holds_dates,
    in_order,
    with_colons,
    written_times_s,
)
from acquisition.importing.trace import Mode, Trace
from acquisition.importing.understanding import ColumnUse
from acquisition.importing.wall_clock import is_calendar, numeric_dates_s, read_wall_clock
from labio.arrays import Floats
from labio.errors import InputError, excerpt
from labio.faults import ErrorCollector
from labio.notices import Notice
from labio.units import convert, find_unit, format_duration

_CREDIBLE_K = (150.0, 700.0)  # an unplugged probe reads -327.6 degC on a Gamry
_ZERO_CELSIUS_K = 273.15
_CLOCK_TOLERANCE = 0.1
_SECONDS = ColumnScale("s")
_PLAIN = re.compile(r"[-+]?\d*(?:[.,](\d*))?")


def trace_from(
    columns: ExportColumns,
    options: ImportOptions,
    current_a: Floats | None = None,
    stated_currents_a: tuple[float, float] | None = None,
) -> Trace:
    """`current_a` serves if no column has the current. Without either, it is all NaN."""
    has_current = current_a is not None or stated_currents_a is not None
    require_quantities(columns, options, has_current=has_current)
    trace = _QuantityReader(columns, options).trace(current_a)
    trace = replace(trace, notices=(*trace.notices, *columns.notices))
    return steps.with_stated_signs(replace(trace, stated_currents_a=stated_currents_a))


class _QuantityReader:
    """Holds each quantity as the file writes it, until its unit is settled."""

    def __init__(self, columns: ExportColumns, options: ImportOptions) -> None:
        self._layout, self._options, self._columns = columns.layout, options, dict(columns.by_role)
        self._values: dict[str, Floats] = {}
        self._scales: dict[str, ColumnScale] = {}
        self._notices: list[Notice] = []
        self._local_clock = False
        self._discharge_only = "discharge_counter" in self._columns
        if self._discharge_only:
            self._columns["counter"] = self._columns.pop("discharge_counter")
        if (spare := self._columns.pop(SPARE_TIME, None)) and is_calendar(spare):
            self._columns["date"] = spare
        if not self._columns.keys() & {"time", "step_time"}:
            self._columns["time"] = self._columns.pop("date")
        self._count = len(next(iter(self._columns.values())).texts)
        self._place = next(iter(self._columns.values())).table.place
        markers = [self._columns[r].texts for r in ("step", "state", "cycle") if r in self._columns]
        self._begins = steps.changes(markers, self._count)

    def trace(self, current_a: Floats | None) -> Trace:
        self._read_values()
        self._settle_time()
        self._settle_counter()
        series = {role: self._in_si(role) for role in self._values}
        step_time_s = series.get("step_time")
        current_a = series.get("current", current_a)
        unknown = np.full(self._count, np.nan)
        held_v = np.full(self._count, self._options.voltage or 0.0)
        trace = Trace.of(
            self._layout.name,
            series["time" if "time" in series else "step_time"],
            series.get("voltage", held_v),
            current_a=unknown if current_a is None else current_a,
            temperature_k=credible_k(series.get("temperature", unknown)),
            lead_s=steps.leads(self._begins, step_time_s),
            mode=self._modes(),
            counter_c=convert(series.get("counter", unknown), "Ah", "C"),
            counts_discharge_only=self._discharge_only,
            local_clock=self._local_clock,
            current_rounding_a=self._rounding_a(),
            started=self._started(),
            columns=tuple(self._uses()),
            notices=(*self._notices, *self._assumptions()),
        )
        known = np.isfinite(
            trace.time_s + trace.voltage_v + (0 if current_a is None else current_a)
        )
        trace, rows = self._whole_rows(trace, known), np.flatnonzero(known)
        own_s = None if step_time_s is None else step_time_s[rows]
        trace = steps.through_suspensions(trace, own_s)
        if "time" not in series:
            time_s = from_step_times(trace.time_s, trace.lead_s)
            return replace(trace, time_s=np.maximum.accumulate(time_s))
        trace, kept = in_order(trace, lambda index: self._place(int(rows[index])))
        return trace if own_s is None else steps.with_pauses(trace, own_s[kept])

    def _read_values(self) -> None:
        faults = ErrorCollector(next(iter(self._columns.values())).table.source)
        for role in [role for role in SI_UNITS if role in self._columns]:
            aside = role == "counter" or (role == "step_time" and "time" in self._columns)
            # A column that only bears witness is done without, if it cannot be read.
            with contextlib.suppress(InputError) if aside else faults:
                self._read(role)
        faults.raise_any()
        step_time = self._values.get("step_time")
        if step_time is not None and not steps.is_step_clock(step_time, self._begins):
            for known in (self._values, self._scales, self._columns):
                known.setdefault("time", known.pop("step_time"))  # type: ignore[arg-type]
        if "voltage" in self._values and np.isfinite(self._values["voltage"]).any():
            self._scales["voltage"] = by_size(self._scales["voltage"], self._values["voltage"])

    def _read(self, role: str) -> None:
        column = self._columns[role]
        if role == "time" and holds_dates(column):
            self._values[role], zoned = dates_s(column)
            self._scales[role], self._local_clock = _SECONDS, not zoned
            return
        if SI_UNITS[role] == "s" and (written_s := written_times_s(column)) is not None:
            self._values[role], self._scales[role] = written_s, _SECONDS
            return
        units = {str(key): unit for key, unit in self._options.units.items()}
        given = units.get({"counter": "capacity", "step_time": "time"}.get(role, role))
        if role == "step_time" and column.unit and "time" in self._columns:
            given = None
        scale = stated_scale(column, role, given, self._layout.units.get(role))
        values = column.numbers(blank_ok=True)
        if role == "time" and scale.assumed and column.name.startswith("date"):
            dates = numeric_dates_s(values)
            values, scale = (values, scale) if dates is None else (dates, _SECONDS)
        if role == "temperature" and scale.assumed:
            if np.nan_to_num(values).any():
                self._note(
                    "temperature_ignored",
                    f"The column {excerpt(column.header)} has no unit, and was not read. To read "
                    "it, import it again with --replace --unit temperature=degC.",
                )
            return
        try:
            converted = convert(values, scale.unit, SI_UNITS[role])
        except InputError as error:
            raise column.error(
                None, error.problem, f"give --unit {role}=UNIT; {error.remedy}"
            ) from None
        if role == "temperature" and np.isnan(credible_k(converted)).all():
            return  # no probe is plugged in
        self._values[role], self._scales[role] = values, scale

    def _settle_time(self) -> None:
        role = "time" if "time" in self._values else "step_time"
        date = self._columns.get("date")
        clock = date and read_wall_clock(date, self._values[role])
        if not clock:
            return
        self._scales[role] = scale = by_clock(self._scales[role], clock.seconds_per_unit)
        unit_s = convert(1.0, scale.unit, "s")
        if abs(clock.seconds_per_unit / unit_s - 1) > _CLOCK_TOLERANCE:
            self._note(
                "clock_mismatch",
                f"The clock {excerpt(clock.header)} runs {clock.seconds_per_unit / unit_s:.3g} "
                f"times as fast as the time {excerpt(self._columns[role].header)}, which was used. "
                "If that is wrong, import it again with --replace --unit time=UNIT.",
            )
        elif role == "time" and (paused_s := clock.paused_s(unit_s)):
            self._note(
                "paused",
                f"The clock {excerpt(clock.header)} shows that the test stood still for "
                f"{format_duration(paused_s)}, which does not count as life.",
            )

    def _settle_counter(self) -> None:
        values, scales = self._values, self._scales
        clock = "time" if "time" in values else "step_time"
        if "counter" in values and "current" in values:
            lead = steps.leads(self._begins, values.get("step_time"))
            ratio = count_over_integral(values[clock], values["current"], values["counter"], lead)
            tied = {
                "time": scales[clock],
                "current": scales["current"],
                "counter": scales["counter"],
            }
            if settled := by_counter(tied, ratio):
                scales.update({clock: settled.pop("time")} | settled)
            elif scales["counter"].assumed and np.isfinite(ratio):
                del values["counter"]  # with no unit and no likely one, it counts something else
        if clock == "time" and "step_time" in values and not scales["step_time"].firm:
            scales["step_time"] = ColumnScale(scales["time"].unit, "as the time")

    def _in_si(self, role: str) -> Floats:
        return convert(self._values[role], self._scales[role].unit, SI_UNITS[role])

    def _rounding_a(self) -> float:
        if "current" not in self._values or not self._columns["current"].table.separator:
            return 0.0
        texts = self._columns["current"].texts[:: max(1, self._count // 1000)]
        places = [len(match[1] or "") if (match := _PLAIN.fullmatch(t)) else 99 for t in texts if t]
        digit = 10.0 ** -max(places, default=99)
        # Whole amperes with no decimals are exact, more likely than rounded.
        return convert(digit, self._scales["current"].unit, "A") if digit < 1 else 0.0

    def _modes(self) -> NDArray[np.int8]:
        worded = (
            steps.modes(self._columns[r].texts) for r in ("state", "step") if r in self._columns
        )
        return next(filter(np.any, worded), np.full(self._count, Mode.UNKNOWN, dtype=np.int8))

    def _started(self) -> str | None:
        time = self._columns.get("time")
        column = time if time and holds_dates(time) else self._columns.get("date")
        return with_colons(first_text(column)) if column else None

    def _uses(self) -> list[ColumnUse]:
        uses = []
        for role in sorted(self._columns, key=[*COMMON_NAMES].index):
            column = self._columns[role]
            if role in self._values:
                scale = self._scales[role]
                unit = find_unit(scale.unit, SI_UNITS[role])
                uses.append(
                    ColumnUse(role, column.header, unit.symbol if unit else None, scale.basis)
                )
            elif role in ("date", "state", "step", "cycle") and first_text(column):
                uses.append(ColumnUse(role, column.header))
        return uses

    def _assumptions(self) -> list[Notice]:
        return [
            Notice(
                "assumed_unit",
                f"The column {excerpt(self._columns[role].header)} was read in {scale.unit} "
                f"({scale.basis}). If that is wrong, import it again with --replace "
                f"--unit {role.removeprefix('step_')}=UNIT.",
            )
            for role, scale in self._scales.items()
            if role != "counter" and (scale.assumed or scale.basis == "by its size")
        ]

    def _whole_rows(self, trace: Trace, known: NDArray[np.bool_]) -> Trace:
        if known.sum() < 2:
            raise InputError("it has fewer than two whole samples", remedy="check the export")
        if known.all():
            return trace
        return trace.rows(known).noting(
            "incomplete_rows",
            f"{(~known).sum()} rows lack a time, voltage or current and were left out; the first "
            f"is on {self._place(int(known.argmin()))}.",
        )

    def _note(self, code: str, message: str) -> None:
        self._notices.append(Notice(code, message))


def credible_k(kelvin: Floats) -> Floats:
    unplugged = (kelvin == _ZERO_CELSIUS_K).all()  # on a Neware
    credible = (kelvin > _CREDIBLE_K[0]) & (kelvin < _CREDIBLE_K[1]) & ~unplugged
    return np.where(credible, kelvin, np.nan)
