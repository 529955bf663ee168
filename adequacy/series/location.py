"""Finding a study's data files: beside it, or in the folder given with --data."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from labio.confinement import require_allowed
from labio.errors import InputError
from labio.row_filter import wildcard
from labio.text import require_file

MAX_FILES = 2000


class FileVersion(NamedTuple):
    """A file as it is now. What is cached under this key is read again after an edit."""

    path: Path
    absolute: Path
    size: int
    modified_ns: int

    @classmethod
    def of(cls, path: Path) -> "FileVersion":
        require_allowed(path)
        status = require_file(path).stat()
        return cls(path, path.absolute(), status.st_size, status.st_mtime_ns)


def find_files(pattern: Path, data_dir: Path | None) -> tuple[Path, ...]:
    """The files that a path names, or none. Its last part may hold `*` and `?`."""
    if data_dir is not None and not data_dir.is_dir():
        raise InputError("no such folder", source=data_dir, remedy="check the path after --data")
    for folder in _folders(pattern, data_dir):
        if files := _matches(folder, pattern.name):
            return files
    return ()


def locate(pattern: Path, data_dir: Path | None) -> tuple[Path, ...]:
    """As `find_files`, but finding none is an error."""
    files = find_files(pattern, data_dir)
    if files:
        return files
    if data_dir is None and not _is_pattern(pattern.name):
        require_file(pattern)
    raise not_found(pattern, data_dir)


def not_found(pattern: Path, data_dir: Path | None, advice: str = "") -> InputError:
    """The error for a path that names no file."""
    if data_dir is None:
        remedy = "check the path, or give the folder that holds the data with --data"
        return InputError("no file matches", source=pattern, remedy=f"{remedy}. {advice}".strip())
    return InputError(
        f"no file in this folder or beside the study matches {pattern.name}",
        source=data_dir,
        remedy=f"give --data the folder that holds those files. {advice}".strip(),
    )


def _folders(pattern: Path, data_dir: Path | None) -> Iterator[Path]:
    """For `ren/2023.csv`, --data may be the folder `ren`, the one above it or one beside it."""
    if data_dir is not None:
        yield data_dir / pattern.parent.name
        yield data_dir
    yield pattern.parent
    if data_dir is not None and pattern.parent.name and not pattern.parent.is_dir():
        yield data_dir.resolve().parent / pattern.parent.name


def _is_pattern(name: str) -> bool:
    return "*" in name or "?" in name


def _matches(folder: Path, name: str) -> tuple[Path, ...]:
    try:
        require_allowed(folder / name)
        if _is_pattern(name):
            matcher = wildcard(name)
            found = sorted(path for path in folder.iterdir() if matcher.fullmatch(path.name))
        else:
            found = [path for path in (folder / name, folder / f"{name}.gz") if path.exists()][:1]
        files = tuple(path for path in found if path.is_file())
    except (OSError, ValueError):
        return ()
    if len(files) > MAX_FILES:
        raise InputError(
            f"more than the limit of {MAX_FILES:,} files match",
            source=folder / name,
            remedy="narrow the pattern",
        )
    return files
