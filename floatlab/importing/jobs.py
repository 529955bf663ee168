"""The job `import`."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

from floatlab.jobs.job import job
from floatlab.jobs.options import FilePath, InputFile, LabDatabase, Option
from floatlab.jobs.shared import TableOptionsOption, progress_of
from labio.errors import InputError, excerpt
from labio.progress import Progress, unwatched
from labio.table_options import TableOptions

if TYPE_CHECKING:
    from acquisition.importing.options import ImportOptions
    from floatlab.importing.results import ImportResult

_LACKING, _JUDGING = "What the file lacks", "Checks and life"


def _by_quantity(pairs: Sequence[str]) -> dict[str, str]:
    from acquisition.importing.options import ColumnRole

    values, roles = {}, get_args(ColumnRole)
    for pair in pairs:
        quantity, _, value = map(str.strip, pair.partition("="))
        if not value or quantity.lower() not in roles:
            remedy = f"put one of these before it: {'=, '.join(roles)}="
            raise InputError(f"{excerpt(pair)} is not understood", remedy=remedy)
        values[quantity.lower()] = value
    return values


@job("import")
def import_files(
    files: Annotated[
        FilePath | Iterable[FilePath],
        InputFile("Each is one cell, with the file's name.", "FILE..."),
    ],
    database: Annotated[
        FilePath,
        LabDatabase("The lab database. It is made if it does not exist.", "DB", flags="--db"),
    ],
    *,
    cell: Annotated[
        str | None,
        Option("Join all the files as this one cell; or pick it from a table of several.", "NAME"),
    ] = None,
    replace: Annotated[bool, Option("Replace an earlier import of the file or the cell.")] = False,
    current: Annotated[
        str | None, Option("The constant current.", example="3 A", unit="A", panel=_LACKING)
    ] = None,
    voltage: Annotated[
        str | None, Option("The float voltage.", example="2.7 V", unit="V", panel=_LACKING)
    ] = None,
    temperature: Annotated[
        str | None, Option("The test temperature.", example="65 degC", unit="K", panel=_LACKING)
    ] = None,
    rated_voltage: Annotated[
        str | None, Option("A capacitor's rated voltage.", example="3 V", unit="V", panel=_LACKING)
    ] = None,
    columns: Annotated[
        Mapping[str, str] | None,
        Option(
            "The name or number of the column of time, voltage, current, temperature, capacity, "
            "capacitance, step, cycle or cell; or none.",
            "QUANTITY=NAME",
            example="voltage=Ewe",
            panel=_LACKING,
            flags="--column",
            parse=_by_quantity,
        ),
    ] = None,
    units: Annotated[
        Mapping[str, str] | None,
        Option(
            "A column's unit.",
            "QUANTITY=UNIT",
            example="current=mA",
            panel=_LACKING,
            flags="--unit",
            parse=_by_quantity,
        ),
    ] = None,
    leads: Annotated[
        Literal["normal", "reversed"] | None,
        Option("Whether to reverse the signs of the voltage and the current.", panel=_LACKING),
    ] = None,
    cycle_time: Annotated[
        str | None,
        Option(
            "How long each cycle takes, in a table of cycles.",
            example="2 h",
            unit="s",
            panel=_LACKING,
        ),
    ] = None,
    cell_type: Annotated[
        Literal["capacitor", "battery"] | None,
        Option("By default, the discharge curve tells.", panel=_JUDGING),
    ] = None,
    cutoff: Annotated[
        str | None, Option("Where a full discharge ends.", example="3 V", unit="V", panel=_JUDGING)
    ] = None,
    min_float: Annotated[
        str | None,
        Option(
            "The shortest hold that counts as a float.", example="2 h", unit="s", panel=_JUDGING
        ),
    ] = None,
    cycling: Annotated[
        bool, Option("Take every cycle as a check, and count all time as life.", panel=_JUDGING)
    ] = False,
    end_of_life: Annotated[
        float | str, Option("The retention that ends a life: 0.8 or 80%.", "SHARE", panel=_JUDGING)
    ] = 0.8,
    end_of_life_esr: Annotated[
        float | None,
        Option("Also end a life at this many times the first ESR.", "N", panel=_JUDGING),
    ] = None,
    retention_of: Annotated[
        Literal["capacity", "capacitance"], Option("What retention compares.", panel=_JUDGING)
    ] = "capacity",
    capacitance_method: Annotated[
        Literal["slope", "energy"],
        Option("slope follows IEC 62391-1, and energy IEC 62576.", panel=_JUDGING),
    ] = "slope",
    table_options: TableOptionsOption = None,
    progress: Annotated[Progress | None, progress_of("Importing")] = None,
) -> "ImportResult":
    """Add the exports of cyclers and potentiostats to a database, with their checks and lives.

    Arbin, Autolab NOVA, BaSyTec, Battery Data Format, BioLogic, Bitrode, CH Instruments, Digatron,
    Gamry, Ivium, Landt, Maccor, Neware, Novonix, PSTrace, or any table of samples or of cycles.
    If one file is refused, none is added.
    """
    options = import_options(locals())
    from floatlab.importing.cells import import_cells

    paths = [Path(file) for file in files]  # type: ignore[union-attr]  # a job lists a lone one
    reading, watcher = table_options or TableOptions(), progress or unwatched
    return import_cells(paths, Path(database), options, reading, replace=replace, progress=watcher)


def import_options(arguments: Mapping[str, Any]) -> "ImportOptions":
    """Those of the job's arguments that the importer takes, checked."""
    from acquisition.importing.options import ImportOptions
    from labio.settings import validate

    given = {key: arguments[key] for key in ImportOptions.model_fields if key in arguments}
    return validate(ImportOptions, {k: v for k, v in given.items() if v is not None}, "import")
