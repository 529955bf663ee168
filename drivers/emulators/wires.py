"""An emulator's end of the cable: a loopback TCP port, or a pseudo-terminal."""

import contextlib
import os
import shutil
import socket
import sys
import tempfile
from pathlib import Path
from typing import Protocol

from drivers.emulator_clock import LOOPBACK
from labio.errors import FloatlabError


class Wire(Protocol):
    """The emulator's end of a link. No method blocks."""

    address: str
    connections: int
    """The number of connections made so far."""

    def descriptors(self) -> list[int]:
        """Return the file descriptors to poll for input."""

    def read(self) -> bytes: ...

    def write(self, data: bytes) -> int:
        """Send as many bytes as fit, and return their number."""

    def unplug(self) -> None:
        """Break the link, leaving it ready to be made again."""

    def close(self) -> None: ...


class TcpWire:
    """A loopback TCP port that serves one client. A new client replaces the previous one."""

    def __init__(self, port: int = 0) -> None:
        try:
            self._listener = socket.create_server((LOOPBACK, port))
        except OSError as error:
            raise FloatlabError(
                f"Port {port} cannot be used: {error.strerror}. Choose another with --port."
            ) from error
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self.port: int = self._listener.getsockname()[1]
        self.address = f"TCPIP::{LOOPBACK}::{self.port}::SOCKET"
        self.connections = 0

    @property
    def is_connected(self) -> bool:
        return self._client is not None

    def descriptors(self) -> list[int]:
        return [end.fileno() for end in (self._listener, self._client) if end is not None]

    def read(self) -> bytes:
        # What a departing client wrote is still acted on: it may be "output off".
        return self._receive() or self._accept()

    def write(self, data: bytes) -> int:
        try:
            return len(data) if self._client is None else self._client.send(data)
        except BlockingIOError:
            return 0
        except OSError:
            self.unplug()
            return len(data)

    def unplug(self) -> None:
        if self._client is not None:
            self._client.close()
            self._client = None

    def close(self) -> None:
        self.unplug()
        self._listener.close()

    def _receive(self) -> bytes:
        if self._client is None:
            return b""
        try:
            data = self._client.recv(65536)
        except BlockingIOError:
            return b""
        except OSError:
            data = b""
        if not data:
            self.unplug()
        return data

    def _accept(self) -> bytes:
        with contextlib.suppress(BlockingIOError, ConnectionError):
            client, _ = self._listener.accept()
            self.unplug()
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client = client
            self.connections += 1
        return b""


class BlockingTcpWire(TcpWire):
    """A port that a dead socket can block, until a connection is made to `dead_socket_port`."""

    def __init__(self, port: int = 0) -> None:
        super().__init__(port)
        self._release = TcpWire()
        self.dead_socket_port = self._release.port
        self.blocked = False

    def descriptors(self) -> list[int]:
        return super().descriptors() + self._release.descriptors()

    def read(self) -> bytes:
        self._release.read()
        if self._release.is_connected:
            self._release.unplug()
            self.unplug()
            self.blocked = False
        data = super().read()
        return b"" if self.blocked else data

    def close(self) -> None:
        super().close()
        self._release.close()


class TerminalWire:
    """A pseudo-terminal whose symbolic link survives unplugging, like /dev/serial/by-id names."""

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise FloatlabError(
                "Windows has no pseudo-terminals. Emulate a Keithley with --link tcp, "
                "or use Linux or macOS."
            )
        self._folder = Path(tempfile.mkdtemp(prefix="floatlab-"))
        self.address = str(self._folder / "port")
        self.connections = 0
        self._ends = self._plug_in()

    def descriptors(self) -> list[int]:
        return [self._ends[0]]

    def read(self) -> bytes:
        try:
            return os.read(self._ends[0], 65536)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> int:
        try:
            return os.write(self._ends[0], data)
        except BlockingIOError:
            return 0

    def unplug(self) -> None:
        old, self._ends = self._ends, self._plug_in()
        for end in old:
            os.close(end)

    def close(self) -> None:
        for end in self._ends:
            os.close(end)
        shutil.rmtree(self._folder, ignore_errors=True)

    def _plug_in(self) -> tuple[int, int]:
        import tty  # POSIX only

        # The host's end is kept open too, or ours would fail whenever no host had it open.
        ours, hosts = os.openpty()
        tty.setraw(hosts)
        os.set_blocking(ours, False)
        link = self._folder / "next"
        link.symlink_to(os.ttyname(hosts))
        link.replace(self.address)
        self.connections += 1
        return ours, hosts
