"""What a result was made from, so that it can be traced and made again."""

from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

from adequacy.model.system import System
from adequacy.series.location import FileVersion
from adequacy.studies.study import Study
from labio.text import file_hash
from labio.version import VERSION


def provenance(study: Study, systems: Iterable[System], seed: int | None) -> dict[str, Any]:
    """The release, the seed, the SHA-256 of every file read, and each life model and its data."""
    inputs: dict[str, str] = {}
    life_models: list[dict[str, Any]] = []
    for system in systems:
        inputs |= system.inputs
        for store in system.stores:
            if store.fleet is not None:
                model = {"storage": store.name, **store.fleet.provenance()}
                life_models += [] if model in life_models else [model]
    return {
        "version": VERSION,
        "study": str(study.path),
        "seed": seed,
        "inputs": inputs,
        "life_models": life_models,
    }


def input_hashes(files: Iterable[Path], folders: Iterable[Path | None]) -> dict[str, str]:
    """The hash of each file, named from the first of `folders` that holds it, as on any machine."""
    hashes: dict[str, str] = {}
    roots = [folder.resolve() for folder in folders if folder]
    for file in dict.fromkeys(path.resolve() for path in files):
        homes = [root for root in roots if file.is_relative_to(root)]
        name = file.relative_to(homes[0]).as_posix() if homes else file.name
        hashes[str(file) if name in hashes else name] = _hash_of(FileVersion.of(file))
    return hashes


@lru_cache(maxsize=1024)
def _hash_of(version: FileVersion) -> str:
    return file_hash(version.path)
