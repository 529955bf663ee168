"""The cells of an xlsx workbook, as text."""

import io
import warnings
import zipfile
from datetime import date, timedelta
from typing import Any

from labio.errors import InputError
from labio.numbers import Typed
from labio.text import MAX_FILE_BYTES, too_large


def _cell_text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # A cell that shows 5 % stores 0.05; the column's unit decides which of them is meant.
        percent = (cell.number_format or "").endswith("%")
        return Typed(f"{value * 100:.15g}%" if percent else repr(value))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return value.isoformat() if isinstance(value, date) else str(value).strip()


def read_sheets(data: bytes, source: str) -> dict[str, list[tuple[str, ...]]]:
    """The rows of every visible sheet that holds anything, by sheet name."""
    import openpyxl

    sheets = {}
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(member.file_size for member in members) > MAX_FILE_BYTES:
            raise too_large(source, MAX_FILE_BYTES)
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not use
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some writers state a wrong extent
                    sheets[sheet.title] = [tuple(map(_cell_text, row)) for row in sheet.iter_rows()]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and zip layers raise
        raise InputError(
            "this is not a readable xlsx workbook", source=source, remedy="save it as xlsx or CSV"
        ) from error
    return {name: rows for name, rows in sheets.items() if any(map(any, rows))}
