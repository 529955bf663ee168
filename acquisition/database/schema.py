"""The tables, the public views, and the migrations that lead to them.

`PRAGMA user_version` counts the migrations applied. Add new ones at the end of MIGRATIONS and
never edit one that has been released: users' databases were made by it.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from acquisition.database.old_gaps import doubt_old_gaps

if TYPE_CHECKING:
    from sqlite_utils import Database

APPLICATION_ID = int.from_bytes(b"FLab")
BLOCK_SAMPLES = 256  # samples that one row of `envelopes` sums up


def _create_tables(db: "Database") -> None:
    db.table("runs").create(
        {"id": int, "name": str, "source": str, "plan": str, "sha256": str, "started_at": str},
        pk="id",
    )
    db.table("cells").create(
        {"id": int, "name": str, "run_id": int, "state": str, "reason": str}
        | {"started_at": str, "updated_at": str, "time_s": float, "stress_time_s": float}
        | {"driver": str, "address": str, "instrument": str, "serial": str, "simulated": int}
        | {"voltage_v": float, "temperature_k": float, "pulse_s": float, "end_of_life": float}
        | {"sample_count": int, "life_status": str, "life_cause": str}
        | {"life_s": float, "life_lower_s": float, "life_upper_s": float}
        | {"simulator_state": str},
        pk="id",
        not_null={"name", "run_id", "state"},
        defaults={"reason": "", "time_s": 0, "stress_time_s": 0, "sample_count": 0},
        foreign_keys=[("run_id", "runs", "id")],
    )
    db.table("cells").create_index(["name"], unique=True)
    of_cell = [("cell_id", "cells", "id")]
    db.table("checks").create(
        {"cell_id": int, "check_index": int, "stress_time_s": float, "retention": float}
        | {"start_s": float, "end_s": float, "capacity_c": float, "energy_j": float}
        | {"capacitance_f": float, "capacitance_method": str}
        | {"capacitance_slope_f": float, "capacitance_energy_f": float}
        | {"esr_ohm": float, "esr_method": str},
        pk=("cell_id", "check_index"),
        foreign_keys=of_cell,
    )
    db.table("profile_steps").create(
        {"cell_id": int, "start_s": float, "voltage_v": float},
        pk=("cell_id", "start_s"),
        foreign_keys=of_cell,
    )
    db.table("cell_events").create(
        {"id": int, "cell_id": int, "kind": str, "message": str}
        | {"at": str, "time_s": float, "gap_s": float},
        pk="id",
        foreign_keys=of_cell,
    )
    db.table("cell_events").create_index(["cell_id"])
    # WITHOUT ROWID keeps each cell's samples together and in order, with no second index.
    db.execute(
        """CREATE TABLE readings (
            cell_id INTEGER NOT NULL REFERENCES cells(id), number INTEGER NOT NULL,
            time_s REAL NOT NULL, step TEXT, voltage_v REAL, current_a REAL, temperature_k REAL,
            PRIMARY KEY (cell_id, number)) WITHOUT ROWID"""
    )
    db.execute(
        """CREATE TABLE envelopes (
            cell_id INTEGER NOT NULL REFERENCES cells(id), block INTEGER NOT NULL,
            start_s REAL, end_s REAL, min_v REAL, max_v REAL, min_a REAL, max_a REAL,
            PRIMARY KEY (cell_id, block)) WITHOUT ROWID"""
    )


def _create_views(db: "Database") -> None:
    db.create_view(
        "samples",
        """SELECT c.name AS cell, r.time_s, r.step, r.voltage_v, r.current_a, r.temperature_k
        FROM cells c CROSS JOIN readings r ON r.cell_id = c.id""",
    )
    db.create_view(
        "capacity_checks",
        """SELECT c.name AS cell, k.check_index, k.stress_time_s, k.capacity_c, k.capacitance_f,
            k.esr_ohm, k.retention, k.capacitance_method, k.capacitance_slope_f,
            k.capacitance_energy_f, k.esr_method, k.energy_j, k.start_s, k.end_s
        FROM cells c CROSS JOIN checks k ON k.cell_id = c.id""",
    )
    db.create_view(
        "lifetimes",
        """SELECT name AS cell, life_status AS status, life_s AS time_s,
            life_lower_s AS time_lower_s, life_upper_s AS time_upper_s, voltage_v, temperature_k,
            life_cause AS cause, pulse_s, simulated
        FROM cells WHERE life_status IS NOT NULL""",
    )
    db.create_view(
        "stress_profiles",
        """SELECT c.name AS cell, p.start_s, p.voltage_v
        FROM cells c CROSS JOIN profile_steps p ON p.cell_id = c.id""",
    )
    db.create_view(
        "events",
        """SELECT e.id, c.name AS cell, e.kind, e.message, e.at, e.time_s, e.gap_s
        FROM cell_events e JOIN cells c ON c.id = e.cell_id""",
    )


def _first_release(db: "Database") -> None:
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    _create_tables(db)
    _create_views(db)


def _stress_in_gaps(db: "Database") -> None:
    db.execute("ALTER TABLE cells ADD COLUMN watched_s REAL")
    db.execute("ALTER TABLE cells ADD COLUMN doubt_s REAL NOT NULL DEFAULT 0")
    db.execute("ALTER TABLE cells ADD COLUMN life_uncertain INTEGER NOT NULL DEFAULT 0")
    db.execute("ALTER TABLE checks ADD COLUMN doubt_s REAL NOT NULL DEFAULT 0")
    db.create_view(
        "uncertain_lifetimes", "SELECT name AS cell, doubt_s FROM cells WHERE life_uncertain"
    )
    doubt_old_gaps(db)


MIGRATIONS: list[Callable[["Database"], None]] = [_first_release, _stress_in_gaps]


def migrate(db: "Database") -> None:
    """Apply what is missing. The caller holds a write transaction, so it is all or nothing."""
    version = db.execute("PRAGMA user_version").fetchone()[0]
    for number, migration in enumerate(MIGRATIONS[version:], start=version + 1):
        migration(db)
        db.execute(f"PRAGMA user_version = {number}")
