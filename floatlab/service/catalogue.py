"""Telling the data folder's plans and studies apart, by a glance that imports no analysis."""

from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

from floatlab.service.data_folder import DataFolder
from labio.errors import InputError
from labio.settings import parse_toml
from labio.text import read_text

_MAX_GLANCE_BYTES = 2**20
Kind = Literal["plan", "adequacy", "security"]
_TELLING_KEYS: dict[str, Kind] = {"channel": "plan", "security": "security", "load": "adequacy"}


class Document(BaseModel):
    file: str
    kind: Kind
    name: str
    stores: list[str]


def list_documents(folder: DataFolder) -> list[Document]:
    found = (
        _glance(folder.files, file.name, file.modified_at)
        for file in folder.listing()
        if file.name.lower().endswith(".toml")
    )
    return [document for document in found if document]


@lru_cache(maxsize=1024)
def _glance(folder: Path, file: str, _modified_at: datetime) -> Document | None:
    try:
        data = parse_toml(read_text(folder / file, limit=_MAX_GLANCE_BYTES), file)
    except InputError:
        return None
    kind = next((kind for key, kind in _TELLING_KEYS.items() if key in data), None)
    if kind is None:
        return None
    stores: Any = data.get("storage")
    tables = [each for each in stores if isinstance(each, dict)] if isinstance(stores, list) else []
    names = [str(table["name"]) for table in tables if "name" in table]
    return Document(file=file, kind=kind, name=str(data.get("name", "")), stores=names)
