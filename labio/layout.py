"""Splitting text into rows and cells, and finding the separator that does it."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice

from labio.dates import is_timestamp
from labio.errors import InputError
from labio.headers import (
    MAX_TITLE_ROWS,
    RecordShape,
    Row,
    find_header,
    is_unit_row,
    is_value,
    long_preamble,
    matches,
)
from labio.numbers import is_number

SAMPLE_ROWS = MAX_TITLE_ROWS + 200
ONE_COLUMN = "\x1f"  # a separator that no text holds
_TABS = re.compile(r"\t[\t ]*")
_ANY_SEPARATOR = re.compile(r'["\s]*[\t;|,]["\s]*')


def split_rows(lines: Iterable[str], separator: str) -> Iterator[tuple[int, Row]]:
    """Each row's line number and trimmed cells. A row wrapped whole in quotes is unwrapped."""
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    line = ""
    reader = csv.reader(
        ((line := text) for text in lines), delimiter=separator, skipinitialspace=True
    )
    start, split_before = 1, False
    try:
        for cells in reader:
            # An unclosed quote swallows the rows after it, which would vanish without a word.
            if reader.line_num > start and _holds_rows(cells, separator):
                raise csv.Error("a quote is not closed")
            if len(cells) > 1:
                split_before = True
            elif cells and _is_wrapped(line, cells[0], separator, split_before):
                cells = next(csv.reader(cells, delimiter=separator, skipinitialspace=True))
                split_before = False
            yield start, tuple(map(str.strip, cells))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"the row cannot be split into cells ({error})",
            place=f"line {start}",
            remedy='close or remove the stray quotation mark (")',
        ) from None


def _is_wrapped(line: str, cell: str, separator: str, among_plain_rows: bool) -> bool:
    """Whether a lone quoted cell is a whole row in quotes, and not a note or a number."""
    if separator == " " or separator not in cell:
        return False
    if line.strip() != '"{}"'.format(cell.replace('"', '""')):
        return False
    if not among_plain_rows:
        return True
    return cell.count(separator) > 1 and f"{separator} " not in cell and not is_number(cell)


def _holds_rows(cells: Sequence[str], separator: str) -> bool:
    inner = (line for cell in cells for line in cell.split("\n")[1:] if line)
    return any(
        line.count(separator) >= len(cells) - 1 and any(map(is_number, line.split(separator)))
        for line in inner
    )


def find_separator(lines: Sequence[str], expect: Collection[str]) -> str:
    """The separator under which the rows line up beneath a header.

    The comma comes late because decimal commas line up too.
    """
    if lines and (stated := re.fullmatch(r'"?sep=(.)"?\s*', lines[0])):
        return stated[1]
    rough = (tuple(_ANY_SEPARATOR.split(line.strip('" \n'), 100)) for line in lines)
    sample = lines[long_preamble(rough, expect) :][:SAMPLE_ROWS]
    for marks in ("\t;|,", " "):
        for mark in marks:
            if _has_header(sample, mark, expect):
                return mark
        for mark in marks:
            rows = _split(sample, mark)
            if rows and find_header(rows, expect) is None and _records_line_up(rows, mark):
                # Tabs are white space too, so a header with spaces may stand over them.
                return " " if mark == "\t" and _has_header(sample, " ", expect) else mark
    header = next((line for line in sample if line.strip() and not line.startswith("#")), "")
    if _ends_in_numbers(sample):
        return "," if matches(tuple(header.split(",")), expect) > 1 else ONE_COLUMN
    return max((ONE_COLUMN, *"\t;|,"), key=header.count)


def settle_lone_commas(lines: Sequence[str], decimal: str | None, source: str) -> str:
    """The separator of lines such as `1,250`, with no header to say how many columns there are."""
    filled = [line.strip() for line in lines[:SAMPLE_ROWS] if line.strip()]
    if not filled or not all(map(is_number, filled)):
        return ONE_COLUMN
    commas, spaces = (all(mark in line for line in filled) for mark in ", ")
    if spaces or (commas and decimal is None):
        either = "give --decimal comma for one or --decimal point for two, or "
        raise InputError(
            f"with no header, {filled[0]} could be one number or two",
            source=source,
            remedy=f"{'' if spaces else either}add a header",
        )
    return "," if commas and decimal == "point" else ONE_COLUMN


def without_padding(lines: Sequence[str]) -> Sequence[str]:
    """The lines with one tab between cells, if further tabs only line the columns up by eye.

    Every row then holds as many cells as the header, at one indent, but not at the same tabs.
    """
    rows = [line for line in lines if "\t" in line.strip()]
    if not rows or any(map(is_number, rows[0].split("\t"))):
        return lines  # with no header to count, an empty cell may be one
    shapes, gaps = set(), set()
    for row in rows:
        between = tuple(gap.count("\t") for gap in _TABS.findall(row.strip()))
        shapes.add((row[0] == "\t", len(between)))
        gaps.add(between)
        if len(shapes) > 1:
            return lines
    return [_TABS.sub("\t", line) for line in lines] if len(gaps) > 1 else lines


def _last_lines(sample: Sequence[str]) -> list[str]:
    return [line.strip() for line in sample if line.strip()][-3:]


def _ends_in_numbers(sample: Sequence[str]) -> bool:
    return all(is_number(line.strip('"')) for line in _last_lines(sample))


def _split(sample: Sequence[str], separator: str) -> list[Row]:
    """The rows, or none if this cannot be the separator."""
    if not any(separator in line for line in sample):
        return []
    try:
        return [row for _, row in split_rows(sample, separator)]
    except InputError:
        return []


def _has_header(sample: Sequence[str], separator: str, expect: Collection[str]) -> bool:
    """Whether the rows line up beneath a header under this separator."""
    rows = _split(sample, separator)
    header = find_header(rows, expect)
    if header is None or len(rows[header]) < 2:
        return False
    quoted = all(line.startswith('"') for line in _last_lines(sample))
    if quoted and _ends_in_numbers(sample):  # as "12,5" under "Load, MW"
        return matches(rows[header], expect) > 1
    body = list(islice((row for row in rows[header + 1 :] if any(row)), 200))
    if separator == " ":
        # `606 100.3` could be one number, unless another row is like `1012 100.3`.
        parted = [row for row in body if not is_value(" ".join(row))]
        plain = len(parted) == len(body) or any(all(map(is_number, row)) for row in parted)
        return bool(body) and plain and all(len(row) == len(rows[header]) for row in body)
    return 2 * sum(len(row) > 1 for row in body) >= len(body) and (bool(body) or header == 0)


def _is_one_value(row: Row, separator: str) -> bool:
    """Whether splitting has only cut up a value, such as `12,5`, `5 h` or `2025-04-03 14:30`."""
    if separator == " " and len(row) < 3 and is_number(row[0]) and not is_value(row[-1]):
        return is_unit_row(row[1:])
    if is_timestamp(row[0]) and is_number(row[-1]):
        return False
    whole = separator.join(row)
    return len(row) < 3 if is_number(whole) else is_timestamp(whole)


def _records_line_up(rows: Sequence[Row], separator: str) -> bool:
    """Whether a file with no header splits into columns of figures."""
    shape = RecordShape.of(rows)
    records = [row for row in rows if shape.is_record(row)]
    if all(_is_one_value(row, separator) for row in records[-40:]):
        return False
    return shape.width > 1 and any(any(map(is_value, row)) for row in records[-40:])
