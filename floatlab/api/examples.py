"""The example plans, tables and studies that ship with floatlab."""

from os import PathLike
from pathlib import Path

from labio.errors import InputError
from labio.writing import atomic_path

_PACKAGE = Path(__file__).parents[1]
# A wheel carries config/ inside the package; a source checkout has it at the top level.
EXAMPLES = _PACKAGE / "config" if (_PACKAGE / "config").is_dir() else _PACKAGE.parent / "config"


def make_folder(path: str | PathLike[str]) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make this folder ({error.strerror})", source=path, remedy="choose another"
        ) from None
    return Path(path)


def copy_examples(folder: str | PathLike[str]) -> tuple[Path, ...]:
    """Copy the examples into `folder`, and return the new files. Existing files are kept."""
    copied = []
    for example in sorted(EXAMPLES.rglob("*")):
        target = Path(folder) / example.relative_to(EXAMPLES)
        if example.is_file() and not target.exists():
            make_folder(target.parent)
            with atomic_path(target) as scratch:
                scratch.write_bytes(example.read_bytes())
            copied.append(target)
    return tuple(copied)
