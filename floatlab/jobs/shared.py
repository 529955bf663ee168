"""The options that jobs of every subject share."""

from pathlib import Path
from typing import Annotated, Literal

from floatlab.jobs.options import FilePath, Option, OutputFile, OutputFolder, ProgressCallback
from floatlab.layout.style import figure_format
from labio.errors import InputError
from labio.table_options import TableOptions

OUTPUT = "Output"
_READING = "Reading tables"

TABLE_OPTIONS = {
    "decimal": Option("The decimal mark, if it is ambiguous.", panel=_READING),
    "date_order": Option("Whether dates have the day or the month first.", panel=_READING),
    "encoding": Option("The text encoding.", "NAME", example="cp1250", panel=_READING),
    "sheet": Option("The sheet of a workbook.", "NAME", panel=_READING),
}
TableOptionsOption = Annotated[
    TableOptions | None,
    Option("Settles a table's decimal mark, order of dates, encoding or sheet."),
]
IN_MEMORY = "It may also be a DataFrame, or a dict of columns."
SEED_LIMITS = {"ge": 0, "lt": 2**63}


def progress_of(stage: str) -> ProgressCallback:
    return ProgressCallback("Called with (done, total). It may raise to cancel.", stage=stage)


def given(**options: object) -> dict[str, object]:
    """Those that were not left out."""
    return {key: value for key, value in options.items() if value is not None}


def _require_no_picture(path: FilePath) -> None:
    if Path(path).suffix.lower() in (".png", ".svg"):
        remedy = "name it .html, or use --pdf"
        raise InputError("the report is a web page", source=path, remedy=remedy)


ReportOption = Annotated[
    FilePath | None,
    OutputFile(
        "Write the report as one HTML page.",
        "report.html",
        writer="write_report",
        by_default=True,
        check=_require_no_picture,
    ),
]
PdfOption = Annotated[
    FilePath | None, OutputFile("Write the report as a PDF.", "report.pdf", writer="write_pdf")
]
PlotOption = Annotated[
    FilePath | None,
    OutputFile(
        "Write the main plot, as .png, .svg or .pdf.",
        "plot.png",
        writer="write_plot",
        check=figure_format,
    ),
]
PlotsOption = Annotated[
    FilePath | None,
    OutputFolder(
        "Write every plot in this folder.",
        "DIR",
        name=".",
        writer="write_plots",
        using=("plot_format",),
    ),
]
PlotFormatOption = Annotated[
    Literal["png", "svg", "pdf"], Option("The format of the files of --plots.", panel=OUTPUT)
]
