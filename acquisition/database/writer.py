"""Writing to the lab database, through sqlite-utils."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from itertools import chain, islice
from pathlib import Path
from typing import Any, Self

from sqlite_utils import Database

from acquisition.database.connection import connect_to_write, explained, schema_version, utc_now
from acquisition.database.schema import BLOCK_SAMPLES, MIGRATIONS, migrate
from acquisition.records import Check, Conditions, Event, Lifetime, State
from labio.errors import InputError

SampleRow = tuple[float, str, float | None, float | None, float | None]
_ROWS_PER_INSERT = 128


class LabWriter:
    """One connection that writes, for one thread at a time. Write inside `transaction()`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._db = Database(connect_to_write(path), execute_plugins=False)
        try:
            if schema_version(self._db.conn) < len(MIGRATIONS):
                with self.transaction():
                    migrate(self._db)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Commit the block's writes together.

        The write lock is taken at the start, so no other program can change what the block reads.
        """
        with explained(self.path):
            self._db.conn.execute("BEGIN IMMEDIATE")
            try:
                yield
                self._db.conn.commit()
            except BaseException:
                self._db.conn.rollback()
                raise

    def cell_id(self, name: str) -> int | None:
        row = self._db.execute("SELECT id FROM cells WHERE name = ?", [name]).fetchone()
        return None if row is None else int(row[0])

    def cells_from(self, sha256: str) -> list[str]:
        """The cells that came from the imported content with this hash."""
        query = "SELECT c.name FROM cells c JOIN runs r ON r.id = c.run_id WHERE r.sha256 = ?"
        return [name for (name,) in self._db.execute(query, [sha256])]

    def add_run(
        self,
        name: str,
        source: str,
        *,
        plan: Mapping[str, Any] | None = None,
        sha256: str | None = None,
    ) -> int:
        """Record where cells come from: a plan's content, or an imported file's hash."""
        text = None if plan is None else json.dumps(plan)
        row = {"name": name, "source": source, "plan": text, "sha256": sha256}
        return self._insert("runs", row | {"started_at": utc_now()})

    def add_cell(self, run_id: int, name: str, conditions: Conditions, state: State) -> int:
        if self.cell_id(name) is not None:
            problem = f"already holds a cell named {name!r}"
            raise InputError(problem, source=self.path, remedy="Give the new cell another name.")
        row = asdict(conditions)
        del row["profile"]
        now = utc_now()
        row.update(name=name, run_id=run_id, state=state.value, started_at=now, updated_at=now)
        cell_id = self._insert("cells", row)
        for step in conditions.profile:
            self._insert("profile_steps", {"cell_id": cell_id, **step._asdict()})
        return cell_id

    def remove_unused_cell(self, name: str) -> None:
        """Free the name of a cell that was never sampled. Foreign keys protect any other."""
        cell_id = self.cell_id(name)
        for table in ("cell_events", "profile_steps"):
            self._db.table(table).delete_where("cell_id = ?", [cell_id])
        self._db.table("cells").delete_where("id = ?", [cell_id])

    def remove_imported_cell(self, name: str) -> None:
        """Delete an imported cell, so that it can be imported again. A bench's cell is kept."""
        query = "SELECT id, run_id FROM cells WHERE name = ? AND state = ?"
        for cell_id, run_id in self._db.execute(query, [name, State.IMPORTED.value]).fetchall():
            for table in ("readings", "envelopes", "checks"):
                self._db.execute(f"DELETE FROM {table} WHERE cell_id = ?", [cell_id])
            self.remove_unused_cell(name)
            self._db.execute("DELETE FROM runs WHERE id = ?", [run_id])

    def update_cell(self, cell_id: int, **columns: float | str | None) -> None:
        """Set columns of `cells`, such as state, reason, stress_time_s or temperature_k."""
        columns.setdefault("updated_at", utc_now())
        assignments = ", ".join(f"{column} = :{column}" for column in columns)
        self._db.execute(
            f"UPDATE cells SET {assignments} WHERE id = :id", columns | {"id": cell_id}
        )

    def add_samples(self, cell_id: int, samples: Iterable[SampleRow]) -> None:
        """Append (time_s, step, voltage_v, current_a, temperature_k) rows, in order of time."""
        query = "SELECT sample_count FROM cells WHERE id = ?"
        first = self._db.execute(query, [cell_id]).fetchone()[0]
        rows = ((cell_id, number, *sample) for number, sample in enumerate(samples, first))
        added = 0
        # Many rows to a statement: each statement gives up the interpreter lock, and can wait
        # milliseconds to get it back from a busy thread.
        while chunk := list(islice(rows, _ROWS_PER_INSERT)):
            marks = ", ".join(["(?, ?, ?, ?, ?, ?, ?)"] * len(chunk))
            values = list(chain.from_iterable(chunk))
            self._db.execute(f"INSERT INTO readings VALUES {marks}", values)
            added += len(chunk)
        if added == 0:
            return
        self._db.execute(
            """INSERT OR REPLACE INTO envelopes
            SELECT cell_id, number / :size, min(time_s), max(time_s),
                min(voltage_v), max(voltage_v), min(current_a), max(current_a)
            FROM readings WHERE cell_id = :cell AND number >= :start GROUP BY number / :size""",
            {"cell": cell_id, "size": BLOCK_SAMPLES, "start": first - first % BLOCK_SAMPLES},
        )
        self._db.execute(
            """UPDATE cells SET sample_count = :count, time_s = max(time_s,
                (SELECT time_s FROM readings WHERE cell_id = :cell AND number = :count - 1))
            WHERE id = :cell""",
            {"cell": cell_id, "count": first + added},
        )

    def add_checks(self, cell_id: int, checks: Sequence[Check]) -> None:
        for check in checks:
            self._insert("checks", {"cell_id": cell_id, **check.to_json()})

    def set_lifetime(self, cell_id: int, lifetime: Lifetime) -> None:
        self.update_cell(
            cell_id,
            life_status=lifetime.status,
            life_cause=lifetime.cause,
            life_s=lifetime.time_s,
            life_lower_s=lifetime.time_lower_s,
            life_upper_s=lifetime.time_upper_s,
            life_uncertain=lifetime.uncertain,
        )

    def add_event(self, cell_id: int, event: Event) -> int:
        row = event.to_json()
        del row["cell"], row["id"]
        return self._insert("cell_events", {"cell_id": cell_id, **row})

    def _insert(self, table: str, row: Mapping[str, Any]) -> int:
        # Table.insert reads the schema on every call, which costs twenty times the insert.
        columns, marks = ", ".join(row), ", ".join("?" * len(row))
        query = f"INSERT INTO {table} ({columns}) VALUES ({marks})"
        return self._db.execute(query, list(row.values())).lastrowid or 0
