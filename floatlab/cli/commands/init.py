from pathlib import Path
from typing import Annotated

import typer

from floatlab.cli.output import JsonFlag, emit, out


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if it does not exist.")],
    as_json: JsonFlag = False,
) -> None:
    """Copy the example plans, tables and studies into a folder. Existing files are kept."""
    from floatlab.api.examples import copy_examples

    copied = copy_examples(folder)

    def show() -> None:
        for file in copied:
            out.print(f"  {file}")
        out.print(
            f"Copied {len(copied)} examples. Files already in {folder} were left as they are."
        )

    emit({"files": copied}, as_json=as_json, show=show)
