"""Checking the files that a command is asked to write, before it writes any."""

from collections.abc import Sequence
from pathlib import Path


def check_outputs(inputs: Sequence[Path], plot: Path | None, *others: Path | None) -> None:
    """Refuse a file that cannot be written, is an input, or is asked for twice."""
    from labio.errors import InputError
    from labio.writing import check_writable

    paths = [path for path in (plot, *others) if path is not None]
    for i, path in enumerate(paths):
        check_writable(path, inputs=inputs)
        if path.resolve() in [earlier.resolve() for earlier in paths[:i]]:
            raise InputError("two outputs have this name", source=path, remedy="give each its own")
    if plot is not None:
        from floatlab.plots.style import figure_format

        figure_format(plot)
