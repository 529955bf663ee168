"""One header from several rows: names that wrap, headings over groups of columns, and units."""

from collections import Counter
from collections.abc import Collection, Sequence
from itertools import takewhile

from labio.errors import InputError
from labio.headers import (
    RecordShape,
    Row,
    is_comment,
    is_unit_row,
    is_value,
    locate_header,
    matches,
)
from labio.units import split_header

_MOST_ROWS = 3  # above the row that names most columns, and below it


def find_stacked_header(
    rows: Sequence[Row], expect: Collection[str]
) -> tuple[int, int, Row] | None:
    """The header's first row, the row after its last, and its joined names; None if it is one row.

    A name under the heading of a group stays as it is, unless it needs the heading to be known
    or to differ from another. So `Location` over `Country` is `Country`, and `Capacity (MW)`
    over `Summer` is `Capacity Summer (MW)`.
    """
    shape = RecordShape.of(rows)
    try:
        main = locate_header(rows, expect, headerless=False)[0]
    except InputError:  # no one row names most of the columns
        main = next((index for index, row in enumerate(rows) if any(shape.fits(row))), 0) - 1
    if main < 0:
        return None
    above = reversed(rows[max(main - _MOST_ROWS, 0) : main])
    start, stop = main - len(list(takewhile(_may_name_columns, above))), main + 1
    while stop <= min(main + _MOST_ROWS, len(rows) - 2) and _continues(
        rows[start:stop], rows[stop], shape, expect
    ):
        stop += 1
    return (start, stop, _joined(rows[start:stop], expect)) if stop - start > 1 else None


def _may_name_columns(row: Row) -> bool:
    """A title fills only the first cell, and a setting has a value."""
    return any(row[1:]) and not any(map(is_value, row)) and not is_comment(row)


def _continues(
    header: Sequence[Row], row: Row, shape: RecordShape, expect: Collection[str]
) -> bool:
    """Whether a row belongs to the header above it, and is no record with words for its figures."""
    if not _may_name_columns(row) or not shape.count_words(row):
        return False
    joined = _joined([*header, row], expect)
    over_figures = (index for index in shape.forms if index < len(row) and row[index])
    return not row[0] or any(
        _unit(row[index]) or matches((row[index], joined[index]), expect) for index in over_figures
    )


def _joined(levels: Sequence[Row], expect: Collection[str]) -> Row:
    width = max(map(len, levels))
    cells = [[*row, *[""] * (width - len(row))] for row in levels]
    cells = [["" if cell.startswith("Unnamed: ") else cell for cell in row] for row in cells]
    # A merged cell holds its heading only above the first of its columns.
    for depth, row in enumerate(cells[:-1]):
        named_below = [
            any(lower[index] and not _unit(lower[index]) for lower in cells[depth + 1 :])
            for index in range(width)
        ]
        for index in range(1, width):
            same_group = all(upper[index] == upper[index - 1] for upper in cells[:depth])
            if not row[index] and named_below[index] and named_below[index - 1] and same_group:
                row[index] = row[index - 1]
    groups = {cell for row in cells[:-1] for cell, count in Counter(row).items() if count > 1}
    columns = [[cell for cell in column if cell] for column in zip(*cells, strict=True)]
    whole = [_header(column) for column in columns]
    short = [_shortened(column, groups, expect) for column in columns]
    uses = Counter(short)
    return tuple(name if uses[name] == 1 else full for name, full in zip(short, whole, strict=True))


def _shortened(cells: Sequence[str], groups: Collection[str], expect: Collection[str]) -> str:
    """The column's header without the headings that it does not need."""
    names = [cell for cell in cells if not _unit(cell)]
    tries = [_header(cells, skipped) for skipped in range(len(names))]
    if known := [header for header in tries if matches((header,), expect)]:
        return known[0]
    needless = takewhile(lambda name: name in groups and not matches((name,), expect), names[:-1])
    return _header(cells, len(list(needless)))


def _header(cells: Sequence[str], skipped: int = 0) -> str:
    """The names after the first `skipped`, and then the lowest unit that any of the cells gives."""
    names, unit = [], None
    for cell in dict.fromkeys(cells):
        own = split_header(cell)[1] if cell.endswith((")", "]")) else None
        if alone := _unit(cell):
            unit = alone
        elif own:
            names.append(cell[: max(cell.rfind("("), cell.rfind("["))].strip())
            unit = own
        else:
            names.append(cell)
    name = " ".join(names[skipped:])
    return f"{name} ({unit})".strip() if unit and not split_header(name)[1] else name


def _unit(cell: str) -> str | None:
    return cell.strip("()[] ") if is_unit_row((cell,)) else None
