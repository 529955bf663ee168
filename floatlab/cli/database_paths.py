"""A lab database is named by an argument, as for `fit`, or by --db, as for `run`."""

from pathlib import Path
from typing import Annotated

import typer

from labio.errors import InputError

DatabaseArgument = Annotated[Path | None, typer.Argument(metavar="DB", help="The lab database.")]
DatabaseFlag = Annotated[Path | None, typer.Option("--db", help="The same as the argument DB.")]
CellsFlag = Annotated[list[str] | None, typer.Option("--cell", help="Only this cell. Repeatable.")]


def assign_paths(arguments: list[Path | None], flags: list[Path | None], usage: str) -> list[Path]:
    """The arguments stand in, in order, for the flags that were not given."""
    given = [path for path in arguments if path is not None]
    if len(given) != flags.count(None):
        problem = "a path is missing" if len(given) < flags.count(None) else "a path is given twice"
        raise InputError(problem, remedy=f"write it like: {usage}")
    return [flag or given.pop(0) for flag in flags]
