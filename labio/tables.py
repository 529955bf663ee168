"""The one reader of tables: CSV and its kin, Excel, Parquet, and columns in memory."""

import re
from array import array
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, tee, zip_longest
from os import PathLike
from typing import Any

from labio.cells import as_cells
from labio.columns import Column, Table
from labio.errors import InputError, excerpt
from labio.footers import without_footer
from labio.headers import (
    MAX_PREAMBLE_ROWS,
    RecordShape,
    Row,
    is_comment,
    is_unit_row,
    is_word,
    locate_header,
    long_preamble,
)
from labio.layout import (
    ONE_COLUMN,
    SAMPLE_ROWS,
    find_separator,
    settle_lone_commas,
    split_rows,
    without_padding,
)
from labio.parquet import is_parquet, read_columns
from labio.stacked_header import find_stacked_header
from labio.table_options import TableOptions
from labio.text import decode, read_bytes
from labio.units import plain_name, split_header
from labio.workbook import COMPOUND_MARK, ZIP_MARK, choose_sheet, read_sheets

__all__ = [
    "Column",
    "Table",
    "TableOptions",
    "parse_table",
    "read_table",
    "table_from_columns",
    "table_from_rows",
]

MAX_ROWS = 20_000_000
MAX_COLUMNS = 5_000
_SUMMARIES = frozenset(
    {"total", "totals", "grand_total", "sum", "soma", "average", "mean", "media"}
)
_RULED_OFF = re.compile(r"^ *[-=]{5,} *\n(?= *[-+.\d]+ +[-+.\d])", re.MULTILINE)
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def read_table(
    path: str | PathLike[str],
    options: TableOptions | None = None,
    *,
    expect: Collection[str] = (),
    max_rows: int = MAX_ROWS,
    headerless: bool = False,
    stacked: bool = False,
) -> Table:
    """Read the table in a file. `expect` lists names that help to find its header.

    With `headerless`, a file that has no header is read too, and its columns are "1", "2", ...
    With `stacked`, a header of several rows is joined into one.
    """
    options = options or TableOptions()
    source, data = str(path), read_bytes(path)
    if is_parquet(data):
        table = _table_of(list(read_columns(data, source).items()), source)
        if len(table) > max_rows:
            raise _too_many_rows(source, max_rows)
        return replace(table, options=options)
    if data.startswith((ZIP_MARK, COMPOUND_MARK)):
        rows = enumerate(choose_sheet(read_sheets(data, source), options.sheet, expect, source), 1)
        return table_from_rows(
            rows,
            source,
            options,
            expect=expect,
            max_rows=max_rows,
            headerless=headerless,
            stacked=stacked,
        )
    text = decode(data, source, options.encoding)
    return parse_table(
        text,
        source,
        options,
        expect=expect,
        max_rows=max_rows,
        headerless=headerless,
        stacked=stacked,
    )


def parse_table(
    text: str,
    source: str,
    options: TableOptions | None = None,
    *,
    expect: Collection[str] = (),
    max_rows: int = MAX_ROWS,
    separator: str | None = None,
    skip_lines: int = 0,
    headerless: bool = False,
    stacked: bool = False,
) -> Table:
    """As `read_table`, for decoded text. A format that fixes its layout can state it."""
    if text.count("\n") > 2 * max_rows + SAMPLE_ROWS + skip_lines:
        raise _too_many_rows(source, max_rows)
    lines = islice((match[0] for match in _LINE.finditer(text)), skip_lines, None)
    head = list(islice(lines, MAX_PREAMBLE_ROWS + SAMPLE_ROWS))
    if any(max(map(line.count, ",;\t|")) > 4 * MAX_COLUMNS for line in head[:SAMPLE_ROWS]):
        raise _too_many_columns(source)
    if separator is None and len(head) < MAX_PREAMBLE_ROWS:  # so that every row is checked
        head = list(without_padding(head))
    separator = separator or find_separator(head, expect)
    if headerless and separator == ONE_COLUMN and (ruled := _RULED_OFF.search(text, 0, 20_000)):
        above = text.count("\n", 0, ruled.end())
        if above > skip_lines:  # a header that is laid out for the eye names no column
            return parse_table(
                text, source, options, max_rows=max_rows, skip_lines=above, headerless=True
            )
    if headerless and separator == ONE_COLUMN:
        separator = settle_lone_commas(head, (options or TableOptions()).decimal, source)
    rows = split_rows(chain(["\n"] * skip_lines, head, lines), separator)
    return table_from_rows(
        islice(rows, skip_lines, None),
        source,
        options,
        expect=expect,
        max_rows=max_rows,
        separator=separator,
        headerless=headerless,
        stacked=stacked,
    )


def table_from_rows(
    rows: Iterable[tuple[int, Row]],
    source: str,
    options: TableOptions | None = None,
    *,
    expect: Collection[str] = (),
    max_rows: int = MAX_ROWS,
    separator: str | None = None,
    headerless: bool = False,
    stacked: bool = False,
) -> Table:
    """The table in rows that are already split, each given with its line number."""
    try:
        titles, head, rest = _sample(rows, expect)
        sample = [row for _, row in head]
        if stacked and (stack := find_stacked_header(sample, expect)):
            (index, stop, header), has_header = stack, True
        else:
            index, has_header = locate_header(sample, expect, headerless=headerless)
            stop = index + has_header
            header = sample[index] if has_header else _numbered(sample[index:])
        below = head[stop:]
        units = below.pop(0)[1] if len(below) > 1 and _gives_units(below[0][1], below[1][1]) else ()
        if len(header) > MAX_COLUMNS:
            raise _too_many_columns(source)
        footer: list[Row] = []
        records = without_footer(
            chain(below, rest), RecordShape.of([row for _, row in below]), footer
        )
        body = _body(records, header, has_header, "line" if separator else "row")
        lines, cells = _transpose(body, len(header), max_rows, source)
    except InputError as error:
        raise error.at(source) from None
    while not has_header and not any(cells[-1]):
        cells.pop()
    named = [
        (_with_unit(name, unit), texts)
        for name, unit, texts in zip(header, chain(units, [""] * len(header)), cells, strict=False)
        if name or any(texts)
    ]
    headers, columns = zip(*named, strict=True)
    preamble, options = (*titles, *sample[:index]), options or TableOptions()
    table = Table(
        source, headers, columns, lines, preamble, separator, options, has_header, tuple(footer)
    )
    _refuse_summary(table)
    return table


def table_from_columns(columns: Any, source: str = "the table") -> Table:
    """The table in a DataFrame, or in a mapping from header to values."""
    return _table_of([(str(name), as_cells(values)) for name, values in columns.items()], source)


def _table_of(named: Sequence[tuple[str, Sequence[str]]], source: str) -> Table:
    lengths = {len(texts) for _, texts in named}
    if len(lengths) != 1 or 0 in lengths:
        raise InputError(
            "the columns are empty or differ in length",
            source=source,
            remedy="give every column one value for each row",
        )
    headers, cells = zip(*named, strict=True)
    return Table(source, headers, cells, range(1, lengths.pop() + 1))


def _too_many_rows(source: str, limit: int) -> InputError:
    return InputError(
        f"the table has more than the limit of {limit:,} rows",
        source=source,
        remedy="split the file, or check that it is the right one",
    )


def _too_many_columns(source: str) -> InputError:
    return InputError(
        f"the table has more than the limit of {MAX_COLUMNS:,} columns",
        source=source,
        remedy="put one record on each row",
    )


def _sample(
    rows: Iterable[tuple[int, Row]], expect: Collection[str]
) -> tuple[list[Row], list[tuple[int, Row]], Iterator[tuple[int, Row]]]:
    """Any long preamble, the filled rows among which the header lies, and the rest."""
    ahead, rest = tee(rows)
    skipped = long_preamble((row for _, row in ahead), expect)
    titles = [row for _, row in islice(rest, skipped) if any(row)]
    return titles, [(line, row) for line, row in islice(rest, SAMPLE_ROWS) if any(row)], rest


def _numbered(records: Sequence[Row]) -> Row:
    return tuple(str(number + 1) for number in range(max(map(len, records[:20]))))


def _gives_units(row: Row, following: Row) -> bool:
    """Whether a row gives the columns' units. A lone `F` above words is a status, not farads."""
    if not any(cell.strip("-") for cell in row):
        return True
    under = (below for cell, below in zip_longest(row, following, fillvalue="") if cell)
    return is_unit_row(row) and not is_unit_row(following) and not all(map(is_word, under))


def _with_unit(name: str, unit: str) -> str:
    name, unit = " ".join(name.removeprefix("# ").split()), unit.strip("()[]-# ")
    return f"{name} ({unit})" if unit and split_header(name)[1] is None else name


def _body(
    rows: Iterable[tuple[int, Row]], header: Row, has_header: bool, noun: str
) -> Iterator[tuple[int, Row]]:
    """The rows of values: no comments or repeats of the header."""
    limit = "the header names" if has_header else "the first rows have"
    for line, row in rows:
        if (has_header and row == header) or (row[0][:1] == "#" and is_comment(row)):
            continue
        if len(row) > len(header) and any(row[len(header) :]):
            raise InputError(
                f"the row has {len(row)} cells but {limit} {len(header)}",
                place=f"{noun} {line}",
                remedy="name every column, and quote values that hold a separator or decimal comma",
            )
        yield line, row


def _transpose(
    rows: Iterator[tuple[int, Row]], width: int, max_rows: int, source: str
) -> tuple[Sequence[int], list[list[str]]]:
    """Line numbers and columns, gathered in blocks so that rows and columns are not both held."""
    lines = array("q")
    columns: list[list[str]] = [[] for _ in range(width)]
    while block := list(islice(rows, 500)):
        lines.extend(line for line, _ in block)
        if len(lines) > max_rows:
            raise _too_many_rows(source, max_rows)
        padded = zip_longest(("",) * width, *(row for _, row in block), fillvalue="")
        for column, cells in zip(columns, padded, strict=False):
            column.extend(cells[1:])
    if not lines:
        raise InputError("there are no rows under the header", remedy="add the values")
    return lines, columns


def _refuse_summary(table: Table) -> None:
    """Refuse a closing total, which would otherwise be read as one more record."""
    last = len(table) - 1
    for row in range(max(1, last - 2), last + 1):
        texts = next((texts for texts in table.cells if texts[row]), None)
        if texts and plain_name(texts[row]) in _SUMMARIES and texts[row] not in texts[:row]:
            raise InputError(
                f"the row {excerpt(texts[row])} looks like a summary of those above",
                source=table.source,
                place=table.place(row),
                remedy="delete it, or rename it if it is a record",
            )
