"""Lifetimes from wherever the user keeps them: a file, the lab database, or memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.models.life_data import MAX_ROWS, LifeData
from analysis.stress import stresses
from analysis.stress.profiles import Profile
from analysis.tables.life_table import LifeTable, LifeTableRequest, read_life_table
from analysis.tables.profile_table import read_profiles
from analysis.tables.role_names import HEADER_WORDS
from analysis.tables.stepped_tests import read_stepped_table
from analysis.tables.stress_columns import read_stresses
from labio.errors import InputError
from labio.notices import Notice
from labio.tables import Table, TableOptions, read_table, table_from_columns
from labio.text import require_file

if TYPE_CHECKING:
    from acquisition.records import Cell, Lifetime


def read_lifetimes(
    source: Any,
    reading: LifeTableRequest,
    *,
    profile: Any = None,
    cells: Sequence[str] | None = None,
    options: TableOptions | None = None,
) -> LifeTable:
    if isinstance(source, str | PathLike):
        from acquisition.database.connection import is_database

        if is_database(require_file(source)):
            if profile is not None:
                problem = "the database holds its own stress profiles"
                raise InputError(problem, source=source, remedy="leave out --profile")
            return _from_database(Path(source), reading, cells)
    if cells is not None:
        raise InputError(
            "--cell applies to a lab database",
            remedy="select the rows of a table with --where COLUMN=VALUE",
        )
    if isinstance(source, LifeData):
        return _from_data(source, reading)
    table = _table(source, reading, options)
    if profile is None:
        return read_life_table(table, reading)[0]
    lifetimes, _ = read_life_table(table, replace(reading, model="none", stress=(), terms=()))
    profiles = read_profiles(profile, lifetimes.data.time_unit, reading.temperature_unit, options)
    return read_stepped_table(table, reading, profiles)


def _table(source: Any, reading: LifeTableRequest, options: TableOptions | None) -> Table:
    if isinstance(source, str | PathLike):
        expect = (*HEADER_WORDS, *reading.columns.values())
        return read_table(source, options, expect=expect, max_rows=MAX_ROWS, headerless=True)
    if isinstance(source, Mapping) or (hasattr(source, "columns") and hasattr(source, "items")):
        return table_from_columns(source)
    if getattr(getattr(source, "dtype", None), "names", None):
        return table_from_columns({name: source[name] for name in source.dtype.names})
    if hasattr(source, "__len__") and np.ndim(source) == 1:
        return table_from_columns({"time": source})
    raise InputError(
        f"A {type(source).__name__} is not a life table.",
        remedy="Give a path, a DataFrame, a dict of columns, or one array of failure times.",
    )


def _from_data(data: LifeData, reading: LifeTableRequest) -> LifeTable:
    if reading.by or reading.where or reading.modes:
        raise InputError(
            "These lifetimes have no columns to group or select by.", remedy="Give a table."
        )
    columns = table_from_columns(data.stress).columns if data.stress else ()
    model, stress, notices = read_stresses(
        columns, reading.model, named=reading.stress, terms=reading.terms, use=reading.use
    )
    return LifeTable(replace(data, stress=stress), model, "the lifetimes", warnings=notices)


@dataclass(frozen=True, eq=False)
class _CellTable(Table):
    """Its rows are known by the names of their cells."""

    names: tuple[str, ...] = ()
    missing_remedy = (
        "import the cell again with --replace and its --voltage and --temperature, or leave it "
        "out by naming the others with --cell"
    )

    def place(self, row: int) -> str:
        return f"cell {self.names[self.lines[row] - 1]}"


def _from_database(path: Path, reading: LifeTableRequest, names: Sequence[str] | None) -> LifeTable:
    from acquisition.database.reader import LabReader

    with LabReader(path) as lab:
        cells = lab.cells(None if names is None else list(dict.fromkeys(names)))
    aged = [(cell, cell.lifetime) for cell in cells if cell.lifetime and cell.lifetime.time_s > 0]
    if not aged:
        raise InputError(
            "no cell has been checked since its initial check, so there are no lifetimes",
            source=path,
            remedy="see `floatlab runs`, and fit when cells have failed",
        )
    unit = stresses.time_symbol(reading.time_unit or "s")
    columns = _cell_columns(aged, unit, reading.brackets)
    stepped = any(cell.conditions.profile for cell, _ in aged)
    if stepped:
        columns.pop("voltage_V", None)
        columns["profile"] = list(range(len(aged)))
    plain = table_from_columns(columns, str(path))
    named = tuple(cell.name for cell, _ in aged)
    table = _CellTable(plain.source, plain.headers, plain.cells, plain.lines, names=named)
    # The status is the database's own, whatever a cell, its run or its cause may be called.
    asked = {*reading.stress, *reading.terms, reading.modes}
    names_only = [name for name in ("cell", "cause", "run") if name in columns.keys() - asked]
    reading = replace(reading, ignore=(*reading.ignore, *names_only), brackets=False)
    if stepped:
        profiles = {str(row): _profile(path, *pair) for row, pair in enumerate(aged)}
        found = read_stepped_table(table, reading, profiles)
    else:
        found = read_life_table(table, reading)[0]
    notices = (*_in_lab_terms(found.warnings), *_cell_notices(cells, [cell for cell, _ in aged]))
    simulated = any(cell.conditions.simulated for cell, _ in aged)
    data = replace(found.data, simulated=simulated)
    account = found.account and replace(found.account, columns={}, notes=())
    return replace(found, data=data, warnings=notices, time_unit_source="database", account=account)


def _cell_columns(
    aged: list[tuple["Cell", "Lifetime"]], unit: str, brackets: bool
) -> dict[str, list[Any]]:
    """The `lifetimes` view, with a cell's run beside it."""
    factor = stresses.time_factor("s", unit)
    rows = []
    for cell, life in aged:
        conditions, inspected = cell.conditions, life.failed and (brackets or life.uncertain)
        rows.append(
            {
                "cell": cell.name,
                "status": "interval" if inspected else life.status,
                f"time ({unit})": life.time_s * factor,
                f"time_lower ({unit})": life.time_lower_s * factor,
                f"time_upper ({unit})": life.time_upper_s and life.time_upper_s * factor,
                "voltage_V": conditions.voltage_v,
                "temperature_K": conditions.temperature_k,
                "pulse_s": conditions.pulse_s,
                "cause": life.cause,
                "run": cell.run,
            }
        )
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    return {name: values for name, values in columns.items() if set(values) != {None}}


def _profile(path: Path, cell: "Cell", life: "Lifetime") -> Profile:
    held_v = cell.conditions.voltage_v
    steps = cell.conditions.profile or (() if held_v is None else ((0.0, held_v),))
    if not steps:
        remedy = "leave it out, by naming the others with --cell"
        raise InputError(
            "its voltage is not known", source=path, place=f"cell {cell.name}", remedy=remedy
        )
    starts_s, voltages_v = np.array(steps, dtype=float).T
    end_s = 2 * max(life.time_upper_s or life.time_s, starts_s[-1])  # the last step is held
    return Profile.build(np.diff(starts_s, append=end_s), {"voltage_V": voltages_v}, time_unit="s")


def _in_lab_terms(notices: Sequence[Notice]) -> list[Notice]:
    """The one column that a fit can leave unused is the pulse, which has a better remedy."""
    mixed = Notice(
        "mixed_pulses",
        "The cells were checked at different intervals, and checks can age a cell too. "
        "--by pulse tests whether they may be pooled.",
    )
    return [
        mixed if "'pulse_s'" in notice.message else notice
        for notice in notices
        if notice.code != "ignored_column" or "'pulse_s'" in notice.message
    ]


def _cell_notices(cells: Sequence["Cell"], aged: Sequence["Cell"]) -> list[Notice]:
    from floatlab.lab_data.results import name_some

    notices = []
    if len(aged) < len(cells):
        fitted = {cell.name for cell in aged}
        names = ", ".join([cell.name for cell in cells if cell.name not in fitted][:10])
        message = f"Cells with no check after their initial one say nothing of life: {names}."
        notices.append(Notice("cells_left_out", message))
    if uncertain := [cell.name for cell in aged if cell.lifetime and cell.lifetime.uncertain]:
        message = (
            "Gaps in their tests may have been under load, or hid the failure, so the lives of "
            f"these cells are uncertain: {name_some(uncertain)}. Each failure among them is fitted "
            "as an interval, and each survivor at the least stress that it can have had."
        )
        notices.append(Notice("uncertain_life", message))
    if len({cell.conditions.simulated for cell in aged}) > 1:
        message = "Simulated cells are fitted together with measured ones. Choose with --cell."
        notices.append(Notice("mixed_simulated", message))
    if len({cell.conditions.end_of_life for cell in aged}) > 1:
        message = "The cells have different end-of-life limits, so their lives are not comparable."
        notices.append(Notice("mixed_end_of_life", message))
    return notices
