from pathlib import Path
from typing import Annotated

import typer

from floatlab.cli.options import DateOrderFlag, DecimalFlag, EncodingFlag, SheetFlag, table_options
from floatlab.cli.output import JsonFlag, emit, err, progress_bar
from floatlab.cli.study_options import DataFlag, ReportFlag, parse_overrides


def command(
    files: Annotated[
        list[Path], typer.Argument(metavar="STUDY.toml|TABLE...", help="A study, or series files.")
    ],
    source: Annotated[
        list[str] | None,
        typer.Option(
            "--source", "--column", metavar="NAME", help="A study's source, or a table's column."
        ),
    ] = None,
    states: Annotated[
        str | None,
        typer.Option(metavar="N,N,...", help="Numbers of states to try; 5,20,100,500 by default."),
    ] = None,
    years: Annotated[int, typer.Option(metavar="N", help="Years to simulate for each.")] = 2000,
    seed: Annotated[int, typer.Option(metavar="S", help="The same seed, the same result.")] = 1,
    data: DataFlag = None,
    scenario: Annotated[str, typer.Option(metavar="NAME", help="A study's scenario.")] = "base",
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Change a key of the study; for tables, give one of a source: years=2010-2022.",
        ),
    ] = None,
    report: ReportFlag = None,
    decimal: DecimalFlag = None,
    date_order: DateOrderFlag = None,
    encoding: EncodingFlag = None,
    sheet: SheetFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Check Markov chains of wind, solar and hydro against the history they are fitted to."""
    from floatlab.api.weather import DEFAULT_STATE_COUNTS, validate_weather
    from floatlab.cli.views.weather import show
    from labio.writing import check_writable

    check_writable(report, inputs=files)
    with progress_bar("Simulating") as progress:
        result = validate_weather(
            files,
            sources=source or (),
            states=DEFAULT_STATE_COUNTS if states is None else _counts(states),
            years=years,
            seed=seed,
            data_dir=data,
            scenario=scenario,
            overrides=parse_overrides(settings),
            table_options=table_options(decimal, date_order, encoding, sheet),
            progress=progress,
        )
    emit(result.to_json(), as_json=as_json, show=lambda: show(result))
    if report is not None:
        result.write_report(report)
        err.print(f"Wrote {report}", soft_wrap=True)


def _counts(text: str) -> list[int]:
    from labio.errors import InputError, excerpt

    try:
        return [int(count) for count in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(
            f"{excerpt(text)} is not a list of whole numbers",
            place="--states",
            remedy="write it as --states 10,100,620",
        ) from None
