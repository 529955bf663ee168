"""What every emulated instrument is: bytes in, bytes out, and time passing."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from drivers.simulated_cell import SimulatedCell

_LONGEST_INPUT = 1 << 16


class Nameplate(NamedTuple):
    """What the instrument says of itself."""

    model: str
    serial: str
    firmware: str


class Device(ABC):
    """An instrument with no link of its own. What it has to say collects in `outbox`."""

    def __init__(self, nameplate: Nameplate, cell: SimulatedCell) -> None:
        self.nameplate = nameplate
        self.cell = cell
        self.outbox: list[bytes] = []
        self.unread = b""

    def receive(self, data: bytes) -> None:
        self.unread = (self.unread + data)[-_LONGEST_INPUT:]
        self._act_on_input()

    def advance(self, seconds: float) -> None:
        self.cell.advance(seconds)

    @abstractmethod
    def _act_on_input(self) -> None:
        """Take every whole message out of `unread` and act on it."""
