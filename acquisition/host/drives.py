"""Refusing to write a database where SQLite's locks and write-ahead log cannot be trusted."""

import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path, PurePath, PurePosixPath

from labio.errors import InputError

_DRIVE_REMOTE = 4
_MOUNTS = Path("/proc/self/mounts")
_NETWORK_TYPES = re.compile(
    r"nfs4?|cifs|smb3|smbfs|afpfs|webdav|davfs|afs|ceph|lustre"
    r"|fuse\.(sshfs|rclone|glusterfs|s3fs|gvfsd-fuse)"
)
_SYNCED_FOLDERS = re.compile(
    r"OneDrive( - .+)?|Dropbox( \(.+\))?|Google Drive|My Drive|iCloud ?Drive|Nextcloud"
    r"|CloudStorage|Mobile Documents"
)


def require_local(database: Path) -> None:
    """Refuse a database on a network drive, and a new one in a folder that a cloud service syncs.

    Such a folder is known only by its name, which is too little to strand a test that is under way.
    """
    file, exists = database.resolve(), database.exists()
    synced = next(filter(_SYNCED_FOLDERS.fullmatch, file.parent.parts), None)
    if is_on_network(file, sys.platform):
        place = "on a network drive"
    elif synced and not exists:
        place = f"in the synced folder {synced!r}"
    else:
        return
    remedy = "Name a file on a local disk, and copy it here with `floatlab backup`."
    if exists:
        remedy = "Copy it to a local disk with `floatlab backup`, and go on with the copy."
    problem = f"is {place}, where a database in use can be damaged"
    raise InputError(problem, source=database, remedy=remedy)


def is_on_network(file: PurePath, platform: str) -> bool:
    """Whether a resolved path is on a network drive. False where the system does not say."""
    if platform == "win32":
        from acquisition.host.windows import system_library

        return bool(system_library("kernel32").GetDriveTypeW(file.anchor) == _DRIVE_REMOTE)
    types: dict[PurePath, str] = {}
    with suppress(OSError, subprocess.SubprocessError):
        types = _macos_mounts() if platform == "darwin" else _linux_mounts()
    nearest = next((types[folder] for folder in file.parents if folder in types), "")
    return _NETWORK_TYPES.fullmatch(nearest) is not None


def _linux_mounts() -> dict[PurePath, str]:
    """Each line has a source, a folder with octal escapes for its spaces, and a type."""
    rows = (line.split(" ") for line in _MOUNTS.read_text(errors="surrogateescape").splitlines())
    return {
        PurePosixPath(re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), row[1])): row[2]
        for row in rows
        if len(row) > 2
    }


def _macos_mounts() -> dict[PurePath, str]:
    """Each line is "SOURCE on FOLDER (TYPE, OPTIONS)"."""
    listing = subprocess.check_output(["/sbin/mount"], text=True, errors="replace", timeout=10)
    found = re.findall(r"^.+? on (/.*) \((\w+)[^(]*\)$", listing, re.MULTILINE)
    return {PurePosixPath(folder): kind for folder, kind in found}
