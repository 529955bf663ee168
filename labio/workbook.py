"""The cells of an xlsx or xls workbook, as text."""

import io
import warnings
import zipfile
from collections.abc import Collection, Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

from labio.errors import InputError, choose_from, excerpt
from labio.headers import matches
from labio.numbers import StoredNumber, UnformattedNumber
from labio.text import MAX_FILE_BYTES, too_large

Sheet = list[tuple[str, ...]]

ZIP_MARK, COMPOUND_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
# The streams of a compound file are named in UTF-16.
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_EXCEL_STREAMS = (_ENCRYPTED, *(f"{name}\0".encode("utf-16-le") for name in ("Workbook", "Book")))


def is_workbook(data: bytes) -> bool:
    """Whether this is xlsx or xls, even a damaged one, and not another zip or compound file."""
    if data.startswith(ZIP_MARK):
        return b"xl/workbook" in data or b"xl/worksheets/" in data
    return data.startswith(COMPOUND_MARK) and any(name in data for name in _EXCEL_STREAMS)


def require_unpackable(data: bytes, source: str) -> None:
    """Refuse a zip archive whose members would be larger than any file may be."""
    members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    if sum(member.file_size for member in members) > MAX_FILE_BYTES:
        raise too_large(source, MAX_FILE_BYTES)


def read_sheets(data: bytes, source: str) -> dict[str, Sheet]:
    """The rows of every visible sheet that holds anything, by sheet name."""
    old = data.startswith(COMPOUND_MARK)
    if old and _ENCRYPTED in data:
        raise _protected(source)
    try:
        sheets = dict(_xls_sheets(data, source) if old else _xlsx_sheets(data, source))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # whatever the XML and zip layers raise, or a panic in Rust
        cause = "it is damaged or cut short" if is_workbook(data) else "no sheets are found in it"
        raise InputError(
            f"this is not a readable {'xls' if old else 'xlsx'} workbook: {cause}",
            source=source,
            remedy="copy it again, or save the table as xlsx or CSV",
        ) from error
    return {name: rows for name, rows in sheets.items() if any(map(any, rows))}


def choose_sheet(
    sheets: dict[str, Sheet], wanted: str | None, expect: Collection[str], source: str
) -> Sheet:
    """The sheet that is asked for, or else the only one that could hold the table."""
    if wanted is not None:
        names = [name for name in sheets if name.casefold() == wanted.casefold()]
        if not names:
            problem = f"no sheet called {excerpt(wanted)} holds data"
            raise InputError(problem, source=source, remedy=choose_from(wanted, sheets))
        return sheets[names[0]]
    likely = [name for name, rows in sheets.items() if any(matches(r, expect) for r in rows[:50])]
    names = likely or list(sheets)
    if len(names) > 1:
        raise InputError(
            f"several sheets hold data: {', '.join(map(excerpt, names[:20]))}",
            source=source,
            remedy="choose one with --sheet NAME",
        )
    return sheets[names[0]] if names else []


def _protected(source: str) -> InputError:
    return InputError(
        "the workbook is protected by a password",
        source=source,
        remedy="save it without one, as xlsx or CSV",
    )


def _xlsx_sheets(data: bytes, source: str) -> Iterator[tuple[str, Sheet]]:
    import openpyxl

    require_unpackable(data, source)
    with warnings.catch_warnings(action="ignore"):  # about styles, which we do not use
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible":
                sheet.reset_dimensions()  # some writers state a wrong extent
                yield sheet.title, [tuple(map(_xlsx_text, row)) for row in sheet.iter_rows()]


def _xls_sheets(data: bytes, source: str) -> Iterator[tuple[str, Sheet]]:
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    except calamine.PasswordError:
        raise _protected(source) from None
    for sheet in book.sheets_metadata:
        visible = sheet.visible == calamine.SheetVisibleEnum.Visible
        if visible and sheet.typ == calamine.SheetTypeEnum.WorkSheet:
            rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            yield sheet.name, [tuple(map(_xls_text, row)) for row in rows]


def _xlsx_text(cell: Any) -> str:
    value = cell.value
    if type(value) not in (int, float):
        return _text(value)
    # A cell that shows 5 % stores 0.05; the column's unit decides which of them is meant.
    percent = (cell.number_format or "").endswith("%")
    return StoredNumber(f"{value * 100:.15g}%" if percent else repr(value))


def _xls_text(value: object) -> str:
    if type(value) in (int, float):
        return UnformattedNumber(repr(value).removesuffix(".0"))
    return _text(datetime.combine(value, time()) if type(value) is date else value)


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return value.isoformat() if isinstance(value, date) else str(value).strip()
