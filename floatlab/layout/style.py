"""One look for every figure, without touching matplotlib's global settings.

Plot modules import matplotlib only when they draw, so that a result in the terminal is quick.
"""

from __future__ import annotations

import io
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from labio.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7B61A8", "#8C8C8C")
INK = "#1F2933"
MUTED = "#6B7785"
GRID = "#E4E8EC"
FORMATS = ("png", "svg", "pdf")
SCREEN_DPI, PRINT_DPI = 130, 300


def literal(text: str) -> str:
    """A user's text, so that matplotlib neither reads it as maths nor hides it from a legend."""
    escaped = text.replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def style_axes(axes: Axes) -> Axes:
    axes.set_prop_cycle(color=COLOURS)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(MUTED)
    axes.tick_params(which="both", color=MUTED, labelcolor=INK, labelsize=9)
    axes.grid(color=GRID, linewidth=0.8)
    axes.set_axisbelow(True)
    return axes


def new_panels(
    rows: int, columns: int, size: tuple[float, float] = (10.0, 4.2), *, share_x: bool = False
) -> tuple[Figure, list[Axes]]:
    """A figure and its axes, row by row. `size` is in inches."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, sharex=share_x)
    return figure, [style_axes(axes) for axes in grid.flat]


def label(axes: Axes, title: str = "", x: str = "", y: str = "") -> None:
    """Set the title and axis labels, which may hold a user's text."""
    axes.set_title(literal(title), loc="left", fontsize=11, fontweight="bold", color=INK)
    axes.set_xlabel(literal(x), color=INK)
    axes.set_ylabel(literal(y), color=INK)


def new_figure(
    title: str = "", x: str = "", y: str = "", size: tuple[float, float] = (6.4, 4.2)
) -> tuple[Figure, Axes]:
    figure, (axes,) = new_panels(1, 1, size)
    label(axes, title, x, y)
    return figure, axes


def legend(axes: Axes, columns: int = 1) -> None:
    """Where it covers least of what is drawn."""
    axes.legend(fontsize=8.5, ncols=columns, framealpha=0.85, edgecolor="none")


def figure_bytes(figure: Figure, file_format: str = "png", dpi: int = SCREEN_DPI) -> bytes:
    from matplotlib import rc_context

    buffer = io.BytesIO()
    with rc_context({"pdf.fonttype": 42}):  # journals refuse matplotlib's usual Type 3 fonts
        figure.savefig(buffer, format=file_format, dpi=dpi)
    return buffer.getvalue()


def figure_format(path: str | PathLike[str]) -> str:
    file_format = Path(path).suffix.lstrip(".").lower()
    if file_format not in FORMATS:
        raise InputError("unknown picture format", source=path, remedy="use .png, .svg or .pdf")
    return file_format


def save_figure(figure: Figure, path: str | PathLike[str]) -> None:
    """Write a PNG, SVG or PDF, as the suffix says."""
    from labio.writing import atomic_path

    picture = figure_bytes(figure, figure_format(path), PRINT_DPI)
    with atomic_path(path) as scratch:
        scratch.write_bytes(picture)
