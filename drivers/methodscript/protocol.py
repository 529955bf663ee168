"""PalmSens' line protocol: identify, run a script, follow its output, and abort it."""

import re
import time
from collections.abc import Iterable
from contextlib import suppress

from drivers.errors import CommandRefused, LinkLost
from drivers.methodscript.packets import parse_packet
from drivers.potentiostat import EMULATED_SERIAL_PREFIX, Identity
from drivers.serial_link import SerialLink

_IGNORE_AFTER_ERROR_S = 0.12  # the device ignores input for up to 100 ms after any error
_NOTHING_TO_ABORT = "Z!0006"
_MOST_LINES = 1_000_000
_VERSION = re.compile(r"t([ -~]{6})([ -~]*)")
_ERROR = re.compile(r"e?!([0-9A-F]{4})(?:: [ -~]*)?")
_BOOKKEEPING = re.compile(r"M[0-9A-F]{4}|[*L+]|T[ -~]*")
_MEANINGS = {
    "0003": "unknown command",
    "000F": "potential out of range",
    "001B": "not on this device",
    "001F": "technique not licensed",
    "0021": "mode not supported",
    "0023": "not valid in this mode",
    "0032": "critical overload: check the cell for a short",
    "005A": "timing not possible",
    "0080": "the counter electrode oscillates: check the leads",
    "4001": "unknown script command: the firmware may be too old",
    "4005": "script too big",
    "7FFF": "fatal error: switch the instrument off and on",
}


class ScriptSession:
    """Sends scripts and commands to one device, and reads its replies."""

    def __init__(self, link: SerialLink) -> None:
        self.link = link
        self.running = False
        self.was_running = False
        """Whether `resynchronise` had a script to end."""
        self.interrupted: dict[str, float | None] = {}
        """The last packet of the script that `resynchronise` ended, if one was seen."""

    def resynchronise(self) -> None:
        """End whatever is half sent or running, and wait until the device is idle and silent."""
        self.link.write(b"\n")
        time.sleep(_IGNORE_AFTER_ERROR_S)
        self.link.write(b"Z\n")
        latest = ""
        for _ in range(_MOST_LINES):
            line = self.link.read_line()
            if line == "Z":
                self.was_running = True
                with suppress(ValueError):
                    self.interrupted = parse_packet(latest)
            latest = line
            if line == _NOTHING_TO_ABORT or (self.was_running and not line):
                self._settle()
                return
        raise LinkLost(f"{self.link.address} keeps talking, and does not stop for an abort")

    def identify(self) -> Identity:
        """Read the device's identity twice, so that line noise is not taken for another device."""
        version, serial = answers = self._ask_identity()
        match = _VERSION.fullmatch(version)
        if not match or not serial.startswith("i") or answers != self._ask_identity():
            raise self._garbled(f"{version} {serial}")
        firmware = " ".join(match[2].replace("#", " ").split())
        serial = serial[1:].strip()
        simulated = serial.startswith(EMULATED_SERIAL_PREFIX)
        return Identity("PalmSens", match[1], serial, firmware, simulated)

    def run(self, script: Iterable[str]) -> None:
        """Start a script. It goes in one write, so that a killed host leaves no half of one."""
        self.running = True
        self.link.write("\n".join(["e", *script, "", ""]).encode("ascii"))
        if (line := self.link.read_line()) != "e":
            raise self._unexpected(line)

    def next_packet(self, extra_s: float = 0.0) -> dict[str, float | None] | None:
        """Read one line of the script's output: a packet's values, or None for any other line."""
        line = self.link.read_line(extra_s)
        if not line:
            self.running = False
        elif line.startswith("P"):
            try:
                return parse_packet(line)
            except ValueError:
                raise self._garbled(line) from None
        elif not _BOOKKEEPING.fullmatch(line):
            raise self._unexpected(line)
        return None

    def await_end(self) -> None:
        while self.running:
            self.next_packet()

    def abort(self) -> None:
        """Stop the running script, which then runs its `on_finished` part."""
        if not self.running:
            return
        self.link.write(b"Z\n")
        for _ in range(_MOST_LINES):
            line = self.link.read_line()
            if line == "Z":
                self.await_end()
                return
            if line == _NOTHING_TO_ABORT:  # it had just ended by itself
                self._settle()
                return
        raise LinkLost(f"{self.link.address} keeps talking, and does not stop for an abort")

    def _ask_identity(self) -> tuple[str, str]:
        self.link.write(b"t\n")
        version, release = self.link.read_line(), self.link.read_line()
        if not release.endswith("*"):
            raise self._garbled(release)
        self.link.write(b"i\n")
        return version, self.link.read_line()

    def _settle(self) -> None:
        time.sleep(_IGNORE_AFTER_ERROR_S)
        self.link.discard_input()
        self.running = False

    def _unexpected(self, line: str) -> Exception:
        if not (match := _ERROR.fullmatch(line)):
            return self._garbled(line)
        self._settle()
        meaning = _MEANINGS.get(match[1], "see the MethodSCRIPT manual")
        return CommandRefused(f"{self.link.address} reported {line.lstrip('e')} ({meaning})")

    def _garbled(self, line: str) -> LinkLost:
        return LinkLost(f"{self.link.address} sent {line[:80]!r}, which makes no sense here")
