"""Locks that keep two programs off one cell or one instrument.

They are the operating system's own, so they go when their process does, however it ends.
"""

import hashlib
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from labio.errors import FloatlabError

if TYPE_CHECKING:
    from filelock import BaseFileLock

# Longer than a reader takes to see whether a lock is held, which it does by taking it.
_PATIENCE_S = 0.3
_glancing = threading.Lock()  # or one reader would take another for a running test


class InUse(FloatlabError):
    """Another test is driving this cell or instrument."""


@contextmanager
def cell_lock(database: Path, cell: str, *, patient: bool = True) -> Iterator[None]:
    """Claim a cell of a database. A `patient` claim outwaits a reader's glance at the lock."""
    path = _cell_lock_path(database, cell)
    with _claim(path, f"{database}: cell {cell!r} is already being run", patient * _PATIENCE_S):
        yield
    with suppress(OSError):  # others still have locks in it
        path.parent.rmdir()


def instrument_lock(key: str) -> AbstractContextManager[None]:
    """Claim an instrument, for all databases and all users on this computer."""
    path = shared_folder(sys.platform) / f"floatlab-{_digest(key + _plugged_in_at(key))}.lock"
    return _claim(path, f"The instrument {key} is already in use", _PATIENCE_S)


def shared_folder(platform: str) -> Path:
    """A folder that every user can write in. The temporary one may be each user's own."""
    if platform == "win32":
        return Path(os.environ.get("PUBLIC", r"C:\Users\Public"))
    return Path("/Users/Shared" if platform == "darwin" else "/tmp")


def _plugged_in_at(key: str) -> str:
    """When a device file was made. Once its cable is pulled, another port can get its name."""
    try:
        made = Path(key).stat() if key.startswith("/") else None
    except OSError:
        return ""
    return "" if made is None else str(getattr(made, "st_birthtime", made.st_ctime_ns))


def is_under_test(database: Path, cell: str) -> bool:
    """Whether a living process holds the cell."""
    path = _cell_lock_path(database, cell)
    if not path.exists():
        return False
    with _glancing, suppress(OSError), _lock(path).acquire(timeout=0):
        return False
    return True


@contextmanager
def _claim(path: Path, problem: str, patience_s: float) -> Iterator[None]:
    lock = _lock(path)
    try:
        try:
            lock.acquire(timeout=patience_s)
        except FileNotFoundError:  # the last holder removed the folder at that very moment
            lock.acquire(timeout=patience_s)
    except TimeoutError:
        raise InUse(f"{problem} by another floatlab test. Stop that one first.") from None
    except OSError as error:
        remedy = " If another user's crash left it, they must delete it." if path.exists() else ""
        raise FloatlabError(f"The lock {path} cannot be made: {error.strerror}.{remedy}") from error
    try:
        yield
    finally:
        # Removed while it is held: filelock rejects a lock won on a file that has gone.
        with suppress(OSError):
            path.unlink()
        lock.release()


def _lock(path: Path) -> "BaseFileLock":
    from filelock import FileLock  # late: it imports asyncio, and most readers never need it

    # Another user must be able to open the file, to see whether it is held.
    return FileLock(path, mode=0o666, thread_local=False)


def _cell_lock_path(database: Path, cell: str) -> Path:
    database = database.resolve()
    return database.with_name(f".{database.name}-locks") / f"{_digest(cell)}.lock"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]
