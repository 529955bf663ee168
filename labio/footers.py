"""Telling the notes below a table from its last records."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from labio.headers import RecordShape, Row, extent, is_word

MAX_FOOTER_ROWS = 200
# How a note gives itself away: a footnote's mark, a label with a colon, a copyright or a link.
_NOTE = re.compile(r"^[*†#©]|^\[[^\]]*\]$|:( |$)|©|\(c\) |https?://", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(?:grand |annual )?(?:totals?|sum|soma|average|mean|m[eé]dia|peak|m(?:ax|in)(?:imum)?):?",
    re.IGNORECASE,
)
# Under fewer figures than this, a word may be one more name in a column of names.
_LEAST_SUMMED_ROWS = 24


def without_footer(
    rows: Iterable[tuple[int, Row]], shape: RecordShape, footer: list[Row]
) -> Iterator[tuple[int, Row]]:
    """The filled rows, less the closing notes, which go into `footer` when the end is reached."""
    filled = (numbered for numbered in rows if any(numbered[1]))
    held = list(islice(filled, MAX_FOOTER_ROWS))
    while block := list(islice(filled, MAX_FOOTER_ROWS)):
        yield from held[:-MAX_FOOTER_ROWS]
        held = held[-MAX_FOOTER_ROWS:] + block
    start = _footer_start(held, shape) if shape.forms else len(held)
    start = _summaries_start(held[:start], shape)
    footer.extend(row[: extent(row)] for _, row in held[start:])
    yield from held[:start]


def _footer_start(rows: Sequence[tuple[int, Row]], shape: RecordShape) -> int:
    """Where the footer begins. A damaged record is kept, so that it is refused when it is used."""
    start = len(rows)
    while start > 1 and not _has_figures(rows[start - 1][1], shape):
        start -= 1
    entries = {entry for _, row in rows[:start] for entry in enumerate(row) if is_word(entry[1])}
    for index in range(start, len(rows)):
        if not entries.isdisjoint(enumerate(rows[index][1])):
            start = index + 1
    for index in range(start, len(rows)):
        line, row = rows[index]
        if _opens_notes(row, shape, set_apart=line > rows[index - 1][0] + 1):
            return index
    return len(rows)


def _summaries_start(rows: Sequence[tuple[int, Row]], shape: RecordShape) -> int:
    """Where rows such as `Total,1200` begin, under a column that holds only times or numbers."""
    start = len(rows)
    while start and _SUMMARY.fullmatch(rows[start - 1][1][0]):
        start -= 1
    is_sure = 0 in shape.forms and not any(is_word(row[0]) for _, row in rows[:start])
    return start if is_sure and start >= _LEAST_SUMMED_ROWS else len(rows)


def _has_figures(row: Row, shape: RecordShape) -> bool:
    if 0 in shape.forms and is_word(row[0]) and _NOTE.search(row[0]):
        return False  # such as `Exported:,2025-04-03` under a column of times
    figures = (row[column] for column in shape.forms if column < len(row))
    return any(cell and not is_word(cell) and len(cell.split()) < 4 for cell in figures) or any(
        shape.fits(row)
    )


def _opens_notes(row: Row, shape: RecordShape, *, set_apart: bool) -> bool:
    first = next(filter(None, row))
    short = extent(row) < shape.width
    if _NOTE.search(first):
        prose = any(" " in row[column] for column in shape.forms if column < len(row))
        return set_apart or short or prose or 0 in shape.forms
    in_place_of_figure = 0 in shape.forms and short
    if len(first.split()) > 2:
        return set_apart or in_place_of_figure
    return set_apart and in_place_of_figure
