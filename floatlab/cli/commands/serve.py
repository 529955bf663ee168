import logging
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from floatlab.cli.output import complain, err, out

if TYPE_CHECKING:
    from floatlab.service.lab import Lab


def command(
    database: Annotated[
        Path | None, typer.Option("--db", help="The lab database; made if it does not exist.")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8750,
    host: Annotated[
        str, typer.Option(help="Address to listen on. 0.0.0.0 lets other computers in.")
    ] = "127.0.0.1",
    config: Annotated[
        Path | None, typer.Option(help="TOML file of instruments, limits and the webhook.")
    ] = None,
    data: Annotated[
        Path | None,
        typer.Option(help="Folder for uploads and jobs.", show_default="lab-data, for lab.db"),
    ] = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Start with a simulated campaign in progress.")
    ] = False,
) -> None:
    """Run the bench as a service, with web pages and an HTTP API.

    Its tokens are FLOATLAB_TOKEN and the read-only FLOATLAB_READ_TOKEN, else generated and printed.
    """
    from floatlab.service.configuration import Configuration
    from floatlab.service.data_folder import DataFolder
    from floatlab.service.demo import prepare_demo
    from floatlab.service.lab import Lab
    from floatlab.service.server import address_of, is_loopback, listen, serve
    from labio.errors import InputError
    from labio.settings import load_settings

    if database is None and not demo:
        raise InputError("no database is named", remedy="give --db lab.db, or try --demo")
    configuration = load_settings(Configuration, config) if config else Configuration()
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("floatlab.service").setLevel(logging.INFO)
    with ExitStack() as stack:
        listener = stack.enter_context(listen(host, port))
        if database is None:
            scratch = tempfile.TemporaryDirectory(prefix="floatlab-", ignore_cleanup_errors=True)
            database = Path(stack.enter_context(scratch)) / "demo.db"
        if demo:
            err.print("Simulating the campaign's first weeks...")
            prepare_demo(database)
        folder = data or database.parent / f"{database.stem}-data"
        if config:
            DataFolder(folder).require_out_of_reach(config, "configuration")
        lab = stack.enter_context(closing(Lab(database, folder, configuration)))
        if not is_loopback(listener):
            lab.tokens.require_strong()
            if not configuration.certificate:
                complain(
                    "Warning", "with no certificate, tokens cross the network in clear.", "yellow"
                )
        serve(lab, listener, host, lambda: _welcome(lab, address_of(listener, configuration)))


def _welcome(lab: "Lab", address: str) -> None:
    from floatlab.service.tokens import VARIABLES, Role

    tokens, instruments = lab.tokens, len(lab.configuration.instrument)
    lines = {
        "Database": str(lab.database),
        "Data folder": str(lab.folder.files),
        "Instruments": f"{instruments} listed"
        if instruments
        else "only the simulator (see --config)",
    }
    for role, label in ((Role.OPERATOR, "Token"), (Role.VIEWER, "Read-only token")):
        chosen = role not in tokens.generated
        lines[label] = f"as set in {VARIABLES[role]}" if chosen else tokens.by_role[role]
    for label, text in lines.items():
        out.print(f"{label + ':':<17}{text}", soft_wrap=True)
    out.print(
        f"Serving at {address} (Ctrl-C leaves every cell open-circuit and stops)", soft_wrap=True
    )
