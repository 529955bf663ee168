"""A line-by-line link to a SCPI instrument through pyvisa. Every failure is a `LinkLost`."""

import contextlib
import threading
from collections.abc import Iterator

import pyvisa
from pyvisa.constants import ResourceAttribute
from pyvisa.resources import MessageBasedResource, SerialInstrument, TCPIPSocket

from drivers.addresses import serial_port, visa_resource
from drivers.errors import LinkLost
from drivers.settings import InstrumentOptions

_TERMINATORS = {"CR": "\r", "LF": "\n", "CRLF": "\n", "LFCR": "\r"}
_QUIET_MS = 30
_MOST_STALE_LINES = 100
_LONGEST_LINE = 256
_FACTORY_BAUD = 9600
_opening = threading.Lock()  # pyvisa's table of libraries and sessions is shared by all threads


class VisaLink:
    """An open VISA session. It connects to the one address given, and never searches for others."""

    def __init__(self, address: str, options: InstrumentOptions) -> None:
        self.address = address
        self._timeout_s = options.timeout
        self.is_serial = serial_port(address) is not None
        with self._errors_as_link_lost("cannot be opened"):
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
        self._ending_known = options.terminator is not None or not self._is_stream
        try:
            with self._errors_as_link_lost("cannot be set up"):
                self._set_up(options)
        except LinkLost:
            self.close()
            raise

    def write(self, command: str) -> None:
        with self._errors_as_link_lost(f"did not take {command!r}"):
            self._resource.write(command)

    def read(self, awaited: str) -> str:
        with self._errors_as_link_lost(f"did not answer {awaited!r}"):
            if self._ending_known:
                return self._resource.read().strip()
            return self._read_first_line()

    def query(self, command: str) -> str:
        self.write(command)
        return self.read(command)

    def discard_stale_replies(self) -> None:
        """Read until the line is quiet, so that the next reply answers the next question."""
        if not self._is_stream:
            # Reading GPIB or USB unasked is an error (-420), and a device clear does the job.
            with contextlib.suppress(LinkLost), self._errors_as_link_lost("was not cleared"):
                self._resource.clear()
            return
        with self._errors_as_link_lost("was not drained"):
            self._resource.timeout = _QUIET_MS
            with contextlib.suppress(pyvisa.VisaIOError):
                for _ in range(_MOST_STALE_LINES):
                    self._resource.read()
            self._resource.timeout = self._timeout_s * 1000

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._resource.close()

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
        ending = _TERMINATORS[options.terminator or ("CR" if self.is_serial else "LF")]
        resource.read_termination = resource.write_termination = ending
        if isinstance(resource, SerialInstrument):
            resource.baud_rate = options.baud or _FACTORY_BAUD
            resource.write_raw(b"\x03")  # Ctrl-C drops a 2400's pending work and output
        elif isinstance(resource, TCPIPSocket):
            # Otherwise a query that follows a write waits some 40 ms for an acknowledgement.
            with contextlib.suppress(Exception):
                resource.set_visa_attribute(ResourceAttribute.tcpip_nodelay, True)

    @contextlib.contextmanager
    def _errors_as_link_lost(self, what: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # pyvisa-py raises OSError, ValueError and bare Exception too
            timed_out = getattr(error, "error_code", None) == pyvisa.constants.VI_ERROR_TMO
            cause = f"nothing came within {self._timeout_s:g} s" if timed_out else error
            raise LinkLost(f"{self.address} {what}: {cause}") from error
