"""A strict SCPI parser: long and short headers, optional nodes, and an error queue."""

import re
from abc import abstractmethod
from collections import deque
from collections.abc import Callable

from drivers.emulators.device import Device, Nameplate
from drivers.simulated_cell import SimulatedCell

_QUEUE_LENGTH = 100
_POWER_ON_BIT = 1 << 7
_COMMAND_S = 1e-3
_COMMAND = re.compile(r"""(?:[^;"']|"[^"]*"|'[^']*')+""")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_TEXTS = {
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -104: "Data type error",
    -221: "Settings conflict",
    -222: "Parameter data out of range",
    -224: "Illegal parameter value",
    803: "Not permitted with OUTPUT off",
    822: "Too small for sense range",
    823: "Invalid with source read-back on",
    824: "Cannot exceed compliance range",
}

Handler = Callable[[str], str | None]


class ScpiError(Exception):
    """A command is rejected. A rejected query sends no reply."""

    def __init__(self, code: int) -> None:
        self.code = code


def _pattern(header: str) -> re.Pattern[str]:
    """Compile a header as manuals print it, such as `[:SENSe]:CURRent[:DC]:RANGe?`."""
    text = header.replace("[", "(?:").replace("]", ")!").replace("*", r"\*")
    text = re.sub(r"\?$", r"\\?", text).replace(")!", ")?")
    text = re.sub(r"([A-Z]+)([a-z]+)", lambda word: f"{word[1]}(?:{word[2]})?", text)
    return re.compile(re.sub(r"(SOUR\(\?:ce\)\?|SENS\(\?:e\)\?)", r"\g<1>1?", text), re.IGNORECASE)


def number(text: str, low: float, high: float) -> float:
    if not _NUMBER.fullmatch(text):
        raise ScpiError(-104)
    if not low <= float(text) <= high:
        raise ScpiError(-222)
    return float(text)


def choice(text: str, *names: str) -> str:
    """Match `text` to the short or long form of one of `names`, and return the short form."""
    for name in names:
        short = re.sub("[a-z]", "", name)
        if text.upper() in (short, name.upper()):
            return short
    raise ScpiError(-224)


def switch(text: str) -> bool:
    return choice(text, "ON", "OFF", "1", "0") in ("ON", "1")


class ScpiDevice(Device):
    """An emulated SCPI instrument. A subclass registers its commands with the `add_*` methods."""

    def __init__(self, nameplate: Nameplate, cell: SimulatedCell, terminator: str = "\n") -> None:
        super().__init__(nameplate, cell)
        self.errors: deque[int] = deque(maxlen=_QUEUE_LENGTH)
        self._terminator = terminator
        self.line_ends = rb"[\r\n]"
        self._events = _POWER_ON_BIT
        self._commands: list[tuple[re.Pattern[str], Handler]] = []
        self._found: dict[str, Handler] = {}
        self.add_action("*CLS", self._clear_status)
        self.add_action("*ESR?", self._take_events)
        self.add_action("*OPC?", lambda: "1")
        self.add_action(":SYSTem:ERRor[:NEXT]?", self._next_error)
        self.add_action(":SYSTem:ERRor:COUNt?", lambda: str(len(self.errors)))

    def power_cycle(self) -> None:
        super().power_cycle()
        self.errors.clear()
        self._events = _POWER_ON_BIT

    def add_command(self, header: str, handler: Handler) -> None:
        self._commands.append((_pattern(header), handler))

    def add_action(self, header: str, action: Callable[[], str | None]) -> None:
        """Register a command or query that takes no parameter."""

        def handler(parameter: str) -> str | None:
            if parameter:
                raise ScpiError(-108)
            return action()

        self.add_command(header, handler)

    def add_setting(
        self, header: str, get: Callable[[], str | float | bool], put: Callable[[str], object]
    ) -> None:
        """Register a command that sets a value, and the query that reads it back."""

        def handler(parameter: str) -> None:
            if not parameter:
                raise ScpiError(-109)
            put(parameter)

        self.add_command(header, handler)
        self.add_action(f"{header}?", lambda: self.format_reply(get()))

    def format_reply(self, value: str | float | bool) -> str:
        """Format a value as a SCPI reply."""
        if isinstance(value, int):
            return str(int(value))
        return value if isinstance(value, str) else f"{value:.6E}"

    @abstractmethod
    def _error_entry(self, code: int, text: str) -> str: ...

    @abstractmethod
    def _after_command(self) -> None:
        """Bring the output into line with the settings."""

    def _clear_status(self) -> None:
        self.errors.clear()
        self._events = 0

    def _take_events(self) -> str:
        events, self._events = self._events, 0
        return str(events)

    def _next_error(self) -> str:
        code = self.errors.popleft() if self.errors else 0
        return self._error_entry(code, _TEXTS.get(code, "No error"))

    def _act_on_input(self) -> None:
        *lines, unread = re.split(self.line_ends, self.unread)
        self.unread = unread.rpartition(b"\x03")[2]
        for line in lines:
            replies = self._run_line(line.rpartition(b"\x03")[2].decode("latin-1"))
            if replies:
                self.outbox.append((";".join(replies) + self._terminator).encode("ascii"))

    def _run_line(self, line: str) -> list[str]:
        replies, path = [], ""
        for command in _COMMAND.findall(line.strip()):
            header, _, parameter = command.strip().partition(" ")
            if not header.startswith((":", "*")):
                header = f"{path}:{header}"
            self.busy_s += _COMMAND_S
            path = header.rpartition(":")[0] or path
            try:
                reply = self._handler(header)(parameter.strip())
            except ScpiError as error:
                self.errors.append(error.code)
                break
            self._after_command()
            if reply is not None:
                replies.append(reply)
        return replies

    def _handler(self, header: str) -> Handler:
        if header not in self._found:
            matches = (handler for pattern, handler in self._commands if pattern.fullmatch(header))
            if (handler := next(matches, None)) is None:
                raise ScpiError(-113)
            self._found[header] = handler
        return self._found[header]
