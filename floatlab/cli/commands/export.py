from pathlib import Path
from typing import Annotated, Literal

import typer

from floatlab.cli.database_paths import CellsFlag, DatabaseArgument, DatabaseFlag, assign_paths
from floatlab.cli.output import JsonFlag, emit, out, printable, progress_bar


def command(
    path: DatabaseArgument = None,
    target: Annotated[
        Path | None,
        typer.Argument(metavar="OUT", help="A .csv or .bdf.csv file, or a folder for BDF files."),
    ] = None,
    database: DatabaseFlag = None,
    file: Annotated[
        Path | None, typer.Option("--out", help="The same as the argument OUT.")
    ] = None,
    table: Annotated[
        Literal["samples", "checks", "lifetimes", "profiles", "events"],
        typer.Option("--table", help="What to write."),
    ] = "samples",
    cells: CellsFlag = None,
    file_format: Annotated[
        Literal["csv", "bdf"] | None,
        typer.Option("--format", help="bdf is the Battery Data Format. By default, from the name."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write samples, checks, lifetimes or events as CSV, or samples as Battery Data Format."""
    from floatlab.api.lab_data import export_table

    usage = "floatlab export lab.db samples.csv"
    database, file = assign_paths([path, target], [database, file], usage)
    with progress_bar("Exporting") as progress:
        export = export_table(
            database, file, table=table, cells=cells, format=file_format, progress=progress
        )
    where = export.files[0] if len(export.files) == 1 else f"{len(export.files)} files in {file}"
    summary = printable(f"Wrote {export.rows:,} rows to {where}.")
    emit(export.to_json(), as_json=as_json, show=lambda: out.print(summary))
