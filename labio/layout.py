"""Finding the table in a file: its separator, and its header among title rows."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import islice

from labio.dates import is_timestamp
from labio.errors import InputError
from labio.numbers import MISSING, is_number
from labio.units import find_unit, plain_name, split_header

Row = tuple[str, ...]

MAX_TITLE_ROWS = 500
SAMPLE_ROWS = MAX_TITLE_ROWS + 200
ONE_COLUMN = "\x1f"  # a separator that no text holds
_LETTER = re.compile(r"[^\W\d_]")


def split_rows(lines: Iterable[str], separator: str) -> Iterator[tuple[int, Row]]:
    """Each row's line number and trimmed cells."""
    if separator == " ":
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            # An unclosed quote swallows the rows after it, which would vanish without a word.
            if reader.line_num > start and _holds_rows(cells, separator):
                raise csv.Error("a quote is not closed")
            yield start, tuple(map(str.strip, cells))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"the row cannot be split into cells ({error})",
            place=f"line {start}",
            remedy='close or remove the stray quotation mark (")',
        ) from None


def _holds_rows(cells: Sequence[str], separator: str) -> bool:
    inner = (line for cell in cells for line in cell.split("\n")[1:] if line)
    return any(
        line.count(separator) >= len(cells) - 1 and any(map(is_number, line.split(separator)))
        for line in inner
    )


def name_key(text: str) -> str:
    """What two spellings of one name have in common."""
    return plain_name(text).replace("_", "")


def is_comment(row: Row) -> bool:
    return bool(row) and row[0].startswith(("# ", "##")) and not any(map(is_number, row[1:]))


def is_unit_row(row: Row) -> bool:
    """Whether the row holds units alone, as the one under some headers does."""
    cells = [cell.strip("()[] ") for cell in row if cell.strip("()[]-# ")]
    return bool(cells) and all(find_unit(cell) for cell in cells)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_timestamp(cell)


def _extent(row: Row) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def matches(row: Row, expect: Collection[str]) -> int:
    """How many of the row's cells are expected column names."""
    wanted = _keys(tuple(expect))
    # Most rows that are tried hold values, and those need no closer look.
    cells = row if any(map(str.isdigit, wanted)) else filter(_LETTER.search, row)
    return sum(bool({name_key(cell), name_key(split_header(cell)[0])} & wanted) for cell in cells)


@lru_cache(maxsize=32)
def _keys(names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(name_key, names)) - {""}


def find_header(rows: Sequence[Row], expect: Collection[str]) -> int | None:
    """The index of the header: by its expected names, or else as the text above the values."""
    filled = [row for row in rows if any(row) and not is_comment(row)]
    if not filled:
        return None
    body = filled[len(filled) // 2 :][-40:]
    width = Counter(map(_extent, body)).most_common(1)[0][0]
    candidates = [
        index
        for index, row in enumerate(rows[:MAX_TITLE_ROWS])
        if len(row) >= width
        and 2 * sum(map(bool, row)) > width - (not row[0])
        and any(cell and not _is_value(cell) for cell in row)
    ]
    scores = {index: matches(rows[index], expect) for index in candidates}
    best = max(scores.values(), default=0)
    named = [index for index in candidates if best and scores[index] == best]
    above_values = _above_values(rows, candidates, body, width)
    if named:
        return above_values if above_values in named else named[0]
    return above_values


def _above_values(
    rows: Sequence[Row], candidates: Sequence[int], body: Sequence[Row], width: int
) -> int | None:
    """The last candidate before the values start."""
    if not candidates:
        return None
    value_columns = [
        column
        for column in range(width)
        if 2 * sum(column < len(row) and _is_value(row[column]) for row in body) > len(body)
    ]
    header = candidates[0]
    if not value_columns:
        return header
    for index in range(header, min(len(rows), MAX_TITLE_ROWS)):
        row = rows[index]
        cells = [row[column] for column in value_columns if column < len(row)]
        if sum(map(_is_value, cells)) == len(value_columns) and _extent(row) >= width:
            return None if index == header else header
        words = [c for c in cells if c.casefold() not in MISSING and not re.match(r"[-+<>~]?\d", c)]
        if index in candidates and words and not is_unit_row(row) and not is_comment(row):
            header = index
    return header


def find_separator(lines: Sequence[str], expect: Collection[str]) -> str:
    """The separator under which the rows line up beneath a header.

    The comma comes late because decimal commas line up too.
    """
    sample = lines[:SAMPLE_ROWS]
    if sample and (stated := re.fullmatch(r'"?sep=(.)"?\s*', sample[0])):
        return stated[1]
    for separator in "\t;|, ":
        if any(separator in line for line in sample) and _lines_up(sample, separator, expect):
            return separator
    header = next((line for line in sample if line.strip() and not line.startswith("#")), "")
    if all(is_number(line.strip().strip('"')) for line in sample[-3:] if line.strip()):
        return "," if matches(tuple(header.split(",")), expect) > 1 else ONE_COLUMN
    return max((ONE_COLUMN, *"\t;|,"), key=header.count)


def _lines_up(sample: Sequence[str], separator: str, expect: Collection[str]) -> bool:
    try:
        rows = [row for _, row in split_rows(sample, separator)]
    except InputError:
        return False
    header = find_header(rows, expect)
    if header is None or len(rows[header]) < 2:
        return False
    body = list(islice((row for row in rows[header + 1 :] if any(row)), 200))
    if separator == " ":
        return bool(body) and all(
            len(row) == len(rows[header]) and not _is_value(" ".join(row)) for row in body
        )
    return 2 * sum(len(row) > 1 for row in body) >= len(body) and (bool(body) or header == 0)
