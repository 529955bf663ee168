from pathlib import Path
from typing import Annotated

import typer

from floatlab.cli.database_paths import DatabaseArgument, DatabaseFlag, assign_paths
from floatlab.cli.output import JsonFlag, emit, out, printable, progress_bar


def command(
    path: DatabaseArgument = None,
    target: Annotated[Path | None, typer.Argument(metavar="OUT", help="The copy to write.")] = None,
    database: DatabaseFlag = None,
    file: Annotated[
        Path | None, typer.Option("--out", help="The same as the argument OUT.")
    ] = None,
    replace: Annotated[bool, typer.Option("--replace", help="Replace an earlier copy.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Make a consistent, verified copy of a database, even while tests write to it."""
    from floatlab.api.lab_data import back_up

    usage = "floatlab backup lab.db copy.db"
    database, file = assign_paths([path, target], [database, file], usage)
    with progress_bar("Copying") as progress:
        backup = back_up(database, file, replace=replace, progress=progress)
    summary = printable(
        f"Copied {backup.cells:,} cells and {backup.samples:,} samples "
        f"({backup.size_bytes / 1e6:,.1f} MB) to {backup.file}, and verified the copy."
    )
    emit(backup.to_json(), as_json=as_json, show=lambda: out.print(summary))
