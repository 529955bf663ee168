"""A report: sections of text, figures, tables and plots in one self-contained HTML file."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from floatlab.formatting import cell_text, is_figure
from floatlab.plots.style import figure_bytes
from labio.notices import Notice
from labio.version import VERSION
from labio.writing import write_text


@dataclass(frozen=True)
class Headline:
    """A few key figures, shown large: (label, value) or (label, value, small print)."""

    figures: Sequence[Sequence[str]]


@dataclass(frozen=True)
class Grid:
    """A table. Floats get four significant figures."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""

    @property
    def texts(self) -> list[list[str]]:
        return [[cell_text(value) for value in row] for row in self.rows]

    @property
    def right_aligned(self) -> list[bool]:
        texts = self.texts
        return [
            index > 0 and all(is_figure(row[index]) for row in texts)
            for index in range(len(self.header))
        ]


@dataclass(frozen=True)
class Plot:
    """A figure. Two of the usual size stand side by side; a wider one takes the whole row."""

    figure: Figure
    caption: str = ""

    @property
    def wide(self) -> bool:
        return bool(self.figure.get_figwidth() > 8)

    @cached_property
    def data_uri(self) -> str:
        return "data:image/png;base64," + base64.b64encode(figure_bytes(self.figure)).decode()


Block = str | Notice | Headline | Grid | Plot


@dataclass(frozen=True)
class Section:
    """A heading and its blocks; a `str` is a paragraph. `badge` says "simulated" or the like."""

    title: str
    blocks: Sequence[Block]
    badge: str = ""


@dataclass(frozen=True)
class Report:
    """`provenance` is printed at the foot: input files, hashes, the seed."""

    title: str
    sections: Sequence[Section]
    subtitle: str = ""
    provenance: Mapping[str, object] = field(default_factory=dict)

    def html(self) -> str:
        environment = Environment(
            loader=PackageLoader("floatlab.reports", "."),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        environment.filters["kind"] = lambda block: type(block).__name__
        return environment.get_template("page.html").render(report=self, version=VERSION)

    def write(self, path: str | PathLike[str]) -> None:
        write_text(path, self.html())
