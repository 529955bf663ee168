"""Vendors' binary files, opened by libraries into the table that their text export would hold."""

import logging
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from labio.columns import Table
from labio.errors import InputError
from labio.parquet import is_parquet
from labio.table_options import TableOptions
from labio.tables import read_table, table_from_columns
from labio.workbook import ZIP_MARK, require_unpackable

_UNREAD = {".nox": "NOVA", ".pssession": "PSTrace", ".cex": "LAND", ".ccs": "LAND"}
_ARBIN_TEMPERATURE = 1  # its `Data_Type` among the auxiliary readings


def _neware(path: Path) -> Any:
    import NewareNDA

    logging.getLogger("newarenda").addHandler(logging.NullHandler())
    frame = NewareNDA.read(str(path), log_level="CRITICAL")
    if "Timestamp" in frame:
        frame["Date"] = frame.pop("Timestamp").map(lambda stamp: stamp.timestamp())
    return frame.drop(columns="Step_Index", errors="ignore").rename(
        columns={"Index": "Record", "Time": "Time (s)", "Voltage": "Voltage (V)"}
    )


def _arbin(path: Path) -> Any:
    import pandas as pd
    from access_parser import AccessParser

    logging.getLogger("access_parser").addHandler(logging.NullHandler())
    database = AccessParser(str(path))
    frame = pd.DataFrame(database.parse_table("Channel_Normal_Table"))
    if (tests := frame["Test_ID"].nunique()) > 1:
        problem = f"it holds {tests} tests"
        raise InputError(problem, remedy="export each channel as text from MITS Pro")
    frame = frame.drop_duplicates("Data_Point").set_index("Data_Point").sort_index()
    aside = database.parse_table("Auxiliary_Table") or {}
    aside = pd.DataFrame({name: rows for name, rows in aside.items() if isinstance(rows, list)})
    if len(aside) and len(probes := aside[aside["Data_Type"] == _ARBIN_TEMPERATURE]):
        frame["Temperature"] = probes.groupby("Data_Point")["X"].first()
    return frame.reset_index()


def _biologic(path: Path) -> Any:
    try:
        from galvani.BioLogic import MPRfile
    except ImportError:
        raise InputError(
            "reading .mpr needs galvani, which is under the GPL and so is not installed unasked",
            remedy="run `pip install galvani`, or export it as text from EC-Lab (.mpt)",
        ) from None
    with path.open("rb") as stream:
        file = MPRfile(stream)
    columns = {name: file.data[name] for name in file.data.dtype.names if name != "flags"}
    if "mode" in file.flags_dict:
        columns["mode"] = file.get_flag("mode")
    if started := getattr(file, "timestamp", None):
        columns["Date"] = started.timestamp() + columns["time/s"].astype(np.float64)
    return columns


class _Format(NamedTuple):
    ending: str
    program: str
    read: Callable[[Path], Any]


def _format_of(data: bytes) -> _Format | None:
    if data.startswith(b"NEWARE"):
        return _Format(".nda", "BTSDA", _neware)
    if data[4:19] in (b"Standard Jet DB", b"Standard ACE DB"):
        return _Format(".res", "MITS Pro", _arbin)
    if data.startswith(b"BIO-LOGIC MODULAR FILE"):
        return _Format(".mpr", "EC-Lab or BT-Lab (.mpt)", _biologic)
    if data.startswith(ZIP_MARK) and b"data.ndc" in data:
        return _Format(".ndax", "BTSDA", _neware)
    return None


def read_binary(data: bytes, path: Path, options: TableOptions) -> Table | None:
    """The samples of a binary file, which is told by its content. None for text or a workbook."""
    if program := _UNREAD.get(path.suffix.lower()):
        remedy = f"export it as text from {program}"
        raise InputError("this is the vendor's own binary format", remedy=remedy)
    if is_parquet(data):
        return read_table(path, options)
    if (found := _format_of(data)) is None:
        return None
    # The libraries want a file with the usual ending, which a gzipped one lacks.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        (copy := Path(folder, f"cell{found.ending}")).write_bytes(data)
        try:
            if found.ending == ".ndax":
                require_unpackable(data, str(path))
            columns = found.read(copy)
        except InputError:
            raise
        except NotImplementedError:
            problem = f"this version of {found.ending} cannot be read"
            raise InputError(problem, remedy=f"export it as text from {found.program}") from None
        except Exception as error:  # each library lets through whatever its parser raises
            raise InputError(
                f"this {found.ending} file is damaged, or of a version that cannot be read",
                remedy=f"copy it again, or export it as text from {found.program}",
            ) from error
    return table_from_columns(columns, str(path))
