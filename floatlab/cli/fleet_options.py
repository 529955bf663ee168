"""The flags that `availability` and `ageing` share."""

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
