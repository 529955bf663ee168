"""What each row of a unit table is, from every column that tells."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from adequacy.series.plant_kinds import NOT_FIRM, Kind, kind_of
from labio.errors import InputError, choose_from, excerpt
from labio.headers import name_key
from labio.numbers import MISSING
from labio.tables import Column, Table
from labio.units import plain_name

#: The headers of columns that say what a plant is. The first that a table has is its technology.
HEADERS = (
    *("technology", "unit type", "type", "fuel", "tecnologia", "tipo", "carrier", "fueltype"),
    *("type_g", "primary fuel", "energy source", "energy source 1", "prime mover", "tech"),
    *("production type", "psr type", "plant type", "resource type", "category", "set"),
    *("subtype", "generator type", "generation type", "primary energy source", "combustivel"),
)
# Columns that may be full of fuels without saying what the plant runs on.
_ASIDE = re.compile(
    r"other|second|alt|backup|aux|start|cofire|planned|cool|name|owner|operator|compan|comment"
    r"|note|url|sector|renewable|(?:bus|node)_?type|^control$|^$|(?<!level)_?[2-9]$"
)
_DESCRIPTION = re.compile(r"(?<!technology_)desc|_des$")
_VAGUE = ("type", "category", "set")
# A header that suggests a technology needs fewer known values under it, and these may be codes.
# `source` alone is as often that of the data.
_HINT = re.compile(
    r"typ|tipo|te[ck][hn]|fuel|carrier|kind|class|.source|f(?:o|ue)nte|filiere|energietra"
)
# A row is of this kind if it has a true or positive value in a column of this name.
_MARKS: dict[str, Kind] = {
    "stor": "storage",
    "vre": "variable",
    "is_variable": "variable",
    "gen_is_variable": "variable",
}
# In a name, these are a place more often than a technology: Sun Valley, Ocean State.
_PLACE_WORDS = re.compile(r"\b(?:sun|ocean|marine|tide|wave)\b(?= +[^\W\d])", re.I)
# A dam's name may say "storage" or "Speicher" and mean only its reservoir.
_PUMPS = re.compile(
    r"pump(?:s?(?![a-z])|ed|ing|sp|st)|bomb(?:ag|eo)|pompag|reversi|\bp(?:hs|sh)\b", re.IGNORECASE
)
_LARGE = re.compile(r"(?<!char)coal|lignite|nuclear|ccgt|combined_cycle|(?:gas|ng)_?cc")
_LABEL_PARTS = 2


@dataclass(frozen=True)
class Technologies:
    """The columns that say what the plants are, and the kind that they give each row."""

    table: Table
    columns: tuple[Column, ...]
    #: What is asked where those do not tell: the names, and failing all else any text.
    names: tuple[Column, ...]
    #: Those of the columns that only their values suggest, and no header.
    guessed: tuple[Column, ...]
    #: Whether each row gives outage rates of its own.
    rated: Sequence[bool]

    @cached_property
    def cells(self) -> list[tuple[str, ...]]:
        """Each row's cell in each of the columns."""
        texts = [
            ["" if text.casefold() in MISSING else text for text in column.texts]
            for column in self.columns
        ]
        return list(zip(*texts, strict=True)) if texts else [()] * len(self.table)

    @cached_property
    def _stated(self) -> list[Kind | None]:
        """The kinds by strong evidence: the columns whose header says that they give it."""
        found = {cells: kind_of(self._parted(cells)[0]) for cells in set(self.cells)}
        return self._marked([found[cells] for cells in self.cells])

    @cached_property
    def _suggested(self) -> list[Kind | None]:
        """The kinds by weak evidence too: names, other text, and a limit on the hours."""
        parts = {cells: self._parted(cells) for cells in set(self.cells)}
        found = {cells: kind_of(labels, texts=texts) for cells, (labels, texts) in parts.items()}
        kinds = [found[cells] for cells in self.cells]
        for row, kind in enumerate(kinds):
            if kind not in (None, "hydro"):
                continue
            names = [_PLACE_WORDS.sub("", column.texts[row]) for column in self.names]
            if kind == "hydro":  # many registers have no label of its own for pumped hydro
                kinds[row] = "storage" if any(map(_PUMPS.search, names)) else kind
            else:
                # A name vouches for a plant only if no label is in doubt.
                named = kind_of(names, codes=False)
                kinds[row] = None if named not in NOT_FIRM and any(self.cells[row]) else named
        if hours := self.table.find("max_hours"):
            kinds = [
                "storage" if _is_set(t) else k for k, t in zip(kinds, hours.texts, strict=True)
            ]
        return self._marked(kinds)

    @cached_property
    def suspected(self) -> dict[int, Kind | None]:
        """What weak evidence says of the rows that have a thermal technology or outage rates."""
        return {
            row: suggested
            for row, (stated, suggested) in enumerate(
                zip(self._stated, self._suggested, strict=True)
            )
            if suggested in NOT_FIRM
            and stated not in NOT_FIRM
            and (stated == "thermal" or self.rated[row])
        }

    @cached_property
    def kinds(self) -> list[Kind | None]:
        """Each row's kind. What is only `suspected` does not change it."""
        kinds = list(self._suggested)
        for row in self.suspected:
            kinds[row] = self._stated[row]
        return kinds

    def _parted(self, cells: tuple[str, ...]) -> tuple[list[str], list[str]]:
        """A row's cells under headers that give a technology, and its guessed ones."""
        pairs = [(c in self.guessed, text) for c, text in zip(self.columns, cells, strict=True)]
        return [t for guess, t in pairs if not guess], [t for guess, t in pairs if guess]

    def _marked(self, kinds: list[Kind | None]) -> list[Kind | None]:
        """The kinds as a model's own flags correct them."""
        # Only in PyPSA is `max_hours` sure to be the size of a store.
        marks = dict(_MARKS)
        if self.table.find("p_nom"):
            marks["max_hours"] = "storage"
        for header, kind in marks.items():
            if column := self.table.find(header):
                marked = map(_is_set, column.texts)
                kinds = [kind if mark else old for old, mark in zip(kinds, marked, strict=True)]
        if sign := self.table.find("sign"):  # in PyPSA, -1 makes a generator a load
            consumes = (text.startswith("-") for text in sign.texts)
            kinds = ["not a generator" if c else k for k, c in zip(kinds, consumes, strict=True)]
        if self.table.find("GEN UID"):  # RTS-GMLC gives its hydro units a series too
            kinds = ["variable" if kind == "hydro" else kind for kind in kinds]
        return kinds

    @cached_property
    def labels(self) -> list[str]:
        """Each row's technology as results show it, such as "CCGT / Natural Gas"."""
        # A name that tells the technology would give every row a label of its own.
        kept = [index for index, column in enumerate(self.columns) if column not in self.names]
        if all("fuel" in self.columns[index].name for index in kept):
            return self._full_labels
        short = (tuple(cells[index] for index in kept) for cells in self.cells)
        return self._labelled(s if any(s) else c for s, c in zip(short, self.cells, strict=True))

    @cached_property
    def _full_labels(self) -> list[str]:
        return self._labelled(self.cells)

    def _labelled(self, cells: Iterable[tuple[str, ...]]) -> list[str]:
        rows = list(zip(cells, self.kinds, strict=True))
        found = {row: _label(*row) for row in set(rows)}
        return [found[row] for row in rows]

    @cached_property
    def large(self) -> list[int]:
        """The rows of a technology that is only built at tens of MW and more."""
        found = {cells for cells in set(self.cells) if _LARGE.search(plain_name(" ".join(cells)))}
        return [row for row, cells in enumerate(self.cells) if cells in found]

    def rows_of(self, technology: str) -> set[int]:
        """The rows with this value in the first column that has it, or else with this label."""
        wanted = plain_name(technology)
        for texts in (*(column.texts for column in self.columns), self.labels, self._full_labels):
            if same := {text for text in set(texts) if plain_name(text) == wanted}:
                return {row for row, text in enumerate(texts) if text in same}
        known = sorted(
            {*self.labels, *(text for cells in set(self.cells) for text in cells)} - {""}
        )
        raise InputError(
            f"no unit has the technology {excerpt(technology)}",
            source=self.table.source,
            remedy=choose_from(technology, known),
        )


def text_columns(table: Table) -> tuple[Column, ...]:
    return tuple(c for c in table.columns if not c.is_numeric() and not _ASIDE.search(c.name))


def technology_columns(table: Table, names: tuple[Column, ...]) -> tuple[Column, ...]:
    """The columns with a known header, and then any other that is mostly names of technologies."""
    headed = [c for key in map(name_key, HEADERS) for c in table.columns if name_key(c.name) == key]
    # A model's "resource" is as often a technology as a name.
    taken = (*headed, *(column for column in names if column.name != "resource"))
    others = (column for column in table.columns if column not in taken)
    told = [each for each in others if not _ASIDE.search(each.name) and _names_kinds(each)]
    found = [column for column in dict.fromkeys([*headed, *told]) if any(column.texts)]
    # A description lists all that stands on the site, down to the panels on a coal plant's roof.
    found = [column for column in found if not _DESCRIPTION.search(column.name)] or found
    # A "category" may be the market's or the owner's, and then makes a poor label.
    found.sort(key=lambda column: column.name in _VAGUE and not kind_of(set(column.texts)))
    return (*found[:1], *sorted(found[1:], key=lambda column: column.name in _VAGUE))


def is_guessed(column: Column) -> bool:
    """Whether the header does not say that the column gives a technology."""
    return name_key(column.name) not in map(name_key, HEADERS) and not _HINT.search(column.name)


def _names_kinds(column: Column) -> bool:
    if column.is_numeric():
        return False
    counts = Counter(column.texts)
    is_hinted = not is_guessed(column)
    known = sum(n for text, n in counts.most_common(300) if kind_of([text], codes=is_hinted))
    return known > counts.total() * (0.2 if is_hinted else 0.5)


def _label(cells: tuple[str, ...], kind: Kind | None) -> str:
    """The first cells that differ, with the one that decides the kind if that is not among them."""
    spellings: dict[str, str] = {}
    for text in filter(None, cells):
        spellings.setdefault(plain_name(text), text)
    parts = list(spellings.values())
    shown = parts[:_LABEL_PARTS]
    if kind_of(shown) != kind:
        shown += [part for part in parts[_LABEL_PARTS:] if kind_of([part]) == kind][:1]
    # What only a name or a mark has told is spelt out.
    if kind and kind_of(shown) != kind:
        shown.append(kind)
    return " / ".join(shown) or "not stated"


def _is_set(text: str) -> bool:
    return text.casefold() in ("true", "yes") or bool(re.fullmatch(r"[\d.,]*[1-9][\d.,]*", text))
