"""The callback through which long work reports its progress."""

from collections.abc import Callable

#: Called with (done, total), often. It may raise to cancel the work.
Progress = Callable[[float, float], None]


def unwatched(_done: float, _total: float) -> None:
    """Progress that nobody asked for."""
