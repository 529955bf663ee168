"""A table and its columns: text until a caller asks for numbers, a unit or times."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from labio.cells import ArrayCells, TimeCells
from labio.dates import Timestamps, from_day_numbers, is_day_number, parse_timestamps
from labio.errors import InputError, choose_from, excerpt
from labio.headers import name_key
from labio.layout import ONE_COLUMN
from labio.numbers import (
    MISSING,
    StoredNumber,
    UnformattedNumber,
    is_ambiguous,
    is_number,
    parse_number,
    shown_decimal,
    without_percent,
)
from labio.table_options import TableOptions
from labio.units import convert, find_unit, plain_name, split_header

Meaning = TypeVar("Meaning")
_NOT_PLAIN = re.compile(r"[^-+.eE0-9]")


@dataclass(frozen=True, eq=False)
class Table:
    """The cells under a header. Rows count from 0; `lines` holds where each stands in the file."""

    source: str
    headers: tuple[str, ...]
    cells: tuple[Sequence[str], ...] = field(repr=False)
    lines: Sequence[int] = field(repr=False)
    preamble: tuple[tuple[str, ...], ...] = ()
    separator: str | None = None  # None where the table did not come from text
    options: TableOptions = field(default_factory=TableOptions)
    has_header: bool = True  # if not, the headers are "1", "2", ...
    footer: tuple[tuple[str, ...], ...] = ()
    missing_remedy: ClassVar[str] = "fill it in, or delete the row"

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def columns(self) -> tuple["Column", ...]:
        return tuple(
            Column(self, header, *split_header(header), texts)
            for header, texts in zip(self.headers, self.cells, strict=True)
        )

    def place(self, row: int) -> str:
        return f"{'line' if self.separator else 'row'} {self.lines[row]}"

    def with_rows(self, rows: Sequence[int]) -> Self:
        cells = tuple([texts[row] for row in rows] for texts in self.cells)
        return replace(self, cells=cells, lines=[self.lines[row] for row in rows])

    def with_options(self, **changes: Any) -> Self:
        return replace(self, options=replace(self.options, **changes))

    def find(self, *aliases: str) -> "Column | None":
        """The column with the earliest of these names, whatever its case, accents or unit."""
        for alias in aliases:
            key = name_key(alias)
            found = (
                [column for column in self.columns if column.header == alias]
                or [column for column in self.columns if key and name_key(column.header) == key]
                or [column for column in self.columns if key and name_key(column.name) == key]
            )
            if len(found) > 1:
                raise InputError(
                    f"{found[0].header!r} and {found[1].header!r} could both be {alias!r}",
                    source=self.source,
                    place="header",
                    remedy="rename or remove one of the columns",
                )
            if found:
                return found[0]
        return None

    def require(self, *aliases: str) -> "Column":
        return self.require_all(aliases)[0]

    def require_all(self, *wanted: str | Sequence[str]) -> list["Column"]:
        """A column for each name or list of aliases. The error names all that are missing."""
        aliases = [(names,) if isinstance(names, str) else names for names in wanted]
        found = [self.find(*names) for names in aliases]
        missing = [repr(names[0]) for names, hit in zip(aliases, found, strict=True) if not hit]
        if missing:
            present = ", ".join(excerpt(header, 30) for header in self.headers[:20])
            raise InputError(
                f"no column is called {' or '.join(missing)} (found {present})",
                source=self.source,
                place="header",
                remedy=f"add or rename {'those columns' if missing[1:] else 'that column'}",
            )
        return [column for column in found if column]

    @cached_property
    def shown_decimals(self) -> frozenset[str]:
        """The decimal marks that the numeric columns show beyond doubt."""
        numeric = (
            texts
            for texts in self.cells
            if all(is_number(text) or text.casefold() in MISSING for text in texts[:50])
        )
        return frozenset(filter(None, map(shown_decimal, numeric)))


@dataclass(frozen=True, eq=False)
class Column:
    """One column: its `header` as written, split into a plain `name` and a `unit`."""

    table: Table = field(repr=False)
    header: str
    name: str
    unit: str | None
    texts: Sequence[str] = field(repr=False)

    def place(self, row: int) -> str:
        return f"{self.table.place(row)}, column {excerpt(self.header)}"

    def error(self, row: int | None, problem: str, remedy: str) -> InputError:
        """An error at one row of this column, or at its header."""
        place = f"column {excerpt(self.header)}" if row is None else self.place(row)
        return InputError(problem, source=self.table.source, place=place, remedy=remedy)

    def check(self, valid: NDArray[np.bool_], problem: str, remedy: str) -> None:
        """Refuse the first row that is not `valid`, as "'-5' <problem>"."""
        if not valid.all():
            row = int(np.argmin(valid))
            raise self.error(row, f"{excerpt(self.texts[row])} {problem}", remedy)

    def is_numeric(self) -> bool:
        """Whether most of the cells that hold anything are numbers."""
        if isinstance(self.texts, ArrayCells):
            return bool(np.isfinite(self.texts.values[:1000]).any())
        filled = [text for text in self.texts[:1000] if text.casefold() not in MISSING]
        return 2 * sum(map(is_number, filled)) > len(filled)

    def numbers(self, *, blank_ok: bool = False) -> NDArray[np.float64]:
        """Finite numbers. With `blank_ok`, an empty cell or `NA` is NaN and not an error."""
        if isinstance(self.texts, ArrayCells):
            values = self.texts.values.astype(np.float64)
            if (~np.isinf(values) if blank_ok else np.isfinite(values)).all():
                return values
        self._refuse_doubtful_percentages()
        joined = "".join(self.texts)
        decimal = self._decimal_mark() if "." in joined or "," in joined else "."
        if (decimal == "." or "." not in joined) and not _NOT_PLAIN.search(joined):
            try:
                values = np.array(self.texts, dtype=np.float64)
                if np.isfinite(values).all():
                    return values
            except ValueError:
                pass  # the slow path names the cell
        return np.array(
            [self._number(row, decimal, blank_ok) for row in range(len(self.texts))], np.float64
        )

    def _refuse_doubtful_percentages(self) -> None:
        """A cell that shows 5 % holds 0.05, and what the cells of an xls file show is not known."""
        if self.unit is None or find_unit(self.unit, "%") != find_unit("%"):
            return
        sizes = [abs(float(text)) for text in self.texts if isinstance(text, UnformattedNumber)]
        if 0 < max(sizes, default=0) < 2:
            problem = f"in an xls file, {max(sizes):g} could be shown as {100 * max(sizes):g} %"
            raise self.error(None, problem, "save the file as xlsx or CSV")

    def _number(self, row: int, decimal: str, blank_ok: bool) -> float:
        text = self.texts[row]
        value = parse_number(without_percent(text), decimal)
        if value is not None:
            return value / self._percent_divisor(row) if text.endswith("%") else value
        if text.casefold() in MISSING:
            if blank_ok:
                return math.nan
            raise self.error(row, "the value is missing", self.table.missing_remedy)
        if is_number(text):
            mark = "point" if decimal == "." else "comma"
            problem = f"{excerpt(text)} does not fit the decimal {mark} in use"
            raise self.error(row, problem, "use one decimal mark throughout, or check --decimal")
        raise self.error(
            row,
            f"{excerpt(text)} is not a number",
            "give a plain number, with any unit in the header",
        )

    def _percent_divisor(self, row: int) -> float:
        unit = find_unit(self.unit or "fraction", "fraction")
        if unit is None:
            problem = f"{excerpt(self.texts[row])} is a percentage"
            raise self.error(row, problem, f"give a number in {self.unit}")
        return float(100 * unit.scale)

    def _decimal_mark(self) -> str:
        table = self.table
        if table.options.decimal:
            return "." if table.options.decimal == "point" else ","
        if shown := shown_decimal(self.texts):
            return shown
        doubtful = next((row for row, text in enumerate(self.texts) if is_ambiguous(text)), None)
        if doubtful is None:
            return "."
        text = self.texts[doubtful]
        mark = "." if "." in text else ","
        if len(table.shown_decimals) == 1 and not (mark == "." and table.separator == ","):
            return next(iter(table.shown_decimals))
        if mark == "." and self._point_is_usual():
            return "."
        raise self.error(
            doubtful,
            f"{text} is ambiguous: its {'point' if mark == '.' else 'comma'} could mark decimals "
            "or thousands",
            "give --decimal point or --decimal comma",
        )

    def _point_is_usual(self) -> bool:
        """Whether `7.023` can be trusted: among commas, or where every value has three decimals."""
        if self.table.separator == ",":
            return "," not in self.table.shown_decimals
        fixed = all(
            "." in text for text in self.texts if text and not isinstance(text, StoredNumber)
        )
        return fixed and self.table.separator in (ONE_COLUMN, "\t", " ", "|", None)

    def in_unit(
        self, unit: str, *, assume: str | None = None, blank_ok: bool = False
    ) -> NDArray[np.float64]:
        """Numbers converted to `unit`. A header without a unit means `assume`, if that is given."""
        written = self.unit or assume
        if written is None:
            remedy = f"name it in the header, such as '{self.header} ({unit})'"
            raise self.error(None, "the unit is not given", remedy)
        values = self.numbers(blank_ok=blank_ok)
        if self.unit is None and any(text.endswith("%") for text in self.texts[:50]):
            written = "fraction"
        try:
            return convert(values, written, unit)
        except InputError as error:
            raise error.at(self.table.source, f"column {excerpt(self.header)}") from None

    def timestamps(self, *, compact: bool = False) -> Timestamps:
        """Dates and times. With `compact`, digits alone are one too, as `202504031430` is."""
        if isinstance(self.texts, TimeCells) and not np.isnat(self.texts.times.values).any():
            return self.texts.times
        order = self.table.options.date_order
        try:
            return parse_timestamps(self.texts, order, self.place, compact=compact)
        except InputError as error:
            raise error.at(self.table.source) from None

    def day_numbers(self) -> Timestamps:
        """Excel's day numbers as times: 45700.5 is noon on 12 February 2025."""
        days = self.numbers()
        self.check(is_day_number(days), "is not one of Excel's day numbers", "give a date")
        return from_day_numbers(days)

    def choices(self, meanings: Mapping[str, Meaning]) -> list[Meaning]:
        """What each cell means, whatever its case or accents. `1.0` counts as `1`."""
        known = {plain_name(word): meaning for word, meaning in meanings.items()}
        found = {}
        texts = self.texts.repeated() if isinstance(self.texts, ArrayCells) else self.texts
        for text in dict.fromkeys(texts):
            key = plain_name(re.sub(r"^(\d)[.,]0{1,2}$", r"\1", text))
            if key not in known or re.match(r"-\d", text):
                problem = f"{excerpt(text)} is not understood" if text else "the value is missing"
                raise self.error(texts.index(text), problem, choose_from(text, meanings))
            found[text] = known[key]
        return list(map(found.__getitem__, texts))
