"""The job `serve`."""

import logging
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from floatlab.jobs.job import job
from floatlab.jobs.options import FilePath, Option

if TYPE_CHECKING:
    from floatlab.service.lab import Lab


@job("serve")
def serve(
    database: Annotated[
        FilePath | None,
        Option("The lab database. It is made if it does not exist.", "DB", flags="--db"),
    ] = None,
    *,
    port: Annotated[
        int, Option("The port to listen on; 0 takes any.", "N", limits={"ge": 0, "le": 65535})
    ] = 8750,
    host: Annotated[
        str, Option("The address to listen on. 0.0.0.0 lets other computers in.", "ADDRESS")
    ] = "127.0.0.1",
    config: Annotated[
        FilePath | None, Option("A TOML file of instruments, limits and the webhook.", "FILE")
    ] = None,
    data: Annotated[
        FilePath | None, Option("The folder for uploads and jobs; for lab.db, lab-data.", "DIR")
    ] = None,
    demo: Annotated[bool, Option("Start with a simulated campaign in progress.")] = False,
) -> None:
    """Run the bench as a service, with web pages and an HTTP API, until Ctrl-C.

    Its tokens are FLOATLAB_TOKEN and the read-only FLOATLAB_READ_TOKEN, else generated and printed.
    A script calls it under `if __name__ == "__main__":`, since each job starts a new interpreter.
    """
    from floatlab.layout.console import complain, err
    from floatlab.service.configuration import Configuration
    from floatlab.service.data_folder import DataFolder
    from floatlab.service.demo import prepare_demo
    from floatlab.service.lab import Lab
    from floatlab.service.server import address_of, is_loopback, listen, serve_until_stopped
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
        database = Path(database)
        if demo:
            err.print("Simulating the campaign's first weeks...")
            prepare_demo(database)
        folder = Path(data) if data else database.parent / f"{database.stem}-data"
        if config:
            DataFolder(folder).require_out_of_reach(Path(config), "configuration")
        lab = stack.enter_context(closing(Lab(database, folder, configuration)))
        if not is_loopback(listener):
            lab.tokens.require_strong()
            if not configuration.certificate:
                complain(
                    "Warning", "with no certificate, tokens cross the network in clear.", "yellow"
                )
        serve_until_stopped(
            lab, listener, host, lambda: _welcome(lab, address_of(listener, configuration))
        )


def _welcome(lab: "Lab", address: str) -> None:
    from floatlab.layout.console import out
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
