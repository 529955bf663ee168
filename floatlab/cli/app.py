"""The `floatlab` command: its subcommands, and how failures become exit statuses."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from floatlab import catalogue
from floatlab.cli.commands import command_for
from floatlab.jobs.job import job_of
from floatlab.layout.console import complain, out
from floatlab.service.serve import serve
from labio.errors import FloatlabError, InputError
from labio.version import VERSION

_GROUPS = {**catalogue.COMMANDS, "Service": (serve,)}
#: Each command's job, under the heading that the help and the reference list it.
COMMANDS = {
    heading: {job_of(each).name: job_of(each) for each in group}
    for heading, group in _GROUPS.items()
}


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"floatlab {VERSION}")
        raise typer.Exit


def _floatlab(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Floating tests, life-stress models and power-system adequacy, in one chain.

    New here? Run `floatlab demo`, then `floatlab init DIR` for examples to edit.
    """


def build_app(arguments: Sequence[str]) -> typer.Typer:
    """The command that `arguments` name, or else all of them."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_floatlab)
    panels = {name: panel for panel, names in COMMANDS.items() for name in names}
    for name in [name for name in arguments[:1] if name in panels] or panels:
        app.command(name, rich_help_panel=panels[name])(command_for(COMMANDS[panels[name]][name]))
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a Windows pipe cannot encode every name
    if not out.is_terminal:
        out.width = 160
    try:
        build_app(arguments)(list(arguments), prog_name="floatlab")
    except (FloatlabError, OSError) as error:
        complain("Error", str(error), "bold red")
        sys.exit(2 if isinstance(error, InputError) else 1)
