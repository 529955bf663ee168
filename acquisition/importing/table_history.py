"""The checks and life of a cell that is known only from a row for each cycle."""

from collections import deque

import numpy as np

from acquisition.discharge import Discharge
from acquisition.end_of_life import next_check
from acquisition.importing.check_table import CheckTable
from acquisition.importing.comparing import SAME_LIMIT, alike_checks
from acquisition.importing.history import CellHistory
from acquisition.importing.life import judge_life
from acquisition.importing.options import ImportOptions
from acquisition.importing.understanding import ImportAccount
from acquisition.records import Check, Conditions
from labio.arrays import Flags, Floats
from labio.errors import InputError
from labio.notices import Notice

_FULL = 0.9  # of what the cell gives later: a cell does not grow by more
_ROUTINE = 5  # partial rows, for their size to be the protocol's
_REPORTED = "as-reported"


def table_history(table: CheckTable, options: ImportOptions) -> CellHistory:
    if options.retention_of == "capacitance" and np.isnan(table.capacitance_f).all():
        raise InputError("no column is a capacitance", remedy="give --column capacitance=NAME")
    full, unsure = _sort_rows(table.capacity_c)
    rows, notices = np.flatnonzero(full), list(table.notices)
    time_s = np.nan_to_num(table.time_s - table.time_s[0])
    checks: list[Check] = []
    for row in rows.tolist():
        at_s = float(time_s[row])
        times_s = {"stress_time_s": at_s - float(time_s[rows[0]]), "start_s": at_s, "end_s": at_s}
        checks.append(next_check(checks, _discharge(table, row), options.criterion, **times_s))
    if not full.all():
        message = (
            f"{(~full).sum()} rows give over a tenth less than the cell does later, so they are "
            "partial or faster discharges, and no checks."
        )
        notices.append(Notice("partial_discharges", message))
    comparable, read = ~table.unread[rows], rows[~table.unread[rows]]
    unlike: list[Notice] = []
    if len(read):
        limits_v = {"began": table.top_v[read], "ended": table.bottom_v[read]}
        reach_v = float(SAME_LIMIT * np.nan_to_num(np.abs(list(limits_v.values()))).max() / 2)
        comparable[~table.unread[rows]], unlike = alike_checks(
            table.current[read], table.temperature_k[read], limits_v, reach_v, table.current_unit
        )
    comparable &= ~unsure[rows]
    life = judge_life(checks, np.where(comparable, 0.0, np.inf), options.criterion)
    timed = np.isfinite(table.time_s).all()
    measured_k = table.temperature_k[np.isfinite(table.temperature_k)]
    temperature_k = round(float(measured_k.mean()), 2) if len(measured_k) else None
    conditions = Conditions(
        voltage_v=options.voltage,
        temperature_k=options.temperature or temperature_k,
        end_of_life=options.end_of_life,
        instrument=table.format,
    )
    return CellHistory(
        runs=[],
        holds=[],
        floats=[],
        conditions=conditions,
        stress_time_s=checks[-1].stress_time_s,
        checks=checks,
        lifetime=life.lifetime if timed else None,
        notices=(*notices, *unlike, *(life.notices if timed else ())),
        understanding=ImportAccount(
            table.columns, table.rows_read, len(rows), len(full), len(rows)
        ),
    )


def _sort_rows(capacity_c: Floats) -> tuple[Flags, Flags]:
    """Which rows are checks, and which of those may be partial discharges after all.

    A cell does not grow, so a row is partial if later ones give far more. In a table that has such
    rows, any sudden fall may be another.
    """
    full = capacity_c >= _FULL * _later_c(capacity_c)
    unsure, first = np.zeros(len(full), dtype=bool), int(full.argmax())
    if full[first:].all():
        return full, unsure
    recent_c = deque([capacity_c[first]], maxlen=2)  # one of them may be a spike
    for row in np.flatnonzero(full):
        unsure[row] = capacity_c[row] < _FULL * min(recent_c)
        recent_c.extend([] if unsure[row] else [capacity_c[row]])
    followed = np.arange(len(full)) < np.flatnonzero(full & ~unsure)[-1]
    partial_c = capacity_c[first:][~full[first:]]
    routine = np.isclose(capacity_c, np.median(partial_c), rtol=0.03) & (len(partial_c) >= _ROUTINE)
    return full & ~(unsure & (followed | routine)), unsure


def _later_c(capacity_c: Floats) -> Floats:
    """For each row, the largest capacity that two later rows confirm, so as to ignore spikes."""
    pairs_c = np.append(np.minimum(capacity_c[1:-1], capacity_c[2:]), [0.0, 0.0])[: len(capacity_c)]
    after_c = np.append(capacity_c[1:], 0.0)
    second_c = np.minimum(after_c, np.append(_most_from(after_c)[1:], 0.0))
    recurring_c = np.minimum(_most_from(second_c), np.maximum.accumulate(capacity_c))
    return np.maximum(_most_from(pairs_c), recurring_c)


def _most_from(values: Floats) -> Floats:
    return np.maximum.accumulate(values[::-1])[::-1]


def _discharge(table: CheckTable, row: int) -> Discharge:
    energy_j, farads, ohms = (
        float(values[row]) if values[row] > 0 else None
        for values in (table.energy_j, table.capacitance_f, table.esr_ohm)
    )
    return Discharge(
        float(table.capacity_c[row]),
        energy_j,
        capacitance_f=farads,
        capacitance_method=_REPORTED if farads else None,
        esr_ohm=ohms,
        esr_method=_REPORTED if ohms else None,
    )
