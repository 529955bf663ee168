"""The data folder: uploading, listing, fetching and deleting its files."""

import filecmp
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Header, Request
from fastapi.concurrency import contextmanager_in_threadpool, run_in_threadpool
from fastapi.responses import FileResponse

from floatlab.service.catalogue import Document, list_documents
from floatlab.service.data_folder import MAX_FILES, StoredFile
from floatlab.service.lab import Lab
from floatlab.service.refusals import Conflict, TooLarge
from floatlab.service.routes.parameters import FileName, TheLab
from labio.errors import InputError
from labio.writing import atomic_path, make_folder

router = APIRouter(tags=["files"])
_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}


@router.get("/files")
def list_files(lab: TheLab) -> list[StoredFile]:
    return lab.folder.listing()


@router.get("/documents")
def list_plans_and_studies(lab: TheLab) -> list[Document]:
    """The TOML files among them, each with its kind."""
    return list_documents(lab.folder)


@router.put(
    "/files/{name:path}",
    status_code=201,
    openapi_extra={"requestBody": {"required": True, "content": _BYTES}},
)
async def upload_file(
    lab: TheLab,
    name: FileName,
    request: Request,
    replace: bool = False,
    content_length: Annotated[int | None, Header(include_in_schema=False)] = None,
) -> StoredFile:
    """Store the body as it is: a cycler's export, a life table, a plan, a study or a series."""
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise InputError("this is a form", remedy="send the file itself, as `curl -T FILE` does")
    path = await run_in_threadpool(_make_room, lab, name, content_length)
    async with contextmanager_in_threadpool(atomic_path(path)) as scratch:
        with scratch.open("wb") as stream:
            async for chunk in request.stream():
                await run_in_threadpool(stream.write, chunk)
        if not replace:
            await run_in_threadpool(_require_nothing_lost, path, scratch)
    return lab.folder.describe(path)


@router.get("/files/{name:path}", response_class=FileResponse)
def download_file(lab: TheLab, name: FileName) -> FileResponse:
    path = lab.folder.find(name)
    return FileResponse(path, media_type="application/octet-stream", filename=path.name)


@router.delete("/files/{name:path}", status_code=204)
def delete_file(lab: TheLab, name: FileName) -> None:
    lab.folder.find(name).unlink()


def _make_room(lab: Lab, name: str, size: int | None) -> Path:
    path = lab.folder.place_for(name)
    lab.workspace.require_room(
        lab.configuration.limits.upload_mib * 2**20 if size is None else size
    )
    if not path.exists() and sum(1 for _ in lab.folder.files.rglob("*")) >= MAX_FILES:
        raise TooLarge(f"the data folder holds {MAX_FILES:,} files", remedy="delete some")
    make_folder(path.parent)
    return path


def _require_nothing_lost(path: Path, upload: Path) -> None:
    if path.exists() and not filecmp.cmp(path, upload, shallow=False):
        raise Conflict(
            "a different file has this name", source=path.name, remedy="add ?replace=true"
        )
