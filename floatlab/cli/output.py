"""Results go to stdout, as text or as one JSON object; everything else goes to stderr."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from floatlab.formatting import cell_text, is_figure

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]

# Markup is off so that a user's names are never read as styles.
out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Text without the control characters that a terminal would obey."""
    return _CONTROL.sub("?", text)


def complain(label: str, message: str, style: str) -> None:
    """A warning or an error. It is left unwrapped so that it can be searched for and copied."""
    err.print(Text.assemble((f"{label}: ", style), printable(message)), soft_wrap=True)


def emit(payload: Mapping[str, Any], *, as_json: bool, show: Callable[[], None]) -> None:
    """Print a result: `payload` under --json, otherwise `show()` and then its `warnings`."""
    from labio.writing import jsonable, to_json_text

    if as_json:
        typer.echo(to_json_text({**payload, "warnings": payload.get("warnings", [])}))
        return
    show()
    for warning in jsonable(payload.get("warnings", [])):
        complain(f"Warning ({warning['code']})", warning["message"], "bold yellow")


def table(header: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> Table:
    """A table for `out.print`. Floats get four figures, and no cell is ever cut short."""
    body = [[printable(cell_text(value)) for value in row] for row in rows]
    grid = Table(
        title=Text(printable(title), "bold") if title else None,
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        collapse_padding=True,
        min_width=min(len(title), out.width),
    )
    for index, name in enumerate(header):
        figures = index > 0 and all(is_figure(row[index]) for row in body)
        grid.add_column(
            Text(printable(name)), justify="right" if figures else "left", overflow="fold"
        )
    for row in body:
        grid.add_row(*map(Text, row))
    return grid


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float, float], None]]:
    """A bar on stderr, if that is a terminal. Call what it yields with (done, total)."""
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
