"""Reading files as cells, and storing them all or none."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from acquisition.database.reader import LabReader
from acquisition.database.writer import LabWriter
from acquisition.importing.check_table import CheckTable
from acquisition.importing.history import CellHistory, find_history
from acquisition.importing.options import ImportOptions
from acquisition.importing.reading import CellRecord, read_records
from acquisition.importing.storing import store
from acquisition.importing.table_history import table_history
from floatlab.importing.results import ImportedCell, ImportResult, name_cells
from labio.errors import InputError, choose_from, excerpt
from labio.notices import Notice
from labio.progress import Progress
from labio.table_options import TableOptions
from labio.writing import check_writable

_ENDINGS = re.compile(r"(?<=.)(?:\.bdf)?(?:\.[a-z]\w{1,4}|\.parquet)?(?:\.gz)?$", re.IGNORECASE)


def import_cells(
    paths: Sequence[Path],
    database: Path,
    options: ImportOptions,
    table_options: TableOptions,
    *,
    replace: bool,
    progress: Progress,
) -> ImportResult:
    groups = _by_cell(paths, options.cell)
    check_writable(database)
    found: dict[str, tuple[CellRecord, CellHistory]] = {}
    for done, (name, group) in enumerate(groups.items()):
        progress(done, 2 * len(groups))
        records = read_records(group, options, table_options)
        for own_name, record in _named(records, name, options.cell).items():
            if own_name in found:
                raise _same_name(group[0], found[own_name][0].files[0])
            found[own_name] = record, _history(record, options)
    twins: dict[str, str | None] = {}
    with LabWriter(database) as writer, writer.transaction():
        hashes: set[str] = set()
        for done, (name, (record, history)) in enumerate(found.items(), start=len(groups)):
            progress(done, len(groups) + len(found))
            again = replace and record.sha256 not in hashes
            twins[name] = store(writer, name, record, history, replace=again)
            hashes.add(record.sha256)
    return _result(database, found, twins)


def _named(
    records: Mapping[str, CellRecord], name: str, chosen: str | None
) -> dict[str, CellRecord]:
    """A table of several cells names them itself, and `chosen` then picks one."""
    named = {_cell_name(own) if own else name: record for own, record in records.items()}
    if chosen is not None and chosen not in named:
        raise InputError(
            f"it has {len(named)} cells, and none is called {excerpt(chosen)}",
            source=next(iter(records.values())).files[0],
            remedy=f"leave out --cell to import them all; or {choose_from(chosen, named)}",
        )
    return named if chosen is None else {chosen: named[chosen]}


def _history(record: CellRecord, options: ImportOptions) -> CellHistory:
    try:
        if isinstance(record.measured, CheckTable):
            return table_history(record.measured, options)
        return find_history(record.measured, options)
    except InputError as error:
        raise error.at(record.files[0]) from None


def _cell_name(text: str) -> str:
    return "".join(filter(str.isprintable, text)).strip()[:200] or "cell"


def _same_name(path: Path, other: Path) -> InputError:
    return InputError(
        f"its cell would have the same name as that of {other}",
        source=path,
        remedy="import them one at a time, each with its own --cell",
    )


def _by_cell(paths: Sequence[Path], cell: str | None) -> dict[str, Sequence[Path]]:
    if not paths:
        raise InputError("there is no file to import", remedy="name one")
    if cell is not None:
        return {cell: paths}
    groups: dict[str, Sequence[Path]] = {}
    for path in paths:
        name = _cell_name(_ENDINGS.sub("", path.name, 1))
        if groups.setdefault(name, [path])[0].absolute() != path.absolute():
            raise _same_name(path, groups[name][0])
    return groups


def _result(
    database: Path,
    found: Mapping[str, tuple[CellRecord, CellHistory]],
    twins: Mapping[str, str | None],
) -> ImportResult:
    cells, warned = [], dict[Notice, list[str]]()
    with LabReader(database) as lab:
        for name, (record, history) in found.items():
            notices = history.notices
            if twin := twins[name]:
                kept = f"It is in the database already, as {twin!r}. --replace reads it again."
                notices = (Notice("already_imported", kept),)
            for notice in dict.fromkeys(notices):
                warned.setdefault(notice, []).append(name)
            imported = ImportedCell(
                lab.cell(twin or name),
                record.files,
                record.measured.format,
                added=twin is None,
                checks=tuple(lab.checks(twin or name)),
                charges_c=tuple(run.charge_c for run in history.runs if run.charge_c > 0),
                discharges_c=tuple(-run.charge_c for run in history.runs if run.charge_c < 0),
                understood=None if twin else history.understanding,
            )
            cells.append(imported)
    warnings = (each.about(f"{name_cells(names, len(cells))}: ") for each, names in warned.items())
    return ImportResult(database, tuple(cells), tuple(warnings))
