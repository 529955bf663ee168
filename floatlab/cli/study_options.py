"""The argument and flags that the commands which run a study share."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from labio.errors import InputError, excerpt

StudyArgument = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")]
YearsFlag = Annotated[
    int | None, typer.Option("--years", metavar="N", help="How many years to simulate.")
]
SeedFlag = Annotated[
    int | None, typer.Option("--seed", metavar="S", help="The same seed gives the same result.")
]
WorkersFlag = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Cores to use; all by default.")
]
SchedulerFlag = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on all of this Dask cluster instead."),
]
DataFlag = Annotated[
    Path | None, typer.Option("--data", metavar="DIR", help="The folder of the study's data files.")
]
SetFlag = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help='Change a key: --set "storage.battery.power=300 MW".'
    ),
]
ReportFlag = Annotated[
    Path | None, typer.Option("--report", metavar="FILE", help="Write an HTML report with plots.")
]


def parse_overrides(settings: Sequence[str] | None) -> dict[str, Any]:
    """The changes that --set asks for. A value is read as TOML if it can be, and else as text."""
    changes: dict[str, Any] = {}
    for setting in settings or ():
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not key or not equals:
            raise InputError(
                f"{excerpt(setting)} is not KEY=VALUE",
                place="--set",
                remedy='write it as --set "storage.battery.power=300 MW"',
            )
        try:
            changes[key] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            changes[key] = text
    return changes
