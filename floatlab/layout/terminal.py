"""A layout as text, without its plots."""

import io
import re
from collections.abc import Iterable, Iterator

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from floatlab.layout.blocks import Block, Headline, Listing, Paragraph, Plot, Report
from floatlab.layout.console import new_console, out, printable
from labio.version import VERSION

_STYLES = {
    "strong": "bold",
    "faint": "dim",
    "good": "bold green",
    "bad": "bold red",
    "unsure": "bold yellow",
}
_LEAST_TEXT = 20  # a column of text wraps down to this width
_LONG_HASH = re.compile(r"(sha256:[0-9a-f]{12})[0-9a-f]+")


def show(layout: Report, console: Console = out) -> None:
    report = layout.resolved(brief=True).without(lambda block: isinstance(block, Plot))
    if report.subtitle or len(report.sections) > 1:  # a few lines need no title
        console.print(printable(report.title), style="bold")
    if report.subtitle:
        console.print(printable(report.subtitle), end="\n\n")
    for section in report.sections:
        first = section.blocks[0]
        said = isinstance(first, Listing) and section.badge in first.title
        titled = isinstance(first, Listing) and first.title.startswith(section.title)
        if (section.badge or len(report.sections) > 1) and not (titled and said):
            badge = f" ({section.badge})" if section.badge else ""
            console.print(printable(section.title + badge), style="bold cyan")
        for block, following in zip(section.blocks, [*section.blocks[1:], None], strict=True):
            _show_block(block, console)
            ends = following is None and section is not report.sections[-1]
            if not isinstance(block, Listing) and (ends or isinstance(following, Listing)):
                console.print()
    if report.provenance:
        parts = [f"{name}: {value}" for name, value in report.provenance.items()]
        foot = _LONG_HASH.sub(r"\1", "; ".join([*parts, f"floatlab {VERSION}"]))
        console.print(printable(foot), style="dim")


def as_text(layout: Report, width: int = 120) -> str:
    text = io.StringIO()
    show(layout, new_console(file=text, width=width, color_system=None, force_jupyter=False))
    return "\n".join(line.rstrip() for line in text.getvalue().rstrip().splitlines())


def _show_block(block: Block, console: Console) -> None:
    match block:
        case Listing():
            for part in _parts(block, console.width):
                console.print(table(part, console.width))
        case Headline():
            for label, value, *notes in block.figures:
                small = "".join(f" ({note})" for note in notes if note)
                parts = printable(f"{label}: "), (printable(value), "bold"), printable(small)
                console.print(Text.assemble(*parts))
        case Paragraph():
            console.print(printable(block.text), style=_STYLES[block.tone])
        case str():
            console.print(printable(block))


def table(listing: Listing, width: int) -> Table:
    """Text wraps, but a figure is never split or cut short."""
    grid = Table(
        title=Text(printable(listing.title), "bold") if listing.title else None,
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        collapse_padding=True,
        min_width=min(len(listing.title), width),
    )
    widths = _widths(listing)
    is_tight = _total(whole for _, whole in widths) > width
    for name, right, (least, _) in zip(listing.header, listing.right_aligned, widths, strict=True):
        fixed = least if right and is_tight else None
        justify: JustifyMethod = "right" if right else "left"
        grid.add_column(Text(printable(name)), justify=justify, overflow="fold", width=fixed)
    for row in listing.texts:
        grid.add_row(*(Text(printable(text)) for text in row))
    return grid


def _widths(listing: Listing) -> list[tuple[int, int]]:
    """The least width of each column, and the width at which nothing in it wraps."""
    widths = []
    for index, (name, right) in enumerate(zip(listing.header, listing.right_aligned, strict=True)):
        cells = max((cell_len(row[index]) for row in listing.texts), default=1)
        word = max(map(cell_len, name.split()), default=1)
        least = max(word, cells) if right else min(max(word, cells), _LEAST_TEXT)
        widths.append((least, max(cells, cell_len(name))))
    return widths


def _total(widths: Iterable[int]) -> int:
    return sum(width + 2 for width in widths)


def _parts(listing: Listing, width: int) -> Iterator[Listing]:
    """A table that is too wide goes on below, each time with its first column."""
    least, groups = [each for each, _ in _widths(listing)], [[0]]
    for index in range(1, len(least)):
        if groups[-1][1:] and _total(least[i] for i in (*groups[-1], index)) > width:
            groups.append([0])
        groups[-1].append(index)
    for group in groups:
        header, *rows = ([row[i] for i in group] for row in (listing.header, *listing.texts))
        yield Listing(header, rows, listing.title if group is groups[0] else "")
