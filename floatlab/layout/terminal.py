"""A layout as text, without its plots."""

import io
import re

from rich import box
from rich.console import Console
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
_WIDE = 130  # columns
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
            columns = block.essential_columns if console.width < _WIDE else None
            console.print(table(block, columns, console.width))
        case Headline():
            for label, value, *notes in block.figures:
                small = "".join(f" ({note})" for note in notes if note)
                parts = printable(f"{label}: "), (printable(value), "bold"), printable(small)
                console.print(Text.assemble(*parts))
        case Paragraph():
            console.print(printable(block.text), style=_STYLES[block.tone])
        case str():
            console.print(printable(block))


def table(listing: Listing, columns: int | None = None, width: int = _WIDE) -> Table:
    """No cell is ever cut short."""
    grid = Table(
        title=Text(printable(listing.title), "bold") if listing.title else None,
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        collapse_padding=True,
        min_width=min(len(listing.title), width),
    )
    for name, right in list(zip(listing.header, listing.right_aligned, strict=True))[:columns]:
        grid.add_column(
            Text(printable(name)), justify="right" if right else "left", overflow="fold"
        )
    for row in listing.texts:
        grid.add_row(*(Text(printable(text)) for text in row[:columns]))
    return grid
