"""The jobs `runs`, `export` and `backup`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from floatlab.jobs.job import job
from floatlab.jobs.options import FilePath, LabDatabase, Option, OutputFile, OutputFolder
from floatlab.jobs.shared import progress_of
from labio.progress import Progress, unwatched

if TYPE_CHECKING:
    from floatlab.lab_data.results import Backup, CellListing, Export

_Database = Annotated[
    FilePath,
    LabDatabase("The lab database.", "DB", example="lab.db", flags="--db", or_argument=True),
]
_Cells = Annotated[Sequence[str] | None, Option("Only this cell.", "NAME", flags="--cell")]
_LATEST_EVENTS = 20


@job("runs")
def list_cells(database: _Database, *, cells: _Cells = None) -> "CellListing":
    """List a database's cells and where their tests stand. With --cell, also its latest events.

    A test may be writing to the database meanwhile.
    """
    from acquisition.database.reader import LabReader
    from floatlab.lab_data.results import CellListing, cell_notices

    with LabReader(database) as lab:
        found = lab.cells(cells)
        events = [event for cell in cells or () for event in lab.events(cell, limit=_LATEST_EVENTS)]
    latest = tuple(events) if cells else None
    return CellListing(Path(database), tuple(found), cell_notices(found), latest)


@job("export")
def export_table(
    database: _Database,
    out: Annotated[
        FilePath,
        OutputFolder(
            "A .csv or .bdf.csv file. A BDF file holds one cell, so for several name a folder.",
            "OUT",
            flags="--out",
            or_argument=True,
            example="samples.csv",
            name="samples.csv",
        ),
    ],
    *,
    table: Annotated[
        Literal["samples", "checks", "lifetimes", "profiles", "events"], Option("What to write.")
    ] = "samples",
    cells: _Cells = None,
    format: Annotated[  # noqa: A002
        Literal["csv", "bdf"] | None,
        Option("bdf is the Battery Data Format. By default, a name ending in .bdf.csv chooses it."),
    ] = None,
    progress: Annotated[Progress | None, progress_of("Exporting")] = None,
) -> "Export":
    """Write samples, checks, lifetimes or events as CSV, or samples as Battery Data Format."""
    from acquisition.database.exporting import write_bdf, write_table
    from acquisition.database.reader import LabReader
    from floatlab.lab_data.results import Export, simulated_notices

    out = Path(out)
    is_bdf = format == "bdf" or (format is None and out.name.lower().endswith((".bdf.csv", ".bdf")))
    with LabReader(database) as lab:
        chosen = lab.cells(list(dict.fromkeys(cells)) if cells else None)
        write = write_bdf if is_bdf else write_table
        written = write(lab, table, chosen, out, progress or unwatched)
    return Export(tuple(written), sum(written.values()), simulated_notices(chosen))


@job("backup")
def back_up(
    database: _Database,
    out: Annotated[
        FilePath,
        OutputFile(
            "The copy to write.",
            "OUT",
            flags="--out",
            or_argument=True,
            example="copy.db",
            name="backup.db",
        ),
    ],
    *,
    replace: Annotated[bool, Option("Replace an earlier copy.")] = False,
    progress: Annotated[Progress | None, progress_of("Copying")] = None,
) -> "Backup":
    """Make a consistent, verified copy of a database, even while tests write to it."""
    from acquisition.database.backup import copy_database
    from acquisition.database.reader import LabReader
    from floatlab.lab_data.results import Backup

    copy_database(Path(database), Path(out), replace=replace, progress=progress or unwatched)
    with LabReader(out) as lab:
        cells = lab.cells()
    samples = sum(cell.sample_count for cell in cells)
    return Backup(Path(out), Path(out).stat().st_size, len(cells), samples)
