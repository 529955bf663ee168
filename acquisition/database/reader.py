"""Reading the lab database, also while a test writes to it.

This uses sqlite3 alone: importing sqlite-utils loads pandas, which a fit should not wait for.
"""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any, Self

from acquisition.database.connection import connect_to_read, explained, schema_version
from acquisition.database.curve import SampleCurve, read_curve
from acquisition.database.schema import MIGRATIONS
from acquisition.discharge import Discharge
from acquisition.host.locks import is_under_test
from acquisition.records import (
    LEFT_ON,
    Cell,
    Check,
    Conditions,
    Event,
    Lifetime,
    ProfileStep,
    Sample,
    State,
)
from labio.errors import InputError, choose_from

MIN_CURVE_POINTS = 8
_PAGE_SAMPLES = 20_000
_CELLS = "SELECT c.*, r.name AS run, r.source FROM cells c JOIN runs r ON r.id = c.run_id"


class LabReader:
    """Reads a lab database, even while tests are writing to it. It never changes the data.

    Use one reader from one thread at a time; opening another is cheap. Values are in SI units. Test
    time runs from the start of a cell's test, while stress time counts only its floating.

    Args:
        path: The database that `floatlab run`, `floatlab import` or a `Bench` wrote.

    Example:
        with floatlab.LabReader("lab.db") as lab:
            for cell in lab.cells():
                print(cell.name, [check.retention for check in lab.checks(cell.name)])
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        self._connection = connect_to_read(self.path)
        if schema_version(self._connection) < len(MIGRATIONS):
            self._connection = _upgraded_copy(self._connection)
        self._connection.row_factory = sqlite3.Row

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection. Leaving a `with` block does this too."""
        self._connection.close()

    def cells(self, names: Sequence[str] | None = None) -> list[Cell]:
        """Return cells, each with its conditions, state, last check and lifetime.

        Args:
            names: The cells wanted. By default, all of them in the order in which they were added.
        """
        if names is not None:
            return [self.cell(name) for name in names]
        return [self._cell(row) for row in self._rows(f"{_CELLS} ORDER BY c.id")]

    def cell(self, name: str) -> Cell:
        """Return one cell, or raise `InputError` if there is none of that name.

        Args:
            name: The cell's name.
        """
        return self._cell(self._cell_row(name))

    def checks(self, cell: str) -> list[Check]:
        """Return a cell's capacity checks in order, starting with the initial one.

        Args:
            cell: The cell's name.
        """
        query = "SELECT * FROM checks WHERE cell_id = ? ORDER BY check_index"
        return [_check(row) for row in self._rows(query, self._cell_row(cell)["id"])]

    def events(
        self, cell: str | None = None, *, after_id: int = 0, limit: int | None = None
    ) -> list[Event]:
        """Return events, such as starts, faults and reconnections, oldest first.

        Args:
            cell: The cell's name, or None for the events of all cells.
            after_id: Return only the events whose `id` is greater, to poll for new ones.
            limit: Return only the latest this many.
        """
        query, arguments = "SELECT * FROM events WHERE id > ?", list[object]([after_id])
        if cell is not None:
            query += " AND cell = ?"
            arguments.append(self._cell_row(cell)["name"])
        rows = self._rows(f"{query} ORDER BY id DESC LIMIT ?", *arguments, limit or -1)
        return [Event(**row) for row in reversed(rows)]

    def samples(self, cell: str, start: int = 0, stop: int | None = None) -> Iterator[Sample]:
        """Yield a cell's stored samples. They are read in pages, so a slow reader holds no lock.

        Args:
            cell: The cell's name.
            start: The number of the first sample, counting from 0.
            stop: The number of the sample to stop before, or None for all the rest.
        """
        row = self._cell_row(cell)
        stop = row["sample_count"] if stop is None else min(stop, row["sample_count"])
        query = f"""SELECT {", ".join(Sample._fields)} FROM readings
            WHERE cell_id = ? AND number >= ? AND number < ? ORDER BY number"""
        for first in range(start, stop, _PAGE_SAMPLES):
            page = self._rows(query, row["id"], first, min(first + _PAGE_SAMPLES, stop))
            yield from map(Sample._make, page)

    def curve(
        self,
        cell: str,
        *,
        start_s: float | None = None,
        end_s: float | None = None,
        max_points: int = 2000,
    ) -> SampleCurve:
        """Return voltage and current against test time, thinned for plotting.

        Args:
            cell: The cell's name.
            start_s: The earliest test time, or None for the start of the test.
            end_s: The latest test time, or None for the last sample.
            max_points: The most points to return, 8 or more. If there are more samples, the lowest
                and highest values of each stretch of time are kept.
        """
        if max_points < MIN_CURVE_POINTS:
            raise InputError(
                f"a curve of {max_points} points is too short",
                remedy=f"Ask for {MIN_CURVE_POINTS} or more.",
            )
        row = self._cell_row(cell)
        with explained(self.path):
            return read_curve(
                self._connection, row["id"], row["sample_count"], (start_s, end_s), max_points
            )

    def plan(self, cell: str) -> dict[str, Any] | None:
        """Return the plan that a cell was last run by, as a dictionary. None for an import.

        Args:
            cell: The cell's name.
        """
        query = "SELECT plan FROM runs WHERE id = ?"
        text = self._rows(query, self._cell_row(cell)["run_id"])[0][0]
        return None if text is None else dict(json.loads(text))

    def wiring(self, cell: str) -> tuple[str | None, dict[str, float]]:
        """Return the instrument's model and serial number, and a simulated cell's saved state.

        Args:
            cell: The cell's name.
        """
        row = self._cell_row(cell)
        return row["serial"], json.loads(row["simulator_state"] or "{}")

    def unwatched_since_s(self, cell: str) -> float | None:
        """Return the test time since which an instrument may have driven a cell unread, or None.

        Args:
            cell: The cell's name.
        """
        watched_s: float | None = self._cell_row(cell)["watched_s"]
        return watched_s

    def _rows(self, query: str, *arguments: object) -> list[sqlite3.Row]:
        with explained(self.path):
            return self._connection.execute(query, arguments).fetchall()

    def _cell_row(self, name: str) -> sqlite3.Row:
        if rows := self._rows(f"{_CELLS} WHERE c.name = ?", name):
            return rows[0]
        remedy = choose_from(name, [row[0] for row in self._rows("SELECT name FROM cells")])
        raise InputError(f"has no cell named {name!r}", source=self.path, remedy=remedy)

    def _cell(self, row: sqlite3.Row) -> Cell:
        abandoned = row["state"] == State.RUNNING and not is_under_test(self.path, row["name"])
        if abandoned:
            row = self._cell_row(row["name"])  # it may have ended properly a moment ago
            abandoned = row["state"] == State.RUNNING
        query = "SELECT * FROM checks WHERE cell_id = ? ORDER BY check_index DESC LIMIT 1"
        last_check = next(map(_check, self._rows(query, row["id"])), None)
        return Cell(
            name=row["name"],
            run=row["run"],
            source=row["source"],
            conditions=self._conditions(row),
            state=State.INTERRUPTED if abandoned else State(row["state"]),
            reason=_crash_reason(row) if abandoned else row["reason"],
            started_at=row["started_at"],
            updated_at=row["updated_at"],
            time_s=row["time_s"],
            stress_time_s=row["stress_time_s"],
            sample_count=row["sample_count"],
            check_count=last_check.check_index + 1 if last_check else 0,
            last_check=last_check,
            lifetime=_lifetime(row),
            doubt_s=row["doubt_s"],
        )

    def _conditions(self, row: sqlite3.Row) -> Conditions:
        query = "SELECT start_s, voltage_v FROM profile_steps WHERE cell_id = ? ORDER BY start_s"
        values = {f.name: row[f.name] for f in fields(Conditions) if f.name != "profile"}
        values["simulated"] = bool(values["simulated"])
        values["profile"] = tuple(map(ProfileStep._make, self._rows(query, row["id"])))
        return Conditions(**values)


def _crash_reason(row: sqlite3.Row) -> str:
    reason = "the program that ran it ended without warning"
    return f"{reason}, so {LEFT_ON}" if row["address"] else reason


def _check(row: sqlite3.Row) -> Check:
    discharge = Discharge(**{field.name: row[field.name] for field in fields(Discharge)})
    own = {field.name: row[field.name] for field in fields(Check) if field.name != "discharge"}
    return Check(**own, discharge=discharge)


def _lifetime(row: sqlite3.Row) -> Lifetime | None:
    if row["life_status"] is None:
        return None
    return Lifetime(
        row["life_status"],
        row["life_s"],
        row["life_lower_s"],
        row["life_upper_s"],
        row["life_cause"],
        bool(row["life_uncertain"]),
    )


def _upgraded_copy(old: sqlite3.Connection) -> sqlite3.Connection:
    """Migrate a database with an older schema in a temporary copy, leaving the file as it is."""
    from sqlite_utils import Database

    from acquisition.database.schema import migrate

    copy = sqlite3.connect("", check_same_thread=False)
    with closing(old):
        old.backup(copy)
    migrate(Database(copy, execute_plugins=False))
    return copy
