"""A file to import: its text, its sheets or its columns, and the table somewhere inside."""

import copy
import hashlib
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Literal, Self

from acquisition.importing.binary import read_binary
from acquisition.importing.layout import VendorLayout
from acquisition.importing.options import ImportOptions
from labio.columns import Column, Table
from labio.errors import InputError, excerpt
from labio.headers import Row
from labio.layout import split_rows
from labio.notices import Notice
from labio.numbers import is_number
from labio.table_options import TableOptions
from labio.tables import parse_table, read_table, table_from_rows
from labio.text import decode, read_bytes
from labio.workbook import choose_sheet, is_workbook, read_sheets

Rows = Iterable[tuple[int, Row]]

_HEAD_LINES = 50_000  # EC-Lab lists every loop above its header
_SHEET_HEAD_ROWS = 100
_FULL_SHEET_ROWS = 60_000  # cyclers go on in a new sheet near the old Excel limit of 65,536
_MENTIONS_TIME = re.compile(r"time|时间|zeit|test \(", re.IGNORECASE)
_CHINESE_VOLTAGE = "电压".encode("gb18030")
_QUOTED_ROW = re.compile(r'^"([^"\n,]*,[^"\n]*)"$', re.MULTILINE)
IVIUM_DATA = "primary_data"


@dataclass(frozen=True)
class FurtherTable:
    """Whatever follows the samples, from a header of other columns on."""

    line: int
    header: Row
    rows: Sequence[tuple[int, Row]]

    @property
    def notice(self) -> Notice:
        return Notice(
            "further_table",
            f"Another table begins on line {self.line}, under {excerpt(', '.join(self.header))}. "
            f"Its {len(self.rows):,} rows were left out, and any time that they cover is missing.",
        )


@dataclass(frozen=True)
class ExportColumns:
    """The columns of a table by their role, out of all that its `header` names."""

    layout: VendorLayout
    header: Sequence[str]
    by_role: Mapping[str, Column]
    rivals: Mapping[str, Sequence[str]]
    further: FurtherTable | None = None

    @property
    def notices(self) -> tuple[Notice, ...]:
        return (self.further.notice,) if self.further and self.further.rows else ()


class ExportFile:
    def __init__(self, path: Path, options: ImportOptions, table_options: TableOptions) -> None:
        self.path, self.source = path, str(path)
        self.options, self.table_options = options, table_options
        data = read_bytes(path)
        self.sha256 = hashlib.sha256(data).hexdigest()
        self.text, self._sheets = "", dict[str, list[Row]]()
        self._decoded = read_binary(data, path, table_options)
        if self._decoded is not None:
            return
        if is_workbook(data):
            self._sheets = read_sheets(data, self.source)
            if (wanted := table_options.sheet) is not None:
                self._sheets = {wanted: choose_sheet(self._sheets, wanted, (), self.source)}
        elif b"\nMethod=" in data[:20_000] and IVIUM_DATA.encode() in data:
            self.text = decode(data.replace(b"\x00", b""), self.source, "latin-1")
        else:
            guess = "gb18030" if _CHINESE_VOLTAGE in data[:20_000] else None
            self.text = _unquoted(decode(data, self.source, table_options.encoding or guess))

    def dated(self, order: Literal["dmy", "mdy"]) -> Self:
        """The same file, for a format that fixes the order of day and month."""
        dated = copy.copy(self)
        dated._possible_headers = self._possible_headers  # so that the file is searched once
        dated.table_options = replace(self.table_options, date_order=order)
        return dated

    @cached_property
    def head(self) -> str:
        """How the file begins, where a format states its settings."""
        rows = next(iter(self._sheets.values()), [])[:_SHEET_HEAD_ROWS]
        return self.text[:20_000] or "\n".join(map(",".join, rows))

    def lines(self, start: int = 0, *, skip: int = 0) -> Iterator[str]:
        """The lines from a character on, less the first `skip`."""
        return islice(_lines(self.text, start), skip, None)

    def find_table(self, layout: VendorLayout) -> ExportColumns | None:
        """The table under a header that this layout marks, if there is one."""
        if self._decoded is not None:
            marked = layout.marks_header(self._decoded.headers)
            return self.columns_of(self._decoded, layout) if marked else None
        for number, separator, header in self._possible_headers:
            if layout.marks_header(header):
                body = chain(["\n"] * number, self.lines(skip=number))
                return self.table(layout, (number, header), split_rows(body, separator), separator)
        return self._find_sheets(layout)

    def whole_table(self, expect: Sequence[str]) -> Table:
        """Every column of a file in no known format. It may have no header."""
        if self._decoded is not None:
            return self._decoded
        if self._sheets:
            return read_table(self.path, self.table_options, expect=expect, headerless=True)
        return parse_table(
            self.text, self.source, self.table_options, expect=expect, headerless=True
        )

    def table(
        self, layout: VendorLayout, header: tuple[int, Row], rows: Rows, separator: str | None
    ) -> ExportColumns:
        """The table, with only the needed columns of the dozens that cyclers write."""
        line, names = header
        picked = layout.pick(names, self.options.columns)
        if not picked.indexes:
            if picked.rivals:  # as where curves stand side by side
                wanted = " ".join(f"--column {role}=NUMBER" for role in picked.rivals)
                problem, remedy = "it has several of each column", f"choose one curve with {wanted}"
            else:
                problem = "no column is a time, a voltage or a current"
                remedy = "check that the file is whole"
            raise InputError(problem, place=f"line {line}", remedy=remedy)
        rest: list[tuple[int, Row]] = []
        if is_sample := layout.is_sample:
            rows = (row for row in rows if is_sample(names, row[1]))
        else:
            rows = _until_next_table(rows, names, rest)
        indexes = list(picked.indexes.values())
        narrow = _narrowed(chain([(line, names)], rows), names, indexes)
        expect = [names[index] for index in indexes]
        table = table_from_rows(
            narrow, self.source, self.table_options, expect=expect, separator=separator
        )
        by_role = dict(zip(picked.indexes, table.columns, strict=True))
        further = FurtherTable(*rest[0], rest[1:]) if rest else None
        return ExportColumns(layout, names, by_role, picked.rivals, further)

    def columns_of(self, table: Table, layout: VendorLayout) -> ExportColumns:
        picked = layout.pick(table.headers, self.options.columns)
        by_role = {role: table.columns[index] for role, index in picked.indexes.items()}
        return ExportColumns(layout, table.headers, by_role, picked.rivals)

    @cached_property
    def _possible_headers(self) -> list[tuple[int, str, Row]]:
        """Each early line that could name columns: its number, separator and cells."""
        lines = enumerate(islice(self.lines(), _HEAD_LINES), start=1)
        timed = islice(((n, line) for n, line in lines if _MENTIONS_TIME.search(line)), 2000)
        found = []
        for number, line in timed:
            separator = max("\t;,|", key=line.count)
            if len(line) < 20_000 and line.count('"') % 2 == 0:
                _, cells = next(split_rows([line], separator))
                if len(cells) > 1 and not any(map(is_number, cells)):
                    found.append((number, separator, cells))
        return found

    def _find_sheets(self, layout: VendorLayout) -> ExportColumns | None:
        """The longest sheet with this layout and those that continue it, but no summary sheets."""
        headers = {}
        for name, rows in self._sheets.items():
            head = enumerate(rows[:_SHEET_HEAD_ROWS], start=1)
            named = (row for row in head if _MENTIONS_TIME.search("".join(row[1])))
            if header := next((row for row in named if layout.marks_header(row[1])), None):
                headers[name] = header
        if not headers:
            return None
        number, names = headers[max(headers, key=lambda name: len(self._sheets[name]))]
        alike = [name for name in headers if headers[name][1] == names]
        if any(len(self._sheets[name]) < _FULL_SHEET_ROWS for name in alike[:-1]):
            raise InputError(
                f"several sheets hold samples: {', '.join(map(excerpt, alike[:20]))}",
                remedy="choose one with --sheet NAME",
            )
        body = (
            row
            for name in alike
            for row in islice(enumerate(self._sheets[name], start=1), headers[name][0], None)
        )
        return self.table(layout, (number, names), body, None)


def _lines(text: str, start: int) -> Iterator[str]:
    """The text's lines, split a block at a time so that a large text is never held twice."""
    while start < len(text):
        stop = text.find("\n", start + 2**16) + 1 or len(text)
        yield from io.StringIO(text[start:stop])
        start = stop


def _unquoted(text: str) -> str:
    """Remove the quotes that a spreadsheet puts round each row of a CSV read as one column."""
    last = text.rstrip("\n")[-20_000:].rpartition("\n")[2]
    return _QUOTED_ROW.sub(r"\1", text) if _QUOTED_ROW.fullmatch(last) else text


def _until_next_table(rows: Rows, header: Row, rest: list[tuple[int, Row]]) -> Rows:
    """The rows down to an empty line and a header of other columns. `rest` gets the others."""
    remaining, last_line = iter(rows), None
    for line, row in remaining:
        if last_line is not None and line > last_line + 1 and _names_others(row, header):
            below = [(line, row), *(each for each in remaining if any(each[1]))]
            if any(cells == header for _, cells in below):  # the samples go on further down
                yield from below
            else:
                rest += below
            return
        if any(row) and (last_line is not None or any(map(is_number, row))):
            last_line = line
        yield line, row


def _names_others(row: Row, header: Row) -> bool:
    names = set(filter(None, row))
    return len(names) > 1 and not names <= set(header) and all(n[0].isalpha() for n in names)


def _narrowed(rows: Rows, header: Row, indexes: Sequence[int]) -> Rows:
    """Keep the wanted cells of each row. The last cell of a short row may be incomplete."""
    width, reach = len(header), max(indexes) + 1
    named = max(index for index, name in enumerate(header) if name) + 1
    for line, row in rows:
        if len(row) > width and any(row[width:]):
            raise InputError(
                f"the row has {len(row)} cells but the header names {width}",
                place=f"line {line}",
                remedy="export it again, with a separator that is not the decimal mark",
            )
        if len(row) < named and len(row) <= reach:
            row = row[:-1] + ("",) * reach
        yield line, tuple([row[index] for index in indexes])
