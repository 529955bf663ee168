"""The `floatlab` command: its subcommands, and how failures become exit statuses."""

import io
import keyword
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from floatlab.cli.output import complain, out
from labio.errors import FloatlabError, InputError
from labio.version import VERSION

# As the help lists them. Each is the function `command` of its module in `commands/`.
COMMANDS = {
    "Start here": ("demo", "init"),
    "Bench": ("run", "runs", "serve", "import", "export", "backup", "probe", "emulate"),
    "Life": ("fit", "predict", "degrade", "plan", "demonstration", "replacement"),
    "Grid": ("adequacy", "availability", "ageing", "security", "weather", "outages"),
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
        module = import_module(f"floatlab.cli.commands.{name}{'_' * keyword.iskeyword(name)}")
        app.command(name, rich_help_panel=panels[name])(module.command)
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
