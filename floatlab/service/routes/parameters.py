"""What routes take from a request: the lab, and names out of the path."""

from typing import Annotated
from urllib.parse import unquote

from fastapi import Depends, Path, Request

from floatlab.service.lab import Lab


async def _lab(request: Request) -> Lab:
    lab: Lab = request.app.state.lab
    return lab


TheLab = Annotated[Lab, Depends(_lab)]


def require_cell(lab: Lab, name: str) -> str:
    return lab.workspace.cells([name])[0].name


def _cell_name(lab: TheLab, cell: Annotated[str, Path(max_length=2400)]) -> str:
    return require_cell(lab, unquote(cell))


async def _file_name(name: Annotated[str, Path(description="Such as cells/A1.csv")]) -> str:
    return unquote(name)


CellName = Annotated[str, Depends(_cell_name)]
FileName = Annotated[str, Depends(_file_name)]
