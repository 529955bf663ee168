"""How long work tells its caller where it stands."""

from collections.abc import Callable

#: Called with (done, total), often. It may raise to cancel the work.
Progress = Callable[[float, float], None]
