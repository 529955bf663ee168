"""Telling the data folder's plans and studies apart, by a glance that imports no analysis."""

import posixpath
from collections.abc import Mapping
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import BaseModel

from floatlab.service.data_folder import DataFolder
from labio.errors import InputError
from labio.settings import parse_toml
from labio.text import read_text

_MAX_GLANCE_BYTES = 2**20
Kind = Literal["plan", "adequacy", "security"]
_TELLING_KEYS: dict[str, Kind] = {
    "channel": "plan",
    "security": "security",
    "load": "adequacy",
    "extends": "adequacy",
}


class Document(BaseModel):
    file: str
    kind: Kind
    name: str
    stores: list[str]


def list_documents(folder: DataFolder) -> list[Document]:
    glances = {
        file.name: _glance(folder.files / file.name, file.modified_at)
        for file in folder.listing()
        if file.name.lower().endswith(".toml")
    }
    return [
        Document(file=file, kind=glance.kind, name=glance.name, stores=_stores(file, glances))
        for file, glance in glances.items()
        if glance.kind
    ]


class _Glance(NamedTuple):
    kind: Kind | None = None
    name: str = ""
    stores: tuple[str, ...] = ()
    extends: str = ""


def _stores(file: str, glances: Mapping[str, _Glance]) -> list[str]:
    """A study's own stores, and then those of the studies that it extends."""
    lineage: dict[str, _Glance] = {}
    while file in glances and file not in lineage:
        lineage[file] = glances[file]
        file = posixpath.normpath(posixpath.join(posixpath.dirname(file), glances[file].extends))
    return list(dict.fromkeys(name for glance in lineage.values() for name in glance.stores))


@lru_cache(maxsize=1024)
def _glance(path: Path, _modified_at: datetime) -> _Glance:
    try:
        data = parse_toml(read_text(path, limit=_MAX_GLANCE_BYTES), path)
    except InputError:
        return _Glance()
    stores = data.get("storage")
    tables = [each for each in stores if isinstance(each, dict)] if isinstance(stores, list) else []
    return _Glance(
        kind=next((kind for key, kind in _TELLING_KEYS.items() if key in data), None),
        name=str(data.get("name", "")),
        stores=tuple(str(table["name"]) for table in tables if "name" in table),
        extends=str(data.get("extends", "")),
    )
