"""A user's own table of the seven metrics, one case to a row."""

import numpy as np

from adequacy.security.index import METRICS
from labio.arrays import Floats
from labio.errors import excerpt
from labio.tables import Column, Table
from labio.units import find_unit

CASE_NAMES = ("case", "name", "caso", "scenario", "cenario")
_MAX_MAGNITUDE = 1e100
# For each metric: the unit that it is reported in, its other names, and its least value.
_COLUMNS = {
    "lolp": ("fraction", ("loss_of_load_probability",), 0.0),
    "eens": ("MWh", ("loee", "eue", "expected_energy_not_supplied"), 0.0),
    "prm": ("fraction", ("reserve_margin", "planning_reserve_margin"), -_MAX_MAGNITUDE),
    "mttr": ("h", (), 0.0),
    "mtbf": ("h", ("mttf",), 0.0),
    "availability": ("fraction", ("disponibilidade",), 0.0),
    "diversity": ("fraction", ("diversidade",), 0.0),
}


def read_metrics(table: Table) -> tuple[tuple[str, ...], Floats]:
    """The cases' names, and a column for each of METRICS."""
    columns = [_numbers(table.require(name, *_COLUMNS[name][1]), name) for name in METRICS]
    cases, seen = table.require(*CASE_NAMES), dict[str, int]()
    for row, name in enumerate(cases.texts):
        if not name:
            raise cases.error(row, "the case has no name", "name it, or delete the row")
        if seen.setdefault(name, row) != row:
            problem = f"{excerpt(name)} is also the case of {table.place(seen[name])}"
            raise cases.error(row, problem, "give each case its own name")
    return tuple(map(str, cases.texts)), np.column_stack(columns)


def _numbers(column: Column, metric: str) -> Floats:
    """A score does not depend on the unit, so one that is unknown, like MWh/yr, can stand."""
    unit, _, least = _COLUMNS[metric]
    converts = column.unit is not None and find_unit(column.unit, unit) is not None
    values = column.in_unit(unit) if converts else column.numbers()
    column.check(values >= least, "is negative", "correct it")
    column.check(np.abs(values) <= _MAX_MAGNITUDE, "is too large", "check the exponent")
    if unit == "fraction" and metric != "prm":
        percent_signs = any(text.endswith("%") for text in column.texts)
        most = 100 if column.unit and not (converts or percent_signs) else 1
        remedy = f"give a share from 0 to 1, or head the column '{metric} (%)'"
        column.check(values <= most, "is above 100 %", remedy)
    return values
