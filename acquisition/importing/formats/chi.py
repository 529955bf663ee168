"""CH Instruments text. Chronopotentiometry records no current, but states both above its table.

Its clock stops while a limit is held. The currents of all the holds follow in a second table, on
a clock of their own.
"""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from acquisition.importing.constant_current import with_current
from acquisition.importing.export_file import ExportFile, FurtherTable
from acquisition.importing.layout import VendorLayout
from acquisition.importing.quantities import trace_from
from acquisition.importing.trace import SERIES, Mode, Trace
from acquisition.importing.turns import find_turns
from acquisition.importing.understanding import ColumnUse
from labio.arrays import Floats
from labio.numbers import parse_number

LAYOUT = VendorLayout("CH Instruments", marks=("time", "potential current"), spelling=r"^Time/sec$")
_HOLD_HEADER = ("Hold Time/sec", "Current/A")
_FIRST_SEGMENT = re.compile(r"^Init P/N = ([PN])", re.MULTILINE)
_NEAR_LIMIT_V = 0.01


def read(file: ExportFile) -> Trace | None:
    columns = file.find_table(LAYOUT)
    if columns is None:
        return None
    anodic_a, cathodic_a = (
        abs(_stated(file.head, f"{side} Current (A)") or 0.0) for side in ("Anodic", "Cathodic")
    )
    stated_a = (anodic_a, cathodic_a) if anodic_a or cathodic_a else None
    trace = trace_from(columns, file.options, stated_currents_a=stated_a)
    if _stated(file.head, "Segment") == 1 and (begins := _FIRST_SEGMENT.search(file.head)):
        trace = _one_way(trace, anodic_a if begins[1] == "P" else -cathodic_a, file.options.current)
    further = columns.further
    if further is None or further.header[:2] != _HOLD_HEADER or not further.rows:
        return trace
    return _with_holds(with_current(trace, file.options.current), further, file.head)


def _stated(text: str, name: str) -> float | None:
    match = re.search(rf"^{re.escape(name)} = ([-+.\deE]+)", text, re.MULTILINE)
    return parse_number(match[1], ".") if match else None


def _one_way(trace: Trace, stated_a: float, given_a: float | None) -> Trace:
    """A single segment has one current throughout, however the voltage wanders."""
    if not stated_a or not np.isnan(trace.current_a).all() or len(find_turns(trace)) <= 2:
        return trace
    current_a = float(np.copysign(given_a or stated_a, stated_a))
    mode = np.full(len(trace), Mode.CHARGE if current_a > 0 else Mode.DISCHARGE, dtype=np.int8)
    return replace(trace, current_a=np.full(len(trace), current_a), mode=mode).noting(
        "assumed_current",
        f"No column has the current. The header names one segment, so it was taken as "
        f"{current_a:g} A throughout.",
    )


def _with_holds(trace: Trace, table: FurtherTable, head: str) -> Trace:
    """Put each hold where its limit was met, if the stated holds add up to the table's time."""
    cells = [[parse_number(text, ".") for text in (*row, "")[:2]] for _, row in table.rows]
    time_s, current_a = np.array(cells, dtype=float).T
    limits = _limits_met(trace, head)
    if not limits or not np.isfinite(time_s + current_a).all() or (np.diff(time_s) < 0).any():
        return trace
    turns, levels_v, lengths_s = map(np.array, zip(*limits, strict=True))
    ends_s, slack_s = np.cumsum(lengths_s), np.diff(time_s, prepend=0).max()
    # A record that ends at a limit may have been stopped in that hold.
    least_s = ends_s[-1] - lengths_s[-1] * (turns[-1] == len(trace) - 1)
    if not least_s - len(turns) * slack_s <= time_s[-1] <= ends_s[-1] + slack_s:
        return trace
    hold = np.searchsorted(ends_s, time_s).clip(max=len(turns) - 1)
    # Cathodic current may be positive. A hold begins with the current that led to it.
    sign = -1 if current_a[0] * trace.current_a[turns[0]] < 0 else 1
    begins = np.diff(hold, prepend=-1) > 0
    held = Trace.of(
        trace.format,
        trace.time_s[turns[hold]] + time_s,
        levels_v[hold],
        current_a=sign * current_a,
        lead_s=np.where(begins, time_s - (ends_s - lengths_s)[hold], np.nan),
    )
    late_s: Floats = np.append(0.0, ends_s)[np.searchsorted(turns, np.arange(len(trace)))]
    trace = replace(trace, time_s=trace.time_s + late_s)
    series: dict[str, Any] = {
        name: np.insert(getattr(trace, name), turns[hold] + 1, getattr(held, name))
        for name in SERIES
    }
    series["time_s"] = np.maximum.accumulate(series["time_s"])
    return replace(
        trace,
        **series,
        rows_read=trace.rows_read + len(held),
        columns=(*trace.columns, *map(ColumnUse, ("hold_time", "hold_current"), _HOLD_HEADER)),
        notices=tuple(notice for notice in trace.notices if notice != table.notice),
    )


def _limits_met(trace: Trace, head: str) -> list[tuple[int, float, float]]:
    """Each sample after which a limit was held, with that limit and the stated time."""
    met, turns = [], find_turns(trace)[1:]
    for side, sign in (("High", 1), ("Low", -1)):
        limit_v = _stated(head, f"{side} E Limit (V)")
        hold_s = _stated(head, f"{side} E Hold Time (s)")
        if limit_v is None or not hold_s:
            continue
        for turn in turns:
            before_v, own_v = trace.voltage_v[[turn - 1, turn]]
            if sign * (limit_v - own_v) <= _NEAR_LIMIT_V + 2 * max(sign * (own_v - before_v), 0):
                met.append((turn, limit_v, hold_s))
    return sorted(met)
