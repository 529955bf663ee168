"""The terminal's two streams: results on `out`, and warnings, errors and progress on `err`."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as ProgressBar
from rich.text import Text

from labio.progress import Progress

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def new_console(**settings: Any) -> Console:
    """Markup is off so that a user's names are never read as styles."""
    return Console(markup=False, highlight=False, emoji=False, **settings)


out = new_console()
err = new_console(stderr=True)


def printable(text: str) -> str:
    """Text without the control characters that a terminal would obey."""
    return _CONTROL.sub("?", text)


def complain(label: str, message: str, style: str) -> None:
    """A warning or an error. It is left unwrapped so that it can be searched for and copied."""
    err.print(Text.assemble((f"{label}: ", style), printable(message)), soft_wrap=True)


@contextmanager
def progress_bar(description: str) -> Iterator[Progress]:
    """A bar on stderr, if that is a terminal. Call what it yields with (done, total)."""
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with ProgressBar(*columns, console=err, transient=True, disable=not err.is_terminal) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
