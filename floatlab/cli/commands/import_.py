from pathlib import Path
from typing import Annotated, Any, Literal, get_args

import typer

from floatlab.cli.options import DateOrderFlag, DecimalFlag, EncodingFlag, SheetFlag, table_options
from floatlab.cli.output import JsonFlag, emit, progress_bar
from labio.errors import InputError, excerpt


def _missing(metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="What the file lacks")


def _judging(metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="Checks and life")


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Each is one cell.")],
    database: Annotated[Path, typer.Option("--db", help="Made if it does not exist.")],
    cell: Annotated[
        str | None, typer.Option(metavar="NAME", help="Join all the files as this one cell.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace an earlier import of the file or the cell.")
    ] = False,
    current: Annotated[str | None, _missing("'3 A'", "The constant current.")] = None,
    voltage: Annotated[str | None, _missing("'2.7 V'", "The float voltage.")] = None,
    temperature: Annotated[str | None, _missing("'65 degC'", "The test temperature.")] = None,
    rated_voltage: Annotated[str | None, _missing("'3 V'", "A capacitor's U_R.")] = None,
    columns: Annotated[
        list[str] | None,
        _missing(
            "voltage=NAME",
            "The name or number of the column of time, voltage, current, temperature, capacity, "
            "capacitance, step, cycle or cell; or none.",
            "--column",
        ),
    ] = None,
    units: Annotated[list[str] | None, _missing("current=mA", "A column's unit.", "--unit")] = None,
    leads: Annotated[
        Literal["normal", "reversed"] | None,
        _missing(None, "Whether to turn the voltage and the current round."),
    ] = None,
    cycle_time: Annotated[
        str | None, _missing("'2 h'", "How long each cycle takes, in a table of cycles.")
    ] = None,
    cell_type: Annotated[
        Literal["capacitor", "battery"] | None, _judging(None, "Else told from the curve.")
    ] = None,
    cutoff: Annotated[str | None, _judging("'3 V'", "Where a full discharge ends.")] = None,
    min_float: Annotated[str | None, _judging("'2 h'", "Shorter holds are no floats.")] = None,
    cycling: Annotated[
        bool, _judging(None, "Check every cycle, and count all time as life.", "--cycling")
    ] = False,
    end_of_life: Annotated[str, _judging("SHARE", "The retention that ends a life.")] = "0.8",
    end_of_life_esr: Annotated[float | None, _judging("N", "Or this many times the ESR.")] = None,
    retention_of: Annotated[
        Literal["capacity", "capacitance"], _judging(None, "What retention compares.")
    ] = "capacity",
    capacitance_method: Annotated[
        Literal["slope", "energy"], _judging(None, "After IEC 62391-1, or IEC 62576.")
    ] = "slope",
    decimal: DecimalFlag = None,
    date_order: DateOrderFlag = None,
    encoding: EncodingFlag = None,
    sheet: SheetFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Add the exports of cyclers and potentiostats to a database, with their checks and lives.

    Arbin, Autolab NOVA, BaSyTec, Battery Data Format, BioLogic, Bitrode, CH Instruments, Digatron,
    Gamry, Ivium, Landt, Maccor, Neware, Novonix, PSTrace, or any table of samples or of cycles.
    """
    from floatlab.api.importing import import_files
    from floatlab.cli.views.importing import show_import

    with progress_bar("Importing") as progress:
        result = import_files(
            [match for file in files for match in _expanded(file)],
            database,
            cell=cell,
            voltage=voltage,
            temperature=temperature,
            current=current,
            rated_voltage=rated_voltage,
            cutoff=cutoff,
            cell_type=cell_type,
            capacitance_method=capacitance_method,
            min_float=min_float,
            cycling=cycling,
            end_of_life=end_of_life,
            end_of_life_esr=end_of_life_esr,
            retention_of=retention_of,
            columns=_by_quantity("--column", columns or []),
            units=_by_quantity("--unit", units or []),
            leads=leads,
            cycle_time=cycle_time,
            replace=replace,
            table_options=table_options(decimal, date_order, encoding, sheet),
            progress=progress,
        )
    emit(result.to_json(), as_json=as_json, show=lambda: show_import(result))


def _expanded(file: Path) -> list[Path]:
    """Windows leaves `*.mpt` for the program to expand."""
    is_pattern = any(mark in file.name for mark in "*?") and "**" not in file.name
    return (sorted(file.parent.glob(file.name)) if is_pattern else []) or [file]


def _by_quantity(flag: str, pairs: list[str]) -> dict[str, str]:
    from acquisition.importing.options import ColumnRole

    values = {}
    for pair in pairs:
        quantity, _, value = map(str.strip, pair.partition("="))
        if not value or quantity.lower() not in get_args(ColumnRole):
            raise InputError(
                f"{excerpt(pair)} is not understood",
                place=flag,
                remedy=f"put one of these before it: {'=, '.join(get_args(ColumnRole))}=",
            )
        values[quantity.lower()] = value
    return values
