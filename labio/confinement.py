"""Restricting file access to chosen folders, for jobs that the service runs for its clients.

Every path in a TOML file, and every file that labio reads or writes, passes `require_allowed`,
so the rule also holds for keys, patterns and readers that are added later.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from pathlib import Path

from labio.errors import InputError

_Places = tuple[Path, ...]
_of_process: list[_Places] = []
_of_thread: ContextVar[tuple[_Places, ...]] = ContextVar("confinement", default=())


@contextmanager
def confined_to(*places: Path) -> Iterator[None]:
    """Within the block, labio touches only these files and folders, from any thread."""
    _of_process.append(places)
    try:
        yield
    finally:
        _of_process.pop()


@contextmanager
def thread_confined_to(*places: Path) -> Iterator[None]:
    """Like `confined_to`, but only for the calling thread."""
    token = _of_thread.set((*_of_thread.get(), places))
    try:
        yield
    finally:
        _of_thread.reset(token)


def is_within(path: str | PathLike[str], place: Path) -> bool:
    """Whether `path` is `place` or lies in it, both as written and with links followed."""
    try:
        # As written first: on Windows, resolving \\host\share would connect to that host.
        written = Path(os.path.normpath(Path(path).absolute()))
        roots = (Path(os.path.normpath(place.absolute())), place.resolve())
        return any(map(written.is_relative_to, roots)) and Path(path).resolve().is_relative_to(
            roots[1]
        )
    except (OSError, ValueError, RuntimeError):  # a null byte, or a loop of links
        return False


def require_allowed(path: str | PathLike[str]) -> None:
    """Refuse a path outside the confinement, without telling whether it exists."""
    confinements = (*_of_process, *_of_thread.get())
    if not all(any(is_within(path, place) for place in places) for places in confinements):
        raise InputError(
            "this names a file outside the data folder",
            remedy="upload the file, and name it by a relative path",
        )
