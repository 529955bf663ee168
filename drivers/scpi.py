"""SCPI conversation: identity, numbers, settings that are read back, and the error queue."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from drivers.errors import CommandRefused, LinkLost
from drivers.potentiostat import EMULATED_SERIAL_PREFIX, Identity
from drivers.visa_link import VisaLink

NO_VALUE = 9.9e37  # overflow; 9.91e37 is "not measured"
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_IDENTITY = re.compile(r"([A-Za-z][ -+\--~]*),([ -+\--~]+),([ -+\--~]*),([ -~]*)")
_QUEUE_ENTRY = re.compile(r'([+-]?\d+),\s*"([ -~]*)"', re.ASCII)
_NOT_AN_ERROR = re.compile(r";[24];[^;]*$")  # the 2450's severities: warning, information
_SWITCH_WORDS = {"1": "ON", "0": "OFF"}
_MOST_LINES = 64
_NEXT_ERROR = ":SYST:ERR?"


class Setting(NamedTuple):
    """A command that sets one value, which the same header with `?` should give back."""

    header: str
    value: str | float
    at_least: bool = False
    """Accept a larger value when reading back, as for a range that covers the value."""

    @property
    def command(self) -> str:
        value = self.value if isinstance(self.value, str) else f"{self.value:.7g}"
        return f"{self.header} {value}"

    def agrees_with(self, reply: str) -> bool:
        if isinstance(self.value, str):
            # A word may come back in its long form, and a list in another order or with more.
            kept = ",".join(_words(reply))
            return all(re.search(rf"(?:^|,){word}(?!\d)", kept) for word in _words(self.value))
        if not _NUMBER.fullmatch(reply):
            return False
        if self.at_least:
            return float(reply) * 1.051 >= self.value  # a range reaches 105 % of its rating
        return math.isclose(float(reply), self.value, rel_tol=1e-3, abs_tol=1e-12)


def _words(text: str) -> list[str]:
    words = (word.strip("\"' ").upper() for word in text.split(","))
    return [_SWITCH_WORDS.get(word, word) for word in words]


class ScpiSession:
    """Sends SCPI queries and settings over one link, and checks the replies."""

    def __init__(self, link: VisaLink) -> None:
        self.link = link

    def identify(self) -> Identity:
        """Discard any late replies, then read the identity twice to rule out line noise."""
        self.link.write("*IDN?")
        for _ in range(_MOST_LINES):
            if match := _IDENTITY.fullmatch(self.link.read("*IDN?")):
                break
        else:
            raise LinkLost(f"{self.link.address} keeps talking, but does not answer '*IDN?'")
        self.link.discard_stale_replies()
        if (again := self.link.query("*IDN?")) != match[0]:
            raise self._garbled("*IDN?", again)
        maker, model, serial, firmware = (" ".join(field.split()) for field in match.groups())
        simulated = serial.startswith(EMULATED_SERIAL_PREFIX)
        return Identity(maker, model.removeprefix("MODEL "), serial, firmware, simulated)

    def numbers(self, query: str, count: int) -> list[float | None]:
        """The numbers of a reply, with None for each overflow."""
        reply = self.link.query(query)
        fields = [field.strip() for field in reply.split(",")]
        if len(fields) != count or not all(map(_NUMBER.fullmatch, fields)):
            raise self._garbled(query, reply)
        return [value if abs(value) < NO_VALUE else None for value in map(float, fields)]

    def flag(self, query: str) -> bool:
        reply = self.link.query(query)
        if reply not in ("0", "1"):
            raise self._garbled(query, reply)
        return reply == "1"

    def word(self, query: str) -> str:
        """Query a text value twice and compare the replies, since text has no format to check."""
        reply, again = self.link.query(query), self.link.query(query)
        if reply != again:
            raise self._garbled(query, reply)
        return reply

    def holds(self, setting: Setting) -> bool:
        """Whether the instrument has this setting already."""
        return setting.agrees_with(self.word(f"{setting.header}?"))

    def apply(self, settings: Iterable[Setting], *, first: Iterable[str] = ()) -> None:
        """Send the commands `first`, then the settings in order, and read each setting back."""
        settings = list(settings)
        burst: list[str] = []
        for command in (*first, *(setting.command for setting in settings)):
            if (
                sum(len(each) + 2 for each in (*burst, command, _NEXT_ERROR))
                > self.link.burst_bytes
            ):
                self._send_checked(burst)
                burst = []
            burst.append(command)
        self._send_checked(burst)
        for setting in settings:
            self._read_back(setting)

    def _send_checked(self, commands: list[str]) -> None:
        """Send commands, then empty the error queue, which also waits until they are done."""
        errors = []
        for attempt in range(_MOST_LINES):
            self.link.write(*([] if attempt else commands), _NEXT_ERROR)
            reply = self.link.read(_NEXT_ERROR)
            if not (match := _QUEUE_ENTRY.fullmatch(reply)):
                raise self._garbled(_NEXT_ERROR, reply)
            if int(match[1]) == 0:
                break
            if not _NOT_AN_ERROR.search(match[2]):
                errors.append(f"{int(match[1])} ({match[2].split(';')[0]})")
        if errors:
            after = "; ".join(commands)
            raise CommandRefused(
                f"{self.link.address} reported error {', '.join(errors)} after: {after}"
            )

    def _read_back(self, setting: Setting) -> None:
        query = f"{setting.header}?"
        reply = self.link.query(query)
        if setting.agrees_with(reply):
            return
        if self.word(query) != reply:
            raise self._garbled(query, reply)
        raise CommandRefused(f"{self.link.address} was sent '{setting.command}', but kept {reply}")

    def _garbled(self, query: str, reply: str) -> LinkLost:
        return LinkLost(f"{self.link.address} answered {query!r} with {reply[:80]!r}")
