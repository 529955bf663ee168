"""A table of results, before it is drawn."""

from collections.abc import Sequence
from typing import NamedTuple


class Listing(NamedTuple):
    """The arguments of the terminal's `table` and of a report's `Grid`."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""
