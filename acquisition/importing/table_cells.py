"""Telling a table of checks from one of samples, and parting it into its cells."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from acquisition.importing.check_table import COUNTERS, CheckTables, read_check_table
from acquisition.importing.export_file import ExportColumns
from acquisition.importing.options import ImportOptions
from labio.numbers import parse_number

_MOST_STEPS = 6  # in a cycle


def lists_checks(columns: ExportColumns) -> bool:
    """Whether each row is a whole cycle or step: a cycle has few of them, or nothing is sampled."""
    by_role = columns.by_role
    if not by_role.keys() & {*COUNTERS, "capacitance"}:
        return False
    cycles = list(filter(None, by_role["cycle"].texts[:500])) if "cycle" in by_role else []
    begun = sum(one != other for one, other in pairwise(cycles))
    if begun > 1 and len(cycles) <= _MOST_STEPS * (begun + 1):
        return True
    if "voltage" in (*by_role, *columns.rivals):
        return len(cycles) == begun + 1 > 1
    return "current" not in (*by_role, *columns.rivals) or "time" not in by_role


def read_checks(columns: ExportColumns, options: ImportOptions) -> CheckTables:
    rows = _by_cell(columns)
    if len(rows) < 2:
        rows = {"": list(range(len(next(iter(columns.by_role.values())).texts)))}
    return {name: read_check_table(_part(columns, own), options) for name, own in rows.items()}


def _by_cell(columns: ExportColumns) -> dict[str, list[int]]:
    """A column such as `Sample` tells like cells apart, unless it only numbers the rows."""
    names = [columns.by_role[r] for r in ("cell", "replicate") if r in columns.by_role]
    rows = defaultdict[str, list[int]](list)
    if "replicate" in columns.by_role:
        count = len(set(names[-1].texts))
        names = names if 1 < count <= len(names[-1].texts) / 3 else names[:-1]
    for row, parts in enumerate(zip(*(column.texts for column in names), strict=True)):
        rows[" ".join(parts).strip()].append(row)
    if len(rows) > 1 and "" in rows:
        raise names[0].error(rows[""][0], "the cell has no name", "fill it in")
    return rows


def _part(columns: ExportColumns, rows: Sequence[int]) -> ExportColumns:
    """These rows, in the order of their cycles if each has its own."""
    cycle = columns.by_role.get("cycle")
    numbers = [parse_number(cycle.texts[row], ".") for row in rows] if cycle else [None]
    if None not in numbers and len(set(numbers)) == len(rows):
        rows = [row for _, row in sorted(zip(numbers, rows, strict=True))]
    whole = next(iter(columns.by_role.values())).table
    table = whole.with_rows(rows)
    by_role = {role: table.columns[whole.columns.index(c)] for role, c in columns.by_role.items()}
    return replace(columns, by_role=by_role)
