"""Clocks that are passed in, so that one procedure runs in real, scaled or virtual time."""

import math
import threading
import time
from typing import Protocol


class Clock(Protocol):
    """The source of time for a test. It never runs backwards."""

    speed: float
    """Seconds of this clock in one real second."""

    def now_s(self) -> float:
        """Return the seconds since an arbitrary origin."""

    def sleep(self, seconds: float, stop: threading.Event | None = None) -> None:
        """Wait while this clock advances.

        Args:
            seconds: How long to wait, in this clock's seconds.
            stop: An event that ends the wait early when it is set.
        """


class MonotonicClock:
    """Real time, unmoved by changes to the computer's date."""

    def __init__(self) -> None:
        self.speed = 1.0
        # perf_counter is monotonic too, and monotonic() ticks only every 16 ms on Windows.
        self._origin_s = time.perf_counter()

    def now_s(self) -> float:
        return time.perf_counter() - self._origin_s

    def sleep(self, seconds: float, stop: threading.Event | None = None) -> None:
        _wait(seconds, stop)


class ScaledClock:
    """Time that passes only by sleeping, paced to `speed` times real time.

    It is not the wall clock multiplied: at 3600 times, a 10 ms hiccup of the computer would skip
    half a discharge. After a hiccup this clock sleeps less until it has caught up.
    """

    def __init__(self, speed: float) -> None:
        if not speed > 0:
            raise ValueError(f"a clock's speed must be positive, not {speed}")
        self.speed = speed
        self._now_s = 0.0
        self._wall = MonotonicClock()

    def now_s(self) -> float:
        return self._now_s

    def sleep(self, seconds: float, stop: threading.Event | None = None) -> None:
        if seconds <= 0:
            return
        until_s = self._now_s + seconds
        _wait(until_s / self.speed - self._wall.now_s(), stop)
        if stop is None or not stop.is_set():
            self._now_s = until_s


class VirtualClock:
    """Simulated time, which `sleep` advances without waiting. Only one thread may sleep on it."""

    def __init__(self) -> None:
        self.speed = math.inf
        self._now_s = 0.0

    def now_s(self) -> float:
        return self._now_s

    def sleep(self, seconds: float, stop: threading.Event | None = None) -> None:
        if seconds > 0 and not (stop is not None and stop.is_set()):
            self._now_s += seconds


def _wait(seconds: float, stop: threading.Event | None) -> None:
    if seconds <= 0:
        return
    if stop is None:
        time.sleep(seconds)
    else:
        stop.wait(seconds)
