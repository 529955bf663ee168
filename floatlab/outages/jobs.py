"""The job `outages`."""

from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

from floatlab.jobs import shared
from floatlab.jobs.job import job
from floatlab.jobs.options import FilePath, InputFile, Option, OutputFile

if TYPE_CHECKING:
    from floatlab.outages.results import OutageResult


@job("outages")
def estimate_outage_rates(
    log: Annotated[
        Any,
        InputFile(
            "A table of unit, start, end and type; or of totals.", "LOG", in_python=shared.IN_MEMORY
        ),
    ],
    *,
    start: Annotated[
        str | date | None, Option("When the records begin.", "DATE", flags="--from")
    ] = None,
    end: Annotated[
        str | date | None, Option("When they stop; a bare date means 00:00.", "DATE", flags="--to")
    ] = None,
    confidence: Annotated[float, Option("The confidence of the two-sided bounds.", "SHARE")] = 0.9,
    table_options: shared.TableOptionsOption = None,
    out: Annotated[
        FilePath | None,
        OutputFile(
            "Write a unit table for a study.", "units.csv", writer="write_units", using=("pooled",)
        ),
    ] = None,
    pooled: Annotated[
        bool, Option("In --out, give every unit its technology's rates.", panel=shared.OUTPUT)
    ] = False,
    report: shared.ReportOption = None,
    pdf: shared.PdfOption = None,
    plot: shared.PlotOption = None,
) -> "OutageResult":
    """Estimate failure and repair rates, with bounds, from an outage log."""
    from floatlab.outages.estimating import rates_from_log

    return rates_from_log(log, start, end, confidence, table_options)
