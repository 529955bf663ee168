"""A clock that advances an emulator's simulated time in step with the driver's.

No instrument has a command for this, so it has a loopback port of its own, which the emulator
names in its firmware version. Each line sent is seconds to advance; one byte answers it.
"""

import re
import socket
import threading
from typing import NamedTuple

from drivers.clocks import ScaledClock

LOOPBACK = "127.0.0.1"
_ANSWER_TIMEOUT_S = 30.0
_ANNOUNCEMENT = re.compile(r"speed=(inf|[1-9]\d*(?:\.\d+)?) clock=(\d{1,5})\b")


class Pace(NamedTuple):
    """How fast an emulator's time runs, and the port that moves it."""

    speed: float
    port: int

    def __str__(self) -> str:
        return f"speed={self.speed:.1f} clock={self.port}"


def announced_pace(firmware: str) -> Pace | None:
    """Read the speed and clock port from an emulator's firmware version. None means real time."""
    match = _ANNOUNCEMENT.search(firmware)
    return Pace(float(match[1]), int(match[2])) if match else None


class EmulatorClock(ScaledClock):
    """A scaled clock whose sleeps are the only time that passes in the attached emulator."""

    def __init__(self, speed: float) -> None:
        super().__init__(speed)
        self._socket: socket.socket | None = None
        self._port = 0

    def attach(self, port: int) -> None:
        """Connect to an emulator's clock port.

        Failure is ignored here, since the instrument's own link will report it.
        """
        if self._socket is not None and port == self._port:
            return
        self.detach()
        try:
            self._socket = socket.create_connection((LOOPBACK, port), _ANSWER_TIMEOUT_S)
        except OSError:
            return
        self._port = port
        self._advance_emulator(0.0)

    def detach(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def sleep(self, seconds: float, stop: threading.Event | None = None) -> None:
        before_s = self.now_s()
        super().sleep(seconds, stop)
        if self.now_s() > before_s:
            self._advance_emulator(self.now_s() - before_s)

    def _advance_emulator(self, seconds: float) -> None:
        if self._socket is None:
            return
        try:
            self._socket.sendall(f"{float(seconds)!r}\n".encode())
            answered = bool(self._socket.recv(1))
        except OSError:
            answered = False
        if not answered:
            self.detach()
