"""The options that the jobs on a study share."""

import tomllib
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from floatlab.jobs.options import FilePath, InputFile, InputFolder, Option
from floatlab.jobs.shared import SEED_LIMITS
from labio.errors import InputError, excerpt


def parse_overrides(settings: Sequence[str]) -> dict[str, Any]:
    """The changes that --set asks for. A value is read as TOML if it can be, and else as text."""
    changes: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not key or not equals:
            remedy = 'write it as --set "storage.battery.power=300 MW"'
            raise InputError(f"{excerpt(setting)} is not KEY=VALUE", remedy=remedy)
        try:
            changes[key] = tomllib.loads(f"value = {text}")["value"]
        except (ValueError, RecursionError):
            changes[key] = text
    return changes


StudyArgument = Annotated[FilePath, InputFile("The study file.", "STUDY.toml")]
YearsOption = Annotated[int | None, Option("How many years to simulate.", "N", limits={"gt": 0})]
SeedOption = Annotated[
    int | None, Option("The same seed gives the same result.", "N", limits=SEED_LIMITS)
]
WorkersOption = Annotated[
    int | None, Option("How many cores to use; all by default. It never changes the result.", "N")
]
SchedulerOption = Annotated[
    str | None, Option("Run on the Dask cluster of this scheduler instead.", "ADDRESS")
]
DataOption = Annotated[
    FilePath | None,
    InputFolder(
        "The folder of the study's data files.", "DIR", flags="--data", request_field="data"
    ),
]
OverridesOption = Annotated[
    Mapping[str, Any] | None,
    Option(
        "Change a key of the study.",
        "KEY=VALUE",
        example="storage.battery.power=300 MW",
        flags="--set",
        parse=parse_overrides,
    ),
]
