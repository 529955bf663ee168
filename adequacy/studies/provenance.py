"""What a result was made from, so that it can be traced and made again."""

from collections.abc import Iterable
from typing import Any

from adequacy.studies.study import Study
from adequacy.system import System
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
