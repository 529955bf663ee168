"""Telling a table's header from its titles and from its records."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice, pairwise, takewhile

from labio.dates import is_timestamp
from labio.errors import InputError, excerpt
from labio.numbers import MISSING, is_number
from labio.units import is_unit_alone, plain_name, split_header

Row = tuple[str, ...]

MAX_TITLE_ROWS = 500
MAX_PREAMBLE_ROWS = 50_000  # above a header whose names are expected
_LETTER = re.compile(r"[^\W\d_]")
_FIGURE = re.compile(r"[-+<>~]?\d")
_DIGITS = re.compile(r"[-+]?\d[\d.,]*")
_END_OF_PREAMBLE = re.compile(r"\W*end[\W_]*(?:of[\W_]*)?header\W*", re.IGNORECASE)
_VALUE = "value"


def name_key(text: str) -> str:
    """What two spellings of one name have in common."""
    return plain_name(text).replace("_", "")


def is_comment(row: Row) -> bool:
    return bool(row) and row[0].startswith(("# ", "##")) and not any(map(is_number, row[1:]))


def is_unit_row(row: Row) -> bool:
    """Whether the row holds units alone, as the one under some headers does."""
    cells = [cell for cell in row if cell.strip("()[]-# ")]
    known = [is_unit_alone(cell.strip("()[] ")) for cell in cells]
    bracketed = (cell[0] + cell[-1] in ("[]", "()") for cell in cells)
    return any(known) and all(map(max, known, bracketed))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_timestamp(cell)


def is_word(cell: str) -> bool:
    return cell.casefold() not in MISSING and not _FIGURE.match(cell) and not is_value(cell)


def extent(row: Row) -> int:
    """The number of cells up to the last that holds anything."""
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def _form(cell: str) -> str | None:
    """What the cells of a column share: being a value, or a pattern such as `9:9` or `9 km`."""
    if is_value(cell):
        return _VALUE
    return _DIGITS.sub("9", cell) if _FIGURE.match(cell) else None


@dataclass(frozen=True)
class RecordShape:
    """What a table's records look like: their width, and the form of each column of figures."""

    width: int
    forms: Mapping[int, str]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "RecordShape":
        """The shape of the later rows, which lie below any titles, less any closing notes."""
        filled = [row for row in rows if any(row) and not is_comment(row)]
        last = next((row for row in reversed(filled) if any(map(is_value, row))), ())
        while last and filled[-1] is not last and _is_note(filled[-1], last):
            filled.pop()
        body = filled[len(filled) // 2 :][-40:]
        width = Counter(map(extent, body)).most_common(1)[0][0] if body else 0
        forms = {}
        for column in range(width):
            found = Counter(_form(row[column]) for row in body if column < len(row))
            form, count = found.most_common(1)[0]
            if form and 2 * count > len(body):
                forms[column] = form
        return cls(width, forms)

    def fits(self, row: Row) -> list[bool]:
        """For each column of figures that the row fills, whether its cell has that form."""
        return [
            _form(row[column]) == form
            for column, form in self.forms.items()
            if column < len(row) and row[column].casefold() not in MISSING
        ]

    def is_record(self, row: Row) -> bool:
        """Whether the row has figures where the records do, from the first such column on."""
        fits = self.fits(row)
        first = next((row[column] for column in self.forms if column < len(row)), "")
        return any(fits) and not is_word(first) and 2 * sum(fits) >= len(fits)

    def is_setting(self, row: Row) -> bool:
        """Whether the row is a name and its figure, such as `Version,2`, above wider records."""
        named = extent(row) == 2 < self.width and is_word(row[0]) and bool(_form(row[1]))
        return named and (0 in self.forms or self.width > 3)

    def count_words(self, row: Row) -> int:
        return sum(is_word(row[column]) for column in self.forms if column < len(row))


def _is_note(row: Row, record: Row) -> bool:
    return extent(row) < extent(record) or len(row[0].split()) > 2


def matches(row: Row, expect: Collection[str]) -> int:
    """How many of the row's different cells are expected column names."""
    wanted = _keys(tuple(expect))
    # Most rows that are tried hold values, and those need no closer look.
    cells = row if any(map(str.isdigit, wanted)) else filter(_LETTER.search, row)
    return sum(
        bool({name_key(cell), name_key(split_header(cell)[0])} & wanted) for cell in set(cells)
    )


@lru_cache(maxsize=32)
def _keys(names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(name_key, names)) - {""}


def long_preamble(rows: Iterable[Row], expect: Collection[str]) -> int:
    """The number of rows above a header of expected names that is too far down for `find_header`.

    It is 0 for any other file.
    """
    best, start, figures = 0, 0, 0
    for index, row in enumerate(islice(rows, MAX_PREAMBLE_ROWS if expect else 0)):
        if any(map(_FIGURE.match, row)):
            figures += 1
            if best and figures > MAX_TITLE_ROWS and index - start < figures + 10:
                break  # the values under that header have begun
        elif any(row):
            figures = 0
            if (score := matches(row, expect)) > best:
                best, start = score, index
    return start if start >= MAX_TITLE_ROWS and best >= min(2, len(expect)) else 0


def locate_header(
    rows: Sequence[Row], expect: Collection[str], *, headerless: bool
) -> tuple[int, bool]:
    """The header's index and True; or, where there may be none, the first record's and False."""
    if not rows:
        raise InputError("the file is empty", remedy="give it a header and at least one row")
    if 0 < (skipped := _marked_preamble(rows)) < len(rows):
        index, has_header = locate_header(rows[skipped:], expect, headerless=headerless)
        return skipped + index, has_header
    if (found := find_header(rows, expect)) is not None:
        return found, True
    shape = RecordShape.of(rows)
    figures = (i for i, row in enumerate(rows) if any(shape.fits(row)))
    start = next((index for index in figures if not shape.is_setting(rows[index])), len(rows))
    titles = max((i + 1 for i, row in enumerate(rows[:start]) if shape.is_setting(row)), default=0)
    # A header narrower than its rows is still the header; the first long row is then refused.
    for index, row in enumerate(rows[titles : min(start, titles + 50)], titles):
        nearly_full = index == start - 1 and 2 * sum(map(is_word, row)) > max(shape.width, 2)
        if matches(row, expect) or (nearly_full and not is_comment(row)):
            return index, True
    remedy = "put a header above the values, one name to a column"
    if start == len(rows):
        raise InputError("no row names every column", remedy=remedy)
    if not headerless:
        first = excerpt(" ".join(filter(None, rows[start])))
        raise InputError(
            f"there is no header above the first row of values, {first}", remedy=remedy
        )
    return start, False


def _marked_preamble(rows: Sequence[Row]) -> int:
    """The number of rows down to a line such as `***End_of_Header***`, above any values."""
    above = enumerate(takewhile(lambda row: not (row and is_value(row[0])), rows), 1)
    return max((n for n, row in above if _END_OF_PREAMBLE.fullmatch("".join(row))), default=0)


def find_header(rows: Sequence[Row], expect: Collection[str]) -> int | None:
    """The index of the header: by its expected names, or else as the text above the values."""
    shape = RecordShape.of(rows)
    if not shape.width:
        return None
    full = [
        index
        for index, row in enumerate(rows[:MAX_TITLE_ROWS])
        if len(row) >= shape.width and 2 * sum(map(bool, row)) > shape.width - (not row[0])
    ]
    records = {index for index in full if shape.is_record(rows[index])}
    start = min((index for index in records if extent(rows[index]) >= shape.width), default=None)
    candidates = [i for i in full if i not in records and not all(map(_is_plain, rows[i]))]
    above = [index for index in candidates if start is None or index < start]
    if records and _heads_with_numbers(rows, min(records), above, shape, expect):
        return min(records)
    above_values = _last_title(rows, above, shape)
    scores = {index: _score(rows, index, expect) for index in candidates}
    best = max(scores.values(), default=0)
    named = [index for index in candidates if best and scores[index] == best]
    return named[0] if named and above_values not in named else above_values


def _is_plain(cell: str) -> bool:
    return not cell or is_value(cell)


def _score(rows: Sequence[Row], index: int, expect: Collection[str]) -> int:
    """The expected names in a row, less those that are also entries of their column."""
    row = rows[index]
    if not matches(row, expect):
        return 0
    entries = [other for other in rows if other != row and any(map(_FIGURE.match, other))]
    names = (
        cell
        for column, cell in enumerate(row)
        if not any(len(other) == len(row) and other[column] == cell for other in entries)
    )
    return matches(tuple(names), expect)


def _last_title(rows: Sequence[Row], above: Sequence[int], shape: RecordShape) -> int | None:
    """The last of the rows above the values that puts words over them."""
    if not above:
        return None
    header = above[0]
    for index in above[1:]:
        row = rows[index]
        words, figures = shape.count_words(row), sum(shape.fits(row))
        named_already = shape.count_words(rows[header]) == len(shape.forms)
        damaged_record = figures and named_already and not _numbers_columns(row)
        if words and not (damaged_record or is_unit_row(row) or is_comment(row)):
            header = index
    return header


def _heads_with_numbers(
    rows: Sequence[Row],
    index: int,
    above: Sequence[int],
    shape: RecordShape,
    expect: Collection[str],
) -> bool:
    """Whether the first row of figures is a header, such as `cell,0,200,400` or `2019,2020`."""
    row = rows[index]
    for title in (rows[title] for title in above):
        words, unnamed_index = shape.count_words(title), not title[0] and 0 in shape.forms
        if (words and words + unnamed_index == len(shape.forms)) or matches(title, expect):
            return False
    if _score(rows, index, [name for name in expect if not name.isdigit()]):
        return True
    below = [other for other in rows[index + 1 : index + 20] if any(other)]
    return bool(below) and _numbers_columns(row) and not any(map(_numbers_columns, below))


def _numbers_columns(row: Row) -> bool:
    """Whether the figures are rising years, or count the columns from 0 or 1."""
    figures = [cell for cell in row if cell and not is_word(cell)]
    if not figures or not all(cell.isascii() and cell.isdigit() for cell in figures):
        return False
    numbers = [int(cell[:9]) for cell in figures]
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    if all(1900 <= number <= 2100 for number in numbers):
        return len(steps) == 1 and min(steps) in (1, 5, 10)
    return numbers[0] <= 1 and steps <= {1} and (len(numbers) > 2 or not row[0])
