"""Writing files atomically, so that a failure never leaves half a file."""

import csv
import json
import math
import os
import re
import secrets
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from labio.confinement import require_allowed
from labio.errors import FloatlabError, InputError

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_REPLACE_WAITS_S = (0.02, 0.1, 0.3, 0.6)


def check_writable(
    path: str | PathLike[str] | None, *, inputs: Iterable[str | PathLike[str] | None] = ()
) -> None:
    """Refuse, before any long work, an output that cannot be written or is one of `inputs`."""
    if path is None:
        return
    require_allowed(path)
    file = Path(path)
    if file.is_dir():
        raise InputError("this is a folder", source=path, remedy="name a file to write")
    if not file.parent.is_dir():
        raise InputError(
            f"the folder {file.parent} does not exist", source=path, remedy="create it first"
        )
    if not os.access(file.parent, os.W_OK):
        raise InputError("the folder is read-only", source=path, remedy="write somewhere else")
    if file.exists() and not file.is_file():
        raise InputError("this is not an ordinary file", source=path, remedy="name a file to write")
    if file.exists() and any(
        each and Path(each).exists() and file.samefile(each) for each in inputs
    ):
        raise InputError(
            "writing here would replace an input", source=path, remedy="choose another name"
        )


def make_folder(path: str | PathLike[str]) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make this folder ({error.strerror})", source=path, remedy="choose another"
        ) from None
    return Path(path)


@contextmanager
def atomic_path(path: str | PathLike[str]) -> Iterator[Path]:
    """A scratch path, with the same suffix, that replaces `path` if the block succeeds."""
    check_writable(path)
    target = Path(path).resolve()
    scratch = target.with_name(f".{target.stem[:100]}.{secrets.token_hex(4)}{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        _replace(scratch, target)
    except OSError as error:
        raise FloatlabError(
            f"{path}: cannot write the file ({error.strerror or error}). "
            "Check the disk's free space, and close any program that holds the file open."
        ) from error
    finally:
        scratch.unlink(missing_ok=True)


def _replace(scratch: Path, target: Path) -> None:
    """Windows refuses while any program has either file open, as a virus scanner briefly does."""
    for wait_s in _REPLACE_WAITS_S:
        try:
            scratch.replace(target)
            return
        except PermissionError:
            time.sleep(wait_s)
    scratch.replace(target)


def write_text(path: str | PathLike[str], text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def jsonable(value: Any) -> Any:
    """Plain JSON values. JSON has no NaN or infinity, so those become null."""
    if hasattr(value, "to_json"):
        return jsonable(value.to_json())
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, PathLike) else value


def to_json_text(value: Any) -> str:
    return json.dumps(jsonable(value), indent=2, allow_nan=False)


def write_json(path: str | PathLike[str], value: Any) -> None:
    write_text(path, to_json_text(value) + "\n")


def spreadsheet_safe(value: object) -> object:
    """Escape text that a spreadsheet would run as a formula, and leave NaN empty."""
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return "" if isinstance(value, float) and math.isnan(value) else value


def write_csv(
    path: str | PathLike[str], header: Sequence[str], rows: Iterable[Iterable[object]]
) -> None:
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(map(spreadsheet_safe, header))
        writer.writerows(map(spreadsheet_safe, row) for row in rows)
