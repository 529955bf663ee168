"""The service's folder on disk. Requests can name only what lies in its `files/`."""

import os
import re
import shutil
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from pydantic import BaseModel

from floatlab.examples.jobs import copy_examples
from floatlab.service.refusals import DiskLow, Forbidden, NotFound
from labio.confinement import is_within
from labio.errors import InputError, excerpt
from labio.writing import make_folder

# Data only, so that no upload is something that Python, a library or a browser would run.
SUFFIXES = ("csv", "tsv", "txt", "dat", "asc", "mpt", "dta", "xlsx", "gz", "toml", "json")
MAX_FILES = 10_000
_MAX_DEPTH = 4
_MAX_PART_BYTES = 120
# What is safe on Windows too: no device's name, drive or wildcard.
_PART = re.compile(r'(?!(?:con|prn|aux|nul|com\d|lpt\d) *(?:\.|$))[^\\:*?"<>|]+', re.I)


class StoredFile(BaseModel):
    name: str
    bytes: int
    modified_at: datetime


@dataclass(frozen=True)
class DataFolder:
    root: Path

    @property
    def files(self) -> Path:
        return self.root / "files"

    @property
    def jobs(self) -> Path:
        return self.root / "jobs"

    def require_out_of_reach(self, path: Path, what: str) -> None:
        if is_within(path.resolve(), self.files):
            raise InputError(
                f"the {what} lies among the files that requests may replace",
                source=path,
                remedy="move it, or choose another --data",
            )

    def prepare(self) -> None:
        """Make the folder; a new one gets the example plans, tables and studies."""
        make_folder(self.jobs)
        if not self.files.exists():
            copy_examples(make_folder(self.files))

    def place_for(self, name: str) -> Path:
        """Where the file of this name is or would be."""
        path = self._inside(name)
        if path.suffix.lower().lstrip(".") not in SUFFIXES:
            raise InputError(
                f"{excerpt(name)} is not a kind of file that floatlab reads",
                remedy=f"end its name with one of: {', '.join(SUFFIXES)}",
            )
        return path

    def find(self, name: str) -> Path:
        path = self.place_for(name)
        if not path.is_file():
            raise NotFound(f"there is no file {excerpt(name)}", remedy="upload it first")
        return path

    def find_folder(self, name: str) -> Path:
        path = self._inside(name)
        if not path.is_dir():
            raise NotFound(f"there is no folder {excerpt(name)}", remedy="upload its files first")
        return path

    def describe(self, path: Path) -> StoredFile:
        status = path.stat()
        return StoredFile(
            name=path.relative_to(self.files).as_posix(),
            bytes=status.st_size,
            modified_at=datetime.fromtimestamp(status.st_mtime, UTC),
        )

    def without_path(self, message: str) -> str:
        """The message, with files named as a request names them."""
        return message.replace(f"{self.files}{os.sep}", "")

    def listing(self) -> list[StoredFile]:
        found = []
        for path in sorted(self.files.rglob("*")):
            try:
                found.append(self.describe(self.find(path.relative_to(self.files).as_posix())))
            except (InputError, FileNotFoundError):
                continue  # a folder, an upload under way, or a file that was just deleted
        return found

    def _inside(self, name: str) -> Path:
        parts = name.split("/")
        if len(parts) > _MAX_DEPTH or not all(map(_is_plain, parts)):
            raise Forbidden(
                f"{excerpt(name)} is not a name inside the data folder",
                remedy="use a short relative name such as cells/A1.csv",
            )
        if not is_within(self.files / name, self.files):
            raise Forbidden(f"{excerpt(name)} is a link that leaves the data folder")
        return self.files / name


def require_room(folder: Path, needed_bytes: float, reserve_mib: int) -> None:
    """Keep the last of the disk for the samples of running tests."""
    free = shutil.disk_usage(folder).free
    if free - needed_bytes < reserve_mib * 2**20:
        raise DiskLow(
            f"the disk has {free // 2**20:,} MiB free, this needs {needed_bytes / 2**20:,.0f} MiB, "
            f"and {reserve_mib:,} MiB are kept for running tests",
            remedy="delete old files or jobs",
        )


def _is_plain(part: str) -> bool:
    return (
        part.isprintable()
        and len(part.encode()) <= _MAX_PART_BYTES
        and _PART.fullmatch(part) is not None
        and part == part.strip(". ")
    )
