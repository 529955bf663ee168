from floatlab.cli.database_paths import CellsFlag, DatabaseArgument, DatabaseFlag, assign_paths
from floatlab.cli.output import JsonFlag, emit


def command(
    path: DatabaseArgument = None,
    database: DatabaseFlag = None,
    cells: CellsFlag = None,
    as_json: JsonFlag = False,
) -> None:
    """List a database's cells and where their tests stand. With --cell, also its latest events."""
    from acquisition.database.reader import LabReader
    from floatlab.api.lab_data import list_cells
    from floatlab.cli.views.bench import LATEST_EVENTS, show_cells, show_events

    [database] = assign_paths([path], [database], "floatlab runs lab.db")
    listing = list_cells(database, cells=cells or None)
    with LabReader(database) as lab:
        events = [event for cell in cells or () for event in lab.events(cell, limit=LATEST_EVENTS)]

    def show() -> None:
        show_cells(listing)
        show_events(events)

    emit(listing.to_json() | ({"events": events} if cells else {}), as_json=as_json, show=show)
