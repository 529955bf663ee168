from pathlib import Path
from typing import Annotated

import typer

from floatlab.cli.options import DateOrderFlag, DecimalFlag, EncodingFlag, SheetFlag, table_options
from floatlab.cli.output import JsonFlag, emit, err, out, printable, table
from floatlab.cli.study_options import ReportFlag


def command(
    log: Annotated[
        Path, typer.Argument(metavar="LOG", help="A table of unit, start, end and type; or totals.")
    ],
    start: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="When the records begin.")
    ] = None,
    end: Annotated[
        str | None,
        typer.Option("--to", metavar="DATE", help="When they stop; a bare date means 00:00."),
    ] = None,
    confidence: Annotated[float, typer.Option(help="Of the two-sided bounds.")] = 0.9,
    units: Annotated[
        Path | None, typer.Option("--out", metavar="FILE", help="Write a unit table for a study.")
    ] = None,
    pooled: Annotated[
        bool, typer.Option("--pooled", help="In --out, give every unit its technology's rates.")
    ] = False,
    report: ReportFlag = None,
    decimal: DecimalFlag = None,
    date_order: DateOrderFlag = None,
    encoding: EncodingFlag = None,
    sheet: SheetFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """Estimate failure and repair rates, with bounds, from an outage log."""
    from floatlab.api.outages import estimate_outage_rates
    from floatlab.summaries import outages as summary
    from labio.writing import check_writable

    check_writable(units, inputs=[log])
    check_writable(report, inputs=[log])
    options = table_options(decimal, date_order, encoding, sheet)
    result = estimate_outage_rates(
        log, start=start, end=end, confidence=confidence, table_options=options
    )
    if units is not None:
        result.write_units(units, pooled=pooled)
    if report is not None:
        result.write_report(report)

    def show() -> None:
        out.print(printable(summary.describe(result)), end="\n\n")
        for listing in summary.tables(result):
            out.print(table(*listing))

    emit(result.to_json(), as_json=as_json, show=show)
    for path in filter(None, (units, report)):
        err.print(f"Wrote {path}", soft_wrap=True)
