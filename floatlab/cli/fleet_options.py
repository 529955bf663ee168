"""The flags that `availability` and `ageing` share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

ScenarioFlag = Annotated[
    str | None, typer.Option("--scenario", metavar="NAME", help="Use this scenario of the study.")
]
ProjectYearsFlag = Annotated[
    int | None,
    typer.Option("--project-years", min=1, max=100, help="Years from commissioning (20)."),
]
DrawsFlag = Annotated[
    int | None,
    typer.Option(
        "--draws", min=0, max=10_000, help="Models drawn for the lab interval (400); 0 for none."
    ),
]
ConfidenceFlag = Annotated[
    float | None, typer.Option("--confidence", help="Of the lab interval (0.9).")
]
PlotFlag = Annotated[
    Path | None,
    typer.Option("--plot", metavar="FILE", help="Write the main figure: .png, .svg or .pdf."),
]


def check_outputs(inputs: Sequence[Path], plot: Path | None, *others: Path | None) -> None:
    """Refuse a file that cannot be written, is an input, or is asked for twice."""
    from labio.errors import InputError
    from labio.writing import check_writable

    paths = [path for path in (plot, *others) if path is not None]
    for i, path in enumerate(paths):
        check_writable(path, inputs=inputs)
        if path.resolve() in [earlier.resolve() for earlier in paths[:i]]:
            raise InputError("two outputs have this name", source=path, remedy="give each its own")
    if plot is not None:
        from floatlab.plots.style import figure_format

        figure_format(plot)
