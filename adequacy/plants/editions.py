"""Tables that list the same units again for each year, scenario or version."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from adequacy.plants.capacities import header_words
from adequacy.plants.service import year_in
from labio.errors import InputError, excerpt
from labio.faults import ErrorCollector, quoted
from labio.numbers import MISSING
from labio.tables import Column, Table

_EDITION = re.compile(
    r"(?:^|_)(?:years?|yr|ano|\w*jahr|annee|date|datum|fecha|month|quarter|season|periods?|periodo"
    r"|time|timestamp|snapshot|horizon|s?cenarios?|szenario|case|model|run|pathway|sensitivity|version"
    r"|revision|release|edition|as_of|stichtag|property|parameter|attribute|variable)(?:_|$)"
)
# Dates in a plant's own life, and durations. The units of one plant may well differ in these.
_OF_THE_PLANT = re.compile(
    r"commission|buil[dt]|bau|vintage|start|on_?line|operat|open|servi[cç]|construct|install|retir|clos"
    r"|shut|retrofit|repower|planned|expir|betrieb|stillleg|^date_?(?:in|out)$|life|age$|per_year"
    r"|(?:up|down|lead|repair|mean|ramp|run)_time|cost|is_variable"
)
_NAMING = re.compile(
    r"(?:^|_)(?:id|uid|idnr|name|nome|eic|duid)(?:_|$)"
    r"|(?:^|_)(?:unit|block|plant|project|generator|resource|station|code|\w*nummer)$"
)
_ROW_NUMBERS = ("id", "index", "row_id")


@dataclass(frozen=True)
class Editions:
    """The rows that are left once one edition is taken, and what to tell the user."""

    rows: Sequence[int]
    #: The columns by which the study's year chose.
    columns: tuple[Column, ...]
    doubts: tuple[tuple[str, str], ...]
    #: The columns under which units recur, and all count.
    doubted: tuple[Column, ...] = ()


def naming_columns(table: Table, name: Column | None) -> list[Column]:
    """The columns that say which unit a row is. A database's row numbers do not."""
    found = [
        column
        for column in table.columns
        if column is name or (column.unit is None and _NAMING.search(header_words(column)))
    ]
    return [c for c in found if not (c.name in _ROW_NUMBERS and c.is_numeric())] or found


def choose_edition(
    table: Table,
    rows: Sequence[int],
    year: int,
    *,
    name: Column | None,
    kinds: Sequence[Column],
    settled: Collection[Column],
) -> Editions:
    """Where most units recur, take the rows of `year`, or else refuse.

    The `kinds` give the technology, and the `settled` columns are no editions.
    """
    headed = [column for column in table.columns if _is_edition(column)]
    texts = [] if name else [c for c in table.columns if not c.is_numeric() and c not in settled]
    identity = _identity(rows, headed, naming_columns(table, name), kinds, texts)
    units = list(zip(*(c.texts for c in identity), strict=True)) or [()] * len(table)
    if len({units[row] for row in rows}) == len(rows):
        return Editions(rows, (), ())
    chosen, doubted, doubts, faults = [], [], [], ErrorCollector(table.source)
    for column in _candidates(table, headed, (*identity, *kinds, *settled)):
        pairs = {(units[r], column.texts[r]) for r in rows}
        pairs = {pair for pair in pairs if pair[1].casefold() not in MISSING}
        listings, sizes = Counter(unit for unit, _ in pairs), Counter(text for _, text in pairs)
        if not (recurring := sum(count > 1 for count in listings.values())):
            continue
        values, key = sorted(sizes), f"where.{quoted(column.header)}"
        is_whole = 2 * min(recurring, max(sizes.values())) > len(listings) > 1
        of_year = [value for value in values if year_in(value) == year]
        listed = ", ".join(map(excerpt, values[:12])) + ", ..." * (len(values) > 12)
        fact = f"units recur with several values of {column.header!r} ({listed})"
        choice = f"{key} = {quoted((of_year or values)[-1])}"
        remedy = f'{choice}, or add them all up with {key} = "*"'
        if is_whole and column in headed and of_year:
            rows = [row for row in rows if column.texts[row] in of_year or not column.texts[row]]
        if not (is_whole and column in headed):
            if column in headed or (is_whole and len(pairs) > 0.9 * len(listings) * len(sizes)):
                doubted.append(column)
                doubts.append(("units_recur", f"{fact}, and all count. Choose with {remedy}."))
        elif len(of_year) == 1:
            chosen.append(column)
            message = f"{fact}. Only those of {year} are taken. To settle it, set {remedy}."
            doubts.append(("edition_chosen", message))
        else:
            faults.add(InputError(fact, remedy=f"choose one with {remedy}"))
    faults.raise_any()
    return Editions(rows, tuple(chosen), tuple(doubts), tuple(doubted))


def _identity(
    rows: Sequence[int], headed: Sequence[Column], *groups: Sequence[Column]
) -> list[Column]:
    """The fewest groups of columns that tell an edition's rows apart, since labels drift."""
    identity = list[Column]()
    for group in groups:
        identity += [column for column in group if column not in (*headed, *identity)]
        keys = {tuple(column.texts[row] for column in (*identity, *headed)) for row in rows}
        if identity and len(keys) > 0.9 * len(rows):
            break
    return identity


def _candidates(
    table: Table, headed: Sequence[Column], aside: Collection[Column]
) -> Iterator[Column]:
    """The columns that are known to give editions, and then any other text or years."""
    unitless = (c for c in table.columns if c not in headed and not c.unit)
    others = (c for c in unitless if not c.is_numeric() or _holds_years(c))
    for column in (*headed, *(c for c in others if not _OF_THE_PLANT.search(header_words(c)))):
        if column not in aside:
            yield column


def _is_edition(column: Column) -> bool:
    """Whether the header is that of an edition, or the column holds years under a letter."""
    words = header_words(column)
    if _OF_THE_PLANT.search(words) or not (_EDITION.search(words) or words in ("t", "y")):
        return False
    is_amount = re.search(r"(?:^|_)(?:[kmg]wh?|generation|capacity|factor|rate)(?:_|$)", words)
    return _holds_years(column) or not (column.unit or is_amount or len(words) == 1)


def _holds_years(column: Column) -> bool:
    return all(re.fullmatch(r"(?:19|2[01])\d\d(?:\.0)?|", text) for text in column.texts[:1000])
