"""Stress profiles from a table of segments."""

import re
from os import PathLike
from typing import Any

import numpy as np

from analysis.stress import stresses
from analysis.stress.profiles import MAX_SEGMENTS, Profile
from analysis.tables.stress_columns import checked_stress, stress_name
from analysis.tables.time_columns import time_unit_of
from labio.arrays import Floats
from labio.errors import InputError, excerpt
from labio.tables import Column, Table, TableOptions, read_table, table_from_columns

_STARTS = ("time_start", "start_time", "start", "segment_start", "from", "inicio")
_ENDS = ("time_end", "end_time", "end", "segment_end", "to", "until", "fim")
_DURATIONS = ("duration", "length", "duracao")
_NOT_STRESSES = ("step", "segment", "index")
_RAMP_END = re.compile(r"(?i)(?:^|[\s_])(start|end)(?=$|[\s_])")
_NEVER_ENDS = 1e6  # the length of an open last step, in lengths of those before it


def read_profile(
    source: Any,
    *,
    time_unit: str,
    temperature_unit: str | None = None,
    options: TableOptions | None = None,
) -> Profile:
    """The one profile of a table. `time_unit` applies if its headers give none."""
    if isinstance(source, Profile):
        return source
    profiles = read_profiles(source, time_unit, temperature_unit, options)
    if len(profiles) > 1:
        raise InputError(
            f"the table holds {len(profiles)} profiles",
            source=source if isinstance(source, str | PathLike) else None,
            remedy="keep only the one to predict under",
        )
    return next(iter(profiles.values()))


def read_profiles(
    source: Any, time_unit: str, temperature_unit: str | None, options: TableOptions | None
) -> dict[str, Profile]:
    """Profiles by the names in the column `profile`; without it, one profile named ""."""
    if isinstance(source, Profile):
        return {"": source}
    if isinstance(source, str | PathLike):
        expect = (*_STARTS, *_ENDS, *_DURATIONS)
        table = read_table(source, options, expect=expect, max_rows=MAX_SEGMENTS)
    else:
        table = table_from_columns(source, "the profile")
    clock = [table.find(*names) for names in (_STARTS, _ENDS, _DURATIONS)]
    label = table.find("profile", "perfil")
    timed = [column for column in clock if column]
    if not timed:
        raise InputError(
            "no column says when each segment of the profile applies",
            source=table.source,
            place="header",
            remedy="give the columns time_start and time_end, or duration",
        )
    unit = next(filter(None, map(time_unit_of, timed)), None) or stresses.time_symbol(time_unit)
    others = [column for column in table.columns if column not in (*timed, label)]
    start, end = _stresses(table, others, temperature_unit)
    names = np.array(label.texts if label else [""] * len(table))
    durations = _durations(clock, unit, names)
    return {
        name: Profile.build(
            durations[names == name],
            {key: level[names == name] for key, level in start.items()},
            end={key: level[names == name] for key, level in end.items()},
            time_unit=unit,
        )
        for name in map(str, dict.fromkeys(names.tolist()))
    }


def _stresses(
    table: Table, columns: list[Column], temperature_unit: str | None
) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Each stress at the start of the segments, and those that ramp at their end."""
    sides: dict[str, dict[str, Floats]] = {"start": {}, "end": {}}
    for column in columns:
        known = stresses.parse(column.header).kind
        if not known and (column.name in _NOT_STRESSES or not column.is_numeric()):
            continue
        side = _RAMP_END.search(column.header)
        header = _RAMP_END.sub("", column.header).strip("_ ")
        name = stress_name(Column(table, header, "", column.unit, column.texts), temperature_unit)
        levels = sides[side[1].lower() if side else "start"]
        if stresses.quantity(name) in map(stresses.quantity, levels):
            raise column.error(None, "this stress is given twice", "keep only one column of it")
        levels |= checked_stress(column, name, column.numbers())
    if not sides["start"]:
        raise InputError(
            "the profile has no stress",
            source=table.source,
            remedy="add a column such as voltage_V",
        )
    return sides["start"], sides["end"]


def _durations(clock: list[Column | None], unit: str, names: Any) -> Floats:
    """Each segment's duration, from a column of them, or from starts, ends or both."""
    starts, ends, lengths = (
        column.numbers() * stresses.time_factor(time_unit_of(column) or unit, unit)
        if column
        else None
        for column in clock
    )
    blamed = next(column for column in reversed(clock) if column)
    durations, begun = np.empty(len(names)), np.empty(len(names))
    for name in dict.fromkeys(names.tolist()):
        rows = names == name
        if lengths is not None:
            durations[rows] = lengths[rows]
        elif ends is not None:
            durations[rows] = np.diff(ends[rows], prepend=0.0)
        elif starts is not None:
            last = max(starts[rows][-1], 1.0) * _NEVER_ENDS
            durations[rows] = np.diff(starts[rows], append=last)
        begun[rows] = np.cumsum(np.append(0.0, durations[rows][:-1]))
    blamed.check(durations > 0, "leaves a segment with no length", "list the segments in order")
    if starts is not None and clock[0]:
        clock[0].check(
            np.isclose(starts, begun, rtol=1e-6, atol=0),
            f"is not where the segment before it ends, by {excerpt(blamed.header)}",
            "start at 0, and leave no gaps or overlaps",
        )
    return durations
