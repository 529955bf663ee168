"""A report as an A4 PDF, with the same content as its HTML page."""

import io
import textwrap
from collections.abc import Sequence
from os import PathLike
from typing import Any

from matplotlib import rc_context
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.lines import Line2D

from floatlab.layout.blocks import Block, Headline, Listing, Paragraph, Plot, Report
from floatlab.layout.style import COLOURS, INK, MUTED, literal
from labio.notices import Notice
from labio.version import VERSION
from labio.writing import atomic_path

# Lengths are in points, from the top left of the page.
_PAGE_WIDTH, _PAGE_HEIGHT, _MARGIN = 595.0, 842.0, 48.0
_WIDTH = _PAGE_WIDTH - 2 * _MARGIN
_LEADING = 1.45  # of the font size
_LETTER = 0.56  # the width of an average letter, in font sizes
_FIGURE_LETTER = 0.62
_GAP = 10.0
_MOST_CELL_LETTERS = 48
_WARNING = "#7A5200"


class _Pages:
    """Blocks flow down the page, and on to a new one when they do not fit."""

    def __init__(self) -> None:
        self.figures: list[Figure] = []
        self.top = _PAGE_HEIGHT
        self.beside: float | None = None  # the top of a half-width plot with room to its right

    def reserve(self, height: float) -> None:
        if self.top + height > _PAGE_HEIGHT - _MARGIN:
            self.figures.append(Figure((_PAGE_WIDTH / 72, _PAGE_HEIGHT / 72)))
            self.top = _MARGIN
            self.put(str(len(self.figures)), _PAGE_WIDTH / 2, _PAGE_HEIGHT - 32, 8, color=MUTED)

    def put(self, text: str, left: float, top: float, size: float, **style: Any) -> None:
        x, y = left / _PAGE_WIDTH, 1 - (top + size) / _PAGE_HEIGHT
        self.figures[-1].text(x, y, literal(text), fontsize=size, **{"color": INK, **style})

    def text(self, text: str, size: float = 9, **style: Any) -> None:
        letter = _FIGURE_LETTER if "weight" in style else _LETTER
        for line in textwrap.wrap(text, int(_WIDTH / (letter * size))):
            self.reserve(_LEADING * size)
            self.put(line, _MARGIN, self.top, size, **style)
            self.top += _LEADING * size

    def block(self, block: Block) -> None:
        if isinstance(block, Plot):
            self.plot(block)
            return
        self.beside = None
        if isinstance(block, Listing):
            self.grid(block)
        elif isinstance(block, Headline):
            for name, value, *notes in block.figures:
                self.text(f"{name}: {value}" + "".join(f" ({note})" for note in notes), 11)
        elif isinstance(block, Notice):
            self.text(f"{block.label}: {block.message}", color=MUTED if block.is_note else _WARNING)
        elif isinstance(block, str | Paragraph):
            self.text(block if isinstance(block, str) else block.text)
        self.top += _GAP

    def grid(self, grid: Listing) -> None:
        rows = [[_cut(text) for text in row] for row in (grid.header, *grid.texts)]
        letters = [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]
        size = min(8.5, _WIDTH / (_FIGURE_LETTER * sum(letters)))
        widths, aligned = [_FIGURE_LETTER * size * count for count in letters], grid.right_aligned
        self.reserve(min(1.6 * size * (len(rows) + 2), _PAGE_HEIGHT / 2))
        self.text(grid.title, 8.5, color=MUTED, weight="bold")
        for row in rows:
            self.reserve(1.6 * size)
            self._row(row, widths, aligned, size)
            if row is rows[0]:
                x = [_MARGIN / _PAGE_WIDTH, (_MARGIN + sum(widths)) / _PAGE_WIDTH]
                y = [1 - self.top / _PAGE_HEIGHT] * 2
                self.figures[-1].add_artist(Line2D(x, y, color=MUTED, linewidth=0.6))
                self.top += 2

    def _row(
        self, row: Sequence[str], widths: Sequence[float], aligned: Sequence[bool], size: float
    ) -> None:
        left = _MARGIN
        for text, width, right in zip(row, widths, aligned, strict=True):
            edge = left + width - size / 2 if right else left + size / 2 * (left > _MARGIN)
            self.put(text, edge, self.top, size, ha="right" if right else "left")
            left += width
        self.top += 1.6 * size

    def plot(self, plot: Plot) -> None:
        width, height = _size(plot)
        if self.beside is not None and not plot.wide:
            left, top, self.beside = _MARGIN + _WIDTH - width, self.beside, None
        else:
            self.reserve(height + 2 * _GAP)
            left, top = _MARGIN, self.top
            self.beside = None if plot.wide else top
        picture = io.BytesIO()
        plot.figure.savefig(picture, format="png", dpi=200)
        picture.seek(0)
        box = (left, _PAGE_HEIGHT - top - height, width, height)
        x, y, dx, dy = (a / b for a, b in zip(box, (_PAGE_WIDTH, _PAGE_HEIGHT) * 2, strict=True))
        axes = self.figures[-1].add_axes((x, y, dx, dy))
        axes.imshow(imread(picture)[..., :3], interpolation="none")
        axes.set_axis_off()
        self.put(plot.caption, left, top + height, 7.5, color=MUTED)
        self.top = max(self.top, top + height + 2 * _GAP)


def _size(plot: Plot) -> tuple[float, float]:
    width = _WIDTH if plot.wide else (_WIDTH - _GAP) / 2
    return width, width * plot.figure.get_figheight() / plot.figure.get_figwidth()


def _cut(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _MOST_CELL_LETTERS else f"{line[: _MOST_CELL_LETTERS - 3]}..."


def write_pdf(report: Report, path: str | PathLike[str]) -> None:
    pages = _Pages()
    pages.text(report.title, 16, weight="bold")
    pages.text(report.subtitle, color=MUTED)
    for section in report.sections:
        pages.top += _GAP
        first = section.blocks[0]  # a heading stays with it
        rows = len(first.rows) if isinstance(first, Listing) else 3
        pages.reserve(50 + (_size(first)[1] if isinstance(first, Plot) else 14 * min(rows + 2, 30)))
        badge = f" ({section.badge})" if section.badge else ""
        pages.text(section.title + badge, 12, weight="bold", color=COLOURS[0])
        pages.top, pages.beside = pages.top + _GAP / 2, None
        for block in section.blocks:
            pages.block(block)
    for name, value in report.provenance.items():
        pages.text(f"{name}: {value}", 6.5, color=MUTED)
    pages.text(f"Made by floatlab {VERSION}.", 6.5, color=MUTED)
    metadata = {"Title": report.title, "Creator": f"floatlab {VERSION}", "CreationDate": None}
    # TrueType fonts keep the text searchable.
    with (
        rc_context({"pdf.fonttype": 42}),
        atomic_path(path) as scratch,
        PdfPages(scratch, metadata=metadata) as document,
    ):
        for figure in pages.figures:
            document.savefig(figure)
