from pathlib import Path
from typing import Annotated, Literal

import typer

from floatlab.cli.options import DecimalFlag, EncodingFlag, SheetFlag, table_options
from floatlab.cli.output import JsonFlag, emit, progress_bar
from floatlab.cli.output_files import check_outputs
from floatlab.cli.study_options import DataFlag, SeedFlag
from labio.errors import InputError


def command(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="STUDY.toml|METRICS.csv",
            help="A study, or a table with case, lolp, eens, prm, mttr, mtbf, availability and "
            "diversity.",
        ),
    ],
    method: Annotated[
        Literal["exact", "stationary", "sequential"] | None,
        typer.Option(help="How LOLP and EENS are found; sequential follows the hours of the year."),
    ] = None,
    capacity_factors: Annotated[
        bool | None,
        typer.Option(
            "--capacity-factors/--nameplate", help="What solar and wind count for while up."
        ),
    ] = None,
    draws: Annotated[int | None, typer.Option(help="Draws of the stationary method.")] = None,
    years: Annotated[int | None, typer.Option(help="Years of the sequential method.")] = None,
    seed: SeedFlag = None,
    weight: Annotated[
        list[str] | None,
        typer.Option(metavar="METRIC=W", help="Your weight, to compare rankings. Repeatable."),
    ] = None,
    data: DataFlag = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a report: .pdf or .html.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="CASES.csv", help="Write every case's metrics and index.")
    ] = None,
    decimal: DecimalFlag = None,
    encoding: EncodingFlag = None,
    sheet: SheetFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Rank cases by an energy security index of seven entropy-weighted metrics."""
    from floatlab.api.security import security
    from floatlab.cli.life_options import pairs
    from floatlab.cli.views.security import show_security

    if report and report.suffix.lower() not in (".pdf", ".html", ".htm"):
        raise InputError("unknown report format", source=report, remedy="use .pdf or .html")
    check_outputs([source], None, report, out)
    with progress_bar("Assessing the cases") as progress:
        result = security(
            source,
            method=method,
            capacity_factors=capacity_factors,
            draws=draws,
            years=years,
            seed=seed,
            weights=pairs(weight, "--weight", "lolp=2") or None,
            data_dir=data,
            table_options=table_options(decimal, None, encoding, sheet),
            progress=progress,
        )
    check_outputs(result.input_files, None, report, out)
    if report is not None:
        result.write_report(report)
    if out is not None:
        result.write_table(out)
    emit(result.to_json(), as_json=as_json, show=lambda: show_security(result))
