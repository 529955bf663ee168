import threading
from pathlib import Path
from typing import Annotated

import typer

from floatlab.cli.output import JsonFlag, emit
from labio.errors import InputError


def command(
    plan: Annotated[Path, typer.Argument(metavar="PLAN.toml", help="The test plan.")],
    database: Annotated[
        Path | None, typer.Option("--db", help="The lab database. Made if it does not exist.")
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue the cells that the database already holds.")
    ] = False,
    retry: Annotated[
        list[str] | None,
        typer.Option("--retry", metavar="CELL", help="Resume, with this faulted cell too."),
    ] = None,
    moved: Annotated[
        list[str] | None,
        typer.Option("--moved", metavar="CELL", help="Resume, with this cell on a new instrument."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only check the plan, and estimate its time and size.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Run a floating test on every channel of a plan.

    Ctrl-C leaves every cell open-circuit, and --resume continues from there.
    """
    from acquisition.running.signals import stopping_on_signals
    from floatlab.api.bench import estimate_plan, load_plan, run_plan
    from floatlab.cli.views.bench import live_table, show_cells, show_estimate

    checked = load_plan(plan)
    if dry_run:
        estimate = estimate_plan(checked)
        emit(estimate.to_json(), as_json=as_json, show=lambda: show_estimate(estimate))
        return
    if database is None:
        raise InputError("no database is named", remedy="add --db lab.db, or --dry-run")
    stop = threading.Event()
    with stopping_on_signals(stop, pass_on=False), live_table(checked.name) as table:
        listing = run_plan(
            checked,
            database,
            resume=resume,
            retry=retry or (),
            moved=moved or (),
            stop=stop,
            on_progress=table.update,
            on_event=table.announce,
        )
    emit(listing.to_json(), as_json=as_json, show=lambda: show_cells(listing))
    if not listing.finished:
        raise typer.Exit(1)
