from pathlib import Path
from typing import Annotated

import typer

from floatlab.cli.output import JsonFlag, emit, progress_bar


def command(
    folder: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="For lab.db, model.json and report.html.")
    ] = Path("demo"),
    as_json: JsonFlag = False,
) -> None:
    """Run the whole chain on examples: a simulated test, a measured fit, and a grid study."""
    from floatlab.api.demo import run_demo
    from floatlab.cli.views.demo import show_demo

    demo = run_demo(folder, progress_bar)
    emit(demo.to_json(), as_json=as_json, show=lambda: show_demo(demo))
