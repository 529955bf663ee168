"""A consistent copy of a database that is being written to."""

import sqlite3
from contextlib import closing
from pathlib import Path

from acquisition.database.connection import (
    companion_files,
    connect_to_read,
    explained,
    require_free_space,
)
from labio.errors import InputError
from labio.progress import Progress
from labio.writing import atomic_path, check_writable

_PAGES_PER_STEP = 4096


def copy_database(database: Path, out: Path, *, replace: bool, progress: Progress) -> None:
    """Write one self-contained file, which takes the name `out` only once it has been verified."""
    with closing(connect_to_read(database)) as source:
        check_writable(out, inputs=[database, *companion_files(database)])
        _require_replaceable(out, replace)
        with explained(database):
            # One read transaction: SQLite would otherwise begin again after every commit.
            source.execute("BEGIN")
            query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            source.execute("SELECT count(*) FROM sqlite_master").fetchone()
            require_free_space(out, source.execute(query).fetchone()[0])
        with atomic_path(out) as scratch, closing(sqlite3.connect(scratch)) as copy:
            with explained(out):
                source.backup(
                    copy,
                    pages=_PAGES_PER_STEP,
                    progress=lambda _, left, total: progress(total - left, total),
                )
                source.rollback()
                copy.execute("PRAGMA journal_mode = DELETE")
            with explained(database):
                verdict = copy.execute("PRAGMA quick_check(1)").fetchone()[0]
            if verdict != "ok":
                remedy = "Keep this file, and restore the latest backup."
                raise InputError(f"is damaged ({verdict})", source=database, remedy=remedy)


def _require_replaceable(out: Path, replace: bool) -> None:
    if out.exists() and not replace:
        raise InputError("this file exists", source=out, remedy="name another, or add --replace")
    # SQLite would replay the old file's log into the new one.
    if any(file.exists() for file in companion_files(out)):
        problem = "this database is in use, or was not closed properly"
        raise InputError(problem, source=out, remedy="name another file")
