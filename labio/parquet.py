"""The columns of a Parquet file."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from labio.cells import ArrayCells, TimeCells, as_cells
from labio.dates import Timestamps
from labio.errors import InputError
from labio.text import MAX_FILE_BYTES, too_large

_UNNAMED_INDEX = "__index_level_0__"


def is_parquet(data: bytes) -> bool:
    """Whether the data is Parquet: it begins with the mark, and has a zero byte, unlike text."""
    return data.startswith((b"PAR1", b"PARE")) and 0 in data


def read_columns(data: bytes, source: str) -> dict[str, Sequence[str]]:
    """The cells of each column by its name. An index that pandas named comes first."""
    try:
        import pyarrow.parquet  # type: ignore[import-untyped, unused-ignore]
    except ImportError:
        problem = "reading Parquet needs pyarrow"
        raise InputError(problem, source=source, remedy="run: pip install pyarrow") from None
    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
        if 8 * file.metadata.num_rows * file.metadata.num_columns > 4 * MAX_FILE_BYTES:
            raise too_large(source, MAX_FILE_BYTES)
        table = file.read()
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        columns = sorted(
            zip(table.column_names, table.columns, strict=True), key=lambda c: c[0] not in index
        )
        return {
            _header(name, column): _cells(column)
            for name, column in columns
            if name != _UNNAMED_INDEX or not pyarrow.types.is_integer(column.type)
        }
    except InputError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        cause = "encrypted" if data.startswith(b"PARE") else "damaged or cut short"
        raise InputError(
            f"the Parquet file is {cause}", source=source, remedy="copy or export it again"
        ) from error


def _header(name: str, column: Any) -> str:
    from pyarrow import types

    if types.is_duration(column.type):
        return f"{name} (s)"
    return "" if name == _UNNAMED_INDEX else name.strip()


def _cells(column: Any) -> Sequence[str]:
    from pyarrow import types

    kind = column.type
    if types.is_timestamp(kind) or types.is_date(kind):
        times = column.to_numpy().astype("datetime64[ms]")
        return TimeCells(Timestamps(times, getattr(kind, "tz", None) is not None))
    if types.is_duration(kind):
        return ArrayCells(column.to_numpy() / np.timedelta64(1, "s"))
    if types.is_decimal(kind):
        return ArrayCells(column.cast("float64").to_numpy())
    if types.is_integer(kind) or types.is_floating(kind):
        return ArrayCells(column.to_numpy())
    return as_cells(column.to_pylist())
