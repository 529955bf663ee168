"""A serial port through pyserial, opened exclusively. Every failure is a `LinkLost`."""

import contextlib
import time
from collections.abc import Iterator

import serial

from drivers.addresses import serial_port, socket_address
from drivers.errors import LinkLost
from drivers.transcript import transcribe

_LONGEST_LINE = 4096
_POLL_S = 0.05


class SerialLink:
    """An open port, or a socket that stands for one, read by lines or by counted bytes.

    It is 8N1, or with `seven_even` 7E1 with RTS/CTS.
    """

    def __init__(
        self, address: str, *, baud: int, timeout_s: float, seven_even: bool = False
    ) -> None:
        self.address = address
        self._timeout_s = timeout_s
        self._received = bytearray()
        with self._errors_as_link_lost("cannot be opened"):
            remote = socket_address(address)
            self._port = serial.serial_for_url(
                "socket://{}:{}".format(*remote) if remote else serial_port(address) or address,
                baud,
                bytesize=7 if seven_even else 8,
                parity="E" if seven_even else "N",
                rtscts=seven_even,
                timeout=min(timeout_s, _POLL_S),
                write_timeout=timeout_s,
                exclusive=True,
            )

    def write(self, data: bytes) -> None:
        transcribe("sent", data.decode("latin-1"))
        with self._errors_as_link_lost("cannot be written to"):
            self._port.write(data)

    def has_line(self) -> bool:
        """Whether `read_line` would return without waiting."""
        if b"\n" not in self._received:
            self._receive(wait=False)
        return b"\n" in self._received

    def read_line(self, extra_s: float = 0.0) -> str:
        """Return the next line. Flow-control bytes are removed, but spaces are kept."""
        deadline = time.monotonic() + self._timeout_s + extra_s
        while (end := self._received.find(b"\n")) < 0:
            if len(self._received) > _LONGEST_LINE:
                raise LinkLost(f"{self.address} sends no line ends: is the baud rate right?")
            self._receive_before(deadline)
        line = self._take(end + 1).translate(None, b"\x11\x13\r\n")
        return transcribe("received", line.decode("latin-1"))

    def read_bytes(self, count: int) -> bytes:
        deadline = time.monotonic() + self._timeout_s
        while len(self._received) < count:
            self._receive_before(deadline)
        taken = self._take(count)
        transcribe("received", taken.decode("latin-1"))
        return taken

    def discard_input(self) -> None:
        self._receive(wait=False)
        self._received.clear()

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._port.close()

    def _take(self, count: int) -> bytes:
        taken = bytes(self._received[:count])
        del self._received[:count]
        return taken

    def _receive_before(self, deadline: float) -> None:
        if not self._receive(wait=True) and time.monotonic() > deadline:
            silence = f"{self.address} sent nothing within {self._timeout_s:g} s"
            raise LinkLost(transcribe("lost", silence))

    def _receive(self, *, wait: bool) -> bool:
        with self._errors_as_link_lost("cannot be read"):
            data = self._port.read(self._port.in_waiting or int(wait))
        self._received += data
        return bool(data)

    @contextlib.contextmanager
    def _errors_as_link_lost(self, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # an unplugged port also gives termios.error and TypeError
            raise LinkLost(transcribe("lost", f"{self.address} {what}: {error}")) from error
