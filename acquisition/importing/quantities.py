"""From a table's columns to a trace: units, missing values, steps and the sign of the current."""

import re
from dataclasses import replace

import numpy as np

from acquisition.importing.export_file import Columns, ExportFile, RowTest
from acquisition.importing.layout import SI_UNITS, Layout
from acquisition.importing.options import ImportOptions
from acquisition.importing.times import from_step_times, with_time_in_order, written_times_s
from acquisition.importing.trace import Trace
from labio.arrays import Floats
from labio.errors import InputError, excerpt
from labio.notices import Notice
from labio.units import find_unit

_CREDIBLE_K = (150.0, 700.0)  # an unplugged probe reads -327.6 degC on a Gamry
_ZERO_CELSIUS_K = 273.15
_DISCHARGING = re.compile(r"d$|.*(?:dchg|dch\b|disch|放电)", re.IGNORECASE)
_LOST_MICRO = re.compile(r"^(?:[?\ufffd]+|Âµ)(?=[AV]$)")


def read_as(file: ExportFile, layout: Layout, keep: RowTest | None = None) -> Trace | None:
    """The trace under a header of this layout, if the file has one."""
    columns = file.find_table(layout, keep)
    return None if columns is None else trace_from(columns, file.options)


def trace_from(columns: Columns, options: ImportOptions, current_a: Floats | None = None) -> Trace:
    """`current_a` serves if no column has the current. Without either, it is all NaN."""
    reader = _Reader(columns, options)
    by_role = columns.by_role
    if "cell" in by_role and len(names := set(by_role["cell"].texts) - {""}) > 1:
        raise by_role["cell"].error(
            None, f"it names {len(names)} cells", "put each in its own file"
        )
    time_s, step_time_s = reader.times_s()
    voltage_v = reader.voltage_v(len(time_s))
    if "current" in by_role:
        current_a = reader.signed(reader.values("current"))
    known = np.isfinite(time_s + voltage_v + (0 if current_a is None else current_a))
    place = next(iter(by_role.values())).table.place
    if known.sum() < 2:
        raise InputError("it has fewer than two whole samples", remedy="check the export")
    if not known.all():
        reader.note(
            "incomplete_rows",
            f"{(~known).sum()} rows lack a time, voltage or current and were left out; the first "
            f"is on {place(int(known.argmin()))}.",
        )
    unknown = np.full(len(time_s), np.nan)
    states = by_role["state"].texts if "state" in by_role else [""] * len(time_s)
    trace = Trace(
        columns.layout.name,
        time_s,
        voltage_v,
        unknown if current_a is None else current_a,
        reader.temperature_k(unknown),
        reader.lead_s(step_time_s, unknown),
        np.array([state == "float" for state in states]),
        started=by_role["date"].texts[0] if "date" in by_role else None,
        notices=tuple(reader.notices),
    ).rows(known)
    if "time" not in by_role:
        return replace(trace, time_s=from_step_times(trace.time_s))
    rows = np.flatnonzero(known)
    return with_time_in_order(trace, lambda index: place(int(rows[index])))


class _Reader:
    def __init__(self, columns: Columns, options: ImportOptions) -> None:
        self._columns, self._layout, self._options = columns.by_role, columns.layout, options
        self.notices: list[Notice] = []

    def note(self, code: str, message: str) -> None:
        self.notices.append(Notice(code, message))

    def values(self, role: str) -> Floats:
        """In SI units. The user's unit outranks the header's, which outranks the format's."""
        column, wanted = self._columns[role], SI_UNITS[role]
        if wanted == "s" and (written := written_times_s(column)) is not None:
            return written
        unit = self._unit(role)
        if unit is None:
            unit = wanted
            self.note(
                "assumed_unit",
                f"The column {excerpt(column.header)} has no unit, and was read in {unit}. If "
                f"that is wrong, import it again with --replace --unit {role}=UNIT.",
            )
        return replace(column, unit=unit).in_unit(wanted, blank_ok=True)

    def times_s(self) -> tuple[Floats, Floats | None]:
        """Test time (or step time, if there is no other), and step time."""
        step_time_s = self.values("step_time") if "step_time" in self._columns else None
        if "time" in self._columns:
            return self.values("time"), step_time_s
        if step_time_s is None:
            raise _no_column("time")
        return step_time_s, step_time_s

    def voltage_v(self, count: int) -> Floats:
        if "voltage" in self._columns:
            return self.values("voltage")
        if self._options.voltage is None or "current" not in self._columns:
            raise _no_column("voltage", ", or give the --voltage at which it was held")
        return np.full(count, self._options.voltage)

    def signed(self, current_a: Floats) -> Floats:
        """Some cyclers write only the current's size, and name the direction in words."""
        if "state" not in self._columns or (current_a < 0).any():
            return current_a
        states = self._columns["state"].texts
        falling = {state for state in set(states) if _DISCHARGING.match(state)}
        return np.where([state in falling for state in states], -current_a, current_a)

    def temperature_k(self, unknown: Floats) -> Floats:
        if "temperature" not in self._columns:
            return unknown
        if self._unit("temperature") is None:
            self.note(
                "temperature_ignored",
                f"The column {excerpt(self._columns['temperature'].header)} has no unit, and was "
                "not read. To read it, import it again with --replace --unit temperature=degC.",
            )
            return unknown
        kelvin = self.values("temperature")
        if (kelvin == _ZERO_CELSIUS_K).all():  # no probe, on a Neware
            return unknown
        return np.where((kelvin > _CREDIBLE_K[0]) & (kelvin < _CREDIBLE_K[1]), kelvin, np.nan)

    def lead_s(self, step_time_s: Floats | None, unknown: Floats) -> Floats:
        begins = np.zeros(len(unknown), dtype=bool)
        for role in self._columns.keys() & {"step", "state"}:
            texts = self._columns[role].texts
            begins |= [now != before for now, before in zip(texts, ["", *texts], strict=False)]
        if step_time_s is None:
            return np.where(begins, 0.0, np.nan)
        return np.where(begins | (np.diff(step_time_s, prepend=np.inf) < 0), step_time_s, np.nan)

    def _unit(self, role: str) -> str | None:
        stated: dict[str, str] = {str(key): unit for key, unit in self._options.units.items()}
        if role in stated:
            return stated[role]
        written, usual = self._columns[role].unit, self._layout.units.get(role)
        if written and role == "temperature" and find_unit(written, "K") is None:
            # A degree sign seldom survives a change of encoding.
            return {"C": "degC", "F": "degF"}.get(written[-1], usual)
        return _LOST_MICRO.sub("u", written) if written else usual


def _no_column(role: str, more: str = "") -> InputError:
    return InputError(
        f"no column could be the {role}",
        place="header",
        remedy=f"name it with --column {role}=NAME{more}",
    )
