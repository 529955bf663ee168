"""What a layout is made of: sections of sentences, headline figures, tables and plots."""

from __future__ import annotations

import base64
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

from floatlab.layout.formatting import cell_text, is_figure
from floatlab.layout.style import figure_bytes
from labio.notices import Notice

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Paragraph:
    """Text that stands out from a plain `str`. Its tone is strong, faint, good, bad or unsure."""

    text: str
    tone: str


@dataclass(frozen=True)
class Headline:
    """A few key figures, shown large: (label, value) or (label, value, small print)."""

    figures: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Listing:
    """A table. Floats get four significant figures. One with no rows is left out."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""

    @classmethod
    def of_columns(cls, columns: Mapping[str, Sequence[object]], title: str = "") -> Listing:
        """Without the columns that are empty."""
        filled = {k: cells for k, cells in columns.items() if any(c is not None for c in cells)}
        return cls(list(filled), list(zip(*filled.values(), strict=True)), title)

    @cached_property
    def texts(self) -> list[list[str]]:
        return [[cell_text(value) for value in row] for row in self.rows]

    @property
    def right_aligned(self) -> list[bool]:
        return [
            index > 0 and all(is_figure(row[index]) for row in self.texts)
            for index in range(len(self.header))
        ]


@dataclass(frozen=True)
class Plot:
    """A figure, which is drawn only when it is shown. `name` can be a file's.

    Two of the usual size stand side by side, and a wider one takes the whole row.
    """

    name: str
    draw: Callable[[], Figure]
    caption: str = ""

    @cached_property
    def figure(self) -> Figure:
        return self.draw()

    @property
    def wide(self) -> bool:
        return bool(self.figure.get_figwidth() > 8)

    @cached_property
    def data_uri(self) -> str:
        return "data:image/png;base64," + base64.b64encode(figure_bytes(self.figure)).decode()


@dataclass(frozen=True)
class Detail:
    """Blocks for the full report. The terminal and notebooks show `brief` in their place."""

    full: Sequence[Block]
    brief: Sequence[Block] = ()


Block = str | Paragraph | Notice | Headline | Listing | Plot | Detail


@dataclass(frozen=True)
class Section:
    """A heading and its blocks; a `str` is a paragraph. `badge` says "simulated" or the like."""

    title: str
    blocks: Sequence[Block]
    badge: str = ""


@dataclass(frozen=True)
class Report:
    """`provenance` stands at the foot: the study, the models, the seed. Only the full
    report adds `hashes`, which has one for every file that was read.
    """

    title: str
    sections: Sequence[Section]
    subtitle: str = ""
    provenance: Mapping[str, object] = field(default_factory=dict)
    hashes: Mapping[str, object] = field(default_factory=dict)

    @classmethod
    def of(cls, title: str, *blocks: Block) -> Report:
        """A short result, in one section."""
        return cls(title, [Section(title, blocks)])

    def resolved(self, *, brief: bool) -> Report:
        """Ready to render: each `Detail` is replaced, and nothing empty is left."""
        sections = (replace(s, blocks=list(_resolved(s.blocks, brief))) for s in self.sections)
        foot = {**self.provenance, **({} if brief else self.hashes)}
        return replace(self, sections=[s for s in sections if s.blocks], provenance=foot)

    def with_warnings(self, warnings: Sequence[Notice]) -> Report:
        """With the warnings in its first section, under the headline if it has one."""
        first, *others = self.sections or [Section("Warnings", ())]
        blocks = first.blocks
        at = next((i + 1 for i, block in enumerate(blocks) if isinstance(block, Headline)), 0)
        warned = replace(
            first,
            blocks=[*blocks[:at], *sorted(warnings, key=lambda each: each.is_note), *blocks[at:]],
        )
        return replace(self, sections=[warned, *others])

    def without(self, unwanted: Callable[[Block], bool]) -> Report:
        kept = (replace(s, blocks=[b for b in s.blocks if not unwanted(b)]) for s in self.sections)
        return replace(self, sections=[section for section in kept if section.blocks])

    @property
    def plots(self) -> list[Plot]:
        return [b for section in self.sections for b in section.blocks if isinstance(b, Plot)]


def _resolved(blocks: Iterable[Block], brief: bool) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Detail):
            yield from _resolved(block.brief if brief else block.full, brief)
        elif block.rows if isinstance(block, Listing) else block:
            yield block
