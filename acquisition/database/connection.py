"""Opening a file as a lab database, after making sure that it is one and that we can read it."""

import shutil
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path

from acquisition.database.schema import APPLICATION_ID, MIGRATIONS
from acquisition.host.drives import require_local
from labio.confinement import require_allowed
from labio.errors import FloatlabError, InputError
from labio.writing import check_writable

RESERVE_BYTES = 32 * 2**20  # tests stop while there is still room to record the stop
_SQLITE_HEADER = b"SQLite format 3\x00"
_BUSY_TIMEOUT_S = 30.0
_NAME_A_DATABASE = "Name a database that `floatlab run` or `floatlab import` made."


class DatabaseError(FloatlabError):
    """The database could not be read or written: a full disk, a lock, or damage."""


class DatabaseBusy(DatabaseError):
    """Another program is in the middle of writing to the database."""


def utc_now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def is_database(path: Path) -> bool:
    """Whether the file is an SQLite database, whatever its name."""
    if not path.is_file() or path.stat().st_size < len(_SQLITE_HEADER):
        return False
    # Asked through SQLite: on POSIX, closing any other handle on the file would drop the
    # locks that a running bench in this process holds on it.
    try:
        with closing(sqlite3.connect(_uri(path, "immutable=1"), uri=True)) as connection:
            connection.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorname == "SQLITE_CORRUPT"
    return True


def companion_files(path: Path) -> list[Path]:
    """Return the paths of SQLite's log and journal files, which hold the latest commits."""
    path = path.resolve()
    return [path.with_name(path.name + ending) for ending in ("-wal", "-shm", "-journal")]


def require_free_space(path: Path, needed_bytes: int = 0) -> None:
    free_bytes = shutil.disk_usage(path.resolve().parent).free
    if free_bytes < needed_bytes + RESERVE_BYTES:
        raise DatabaseError(
            f"{path}: the disk is too full, with {free_bytes / 1e6:,.0f} MB left where "
            f"{(needed_bytes + RESERVE_BYTES) / 1e6:,.0f} MB are needed. Make room."
        )


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn SQLite's errors into ones that name the file and what to do."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith("SQLITE_NOTADB"):
            raise InputError("is not a database", source=path, remedy=_NAME_A_DATABASE) from error
        if name.startswith("SQLITE_CORRUPT"):
            remedy = "Keep this file, and restore the latest backup."
            raise InputError(f"is damaged ({error})", source=path, remedy=remedy) from error
        if name.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY")):
            remedy = "Check the path, and your right to write in its folder."
            raise InputError(f"cannot be opened ({error})", source=path, remedy=remedy) from error
        if name.startswith("SQLITE_BUSY"):
            raise DatabaseBusy(f"{path}: another program keeps it locked. Close that.") from error
        raise DatabaseError(f"{path}: {error}. Check the disk and its free space.") from error


def connect_to_read(path: Path) -> sqlite3.Connection:
    """A connection that cannot write and never holds up a running test."""
    require_allowed(path)
    if not path.is_file():
        problem = "is a folder" if path.is_dir() else "no such database"
        raise InputError(problem, source=path, remedy=_NAME_A_DATABASE)
    with explained(path):
        try:
            # Not mode=ro, which would leave its -wal and -shm files behind.
            return _connect(path, "mode=rw", query_only=True)
        except sqlite3.OperationalError as error:
            read_only = error.sqlite_errorname.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY"))
            if not read_only or path.with_name(path.name + "-wal").exists():
                raise
            return _connect(path, "immutable=1", query_only=True)  # a read-only folder


def connect_to_write(path: Path) -> sqlite3.Connection:
    """A connection whose commits survive a power cut. Creates the file if there is none."""
    check_writable(path)
    require_local(path)
    with explained(path):
        connection = _connect(path, "mode=rwc", query_only=False)
        if _use_write_ahead_log(connection) != "wal":
            connection.close()
            problem = "is on a drive that cannot keep SQLite's write-ahead log"
            raise InputError(problem, source=path, remedy="Name a file on a local disk.")
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA fullfsync = ON")  # macOS's fsync stops at the drive's cache
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute("PRAGMA journal_size_limit = 67108864")
    return connection


def schema_version(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _use_write_ahead_log(connection: sqlite3.Connection) -> str:
    """Ask for WAL mode, retrying while the file is busy, and return the mode that was set.

    SQLite's own busy timeout does not cover this statement.
    """
    deadline_s = time.monotonic() + _BUSY_TIMEOUT_S
    while True:
        try:
            return str(connection.execute("PRAGMA journal_mode = WAL").fetchone()[0])
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline_s:
                connection.close()
                raise
        time.sleep(0.01)


def _uri(path: Path, query: str) -> str:
    # An empty authority, so that a Windows share is part of the path.
    location = path.resolve().as_uri().removeprefix("file://")
    return f"file://{location if location.startswith('/') else '//' + location}?{query}"


def _connect(path: Path, query: str, *, query_only: bool) -> sqlite3.Connection:
    connection = sqlite3.connect(
        _uri(path, query), uri=True, timeout=_BUSY_TIMEOUT_S, check_same_thread=False
    )
    try:
        connection.execute(f"PRAGMA query_only = {int(query_only)}")
        _require_lab_database(connection, path)
    except BaseException:
        connection.close()
        raise
    return connection


def _require_lab_database(connection: sqlite3.Connection, path: Path) -> None:
    application, version, objects = connection.execute(
        """SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master)
        FROM pragma_application_id, pragma_user_version"""
    ).fetchone()
    if application != APPLICATION_ID and (objects or application or version):
        raise InputError("is another program's database", source=path, remedy=_NAME_A_DATABASE)
    if version > len(MIGRATIONS):
        raise InputError(
            f"has schema version {version}, but this release reads up to {len(MIGRATIONS)}",
            source=path,
            remedy="Upgrade to a newer floatlab. The file was not changed.",
        )
