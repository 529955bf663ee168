"""Tables with a row for each step, cycle or check, which have capacities and no samples."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from acquisition.importing.check_conditions import Condition, read_condition
from acquisition.importing.export_file import ExportColumns
from acquisition.importing.layout import NONE
from acquisition.importing.options import ImportOptions
from acquisition.importing.quantities import credible_k
from acquisition.importing.steps import modes
from acquisition.importing.times import written_times_s
from acquisition.importing.trace import Mode
from acquisition.importing.understanding import ColumnUse
from acquisition.importing.wall_clock import numeric_dates_s
from labio.arrays import Flags, Floats
from labio.columns import Column
from labio.errors import InputError, excerpt
from labio.notices import Notice
from labio.units import convert, find_unit

COUNTERS = ("discharge_counter", "counter", "specific_counter")
_PER_MASS = re.compile(r"[ /·*]+(?:g|kg|cm2|cm²)(?:-1|\^-1|⁻¹)?$")
_CHECK_LABEL = re.compile(r"cap\w*[ _-]?(?:check|test)|check[ -]?up|\brpt|reference", re.IGNORECASE)
_LABELS = ("cycle_label", "cycle_type", "label", "test_type", "type")
_ENERGY = ("discharge_energy", "discharging_energy", "dchg_energy", "e_discharge")
_RESISTANCE = ("esr", "internal_resistance", "dcir", "resistance")
_CURRENT = ("discharge_current", "i_min", "i_dis", "c_rate", "rate", "current_density", "current")
_TOP = ("start_volt", "start_voltage", "oneset_volt", "v_max", "vmax", "max_voltage")
_BOTTOM = ("end_volt", "end_voltage", "v_min", "vmin", "min_voltage")
_LATE_START, _A_MONTH_S = 10.0, 30 * 86400.0
_NAME_THEM = "give --column cell=NAME for the column that tells the cells apart"
_SUMMED = 3.0  # a capacity that only grows, to this many times its first, is a running total


@dataclass(frozen=True, eq=False)
class CheckTable:
    """A value for each row that has a discharge. What the table does not give is NaN."""

    format: str
    time_s: Floats
    capacity_c: Floats
    capacitance_f: Floats
    energy_j: Floats
    esr_ohm: Floats
    temperature_k: Floats
    current: Floats
    top_v: Floats
    bottom_v: Floats
    unread: Flags
    """The rows whose current or voltage limit is text that cannot be compared with the others'."""
    current_unit: str
    """Amperes, a C-rate or whatever else the table uses. It is empty if the table names none."""
    columns: tuple[ColumnUse, ...]
    rows_read: int
    notices: tuple[Notice, ...]


CheckTables = dict[str, CheckTable]
"""By the name of each cell. A table of one cell has the name ""."""


def read_check_table(columns: ExportColumns, options: ImportOptions) -> CheckTable:
    return _CheckTableReader(columns, options).table()


def _between_neighbours(capacity_c: Floats, unread: Flags) -> Flags:
    """The rows whose capacity lies between those of two neighbours that were both read."""
    read_c = np.pad(np.where(unread, np.nan, capacity_c), 1, constant_values=np.nan)
    return np.asarray((capacity_c - read_c[:-2]) * (capacity_c - read_c[2:]) <= 0)


class _CheckTableReader:
    def __init__(self, columns: ExportColumns, options: ImportOptions) -> None:
        self._name, self._by_role, self._options = columns.layout.name, columns.by_role, options
        self._usual_units = columns.layout.units
        self._table = next(iter(columns.by_role.values())).table
        self._unknown = np.full(len(self._table), np.nan)
        self._uses: list[ColumnUse] = []
        self._notices: list[Notice] = []

    def table(self) -> CheckTable:
        by_role = self._by_role
        capacitance_f = self._measure("capacitance", by_role.get("capacitance"), "F", "F")
        capacity_c = self._capacity_c(capacitance_f)
        series: dict[str, Any] = {
            "time_s": self._time_s(),
            "capacity_c": capacity_c,
            "capacitance_f": capacitance_f,
            "energy_j": np.abs(self._optional("energy", self._table.find(*_ENERGY), "J")),
            "esr_ohm": self._optional("resistance", self._table.find(*_RESISTANCE), "ohm"),
            "temperature_k": credible_k(
                self._optional("temperature", by_role.get("temperature"), "K")
            ),
        }
        current = self._compared("current", _CURRENT, capacity_c)
        top = self._compared("top voltage", _TOP, capacity_c)
        bottom = self._compared("end voltage", _BOTTOM, capacity_c)
        series |= {
            "current": np.abs(current.values),
            "top_v": top.values,
            "bottom_v": bottom.values,
            "unread": current.unread | top.unread | bottom.unread,
        }
        kept = self._labelled(self._discharges(capacity_c > 0))
        if not kept.any():
            raise InputError("no row has a discharge", remedy="give --column capacity=NAME")
        self._check_ends(series["time_s"], capacity_c, kept)
        return CheckTable(
            f"{self._name}, by cycle",
            **{name: values[kept] for name, values in series.items()},
            current_unit=current.unit,
            columns=tuple(self._uses),
            rows_read=len(self._table),
            notices=tuple(self._notices),
        )

    def _check_ends(self, time_s: Floats, capacity_c: Floats, kept: Flags) -> None:
        if (np.diff(time_s[kept]) == 0).sum() > max(kept.sum() / 3, 2):
            problem = "its times repeat, as if it held several cells"
            raise InputError(problem, remedy=_NAME_THEM)
        after = np.flatnonzero(kept)[-1] + 1
        if len(set(self._cycles()[after:][capacity_c[after:] == 0])) > 2:
            message = (
                f"From {self._table.place(after)} on, no cycle gives any charge. The cell may have "
                "died or been taken off, so that is not counted as a failure."
            )
            self._notices.append(Notice("unsure_failure", message))

    def _capacity_c(self, capacitance_f: Floats) -> Floats:
        column = next(filter(None, map(self._by_role.get, COUNTERS)), None)
        if column is None:
            volts = self._options.rated_voltage or 1.0
            if self._options.rated_voltage is None:
                message = (
                    "It gives no charge, so capacity is for 1 V. --rated-voltage sets another."
                )
                self._notices.append(Notice("assumed_voltage", message))
            return capacitance_f * volts
        capacity_c = np.abs(self._measure("capacity", column, "C", "Ah"))
        known_c = capacity_c[capacity_c > 0]
        if len(known_c) < 4 or (np.diff(known_c) < 0).any() or known_c[-1] < _SUMMED * known_c[0]:
            return capacity_c
        message = f"{excerpt(column.header)} only grows, and was read as a running total."
        self._notices.append(Notice("running_total", message))
        added_c = np.diff(np.maximum.accumulate(np.nan_to_num(capacity_c)), prepend=0)
        each_c = added_c / np.fmax(np.diff(self._cycles(), prepend=np.nan), 1)
        if each_c[0] > _SUMMED / 2 * each_c[1]:  # the total began before the table does
            each_c[0] = np.nan
        return each_c

    def _cycles(self) -> Floats:
        cycle = self._by_role.get("cycle")
        if cycle and cycle.is_numeric():
            return cycle.numbers(blank_ok=True)
        return np.arange(len(self._table), dtype=float)

    def _time_s(self) -> Floats:
        by_role, cycle_s = self._by_role, self._options.cycle_time
        if cycle_s is not None:
            cycle = by_role.get("cycle")
            if cycle is None:
                return cycle_s * np.arange(len(self._table), dtype=float)
            self._uses.append(ColumnUse("cycle", cycle.header))
            cycles = cycle.numbers()
            cycle.check(
                np.diff(cycles, prepend=-np.inf) >= 0,
                "is out of order",
                f"sort the rows; or if it begins another cell, {_NAME_THEM}",
            )
            return cycle_s * cycles
        for column in filter(None, map(by_role.get, ("time", "date"))):
            uses, notices = list(self._uses), list(self._notices)
            time_s = self._clock_s(column)
            if self._runs_forward(time_s):
                return time_s
            self._uses, self._notices = uses, notices
        self._notices.append(
            Notice(
                "no_time",
                "No column is a clock that runs forward, so the cell has checks and no life. "
                'Import it again with --replace --cycle-time "2 h", the time from row to row.',
            )
        )
        return self._unknown

    def _runs_forward(self, time_s: Floats) -> bool:
        """Whether these are elapsed times. Cycle durations may rise too, but start too high."""
        if not (np.isfinite(time_s).all() and (np.diff(time_s) >= 0).all() and np.ptp(time_s) > 0):
            return False
        by_then_s = np.ptp(time_s) / np.ptp(self._cycles()).clip(1) * (self._cycles()[0] + 1)
        return bool(not max(np.ptp(time_s), _LATE_START * by_then_s) < time_s[0] < _A_MONTH_S)

    def _clock_s(self, column: Column) -> Floats:
        time_s = written_times_s(column)
        if time_s is None and column.unit is None and column.name.startswith("date"):
            time_s = numeric_dates_s(column.numbers(blank_ok=True))
        if time_s is None:
            return self._measure("time", column, "s", "s")
        self._uses.append(ColumnUse("time", column.header))
        return time_s

    def _measure(self, role: str, column: Column | None, unit: str, likely: str) -> Floats:
        """The column in `unit`. With no unit, it is in the format's usual one, or in `likely`."""
        if column is None:
            return self._unknown
        given = {str(key): each for key, each in self._options.units.items()}.get(role)
        usual = self._usual_units.get("counter" if role == "capacity" else role)
        worded = (w for w in re.split(r"[\W_]+", column.header) if w[1:] and find_unit(w, unit))
        written = given or column.unit or next(worded, usual)
        again = f"import it again with --replace --unit {role}"
        if written is None:
            message = f"The column {excerpt(column.header)} has no unit, and was read in {likely}."
            self._notices.append(
                Notice("assumed_unit", f"{message} If that is wrong, {again}=UNIT.")
            )
        elif (plain := _PER_MASS.sub("", written)) != written:
            message = f"{excerpt(column.header)} is stored as {plain}: retention is not affected."
            self._notices.append(Notice("specific_capacity", message))
            written = plain
        basis = "as given" if given else None if written else "assumed"
        self._uses.append(ColumnUse(role, column.header, written or likely, basis))
        values = column.numbers(blank_ok=True)
        try:
            return convert(values, written or likely, unit)
        except InputError as error:
            raise column.error(None, error.problem, f"give --unit {role}=UNIT") from None

    def _optional(self, role: str, column: Column | None, unit: str) -> Floats:
        """An optional column in `unit`, or NaN if it is absent or its unit is not known."""
        written = column and (self._options.units.get(role) or column.unit)  # type: ignore[call-overload]
        if not (column and written and find_unit(written, unit) and column.is_numeric()):
            return self._unknown
        self._uses.append(ColumnUse(role, column.header))
        return replace(column, unit=written).in_unit(unit, blank_ok=True)

    def _compared(self, role: str, names: Sequence[str], capacity_c: Floats) -> Condition:
        """A column that is only compared from row to row, so that it needs no unit."""
        column = self._table.find(*names)
        if column is None or (role == "current" and self._options.columns.get("current") == NONE):
            return Condition(self._unknown, "", np.zeros(len(self._table), np.bool_))
        self._uses.append(ColumnUse(role, column.header))
        found = read_condition(column, "A" if role == "current" else "V")
        # Text in one row changes nothing if that row gives what the rows on both sides of it do.
        unread = found.unread & (capacity_c > 0) & ~_between_neighbours(capacity_c, found.unread)
        if unread.any():
            row = int(unread.argmax())
            remedy = "Write them alike"
            if role == "current":
                remedy += ", or if they ran alike, import it again with --replace "
                remedy += f"--column current={NONE}"
            message = (
                f"The {role} in {unread.sum():,} rows of {excerpt(column.header)} cannot be "
                f"compared with that of the others ({self._table.place(row)} has "
                f"{excerpt(column.texts[row])}), so they cannot show an end of life. {remedy}."
            )
            self._notices.append(Notice("unread_conditions", message))
        return found._replace(unread=unread)

    def _discharges(self, counted: Flags) -> Flags:
        """Which rows are discharges. A table of steps shows them by state or by current sign."""
        state, current, cycle = map(self._by_role.get, ("state", "current", "cycle"))
        if state and (stated := modes(state.texts) == Mode.DISCHARGE).any():
            self._uses.append(ColumnUse("state", state.header))
            return np.asarray(counted & stated)
        if "discharge_counter" in self._by_role:
            return counted
        signs = np.sign(read_condition(current, "A").values) if current else self._unknown
        if (signs < 0).any() and (signs[counted] > 0).any():
            return np.asarray(counted & (signs < 0))
        if (
            cycle
            and len({cycle.texts[row] for row in np.flatnonzero(counted).tolist()})
            < counted.sum() / 1.5
        ):
            problem = "each cycle has several rows, and nothing tells which is its discharge"
            raise cycle.error(None, problem, "keep only the discharges, of one cell")
        return counted

    def _labelled(self, discharged: Flags) -> Flags:
        """Where the table says which rows are capacity checks, only those are."""
        column = self._table.find(*_LABELS)
        if column is None or self._options.cycling:
            return discharged
        named: Flags = discharged & [bool(_CHECK_LABEL.search(text)) for text in column.texts]
        if not named.any():
            return discharged
        self._uses.append(ColumnUse("label", column.header))
        if (others := int((discharged & ~named).sum())) > 0:
            message = (
                f"{excerpt(column.header)} calls {named.sum()} rows capacity checks, so the other "
                f"{others} are left out. --cycling takes them too."
            )
            self._notices.append(Notice("labelled_checks", message))
        return named
