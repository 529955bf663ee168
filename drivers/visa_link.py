"""A line-by-line link to a SCPI instrument through pyvisa. Every failure is a `LinkLost`."""

import contextlib
import math
import threading
from collections.abc import Iterator

import pyvisa
from pyvisa.resources import MessageBasedResource, SerialInstrument, TCPIPSocket

from drivers.addresses import visa_resource
from drivers.errors import LinkLost
from drivers.settings import InstrumentOptions
from drivers.transcript import transcribe

_LAST_OF_REPLY = {"CR": "\r", "LF": "\n", "CRLF": "\n", "LFCR": "\r"}
_QUIET_MS = 30
_MOST_STALE_LINES = 100
_LONGEST_LINE = 256
_FACTORY_BAUD = 9600
_RS232_BURST_BYTES = 64
_EXTRAS = {"USB": "usb", "GPIB": "gpib"}
_opening = threading.Lock()  # pyvisa's table of libraries and sessions is shared by all threads


class VisaLink:
    """An open VISA session. It connects to the one address given, and never searches for others.

    `has_rs232` says that the instrument has that port, so that a socket may be a serial server.
    """

    def __init__(self, address: str, options: InstrumentOptions, has_rs232: bool = False) -> None:
        self.address = address
        self._timeout_s = options.timeout
        with self._errors_as_link_lost(f"cannot be opened{_backend_advice(address, options)}"):
            with _opening:
                manager = pyvisa.ResourceManager(f"@{options.visa}")
            resource = manager.open_resource(
                visa_resource(address) or address, open_timeout=int(options.timeout * 1000)
            )
        if not isinstance(resource, MessageBasedResource):
            resource.close()
            raise LinkLost(f"{address} does not take text commands")
        self._resource = resource
        self._is_stream = isinstance(resource, SerialInstrument | TCPIPSocket)
        self._over_rs232 = has_rs232 and self._is_stream
        self.burst_bytes = _RS232_BURST_BYTES if self._over_rs232 else math.inf
        """How much may be sent before waiting for a reply, since RS-232 has no flow control."""
        self._ending_known = options.terminator is not None or not self._is_stream
        try:
            with self._errors_as_link_lost("cannot be set up"):
                self._set_up(options)
        except LinkLost:
            self.close()
            raise

    def write(self, *commands: str) -> None:
        """Send commands, on a socket or a serial port in one piece.

        TCP would hold a second piece back for some 40 ms, and pyvisa-py cannot turn that off.
        """
        transcribe("sent", "\n".join(commands))
        joined = self._resource.write_termination.join(commands)
        with self._errors_as_link_lost(f"did not take {'; '.join(commands)!r}"):
            for message in [joined] if self._is_stream else commands:
                self._resource.write(message)

    def read(self, awaited: str) -> str:
        with self._errors_as_link_lost(f"did not answer {awaited!r}"):
            line = self._resource.read() if self._ending_known else self._read_first_line()
        return transcribe("received", line.strip())

    def query(self, command: str) -> str:
        self.write(command)
        return self.read(command)

    def discard_stale_replies(self) -> None:
        """Read until the line is quiet, so that the next reply answers the next question."""
        with self._errors_as_link_lost("was not drained"):
            if not self._is_stream and self._cleared():
                return
            self._resource.timeout = _QUIET_MS
            with contextlib.suppress(pyvisa.VisaIOError):
                for _ in range(_MOST_STALE_LINES):
                    self._resource.read()
            self._resource.timeout = self._timeout_s * 1000

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._resource.close()

    def _cleared(self) -> bool:
        """Send a device clear if the library has one. pyvisa-py has none for USB."""
        try:
            self._resource.clear()
        except pyvisa.VisaIOError as error:
            if error.error_code != pyvisa.constants.VI_ERROR_NSUP_OPER:
                raise
            return False
        return True

    def _read_first_line(self) -> str:
        """Read a reply byte by byte to learn its terminator, which a 2400's front panel sets."""
        line = ""
        for _ in range(_LONGEST_LINE):
            character = self._resource.read_bytes(1).decode("latin-1")
            if character in "\r\n" and line.strip():
                self._resource.read_termination, self._ending_known = character, True
                break
            line += character
        return line.strip()

    def _set_up(self, options: InstrumentOptions) -> None:
        resource = self._resource
        resource.timeout = options.timeout * 1000
        resource.encoding = "latin-1"  # line noise must reach the parsers, which reject it
        resource.read_termination = _LAST_OF_REPLY[options.terminator or "LF"]
        # A 2400 acts on a CR, whatever its panel says that replies end in.
        resource.write_termination = "\r\n" if self._over_rs232 else "\n"
        if isinstance(resource, SerialInstrument):
            resource.write_termination = "\r"
            resource.baud_rate = options.baud or _FACTORY_BAUD
            resource.write_raw(b"\x03")  # Ctrl-C drops a 2400's pending work and output

    @contextlib.contextmanager
    def _errors_as_link_lost(self, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # pyvisa-py raises OSError, ValueError and bare Exception too
            timed_out = getattr(error, "error_code", None) == pyvisa.constants.VI_ERROR_TMO
            cause = f"nothing came within {self._timeout_s:g} s" if timed_out else error
            raise LinkLost(transcribe("lost", f"{self.address} {what}: {cause}")) from error


def _backend_advice(address: str, options: InstrumentOptions) -> str:
    for bus, extra in _EXTRAS.items():
        if options.visa == "py" and address.upper().startswith(bus):
            return f' ({bus} needs `pip install "floatlab[{extra}]"`, or visa = "ivi")'
    return ""
