"""Real time that goes on while the computer is suspended, as it does for a cell."""

import sys
import time
from collections.abc import Callable
from functools import partial

from drivers.clocks import MonotonicClock


class HostClock(MonotonicClock):
    """Seconds that count a suspend, and that no change of the date can move."""

    def __init__(self) -> None:
        super().__init__()
        self._counter = _counter_for(sys.platform)
        self._start_s = self._counter()

    def now_s(self) -> float:
        return self._counter() - self._start_s


def _counter_for(platform: str) -> Callable[[], float]:
    """Python's own monotonic clocks stop during a suspend, except on Windows."""
    name = {"linux": "CLOCK_BOOTTIME", "darwin": "CLOCK_MONOTONIC"}.get(platform)
    if name is None:
        return time.perf_counter
    return partial(time.clock_gettime, getattr(time, name))
